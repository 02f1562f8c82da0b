"""`conecheck.weights`: the float64 fast path."""

from typing import TypeGuard

import numpy as np
from numpy.typing import NDArray

from conecheck.api.annotations import Matrix
from conecheck.derivations.csw import cone
from conecheck.derivations.language.errors import PrecisionError
from conecheck.numerics import arguments, evaluate
from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.engines.cone.weights import in_float64
from conecheck.numerics.evaluator.domain_checks import MAX_DIMENSION


def _plainly_valid(V: object) -> TypeGuard[np.ndarray]:
    """Whether V is an array that the exact check would pass with room to spare."""
    if not (isinstance(V, np.ndarray) and V.dtype == float and V.ndim == 2):
        return False
    if not (0 < len(V) == V.shape[1] <= MAX_DIMENSION and np.isfinite(V).all()):
        return False
    if not ((V.diagonal() > 1e-100) & (V.diagonal() < 1e100)).all():
        return False
    R = V / np.sqrt(np.outer(V.diagonal(), V.diagonal()))
    return bool(np.abs(R - R.T).max() < 1e-13 and np.linalg.eigvalsh(R)[0] > 1e-10)


def weights(V: Matrix) -> NDArray[np.float64]:
    """The mixing weights of the chi-bar-squared distribution, quickly and in float64.

    Let x ~ N(0, V) in p dimensions. The likelihood ratio statistic for a mean of 0, against a mean
    with no negative entry, is chi-squared on i degrees of freedom with the probability w_i. That is
    the chance that the restricted estimate has exactly i positive entries.

    Parameters
    ----------
    V : matrix
        The covariance matrix, which must be positive definite.

    Returns
    -------
    ndarray
        w_0, ..., w_p. Their absolute error is under 1e-13, or an `AccuracyWarning` gives it. The
        formula "cone.weights" gives any number of digits, and keeps tiny weights' relative
        accuracy.

    Examples
    --------
    >>> import conecheck
    >>> conecheck.weights([[1, 0.5], [0.5, 1]]).round(4).tolist()
    [0.1667, 0.5, 0.3333]
    """
    if _plainly_valid(V):
        matrix = np.asarray(V + V.T) / 2
    else:
        values = arguments.bind(cone.weights, {"V": V})
        exact = np.array(values[cone.V], dtype=object)
        is_rational = all(hasattr(x, "numerator") for x in exact.flat)
        matrix = exact if is_rational else np.array(evaluate.approximate(cone.V, values))
    try:
        with evaluate.PRECISION_LOCK:
            return in_float64(matrix)
    except Unsettled as trouble:
        raise PrecisionError(str(trouble)) from None
