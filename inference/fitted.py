"""What the tests need from a result of statsmodels."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from conecheck.derivations.language.errors import InputError
from conecheck.inference import diagnostics
from conecheck.inference.models.fits import least_squares
from conecheck.inference.results import ONE_VARIANCE, Basis

LINEAR = ("OLS", "WLS", "GLS")
ONLY_IN_THE_LIMIT = "are normal only in a large sample"


@dataclass(frozen=True)
class Fitted:
    """`labels` has the levels of each factor whose column could be found."""

    names: list[str]
    beta: np.ndarray
    V: np.ndarray
    df: float
    basis: Basis
    labels: dict[str, list[str]]
    rows: int | None = None
    notes: tuple[str, ...] = ()


def is_fitted(given: object) -> bool:
    return hasattr(given, "model") and callable(getattr(given, "cov_params", None))


def _labels(model: Any, names: list[str]) -> dict[str, list[str]]:
    frame, labels = getattr(model.data, "frame", None), {}
    for factor in {name.partition("[")[0] for name in names if "[" in name}:
        column = re.sub(r"^C\((\w+).*\)$", r"\1", factor)
        if frame is not None and column in getattr(frame, "columns", ()):
            labels[factor] = [str(label) for label in frame[column].dropna().unique()]
    return labels


def _check(result: Any) -> None:
    if np.ndim(result.params) != 1:
        raise InputError("the fit has a matrix of coefficients; give a vector of them, with cov")
    report = getattr(result, "mle_retvals", None) or {}
    if not (getattr(result, "converged", True) and report.get("converged", True)):
        raise InputError("the fit did not converge, so its estimates cannot be tested")
    X = getattr(result.model, "exog", None)
    if X is not None and np.ndim(X) == 2:
        lengths = np.linalg.norm(X, axis=0)
        if not lengths.all() or np.linalg.matrix_rank(X / lengths) < X.shape[1]:
            raise InputError("the regressors of the fit are collinear")


def _basis(result: Any) -> Basis:
    model, errors = type(result.model).__name__, getattr(result, "cov_type", "nonrobust")
    if model in LINEAR and errors == "nonrobust":
        if model == "OLS":
            return ONE_VARIANCE
        return Basis("exact", "the errors are taken to be normal, with the covariance of the fit")
    if model in LINEAR:
        return Basis("asymptotic", f"t statistics with {errors} errors {ONLY_IN_THE_LIMIT}")
    return Basis("asymptotic", f"the estimates of the {model} fit {ONLY_IN_THE_LIMIT}")


def from_statsmodels(result: Any) -> Fitted:
    """Of a mixed model only the fixed effects are taken: a variance of 0 is no normal estimate."""
    _check(result)
    params = getattr(result, "fe_params", result.params)
    k = len(params)
    labels = params.keys() if hasattr(params, "keys") else result.model.exog_names or []
    names = [str(label) for label in labels][:k]
    try:
        V = np.asarray(result.cov_params(), dtype=float)[:k, :k]
    except ValueError:
        raise InputError("the fit has no covariance matrix") from None
    if len(names) < k:
        raise InputError("the fit does not name all its parameters; give them by name, with cov")
    model, basis, df, notes = result.model, _basis(result), math.inf, []
    if basis.kind == "exact":
        X, y = model.wexog, model.wendog
        notes = diagnostics.of_regression(X, y, None, least_squares(X, y, names))
    if basis.kind == "exact" or getattr(result, "use_t", False):
        df = float(getattr(result, "df_resid_inference", None) or result.df_resid)
    beta = np.asarray(params, dtype=float)
    return Fitted(names, beta, V, df, basis, _labels(model, names), len(model.endog), tuple(notes))
