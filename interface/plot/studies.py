"""Pictures of a study: its means once it is done, and its power while it is planned."""

import math
from functools import partial
from typing import Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from conecheck.api.annotations import Design
from conecheck.api.data import number, within_float64
from conecheck.api.plans import Kind, check_size, study_of
from conecheck.api.progress import with_progress
from conecheck.api.results import Result
from conecheck.derivations.language.errors import InputError
from conecheck.inference.planning import MAX_SIZE, Study
from conecheck.inference.results import check_level
from conecheck.plot.drawing import BLUE, GREY, ORANGE, draw_curves, titled

POINTS = 25
AMPLE_POWER = 0.95
LEVEL_LABELS = 60  # The characters that fit along the axis.


def means(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the means of a result, with their fit under its restrictions.

    Parameters
    ----------
    result : Result
        Of `conecheck.test.order` for means, of `conecheck.test.doses`, or of `conecheck.test.mean`
        for one sample. A mean has a bar of one standard error each way, if the result gives it.
    ax : matplotlib Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import conecheck
    >>> data = {"y": [4, 5, 7, 8, 6, 7], "dose": [0, 0, 1, 1, 2, 2]}
    >>> ax = conecheck.plot.means(conecheck.test.doses(data, "y ~ dose", control=0))
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['restricted fit', 'mean ± standard error']
    """
    if not isinstance(result, Result) or "mean" not in (frame := result.estimates):
        raise InputError("this result has no means to draw")
    has_fit, errors, x = "restricted" in frame, frame.get("standard_error"), np.arange(len(frame))
    title = "The means and their restricted fit" if has_fit else "The means"
    ax = titled(ax, title, str(frame.index.name), "mean")
    if has_fit:
        fit = frame["restricted"]
        ax.hlines(fit, x - 0.5, x + 0.5, color=ORANGE, linewidth=2.5, label="restricted fit")
    label = "mean" if errors is None else "mean ± standard error"
    ax.errorbar(x, frame["mean"], errors, fmt="o", color=BLUE, capsize=3, label=label)
    names = [str(name) for name in frame.index]
    is_crowded = len(names) * (1 + max(map(len, names))) > LEVEL_LABELS
    ax.set_xticks(x, names, parse_math=False, rotation=90 if is_crowded else 0)
    ax.legend(frameon=False)
    return ax


def _last_size(study: Study, n: int | None, target: float | None, alpha: float) -> int:
    """A size that shows the marks, and a power near 1 for the usual test."""
    ample = None
    if study.is_in_alternative and study.theta.any() and alpha < AMPLE_POWER:
        ample = study.size(list(study.tests)[-1], max(AMPLE_POWER, target or 0), alpha)
    if not (n or ample):
        raise InputError(
            "no sample size gives this effect a high power; say with n how far to draw"
        )
    return min(max(math.ceil(1.1 * max(n or 0, ample or 0)), study.least_size + 4), MAX_SIZE)


@with_progress
@within_float64
def power_by_size(
    test: Kind,
    *,
    n: int | None = None,
    power: float | None = None,
    alpha: float = 0.05,
    simulate: int | None = None,
    seed: int = 0,
    ax: Axes | None = None,
    **design: Unpack[Design],
) -> Axes:
    """Draw the power of each test of a study against the sample size.

    Parameters
    ----------
    test : {"regression", "mean", "order"}
        The kind of study.
    n, power : optional
        A sample size and a power to mark with a line. The curves reach both.
    alpha, simulate, seed, **design
        As in `conecheck.power`.
    ax : matplotlib Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import conecheck
    >>> ax = conecheck.plot.power_by_size("order", means=[0, 1, 2], power=0.8)
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['bartholomew', 'f']
    """
    check_level(alpha := number("alpha", alpha))
    if n is not None:
        check_size(n)
    target = None if power is None else number("power", power)
    if target is not None and not alpha < target < 1:
        raise InputError(f"power = {target} violates alpha < power < 1")
    study = study_of(test, design, simulate, seed)
    # The powers rise with the root of n.
    roots = np.linspace(study.least_size**0.5, _last_size(study, n, target, alpha) ** 0.5, POINTS)
    sizes = np.unique(np.round(roots**2).astype(int))

    def at(name: str, size: int) -> float:
        if not study.is_within_limits(name, int(size), alpha):
            return math.nan
        return float(study.power(name, int(size), alpha))

    ax = titled(ax, f"{study.title}, at the level {alpha:g}", f"n: {study.unit}", "power")
    draw_curves(ax, sizes, {name: partial(at, name) for name in study.tests})
    if n is not None:
        ax.axvline(n, color=GREY, linewidth=0.7)
    if target is not None:
        ax.axhline(target, color=GREY, linewidth=0.7)
    ax.set(xlim=(0, sizes[-1]), ylim=(0, 1.02))
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    return ax
