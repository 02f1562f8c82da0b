"""Least squares, reduced to what the tests need: an estimate, its covariance and the error."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from conecheck.derivations.language.errors import InputError, PrecisionError
from conecheck.inference.models.hypotheses import Constraint, in_brief
from conecheck.numerics.engines.cone.projection import nearest_mix

ROWS_AT_ONCE = 20_000
FARTHEST = 1e150  # In standard errors. Its square is a float64.


@dataclass(frozen=True)
class Fit:
    """beta + spread @ u has a sum of squares that is s^2 (m + |u|^2).

    So the estimate's covariance is spread @ spread.T, and sums of squares are in units of s^2.
    The degrees of freedom m are infinite where the covariance is taken as known.
    """

    beta: np.ndarray
    spread: np.ndarray
    s: float
    m: float
    digits: int


def qr_factor(
    columns: list[np.ndarray], weights: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """R of the QR decomposition of some columns scaled to at most 1, and their scales."""
    scale = np.hstack(
        [np.maximum(np.maximum(x.max(axis=0), -x.min(axis=0)), 1e-300) for x in columns]
    )
    R = np.zeros((len(scale), len(scale)))
    for start in range(0, len(columns[0]), ROWS_AT_ONCE):
        rows = slice(start, start + ROWS_AT_ONCE)
        block = np.column_stack([x[rows] for x in columns]) / scale
        block *= 1 if weights is None else np.sqrt(weights[rows, None])
        R = np.asarray(np.linalg.qr(np.vstack([R, block]), mode="r"))
    return R, scale


def condition(R: np.ndarray, names: list[str]) -> float:
    """The condition number of the regressors, which must not be collinear."""
    _, values, vectors = np.linalg.svd(R / np.maximum(np.linalg.norm(R, axis=0), 1e-300))
    if values[-1] <= 1e-11 * values[0]:
        tied = [name for name, part in zip(names, vectors[-1], strict=True) if abs(part) > 1e-6]
        if len(tied) == 1:
            raise InputError(f"the regressor {tied[0]} is 0 in every row")
        raise InputError(f"the regressors are collinear: {', '.join(tied)}")
    return float(values[0] / values[-1])


def least_squares(
    X: np.ndarray, y: np.ndarray, names: list[str], weights: np.ndarray | None = None
) -> Fit:
    n, k = X.shape
    if n <= k:
        raise InputError(f"{n} complete rows are too few for {k} coefficients and a variance")
    R, scale = qr_factor([X, y], weights)
    whole, error = np.linalg.norm(R[:, k]), abs(R[k, k])
    sensitivity = condition(R[:k, :k], names)
    if error <= 1e-13 * whole:
        raise InputError("the model fits the data exactly, so the variance cannot be estimated")
    if len(tiny := np.flatnonzero(scale[k] / scale[:k] < 1e-305)):
        raise PrecisionError(
            f"the coefficient of {names[tiny[0]]} is too small for float64; rescale it"
        )
    inverse = solve_triangular(R[:k, :k], np.eye(k)) * (scale[k] / scale[:k, None])
    s = error / np.sqrt(n - k)
    digits = int(np.clip(15 - np.log10(sensitivity + whole / error), 1, 12))
    return Fit(inverse @ R[:k, k], inverse * s, float(s * scale[k]), n - k, digits)


def standardised(A: np.ndarray, c: np.ndarray, fit: Fit) -> tuple[np.ndarray, np.ndarray]:
    """The t statistics of A beta + c, and the unit rows N with which they change by N u."""
    size = np.abs(A).max(axis=1)
    with np.errstate(all="ignore"):
        N = A / size[:, None] @ fit.spread
        length = np.hypot.reduce(N, axis=1, initial=0)
        t = (A / size[:, None] @ fit.beta + c / size) / length
    if not (np.abs(t) < FARTHEST).all():
        raise PrecisionError("a constraint is more than 1e150 standard errors from the estimate")
    return t, N / length[:, None]


def constraint_condition(N: np.ndarray, constraints: list[Constraint], most: float = 1e11) -> float:
    """The condition number of constraints with the rows N, in standard errors."""
    if len(N) < 2:
        return 1.0
    values = np.linalg.svd(N / np.linalg.norm(N, axis=1, keepdims=True), compute_uv=False)
    if values[0] >= most * values[-1]:
        raise PrecisionError(
            f"the estimates of {in_brief(constraints)} are too nearly dependent for float64"
        )
    return float(values[0] / values[-1])


def project(G: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, float, float]:
    """The non-negative mix of the columns nearest to y, and the squared lengths of fit and
    residual."""
    mix = nearest_mix(G, y)
    fitted = G @ mix
    return mix, float(fitted @ fitted), 0.0 if mix.all() else float((y - fitted) @ (y - fitted))
