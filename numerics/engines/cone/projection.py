"""The nearest point of a cone, by non-negative least squares whose answer is checked."""

import numpy as np
from scipy.optimize import nnls

from conecheck.derivations.language.errors import PrecisionError

TOLERANCE = 1e-11  # Of a slope, relative to the sizes of the terms that it is summed from.


def nearest_mixes(edges: np.ndarray, points: np.ndarray) -> np.ndarray:
    """For each row of `points`, the non-negative mix of the columns of `edges` nearest to it.

    The problem is convex. So a mix is the minimum if the distance falls along no edge, and is flat
    along those in use.
    """
    if not (np.isfinite(edges).all() and np.isfinite(points).all()):
        raise PrecisionError("the statistics are beyond the range of float64")
    lengths = np.hypot.reduce(edges, axis=0, initial=0)
    units = edges / lengths
    try:
        mixes = np.array([nnls(units, y, maxiter=100 * max(units.shape))[0] for y in points])
    except RuntimeError:
        raise PrecisionError("the projection onto the cone did not converge") from None
    falls = (points - mixes @ units.T) @ units
    slack = TOLERANCE * (np.abs(points).sum(axis=1) + mixes.sum(axis=1))
    if not (np.where(mixes > 0, np.abs(falls), falls) <= slack[:, None]).all():
        raise PrecisionError("the projection onto the cone stopped short of the nearest point")
    return mixes / lengths


def nearest_mix(edges: np.ndarray, point: np.ndarray) -> np.ndarray:
    return nearest_mixes(edges, point[None])[0]
