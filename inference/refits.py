"""Regression past ordinary least squares: robust errors, and models of counts. statsmodels fits.

It is given orthonormal regressors, so that no column's unit can cost it digits.
"""

import math
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import chdtrc

from conecheck.derivations.language.errors import InputError, PrecisionError
from conecheck.inference.fitted import ONLY_IN_THE_LIMIT
from conecheck.inference.models import estimates, fits
from conecheck.inference.models.cones import Cone
from conecheck.inference.models.designs import Design
from conecheck.inference.results import Basis

DIGITS = 8  # Of an iterated fit.
FEW_CLUSTERS = 20


@dataclass(frozen=True)
class Errors:
    """How the covariance is estimated: `kind` is statsmodels' name. Clusters are coded from 0."""

    kind: str = "nonrobust"
    lags: int | None = None
    clusters: np.ndarray | None = None


@dataclass(frozen=True)
class Refit:
    fit: fits.Fit
    basis: Basis
    notes: list[str]


def _orthonormal(design: Design) -> tuple[np.ndarray, np.ndarray, int]:
    """X @ T with orthonormal columns; T; and the digits of a fit to them."""
    n, k = design.X.shape
    if n < k:
        raise InputError(f"{n} complete rows are too few for {k} coefficients")
    R, scale = fits.qr_factor([design.X], None)
    digits = min(DIGITS, int(15 - np.log10(fits.condition(R, design.names))))
    T = solve_triangular(R, np.eye(k)) / scale[:, None]
    return design.X @ T, T, digits


def _options(errors: Errors, design: Design) -> tuple[dict[str, Any], str, float, list[str]]:
    """The keywords of statsmodels, the errors in words, the degrees of freedom, and notes."""
    n, notes = len(design.X), []
    if errors.clusters is not None:
        count = int(errors.clusters.max()) + 1
        if count < 2:
            raise InputError("clustered errors need at least two clusters")
        notes.append(f"There are {count} clusters, and so {count - 1} degrees of freedom.")
        if count < FEW_CLUSTERS:
            notes.append("With so few clusters the tests may reject too often.")
        return {"groups": errors.clusters}, "clustered errors", count - 1, notes
    if errors.kind == "HAC":
        lags = int(4 * (n / 100) ** (2 / 9)) if errors.lags is None else errors.lags
        if not isinstance(lags, int | np.integer) or not 0 <= lags < n:
            raise InputError(f"lags must be a whole number from 0 to {n - 1}, not {lags}")
        notes.append("The rows that are used are taken to be consecutive in time.")
        return {"maxlags": lags}, f"Newey-West errors up to lag {lags}", math.inf, notes
    return {}, f"{errors.kind} errors", math.inf, notes


def _check_leverage(
    Z: np.ndarray, T: np.ndarray, design: Design, cone: Cone, errors: Errors
) -> None:
    """A row that is fitted exactly has no residual to show its variance. Z is orthonormal."""
    directions = cone.A @ T
    directions /= np.abs(directions).max(axis=1, keepdims=True)
    for i in np.flatnonzero((Z**2).sum(axis=1) > 1 - 1e-9):
        if errors.kind in ("HC2", "HC3") or np.abs(directions @ Z[i]).max() > 1e-7:
            raise InputError(
                f"row {design.data.index[i]} alone decides a coefficient, "
                f"so {errors.kind} errors cannot be estimated"
            )


def _fit_of(
    result: Any, T: np.ndarray, design: Design, cone: Cone, df: float, digits: int
) -> fits.Fit:
    """Back from the orthonormal regressors."""
    V = result.cov_params()
    inner = estimates.fit_of(result.params, V, design.names, df)
    fit = replace(inner, beta=T @ inner.beta, spread=T @ inner.spread, digits=digits)
    largest = np.maximum(V.diagonal(), result.normalized_cov_params.diagonal())
    return estimates.for_cone(fit, cone, T * np.sqrt(largest))


def robust(design: Design, cone: Cone, weights: np.ndarray | None, errors: Errors) -> Refit:
    from statsmodels.regression.linear_model import OLS

    assert design.y is not None
    ordinary = fits.least_squares(design.X, design.y, design.names, weights)
    root = np.ones(len(design.y)) if weights is None else np.sqrt(weights)
    Z = root[:, None] * design.X @ (ordinary.spread / ordinary.s)
    _check_leverage(Z, ordinary.spread, design, cone, errors)
    keywords, words, df, notes = _options(errors, design)
    result = OLS(root * design.y / ordinary.s, Z).fit(cov_type=errors.kind, cov_kwds=keywords)
    fit = _fit_of(result, ordinary.spread, design, cone, df, ordinary.digits)
    return Refit(fit, Basis("asymptotic", f"t statistics with {words} {ONLY_IN_THE_LIMIT}"), notes)


