"""The normal density, integrated over the rejection region of a test against a cone.

Y is N(tau, I), and the cone is spanned by the columns of G. By the Kuhn-Tucker conditions, the
points whose least-squares fit uses exactly the columns S are the sums of a point spanned by those
columns and a point spanned by the outward normals of the others. The two parts are orthogonal.
Each is integrated in polar coordinates, with a Gauss rule on its spherical simplex.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.optimize import nnls

from conecheck.verify.oracles.quadrature import Array, chi, gauss, solve

NODES = {2: 28, 3: 18, 4: 13, 5: 10}  # For each coordinate of a simplex with so many corners.


def whiten(V: Array) -> Array:
    """G with G X ~ N(G theta, I) for X ~ N(theta, V). Its columns span the image of the orthant."""
    return np.linalg.inv(np.linalg.cholesky(V))


def fitted_square(G: Array, y: Array) -> float:
    """The squared length of the constrained least-squares fit."""
    return float(y @ y - nnls(G, y)[1] ** 2)


def _narrow(corners: Array) -> Iterator[Array]:
    """A spherical simplex, cut along its longest edges until all are short."""
    cosines = corners @ corners.T
    i, j = np.unravel_index(cosines.argmin(), cosines.shape)
    if cosines[i, j] > 0.3:
        yield corners
        return
    middle = (corners[i] + corners[j]) / np.linalg.norm(corners[i] + corners[j])
    for end in (i, j):
        yield from _narrow(np.where(np.arange(len(corners))[:, None] == end, middle, corners))


def directions(spanning: Array) -> tuple[Array, Array]:
    """Unit vectors in the cone that the rows span, with weights for the surface measure."""
    s = len(spanning)
    mixes, weights = np.ones((1, 1)), np.ones(1)
    for k in range(1, s):
        x, w = gauss(NODES[s])
        mixes = np.hstack([np.kron(x[:, None], mixes), np.repeat(1 - x, len(mixes))[:, None]])
        weights = np.kron(w * x ** (k - 1), weights)
    points, masses = [], []
    for corners in _narrow(spanning / np.linalg.norm(spanning, axis=1, keepdims=True)):
        flat = mixes @ corners
        length = np.linalg.norm(flat, axis=1)
        points.append(flat / length[:, None])
        masses.append(weights * np.sqrt(np.linalg.det(corners @ corners.T)) / length**s)
    return np.concatenate(points), np.concatenate(masses)


class Length:
    """The length of the part of Y in a subspace, on the event that it lies in a cone there."""

    def __init__(self, spanning: Array, tau: Array) -> None:
        self.dimension = s = len(spanning)
        self.reach = float(np.linalg.norm(tau)) + 10
        self.mass = 1.0
        if s:
            units, masses = directions(spanning)
            mean = spanning.T @ np.linalg.lstsq(spanning.T, tau, rcond=None)[0]
            pull = units @ mean
            if not mean.any():
                pull, masses = np.zeros(1), masses.sum(keepdims=True)

            def density(r: Array) -> Array:
                heights = [np.exp(x * pull - (x * x + mean @ mean) / 2) @ masses for x in r]
                return r ** (s - 1) * np.array(heights) / (2 * np.pi) ** (s / 2)

            self.density = Chebyshev.interpolate(density, int(5 * self.reach) + 10, [0, self.reach])
            self._beyond = -self.density.integ(lbnd=self.reach)
            self.mass = float(self._beyond(0))

    def beyond(self, r: Array | float) -> Array:
        return self._beyond(np.minimum(r, self.reach))


class Region:
    """The rejection regions of the likelihood ratio test, for every critical value."""

    def __init__(self, G: Array, tau: Array | None = None) -> None:
        self.G, p = G, len(G)
        tau, normals = np.zeros(p) if tau is None else tau, -np.linalg.inv(G)
        self.faces = []
        for size in range(p + 1):
            for used in combinations(range(p), size):
                along = Length(G.T[list(used)], tau)
                across = Length(np.delete(normals, used, axis=0), tau)
                self.faces.append((along, across))

    def weights(self) -> Array:
        sizes = [fit.dimension for fit, _ in self.faces]
        return np.bincount(sizes, [fit.mass * residual.mass for fit, residual in self.faces])

    def probability(self, x: float, df: float | None = None) -> float:
        """P(fit^2 > x) or, with df, P(fit^2 > x (residual^2 + chi2_df))."""
        return sum(_face(fit, residual, x, df) for fit, residual in self.faces[1:])

    def threshold(self, alpha: float, df: float | None = None) -> float:
        return solve(lambda x: self.probability(x, df), alpha)


def _face(fit: Length, residual: Length, x: float, df: float | None) -> float:
    if df is None:
        return float(fit.beyond(np.sqrt(x))) * residual.mass
    # The residual's length and the error's are polar coordinates (radius, angle) of one plane.
    top = min(np.hypot(residual.reach, np.sqrt(df) + 9), fit.reach / np.sqrt(x) if x else np.inf)
    (t, dt), (angle, da) = gauss(110), gauss(60)
    radius = top * t
    if residual.dimension:
        across = radius[:, None] * np.sin(angle * np.pi / 2)
        joint = np.where(
            across < residual.reach, residual.density(np.minimum(across, residual.reach)), 0
        )
        joint *= chi(radius[:, None] * np.cos(angle * np.pi / 2), df)
        density = radius * (joint @ da) * np.pi / 2
    else:
        density = chi(radius, df)
    return float(top * dt @ (density * fit.beyond(np.sqrt(x) * radius)))


def power(G: Array, tau: Array, alpha: float, df: float | None) -> float:
    return Region(G, tau).probability(Region(G).threshold(alpha, df), df)


def correlation(*upper: float) -> Array:
    """The correlation matrix with this upper triangle."""
    R = np.eye({1: 2, 3: 3}[len(upper)])
    R[np.triu_indices(len(R), 1)] = upper
    return R + np.triu(R, 1).T
