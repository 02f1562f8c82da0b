"""The Arb back end: every value is a ball that contains the truth.

To bound the error of an integral, Arb evaluates the integrand on complex boxes, and needs a
non-finite answer wherever it may not be analytic. So a function with no complex version here
refuses complex arguments, and one with a cut checks for it.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, ClassVar

from flint import acb, arb, ctx, fmpq

from conecheck.numerics.backends import ball_tails
from conecheck.numerics.backends.base import Backend, Unsettled
from conecheck.numerics.values import Value, each

NOT_ANALYTIC = acb(arb.nan(), arb.nan())


def _function(real: Callable[..., Any], complex: Callable[..., Any] | None) -> Callable[..., Any]:
    def dispatch(backend: "Balls", *values: Any) -> Any:
        if not any(isinstance(value, acb) for value in values):
            return real(*values)
        if complex is None:
            raise Unsettled("Arb cannot bound this integrand; use the mpmath engine", final=True)
        return complex(*map(acb, values))

    return dispatch


def _entire(name: str) -> Callable[..., Any]:
    """A function with at worst poles, at which Arb's answer is not finite anyway."""
    return lambda _, x: getattr(x, name)()


def _power(x: arb, y: arb) -> arb:
    if not x.contains(0) or x.is_zero() or not x.is_finite():
        return x**y
    if y.is_zero():
        return arb(1)
    if not y > 0:
        return arb.nan()
    # Arb gives nan for any power of a ball around 0. A fractional power takes the side above 0.
    top = x.abs_upper() ** y
    return top.union(-top if y.is_integer() else 0)


def _sqrt(x: arb) -> arb:
    return x.nonnegative_part().sqrt() if x.contains(0) else x.sqrt()


def _complex_power(x: acb, y: acb) -> acb:
    if y.imag.is_zero() and y.real.is_integer():
        return x ** int(y.real.unique_fmpz())
    return x.pow(y, analytic=True)


def _complex_atan(x: acb) -> acb:
    return x.atan() if not x.real.contains(0) or abs(x.imag) < 1 else NOT_ANALYTIC


def _complex_beta(x: acb, y: acb, a: acb, b: acb) -> acb:
    if not (x.real > 0 and y.real > 0):
        return NOT_ANALYTIC
    return x.beta_lower(a, b, regularized=True)


def _complex_max(x: acb, y: acb) -> acb:
    return x if x.real > y.real else y if y.real > x.real else NOT_ANALYTIC


class Balls(Backend):
    evidence = "proven"
    functions: ClassVar = {
        **{name: _entire(name) for name in ("exp", "sin", "cos", "tan", "gamma")},
        "sqrt": _function(_sqrt, lambda x: x.sqrt(analytic=True)),
        "log": _function(arb.log, lambda x: x.log(analytic=True)),
        "power": _function(_power, _complex_power),
        "atan": _function(arb.atan, _complex_atan),
        "loggamma": _function(arb.lgamma, None),
        "ceiling": _function(arb.ceil, None),
        "asin": _function(arb.asin, None),
        "acos": _function(arb.acos, None),
        "sign": _function(arb.sgn, None),
        "Abs": _function(abs, lambda x: _complex_max(x, -x)),
        "max": _function(arb.max, _complex_max),
        "min": _function(arb.min, lambda x, y: -_complex_max(-x, -y)),
        "norm_sf": lambda _, x: ball_tails.norm_sf(x),
        "norm_isf": _function(ball_tails.norm_isf, None),
        "gamma_sf": _function(ball_tails.gamma_sf, None),
        "gamma_cdf": _function(ball_tails.gamma_cdf, None),
        "beta_ratio": _function(ball_tails.beta_ratio, _complex_beta),
    }
    rough = False  # Whether an enclosing integral only wants a bound.

    def number(self, exact: Fraction) -> arb:
        if exact.denominator == 1:
            return arb(exact.numerator)
        return arb(fmpq(exact.numerator, exact.denominator))

    def pi(self) -> arb:
        return arb.pi()

    def sign(self, x: Any) -> int | None:
        real = x.real
        if real > 0 or real < 0:
            return 1 if real > 0 else -1
        if x.is_zero():
            return 0
        self.doubtful = True
        return None

    def size(self, x: Any) -> float:
        if not x.is_finite():
            return math.inf
        mantissa, exponent = x.abs_upper().man_exp()
        if not mantissa:
            return -math.inf
        return max(-1e300, min(int(exponent) + mantissa.bit_length(), 1e300))

    def mid(self, x: arb) -> arb:
        return x.mid()

    def hull(self, values: Sequence[Value]) -> Value:
        def union(x: Any, y: Any) -> Any:
            return NOT_ANALYTIC if isinstance(x + y, acb) else x.union(y)

        return reduce(lambda x, y: each(union, x, y), values)

    def widen(self, x: Value, error: Value) -> Value:
        def widened(value: Any, doubt: Any) -> Any:
            slack = arb(0, doubt.abs_upper()) if doubt.is_finite() else arb.nan()
            return value + (acb(slack, slack) if isinstance(value, acb) else slack)

        return each(widened, x, error)

    def integrate(self, f: Callable[[Value], Value], rank: int) -> Any:
        if self.rough:
            return sum(f(arb((2 * k + 1) / 8, 1 / 8)) for k in range(4)) / 4
        errors: list[BaseException] = []

        def integrand(t: acb, analytic: bool) -> acb:
            # An exception cannot pass through Arb's C code, so it is kept for afterwards.
            if errors:
                return acb(0)
            self.rough = analytic or not t.real.rad() < 2.0**-40
            try:
                return acb(f(t if analytic else t.real))
            except BaseException as error:
                errors.append(error)
                return acb(0)
            finally:
                self.rough = False

        ball = acb.integral(integrand, 0, 1, eval_limit=200 * ctx.prec + ctx.prec**2 // 4)
        if errors:
            raise errors[0]
        return ball.real

    def to_ball(self, x: arb) -> arb:
        return x

    def from_ball(self, ball: arb) -> arb:
        return ball
