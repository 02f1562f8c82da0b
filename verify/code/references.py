"""The true value at a point, and the size that an error there is measured against."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from conecheck.derivations.language.errors import InputError, PrecisionError
from conecheck.derivations.language.formula import Formula
from conecheck.numerics import arguments
from conecheck.numerics.backends.values import deep, leaves
from conecheck.numerics.evaluate import PRECISION_LOCK, estimate
from conecheck.numerics.evaluator.estimate import Estimate
from conecheck.numerics.export.accuracy import NEARBY, SMALLEST
from conecheck.verify.sampling.corners import as_seen
from conecheck.verify.sampling.points import Point
from conecheck.verify.time_limits import OutOfTime, within

DIGITS = 17
SETTLED = 1e-15  # The doubt that a reference may have, as a share of the size.
ROUNDING = 2.0**-50
JUMP = 1e-3  # A value that moves by this share within the rounding of an input has a jump.


@dataclass(frozen=True)
class Case:
    """An input, the true values there, and the size that the error of each is relative to."""

    point: Point
    expected: np.ndarray
    size: np.ndarray

    def error(self, found: Any) -> float:
        """The worst among the entries. An infinity is right only where the truth overflows."""
        try:
            value = np.asarray(found, dtype=float).reshape(self.expected.shape)
        except (TypeError, ValueError):
            return math.inf
        with np.errstate(all="ignore"):
            errors = np.where(value == self.expected, 0, abs(value - self.expected) / self.size)
        return float(np.nan_to_num(errors, nan=math.inf, posinf=math.inf).max(initial=0))


def _enclosure(formula: Formula, point: Point, floor: float) -> Any:
    """Estimates that are settled, or None. A value below the floor needs no digits of its own."""

    def is_settled(part: Estimate) -> bool:
        return bool(part.radius <= SETTLED * max(abs(part.value), floor))

    values = arguments.bind(formula, as_seen(point))
    for passes in (1, 100):
        try:
            found = estimate(formula.working, values, DIGITS, "arb", passes)
        except PrecisionError as shortfall:
            found = shortfall.best
        if found is not None and all(map(is_settled, leaves(found))):
            return found
    return None


def case_at(
    formula: Formula, point: Point, floor: float = SMALLEST, seconds: float | None = None
) -> Case | None:
    """None if no enclosure is tight enough, or none is found in time.

    Error is relative to the true value, or to the floor if that is larger.
    """
    try:
        with PRECISION_LOCK:  # The time that another thread holds it for must not count.
            found = within(seconds, lambda: _enclosure(formula, point, floor))
    except (InputError, PrecisionError, OutOfTime):
        return None
    if found is None:
        return None
    expected = np.array(deep(lambda part: float(part.value), found))
    return Case(point, expected, np.maximum(abs(expected), floor))


def _neighbours(
    formula: Formula, case: Case, step: float, seconds: float | None
) -> Iterator[tuple[Case | None, Case | None]]:
    """For each real input, the cases with that input a share smaller and a share larger."""
    for name, x in case.point.items():
        if isinstance(x, float) and x:
            below, above = (case.point | {name: x * (1 + side * step)} for side in (-1, 1))
            yield case_at(formula, below, seconds=seconds), case_at(formula, above, seconds=seconds)


def beside_a_zero(formula: Formula, case: Case, seconds: float | None) -> Case:
    """The case with the size of the values on both sides, where they differ in sign."""
    size = case.size
    for below, above in _neighbours(formula, case, NEARBY, seconds):
        if below and above:
            crosses = np.sign(below.expected) * np.sign(above.expected) < 0
            size = np.maximum(size, np.where(crosses, np.minimum(below.size, above.size), 0))
    return replace(case, size=size)


def across_a_jump(formula: Formula, case: Case, seconds: float | None) -> list[Case]:
    """The cases within the rounding of one input at which the value is another altogether."""
    near = [other for pair in _neighbours(formula, case, ROUNDING, seconds) for other in pair]
    return [other for other in near if other and case.error(other.expected) > JUMP]
