"""Liu's tests that some linear combinations share one sign."""

import re
from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from conecheck.api.annotations import Data, Matrix, Reading, Vector
from conecheck.api.data import array, load_for, number, within_float64
from conecheck.api.progress import with_progress
from conecheck.api.results import Result
from conecheck.derivations.language.errors import InputError, shorten
from conecheck.inference import lines as liu
from conecheck.inference import mean as on_mean
from conecheck.inference.models import designs, model_terms
from conecheck.inference.models.columns import categories
from conecheck.inference.models.factors import group_meant
from conecheck.test.options import names_in


def _line_order(order: Any) -> list[str]:
    """The test is the same for an order and its reverse, so only the names' sequence counts."""
    if not isinstance(order, str) or "," in order:
        return names_in(order, "order")
    if "<" in order and ">" in order:
        raise InputError(f"the lines must be in one chain, and {order!r} both rises and falls")
    return names_in(re.sub("[<>]=?", ",", order), "order")


@with_progress
@within_float64
def lines(
    data: Data,
    model: str,
    group: str,
    *,
    order: str | Sequence[str] | None = None,
    interval: Vector | None = None,
    sigma: float | None = None,
    alpha: float = 0.05,
    d: float = 0.5,
    **reading: Unpack[Reading],
) -> Result:
    """Test whether the regression lines of some groups keep one order over an interval of x.

    The null hypothesis is that the lines touch, cross or are in another order there. To reject it
    is to conclude that they are in the stated order throughout, or in its reverse.

    Parameters
    ----------
    data : DataFrame, dict of columns, or path
        The observations, a row each. A row that misses a value is dropped, and the result says so.
    model : str
        "y ~ x", with one numeric regressor. Each group has its own intercept and slope.
    group : str
        The column that says which line a row belongs to.
    order : list of str or str, optional
        The groups in order, as a list or as "a < b < c". Three or more groups need it.
    interval : pair of numbers, optional
        The ends of the interval. By default, the range of x.
    sigma : float, optional
        The known standard deviation of the errors. By default it is estimated, and the level is
        then approximate.
    alpha : float, default 0.05
        The level of the decisions, below 0.5.
    d : float, default 0.5
        Between 0 and 1. It shapes the region that Liu's test adds to the likelihood ratio test's,
        and does not change the level. Choose it before you see the data.
    **reading
        How the data are read and what is `missing`, as in `conecheck.test.order`.

    Returns
    -------
    Result
        The likelihood ratio test "lr", and Liu's more powerful "phi-d" for two lines or "phi-g" for
        more. Liu's test has a `decision` and no p-value; where it does not exist, a note says why.

    Examples
    --------
    >>> import conecheck
    >>> data = {
    ...     "y": [1.1, 1.9, 3.2, 3.9, 2.0, 3.1, 3.8, 5.1],
    ...     "x": [0, 1, 2, 3, 0, 1, 2, 3],
    ...     "site": ["north"] * 4 + ["south"] * 4,
    ... }
    >>> result = conecheck.test.lines(data, "y ~ x", "site", sigma=0.4)
    >>> [(test.name, test.decision) for test in result]
    [('lr', 'reject'), ('phi-d', 'reject')]
    """
    terms, group = model_terms.read(model), str(group)
    data, notes = load_for(data, terms, reading, groups=[group])
    design = designs.design(data, terms, (group,))
    if design.factors:
        raise next(iter(design.factors.values())).named_as_a_number()
    if design.names[0] != "Intercept" or len(design.names) != 2:
        raise InputError('the model must be "y ~ x", with one numeric regressor')
    factor = categories(design.data[group], notes)
    levels, x = list(factor.categories), design.X[:, 1]
    if order is None and len(levels) > 2:
        raise InputError(f"give the order of the lines, as in --order {shorten(','.join(levels))}")
    chosen = levels if order is None else [group_meant(name, levels) for name in _line_order(order)]
    if sorted(chosen) != sorted(levels):
        raise InputError(f"the order must name each group once: {', '.join(levels)}")
    ends = array("interval", [x.min(), x.max()] if interval is None else interval, 1)
    if interval is None and ends[0] == ends[1]:
        raise InputError(f"{design.names[1]} has only one value, so no line can be fitted")
    if len(ends) != 2 or not ends[0] < ends[1]:
        raise InputError("the interval is two numbers, the lower first")
    assert design.y is not None
    known = None if sigma is None else number("sigma", sigma)
    analysis = liu.lines(
        x,
        design.y,
        factor.reorder_categories(chosen).codes,
        chosen,
        (ends[0], ends[1]),
        known,
        number("alpha", alpha),
        number("d", d),
    )
    return Result(analysis, len(x), design.dropped, design.notes + notes)


@with_progress
@within_float64
def inequalities(
    x: Vector, Sigma: Matrix, b: Matrix | None = None, *, alpha: float = 0.05, d: float = 0.5
) -> Result:
    """Test whether some linear combinations of a normal mean are all positive or all negative.

    The observation is x ~ N(mu, Sigma), and the combinations are the entries of b @ mu. The null
    hypothesis is that they do not share one strict sign.

    Parameters
    ----------
    x : vector
        The observation, such as a vector of estimates.
    Sigma : matrix
        Its known covariance matrix.
    b : matrix, optional
        A row for each combination. By default the identity, which tests the entries of mu.
    alpha : float, default 0.05
        The level of the decisions, below 0.5.
    d : float, default 0.5
        Between 0 and 1. It shapes the region that Liu's test adds to the likelihood ratio test's,
        and does not change the level. Choose it before you see the data.

    Returns
    -------
    Result
        The likelihood ratio test "lr", and Liu's more powerful "phi-d" for two combinations or
        "phi-g" for more. Liu's test has a `decision` and no p-value. It needs an order of the
        combinations in which neighbours are not positively correlated; if none exists, a note says
        so.

    Examples
    --------
    >>> import conecheck
    >>> result = conecheck.test.inequalities([2.1, 1.8], [[1, -0.3], [-0.3, 1]])
    >>> round(result["lr"].p_value, 4), result["phi-d"].decision
    (0.0359, 'reject')
    """
    x = array("x", x, 1)
    V = on_mean.Covariance(Sigma, len(x)).V
    rows = np.eye(len(x)) if b is None else array("b", b, 2)
    if (
        rows.shape[1] != len(x)
        or not 2 <= len(rows) <= 2 * liu.MAX_LINES
        or not rows.any(axis=1).all()
    ):
        raise InputError(
            f"b must have from 2 to {2 * liu.MAX_LINES} rows of {len(x)} entries, "
            "none of them all 0"
        )
    names = [f"b_{i + 1}" for i in range(len(rows))]
    words = "some b_i'mu <= 0 and some b_i'mu >= 0", "every b_i'mu > 0, or every b_i'mu < 0"
    z, R = liu.of_covariance(rows @ x, rows @ V @ rows.T)
    return Result(
        liu.analyse(z, R, names, number("alpha", alpha), number("d", d), *words), None, [], []
    )
