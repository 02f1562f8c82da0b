"""What a SymPy Float in an expression stands for.

SymPy works with Floats as soon as it meets them, so that x/0.3 has become 3.33333333333333*x before
conecheck sees it. A Float with a short decimal form is read as that decimal. Any other is known
only to within its rounding.
"""

from fractions import Fraction

import sympy as sp
from mpmath import libmp

SPARE_DIGITS = 5  # A short decimal leaves so many of a Float's digits unused.
LOST_BITS = 4  # The roundings that a long Float is taken to have been through.


def _shortest(number: sp.Float, most: int) -> Fraction | None:
    """The decimal of at most so many digits that rounds to the Float, if there is one."""
    text = libmp.to_str(number._mpf_, max(most, 1))
    is_same = libmp.from_str(text, number._prec, libmp.round_nearest) == number._mpf_
    return Fraction(text) if is_same else None


def short_decimal(number: sp.Float) -> Fraction | None:
    """The decimal that was typed, or None if the Float looks like the result of rounding."""
    return _shortest(number, libmp.prec_to_dps(number._prec) - SPARE_DIGITS)


def as_typed(number: sp.Float) -> Fraction:
    """For an input: the shortest decimal that rounds to it, as for a Python float."""
    digits = libmp.prec_to_dps(number._prec)
    found = (_shortest(number, most) for most in range(digits, digits + 4))
    return next(decimal for decimal in found if decimal is not None)


def rounded(number: sp.Float) -> tuple[Fraction, Fraction]:
    """The value of a long Float, and the error that it is taken to have."""
    value = Fraction(*map(int, libmp.to_rational(number._mpf_)))
    return value, abs(value) / 2 ** (number._prec - LOST_BITS)
