"""A claim on one piece of its box: by plain balls, by monotonicity, or by a mean-value form."""

from contextlib import suppress
from dataclasses import dataclass, field

import sympy as sp
from flint import arb

from conecheck.derivations.language.errors import InputError
from conecheck.numerics.backends.base import NOT_FINITE, Unsettled
from conecheck.numerics.backends.values import as_number, is_infinite
from conecheck.numerics.evaluator import boxes, cases
from conecheck.numerics.evaluator.intervals import Interval
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.slopes import NoSlope, Slopes
from conecheck.numerics.evaluator.terms import lower
from conecheck.verify.inequalities import algebra
from conecheck.verify.inequalities.pieces import Box, middle
from conecheck.verify.inequalities.readings import digits_in, precision
from conecheck.verify.inequalities.statements import Statement


@dataclass(frozen=True)
class Finding:
    """Whether the claim `holds` on all of a box, and the `notes` on which that rests.

    If that is not shown, there may be a `face` of the box on which the claim is at its worst.
    `spreads` says how much each side adds to the doubt, where that is known.
    """

    holds: bool
    notes: set[str]
    face: Box | None = None
    spreads: dict[str, float] = field(default_factory=dict)


def _scope(backend: boxes.Boxes, box: Box) -> Scope:
    return boxes.over(backend, {lower(sp.Symbol(name)): side for name, side in box.items()})


def _gap(statement: Statement, scope: Scope) -> arb:
    """Left minus right. A finite ball says that both have values on the whole box."""
    left, right = (as_number(scope.value(lower(x))) for x in (statement.left, statement.right))
    if is_infinite(left) or is_infinite(right):
        raise InputError("a side is infinite")
    if type(left) is type(right):
        gap = scope.backend.lift(left - right)
    else:
        gap = scope.backend.lift(left) - scope.backend.lift(right)
    if not gap.is_finite():
        raise Unsettled(NOT_FINITE)
    return gap


def _allows(statement: Statement, gap: arb) -> bool:
    excluded = {-1: gap >= 0, 0: gap != 0, 1: gap <= 0}
    return all(is_out for sign, is_out in excluded.items() if sign not in statement.signs)


def _slopes(statement: Statement, scope: Scope, box: Box) -> dict[str, arb]:
    found = {}
    for name in (name for name, side in box.items() if side.low < side.high):
        slopes = Slopes(scope, {lower(sp.Symbol(name)): arb(1)})
        with suppress(NoSlope, Unsettled):
            found[name] = slopes.of(lower(statement.left)) - slopes.of(lower(statement.right))
    return found


def _direction(statement: Statement, scope: Scope, name: str, slope: arb) -> int | None:
    """1 if left minus right never falls along this side, -1 if it never rises, and 0 if both."""
    if slope >= 0 or slope <= 0:
        return int(slope >= 0) - int(slope <= 0)
    # A ball overshoots where the slope comes down to 0 at an end. Exact intervals may not.
    if (derivative := algebra.derivative(statement.left, statement.right, name)) is not None:
        with suppress(Unsettled):
            for sign, relation in ((1, sp.Ge), (-1, sp.Le)):
                if cases.holds(scope, lower(relation(derivative, 0, evaluate=False))):
                    return sign
    return None


def _worst_face(statement: Statement, scope: Scope, box: Box, slopes: dict[str, arb]) -> Box | None:
    face = {}
    for name, slope in slopes.items():
        direction = _direction(statement, scope, name, slope)
        if direction == 0 or (direction and statement.relation != "=="):
            end = box[name].high if statement.excess(direction) > 0 else box[name].low
            face[name] = Interval(end, end)
    return box | face if face else None


def _examined(statement: Statement, backend: boxes.Boxes, box: Box) -> Finding:
    scope = _scope(backend, box)
    _gap(statement, scope)
    if algebra.are_identical(statement.left, statement.right):
        return Finding(0 in statement.signs, backend.notes)
    relation = sp.Rel(statement.left, statement.right, statement.relation, evaluate=False)
    if (verdict := cases.holds(scope, lower(relation))) is not None:
        return Finding(bool(verdict), backend.notes)
    slopes = _slopes(statement, scope, box)
    if not slopes:
        return Finding(False, backend.notes)
    if face := _worst_face(statement, scope, box, slopes):
        return Finding(False, backend.notes, face)
    centre = {name: Interval(middle(box[name]), middle(box[name])) for name in slopes}
    spreads = {
        name: slope * arb(0, backend.lift((box[name].high - box[name].low) / 2).abs_upper())
        for name, slope in slopes.items()
    }
    gap = sum(spreads.values(), _gap(statement, _scope(backend, box | centre)))
    sizes = {name: float(spread.rad()) for name, spread in spreads.items()}
    return Finding(_allows(statement, gap), backend.notes, spreads=sizes)


def examine(statement: Statement, box: Box, bits: int) -> Finding:
    """It raises what the evaluator does, where the sides have no enclosure on the whole box."""
    backend = boxes.Boxes(bits, digits_in(bits))
    with precision(bits):
        finding = _examined(statement, backend, box)
    if backend.evidence != "proven":
        raise boxes.NotOnBoxes("; ".join([f"a side is only {backend.evidence}", *backend.notes]))
    return finding
