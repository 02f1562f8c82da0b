"""Functions on wide balls and boxes, from their ends.

Arb bounds a function by its slope, which is tight on a narrow ball and far too large on the boxes
that an integral's error is bounded on.
"""

from collections.abc import Iterable
from functools import reduce

from flint import acb, arb

from conecheck.numerics.backends import ball_tails
from conecheck.numerics.backends.ball_tails import WIDE


def is_wide(x: arb | acb) -> bool:
    return bool(x.rad() > WIDE * abs(x.mid()))


def _ends(x: arb) -> tuple[arb, arb]:
    return x.lower(), x.upper()


def _hull(balls: Iterable[arb]) -> arb:
    return reduce(arb.union, balls)


def _product(x: arb, y: arb) -> arb:
    return _hull(a * b for a in _ends(x) for b in _ends(y))


def _within(radius: arb) -> acb:
    side = arb(0, radius.abs_upper()) if radius.is_finite() else arb.nan()
    return acb(side, side)


def square(x: arb | acb) -> arb | acb:
    if not (x.is_finite() and is_wide(x)):
        return x * x
    if isinstance(x, acb):
        return acb(square(x.real) - square(x.imag), 2 * x.real * x.imag)
    return (x.abs_lower() ** 2).union(x.abs_upper() ** 2)


def _polar(x: acb) -> tuple[arb, arb]:
    """The logarithm of the modulus, and the angle, of a box in the right half plane."""
    angle = _hull(arb.atan2(v, u) for v in _ends(x.imag) for u in _ends(x.real))
    return x.abs_lower().log().union(x.abs_upper().log()), angle


def _is_polar(x: acb) -> bool:
    return bool(x.real > 0) and is_wide(x)


def log(x: acb) -> acb:
    return acb(*_polar(x)) if _is_polar(x) else x.log(analytic=True)


def power(x: acb, y: acb) -> acb:
    """It is not finite on a box that meets the cut."""
    if y.imag.is_zero() and _is_polar(x):
        log_modulus, angle = (part * y.real for part in _polar(x))
        modulus = _hull(end.exp() for end in _ends(log_modulus))
        return acb(_product(modulus, angle.cos()), _product(modulus, angle.sin()))
    if not (y.imag.is_zero() and y.real.is_integer()):
        return x.pow(y, analytic=True)
    n = int(y.real.unique_fmpz())
    if n > 2 and x.real.contains(0) and x.imag.contains(0):
        return _within(x.abs_upper() ** n)
    return x**n


def sqrt(x: acb) -> acb:
    return power(x, acb(0.5)) if _is_polar(x) else x.sqrt(analytic=True)


def norm_sf(x: acb) -> acb:
    """The tail on the real axis below, give or take the height times the density on the way up."""
    if x.rad() < WIDE:
        return ball_tails.norm_sf(x)
    nearest, height = x.real.abs_lower(), x.imag.abs_upper()
    density = ((height * height - nearest * nearest) / 2).exp() / (2 * arb.pi()).sqrt()
    # The integral of exp(s^2/2) from 0 to h is at most exp(h^2/2) min(h, 2/h).
    return ball_tails.norm_sf(x.real) + _within(density * height.min(2 / height.max(1)))


def gamma_step(x: acb, a: arb) -> acb:
    """How far a tail of Gamma(a) moves from the real axis up to a box in the right half plane.

    At u + iv the density's size is that at u, times (1 + v^2/u^2)^((a - 1)/2).
    """
    low, high = _ends(x.real)
    peak = (a - 1).max(low).min(high)
    height = x.imag.abs_upper()
    growth = (a - 1).max(0) / 2 * (1 + (height / low) ** 2).log()
    log_density = (a - 1) * peak.log() - peak - a.lgamma() + growth
    return _within(height * log_density.upper().exp())
