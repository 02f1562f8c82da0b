"""Conditions, piecewise expressions, and the requirements of functions."""

import math
from fractions import Fraction
from functools import reduce

import numpy as np
import sympy as sp

from conecheck.derivations.language.errors import InputError
from conecheck.numerics.backends.base import NOT_FINITE, BadInput, Undefined, Unsettled
from conecheck.numerics.backends.values import Ramp, Value, deep, is_complex, is_infinite
from conecheck.numerics.evaluator import arithmetic, continuity, intervals
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.terms import Term, lower

# For each relation, the signs of left minus right at which it holds.
SIGNS = {"<": (-1,), "<=": (-1, 0), "==": (0,), "!=": (-1, 1), ">=": (0, 1), ">": (1,)}
UNDECIDED = "a condition could not be decided"

Verdict = bool | np.ndarray | None


class _Mixed(Exception):
    """A condition is not decided alike for all the elements of an array."""


def _alike(scope: Scope, condition: Term) -> bool:
    """Whether one verdict serves for all the values here, as it does at a rule's nodes."""
    if scope.backend.arrays or not scope.varies(condition):
        return True
    if any(isinstance(scope.value(symbol), Ramp) for symbol in condition.inputs):
        return False
    try:
        return condition.expr.is_Relational and holds(scope, condition) is not None
    except (_Mixed, Unsettled):
        return False


def _joined(scope: Scope, term: Term) -> Verdict:
    """And or Or. One decisive part settles it, even if another has no value."""
    decisive, parts, trouble = term.op == "Or", [], None
    for part in term.args:
        try:
            parts.append(holds(scope, part))
        except Unsettled as error:
            trouble = error
            continue
        if parts[-1] is decisive:
            return decisive
    if trouble:
        is_certain = not any(part is None for part in parts)
        raise trouble if is_certain else Unsettled(str(trouble))
    if any(isinstance(part, np.ndarray) for part in parts):
        return reduce(np.logical_or if decisive else np.logical_and, parts)  # type: ignore[arg-type]
    return None if None in parts else not decisive


def _by_intervals(scope: Scope, term: Term, signs: tuple[int, ...]) -> bool | None:
    left, right = (intervals.bounds(scope, side) for side in term.args)
    can_be = {
        -1: left.low < right.high,
        0: left.low <= right.high and right.low <= left.high,
        1: left.high > right.low,
    }
    verdicts = {sign in signs for sign, possible in can_be.items() if possible}
    return verdicts.pop() if len(verdicts) == 1 else None


def holds(scope: Scope, term: Term) -> Verdict:
    """Whether a condition holds, or None if both sides have real values too close to tell."""
    if term.op in ("BooleanTrue", "BooleanFalse"):
        return term.op == "BooleanTrue"
    if term.op in ("And", "Or"):
        return _joined(scope, term)
    if term.op == "Not":
        verdict = holds(scope, term.args[0])
        if isinstance(verdict, np.ndarray):
            return ~verdict
        return None if verdict is None else not verdict
    if not term.expr.is_Relational:
        raise InputError("a condition is a comparison, or an And, Or or Not of comparisons")
    backend, signs = scope.backend, SIGNS[term.expr.rel_op]
    left, right = sides = scope.values(term)
    if tuple in map(type, sides):
        raise InputError("a vector was given where a number is needed")
    if is_infinite(left) or is_infinite(right):
        others = (
            x for side in sides if not is_infinite(side) for x in np.ravel(backend.lift(side))
        )
        if backend.rigorous and any(backend.size(x) == math.inf for x in others):
            raise Unsettled(NOT_FINITE)
        left, right = (side if is_infinite(side) else 0 for side in sides)
    elif not (type(left) is Fraction and type(right) is Fraction):
        gap = arithmetic.add(backend, [left, -backend.lift(right)])
        if isinstance(gap, np.ndarray) and not backend.arrays:
            found = {backend.sign(x) for x in gap.flat}
            if None in found or len({sign in signs for sign in found}) > 1:
                raise _Mixed
            return found.pop() in signs
        if isinstance(gap, np.ndarray):
            return np.isin(np.sign(gap), signs)
        if (sign := backend.sign(gap)) is not None:
            return sign in signs
        if backend.size(gap) == math.inf or is_complex(gap):
            raise Unsettled(NOT_FINITE)
        return _by_intervals(scope, term, signs)
    return int(left > right) - int(left < right) in signs


def _possible(scope: Scope, value: Term, condition: Term) -> Value:
    """A case that may not apply, evaluated as if it did."""
    same = {symbol: scope.value(symbol) for symbol in condition.inputs}
    try:
        return scope.bind(same, binder=condition).value(value)
    except Undefined:
        raise Unsettled(UNDECIDED) from None


def _opposite(condition: Term) -> Term:
    """What is known where the condition fails."""
    return lower(condition.expr.negated if condition.expr.is_Relational else sp.true)


def piecewise(scope: Scope, term: Term) -> Value:
    backend = scope.backend
    if not all(_alike(scope, pair.args[1]) for pair in term.args):
        return scope.one_by_one(term)
    verdicts: list[Verdict] = []
    possible, doubt = [], None
    for value, condition in (pair.args for pair in term.args):
        verdict = holds(scope, condition)
        if verdict is False:
            continue
        if verdict is None:
            continuity.cross(scope, condition)
            possible.append(_possible(scope, value, condition))
            doubt = condition
        elif doubt:
            possible.append(_possible(scope, value, _opposite(doubt)))
        else:
            possible.append(scope.value(value))
        verdicts.append(verdict)
        if verdict is True:
            break
    else:
        if doubt:
            raise Unsettled(UNDECIDED)
        if not possible:
            raise Undefined("no case of a piecewise expression applies")
    if verdicts[0] is True:
        return possible[0]
    if not doubt:
        conditions = np.broadcast_arrays(*verdicts)  # type: ignore[arg-type]
        return np.select(conditions, list(map(backend.lift, possible)), np.nan)
    if any(map(is_infinite, possible)):
        raise Unsettled(UNDECIDED)
    return deep(lambda *options: backend.hull([backend.lift(x) for x in options]), *possible)


def requirement(scope: Scope, term: Term) -> Value:
    """1 where it is met. Among float64 arrays, nan marks the elements at which it is not."""
    if not _alike(scope, term.args[0]):
        scope.one_by_one(term)
        return arithmetic.ONE
    condition, text = term.args[0], term.expr.args[1].name
    verdict = holds(scope, condition)
    if isinstance(verdict, np.ndarray):
        return np.where(verdict, 1.0, np.nan)
    if verdict is None:
        raise Unsettled(f"{text}, which could not be confirmed")
    if not verdict:
        raise BadInput(text)
    return arithmetic.ONE


def given(scope: Scope, term: Term) -> Value:
    masks = [scope.value(part) for part in term.args[1:]]
    value = scope.value(term.args[0])
    for mask in masks:
        if isinstance(mask, np.ndarray):
            value = mask * scope.backend.lift(value)
    return value
