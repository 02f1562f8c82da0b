"""The mpmath back end.

mpmath carries no error bounds, so the driver makes two passes at different precisions and compares
them. Two roundings can agree, as when both make 1 of 1 + 1e-40. So every inexact result is moved
in its last bits, and the two passes lean in opposite directions on a sum, a truncated tail or an
engine's error. That gives an estimate, which the driver has Arb confirm.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, ClassVar

import numpy as np
from flint import arb
from mpmath import mp, mpf

from conecheck.numerics.backends import mp_quadrature, mp_tails
from conecheck.numerics.backends.base import NOT_FINITE, Backend, Integrand, Unsettled
from conecheck.numerics.backends.values import Value, each


def _real(function: Callable[..., Any], any_size: int = 0) -> Callable[..., mpf]:
    """A function that must give a real number. Its first `any_size` arguments may be huge."""

    def checked(backend: "Multiprecision", *values: mpf) -> mpf:
        if float in map(type, values):
            raise Unsettled(NOT_FINITE)
        if any(backend.size(value) > 20_000 for value in values[any_size:]):
            raise Unsettled("a number is too large to work with", final=True)
        try:
            result = function(*values)
        except (ZeroDivisionError, ValueError):
            result = mp.nan
        if not isinstance(result, mpf) or not mp.isfinite(result):
            raise Unsettled(NOT_FINITE)
        return result * backend.nearly_one

    return checked


def _power(x: mpf, y: mpf) -> mpf:
    # The rounding of x alone would send the power to 0 or to infinity, in both passes alike.
    if mp.mag(y) > mp.prec - 10 and x != 1 and abs(x - 1) < mp.sqrt(mp.eps):
        raise Unsettled("a power needs more precision")
    return mp.power(x, y)


class Multiprecision(Backend):
    functions: ClassVar = {
        **{name: _real(getattr(mp, name)) for name in ("exp", "sin", "cos", "tan")},
        **{name: _real(getattr(mp, name)) for name in ("gamma", "rgamma", "loggamma")},
        **{name: _real(getattr(mp, name), 1) for name in ("sqrt", "log", "asin", "acos", "atan")},
        **{name: _real(getattr(mp_tails, name)) for name in ("norm_sf", "beta_ratio")},
        **{name: _real(getattr(mp_tails, name)) for name in ("gamma_sf", "gamma_cdf")},
        "power": _real(_power, 1),
        "ceiling": lambda _, x: mp.ceil(x),
        "Abs": lambda _, x: abs(x),
        "sign": lambda _, x: mp.sign(x),
        "max": lambda _, x, y: max(x, y),
        "min": lambda _, x, y: min(x, y),
    }

    def __init__(self, bits: int, digits: int, effort: int, lean: int) -> None:
        super().__init__(bits, digits)
        self.effort = effort
        self.lean = lean
        with mp.workprec(bits):
            # It shrinks what it multiplies, so that a sine or a probability stays in its range.
            self.nearly_one = 1 - mp.ldexp(1, 1 - bits)

    @property
    def key(self) -> Hashable:
        return super().key, self.effort, self.lean

    def number(self, exact: Fraction) -> mpf:
        top, bottom = exact.numerator, exact.denominator
        value = mpf(top) / bottom
        is_exact = bottom.bit_count() == 1 and top.bit_length() <= self.bits
        return value if is_exact else value * self.nearly_one

    def pi(self) -> mpf:
        return +mp.pi

    def add(self, values: Sequence[Value]) -> Value:
        if np.ndarray in map(type, values):
            return each(lambda *numbers: self.add(numbers), *values)
        total = super().add(values)
        if float in map(type, values):
            return float(total)
        largest = max(map(self.size, values))
        last_bit = min((x._mpf_[2] for x in values if x), default=0)
        if largest - last_bit < self.bits // 2:  # Short numbers, which nothing has rounded.
            return total
        return total + mp.ldexp(self.lean, int(largest) + 1 - self.bits)

    def sign(self, x: mpf) -> int:
        return (x > 0) - (x < 0)

    def size(self, x: mpf) -> float:
        if isinstance(x, float) or not mp.isfinite(x):
            return math.inf
        _, mantissa, exponent, length = x._mpf_
        return max(-1e300, min(int(exponent + length), 1e300)) if mantissa else -math.inf

    def widen(self, x: Value, error: Value) -> Value:
        return each(lambda value, doubt: value + self.lean * abs(doubt), x, error)

    def _counted(self, function: Callable[[mpf], mpf], t: mpf) -> mpf:
        self.spend()
        return function(t)

    def integrate(self, f: Integrand) -> mpf:
        whole = partial(self._counted, lambda t: f.at(t, False))
        summands = [partial(self._counted, summand) for summand in f.summands]
        return self.widen(*mp_quadrature.integrate(whole, self.effort, summands))

    def glance(self, f: Integrand, floor: Value) -> mpf:
        lifted = partial(self._counted, lambda t: f.at(t, False) + floor)  # It need see no finer.
        value, error = mp_quadrature.integrate(lifted, mp_quadrature.COARSE_BITS, f.summands)
        return max(abs(value - floor) - error, mp.zero)

    def to_ball(self, x: mpf) -> arb:
        return arb(x)

    def from_ball(self, ball: arb) -> mpf:
        if not ball.is_finite():
            raise Unsettled(NOT_FINITE)
        return self.widen(mpf(ball.mid()), mpf(ball.rad()))
