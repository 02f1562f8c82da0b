"""Incomplete beta and gamma functions for mpmath, whose own lose small tails."""

from collections.abc import Callable
from functools import lru_cache

from mpmath import mp, mpf

from conecheck.numerics.backends.base import MAX_TERMS, Unsettled, reflection_bits


def _positive_series(x: mpf, above: mpf | None, below: mpf) -> mpf:
    """The sum over n of x^n (above)_n / (below)_n, in fixed point. None stands for no factor."""
    shift = mp.prec + 60
    one = 1 << shift
    step = mp.to_fixed(x, shift)
    top = step if above is None else mp.to_fixed(above * x, shift)
    rise = 0 if above is None else step
    bottom = mp.to_fixed(below, shift)
    term = total = one
    for _ in range(MAX_TERMS):
        term = term * top // bottom
        if not term:
            return mp.ldexp(mpf(total), -shift)
        total += term
        top += rise
        bottom += one
    raise Unsettled("a tail probability needs too many terms", final=True)


def _log_gamma(a: mpf) -> mpf:
    """At high precision mpmath's gamma is far quicker on half-integers than its loggamma."""
    return mp.log(mp.gamma(a)) if a < 10_000 else mp.loggamma(a)


def _guard(*parameters: mpf) -> int:
    """Bits lost in exponentiating a sum of logarithms that grow with the parameters."""
    return 20 + max(0, *(int(mp.mag(p)) for p in parameters))


def _complement(probability: Callable[[], mpf], extra: int) -> mpf:
    """One minus a probability, with as much precision as the subtraction takes away."""
    while extra < 100_000:
        with mp.extraprec(extra):
            rest = 1 - probability()
        if rest > 0 and mp.mag(rest) > 4 - extra:
            return +rest
        extra *= 3
    raise Unsettled("a tail probability is too small to compute", final=True)


def _beta_series(x: mpf, y: mpf, a: mpf, b: mpf) -> mpf:
    with mp.extraprec(_guard(a, b)):
        # The smaller of x and y is the accurate one.
        logs = (mp.log(x), mp.log1p(-x)) if x < y else (mp.log1p(-y), mp.log(y))
        log_beta = _log_gamma(a) + _log_gamma(b) - _log_gamma(a + b)
        front = mp.exp(a * logs[0] + b * logs[1] - log_beta) / a
        return front * _positive_series(x if x < y else 1 - y, a + b, a + 1)


def beta_ratio(x: mpf, y: mpf, a: mpf, b: mpf) -> mpf:
    if x <= 0 or y <= 0:
        return mp.zero if x <= 0 else mp.one
    extra = reflection_bits(float(x), float(y), float(a), float(b), mp.prec)
    if extra is None:
        return +_beta_series(x, y, a, b)
    return _complement(lambda: _beta_series(y, x, b, a), extra)


def _gamma_series(x: mpf, a: mpf) -> mpf:
    with mp.extraprec(_guard(x, a)):
        return mp.exp(a * mp.log(x) - x - _log_gamma(a + 1)) * _positive_series(x, None, a + 1)


def _gamma_asymptotic(x: mpf, a: mpf) -> mpf:
    """The upper tail by repeated integration by parts, for x well above a and the precision."""
    with mp.extraprec(_guard(x, a)):
        term = total = mp.one
        n = 1
        while abs(term) > mp.eps and n < x:
            term *= (a - n) / x
            total += term
            n += 1
        return mp.exp((a - 1) * mp.log(x) - x - _log_gamma(a)) * total


def _far_out(x: mpf, a: mpf) -> bool:
    return bool(x > a + mp.prec + 60 + mp.sqrt(a * mp.prec))


def gamma_cdf(x: mpf, a: mpf) -> mpf:
    if x <= 0:
        return mp.zero
    return 1 - _gamma_asymptotic(x, a) if _far_out(x, a) else +_gamma_series(x, a)


def gamma_sf(x: mpf, a: mpf) -> mpf:
    if x <= 0:
        return mp.one
    if _far_out(x, a):
        return +_gamma_asymptotic(x, a)
    lost = 1.5 * (x - a) ** 2 / x if x > a else 0
    return _complement(lambda: _gamma_series(x, a), int(lost) + 20)


@lru_cache(maxsize=8)
def _root_half(bits: int) -> mpf:
    return mp.sqrt(0.5)


def norm_sf(x: mpf) -> mpf:
    if abs(x) < 1e6:
        return mp.erfc(x * _root_half(mp.prec)) / 2
    return gamma_sf(x * x / 2, mpf(0.5)) / 2 if x > 0 else mp.one
