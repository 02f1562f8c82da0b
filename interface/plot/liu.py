"""Pictures of Liu's test that two normal means share one sign."""

import numpy as np
from matplotlib.axes import Axes

from conecheck.numerics.floats import value, values
from conecheck.plot.drawing import GREY, draw_curves, shade, titled


def _plane(s: float, d: float, alpha: float) -> tuple[np.ndarray, np.ndarray]:
    value("liu.in_a", s=s, d=d, alpha=alpha, u=0, v=0)  # It checks the domain.
    reach, height = (2 * value("liu.c", s=slope, alpha=alpha) + 1 for slope in (s, 0))
    u, v = np.meshgrid(np.linspace(-reach, reach, 700), np.linspace(-height, height, 500))
    return u, v


def liu_sets(s: float = -2, d: float = 0.5, alpha: float = 0.1, ax: Axes | None = None) -> Axes:
    """Draw the set from which Liu builds a test that two normal means share one sign.

    This is Liu's Fig. 1, in independent standard normal coordinates u and v. L_s is where the
    likelihood ratio test rejects. A_s widens it until every vertical slice has the probability
    alpha.

    Parameters
    ----------
    s : float, default -2
        0 or less. The two statistics have the correlation s/sqrt(1 + s^2).
    d : float, default 0.5
        Between 0 and 1. It shapes the region that Liu's test adds to the likelihood ratio test's.
    alpha : float, default 0.1
        The level, below 0.5.
    ax : matplotlib Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import conecheck
    >>> ax = conecheck.plot.liu_sets(s=-1)
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['$A_s$', '$L_s$']
    """
    u, v = _plane(s, d, alpha)
    at = {"s": s, "alpha": alpha, "u": u.ravel(), "v": v.ravel()}
    ax = titled(ax, f"s = {s}, d = {d}, α = {alpha}", "u", "v")
    ax.legend(
        handles=shade(
            ax, u, v, {"$A_s$": values("liu.in_a", d=d, **at), "$L_s$": values("liu.in_l", **at)}
        ),
        frameon=False,
        loc="upper left",
    )
    return ax


def liu_regions(
    s: float = -2, d: float = 0.5, alpha: float = 0.1, berger: bool = False, ax: Axes | None = None
) -> Axes:
    """Draw where Liu's test and the likelihood ratio test conclude that two means share one sign.

    These are Liu's Figs. 3 and 4, in coordinates in which the observation has independent entries
    of variance 1.

    Parameters
    ----------
    s : float, default -2
        0 or less. The two statistics have the correlation s/sqrt(1 + s^2).
    d : float, default 0.5
        Between 0 and 1. It shapes the region that Liu's test adds to the likelihood ratio test's.
    alpha : float, default 0.1
        The level, below 0.5.
    berger : bool, default False
        Whether to draw the region of Berger's test too.
    ax : matplotlib Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import conecheck
    >>> ax = conecheck.plot.liu_regions(s=-1)
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['$φ_d$', 'likelihood ratio']
    """
    u, v = _plane(s, d, alpha)
    z1, z2, r = v.ravel(), (u + s * v).ravel() / np.hypot(1, s), s / np.hypot(1, s)
    regions = {"$φ_d$": values("liu.rejects_d", z1=z1, z2=z2, r=r, d=d, alpha=alpha)}
    if berger:
        value("liu.rejects_b", z1=1, z2=1, alpha=alpha)
        regions["Berger's $φ_b$"] = values("liu.rejects_b", z1=z1, z2=z2, alpha=alpha)
    regions["likelihood ratio"] = values("liu.rejects_lr", z=(z1, z2), alpha=alpha)
    ax = titled(ax, f"Rejection regions for s = {s}, d = {d}, α = {alpha}", "$y_1$", "$y_2$")
    ax.legend(handles=shade(ax, u, v, regions), frameon=False, loc="upper left")
    return ax


def liu_size(s: float = -2, d: float = 0.5, alpha: float = 0.1, ax: Axes | None = None) -> Axes:
    """Draw the chance of wrongly concluding that two normal means share one sign.

    The means move along the boundary of the null hypothesis, where one of them is 0. The curves are
    those of Liu's test, Berger's test and the likelihood ratio test; a grey line marks alpha.

    Parameters
    ----------
    s : float, default -2
        0 or less. The two statistics have the correlation s/sqrt(1 + s^2).
    d : float, default 0.5
        Between 0 and 1. It shapes the region that Liu's test adds to the likelihood ratio test's.
    alpha : float, default 0.1
        The level, below 0.5.
    ax : matplotlib Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import conecheck
    >>> ax = conecheck.plot.liu_size(s=0)
    >>> [round(float(line.get_ydata()[0]), 3) for line in ax.lines[1:]]  # Where both means are 0.
    [0.097, 0.1, 0.02]
    """
    test = {"s": s, "alpha": alpha, "theta2": 0}
    curves = {
        "$φ_d$": lambda theta: value("liu.power", d=d, theta1=theta, **test),
        "Berger's $φ_b$": lambda theta: value("liu.power_b", theta1=theta, **test),
        "likelihood ratio": lambda theta: value("liu.power_lr", theta1=theta, **test),
    }
    ax = titled(
        ax, f"Size along the boundary for s = {s}, d = {d}", "θ", "probability of a rejection"
    )
    ax.axhline(alpha, color=GREY, linewidth=0.8)
    return draw_curves(ax, np.linspace(0, 2 * value("liu.c", s=s, alpha=alpha) + 2, 40), curves)
