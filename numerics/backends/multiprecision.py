"""The mpmath back end.

mpmath carries no error bounds, so the driver makes two passes at different precisions and compares
them. Rounding error shows as a difference by itself. Every other doubt is made to show: the two
passes lean in opposite directions on a truncated tail, a total cancellation or an engine's error.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np
from flint import arb
from mpmath import mp, mpf

from conecheck.numerics.backends import mp_quadrature, mp_tails
from conecheck.numerics.backends.base import Backend, Unsettled
from conecheck.numerics.values import Value, each


def _real(function: Callable[..., Any], any_size: int = 0) -> Callable[..., mpf]:
    """A function that must give a real number. Its first `any_size` arguments may be huge."""

    def checked(backend: "Multiprecision", *values: mpf) -> mpf:
        if any(backend.size(value) > 20_000 for value in values[any_size:]):
            raise Unsettled("a number is too large to work with", final=True)
        try:
            result = function(*values)
        except (ZeroDivisionError, ValueError):
            result = mp.nan
        if not isinstance(result, mpf) or not mp.isfinite(result):
            raise Unsettled("the expression has no finite real value here")
        return result

    return checked


def _flat_at_one(function: Callable[[mpf], mpf]) -> Callable[..., mpf]:
    """A function that is 0 at 1, where an argument that was rounded to 1 has lost everything."""
    checked = _real(function, 1)
    return lambda backend, x: checked(backend, 1 - mp.eps if x == 1 else x)


class Multiprecision(Backend):
    functions: ClassVar = {
        **{name: _real(getattr(mp, name)) for name in ("exp", "sin", "cos", "tan", "gamma")},
        **{name: _real(getattr(mp, name), 1) for name in ("sqrt", "asin", "atan", "power")},
        **{name: _flat_at_one(getattr(mp, name)) for name in ("log", "acos")},
        **{name: _real(getattr(mp_tails, name)) for name in ("norm_sf", "beta_ratio")},
        **{name: _real(getattr(mp_tails, name)) for name in ("gamma_sf", "gamma_cdf")},
        "loggamma": _real(mp.loggamma),
        "ceiling": _real(mp.ceil),
        "Abs": lambda _, x: abs(x),
        "sign": lambda _, x: mp.sign(x),
        "max": lambda _, x, y: max(x, y),
        "min": lambda _, x, y: min(x, y),
    }

    def __init__(self, bits: int, digits: int, effort: int, lean: int) -> None:
        super().__init__(bits, digits)
        self.effort = effort
        self.lean = lean

    @property
    def key(self) -> Hashable:
        return super().key, self.effort, self.lean

    def number(self, exact: Fraction) -> mpf:
        return mpf(exact.numerator) / exact.denominator

    def pi(self) -> mpf:
        return +mp.pi

    def add(self, values: Sequence[Value]) -> Value:
        total = super().add(values)
        if isinstance(total, np.ndarray):
            return total
        largest = max(map(self.size, values))
        if self.size(total) < largest - self.bits / 2:
            self.doubtful = True
            return total or mp.ldexp(self.lean, int(largest) - self.bits)
        return total

    def sign(self, x: mpf) -> int:
        return (x > 0) - (x < 0)

    def size(self, x: mpf) -> float:
        _, mantissa, exponent, length = x._mpf_
        return max(-1e300, min(int(exponent + length), 1e300)) if mantissa else -math.inf

    def widen(self, x: Value, error: Value) -> Value:
        if not isinstance(x, np.ndarray) and self.size(error) > self.size(x) - self.bits / 2:
            self.doubtful = True
        return each(lambda value, doubt: value + self.lean * abs(doubt), x, error)

    def integrate(self, f: Callable[[Value], Value], rank: int) -> mpf:
        return self.widen(*mp_quadrature.integrate(f, self.effort))

    def to_ball(self, x: mpf) -> arb:
        return arb(x)

    def from_ball(self, ball: arb) -> mpf:
        if not ball.is_finite():
            raise Unsettled("the expression has no finite real value here")
        return self.widen(mpf(ball.mid()), mpf(ball.rad()))
