"""The two sides of a claim: computed in float64 for the search, and again with their errors."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy as sp
from mpmath import mpf

from conecheck.derivations import catalogue
from conecheck.derivations.language.errors import InputError, PrecisionError
from conecheck.numerics import arguments, evaluate, floats
from conecheck.numerics.backends.base import EVIDENCE
from conecheck.numerics.evaluator.estimate import Estimate

DIGITS = 20
MARGIN = 1e-3  # The least relative gap for which a paper's claim is called false.
ERRORS = 10  # The gap must hold with each side moved by this many times its error.


class Quantity(float):
    """A float that `again` computes at high precision, with its error."""

    again: Callable[[], Estimate]

    @classmethod
    def of(cls, rough: float, again: Callable[[], Estimate]) -> "Quantity":
        quantity = cls(rough)
        quantity.again = again
        return quantity


def _precisely(id: str, /, **given: Any) -> Estimate:
    """In Arb, so an enclosure wherever the formula has one."""
    formula = catalogue.find(id)
    return evaluate.closest(formula.working, arguments.bind(formula, given), DIGITS, "arb")


def value(id: str, /, **given: Any) -> Any:
    """A formula of the catalogue: a Quantity, or an array for a vector."""
    rough = floats.value(id, **given)
    return (
        Quantity.of(rough, lambda: _precisely(id, **given)) if isinstance(rough, float) else rough
    )


def closed(expr: sp.Expr) -> Quantity:
    """An expression with no parameters."""
    rough = evaluate.approximate(expr, {})
    return Quantity.of(rough, lambda: evaluate.closest(expr, {}, DIGITS, "arb"))


def exactly(x: float) -> Quantity:
    """A number that was given, not computed."""
    return closed(sp.Rational(Fraction(str(x))))


def rate(count: int, draws: int) -> Quantity:
    """A simulated proportion. Its standard error is Agresti and Coull's, which is never 0."""
    centre = (count + 2) / (draws + 4)
    error = math.sqrt(centre * (1 - centre) / (draws + 4))
    return Quantity.of(count / draws, lambda: Estimate(mpf(count) / draws, mpf(error), "simulated"))


def apart(first: float, second: float) -> tuple[str, str]:
    """Two numbers with four digits, or as many as show two digits of their difference."""
    gap, size = abs(first - second), max(abs(first), abs(second))
    digits = math.ceil(math.log10(size / gap)) + 2 if 0 < gap < math.inf else 0
    digits = min(max(digits, 4), 17)
    return f"{first:.{digits}g}", f"{second:.{digits}g}"


@dataclass(frozen=True)
class Excess:
    """In float64, `high` came out above `low`, and a claim says that it does not."""

    high: float
    low: float

    @property
    def gap(self) -> float:
        return self.high - self.low

    @cached_property
    def estimates(self) -> tuple[Estimate, Estimate] | None:
        """Both sides with their errors, if both can be computed again."""
        if not (isinstance(self.high, Quantity) and isinstance(self.low, Quantity)):
            return None
        try:
            return self.high.again(), self.low.again()
        except (InputError, PrecisionError):
            return None

    @property
    def standing(self) -> str:
        """At high precision it is "clear" by a margin, or gone and so "spurious", or "slight"."""
        if self.estimates is None:
            return "slight"
        high, low = self.estimates
        gap, error = high.value - low.value, ERRORS * (high.radius + low.radius)
        if gap - error > MARGIN * max(abs(high.value), abs(low.value)):
            return "clear"
        return "slight" if gap > high.radius + low.radius else "spurious"

    @property
    def shown(self) -> tuple[str, str]:
        """The precise sides, unless it is float64 alone that shows the excess."""
        if self.estimates is None or self.standing == "spurious":
            return apart(self.high, self.low)
        return apart(*map(float, self.estimates))

    @property
    def evidence(self) -> str:
        if self.estimates is None:
            return "in float64"
        if self.standing == "spurious":
            return "in float64, but not at high precision"
        weakest = max((side.evidence for side in self.estimates), key=EVIDENCE.index)
        error = float(sum(side.radius for side in self.estimates))
        if weakest == "proven":
            return weakest
        kind = "a standard error" if weakest == "simulated" else "an error"
        return f"{weakest}, with {kind} of {error:.1g}"
