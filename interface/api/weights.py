"""`conecheck.weights`: the float64 fast path."""

from typing import Any

import numpy as np

from conecheck.derivations.csw import cone
from conecheck.derivations.language.errors import PrecisionError
from conecheck.numerics import arguments, evaluate
from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.engines.cone.weights import in_float64
from conecheck.numerics.evaluator.domain_checks import MAX_DIMENSION


def _plainly_valid(V: Any) -> bool:
    """Whether V is an array that the exact check would pass with room to spare."""
    if not (isinstance(V, np.ndarray) and V.dtype == float and V.ndim == 2):
        return False
    if not (0 < len(V) == V.shape[1] <= MAX_DIMENSION and np.isfinite(V).all()):
        return False
    if not ((V.diagonal() > 1e-100) & (V.diagonal() < 1e100)).all():
        return False
    R = V / np.sqrt(np.outer(V.diagonal(), V.diagonal()))
    return bool(np.abs(R - R.T).max() < 1e-13 and np.linalg.eigvalsh(R)[0] > 1e-10)


def weights(V: Any) -> np.ndarray:
    """The weights w_0 ... w_p of the chi-bar-squared distribution for the covariance matrix V.

    They are float64, with an absolute error under 1e-13 or a warning that gives the error. The
    formula `cone.weights` gives any number of digits, and keeps tiny weights' relative accuracy.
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
