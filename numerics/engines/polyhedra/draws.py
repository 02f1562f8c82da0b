"""Projections of normal draws onto the cone {z: N z >= 0}."""

import numpy as np

from conecheck.numerics.engines.cone.projection import nearest_mixes
from conecheck.numerics.progress import steps

AT_ONCE = 2000
ROUNDING = 1e-12


def split(normals: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each point as its nearest point of the cone, plus a residual; and the faces that push it."""
    pushes = nearest_mixes(-normals.T, points)
    residuals = -pushes @ normals
    fitted = points - residuals
    is_apex = np.abs(fitted).sum(axis=1) <= ROUNDING * (pushes @ np.abs(normals)).sum(axis=1)
    fitted[is_apex] = 0
    return fitted, residuals, pushes > 0


def _batches(draws: int) -> list[int]:
    return [min(AT_ONCE, draws - start) for start in range(0, draws, AT_ONCE)]


def dimensions(normals: np.ndarray, draws: int, rng: np.random.Generator) -> np.ndarray:
    """For each draw from the null, the dimension of the face that its projection is on."""
    q, d = normals.shape
    found = []
    for size in steps(_batches(draws), "batch"):
        pushing = split(normals, rng.standard_normal((size, d)))[2]
        if q == d:
            found.append(d - pushing.sum(axis=1))
        else:
            found.append(d - np.linalg.matrix_rank(pushing[:, :, None] * normals, rtol=1e-10))
    return np.concatenate(found)


def squares(
    normals: np.ndarray, mean: np.ndarray, draws: int, rng: np.random.Generator
) -> np.ndarray:
    """Two rows: for each draw, the squared lengths of its projection and of its residual."""
    found = []
    for size in steps(_batches(draws), "batch"):
        fitted, residuals, _ = split(normals, mean + rng.standard_normal((size, len(mean))))
        found.append([(fitted**2).sum(axis=1), (residuals**2).sum(axis=1)])
    return np.hstack(found)
