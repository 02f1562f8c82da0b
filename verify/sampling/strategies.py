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
    """Keyword arguments inside a formula's domain, as floats, ints and arrays."""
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
    """Positive definite correlation matrices. With `edges`, some are nearly singular."""
    if not 1 <= min_size <= max_size:
        raise InputError("sizes must satisfy 1 <= min_size <= max_size")
    V = building.covariance(_chooser(draw), draw(st.integers(min_size, max_size)), edges)
    return V / np.sqrt(np.outer(V.diagonal(), V.diagonal()))


@st.composite
def designs(
    draw: st.DrawFn, *, min_columns: int = 2, max_columns: int = 5, max_spare_rows: int = 12
) -> np.ndarray:
    """Regressor matrices of full column rank, with correlated columns and more rows than
    columns."""
    R = draw(correlation_matrices(min_size=min_columns, max_size=max_columns, edges=False))
    n = len(R) + draw(st.integers(1, max_spare_rows))
    noise = np.random.default_rng(draw(st.integers(0, 999))).standard_normal((n, len(R)))
    return np.sqrt(n) * np.linalg.qr(noise)[0] @ np.linalg.cholesky(R).T
