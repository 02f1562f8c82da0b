"""The classical tables. The studentized statistics are integrated by Gauss's rule, on raw means."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev
from scipy.linalg import block_diag
from scipy.special import ndtr

from conecheck.verify.oracles import csw, dufour
from conecheck.verify.oracles.quadrature import Array, gauss, normal, over_chi, solve
from conecheck.verify.oracles.registry import oracle

Within = Callable[..., float]  # P(T <= t) for a known variance, from t and the design.
REACH = 9  # Of a standard normal.
FAR = 14  # No statistic passes this.


def _over(low: float, high: float, pieces: int = 12) -> tuple[Array, Array]:
    x, w = gauss(24)
    width = (high - low) / pieces
    return low + width * (np.arange(pieces)[:, None] + x).ravel(), np.tile(width * w, pieces)


Z, WEIGHTS = _over(-REACH, REACH, 18)


def _dunnett(t: float, sizes: tuple[int, ...], sides: int) -> float:
    control, n = Z[:, None] / np.sqrt(sizes[0]), np.array(sizes[1:])
    margin = t * np.sqrt(1 / n + 1 / sizes[0])
    inside = ndtr((control + margin) * np.sqrt(n))
    if sides == 2:
        inside = np.maximum(inside - ndtr((control - margin) * np.sqrt(n)), 0)
    return float(WEIGHTS @ (normal(Z) * inside.prod(axis=1)))


def _range(t: float, k: int) -> float:
    """One of the means is the greatest."""
    return float(k * WEIGHTS @ (normal(Z) * np.maximum(ndtr(Z) - ndtr(Z - t), 0) ** (k - 1)))


@cache
def _never_ahead(k: int) -> Array:
    """For each level in Z, the chance that k partial sums of normals less that level stay below 0.

    `ahead` is the chance of passing 0 in the steps that are left, from so far below it.
    """
    depth, weights = _over(0, REACH * np.sqrt(k), pieces=3 + k // 2)
    start = np.append(depth, 0)
    found = []
    for level in Z:
        move = normal(start[:, None] + level - depth) * weights
        ahead = np.zeros(len(start))
        for _ in range(k):
            ahead = ndtr(-start - level) + move @ ahead[:-1]
        found.append(1 - ahead[-1])
    return np.array(found)


def _williams(t: float, k: int) -> float:
    """No running mean passes the control's by t sqrt(2). Below the nodes, one always does."""
    gap = np.sqrt(2) * t
    return float(ndtr(REACH + gap) - WEIGHTS @ (normal(Z - gap) * (1 - _never_ahead(k))))


@cache
def _highest_point(steps: tuple[float, ...]) -> tuple[Array, Array]:
    """Points and their masses, for the maximum of a walk from 0 with steps of these variances.

    Read from its end, the maximum follows Lindley's recursion W -> max(0, W + step).
    """
    spread = np.sqrt(sum(steps))
    x, w = _over(0, REACH * spread, int(1.5 * spread / np.sqrt(min(steps))) + 1)
    points = np.append(0, x)
    masses = np.append(1, 0 * x)
    for deviation in np.sqrt(steps[::-1]):
        density = normal((x[:, None] - points) / deviation) @ masses / deviation
        masses = np.append(ndtr(-points / deviation) @ masses, density * w)
    return points, masses


def _williams_sizes(t: float, sizes: tuple[int, ...]) -> float:
    """From the mean of all doses back to that of the highest, the running means are a walk."""
    variances = 1 / np.cumsum(sizes[:0:-1])[::-1] + 1 / sizes[0]
    gap, start = t * np.sqrt(variances[-1]), np.sqrt(variances[0])
    if len(sizes) == 2:
        return float(ndtr(t))
    points, masses = _highest_point(tuple(np.diff(variances)))
    return float(masses @ ndtr((gap - points) / start))


@cache
def _antiderivative(n: int = 300) -> tuple[Array, Array]:
    """Points, and the map from values there to the Chebyshev series of their integral."""
    x = chebyshev.chebpts1(n)
    series = np.linalg.inv(chebyshev.chebvander(x, n - 1))
    return REACH * x, chebyshev.chebint(series, lbnd=-1, scl=REACH)


def _hayter(t: float, k: int) -> float:
    """From the last mean back, f is the density of the greatest so far, with no rise above t."""
    x, integrated = _antiderivative()
    below = chebyshev.chebvander(np.clip((x + min(t, 0)) / REACH, -1, 1), len(x))
    f = normal(x)
    for _ in range(k - 1):
        f = f * np.maximum(ndtr(x) - ndtr(x - t), 0) + normal(x) * (below @ (integrated @ f))
    return float((integrated @ f).sum())


