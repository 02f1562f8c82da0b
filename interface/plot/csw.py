"""The powers of one-sided tests of a mean vector."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from conecheck.api.annotations import Matrix, Vector
from conecheck.api.data import array
from conecheck.inference.planning import Study
from conecheck.numerics.floats import value
from conecheck.plot.drawing import draw_curves, titled


def power_curves(
    V: Matrix, direction: Vector, alpha: float = 0.05, df: int | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the powers of one-sided tests of a mean vector, as the mean moves away from 0.

    The curves are those of the tests of `conecheck.test.mean`, with the usual test beside them.
    The distance of a mean theta from 0 is sqrt(theta' V^-1 theta).

    Parameters
    ----------
    V : matrix
        The covariance matrix of the estimated mean.
    direction : vector
        The direction in which the mean moves.
    alpha : float, default 0.05
        The level.
    df : int, optional
        The degrees of freedom for a constant in V that is estimated. By default V is known.
    ax : matplotlib Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import conecheck
    >>> ax = conecheck.plot.power_curves([[1, 0], [0, 1]], direction=[1, 0])
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['Kudô', 'Tang-Gnecco-Geller', 'Follmann', 'modified Follmann', 'χ²']
    """
    V, ray = array("V", V, 2), array("direction", direction, 1)
    value("csw.angle", V=V, x=ray, y=ray)  # It checks V, and that the direction is not 0.
    unit = ray / np.sqrt(ray @ np.linalg.solve(V, ray))
    names = {
        "Kudô" if df is None else "Shorack": "cone.power",
        "Tang-Gnecco-Geller": "tgg.power",
        "Follmann": "follmann.power",
        "modified Follmann": "follmann.modified_power",
    }
    study = Study("", "", V, unit, lambda n: df, {**names, "χ²" if df is None else "F": ""})
    curves = {
        name: lambda r, name=name: float(replace(study, theta=r * unit).power(name, 1, alpha))
        for name in study.tests
    }
    title = f"Power in the direction {ray.round(3).tolist()}"
    ax = titled(ax, title, "distance of the mean from 0", "power")
    return draw_curves(ax, np.linspace(0, 5, 26), curves)
