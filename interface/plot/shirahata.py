"""Shirahata's partial order of the samples from three groups."""

import numpy as np
from matplotlib.axes import Axes

from conecheck.api.annotations import Vector
from conecheck.derivations.language.errors import InputError
from conecheck.numerics.floats import value
from conecheck.plot.drawing import shade, titled


def shirahata_sets(
    n: Vector,
    *,
    means: Vector | None = None,
    S2: float | None = None,
    variances: Vector | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the samples that speak more, and less, for a falling order of three groups than yours.

    Shirahata compares samples by two statistics, one for each step of the order. The set A is ahead
    of your sample in both, and B is behind in both. The legend gives their probabilities when the
    groups are alike. Give either `means` and `S2`, or `variances`.

    Parameters
    ----------
    n : vector
        The three sizes, from the group that should be greatest to the one that should be least.
    means : vector, optional
        The sample means, in the same order.
    S2 : float, optional
        The sum of squares within the groups.
    variances : vector, optional
        The sample variances, in the same order.
    ax : matplotlib Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import conecheck
    >>> ax = conecheck.plot.shirahata_sets([7, 5, 3], variances=[3, 1.5, 1])
    >>> ax.get_legend().get_texts()[1].get_text()
    'A, more significant: 0.104'
    """
    if (variances is None) == (means is None):
        raise InputError("give either means and S2, or variances")
    data: dict[str, object]
    if variances is None:
        problem, data = "means", {"means": means, "S2": S2}
    else:
        problem, data = "variances", {"variances": variances}
    A, B = (value(f"shirahata.{problem}_{part}", n=n, **data) for part in "ab")
    if variances is None:
        R = value("shirahata.correlations", n=n)
        seen = value("shirahata.transform", n=n, t=value("shirahata.t", n=n, **data))
        axis = np.linspace(-1, 1, 600) / np.sqrt(np.linalg.det(R))
        x, y = np.meshgrid(axis, axis)
        possible, labels = x * x + 2 * R[0, 1] * x * y + y * y < 1, (r"$\bar T_1$", r"$\bar T_2$")
    else:
        seen = value("shirahata.shares", n=n, f=value("shirahata.f", n=n, **data))
        axis = np.linspace(0, 1, 600)
        x, y = np.meshgrid(axis, axis)
        possible, labels = x < y, ("share of group 1", "share of groups 1 and 2")
    regions = {
        "not comparable": possible,
        f"B, less significant: {B:.3f}": possible & (x <= seen[0]) & (y <= seen[1]),
        f"A, more significant: {A:.3f}": possible & (x >= seen[0]) & (y >= seen[1]),
    }
    ax = titled(ax, f"The partial order for {problem}", *labels)
    handles = [*shade(ax, x, y, regions), *ax.plot(*seen, "ko", label="the sample")]
    ax.set_aspect("equal")
    ax.legend(handles=handles[::-1], frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return ax
