"""One-sided tests of a mean vector."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np

from conecheck.api.annotations import Data, Matrix, Reading
from conecheck.api.data import in_order, load, within_float64
from conecheck.api.results import Result
from conecheck.derivations.language.errors import InputError, shorten
from conecheck.inference import endpoints
from conecheck.inference import mean as on_mean
from conecheck.inference.models import dose_levels
from conecheck.inference.models.columns import categories, complete, numbers, place, table
from conecheck.reading.frames import Wanted
from conecheck.reading.identifiers import may_be_labels
from conecheck.test.options import draws_and_seed, names_in


def _all_but(data: Data, grouping: list[str]) -> list[str]:
    headings = [str(name) for name in table(data).columns]
    left_out = [place(name, headings, "the data") for name in grouping]
    names = [name for i, name in enumerate(headings) if i not in left_out]
    if not names:
        raise InputError("the data have no columns" + (" but the group" if grouping else ""))
    return names


def _check_all_measured(X: np.ndarray, names: list[str]) -> None:
    """For columns that nobody chose."""
    doubtful = [name for name, x in zip(names, X.T, strict=True) if may_be_labels(name, x)]
    if doubtful:
        rest = ",".join(name for name in names if name not in doubtful) or ",".join(names)
        raise InputError(
            f"{shorten(' and '.join(doubtful))} may only label the subjects or their groups; list "
            f"the endpoints, as in --columns {shorten(rest)}. A subject must have one row, so for "
            "pairs give their differences"
        )


def _control_arm(control: str | float | None, labels: list[str], group: str) -> int:
    if len(labels) != 2:
        listed = shorten(", ".join(labels))
        raise InputError(f"{group} must name two arms, but it has {len(labels)}: {listed}")
    if control is None:
        raise InputError(f"say with --control which arm is the control: {' or '.join(labels)}")
    return dose_levels.find(control, labels)


@within_float64
def mean(
    data: Data,
    *,
    V: Matrix | None = None,
    V0: Matrix | None = None,
    columns: str | Sequence[str] | None = None,
    group: str | None = None,
    control: str | float | None = None,
    simulate: int | None = None,
    seed: int = 0,
    **reading: Unpack[Reading],
) -> Result:
    """Test that the means of some columns are all 0, against means that are all 0 or more.

    The rows are taken to be independent and normal. Their covariance matrix is estimated, unless
    `V` or `V0` gives it. With `group`, the means are the differences between two arms.

    Parameters
    ----------
    data : DataFrame, dict of columns, or path
        The observations, a row each. A row that misses a value is dropped, and the result says so.
    V : matrix, optional
        The known covariance matrix of one row. A DataFrame is matched to the columns by name.
    V0 : matrix, optional
        The same, known only up to a constant, which is then estimated.
    columns : list of str or str, optional
        The columns to test, as a list or parted by commas. By default, all but `group`; one
        that looks like an id is then refused.
    group : str, optional
        A column that parts the rows into two arms, which have one covariance matrix.
    control : str or number, optional
        With `group`: the label of the arm whose means are taken from those of the other.
    simulate : int, optional
        Simulate the null distribution with so many draws, where there are too many dimensions for
        the exact one.
    seed : int, default 0
        Of that simulation, and of the random changes of sign for more than 17 rows.
    **reading
        How the data are read and what is `missing`, as in `conecheck.test.order`.

    Returns
    -------
    Result
        With an estimated matrix: "follmann", which halves the p-value of Hotelling's T^2 if the
        means have a positive sum; "follmann-standardised", which sums their t statistics, and so
        suits columns in different units; and "hotelling", which ignores the signs.

        Otherwise the likelihood ratio test is "kudo" with `V` and "shorack" with `V0`. "tgg"
        approximates it from decorrelated means. "follmann" and "follmann-modified" are the usual
        test, applied only if a sum of the means is positive. "boyett-shuster" changes the rows'
        signs, and needs no normality. "chi2" or "f" is the usual test, which ignores the signs.

    Examples
    --------
    >>> import conecheck
    >>> gains = {"left": [1.2, -0.3, 0.8, 1.9, 0.4], "right": [0.5, 0.1, 1.4, 0.9, -0.6]}
    >>> result = conecheck.test.mean(gains, V=[[1, 0.5], [0.5, 1]])
    >>> round(result["kudo"].p_value, 4), round(result["chi2"].p_value, 4)
    (0.1028, 0.1995)
    >>> round(conecheck.test.mean(gains)["follmann"].p_value, 4)
    0.1549
    """
    given = V0 if V is None else V
    if V is not None and V0 is not None:
        raise InputError(
            "give either V, the known covariance matrix, or V0, known up to a constant"
        )
    if given is not None and group is not None:
        raise InputError("two arms are compared with an estimated matrix: leave out V and V0")
    if given is None and simulate is not None:
        raise InputError("simulate is for the tests with V or V0; Follmann's needs none")
    if group is None and control is not None:
        raise InputError("control needs group, the column that names the arms")
    simulation = draws_and_seed(simulate, seed)
    chosen = None if columns is None else names_in(columns, "columns")
    grouping = [] if group is None else [str(group)]
    if chosen and len(set(named := chosen + grouping)) < len(named):
        raise InputError(f"the column {max(named, key=named.count)} is named twice")
    data, notes = load(data, Wanted(chosen + grouping if chosen else None, (), grouping), reading)
    names = chosen or _all_but(data, grouping)
    frame, dropped = complete(data, names + grouping)
    try:
        X = np.column_stack([numbers(frame[name], name) for name in names])
    except InputError as error:
        hint = "" if chosen else "; --columns says which columns to test"
        if given is None and not chosen and not grouping:
            hint += ", and --group which one names two arms"
        raise InputError(f"{error}{hint}") from None
    if given is None and not chosen:
        _check_all_measured(X, names)
    if grouping:
        arms = categories(frame[grouping[0]], notes)
        labels = list(arms.categories)
        first = _control_arm(control, labels, grouping[0])
        analysis = endpoints.two_arms(
            X, names, arms.codes != first, labels[first], labels[1 - first]
        )
    elif given is None:
        analysis = endpoints.one_sample(X, names)
    else:
        covariance = on_mean.Covariance(in_order(given, names), len(names))
        analysis = on_mean.analyse(X, names, covariance, V is not None, simulation, seed)
    return Result(analysis, len(X), dropped, notes)
