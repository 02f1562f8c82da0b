"""A computed number with its error, and how to print only the digits that are right."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import sympy as sp
from mpmath import mp, mpf

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.numerics.evaluator.digits import MAX_PLACES, Vouched, decimal
from conecheck.numerics.inputs.exact import exact


@dataclass(frozen=True)
class Estimate:
    """A computed number with its error: `value` ± `radius`.

    `float(estimate)` is the value, and `x in estimate` says whether the interval holds x.

    Attributes
    ----------
    value, radius : mpmath.mpf
        The centre of the interval, and half its width. Its ends are `lower` and `upper`.
    evidence : str
        "proven" if the truth is certainly in the interval. With "converged" the radius is an
        estimate of the error, and with "simulated" a standard error.
    exact : Fraction or None
        The value itself, if it was reached by rational arithmetic.
    notes : tuple of str
        What the value rests on, or why its evidence is weak.
    """

    value: mpf
    radius: mpf
    evidence: str
    exact: Fraction | None = None
    notes: tuple[str, ...] = ()

    def with_notes(self, text: str) -> str:
        return "; ".join([text, *self.notes])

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

    def shown(self, digits: int) -> int:
        """So many digits, or fewer if fewer are right. A standard error takes up the last two."""
        known = self.digits
        if self.is_simulated and self.value and self.radius:
            known = int(mp.floor(mp.log10(abs(self.value))) - mp.floor(mp.log10(self.radius))) + 2
        return max(1, min(digits, known))

    def text(self, digits: int) -> str:
        return decimal(self.value, self.shown(digits))

    def vouched(self, digits: int) -> "Estimate":
        """The same, with a `value` that prints as `text` does."""
        return replace(self, value=Vouched(self.value, self.shown(digits), self.radius))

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
        """Whether the interval holds a number. As for inputs, 0.1 is 1/10."""
        if isinstance(x, Estimate):
            return x.lower in self and x.upper in self
        if isinstance(x, mpf | float):
            if not mp.isfinite(x):
                return False
            if self.lower <= x <= self.upper:
                return True
        if isinstance(x, mpf):  # A float has a second chance, as the decimal that spells it.
            return False
        value = exact(x)
        if isinstance(value, sp.Expr):
            digits = min(self._bits // 3, MAX_PLACES)
            if (value := value.doit().evalf(digits)).is_Float:
                return mp.make_mpf(value._mpf_) in self
            value = exact(value)
        if not isinstance(value, Fraction):
            raise InputError(f"{shorten(x)} is not one real number")
        low, high = (
            mp.fmul(end, value.denominator, exact=True) for end in (self.lower, self.upper)
        )
        return bool(low <= value.numerator <= high)

    def __format__(self, spec: str) -> str:
        return format(self.vouched(self._length).value, spec) if spec else repr(self)

    @property
    def _length(self) -> int:
        """The digits that were asked for or, failing that, those that the value holds."""
        return getattr(self.value, "digits", max(15, int(self.value._mpf_[3] * 0.3)))

    def __float__(self) -> float:
        return float(self.value)

    def __repr__(self) -> str:
        digits = self._length
        return f"{self.text(digits)} ± {self.error_text(digits)} ({self.with_notes(self.evidence)})"
