"""Hillier's tests, from the regression in its canonical form."""

from itertools import product

import numpy as np
from scipy import special, stats
from scipy.optimize import nnls

from conecheck.verify.oracles.quadrature import Array, adaptive, normal, over_chi, solve
from conecheck.verify.oracles.regions import Region, correlation, fitted_square, power
from conecheck.verify.oracles.registry import oracle


def columns(M: Array) -> Array:
    """Regressors whose matrix of products is M."""
    return np.linalg.cholesky(M).T


def null_region(*rho: float) -> Region:
    return Region(columns(correlation(*rho)))


@oracle("hillier.size2")
def size2(rho: float, m: int, f: float) -> float:
    return null_region(rho).probability(2 * f / m, m)


@oracle("hillier.size3", points=6)
def size3(rho12: float, rho13: float, rho23: float, m: int, f: float) -> float:
    return null_region(rho12, rho13, rho23).probability(3 * f / m, m)


@oracle("hillier.largest_size2")
def largest_size2(rho: float) -> float:
    return null_region(rho).probability(0)


@oracle("hillier.largest_size3", points=6)
def largest_size3(rho12: float, rho13: float, rho23: float) -> float:
    return null_region(rho12, rho13, rho23).probability(0)


@oracle("hillier.critical", points=5)
def critical(M: Array, m: int, alpha: float) -> float:
    return m / len(M) * Region(columns(M)).threshold(alpha, m)


@oracle("hillier.critical2", points=6)
def critical2(rho: float, m: int, alpha: float) -> float:
    return critical(correlation(rho), m, alpha)


@oracle("hillier.critical3", points=3)
def critical3(rho12: float, rho13: float, rho23: float, m: int, alpha: float) -> float:
    return critical(correlation(rho12, rho13, rho23), m, alpha)


@oracle("hillier.power", points=5)
def any_power(M: Array, gamma: Array, m: int, alpha: float) -> float:
    return power(columns(M), columns(M) @ gamma, alpha, m)


# The angles of both arcs in (12) and (13) on each side of 0 and of a right angle.
@oracle(
    "hillier.power2",
    points=5,
    also=tuple({"rho": -0.8, "theta0": angle} for angle in (-0.3, 0.2, 1.5, 1.65, 2.3, 2.9)),
)
def power2(rho: float, m: int, alpha: float, lam: float, theta0: float) -> float:
    mean = np.sqrt(lam) * np.array([np.cos(theta0), np.sin(theta0)])
    return power(columns(correlation(rho)), mean, alpha, m)


@oracle("hillier.power3", points=2)
def power3(rho12: float, rho13: float, rho23: float, m: int, alpha: float, **z: float) -> float:
    gamma = np.array([z["z1"], z["z2"], z["z3"]])
    return any_power(correlation(rho12, rho13, rho23), gamma, m, alpha)


def f_rejects(f: float, k: int, m: int, lam: float = 0) -> float:
    return over_chi(lambda error: 1 - special.chndtr(k * f * error**2 / m, k, lam), m)


@oracle("hillier.f_critical")
def f_critical(k: int, m: int, alpha: float) -> float:
    return solve(lambda f: f_rejects(f, k, m), alpha)


@oracle("hillier.f_power")
def f_power(k: int, m: int, alpha: float, lam: float) -> float:
    return f_rejects(f_critical(k, m, alpha), k, m, lam)


@oracle("hillier.directed_power")
def directed_power(k: int, m: int, alpha: float, lam: float, theta: float) -> float:
    """The other k - 1 regressors are left out, so their part of the mean joins the error."""
    df = m + k - 1

    def rejects(t: float, along: float, across: float) -> float:
        cuts = np.linspace(0, abs(along) + 10, 12)
        return adaptive(
            lambda y: normal(y - along) * special.chndtr(df * (y / t) ** 2, df, across), cuts
        )

    t = solve(lambda t: rejects(t, 0, 0), alpha)
    return rejects(t, np.sqrt(lam) * np.cos(theta), lam * np.sin(theta) ** 2)


@oracle("hillier.density")
def density(k: int, m: int, lam: float, s0: float, sigma: float, b: float, theta: float) -> float:
    """The joint density of (h, b, s0^2), from the Appendix, over the marginal one of s0^2."""
    whole = (s0 / sigma) ** 2
    s2 = b * whole
    distance2 = s2 + lam - 2 * np.sqrt(s2 * lam) * np.cos(theta)
    estimate = np.exp(-distance2 / 2) / (2 * np.pi) ** (k / 2) * s2 ** (k / 2 - 1) / 2
    return estimate * stats.chi2.pdf(whole - s2, m) * whole / stats.ncx2.pdf(whole, m + k, lam)


@oracle("hillier.t_statistic")
def t_statistic(k: int, m: int, b: float, theta: float) -> float:
    """Regress a response with this extent and direction on the first axis alone."""
    y = np.array([np.sqrt(b) * np.cos(theta), np.sqrt(b) * np.sin(theta), np.sqrt(1 - b)])
    (slope,), (error,), *_ = np.linalg.lstsq(np.eye(3, 1), y, rcond=None)
    return slope / np.sqrt(error / (m + k - 1))


def likelihood_ratio(R: Array, z: list[float], m: int) -> float:
    y = columns(R) @ z
    gain = fitted_square(columns(R), y)
    return m / len(R) * gain / (m + y @ y - gain)


SMALL = (-0.7, -0.1, 0.3, 0.8)  # Next to the borders between regions.


@oracle(
    "hillier.statistic2",
    points=200,
    also=tuple({"z1": x, "z2": y} for x, y in product(SMALL, SMALL)),
)
def statistic2(z1: float, z2: float, rho: float, m: int) -> float:
    return likelihood_ratio(correlation(rho), [z1, z2], m)


@oracle(
    "hillier.statistic3",
    points=400,
    also=tuple(
        {"z1": x, "z2": y, "z3": z, "rho12": r, "rho13": r + 0.1, "rho23": r - 0.1}
        for x, y, z, r in product(SMALL, SMALL, SMALL, (-0.3, 0.6))
    ),
)
def statistic3(z1: float, z2: float, z3: float, m: int, **rho: float) -> float:
    return likelihood_ratio(correlation(rho["rho12"], rho["rho13"], rho["rho23"]), [z1, z2, z3], m)


def best_direction(R: Array, sigma: list[float]) -> Array:
    """The unit vector whose least cosine with the edges is greatest.

    It points to the nearest point of the edges' convex hull, which non-negative least squares
    finds.
    """
    mix = nnls(np.vstack([columns(R), np.ones(len(R))]), np.eye(len(R) + 1)[-1])[0] / sigma
    return mix / mix.sum()


@oracle("hillier.direction2")
def direction2(sigma1: float, sigma2: float) -> Array:
    return best_direction(correlation(0.3), [sigma1, sigma2])


@oracle("hillier.direction3", points=200)
def direction3(sigma1: float, sigma2: float, sigma3: float, **rho: float) -> Array:
    R = correlation(rho["rho12"], rho["rho13"], rho["rho23"])
    return best_direction(R, [sigma1, sigma2, sigma3])
