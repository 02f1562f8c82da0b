"""Oracles in mpmath, for the checks to 25 digits. The caller sets the precision.

Each integrates the normal density in polar coordinates. m is even, so that the distribution
function of the error sum of squares is elementary and the integrands are smooth.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import Any

from mpmath import mp
from mpmath.calculus.quadrature import GaussLegendre

from conecheck.verify.oracles import shirahata

Real = Any
Sector = tuple[Real, Real, Callable[[Real], Real]]
REACH = 13  # The normal density is below 1e-36 this far from its mean.


@cache
def _nodes(degree: int) -> list[tuple[Real, Real]]:
    return [((x + 1) / 2, w / 2) for x, w in GaussLegendre(mp).calc_nodes(degree, 130)]


def integral(f: Callable[[Real], Real], low: Real, high: Real, degree: int = 5) -> Real:
    """By Gauss's rule with 3 * 2^(degree - 1) nodes."""
    return (high - low) * mp.fsum(w * f(low + (high - low) * x) for x, w in _nodes(degree))


def _error_below(x: Real, m: int) -> Real:
    term = total = mp.one
    for j in range(1, m // 2):
        term *= x / (2 * j)
        total += term
    return 1 - mp.exp(-x / 2) * total


def _sectors(sectors: list[Sector], m: int, lam: Real = 0, theta: Real = 0) -> Real:
    """P(chi2_m < r^2 margin(angle)), where (r, angle) is a normal point in the plane."""

    def ray(angle: Real, margin: Real) -> Real:
        if not lam:
            return (margin / (1 + margin)) ** (m // 2)
        pull = mp.sqrt(lam) * mp.cos(angle - theta)

        def at(r: Real) -> Real:
            return r * mp.exp(r * pull - (r * r + lam) / 2) * _error_below(r * r * margin, m)

        return integral(at, 0, 4) + integral(at, 4, REACH + mp.sqrt(lam))

    parts = (integral(lambda t, f=f: ray(t, f(t)), low, high) for low, high, f in sectors)  # type: ignore[misc]
    return mp.fsum(parts) / (2 * mp.pi)


def _around(edge: Real, side: int, odds: Real) -> Sector:
    """Where the fit is the projection on one edge, and explains more than `odds` of what it
    leaves."""
    ends = sorted([edge, edge + side * mp.acot(mp.sqrt(odds))])
    return ends[0], ends[1], lambda t: mp.cos(t - edge) ** 2 / odds - mp.sin(t - edge) ** 2


def _cone(rho: Real, odds: Real) -> list[Sector]:
    return [
        _around(0, -1, odds),
        (0, mp.acos(rho), lambda t: 1 / odds),
        _around(mp.acos(rho), 1, odds),
    ]


def _ray(odds: Real) -> list[Sector]:
    return [_around(0, -1, odds), _around(0, 1, odds)]


def _odds(region: Callable[[Real], list[Sector]], m: int, alpha: Real) -> Real:
    return mp.findroot(
        lambda odds: _sectors(region(odds), m) - alpha, (0.2, 0.6), solver="anderson"
    )


def size2(rho: Real, m: int, f: Real) -> Real:
    return _sectors(_cone(rho, 2 * f / m), m)


def critical2(rho: Real, m: int, alpha: Real) -> Real:
    return m * _odds(lambda odds: _cone(rho, odds), m, alpha) / 2


def power2(rho: Real, m: int, alpha: Real, lam: Real, theta0: Real) -> Real:
    return _sectors(_cone(rho, 2 * critical2(rho, m, alpha) / m), m, lam, theta0)


def directed_power(k: int, m: int, alpha: Real, lam: Real, theta: Real) -> Real:
    """Past the plane of the true and the chosen direction, the regressors only add to the error."""
    return _sectors(_ray(_odds(_ray, m + k - 2, alpha)), m + k - 2, lam, theta)


def _orthant(K: Any, theta: list[Real], radial: Callable[[Real], Real], degree: int = 5) -> Real:
    """The integral over x > 0, as x = r y / |y| for y on a simplex. Lengths are in the metric K.

    `radial` takes the inner product of the direction with the mean.
    """
    p, rows = K.rows, K.tolist()
    pull = list(K * mp.matrix(theta))

    def at(*y: Real) -> Real:
        length = mp.sqrt(mp.fdot(y, [mp.fdot(row, y) for row in rows]))
        return radial(mp.fdot(y, pull) / length) / length**p

    def slice_of(s: Real) -> Real:
        return s * integral(lambda t: at(1 - s, s * t, s * (1 - t)), 0, 1, degree)

    if p == 1:
        simplex = at(1)
    elif p == 2:
        simplex = integral(lambda s: at(s, 1 - s), 0, 1, degree)
    else:
        simplex = integral(slice_of, 0, 1, degree)
    return simplex * mp.sqrt(mp.det(K) / (2 * mp.pi) ** p)


def _matrix(*upper: Real) -> Any:
    R = mp.eye(2 if len(upper) == 1 else 3)
    for (i, j), value in zip(combinations(range(R.rows), 2), upper, strict=True):
        R[i, j] = R[j, i] = value
    return R


def _interior(theta: list[Real], R: Any, c: Real) -> Real:
    K, low = R**-1, mp.sqrt(c)
    lam = mp.fdot(theta, list(K * mp.matrix(theta)))
    width = REACH + mp.sqrt(lam) - low
    shells = [(low + width * x, width * w) for x, w in _nodes(5)]
    shells = [(r, w * r ** (R.rows - 1) * mp.exp(-(r * r + lam) / 2)) for r, w in shells]
    return _orthant(
        K, theta, lambda pull: mp.fdot((w, mp.exp(r * pull)) for r, w in shells), 8 - R.rows
    )


def p2(theta1: Real, theta2: Real, rho: Real, c: Real) -> Real:
    return _interior([theta1, theta2], _matrix(rho), c)


def p3(
    theta1: Real, theta2: Real, theta3: Real, rho12: Real, rho13: Real, rho23: Real, c: Real
) -> Real:
    return _interior([theta1, theta2, theta3], _matrix(rho12, rho13, rho23), c)


def size3(rho12: Real, rho13: Real, rho23: Real, m: int, f: Real) -> Real:
    """Face by face: the solid angles of the fit's cone and the residual's, times a chance in
    lengths."""
    M = _matrix(rho12, rho13, rho23)

    def solid(K: Any, members: tuple[int, ...]) -> Real:
        s = len(members)
        if not s:
            return 1
        shell = 2 ** (mp.mpf(s) / 2 - 1) * mp.gamma(mp.mpf(s) / 2)
        return _orthant(
            mp.matrix([[K[i, j] for j in members] for i in members]), [0] * s, lambda _: shell
        )

    def steep(s: int) -> Real:
        """The chance that the angle between the whole vector and its fit is small enough."""

        def density(angle: Real) -> Real:
            return mp.cos(angle) ** (s - 1) * mp.sin(angle) ** (m + 2 - s)

        return integral(density, 0, mp.acot(mp.sqrt(3 * f / m))) / integral(density, 0, mp.pi / 2)

    faces = [used for s in (1, 2, 3) for used in combinations(range(3), s)]
    return mp.fsum(
        solid(M, used) * solid(M**-1, tuple(set(range(3)) - set(used))) * steep(len(used))
        for used in faces
    )


def _fans(df: Real, *fans: tuple[Real, int]) -> Real:
    """With two dimensions, the largest comparison is a projection on one edge in each of some fans.

    A fan is the threshold in that edge's unit, and its angle from the edge in degrees.
    """

    def fan(threshold: Real, degrees: int) -> Real:
        return mp.quad(
            lambda a: (1 + (threshold / mp.cos(a)) ** 2 / df) ** (-mp.mpf(df) / 2),
            [0, mp.pi * degrees / 180],
        )

    return mp.fsum(fan(*one) for one in fans) / (2 * mp.pi)


def dunnett(k: int, df: Real, t: Real, sides: int) -> Real:
    """For k = 2. The two comparisons are 60 degrees apart."""
    outward = 90 if sides == 1 else 60
    return 2 * sides * _fans(df, (t, 30), (t, outward))


def tukey(k: int, df: Real, q: Real) -> Real:
    """For k = 3: a hexagon."""
    return 12 * _fans(df, (q / mp.sqrt(2), 30))


def williams(k: int, df: Real, t: Real) -> Real:
    """For k = 2. The mean of both doses is the projection of the top one's comparison."""
    return _fans(df, (t, 90), (t, 30), (2 * t / mp.sqrt(3), 90))


def hayter(k: int, df: Real, h: Real) -> Real:
    """For k = 3: three of the hexagon's edges."""
    return 2 * _fans(df, *((h / mp.sqrt(2), angle) for angle in (30, 30, 90)))


# Each oracle, with changes to its formula's example that make the points to compare at.
PRECISE: dict[str, tuple[Callable[..., Real], tuple[str, ...]]] = {
    "hillier.size2": (size2, ("", "rho=-0.9 m=4 f=6")),
    "hillier.size3": (size3, ("rho12=0.5 rho13=0.4", "rho12=-0.3 rho13=0.2 rho23=0.1 m=4")),
    "hillier.critical2": (critical2, ("", "rho=-0.7 m=16")),
    "hillier.power2": (power2, ("", "rho=-0.9 lam=8 theta0=2.2")),
    "hillier.directed_power": (directed_power, ("", "k=4 m=6 lam=2 theta=1.9")),
    "kudo.p2": (p2, ("", "theta1=-0.5 theta2=2 rho=-0.6 c=1")),
    "kudo.p3": (p3, ("rho12=-0.2 rho23=-0.1", "theta3=-0.5 rho12=-0.3 rho13=0.1 rho23=-0.2 c=1")),
    "shirahata.density": (shirahata.density, ("", "n=[2,3,4,5] t=[1,-1,2] delta=[1,0,2]")),
    "shirahata.transformed_density": (shirahata.transformed_density, ("", "n=[2,4] tbar=[-0.7]")),
    "shirahata.spherical_density": (shirahata.spherical_density, ("", "m=3 y=[0.1,0.2,-0.6]")),
    "shirahata.f_density": (shirahata.f_density, ("", "n=[2,9] f=[4] sigma=[2,1]")),
    "shirahata.shares_density": (shirahata.shares_density, ("", "n=[2,4,6,3] w=[0.1,0.4,0.8]")),
    "dunnett.pvalue": (dunnett, ("k=2 sides=1", "k=2 df=100000 t=9 sides=2")),
    "tukey.pvalue": (tukey, ("k=3", "k=3 df=4 q=1000")),
    "williams.pvalue": (williams, ("k=2", "k=2 df=6 t=0.01")),
    "hayter.pvalue": (hayter, ("df=30",)),
}
