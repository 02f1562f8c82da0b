"""A computed number with its error, and how to print only the digits that are right."""

import math
from dataclasses import dataclass
from fractions import Fraction

from mpmath import mp, mpf


def decimal(x: mpf, digits: int) -> str:
    """x to so many significant digits, trailing zeros kept."""
    if not x:
        return "0"
    with mp.workprec(max(x._mpf_[3], 4 * digits) + 20):
        text = str(mp.nstr(x, digits, strip_zeros=False, min_fixed=-6, max_fixed=digits + 1))
    return text.replace(".e", "e").removesuffix(".")


@dataclass(frozen=True)
class Estimate:
    """`value` ± `radius`.

    With the evidence "proven" the truth is in that interval. With "converged" the radius is an
    error estimate, and with "simulated" a standard error.
    """

    value: mpf
    radius: mpf
    evidence: str
    exact: Fraction | None = None  # The value itself, if it was reached by rational arithmetic.

    @property
    def lower(self) -> mpf:
        with mp.workprec(self._bits):
            return mp.fsub(self.value, self.radius, rounding="f")

    @property
    def upper(self) -> mpf:
        with mp.workprec(self._bits):
            return mp.fadd(self.value, self.radius, rounding="c")

    @property
    def _bits(self) -> int:
        return int(max(self.value._mpf_[3], min(self.accuracy, 100_000))) + 40

    @property
    def accuracy(self) -> float:
        """The relative accuracy in bits."""
        if not self.radius:
            return math.inf
        with mp.workprec(53):
            ratio = abs(self.value) / self.radius
            return float(min(mp.log(ratio, 2), 1e9)) if ratio > 1 else 0

    @property
    def digits(self) -> int:
        """How many significant digits are right, to within rounding of the last."""
        return int(min(max(self.accuracy - 1, 0) * math.log10(2), 1e9))

    def settles(self, digits: int) -> bool:
        """Whether both ends round to the same digits, or the value is all but on a tie."""
        if self.digits < digits:
            return False
        if self.digits >= digits + 15:
            return True
        return decimal(self.lower, digits) == decimal(self.upper, digits)

    def text(self, digits: int) -> str:
        """Up to so many digits: fewer if fewer are right. A standard error takes up the last
        two."""
        known = self.digits
        if self.is_simulated and self.value and self.radius:
            known = int(mp.floor(mp.log10(abs(self.value))) - mp.floor(mp.log10(self.radius))) + 2
        return decimal(self.value, max(1, min(digits, known)))

    @property
    def is_simulated(self) -> bool:
        return self.evidence == "simulated"

    def error_text(self, digits: int) -> str:
        """How far `text(digits)` can be from the truth, rounded up; or the standard error."""
        if self.is_simulated:
            return decimal(self.radius, 2)
        with mp.workprec(max(self._bits, 4 * digits + 40)):
            shown = mpf(self.text(digits))
            return decimal((self.radius + abs(shown - self.value)) * mpf("1.06"), 2)

    def __contains__(self, x: object) -> bool:
        return bool(self.lower <= x <= self.upper)

    def __float__(self) -> float:
        return float(self.value)

    def __repr__(self) -> str:
        digits = max(15, int(self.value._mpf_[3] * 0.3))
        return f"{self.text(digits)} ± {self.error_text(digits)} ({self.evidence})"
