"""Test statistics from raw simulated data, through a constrained least-squares fit."""

import numpy as np
from scipy import linalg, optimize

from conecheck.verify.oracles.quadrature import Array

Generator = np.random.Generator


def regression(M: Array, gamma: Array, m: int, draws: int, rng: Generator) -> Array:
    """Hillier's statistic on the scale of f, with an intercept, a trend and Z'M_x Z = M."""
    k, n = len(M), len(M) + m + 2
    X = np.vander(np.arange(n), 2)
    basis = np.linalg.qr(np.hstack([X, rng.standard_normal((n, k))]))[0]
    Z = basis[:, 2:] @ linalg.cholesky(M) + X @ rng.standard_normal((2, k))
    ys = X @ [0.5, 3] + 2 * (Z @ gamma + rng.standard_normal((draws, n)))
    both_signs = np.hstack([X, -X])
    null = np.array([optimize.nnls(both_signs, y)[1] ** 2 for y in ys])
    fitted = np.array([optimize.nnls(np.hstack([both_signs, Z]), y)[1] ** 2 for y in ys])
    return m / k * (null - fitted) / fitted


def multivariate(V: Array, theta: Array, n: int, draws: int, rng: Generator) -> dict[str, Array]:
    """CSW's statistics from n observations whose mean vector is theta / sqrt(n)."""
    X = rng.multivariate_normal(theta / np.sqrt(n), V, (draws, n))
    root = np.linalg.inv(linalg.sqrtm(V).real)
    Z = X @ root
    mean, whole = np.sqrt(n) * Z.mean(axis=1), (Z**2).sum(axis=(1, 2))
    usual = (mean**2).sum(axis=1)
    kudo = usual - np.array([optimize.nnls(root, z)[1] ** 2 for z in mean])
    tgg, F = (mean.clip(0) ** 2).sum(axis=1), (n - 1) * usual / (whole - usual)
    return {
        "kudo": kudo,
        "shorack": kudo / whole,
        "tgg": tgg,
        "tgg_estimated": tgg / whole,
        "follmann": np.where(X.sum(axis=(1, 2)) > 0, usual, 0),
        "follmann_estimated": np.where(X.sum(axis=(1, 2)) > 0, F, 0),
        "modified": np.where(Z.sum(axis=(1, 2)) > 0, usual, 0),
    }


def groups(n: Array, means: Array, draws: int, rng: Generator) -> tuple[Array, Array]:
    """The means and the sums of squares of normal samples, a row for each draw."""
    samples = [
        mean + rng.standard_normal((draws, size)) for mean, size in zip(means, n, strict=True)
    ]
    averages = np.array([x.mean(axis=1) for x in samples]).T
    return averages, np.array([x.var(axis=1) * x.shape[1] for x in samples]).T


def bartholomew(n: Array, means: Array, draws: int, rng: Generator) -> Array:
    """E-bar-squared against rising means."""
    averages, squares = groups(n, means, draws, rng)
    grand = (averages @ n / n.sum())[:, None]
    fitted = np.array([optimize.isotonic_regression(row, weights=n).x for row in averages])
    return ((fitted - grand) ** 2 @ n) / ((averages - grand) ** 2 @ n + squares.sum(axis=1))


def least_squares(X: Array, ys: Array) -> Array:
    """The residual sum of squares of each row of ys."""
    return ((ys - ys @ X @ np.linalg.pinv(X)) ** 2).sum(axis=-1)


def on_points(X: Array, points: Array, ys: Array) -> Array:
    """The least sum of squares when the leading coefficients are one of these rows."""
    q = points.shape[1]
    return np.min([least_squares(X[:, q:], ys - X[:, :q] @ point) for point in points], axis=0)


def non_negative(X: Array, q: int, ys: Array) -> Array:
    """The least sum of squares when the first q coefficients are not negative."""
    return np.array([optimize.nnls(np.hstack([X, -X[:, q:]]), y)[1] ** 2 for y in ys])


def on_hyperbola(X: Array, ys: Array, near: float) -> Array:
    """The least sum of squares when the first two coefficients have the product 1.

    It is by Gauss-Newton steps from `near`, which serves when the error variance is small.
    """
    away = np.eye(len(X)) - X[:, 2:] @ np.linalg.pinv(X[:, 2:])
    first, second, ys, b = away @ X[:, 0], away @ X[:, 1], ys @ away, np.full((len(ys), 1), near)
    for _ in range(12):
        residual, slope = ys - b * first - second / b, first - second / b**2
        b = b + (residual * slope).sum(axis=1, keepdims=True) / (slope**2).sum(
            axis=1, keepdims=True
        )
    return ((ys - b * first - second / b) ** 2).sum(axis=1)
