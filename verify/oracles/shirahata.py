"""Shirahata's statistics from raw samples, and his densities from the normal model.

The densities are in mpmath, so that they also serve the checks to 25 digits.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from mpmath import mp
from scipy import optimize, special, stats

from conecheck.verify.oracles.csw import simple_order
from conecheck.verify.oracles.quadrature import Array, over_chi
from conecheck.verify.oracles.regions import Region, whiten
from conecheck.verify.oracles.registry import oracle

RISING = tuple(
    {"means": means}
    for means in ([0, 0.4, 0.8], [1, 0.2, 0.5], [0.5, 0.9, 0.2], [-1, -2, -2.5], [3, 2, 1.5])
)


def degrees(n: Any) -> int:
    return int(sum(n) - len(n))


def _correlations(n: Any) -> Any:
    p = len(n) - 1
    D = mp.matrix(np.diff(np.eye(p + 1), axis=0).tolist())
    V = D * mp.diag([1 / mp.mpf(int(size)) for size in n]) * D.T
    scale = mp.diag([1 / mp.sqrt(V[i, i]) for i in range(p)])
    return scale * V * scale


def _chi2(x: Any, df: int) -> Any:
    half = mp.mpf(df) / 2
    return x ** (half - 1) * mp.exp(-x / 2) / (2**half * mp.gamma(half))


def _over_scale(f: Any) -> Any:
    """The integral over (0, infinity). Squaring the variable smooths it at 0."""
    return mp.quad(
        lambda r: 2 * r * f(r * r), [0, 0.5, 1, 2, 3, 5, 8, 12, 20], method="gauss-legendre"
    )


oracle("shirahata.correlations", dimension=4)(lambda n: simple_order(n))


@oracle("shirahata.t")
def t_statistics(n: Array, means: Array, S2: float) -> Array:
    variance_of_mean = S2 / degrees(n) / n
    return -np.diff(means) / np.sqrt(variance_of_mean[:-1] + variance_of_mean[1:])


def _t_density(R: Any, m: int, t: Any, delta: Any) -> Any:
    """Given the sum of squares, T is a normal vector over sqrt(S^2/m)."""
    p, K = len(t), R**-1
    t, delta = mp.matrix(list(t)), mp.matrix(list(delta))
    tt, td, dd = ((a.T * K * b)[0] for a, b in ((t, t), (t, delta), (delta, delta)))

    def given(S2: Any) -> Any:
        s = mp.sqrt(S2 / m)
        return _chi2(S2, m) * s**p * mp.exp(-(s * s * tt - 2 * s * td + dd) / 2)

    return _over_scale(given) / mp.sqrt((2 * mp.pi) ** p * mp.det(R))


@oracle("shirahata.density", points=5)
def density(n: Any, t: Any, delta: Any) -> Any:
    return _t_density(_correlations(n), degrees(n), t, delta)


@oracle("shirahata.transform")
def transform(n: Array, t: Array) -> Array:
    """The gradient in delta of the likelihood's argument, delta'R^-1 Z over the length of all."""
    score = np.linalg.solve(simple_order(n), t)
    return score / np.sqrt(degrees(n) + t @ score)


def _untransform(R: Any, m: int, tbar: Any) -> Any:
    tbar = mp.matrix(list(tbar))
    return R * tbar * mp.sqrt(m / (1 - (tbar.T * R * tbar)[0]))


def _stretch(R: Any, m: int, tbar: Any) -> Any:
    """The Jacobian, by numerical differentiation."""
    with mp.extradps(mp.dps + 20):
        at = [mp.mpf(x) for x in tbar]
        return abs(mp.det(mp.jacobian(lambda *x: list(_untransform(R, m, x)), at)))


@oracle("shirahata.jacobian", points=6)
def jacobian(n: Any, tbar: Any) -> Any:
    return _stretch(_correlations(n), degrees(n), tbar)


def _null_density(R: Any, m: int, tbar: Any) -> Any:
    point = mp.matrix(list(tbar))
    if (point.T * R * point)[0] >= 1:
        return 0
    return _t_density(R, m, _untransform(R, m, tbar), [0] * len(tbar)) * _stretch(R, m, tbar)


@oracle(
    "shirahata.transformed_density",
    points=5,
    also=(
        {"n": [3, 5, 2, 6], "tbar": [0.3, 0.1, 0.2]},
        {"tbar": [0.9, -0.5]},
        {"tbar": [0.6, -0.5]},
    ),
)
def transformed_density(n: Any, tbar: Any) -> Any:
    return _null_density(_correlations(n), degrees(n), tbar)


@oracle("shirahata.spherical_density", points=5, also=({"y": [0.9, -0.5]}, {"y": [0.7, -0.6]}))
def spherical_density(m: int, y: Any) -> Any:
    return _null_density(mp.eye(len(y)), m, y)


def _close_pairs() -> Iterator[dict[str, Any]]:
    """Samples that are only just comparable, or only just not."""
    n, t = np.array([7, 5, 3, 4]), np.array([1, 0.5, -0.4])
    R = simple_order(n)
    for steps in (np.ones(3), *(1 - 2 * np.eye(3))):
        tbar = transform(n, t) - 1e-5 * steps
        s = R @ tbar * np.sqrt(degrees(n) / (1 - tbar @ R @ tbar))
        yield from ({"n": n, "t": t, "s": s}, {"n": n, "t": s, "s": t})
        # Far apart in one coordinate, and close in the others.
        tbar[1] -= 0.3
        yield {"n": n, "t": t, "s": R @ tbar * np.sqrt(degrees(n) / (1 - tbar @ R @ tbar))}


@oracle("shirahata.means_order", points=60, also=tuple(_close_pairs()))
def means_order(n: Array, t: Array, s: Array) -> bool:
    """Compare likelihood ratios along each edge of the cone of alternatives."""
    R, m = simple_order(n), degrees(n)

    def ratio(t: Array, delta: Array) -> float:
        score = np.linalg.solve(R, t)
        return over_chi(lambda r: np.exp(r * (delta @ score) / np.sqrt(m + t @ score)), m + len(t))

    return all(ratio(t, edge) >= ratio(s, edge) for edge in np.eye(len(t)) / 10)


oracle("shirahata.f")(lambda n, variances: np.exp(-np.diff(np.log(variances))))


@oracle("shirahata.f_density", points=5)
def f_density(n: Any, f: Any, sigma: Any) -> Any:
    """Integrate out the last sample variance. The others are multiples of it."""
    multiples = [mp.fprod(mp.mpf(x) for x in f[i:]) for i in range(len(n))]
    rates = [(int(size) - 1) / mp.mpf(s) ** 2 for size, s in zip(n, sigma, strict=True)]
    unit = mp.fsum(rate * multiple for rate, multiple in zip(rates, multiples, strict=True))

    def given(x: Any) -> Any:
        variances = [x / unit * multiple for multiple in multiples]
        parts = (
            r * _chi2(r * v, int(size) - 1) for r, v, size in zip(rates, variances, n, strict=True)
        )
        return mp.fprod(parts) * mp.fprod(variances[1:]) / unit

    return _over_scale(given)


@oracle("shirahata.f_likelihood_ratio", points=3)
def f_likelihood_ratio(n: Any, f: Any, sigma: Any) -> Any:
    return mp.log(f_density(n, f, sigma) / f_density(n, f, [1] * len(n)))


@oracle("shirahata.shares")
def shares(n: Array, f: Array) -> Array:
    squares = (n - 1) / np.cumprod([1, *f])
    return np.cumsum(squares)[:-1] / squares.sum()


@oracle("shirahata.variances_order", points=80)
def variances_order(n: Array, f: Array, g: Array) -> bool:
    """The likelihood ratio rises as the share-weighted precision falls. Try each step in sigma."""

    def precision(f: Array, sigma: Array) -> float:
        squares = (n - 1) / np.cumprod([1, *f])
        return (squares / sigma**2).sum() / squares.sum()

    steps = 1 + np.tri(len(n))[:-1]
    return all(precision(f, sigma) <= precision(g, sigma) for sigma in steps)


@oracle("shirahata.shares_density", points=12, also=({"n": [4, 6, 3, 5], "w": [0.2, 0.5, 0.7]},))
def shares_density(n: Any, w: Any) -> Any:
    cuts = [mp.zero, *(mp.mpf(x) for x in w), mp.one]
    gaps = [b - a for a, b in pairwise(cuts)]
    if min(gaps) <= 0:
        return 0
    pairs = list(zip(gaps, n, strict=True))
    return _over_scale(
        lambda S: S ** len(w) * mp.fprod(_chi2(S * gap, int(size) - 1) for gap, size in pairs)
    )


def sample(n: Array, means: Array, S2: float) -> tuple[Array, Array]:
    """Raw observations with these means and this sum of squares, and the group of each."""
    group = np.repeat(np.arange(len(n)), n)
    noise = np.cos(np.arange(len(group)) ** 2.0)
    noise -= (np.bincount(group, noise) / n)[group]
    return means[group] + noise * np.sqrt(S2 / (noise @ noise)), group


def sums_of_squares(n: Array, means: Array, S2: float) -> tuple[float, float]:
    """About the grand mean, and about the best falling means."""
    y, group = sample(n, means, S2)
    fit = optimize.isotonic_regression(means, weights=n, increasing=False).x
    return float(((y - y.mean()) ** 2).sum()), float(((y - fit[group]) ** 2).sum())


@oracle("shirahata.f_bar", points=30, dimension=4)
def f_bar(n: Array, means: Array, S2: float) -> float:
    null, fitted = sums_of_squares(n, means, S2)
    return (null - fitted) / (len(n) - 1) / (S2 / degrees(n))


@oracle("shirahata.e_bar", points=30, dimension=4)
def e_bar(n: Array, means: Array, S2: float) -> float:
    null, fitted = sums_of_squares(n, means, S2)
    return 1 - fitted / null


@oracle("shirahata.f_bar_pvalue", also=(*RISING, {"means": [-0.45, -0.3, 0.5]}))
def f_bar_pvalue(n: Array, means: Array, S2: float) -> float:
    F, w = f_bar(n, means, S2), Region(whiten(simple_order(n))).weights()
    return 1 if F < 1e-13 else float(w[1:] @ special.fdtrc(np.arange(1, len(w)), degrees(n), F))


@oracle("shirahata.e_bar_pvalue", also=RISING)
def e_bar_pvalue(n: Array, means: Array, S2: float) -> float:
    E = e_bar(n, means, S2)
    return 1 if E < 1e-13 else Region(whiten(simple_order(n))).probability(E / (1 - E), degrees(n))


@oracle("shirahata.contrast", dimension=4)
def contrast(n: Array, means: Array, S2: float) -> float:
    """The slope on the group's number, over its standard error from the pooled variance."""
    y, group = sample(n, means, S2)
    (slope, _), unscaled = np.polyfit(-group, y, 1, cov="unscaled")
    return slope / np.sqrt(unscaled[0, 0] * S2 / degrees(n))


