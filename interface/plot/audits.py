"""The errors of a table that was simulated."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes

from conecheck.derivations.language.errors import InputError
from conecheck.plot.drawing import BLUE, PALE_BLUE, titled
from conecheck.verify.audit.judging import Cell


def z_scores(cells: Iterable[Cell], ax: Axes | None = None) -> Axes:
    """Draw how far the simulated cells of a printed table are from the truth, in standard errors.

    If the table's errors are only those of its simulation, the histogram follows the normal curve.

    Parameters
    ----------
    cells : Audit or list of Cell
        An audit, or some of its cells. Those that were not simulated are left out.
    ax : matplotlib Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import conecheck
    >>> import pandas as pd
    >>> table = pd.DataFrame({"x": [0.5, 1, 2], "printed": ["0.317", "0.151", "0.026"]})
    >>> audit = conecheck.audit(table, expr="norm_sf(x)", draws=1000, jobs=1)
    >>> ax = conecheck.plot.z_scores(audit)
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['3 cells', 'standard normal']
    """
    z = np.array([float(cell.z) for cell in cells if cell.z is not None])
    if not len(z):
        raise InputError("no cell of this audit was simulated")
    reach = np.clip(np.ceil(np.abs(z).max()), 4, 8)
    label = "z"
    if np.abs(z).max() > reach:
        label += f" (beyond ±{reach:.0f}, shown at the edge)"
    ax = titled(ax, "", label, "cells")
    ax.hist(
        z.clip(-reach, reach),
        np.arange(-reach, reach + 0.1, 0.5).tolist(),
        color=PALE_BLUE,
        edgecolor="white",
        label=f"{len(z)} cells",
    )
    x = np.linspace(-reach, reach, 200)
    ax.plot(
        x, len(z) / 2 * np.exp(-x * x / 2) / np.sqrt(2 * np.pi), color=BLUE, label="standard normal"
    )
    ax.legend(frameon=False)
    return ax
