"""Intervals whose ends may be infinite, or far apart in size, as no ball's can be."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb

from conecheck.numerics.backends.values import Value

End = Any  # An exact ball, or ±math.inf.


class NoBound(ArithmeticError):
    """The form of an expression does not show that it has a value, or how large that is."""


def _below(x: End) -> End:
    if isinstance(x, float):
        return x
    return x.lower() if x.is_finite() else -math.inf


def _above(x: End) -> End:
    if isinstance(x, float):
        return x
    return x.upper() if x.is_finite() else math.inf


def _plus(x: End, y: End) -> End:
    if isinstance(x, float):
        return x
    return y if isinstance(y, float) else x + y


def _times(x: End, y: End) -> End:
    """An infinite end is never reached, so 0 times it is 0."""
    if not (isinstance(x, float) or isinstance(y, float)):
        return x * y
    if x == 0 or y == 0:
        return arb(0)
    return math.inf if (x > 0) == (y > 0) else -math.inf


class Span(NamedTuple):
    """It holds one finite number, or each of many."""

    low: End
    high: End

    @staticmethod
    def around(ends: Iterable[End]) -> "Span":
        """The span of these balls and infinities."""
        ends = list(ends)
        return Span(min(map(_below, ends)), max(map(_above, ends)))

    @staticmethod
    def of(x: arb | Fraction | int) -> "Span":
        ball = x if isinstance(x, arb) else arb(x.numerator) / x.denominator
        if not ball.is_finite():
            raise NoBound
        return Span(ball.lower(), ball.upper())

    def __add__(self, other: "Span") -> "Span":  # type: ignore[override]
        return Span(_below(_plus(self.low, other.low)), _above(_plus(self.high, other.high)))

    def __neg__(self) -> "Span":
        return Span(_below(-self.high), _above(-self.low))

    def __sub__(self, other: "Span") -> "Span":
        return self + -other

    def __mul__(self, other: "Span") -> "Span":  # type: ignore[override]
        if other is ONE or self is ONE:
            return self if other is ONE else other
        return Span.around([_times(x, y) for x in self for y in other])

    def __or__(self, other: "Span") -> "Span":
        return Span(min(self.low, other.low), max(self.high, other.high))

    def __and__(self, other: "Span") -> "Span":
        return Span(max(self.low, other.low), min(self.high, other.high))

    def __abs__(self) -> "Span":
        return (self | -self) & Span(max(self.low, (-self).low, ZERO.low), math.inf)

    @property
    def is_finite(self) -> bool:
        return not (isinstance(self.low, float) or isinstance(self.high, float))

    @property
    def is_zero(self) -> bool:
        return bool(self.low == 0 and self.high == 0)

    @property
    def sign(self) -> int:
        """1 or -1 if it is all on that side of 0, and else 0."""
        return int(self.low > 0) - int(self.high < 0)

    def through(self, monotone: Callable[[arb], Value], at_infinities: tuple[End, End]) -> "Span":
        """Its image under a function with these limits at -infinity and at infinity."""
        ends = [at_infinities[x > 0] if isinstance(x, float) else monotone(x) for x in self]
        return Span.around(ends)

    def exp(self) -> "Span":
        return self.through(arb.exp, (arb(0), math.inf)) & NONNEGATIVE

    def log(self) -> "Span":
        """For the positive numbers in it."""
        if self.low < 0 or not self.high > 0:
            raise NoBound
        return self.through(lambda x: x.log() if x > 0 else -math.inf, (-math.inf, math.inf))

    def power(self, y: "Fraction | int | Span") -> "Span":
        if not isinstance(y, Span) and y.denominator == 1:
            return self._whole_power(y.numerator)
        y = y if isinstance(y, Span) else Span.of(y)
        if not (self.low > 0 or (self.low == 0 and y.low > 0)):
            raise NoBound
        return ZERO if self.is_zero else (self.log() * y).exp()

    def _whole_power(self, n: int) -> "Span":
        if n < 0 and not self.sign:
            raise NoBound
        if n == 0:
            return ONE
        base = self if n % 2 else abs(self)
        limits = (-math.inf, math.inf) if n > 0 else (arb(0), arb(0))
        return base.through(lambda x: x**n, limits)


ZERO, ONE = Span.of(0), Span.of(1)
UNIT, SIGNED_UNIT = ZERO | ONE, ONE | -ONE
NONNEGATIVE = Span(arb(0), math.inf)
EVERYTHING = Span(-math.inf, math.inf)
