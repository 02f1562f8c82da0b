"""Pictures of Hillier's tests of two nonnegative coefficients."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Wedge

from conecheck.numerics.floats import value
from conecheck.plot.drawing import BLUE, PALE_BLUE, draw_curves, titled


def hillier_power(
    rho: float, m: int, alpha: float = 0.05, theta0: float = 0, ax: Axes | None = None
) -> Axes:
    """Draw the powers of tests that two regression coefficients are 0, against positive ones.

    The curves are those of the likelihood ratio test, the F test, and two one-sided t tests: in
    the middle direction of the alternative, and in the true direction, which no test can beat. The
    horizontal axis is the F test's noncentrality.

    Parameters
    ----------
    rho : float
        The correlation of the two regressors, given any others. The estimates of their coefficients
        have the opposite correlation.
    m : int
        The residual degrees of freedom.
    alpha : float, default 0.05
        The level.
    theta0 : float, default 0
        The direction of the true coefficients, in radians. At 0 and at acos(rho), one of them is 0.
    ax : matplotlib Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import conecheck
    >>> ax = conecheck.plot.hillier_power(rho=0.5, m=10)
    >>> [round(float(line.get_ydata()[8]), 3) for line in ax.lines]  # At a noncentrality of 1.
    [0.2, 0.198, 0.111, 0.24]
    """
    test = {"m": m, "alpha": alpha}
    middle = np.pi * value("hillier.largest_size2", rho=rho) - np.pi / 2
    curves = {
        "likelihood ratio": lambda lam: value(
            "hillier.power2", rho=rho, lam=lam, theta0=theta0, **test
        ),
        "t in the middle direction": lambda lam: value(
            "hillier.directed_power", k=2, lam=lam, theta=middle - theta0, **test
        ),
        "F": lambda lam: value("hillier.f_power", k=2, lam=lam, **test),
        "t in the true direction": lambda lam: value(
            "hillier.directed_power", k=2, lam=lam, theta=0, **test
        ),
    }
    return draw_curves(
        titled(ax, f"Power for ρ = {rho}, m = {m}, θ₀ = {theta0:.3g}", "λ", "power"),
        np.linspace(0, 4, 33) ** 2,
        curves,
    )


def hillier_regions(rho: float, ax: Axes | None = None) -> Axes:
    """Draw the directions in which the estimates of two nonnegative coefficients can fall.

    This is Hillier's Fig. 1. In the dark arc both estimates are positive. In each light arc the
    restricted fit sets one of them to 0, and in the grey arc both.

    Parameters
    ----------
    rho : float
        The correlation of the two regressors, given any others. The estimates of their coefficients
        have the opposite correlation.
    ax : matplotlib Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import conecheck
    >>> ax = conecheck.plot.hillier_regions(rho=0.5)
    >>> [round(arc.theta2 - arc.theta1) for arc in ax.patches]  # In degrees.
    [60, 90, 120, 90]
    """
    a = 360 * value("hillier.largest_size2", rho=rho) - 180
    ax = titled(ax, f"Directions for ρ = {rho}", "", "")
    arcs = [
        (0, a, "$S_a$", BLUE),
        (a, a + 90, "$S''_a$", PALE_BLUE),
        (a + 90, 270, r"$\bar S_a$", "#e5e5e5"),
        (270, 360, "$S'_a$", PALE_BLUE),
    ]
    for start, end, label, colour in arcs:
        ax.add_patch(Wedge((0, 0), 1, 90 - end, 90 - start, facecolor=colour, edgecolor="white"))
        angle = np.radians((start + end) / 2)
        ax.text(
            1.16 * np.sin(angle), 1.16 * np.cos(angle), label, ha="center", va="center", size=13
        )
    ax.set(xlim=(-1.35, 1.35), ylim=(-1.35, 1.35), aspect="equal")
    ax.set_axis_off()
    return ax
