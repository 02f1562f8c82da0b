"""Hypothesis strategies for the domains of formulas, for matrices and for regression designs."""

import numpy as np
from hypothesis import reject
from hypothesis import strategies as st

from conecheck.derivations import catalogue
from conecheck.derivations.language.errors import InputError
from conecheck.derivations.language.formula import Formula
from conecheck.verify.sampling import points as building


def _chooser(draw: st.DrawFn) -> building.Choose:
    return lambda low, high: draw(st.integers(low, high))


@st.composite
def points(
    draw: st.DrawFn, formula: str | Formula, *, dimension: int = 4, edges: bool = True
) -> building.Point:
    """A Hypothesis strategy for valid arguments of a formula.

    Parameters
    ----------
    formula : str or Formula
        A formula, or its id.
    dimension : int, default 4
        The greatest dimension of a vector or matrix. A parameter with an entry for each group has
        one more.
    edges : bool, default True
        Whether to draw awkward values too, such as those near an end of the domain.

    Returns
    -------
    SearchStrategy of dict
        Keyword arguments for the formula, as floats, ints and arrays.

    Examples
    --------
    >>> import conecheck
    >>> from hypothesis import given, settings
    >>> @settings(max_examples=5, deadline=None, database=None)
    ... @given(conecheck.strategies.points("hillier.f_critical"))
    ... def test_a_critical_value_is_positive(point):
    ...     assert conecheck.formula("hillier.f_critical")(**point, digits=6) > 0
    >>> test_a_critical_value_is_positive()
    """
    found = catalogue.find(formula) if isinstance(formula, str) else formula
    for _ in range(10):
        point = building.propose(_chooser(draw), found, dimension, edges)
        if building.is_valid(found, point):
            return point
    reject()


@st.composite
def correlation_matrices(
    draw: st.DrawFn, *, min_size: int = 2, max_size: int = 5, edges: bool = True
) -> np.ndarray:
    """A Hypothesis strategy for positive definite correlation matrices.

    Parameters
    ----------
    min_size, max_size : int, default 2 and 5
        The least and the greatest number of rows.
    edges : bool, default True
        Whether some matrices are nearly singular.

    Returns
    -------
    SearchStrategy of ndarray
        The matrices.

    Examples
    --------
    >>> import conecheck
    >>> from hypothesis import given, settings
    >>> @settings(max_examples=5, deadline=None, database=None)
    ... @given(conecheck.strategies.correlation_matrices(max_size=3, edges=False))
    ... def test_the_weights_sum_to_one(R):
    ...     assert abs(conecheck.weights(R).sum() - 1) < 1e-12
    >>> test_the_weights_sum_to_one()
    """
    if not 1 <= min_size <= max_size:
        raise InputError("sizes must satisfy 1 <= min_size <= max_size")
    V = building.covariance(_chooser(draw), draw(st.integers(min_size, max_size)), edges)
    return V / np.sqrt(np.outer(V.diagonal(), V.diagonal()))


@st.composite
def designs(
    draw: st.DrawFn, *, min_columns: int = 2, max_columns: int = 5, max_spare_rows: int = 12
) -> np.ndarray:
    """A Hypothesis strategy for regressor matrices with correlated columns and full column rank.

    Parameters
    ----------
    min_columns, max_columns : int, default 2 and 5
        The least and the greatest number of columns. None is an intercept.
    max_spare_rows : int, default 12
        A matrix has from 1 to so many more rows than columns.

    Returns
    -------
    SearchStrategy of ndarray
        Matrices X for which X'X/n is a correlation matrix.

    Examples
    --------
    >>> import conecheck
    >>> import numpy as np
    >>> from hypothesis import given, settings
    >>> @settings(max_examples=5, deadline=None, database=None)
    ... @given(conecheck.strategies.designs())
    ... def test_every_coefficient_can_be_estimated(X):
    ...     assert np.linalg.matrix_rank(X) == X.shape[1] < len(X)
    >>> test_every_coefficient_can_be_estimated()
    """
    if max_spare_rows < 1:
        raise InputError("max_spare_rows must be at least 1")
    R = draw(correlation_matrices(min_size=min_columns, max_size=max_columns, edges=False))
    n = len(R) + draw(st.integers(1, max_spare_rows))
    noise = np.random.default_rng(draw(st.integers(0, 999))).standard_normal((n, len(R)))
    return np.sqrt(n) * np.linalg.qr(noise)[0] @ np.linalg.cholesky(R).T
