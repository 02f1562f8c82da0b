"""Each function on real balls and on complex boxes.

A finite answer for a real ball says that the function is defined and real on all of it. A finite
answer for a complex box says that it is analytic there too, which is what Arb needs to bound the
error of an integral. Where either may fail, the answer is not finite.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from flint import acb, arb

from conecheck.numerics.backends import ball_tails, wide_boxes

NOT_ANALYTIC = acb(arb.nan(), arb.nan())


@dataclass(frozen=True)
class Function:
    """`outside` says whether real balls lie wholly outside the domain."""

    real: Callable[..., arb]
    complex: Callable[..., acb]
    outside: Callable[..., bool] = lambda *balls: False


def _meromorphic(name: str) -> Function:
    """A function with at worst poles, at which Arb's answer is not finite anyway."""
    return Function(getattr(arb, name), getattr(acb, name))


def _power(x: arb, y: arb) -> arb:
    if not x.contains(0) or x.is_zero():
        return x**y
    if y.is_zero():
        return arb(1)
    # Arb gives nan for any power of a ball around 0.
    if not (y > 0 and (x >= 0 or y.is_integer())):
        return arb.nan()
    top = x.abs_upper() ** y
    return top.union(0 if x >= 0 else -top)


def _where(is_safe: Callable[[acb], bool], name: str) -> Callable[[acb], acb]:
    """A function on the boxes that keep clear of its cuts."""
    return lambda x: getattr(x, name)() if is_safe(x) else NOT_ANALYTIC


def _arc(name: str) -> Function:
    inside = _where(lambda x: -1 < x.real < 1, name)
    return Function(getattr(arb, name), inside, lambda x: x < -1 or x > 1)


def _staircase(step: Callable[[arb], arb]) -> Function:
    """It is analytic where it is constant."""

    def on_box(x: acb) -> acb:
        level = step(x.real)
        return acb(level) if level.is_exact() else NOT_ANALYTIC

    return Function(step, on_box)


def _complex_max(x: acb, y: acb) -> acb:
    return x if x.real > y.real else y if y.real > x.real else NOT_ANALYTIC


def _continued(x: acb, at_centre: Callable[[arb], arb], log_density: acb) -> acb:
    """A tail on a box: its value at the real centre, give or take the distance times the density.

    Arb's own complex tails are often not finite on a box of any width.
    """
    centre = x.real.mid()
    reach = (x - centre).abs_upper() * log_density.real.upper().exp()
    slack = arb(0, reach.abs_upper()) if reach.is_finite() else arb.nan()
    return at_centre(centre) + acb(slack, slack)


def _complex_gamma_tail(upper: bool) -> Callable[[acb, acb], acb]:
    tail = ball_tails.gamma_sf if upper else ball_tails.gamma_cdf
    arbs_own = acb.gamma_upper if upper else acb.gamma_lower

    def on_box(x: acb, a: acb) -> acb:
        if not a.real > 0 or x.real.contains(0):
            return NOT_ANALYTIC
        if x.real < 0:
            return acb(int(upper))
        if not a.imag.is_zero():
            return arbs_own(x, a, regularized=1)
        return tail(x.real, a.real) + wide_boxes.gamma_step(x, a.real)

    return on_box


def _complex_beta(x: acb, y: acb, a: acb, b: acb) -> acb:
    if not (a.real > 0 and b.real > 0):
        return NOT_ANALYTIC
    if x.real < 0 or y.real < 0:
        return acb(int(y.real < 0))
    if not (0 < x.real < 1 and y.real > 0):
        return NOT_ANALYTIC
    if not (a.imag.is_zero() and b.imag.is_zero()):
        return x.beta_lower(a, b, regularized=True)
    p, q = a.real, b.real
    log_beta = p.lgamma() + q.lgamma() - (p + q).lgamma()
    log_density = (p - 1) * wide_boxes.log(x) + (q - 1) * wide_boxes.log(1 - x) - log_beta
    return _continued(
        x, lambda centre: ball_tails.beta_ratio(centre, 1 - centre, p, q), log_density
    )


def _complex_norm_isf(p: acb) -> acb:
    """It moves at the rate 1 / density. If that cannot carry it out of a box, it stays inside."""
    centre = p.real.mid()
    if not 0 < centre < 1:
        return NOT_ANALYTIC
    start, distance = ball_tails.norm_isf(centre), abs(p - centre)

    def reach(z: acb) -> arb:
        return (distance * abs((z * z / 2).exp()) * (2 * arb.pi()).sqrt()).abs_upper()

    radius = (2 * reach(acb(start))).upper()
    if not radius.is_finite():
        return NOT_ANALYTIC
    box = start + acb(arb(0, radius), arb(0, radius))
    return box if reach(box) <= radius else NOT_ANALYTIC


def _is_negative(x: Any) -> bool:
    return bool(x < 0)


FUNCTIONS = {
    **{name: _meromorphic(name) for name in ("exp", "sin", "cos", "tan", "gamma", "rgamma")},
    **{name: _arc(name) for name in ("asin", "acos")},
    "sqrt": Function(arb.sqrt, wide_boxes.sqrt, _is_negative),
    "log": Function(arb.log, wide_boxes.log, _is_negative),
    "loggamma": Function(arb.lgamma, _where(lambda x: x.real > 0, "lgamma"), _is_negative),
    "power": Function(_power, wide_boxes.power, lambda x, y: x < 0 and not y.contains_integer()),
    "atan": Function(arb.atan, _where(lambda x: x.real != 0 or -1 < x.imag < 1, "atan")),
    "ceiling": _staircase(arb.ceil),
    "sign": _staircase(arb.sgn),
    "Abs": Function(abs, lambda x: _complex_max(x, -x)),
    "max": Function(arb.max, _complex_max),
    "min": Function(arb.min, lambda x, y: -_complex_max(-x, -y)),
    "norm_sf": Function(ball_tails.norm_sf, wide_boxes.norm_sf),
    "norm_isf": Function(ball_tails.norm_isf, _complex_norm_isf, lambda p: p < 0 or p > 1),
    "gamma_sf": Function(ball_tails.gamma_sf, _complex_gamma_tail(upper=True)),
    "gamma_cdf": Function(ball_tails.gamma_cdf, _complex_gamma_tail(upper=False)),
    "beta_ratio": Function(ball_tails.beta_ratio, _complex_beta),
}
