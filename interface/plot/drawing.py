"""The colours, axes, curves and shaded regions that all our pictures share."""

from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

# Okabe and Ito's colours. Lines differ in their dashes too.
BLUE, ORANGE, GREEN, PURPLE, GREY = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#666666"
PALE_BLUE = "#9ecae9"
STYLES = (
    (BLUE, "-"),
    (ORANGE, "--"),
    (GREEN, "-."),
    (PURPLE, (0, (5, 1, 1, 1, 1, 1))),
    (GREY, ":"),
)


def titled(ax: Axes | None, title: str, x: str, y: str) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(6.4, 4), layout="constrained")[1]
    ax.set(title=title, xlabel=x, ylabel=y)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def draw_curves(ax: Axes, x: np.ndarray, curves: Mapping[str, Callable[..., float]]) -> Axes:
    for (label, curve), (colour, dashes) in zip(curves.items(), STYLES, strict=False):
        ax.plot(x, [curve(point) for point in x], color=colour, linestyle=dashes, label=label)
    ax.set_ylim(bottom=0)
    ax.legend(frameon=False, loc="lower right")
    return ax


def shade(
    ax: Axes, x: np.ndarray, y: np.ndarray, regions: Mapping[str, np.ndarray]
) -> list[Artist]:
    """Later regions lie on top. The result is their legend's handles."""
    colours = (PALE_BLUE, BLUE) if len(regions) == 2 else (PALE_BLUE, ORANGE, BLUE)
    handles: list[Artist] = []
    for (label, inside), colour in zip(regions.items(), colours, strict=True):
        if inside.any():
            ax.contourf(x, y, inside.reshape(x.shape).astype(float), [0.5, 1.5], colors=[colour])
        handles.append(Patch(color=colour, label=label))
    return handles