def _check_counts(counts: np.ndarray, what: str, design: Design, least: int = 0) -> None:
    if len(bad := np.flatnonzero((counts < least) | (counts % 1 != 0))):
        raise InputError(
            f"row {design.data.index[bad[0]]}: {what} must be a whole number, {least} or more, "
            f"not {counts[bad[0]]:g}"
        )


def _check_overlap(Z: np.ndarray, is_most: np.ndarray, design: Design) -> None:
    """The likelihood has no maximum if some direction fits the extreme rows ever better, and
    leaves the others alone."""
    from scipy.optimize import linprog

    sides = is_most.astype(float) - (design.y == 0)
    if not sides.any():
        return
    outward, inner = (sides[:, None] * Z)[sides != 0], Z[sides == 0]
    found = linprog(
        -outward.sum(axis=0), -outward, np.zeros(len(outward)), inner, np.zeros(len(inner)), (-1, 1)
    )
    if found.success and -found.fun > 1e-5:
        row = design.data.index[(sides * (Z @ found.x)).argmax()]
        raise InputError(
            "an estimate is infinite: the model separates rows with no events, or only events, "
            f"such as row {row}, from the rest"
        )


def _binomial_response(design: Design, trials: np.ndarray | None) -> np.ndarray:
    """Two columns: the events, and the rest."""
    assert design.y is not None
    if design.failures is not None:
        if trials is not None:
            raise InputError("give either cbind or the trials")
        _check_counts(design.failures, "the second column of cbind", design)
        _check_counts(design.y, "the response", design)
        trials = design.y + design.failures
    elif trials is None:
        if not np.isin(design.y, (0, 1)).all():
            raise InputError(
                "a binomial response must be 0 or 1, a count with --trials COLUMN, "
                "or cbind(events, others)"
            )
        trials = np.ones(len(design.y))
    _check_counts(trials, "the number of trials", design, least=1)
    _check_counts(design.y, "the response", design)
    _check_counts(trials - design.y, "the trials less the events", design)
    return np.column_stack([design.y, trials - design.y])


def _dispersion_notes(result: Any) -> list[str]:
    df, total = result.df_resid, result.pearson_chi2
    if df < 1 or total < 1.5 * df or chdtrc(df, total) > 0.01:
        return []
    return [
        f"The counts vary {total / df:.2g} times as much as the family allows, so the p-values are "
        "too small. `--errors robust` allows for that."
    ]


def _converged(model: Any, kind: str, options: dict[str, Any]) -> Any | None:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # It takes a saturated model for a separated one.
        try:
            result = model.fit(
                cov_type=kind, cov_kwds=options, tol_criterion="params", atol=1e-10, rtol=1e-10
            )
        except ValueError:
            return None
    return result if result.converged else None


def of_counts(
    design: Design, cone: Cone, family: str, sizes: np.ndarray | None, errors: Errors
) -> Refit:
    """`sizes` are the binomial's trials, or the Poisson's exposures."""
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    assert design.y is not None
    Z, T, digits = _orthonormal(design)
    if family == "binomial":
        response = _binomial_response(design, sizes)
        model, is_most = GLM(response, Z, families.Binomial(), design.offset), response[:, 1] == 0
    else:
        _check_counts(design.y, "the response", design)
        model, is_most = GLM(design.y, Z, families.Poisson(), design.offset, sizes), design.y < 0
    if errors.kind != "nonrobust":
        _check_leverage(Z, T, design, cone, errors)
    options, words, df, notes = _options(errors, design)
    result = _converged(model, errors.kind, options)
    if result is None or model.family.variance(result.mu).min() < 1e-7:
        _check_overlap(Z, is_most, design)
    if result is None:
        raise PrecisionError(f"the {family} fit did not converge")
    scale = "log odds" if family == "binomial" else "log rates"
    reason = f"the estimated {scale} {ONLY_IN_THE_LIMIT}"
    if errors.kind != "nonrobust":
        reason += f"; they have {words}"
    elif family == "poisson" or sizes is not None or design.failures is not None:
        notes += _dispersion_notes(result)
    return Refit(_fit_of(result, T, design, cone, df, digits), Basis("asymptotic", reason), notes)
