"""Tail probabilities in Arb. They are monotone, so a ball is enclosed by its two ends."""

from collections.abc import Callable
from functools import lru_cache

from flint import arb, ctx

from conecheck.numerics.backends.base import MAX_TERMS, Unsettled, reflection_bits

SMALL = 2000  # Arb's own functions are quick and tight for parameters below this.
WIDE = arb(2) ** -6  # Past this radius Arb's bound on a normal tail is loose.
FAR_OUT = arb(10_000)  # Past this Arb may give only an upper bound on a normal tail.


def _tight(ball: arb, bits: int) -> bool:
    return bool(ball.is_finite() and ball.rel_accuracy_bits() >= bits - 16)


def _is_wide(shape: arb) -> bool:
    return not _tight(shape, ctx.prec // 2 + 16)


def _sharpened(compute: Callable[[], arb], extra: int = 0) -> arb:
    """A ball for exact arguments, from as much precision as it takes to make it tight."""
    bits = ctx.prec
    for more in (0, bits, 4 * bits, 16 * bits):
        with ctx.workprec(bits + extra + more + 20):
            ball = compute()
        if _tight(ball, bits):
            break
    return +ball


def _at_ends(function: Callable[[arb], arb], x: arb) -> arb:
    if not x.is_finite():
        return arb.nan()
    return function(x) if x.is_exact() else function(x.lower()).union(function(x.upper()))


def _positive_series(ratio: Callable[[int], arb], limit: arb) -> arb:
    """1 + r(0) + r(0) r(1) + ..., where the ratios move monotonically to a limit below 1."""
    term = total = arb(1)
    negligible = arb(2) ** -ctx.prec
    for n in range(MAX_TERMS):
        r = ratio(n)
        if n % 16 == 0 and (worst := r.max(limit)) < 1:
            rest = term * worst / (1 - worst)
            if rest < total * negligible:
                return total + arb(0, rest.abs_upper())
        term *= r
        total += term
    raise Unsettled("a tail probability needs too many terms", final=True)


def _beta_series(x: arb, y: arb, a: arb, b: arb) -> arb:
    if a + b < SMALL and x < 0.9:
        return x.beta_lower(a, b, regularized=True)
    log_front = a * x.log() + b * y.log() + (a + b).lgamma() - a.lgamma() - b.lgamma()
    return log_front.exp() / a * _positive_series(lambda n: (a + b + n) * x / (a + 1 + n), x)


def _beta(x: arb, y: arb, a: arb, b: arb) -> arb:
    extra = reflection_bits(float(x), float(y), float(a), float(b), ctx.prec)
    return _beta_series(x, y, a, b) if extra is None else 1 - _beta_series(y, x, b, a)


def beta_ratio(x: arb, y: arb, a: arb, b: arb) -> arb:
    if not (x.is_finite() and y.is_finite() and a > 0 and b > 0):
        return arb.nan()
    if _is_wide(a) or _is_wide(b):  # It falls with a, and rises with b.
        return beta_ratio(x, y, a.upper(), b.lower()).union(beta_ratio(x, y, a.lower(), b.upper()))
    if x > 0 and y > 0 and _tight(x * y, ctx.prec) and a + b < SMALL:
        quick = _beta(x, y, a, b)
        if _tight(quick, ctx.prec):
            return quick
    flipped = y.mid() < x.mid()  # The smaller of x and y is the accurate one.
    extra = reflection_bits(float(x), float(y), float(a), float(b), ctx.prec) or 0

    def at(small: arb) -> arb:
        if small <= 0 or small >= 1:
            return arb(int((small >= 1) != flipped))
        pair = (lambda: (1 - small, small)) if flipped else (lambda: (small, 1 - small))
        return _sharpened(lambda: _beta(*pair(), a, b), extra)

    return _at_ends(at, y if flipped else x)


def _gamma_series(x: arb, a: arb, upper: bool) -> arb:
    """For large a, where Arb's own functions can be slow or useless."""
    front = (a * x.log() - x - a.lgamma()).exp()
    if x < a + (a * ctx.prec).sqrt() or a < 4 * ctx.prec:
        if x > 4 * a:
            return x.gamma_upper(a, regularized=1) if upper else 1 - x.gamma_upper(a, regularized=1)
        lower = front / a * _positive_series(lambda n: x / (a + 1 + n), arb(0))
        return 1 - lower if upper else lower
    # By parts. The series ends within a terms, but they are negligible long before that.
    tail = front / x * _positive_series(lambda n: (a - 1 - n) / x, arb(0))
    return tail if upper else 1 - tail


def _gamma(x: arb, a: arb, upper: bool) -> arb:
    def compute(x: arb) -> arb:
        # Here Arb's lower tail tries an asymptotic series, which is slow and may give nothing.
        if not a < SMALL or (not upper and ctx.prec / 2 < x < a):
            return _gamma_series(x, a, upper)
        return (arb.gamma_upper if upper else arb.gamma_lower)(x, a, regularized=1)

    if not a > 0:
        return arb.nan()
    if _is_wide(a):
        return _at_ends(lambda end: _gamma(x, end, upper), a)
    if a < SMALL and x > 0 and _tight(x, ctx.prec) and _tight(quick := compute(x), ctx.prec):
        return quick
    return _at_ends(lambda end: _sharpened(lambda: compute(end)) if end > 0 else arb(int(upper)), x)


def gamma_sf(x: arb, a: arb) -> arb:
    return _gamma(x, a, upper=True)


def gamma_cdf(x: arb, a: arb) -> arb:
    return _gamma(x, a, upper=False)


def _far_normal_tail(x: arb) -> arb:
    """By its asymptotic series, whose error is less than the first term left out."""
    term, total, k = arb(1), arb(0), 0
    while k < 10_000 and not abs(term) < arb(2) ** -ctx.prec:
        total += term
        k += 1
        term *= (1 - 2 * k) / (x * x)
    return (-x * x / 2).exp() / (x * (2 * arb.pi()).sqrt()) * (total + arb(0, term.abs_upper()))


@lru_cache(maxsize=64)
def _root_half(bits: int) -> arb:
    return arb(0.5).sqrt()


def norm_sf(x: arb) -> arb:
    """It is entire, so this serves complex balls too."""
    if type(x) is not arb:
        return (x * _root_half(ctx.prec)).erfc() / 2
    if x.rad() > WIDE:
        return _at_ends(norm_sf, x)
    if x > FAR_OUT and _tight(x, ctx.prec // 2):
        return _far_normal_tail(x)
    return (x * _root_half(ctx.prec)).erfc() / 2


def norm_isf(p: arb) -> arb:
    return (2 * p).erfcinv() * arb(2).sqrt()
