"""The float64 back end: quick, vectorised, and with no promise about its digits."""

import math
from collections.abc import Hashable
from fractions import Fraction
from functools import cache
from typing import Any, ClassVar

import numpy as np
from flint import arb
from scipy import special

from conecheck.numerics.backends.base import Backend, Integrand, Unsettled
from conecheck.numerics.backends.values import Ramp, Value


@cache
def tanh_sinh(level: int, reach: float = 3.4) -> tuple[np.ndarray, np.ndarray]:
    """The nodes on (0, 1) that step 2^-level adds to the coarser steps, and their weights.

    At level 0 and below these are all the nodes of step 2^level.
    """
    step = 2.0 ** -abs(level)
    k = np.arange(-int(reach / step), int(reach / step) + 1)
    u = (k if level <= 0 else k[k % 2 == 1]) * step
    t = special.expit(np.pi * np.sinh(u))
    keep = t < 1
    return t[keep], (step * np.pi * np.cosh(u) * t * special.expit(-np.pi * np.sinh(u)))[keep]


def _beta_ratio(x: Any, y: Any, a: Any, b: Any) -> Any:
    x, y, a, b = np.broadcast_arrays(x, y, a, b)
    # Rounding x costs (a + b) eps / y, so near 1 it is y that is passed on.
    near_one = y < np.minimum(0.5, 1e-3 * (a + b))
    result = np.array(special.betainc(a, b, np.clip(x, 0, 1)), dtype=float)
    result[near_one] = special.betaincc(b[near_one], a[near_one], np.maximum(y[near_one], 0))
    return np.where(a == 0, x >= 0, np.where(b == 0, y <= 0, result))[()]


def _beta_pdf(x: Any, a: Any, b: Any) -> Any:
    return np.exp(special.xlogy(a - 1, x) + special.xlog1py(b - 1, -x) - special.betaln(a, b))


def _gamma_sf(x: Any, a: Any) -> Any:
    return np.where(a == 0, x < 0, special.gammaincc(a, np.maximum(x, 0)))[()]


def _gamma_cdf(x: Any, a: Any) -> Any:
    return np.where(a == 0, x >= 0, special.gammainc(a, np.maximum(x, 0)))[()]


class Doubles(Backend):
    arrays = True
    functions: ClassVar = {
        **{name: getattr(np, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tan")},
        **{name: getattr(np, name) for name in ("asin", "acos", "atan", "power", "sign")},
        "Abs": np.abs,
        "max": np.maximum,
        "min": np.minimum,
        "gamma": special.gamma,
        "rgamma": special.rgamma,
        "ceiling": np.ceil,
        "loggamma": special.gammaln,
        "RisingFactorial": special.poch,
        "beta": special.beta,
        "log_beta": special.betaln,
        "log_power": lambda x, y: special.xlogy(y, np.abs(x)),
        "sign_power": lambda x, y: np.where((x < 0) & (y % 2 == 1), -1.0, 1.0)[()],
        "beta_pdf": _beta_pdf,
        "norm_sf": lambda x: special.ndtr(-x),
        "norm_isf": lambda p: -special.ndtri(p),
        "gamma_sf": _gamma_sf,
        "gamma_cdf": _gamma_cdf,
        "beta_ratio": _beta_ratio,
        "beta_ppf": lambda p, a, b: special.betaincinv(a, b, p),
    }

    def __init__(self, digits: int = 12, level: int | None = None, hurried: bool = False) -> None:
        super().__init__(53, digits)
        self.hurried = hurried
        self.level = level  # Fixes the order of integrals, for a caller that compares orders.

    @property
    def key(self) -> Hashable:
        return super().key, self.hurried

    def number(self, exact: Fraction) -> float:
        try:
            return np.float64(exact)
        except OverflowError:
            return np.float64(math.inf if exact > 0 else -math.inf)

    def lift(self, value: Value) -> Value:
        if isinstance(value, Ramp):
            return float(value.start) + value.halves / 2
        return super().lift(value)

    def apply(self, name: str, *values: Value) -> Value:
        return self.functions[name](*map(self.lift, values))

    def pi(self) -> float:
        return np.float64(math.pi)

    def sign(self, x: float) -> int | None:
        return None if np.isnan(x) else int(np.sign(x))

    def size(self, x: Value) -> float:
        largest = float(np.max(np.abs(x)))
        return -math.inf if largest == 0 else math.log2(largest) if largest > 0 else math.inf

    def widen(self, x: Value, error: Value) -> Value:
        return x

    def integrate(self, f: Integrand) -> Value:
        def partial(level: int) -> Value:
            t, weights = (part.reshape(-1, *[1] * f.rank) for part in tanh_sinh(level))
            terms = weights * f.at(t, False)
            # Next to the ends the integrand may overflow where its weight is next to nothing.
            return np.where(np.isfinite(terms) | (weights > 1e-11), terms, 0).sum(axis=0)

        if self.level:
            return partial(-self.level)
        first, last = (3, 8) if self.hurried else (2, 10)
        total = partial(-first)
        for level in range(first + 1, last + 1):
            total, before = total / 2 + partial(level), total
            # The error of this rule is about the square of its last correction.
            scale = np.max(np.abs(total)) if self.hurried else np.abs(total)
            slack = 10.0 ** -(0.75 * self.digits) * scale + 1e-300
            if not np.any(np.abs(total - before) > slack):
                return total
        if np.any(np.abs(total - before) > 1e-9 * np.max(np.abs(total)) + 1e-15):
            raise Unsettled("an integral did not converge", final=True)
        return total

    def to_ball(self, x: float) -> arb:
        return arb(float(x))

    def from_ball(self, ball: arb) -> float:
        return np.float64(float(ball.mid()))
