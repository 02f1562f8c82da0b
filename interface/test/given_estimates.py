"""Tests on estimates that were fitted elsewhere."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any, Protocol, Unpack

import numpy as np
import pandas as pd

from conecheck.api.annotations import Constraints, Data, Matrix, Number, Reading, Vector
from conecheck.api.constraints import read_constraints
from conecheck.api.data import array, check_reading, in_order, number, opened_plain, within_float64
from conecheck.api.progress import with_progress
from conecheck.api.results import Result
from conecheck.derivations.language.errors import InputError
from conecheck.inference import regression
from conecheck.inference.fitted import Fitted, from_statsmodels, is_fitted
from conecheck.inference.models import cones
from conecheck.inference.models.estimates import factors_of, fit_of, for_cone
from conecheck.inference.results import Basis
from conecheck.reading import estimates as tabled_estimates
from conecheck.test.options import draws_and_seed, names_in

MAX_ESTIMATES = 200
INFINITE = ("inf", "oo", "∞")
KNOWN = Basis(
    "asymptotic",
    "they take the estimates to be normal and their covariance to be known, "
    "which for most fits holds only in a large sample",
)


class FittedModel(Protocol):
    """A result of statsmodels."""

    @property
    def params(self) -> Any: ...

    def cov_params(self) -> Any: ...


def _degrees(df: Number) -> float:
    if str(df).strip().lower() in INFINITE:
        return math.inf
    if not 0 < (found := number("df", df)) <= 10**7:
        raise InputError(f"df must be above 0 and at most 10^7, or inf, not {df}")
    return found


def _named(given: Any, names: Any, reading: Reading) -> tuple[list[str], np.ndarray, list[str]]:
    """The estimates' names and values, and notes on how they were read."""
    notes: list[str] = []
    if isinstance(given, pd.DataFrame) and given.index.inferred_type == "string":
        given = given.reset_index(names="", allow_duplicates=True)
    if isinstance(given, str | PathLike | pd.DataFrame):
        table = opened_plain(given, (), reading)
        given, notes = tabled_estimates.read(table), table.notes
    if isinstance(given, Mapping | pd.Series):
        labels = [str(name) for name in given.keys()]  # noqa: SIM118 (a Series yields its values)
        values = array("estimates", [x for _, x in given.items()], 1)
    else:
        values = array("estimates", given, 1)
        labels = [f"x{i + 1}" for i in range(len(values))]
    if names is not None:
        labels = names_in(names, "names")
    if not len(values) == len(labels) == len(set(labels)) or len(values) > MAX_ESTIMATES:
        raise InputError(f"give up to {MAX_ESTIMATES} estimates, each with a name of its own")
    return labels, values, notes


def _fitted(given: Any, cov: Matrix | None, names: Any, reading: Reading) -> Fitted:
    if is_fitted(given):
        if cov is not None or names is not None:
            raise InputError("a fit has its own names and cov; to use others, give its params")
        return from_statsmodels(given)
    if cov is None:
        raise InputError("give cov, the covariance matrix of the estimates")
    labels, beta, notes = _named(given, names, reading)
    V = array("cov", in_order(cov, labels), 2)
    return Fitted(labels, beta, V, math.inf, KNOWN, {}, notes=tuple(notes))


def _with_degrees(found: Fitted, df: float) -> Fitted:
    if found.basis is KNOWN and math.isfinite(df):
        reason = (
            "the estimates are taken to be normal, and their covariance to be known but for a "
            f"scale that is estimated on {df:g} degrees of freedom"
        )
        return replace(found, df=df, basis=Basis("exact", reason))
    if found.basis.kind == "exact" and df != found.df:
        reason = f"the fit has {found.df:g} degrees of freedom, and they use {df:g}"
        return replace(found, df=df, basis=Basis("asymptotic", reason))
    return replace(found, df=df)


@with_progress
@within_float64
def estimates(
    data: FittedModel | Data | Vector,
    constraints: Constraints,
    *,
    cov: Matrix | None = None,
    df: Number | None = None,
    names: str | Sequence[str] | None = None,
    rhs: Vector | None = None,
    neq: int | None = None,
    simulate: int | None = None,
    seed: int = 0,
    **reading: Unpack[Reading],
) -> Result:
    """Test linear inequalities, and equalities, from any estimates and their covariance matrix.

    These are Wald's tests. They serve for any model whose estimates are about normal.

    Parameters
    ----------
    data : statsmodels result, dict, Series, vector, or path
        A fit such as OLS, GLM, RLM, MixedLM or GEE, or the estimates themselves. A file or a
        DataFrame has one row of them under their names, or a column of them beside their names,
        as in R's coef(fit) and coef(summary(fit)).
    constraints : str or matrix
        Parted by ";", such as "a > 0; b > a". With a fit from a formula they may name levels.
    cov : matrix, optional
        The covariance matrix of the estimates, unless `data` is a fit. A DataFrame is matched to
        them by name.
    df : float, optional
        The degrees of freedom of the scale in `cov`. By default they are those of a fit that uses
        t tests, and otherwise infinite.
    names : list of str, optional
        For a plain vector. By default they are x1, x2, ...
    rhs : vector, optional
        For a matrix R of constraints, the right side of R @ beta >= rhs. By default 0.
    neq : int, optional
        How many of its first rows are equalities.
    simulate : int, optional
        Simulate the null distribution with so many draws, where the cone is too large for the
        exact one.
    seed : int, default 0
        Of that simulation.
    **reading
        For a file, where it does not say so itself: its `encoding`, its `decimal` mark and the
        `sheet` of a workbook.

    Returns
    -------
    Result
        "type-a" tests that every constraint is an equality, against the constraints; "wald" is the
        usual test of that null. "type-b" tests that the constraints hold, against a violation.
        "type-c" rejects if every inequality is clearly strict, and is left out if there is an
        equality. With only equalities there is only "wald".

    Examples
    --------
    >>> import conecheck
    >>> V = [[1, 0.5], [0.5, 1]]
    >>> result = conecheck.test.estimates({"a": -1, "b": 1}, "a > 0; b > 0", cov=V)
    >>> round(result["type-a"].p_value, 6), round(result["type-b"].p_value, 6)
    (0.116009, 0.259744)
    """
    check_reading(reading)
    simulation = draws_and_seed(simulate, seed)
    found = _fitted(data, cov, names, reading)
    if df is not None:
        found = _with_degrees(found, _degrees(df))
    fit = fit_of(found.beta, found.V, found.names, found.df)
    stated = read_constraints(
        constraints, found.names, factors_of(found.names, found.labels), rhs, neq
    )
    cone = cones.reduced(stated, len(found.names))
    fit = for_cone(fit, cone, np.diag(np.sqrt(found.V.diagonal())))
    notes = list(found.notes)
    if found.basis.kind != "exact" and math.isfinite(found.df):
        notes.append(f"The tests use {found.df:g} degrees of freedom.")
    analysis = regression.of_estimates(fit, cone, found.names, found.basis, simulation)
    return Result(analysis, found.rows, [], notes)
