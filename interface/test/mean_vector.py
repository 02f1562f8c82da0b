"""One-sided tests of a mean vector."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np

from conecheck.api.annotations import Data, Matrix, Reading
from conecheck.api.data import in_order, load, within_float64
from conecheck.api.results import Result
from conecheck.derivations.language.errors import InputError
from conecheck.inference import mean as on_mean
from conecheck.inference.models.columns import complete, numbers, table
from conecheck.reading.frames import Wanted
from conecheck.test.options import draws_and_seed, names_in


@within_float64
def mean(
    data: Data,
    *,
    V: Matrix | None = None,
    V0: Matrix | None = None,
    columns: str | Sequence[str] | None = None,
    simulate: int | None = None,
    seed: int = 0,
    **reading: Unpack[Reading],
) -> Result:
    """Test that the means of some columns are all 0, against means that are all 0 or more.

    The rows are taken to be independent and normal. Give either `V` or `V0`.

    Parameters
    ----------
    data : DataFrame, dict of columns, or path
        The observations, a row each. A row that misses a value is dropped, and the result says so.
    V : matrix, optional
        The known covariance matrix of one row. A DataFrame is matched to the columns by name.
    V0 : matrix, optional
        The same, known only up to a constant, which is then estimated.
    columns : list of str or str, optional
        The columns to test, as a list or parted by commas. By default, all.
    simulate : int, optional
        Simulate the null distribution with so many draws, where there are too many dimensions for
        the exact one.
    seed : int, default 0
        Of that simulation, and of the random changes of sign for more than 17 rows.
    **reading
        For a file, where it does not say so itself: its `encoding`, its `decimal` mark and the
        `sheet` of a workbook. With `keep_case=True`, labels that differ only in case are distinct.

    Returns
    -------
    Result
        The likelihood ratio test is "kudo" with `V` and "shorack" with `V0`. "tgg" approximates it
        from decorrelated means. "follmann" and "follmann-modified" are the usual test, applied only
        if a sum of the means is positive. "boyett-shuster" changes the rows' signs, and needs no
        normality. "chi2" or "f" is the usual test, which ignores the signs.

    Examples
    --------
    >>> import conecheck
    >>> gains = {"left": [1.2, -0.3, 0.8, 1.9, 0.4], "right": [0.5, 0.1, 1.4, 0.9, -0.6]}
    >>> result = conecheck.test.mean(gains, V=[[1, 0.5], [0.5, 1]])
    >>> round(result["kudo"].p_value, 4), round(result["chi2"].p_value, 4)
    (0.1028, 0.1995)
    """
    if (V is None) == (V0 is None):
        raise InputError(
            "give either V, the known covariance matrix, or V0, known up to a constant"
        )
    simulation = draws_and_seed(simulate, seed)
    chosen = None if columns is None else names_in(columns, "columns")
    if chosen and len(set(chosen)) < len(chosen):
        raise InputError(f"the column {max(chosen, key=chosen.count)} is named twice")
    data, notes = load(data, Wanted(chosen or None), reading)
    names = chosen or [str(name) for name in table(data).columns]
    if not names:
        raise InputError("the data have no columns")
    frame, dropped = complete(data, names)
    try:
        X = np.column_stack([numbers(frame[name], name) for name in names])
    except InputError as error:
        hint = "" if chosen else "; --columns says which columns to test"
        raise InputError(f"{error}{hint}") from None
    covariance = on_mean.Covariance(in_order(V0 if V is None else V, names), len(names))
    return Result(
        on_mean.analyse(X, names, covariance, V is not None, simulation, seed),
        len(X),
        dropped,
        notes,
    )
