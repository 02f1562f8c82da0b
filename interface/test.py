"""The papers' tests on your data. See docs/data.md.

`data` is a DataFrame, a dict of columns or a file's path. The further keywords `encoding`,
`decimal`, `sheet` and `keep_case` say how a file is to be read.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from conecheck.api.data import array, in_order, load, load_for, number, within_float64
from conecheck.api.results import Result
from conecheck.derivations.language.errors import InputError, shorten
from conecheck.inference import bounds as dufour
from conecheck.inference import lines as liu
from conecheck.inference import mean as on_mean
from conecheck.inference import order as on_order
from conecheck.inference import regression as hillier
from conecheck.inference import shirahata_tests
from conecheck.inference.models import cones, designs, fits, hypotheses, model_terms
from conecheck.inference.models.columns import categories, complete, numbers, table
from conecheck.inference.models.factors import group_meant
from conecheck.inference.results import check_level
from conecheck.numerics.cone_simulation import check_draws
from conecheck.reading.frames import Wanted

__all__ = ["bounds", "inequalities", "lines", "mean", "order", "regression"]

WEIGHTS = "(weights)"


def _simulation(draws: int | None, seed: int) -> tuple[int, int] | None:
    check_draws(1000 if draws is None else draws, seed)
    return None if draws is None else (draws, seed)


def _with_weights(data: Any, weights: Any) -> pd.DataFrame:
    """A Series that has the frame's labels is matched by them, and anything else by position."""
    frame = table(data)
    if np.shape(np.array(weights, dtype=object)) != (len(frame),):
        raise InputError(f"there must be one weight for each of the {len(frame)} rows")
    labelled = isinstance(weights, pd.Series) and weights.index.is_unique
    if labelled and frame.index.is_unique and frame.index.isin(weights.index).all():
        weights = weights.loc[frame.index]
    return frame.assign(**{WEIGHTS: np.asarray(weights)})


def _fitted(
    data: Any, model: str, weights: Any, reading: dict[str, Any]
) -> tuple[designs.Design, fits.Fit, list[str]]:
    terms, w = model_terms.read(model), None
    is_column = isinstance(weights, str)
    data, notes = load_for(data, terms, reading, numbers=[weights] if is_column else [])
    if weights is None:
        design = designs.design(data, terms)
    else:
        column = weights if is_column else WEIGHTS
        design = designs.design(
            data if is_column else _with_weights(data, weights), terms, (column,)
        )
        w = numbers(design.data[column], column)
        if w.min() <= 0:
            raise InputError(
                f"row {design.data.index[w.argmin()]}, column {column}: a weight must be positive"
            )
        w = w / w.max()
    if design.factors and len(design.X) <= len(design.names):
        widest = max(design.factors.values(), key=lambda factor: len(factor.labels))
        raise InputError(
            f"{len(design.X)} complete rows are too few for {len(design.names)} coefficients: "
            f"{widest.named_as_a_number()}"
        )
    assert design.y is not None
    return design, fits.least_squares(design.X, design.y, design.names, w), design.notes + notes


def _names(given: Any, what: str) -> list[str]:
    """From a list, or from text in which commas part them."""
    if isinstance(given, set | frozenset) or not np.iterable(given):
        raise InputError(f"{what} must be a list of names")
    if isinstance(given, str):
        return [name.strip() for name in given.split(",")]
    return [str(name) for name in given]


@within_float64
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
        hypotheses.read(constraints, design.names, design.factors), len(design.names)
    )
    return Result(
        hillier.analyse(fit, cone, design.names, simulation), len(design.X), design.dropped, notes
    )


@within_float64
def mean(
    data: Any,
    *,
    V: Any = None,
    V0: Any = None,
    columns: str | Sequence[str] | None = None,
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
    chosen = None if columns is None else _names(columns, "columns")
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


@within_float64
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
    check_draws(draws, seed, shirahata_tests.MAX_DRAWS)
    terms = model_terms.read(model)
    grouping = list(terms.variables.values())
    if len(grouping) != 1 or len(grouping[0].columns) != 1:
        raise InputError('the model must be "response ~ group", with one column as the group')
    (group,) = grouping[0].columns.values()
    data, notes = load_for(data, terms, reading, groups=[group])
    design = designs.design(data, terms.without_regressors(), (group,))
    factor = categories(design.data[group], notes)
    notes += designs.same_groups(grouping[0], design.data[group])
    levels = list(factor.categories)
    assert design.y is not None
    groups = on_order.Groups.of(design.y, factor.codes, levels)
    constraints = hypotheses.read_order(order, group, levels)
    cone = cones.reduced(constraints, len(levels))
    analysis = (on_order.of_variances if variances else on_order.of_means)(
        groups, cone, draws, seed
    )
    return Result(analysis, len(design.y), design.dropped, design.notes + notes)


@within_float64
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
    nulls = list(null) if np.iterable(null) and not isinstance(null, str) else [null]
    others = (
        [alternative or ""]
        if isinstance(alternative, str) or not np.iterable(alternative)
        else list(alternative) or [""]
    )
    if not 1 <= len(nulls) <= 50 or len(others) not in (1, len(nulls)):
        raise InputError("give from 1 to 50 nulls, with one alternative for all or one for each")
    whole = all(isinstance(x, int | np.integer) for x in (starts, seed))
    if not whole or not 1 <= starts <= 1000 or seed < 0:
        raise InputError("starts must be from 1 to 1000, and the seed 0 or more")
    design, fit, notes = _fitted(data, model, weights, reading)
    first = [hypotheses.read(text, design.names, design.factors) for text in nulls]
    second = [
        hypotheses.read(text, design.names, design.factors) if text else [] for text in others
    ]
    second *= len(first) // len(second)
    limits = dufour.Bounds.of(first, second, len(design.X), len(design.names), alpha)
    analysis = dufour.analyse(fit, first, second, limits, design.names, starts, seed)
    analysis.notes.insert(0, f"Decisions are at the level {alpha:g}.")
    return Result(analysis, len(design.X), design.dropped, notes)


def _line_order(order: Any) -> list[str]:
    """The test is the same for an order and its reverse, so only the names' sequence counts."""
    if not isinstance(order, str) or "," in order:
        return _names(order, "order")
    if "<" in order and ">" in order:
        raise InputError(f"the lines must be in one chain, and {order!r} both rises and falls")
    return _names(re.sub("[<>]=?", ",", order), "order")


@within_float64
def lines(
    data: Any,
    model: str,
    group: str,
    *,
    order: str | Sequence[str] | None = None,
    interval: Any = None,
    sigma: float | None = None,
    alpha: float = 0.05,
    d: float = 0.5,
    **reading: Any,
) -> Result:
    """Test whether the groups' lines "y ~ x" stay in one order over an interval of x.

    The interval is the range of x by default. Three or more groups need their `order`.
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


@within_float64
def inequalities(
    x: Any, Sigma: Any, b: Any = None, *, alpha: float = 0.05, d: float = 0.5
) -> Result:
    """Liu's tests that b_i'mu has one sign for every row b_i of b, given x ~ N(mu, Sigma)."""
    x = array("x", x, 1)
    V, rows = on_mean.Covariance(Sigma, len(x)).V, np.eye(len(x)) if b is None else array("b", b, 2)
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