@cache
def _fitted(within: Within, sign: int, *design: object) -> Chebyshev:
    return Chebyshev.interpolate(np.vectorize(lambda t: within(sign * t, *design)), 130, (0, FAR))


def tail(within: Within, design: tuple[object, ...], df: float, t: float) -> float:
    if df == np.inf:
        return 1 - within(t, *design)
    fitted = _fitted(within, 1 if t >= 0 else -1, *design)
    return over_chi(lambda r: 1 - fitted(np.minimum(abs(t) * r / np.sqrt(df), FAR)), df)


KNOWN = {"df": np.inf}
TWO_SIDED = ({"sides": 2}, {"sides": 2, **KNOWN})
BELOW_ZERO = ({"t": -0.5}, {"t": -0.5, "sides": 2}, {"t": 0.5, "sides": 2})


@oracle("dunnett.pvalue", points=4, also=(*TWO_SIDED, *BELOW_ZERO, {"k": 100, **KNOWN}))
def dunnett(k: int, df: float, t: float, sides: int = 1) -> float:
    return dunnett_sizes(np.ones(k + 1), df, t, sides)


@oracle("dunnett.critical", points=2, also=TWO_SIDED)
def dunnett_critical(k: int, df: float, alpha: float, sides: int = 1) -> float:
    return solve(partial(dunnett, k, df, sides=sides), alpha)


@oracle("dunnett.pvalue_sizes", points=4, also=(*TWO_SIDED, *BELOW_ZERO))
def dunnett_sizes(sizes: Array, df: float, t: float, sides: int = 1) -> float:
    return tail(_dunnett, (tuple(sizes), sides), df, t)


@oracle("dunnett.critical_sizes", points=2, also=TWO_SIDED)
def dunnett_critical_sizes(sizes: Array, df: float, alpha: float, sides: int = 1) -> float:
    return solve(partial(dunnett_sizes, sizes, df, sides=sides), alpha)


@oracle("tukey.pvalue", points=4, also=({"q": -0.5}, {"q": 0.5}, {"k": 100, **KNOWN}))
def tukey(k: int, df: float, q: float) -> float:
    return tail(_range, (k,), df, q)


@oracle("tukey.critical", points=2, also=(KNOWN,))
def tukey_critical(k: int, df: float, alpha: float) -> float:
    return solve(partial(tukey, k, df), alpha)


@oracle("williams.pvalue", points=4, also=({"t": -0.5}, {"k": 12, **KNOWN}))
def williams(k: int, df: float, t: float) -> float:
    return tail(_williams, (k,), df, t)


@oracle("williams.critical", points=2, also=(KNOWN,))
def williams_critical(k: int, df: float, alpha: float) -> float:
    return solve(partial(williams, k, df), alpha)


@oracle("williams.pvalue_sizes", points=3, also=({"t": -0.5}, KNOWN))
def williams_sizes(sizes: Array, df: float, t: float) -> float:
    return tail(_williams_sizes, (tuple(sizes),), df, t)


@oracle("williams.critical_sizes", points=1, also=(KNOWN,))
def williams_critical_sizes(sizes: Array, df: float, alpha: float) -> float:
    return solve(partial(williams_sizes, sizes, df), alpha)


@oracle("hayter.pvalue", points=4, also=({"h": -0.5}, {"k": 12, **KNOWN}))
def hayter(k: int, df: float, h: float) -> float:
    return tail(_hayter, (k,), df, h)


@oracle("hayter.critical", points=2, also=(KNOWN,))
def hayter_critical(k: int, df: float, alpha: float) -> float:
    return solve(partial(hayter, k, df), alpha)


@oracle("bartholomew.critical", points=4, also=({"df": 7},))
def bartholomew(k: int, alpha: float, df: float | None = None) -> float:
    return bartholomew_blocks(np.array([k]), alpha, df)


@oracle("bartholomew.critical_blocks", points=3, dimension=1, also=({"df": 7}, {"blocks": [2, 2]}))
def bartholomew_blocks(blocks: Array, alpha: float, df: float | None = None) -> float:
    """The differences of neighbouring means are tested against being positive."""
    differences = block_diag(*(np.diff(np.eye(k), axis=0) for k in blocks))
    return csw.critical(differences @ differences.T, alpha, df)


@oracle("kodde_palm.critical", points=4, also=({"df": 1},))
def kodde_palm(df: int, alpha: float) -> float:
    return solve(lambda x: dufour.mixture_upper(0, df, x), alpha)
