"""Tests of groups' means or variances against an order."""

from collections.abc import Callable, Hashable
from functools import partial, wraps
from typing import ParamSpec, Unpack

from conecheck.api.annotations import Data, Reading
from conecheck.api.data import load_for, within_float64
from conecheck.api.progress import with_progress
from conecheck.api.results import Result
from conecheck.derivations.language.errors import InputError
from conecheck.inference import order as on_order
from conecheck.inference import shirahata_tests
from conecheck.inference.models import cones, designs, hypotheses, model_terms
from conecheck.inference.models.columns import Origin, categories
from conecheck.numerics.cone_simulation import check_draws
from conecheck.test.options import draws_and_seed

Arguments = ParamSpec("Arguments")
DEFAULT_MODEL = "y ~ group"


def model_by_default(test: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Let a call leave out the model, which is its second argument."""

    @wraps(test)
    def with_model(*args: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        if len(args) < 2 and keywords.get("model") is None:
            keywords["model"] = DEFAULT_MODEL
        return test(*args, **keywords)

    return with_model


def _check_all_named(order: str, group: str, levels: list[str]) -> None:
    """A column of a wide table that is no group would spoil the estimate of the variance."""
    cone = cones.reduced(hypotheses.read_order(order, group, levels), len(levels))
    for level, column in zip(levels, cone.A.T, strict=True):
        if not column.any():
            raise InputError(
                f"the order does not name the column {level}, which may be no group; "
                "list the columns that are groups in --wide"
            )


def load_groups(
    data: Data, model: str, reading: Reading, check_wide: Callable[[str, list[str]], None]
) -> tuple[on_order.Groups, str, list[Hashable], list[str]]:
    """For a model "response ~ group": the groups, their column, the dropped rows, and notes.

    Where a table is taken as wide unasked, `check_wide` is given the column and its levels.
    """
    terms = model_terms.read(model)
    grouping = list(terms.variables.values())
    if len(grouping) != 1 or len(grouping[0].columns) != 1:
        raise InputError('the model must be "response ~ group", with one column as the group')
    (group,) = grouping[0].columns.values()
    try:
        data, notes = load_for(data, terms, reading, groups=[group])
        design = designs.design(data, terms.without_regressors(), (group,))
    except InputError as error:
        if model == DEFAULT_MODEL and str(error).startswith("unknown column"):
            raise InputError(f'give the model, as in "response ~ group": {error}') from None
        raise
    factor = categories(design.data[group], notes)
    notes += designs.same_groups(grouping[0], design.data[group])
    levels = list(factor.categories)
    if Origin.of(data).layout == "wide" and reading.get("wide") is None:
        check_wide(group, levels)
    assert design.y is not None
    groups = on_order.Groups.of(design.y, factor.codes, levels)
    return groups, group, design.dropped, design.notes + notes


@model_by_default
@with_progress
@within_float64
def order(
    data: Data,
    model: str,
    order: str,
    *,
    variances: bool = False,
    draws: int = 100_000,
    seed: int = 0,
    simulate: int | None = None,
    **reading: Unpack[Reading],
) -> Result:
    """Test that groups have equal means, or variances, against an order that you state.

    The observations are taken to be independent and normal, and for means to have one variance.

    Parameters
    ----------
    data : DataFrame, dict of columns, or path
        The observations, a row each. A row that misses a value is dropped, and the result says so.
        A column for each group serves too, and so does a summary of each: its mean, sd and n.
    model : str
        "response ~ group". The group is a factor, even if its labels are numbers. A wide table or
        a summary needs none, if `order` is given by keyword.
    order : str
        A chain such as "low < mid < high" or, for means, any partial order, such as
        "none < (a, b) < both". It need not name every group.
    variances : bool, default False
        Whether the order is that of the variances.
    draws : int, default 100000
        For the p-values that are simulated: Shirahata's past three groups, and with `variances`
        "lr" and "bartlett" unless there are exactly three.
    seed : int, default 0
        Of any simulation.
    simulate : int, optional
        Simulate the weights of the order with so many draws, where it is too large for exact ones.
    **reading
        For a file, where it does not say so itself: its `encoding`, its `decimal` mark and the
        `sheet` of a workbook. With `keep_case=True`, labels that differ only in case are distinct.
        `missing` says what marks a missing value, as in ["NA", 999] or {"y": 999}. `wide` lists the
        columns that each hold a group. `spread` is "sd" or "se", for cells such as "12.3 (1.4)".

    Returns
    -------
    Result
        For means: "bartholomew" (the likelihood ratio test), "f-bar", and the usual "f"; "type-b",
        which rejects if the data contradict the order; and "type-c", which rejects if every step of
        it is clearly strict. A chain also gets "contrast", the t test of a linear trend, and
        Shirahata's "t1" to "t4", which rank the sample by the chances of one that is more, or less,
        in order at every step. For variances: "t1" to "t4", the likelihood ratio test "lr", and
        "bartlett", which ignores the order.

    Examples
    --------
    >>> import conecheck
    >>> data = {
    ...     "y": [4.1, 5.0, 4.4, 5.2, 5.9, 4.8, 5.6, 6.3, 5.1],
    ...     "arm": ["control"] * 3 + ["a"] * 3 + ["b"] * 3,
    ... }
    >>> result = conecheck.test.order(data, "y ~ arm", "control < (a, b)")
    >>> [(test.name, round(test.p_value, 4)) for test in result][:3]
    [('bartholomew', 0.0423), ('f-bar', 0.0489), ('f', 0.0928)]
    """
    check_draws(draws, seed, shirahata_tests.MAX_DRAWS)
    simulation = draws_and_seed(simulate, seed)
    if variances and simulation:
        raise InputError("simulate is for the tests of means; those of variances take draws")
    groups, group, dropped, notes = load_groups(
        data, model, reading, partial(_check_all_named, order)
    )
    constraints = hypotheses.read_order(order, group, groups.names)
    cone = cones.reduced(constraints, len(groups.names))
    if variances:
        analysis = on_order.of_variances(groups, cone, draws, seed)
    else:
        analysis = on_order.of_means(groups, cone, draws, seed, simulation)
    return Result(analysis, int(groups.n.sum()), dropped, notes)
