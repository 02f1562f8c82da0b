"""What an error costs: the level of the test that uses a critical value as it was printed."""

from dataclasses import dataclass

import sympy as sp

from conecheck.derivations.language.errors import InputError, PrecisionError
from conecheck.derivations.language.nodes import Root
from conecheck.numerics.evaluate import Inputs, approximate, estimate
from conecheck.numerics.evaluator.estimate import Estimate
from conecheck.verify.audit import critical_values
from conecheck.verify.audit.cells import Entry
from conecheck.verify.audit.critical_values import LEVEL, CriticalValue, X, substituted

FEWEST_DIGITS = 3
PASSES = 4  # A gross error gives a tiny level, which may lie under any amount of cancellation.


@dataclass(frozen=True)
class Level:
    """Decimal strings. `liberal` says that the attained level is above the nominal one."""

    attained: str
    nominal: str
    liberal: bool


def _point(entry: Entry, value: CriticalValue) -> sp.Expr:
    """The X that the printed value stands for."""
    printed = sp.Rational(entry.printed.value / entry.printed.scale)
    if entry.scale != "1":
        inverse = sp.Pow(entry.recipe.closed(entry.scale), -1, evaluate=False)
        printed = sp.Mul(printed, inverse, evaluate=False)
    return printed if value.shown is X else Root(value.shown, printed, X, *value.limits)


def _level_at(point: sp.Expr, value: CriticalValue) -> sp.Expr:
    left, right = (substituted(side, {X: point}) for side in value.sides)
    for one, other in ((left, right), (right, left)):
        if one is LEVEL and LEVEL not in other.free_symbols:
            return other
    return Root(left, right, LEVEL, 0, 1)


def _settled(expr: sp.Expr, inputs: Inputs, digits: int, engine: str) -> tuple[Estimate, str]:
    """The value, and as many of the digits as are correct."""
    try:
        found = estimate(expr, inputs, digits, engine, PASSES)
    except PrecisionError as shortfall:
        found = shortfall.best
        if found is None or found.is_simulated or found.digits < FEWEST_DIGITS:
            raise
        digits = min(digits, found.digits)
    return found, found.text(digits)


def attained(entry: Entry, digits: int, engine: str) -> Level | None:
    """None if the cell is no critical value, or its level is out of reach."""
    try:
        value = critical_values.recognised(entry.recipe)
        point = _point(entry, value)
        start, *limits = (approximate(x, value.inputs) for x in (point, *value.limits))
        if not (min(limits) < start < max(limits) and critical_values.falls_away(value, start)):
            return None
        wanted = max(digits, entry.printed.digits + FEWEST_DIGITS)
        level, text = _settled(_level_at(point, value), value.inputs, wanted, engine)
        nominal = estimate(value.nominal, value.inputs, wanted, engine)
    except (critical_values.NotCritical, InputError, PrecisionError):
        return None
    is_apart = level.lower > nominal.upper or level.upper < nominal.lower
    if not (is_apart and 0 <= level.value <= 1):
        return None
    return Level(text, f"{float(nominal):.12g}", liberal=bool(level.lower > nominal.upper))
