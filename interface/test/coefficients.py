"""Tests of hypotheses on the coefficients of a linear model."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np

from conecheck.api.annotations import Constraints, Data, Reading, Vector
from conecheck.api.constraints import read_constraints
from conecheck.api.data import needs_rows, number, within_float64
from conecheck.api.progress import with_progress
from conecheck.api.results import Result
from conecheck.derivations.language.errors import InputError
from conecheck.inference import bounds as dufour
from conecheck.inference import diagnostics
from conecheck.inference import regression as hillier
from conecheck.inference.models import cones, hypotheses
from conecheck.inference.results import check_level
from conecheck.test.methods import Method
from conecheck.test.options import draws_and_seed
from conecheck.test.samples import Sample


@with_progress
@within_float64
def regression(
    data: Data,
    model: str,
    constraints: Constraints,
    *,
    weights: str | Vector | None = None,
    errors: str | None = None,
    lags: int | None = None,
    cluster: str | None = None,
    family: str = "normal",
    trials: str | Vector | None = None,
    exposure: str | Vector | None = None,
    rhs: Vector | None = None,
    neq: int | None = None,
    simulate: int | None = None,
    seed: int = 0,
    **reading: Unpack[Reading],
) -> Result:
    """Test linear inequalities, and equalities, on the coefficients of a regression.

    Where the signs or the order of some effects are known in advance, these tests have more power
    than the F test. They are exact for a normal linear model, and otherwise asymptotic.

    Parameters
    ----------
    data : DataFrame, dict of columns, or path
        The observations, a row each. A row that misses a value is dropped, and the result says so.
    model : str
        In R's notation, such as "y ~ a + log(b)". A column of text is a factor. A model of counts
        may have "offset(log(x))", and a binomial one the response "cbind(events, others)".
    constraints : str or matrix
        Parted by ";", such as "a > 0; b > a" or "low < mid < high; 2*a + b == 1". They name
        coefficients or levels, and "<" means "<=".
    weights : str or array, optional
        The rows' inverse variances, up to a constant, or the name of the column that holds them.
    errors : str, optional
        "robust" allows unequal variances: it is "HC3" in a linear model and "HC0" for counts, and
        "HC0" to "HC3" may be named. "HAC" (Newey-West) allows autocorrelation too.
    lags : int, optional
        The last lag of HAC errors. By default it is the whole part of 4 (n/100)^(2/9).
    cluster : str, optional
        A column. Rows that share its value may be correlated.
    family : {"normal", "binomial", "poisson"}, default "normal"
        The coefficients of the last two are log odds and log rates.
    trials : str or array, optional
        For a binomial response that counts events, and is not just 0 or 1.
    exposure : str or array, optional
        For a Poisson response: the time or size to which its mean is proportional.
    rhs : vector, optional
        For a matrix R of constraints, the right side of R @ beta >= rhs. By default 0.
    neq : int, optional
        How many of its first rows are equalities.
    simulate : int, optional
        Simulate the null distribution with so many draws, where there are too many dimensions for
        the exact one.
    seed : int, default 0
        Of that simulation.
    **reading
        How the data are read and what is `missing`, as in `conecheck.test.order`.

    Returns
    -------
    Result
        "lr" (the likelihood ratio test), "f-bar" and "directed-t" test that every constraint is an
        equality, against the constraints; "f" is the usual test of that null. "type-b" tests that
        the constraints hold, against a violation. "type-c" rejects if every inequality is clearly
        strict, and is left out if there is an equality. With only equalities there is only "f".
        With `errors`, `cluster` or another `family`, the tests are those of `estimates`.

    Examples
    --------
    >>> import conecheck
    >>> data = {
    ...     "y": [3.1, 3.9, 3.4, 5.2, 4.1, 5.0, 5.9, 5.1],
    ...     "a": [0, 1, 2, 3, 0, 1, 2, 3],
    ...     "b": [0, 0, 0, 0, 1, 1, 1, 1],
    ... }
    >>> result = conecheck.test.regression(data, "y ~ a + b", "a > 0; b > 0")
    >>> round(result["lr"].p_value, 4), round(result["f"].p_value, 4)
    (0.0136, 0.0398)
    """
    simulation = draws_and_seed(simulate, seed)
    method = Method.of(
        family, errors, lags, cluster, weights=weights, trials=trials, exposure=exposure
    )
    sample = Sample.of(data, model, reading, method.sizes, method.role, cluster, method.family)
    design = sample.design
    if method.family != "normal":
        needs_rows(design.data, f"the {method.family} family")
    if method.kind == "HAC":
        needs_rows(design.data, "HAC errors")
    fit = sample.least_squares() if method.is_exact else None
    cone = cones.reduced(
        read_constraints(constraints, design.names, design.factors, rhs, neq), len(design.names)
    )
    if fit is None:
        refit = method.refit(sample, cone)
        analysis = hillier.of_estimates(refit.fit, cone, design.names, refit.basis, simulation)
        analysis.notes += refit.notes
    else:
        assert design.y is not None
        analysis = hillier.analyse(fit, cone, design.names, simulation)
        analysis.notes += diagnostics.of_regression(design.X, design.y, sample.weights, fit)
    return Result(analysis, len(design.X), design.dropped, sample.notes)


@with_progress
@within_float64
def bounds(
    data: Data,
    model: str,
    null: str | Sequence[str],
    alternative: str | Sequence[str] | None = None,
    *,
    alpha: float = 0.05,
    weights: str | Vector | None = None,
    starts: int = 20,
    seed: int = 0,
    **reading: Unpack[Reading],
) -> Result:
    """Test any hypothesis on regression coefficients, nonlinear or not, with an exact level.

    This is Dufour's bounds test. Its statistic is T = (SS0 - SS1)/SS1, from the least sums of
    squares under the null and the alternative. F distributions bound its null distribution, so the
    test holds its level in a small normal sample, but may be inconclusive.

    Parameters
    ----------
    data : DataFrame, dict of columns, or path
        The observations, a row each. A row that misses a value is dropped, and the result says so.
    model : str
        In R's notation, such as "y ~ a + b".
    null : str or list of str
        Constraints parted by ";", such as "a*b == 1" or "a > b^2". A list of up to 50 is tested as
        a family, with one level for all together.
    alternative : str or list of str, optional
        One for all the nulls, or one each. It need not contain the null. By default the
        coefficients are unrestricted.
    alpha : float, default 0.05
        The level of the decisions.
    weights : str or array, optional
        The rows' inverse variances, up to a constant, or the name of the column that holds them.
    starts : int, default 20
        How many starting points the search for a minimum under nonlinear constraints has.
    seed : int, default 0
        Of those points.
    **reading
        How the data are read and what is `missing`, as in `conecheck.test.order`.

    Returns
    -------
    Result
        The test "bounds" or, for a family, "bounds-1", "bounds-2", ... and "family". A `decision`
        is "reject", "accept" or "inconclusive", and a `p_value` is an upper bound.

    Examples
    --------
    >>> import conecheck
    >>> data = {
    ...     "y": [3.1, 3.9, 3.4, 5.2, 4.1, 5.0, 5.9, 5.1],
    ...     "a": [0, 1, 2, 3, 0, 1, 2, 3],
    ...     "b": [0, 0, 0, 0, 1, 1, 1, 1],
    ... }
    >>> test = conecheck.test.bounds(data, "y ~ a + b", "a*b == 4")["bounds"]
    >>> test.decision, round(test.p_value, 3)
    ('reject', 0.005)
    """
    check_level(alpha := number("alpha", alpha))
    nulls = list(null) if np.iterable(null) and not isinstance(null, str) else [null]
    if isinstance(alternative, str) or not np.iterable(alternative):
        others = [alternative or ""]
    else:
        others = list(alternative) or [""]
    if not 1 <= len(nulls) <= 50 or len(others) not in (1, len(nulls)):
        raise InputError("give from 1 to 50 nulls, with one alternative for all or one for each")
    whole = all(isinstance(x, int | np.integer) for x in (starts, seed))
    if not whole or not 1 <= starts <= 1000 or seed < 0:
        raise InputError("starts must be from 1 to 1000, and the seed 0 or more")
    sample = Sample.of(data, model, reading, weights)
    design, fit = sample.design, sample.least_squares()
    first = [hypotheses.read(text, design.names, design.factors) for text in nulls]
    second = [
        hypotheses.read(text, design.names, design.factors) if text else [] for text in others
    ]
    second *= len(first) // len(second)
    limits = dufour.Bounds.of(first, second, len(design.X), len(design.names), alpha)
    analysis = dufour.analyse(fit, first, second, limits, design.names, starts, seed)
    analysis.notes.insert(0, f"Decisions are at the level {alpha:g}.")
    return Result(analysis, len(design.X), design.dropped, sample.notes)