@oracle("shirahata.contrast_pvalue", dimension=4)
def contrast_pvalue(n: Array, means: Array, S2: float) -> float:
    t, m = contrast(n, means, S2), degrees(n)
    return over_chi(lambda s: special.ndtr(-t * s / np.sqrt(m)), m)


def twice_log_ratio(n: Array, variances: Array, fitted: Array) -> float:
    def log_likelihood(sigma2: Any) -> float:
        return stats.gamma.logpdf(variances, (n - 1) / 2, scale=2 * sigma2 / (n - 1)).sum()

    return 2 * (log_likelihood(fitted) - log_likelihood(np.average(variances, weights=n - 1)))


oracle("shirahata.bartlett", dimension=4)(
    lambda n, variances: twice_log_ratio(n, variances, variances)
)


@oracle("shirahata.lr", points=30, dimension=4)
def likelihood_ratio(n: Array, variances: Array) -> float:
    fitted = optimize.isotonic_regression(variances, weights=n - 1, increasing=False).x
    return twice_log_ratio(n, variances, fitted)


@oracle("shirahata.statistics")
def statistics(A: Any, B: Any) -> list[Any]:
    """A and B meet in a null set, so that their union has the sum of their probabilities."""
    return [A / (A + B), A, A - B, -B]


@oracle("shirahata.estimator")
def estimator(A: float, B: float, r1: int, r2: int) -> float:
    """The chance of a more significant sample is 1 in A, 0 in B, and r2/r1 elsewhere."""
    return float(np.average([1, 0, r2 / r1], weights=[A, B, 1 - A - B]))
