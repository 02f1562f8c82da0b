"""Conditions and piecewise expressions."""

from fractions import Fraction
from functools import reduce

import numpy as np

from conecheck.numerics import arithmetic
from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.scope import Scope
from conecheck.numerics.terms import Term
from conecheck.numerics.values import Value, deep, is_infinite

# For each relation, the signs of left minus right at which it holds.
SIGNS = {"<": (-1,), "<=": (-1, 0), "==": (0,), "!=": (-1, 1), ">=": (0, 1), ">": (1,)}


def holds(scope: Scope, term: Term) -> bool | np.ndarray | None:
    """Whether a condition holds, or None if that cannot be told."""
    if term.op in ("BooleanTrue", "BooleanFalse"):
        return term.op == "BooleanTrue"
    if term.op in ("And", "Or"):
        parts = [holds(scope, part) for part in term.args]
        if any(isinstance(part, np.ndarray) for part in parts):
            return reduce(np.logical_and if term.op == "And" else np.logical_or, parts)  # type: ignore[arg-type]
        decisive = term.op == "Or"
        return decisive if decisive in parts else None if None in parts else not decisive
    backend, signs = scope.backend, SIGNS[term.expr.rel_op]
    left, right = scope.values(term)
    if is_infinite(left) or is_infinite(right):
        left, right = (side if is_infinite(side) else 0 for side in (left, right))
    elif not (type(left) is Fraction and type(right) is Fraction):
        gap = arithmetic.add(backend, [left, -backend.lift(right)])
        if isinstance(gap, np.ndarray):
            return np.isin(np.sign(gap), signs)
        sign = backend.sign(gap)
        return None if sign is None else sign in signs
    return int(left > right) - int(left < right) in signs


def piecewise(scope: Scope, term: Term) -> Value:
    backend = scope.backend
    if not backend.arrays and any(scope.varies(pair.args[1]) for pair in term.args):
        return scope.one_by_one(term)
    verdicts, possible = [], []
    for pair in term.args:
        verdict = holds(scope, pair.args[1])
        if verdict is not False:
            verdicts.append(verdict)
            possible.append(scope.value(pair.args[0]))
        if verdict is True:
            break
    else:
        raise Unsettled("no case of a piecewise expression is known to apply")
    if len(possible) == 1:
        return possible[0]
    if backend.arrays and all(verdict is not None for verdict in verdicts):
        return np.select(np.broadcast_arrays(*verdicts), list(map(backend.lift, possible)))  # type: ignore[arg-type]
    if any(map(is_infinite, possible)):
        raise Unsettled("a condition could not be decided")
    return deep(lambda *options: backend.hull([backend.lift(x) for x in options]), *possible)
