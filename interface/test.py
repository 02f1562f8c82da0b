"""The papers' tests on your data. See docs/data.md.

`data` is a DataFrame, a dict of columns or a file's path. The further keywords `encoding`,
`decimal`, `sheet` and `keep_case` say how a file is to be read.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from conecheck.api.data import array, load, number
from conecheck.api.results import Result
from conecheck.derivations.errors import InputError, unknown
from conecheck.inference import bounds as dufour
from conecheck.inference import cones, designs, fits, hypotheses, means, orders, partial_orders
from conecheck.inference import inequalities as liu
from conecheck.inference import regression as hillier
from conecheck.inference.names import match
from conecheck.inference.results import check_level
from conecheck.numerics.cone.simulation import check_draws

__all__ = ["bounds", "inequalities", "lines", "mean", "order", "regression"]


def _simulation(draws: int | None, seed: int) -> tuple[int, int] | None:
    check_draws(1000 if draws is None else draws, seed)
    return None if draws is None else (draws, seed)


def _fitted(
    data: Any, model: str, weights: Any, reading: dict[str, Any]
) -> tuple[designs.Design, fits.Fit, list[str]]:
    column = weights if isinstance(weights, str) else "(weights)"
    also = () if weights is None else (column,)
    data, notes = load(data, [*designs.variables(model), *also * (weights is column)], reading)
    if also and weights is not column:
        data = designs.table(data)
        if np.shape(weights) != (len(data),):
            raise InputError(f"there must be one weight for each of the {len(data)} rows")
        data = data.assign(**{column: np.asarray(weights)})
    design = designs.design(data, model, also)
    w = designs.numbers(design.data[column], column) if also else None
    if w is not None and w.min() <= 0:
        raise InputError(
            f"row {design.data.index[w.argmin()]}, column {column}: a weight must be positive"
        )
    assert design.y is not None
    return design, fits.least_squares(design.X, design.y, design.names, w), notes


def regression(
    data: Any,
    model: str,
    constraints: str,
    *,
    weights: Any = None,
    simulate: int | None = None,
    seed: int = 0,
    **reading: Any,
) -> Result:
    """Test linear constraints such as "a > 0; b > a" in a model such as "y ~ a + b".

    `weights` is a column's name or an array. `simulate` asks for so many draws in place of exact
    mixing weights, for a cone past the engine's limit.
    """
    simulation = _simulation(simulate, seed)
    design, fit, notes = _fitted(data, model, weights, reading)
    cone = cones.reduced(
        hypotheses.read(constraints, design.names, design.levels), len(design.names)
    )
    return Result(
        hillier.analyse(fit, cone, design.names, simulation), len(design.X), design.dropped, notes
    )


def mean(
    data: Any,
    *,
    V: Any = None,
    V0: Any = None,
    columns: Sequence[str] | None = None,
    simulate: int | None = None,
    seed: int = 0,
    **reading: Any,
) -> Result:
    """Test that the columns' means are 0, against means that are not negative.

    Give one row's covariance matrix: `V` if it is known, or `V0` if it is known up to a constant.
    """
    if (V is None) == (V0 is None):
        raise InputError(
            "give either V, the known covariance matrix, or V0, known up to a constant"
        )
    simulation = _simulation(simulate, seed)
    data, notes = load(data, columns, reading)
    names = list(columns or map(str, designs.table(data).columns))
    frame, dropped = designs.complete(data, names)
    X = np.column_stack([designs.numbers(frame[name], name) for name in names])
    covariance = means.Covariance(V0 if V is None else V, len(names))
    return Result(
        means.analyse(X, names, covariance, V is not None, simulation, seed), len(X), dropped, notes
    )


def order(
    data: Any,
    model: str,
    order: str,
    *,
    variances: bool = False,
    draws: int = 100_000,
    seed: int = 0,
    **reading: Any,
) -> Result:
    """Test that groups are alike, against an order such as "a < b < c" or "control < (a, b)".

    `model` is "response ~ group". With `variances`, the order is that of the variances. `draws`
    serves the significances that are simulated, which are those for more than three groups.
    """
    check_draws(draws, seed, partial_orders.MAX_DRAWS)
    response, _, right = model.partition("~")
    if len(named := designs.variables(f"~ {right or 1}")) != 1:
        raise InputError('the model must be "response ~ group"')
    data, notes = load(data, designs.variables(model), reading)
    design = designs.design(data, f"{response} ~ 1", (named[0],))
    factor = designs.categories(design.data[named[0]])
    levels = list(factor.categories)
    assert design.y is not None
    groups = orders.Groups.of(design.y, factor.codes, levels)
    constraints = hypotheses.read_order(order, named[0], levels)
    cone = cones.reduced(constraints, len(levels))
    analysis = (orders.of_variances if variances else orders.of_means)(groups, cone, draws, seed)
    return Result(analysis, len(design.y), design.dropped, notes)


def bounds(
    data: Any,
    model: str,
    null: str | Sequence[str],
    alternative: str | Sequence[str] | None = None,
    *,
    alpha: float = 0.05,
    weights: Any = None,
    starts: int = 20,
    seed: int = 0,
    **reading: Any,
) -> Result:
    """Dufour's test of any hypothesis, such as "a*b == 1", against another or against none.

    A list of nulls is tested as a family, against one alternative or one each.
    """
    check_level(alpha := number("alpha", alpha))
    nulls = [null] if isinstance(null, str) else list(null)
    others = (
        [alternative or ""]
        if alternative is None or isinstance(alternative, str)
        else list(alternative) or [""]
    )
    if not 1 <= len(nulls) <= 50 or len(others) not in (1, len(nulls)):
        raise InputError("give from 1 to 50 nulls, with one alternative for all or one for each")
    if not 1 <= starts <= 1000 or seed < 0:
        raise InputError("starts must be from 1 to 1000, and the seed 0 or more")
    design, fit, notes = _fitted(data, model, weights, reading)
    first = [hypotheses.read(text, design.names, design.levels) for text in nulls]
    second = [hypotheses.read(text, design.names, design.levels) if text else [] for text in others]
    second *= len(first) // len(second)
    limits = dufour.Bounds.of(first, second, len(design.X), len(design.names), alpha)
    analysis = dufour.analyse(fit, first, second, limits, design.names, starts, seed)
    analysis.notes.insert(0, f"Decisions are at the level {alpha:g}.")
    return Result(analysis, len(design.X), design.dropped, notes)


def lines(
    data: Any,
    model: str,
    group: str,
    *,
    order: Sequence[str] | None = None,
    interval: Any = None,
    sigma: float | None = None,
    alpha: float = 0.05,
    d: float = 0.5,
    **reading: Any,
) -> Result:
    """Test whether the groups' lines "y ~ x" stay in one order over an interval of x.

    The interval is the range of x by default. Three or more groups need their `order`.
    """
    data, notes = load(data, [*designs.variables(model), group], reading)
    design = designs.design(data, model, (group,))
    if design.names[0] != "Intercept" or len(design.names) != 2 or design.levels:
        raise InputError('the model must be "y ~ x", with one numeric regressor')
    factor = designs.categories(design.data[group])
    levels, x = list(factor.categories), design.X[:, 1]
    if order is None and len(levels) > 2:
        raise InputError(f"give the order of the lines, as in --order {','.join(levels)}")
    for name in order or ():
        if match(str(name), levels) is None:
            raise unknown("group", str(name), levels)
    chosen = [str(match(str(name), levels)) for name in order or levels]
    if sorted(chosen) != sorted(levels):
        raise InputError(f"the order must name each group once: {', '.join(levels)}")
    ends = array("interval", [x.min(), x.max()] if interval is None else interval, 1)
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
    return Result(analysis, len(x), design.dropped, notes)


def inequalities(
    x: Any, Sigma: Any, b: Any = None, *, alpha: float = 0.05, d: float = 0.5
) -> Result:
    """Liu's tests that b_i'mu has one sign for every row b_i of b, given x ~ N(mu, Sigma)."""
    x = array("x", x, 1)
    V, rows = means.Covariance(Sigma, len(x)).V, np.eye(len(x)) if b is None else array("b", b, 2)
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
