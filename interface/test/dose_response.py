"""Tests of doses against a control."""

import re
from collections.abc import Sequence
from typing import Unpack

from conecheck.api.annotations import Data, Reading
from conecheck.api.data import number, within_float64
from conecheck.api.progress import with_progress
from conecheck.api.results import Result
from conecheck.derivations.language.errors import InputError
from conecheck.inference import doses as on_doses
from conecheck.inference.models import dose_levels
from conecheck.inference.results import check_level
from conecheck.test.groups import load_groups, model_by_default
from conecheck.test.options import names_in


@model_by_default
@with_progress
@within_float64
def doses(
    data: Data,
    model: str,
    control: str | float,
    *,
    decreasing: bool = False,
    order: str | Sequence[str | float] | None = None,
    alpha: float = 0.05,
    **reading: Unpack[Reading],
) -> Result:
    """Find the doses at which the mean differs from a control's, and the highest with no effect.

    The observations are taken to be independent and normal, with one variance. The p-values are
    exact for any sizes of the groups, and allow for there being several doses.

    Parameters
    ----------
    data : DataFrame, dict of columns, or path
        The observations, a row each. A row that misses a value is dropped, and the result says so.
        A column for each group serves too, and so does a summary of each: its mean, sd and n.
    model : str
        "response ~ dose". The dose is a factor, even if its labels are numbers. A wide table or a
        summary needs none, if `control` is given by keyword.
    control : str or number
        The label of the control group.
    decreasing : bool, default False
        Whether an effect lowers the mean. By default it raises it.
    order : str or list, optional
        The doses from the lowest up, as in "weak < strong". It is not needed if their labels are
        amounts, such as "10" or "5 mg", or are "low", "mid" and "high".
    alpha : float, default 0.05
        The level at which an effect counts as shown. The p-values do not depend on it.
    **reading
        How the data are read and what is `missing`, as in `conecheck.test.order`.

    Returns
    -------
    Result
        For each dose: "williams[DOSE]", Williams' step-down test, which takes the effect to grow
        with the dose; "dunnett[DOSE]", Dunnett's single-step test, which does not; and
        "dunnett-step-down[DOSE]". If the doses have no known order, Williams' test is left out.

    Examples
    --------
    >>> import conecheck
    >>> data = {
    ...     "y": [10.2, 9.6, 10.5, 9.9, 10.1, 9.4, 9.0, 8.6, 8.1, 8.8],
    ...     "dose": [0, 0, 0, 0, 1, 1, 10, 10, 100, 100],
    ... }
    >>> result = conecheck.test.doses(data, "y ~ dose", control=0, decreasing=True)
    >>> [round(result[f"williams[{dose}]"].p_value, 4) for dose in (1, 10, 100)]
    [0.2165, 0.0072, 0.0024]
    >>> result.to_dict()["doses"][0]["highest_with_no_effect_shown"]
    '1'
    """
    check_level(alpha := number("alpha", alpha))

    def check_wide(group: str, columns: list[str]) -> None:
        """A column that is no group, such as an id, would spoil the estimate of the variance."""
        if order is None and not dose_levels.ranked(columns, dose_levels.find(control, columns)):
            raise InputError("some column may be no dose; list those that are groups in --wide")

    groups, _, dropped, notes = load_groups(data, model, reading, check_wide)
    labels = groups.names
    first = dose_levels.find(control, labels)
    if order is None:
        ranks = dose_levels.ranked(labels, first)
    else:
        is_chain = isinstance(order, str) and "<" in order
        names = re.split("<=?", str(order)) if is_chain else names_in(order, "order")
        ranks = dose_levels.stated([name.strip().strip("`") for name in names], labels, first)
    others = [i for i in range(len(labels)) if i != first]
    analysis = on_doses.analyse(groups, [first, *(ranks or others)], bool(ranks), decreasing, alpha)
    if ranks and order is None and not all(labels[i][0].isdigit() for i in ranks):
        rising = " < ".join(labels[i] for i in ranks)
        notes.append(f"From their labels, the doses are taken to rise as {rising}.")
    if not ranks:
        notes.append(
            "The labels do not say how the doses rank above the control. For Williams' test, and "
            "the highest dose with no effect shown, give `--order` or `order=`."
        )
    return Result(analysis, int(groups.n.sum()), dropped, notes)
