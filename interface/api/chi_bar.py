"""`conecheck.chibar`: from a covariance matrix, or from weights, to the distribution."""

import math
from typing import Literal

import numpy as np

from conecheck.api.annotations import Matrix, Number, Vector
from conecheck.api.data import array, number
from conecheck.derivations.csw import cone
from conecheck.derivations.language.errors import InputError, unknown
from conecheck.inference.chi_bar import STATISTICS, ChiBar
from conecheck.numerics import arguments
from conecheck.numerics.backends.values import is_infinite
from conecheck.numerics.evaluate import closest
from conecheck.numerics.inputs.exact import exact

DIGITS = 12
ROUNDED_SUM = 1e-3  # How far from 1 the sum of printed weights may be.


def _of_matrix(V: Matrix) -> tuple[np.ndarray, np.ndarray]:
    """The weights and their errors. A far tail needs even the least weight to many digits."""
    found = closest(cone.weights.working, arguments.bind(cone.weights, {"V": V}), DIGITS, "arb")
    return np.array([max(float(w), 0) for w in found]), np.array([float(w.radius) for w in found])


def _given(weights: Vector) -> tuple[np.ndarray, np.ndarray]:
    w = array("weights", weights, 1)
    if (w < 0).any() or abs(w.sum() - 1) > ROUNDED_SUM:
        raise InputError(f"weights must be 0 or more, and sum to 1; their sum is {w.sum():g}")
    return w / w.sum(), np.zeros(len(w))


def chibar(
    V: Matrix | None = None,
    r: int = 0,
    df: Number = math.inf,
    *,
    weights: Vector | None = None,
    statistic: Literal["f-bar", "e-bar"] = "f-bar",
) -> ChiBar:
    """The chi-bar-squared distribution, frozen as those of `scipy.stats` are.

    It is the null distribution of a likelihood ratio statistic, when the null puts p parameters on
    their boundary of 0. With the probability w_j it is chi-squared on j + r degrees of freedom.

    Parameters
    ----------
    V : matrix, optional
        The covariance matrix of the estimates of those p parameters.
    r : int, default 0
        How many further parameters the null fixes, which the alternative leaves free.
    df : float, default inf
        The degrees of freedom of an estimated variance. With inf it is known, or the sample large.
    weights : vector, optional
        In place of V: w_0, ..., w_p. They are scaled to sum to 1, if they are within 0.001 of it.
    statistic : {"f-bar", "e-bar"}, default "f-bar"
        With a finite df, whether the fall in the sum of squares is divided by the estimated
        variance, or by the sum of squares under the null.

    Returns
    -------
    ChiBar
        With `sf`, `isf`, `cdf`, `ppf`, `rvs`, `pvalue`, `weights` and more.

    Examples
    --------
    >>> import conecheck
    >>> null = conecheck.chibar([[1.232, -0.118], [-0.118, 0.539]], r=1)
    >>> print(f"{null.sf(17.4652):.6g} {null.isf(0.05):.6g}")
    0.000217232 6.16679
    >>> conecheck.chibar(weights=[0.5, 0.5]).pvalue([0, 2.706]).round(3).tolist()
    [1.0, 0.05]
    """
    if statistic not in STATISTICS:
        raise unknown("statistic", statistic, STATISTICS)
    if not isinstance(r, int | np.integer) or not 0 <= r <= 10**6:
        raise InputError("r counts parameters: a whole number, 0 to 1000000")
    degrees = math.inf if is_infinite(exact(df)) and exact(df) > 0 else number("df", df)
    if not (1 <= degrees <= 10**7 or degrees == math.inf):
        raise InputError(f"df = {degrees:g} violates 1 <= df <= 10^7, or df = inf")
    if statistic == "e-bar" and degrees == math.inf:
        raise InputError("E-bar^2 needs a finite df")
    if V is not None and weights is None:
        w, errors = _of_matrix(V)
    elif V is None and weights is not None:
        w, errors = _given(weights)
    else:
        raise InputError("give either V, the covariance matrix, or the weights")
    if not r and not w[1:].any():
        raise InputError("with these weights and r = 0, the statistic is always 0")
    return ChiBar(w, errors, int(r), degrees, statistic)
