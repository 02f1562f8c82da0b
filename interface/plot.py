"""Pictures of the tests, on matplotlib. Each function draws on `ax`, or a new one, and returns
it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch, Wedge

from conecheck.api.data import array
from conecheck.derivations.language.errors import InputError
from conecheck.inference.planning import Study
from conecheck.numerics.floats import value, values

__all__ = [
    "hillier_power",
    "hillier_regions",
    "liu_regions",
    "liu_sets",
    "liu_size",
    "power_curves",
    "shirahata_sets",
    "z_scores",
]

# Okabe and Ito's colours. Lines differ in their dashes too.
BLUE, ORANGE, GREEN, PURPLE, GREY = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#666666"
STYLES = (
    (BLUE, "-"),
    (ORANGE, "--"),
    (GREEN, "-."),
    (PURPLE, (0, (5, 1, 1, 1, 1, 1))),
    (GREY, ":"),
)


def _axes(ax: Axes | None, title: str, x: str, y: str) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(6.4, 4), layout="constrained")[1]
    ax.set(title=title, xlabel=x, ylabel=y)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _curves(ax: Axes, x: np.ndarray, curves: Mapping[str, Any]) -> Axes:
    for (label, curve), (colour, dashes) in zip(curves.items(), STYLES, strict=False):
        ax.plot(x, [curve(point) for point in x], color=colour, linestyle=dashes, label=label)
    ax.set_ylim(bottom=0)
    ax.legend(frameon=False, loc="lower right")
    return ax


def _shade(ax: Axes, x: np.ndarray, y: np.ndarray, regions: Mapping[str, np.ndarray]) -> list[Any]:
    """Later regions lie on top. The result is their legend's handles."""
    handles = []
    for (label, inside), colour in zip(
        regions.items(), ("#9ecae9", ORANGE, BLUE)[:: 1 + (len(regions) == 2)], strict=False
    ):
        if inside.any():
            ax.contourf(x, y, inside.reshape(x.shape).astype(float), [0.5, 1.5], colors=[colour])
        handles.append(Patch(color=colour, label=label))
    return handles


def power_curves(
    V: Any, direction: Any, alpha: float = 0.05, df: int | None = None, ax: Axes | None = None
) -> Axes:
    """The powers of CSW's tests along a ray of means, beside the test that ignores the signs."""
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
    ax = _axes(ax, title, "distance of the mean from 0", "power")
    return _curves(ax, np.linspace(0, 5, 26), curves)


def hillier_power(
    rho: float, m: int, alpha: float = 0.05, theta0: float = 0, ax: Axes | None = None
) -> Axes:
    """The powers of Hillier's tests for k = 2. theta0 = 0 is an edge of the alternative."""
    test, middle = (
        {"m": m, "alpha": alpha},
        np.pi * value("hillier.largest_size2", rho=rho) - np.pi / 2,
    )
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
    return _curves(
        _axes(ax, f"Power for ρ = {rho}, m = {m}, θ₀ = {theta0:.3g}", "λ", "power"),
        np.linspace(0, 4, 33) ** 2,
        curves,
    )


def hillier_regions(rho: float, ax: Axes | None = None) -> Axes:
    """Hillier's Fig. 1: the arcs of the circle of directions, clockwise from the vertical."""
    a = 360 * value("hillier.largest_size2", rho=rho) - 180
    ax = _axes(ax, f"Directions for ρ = {rho}", "", "")
    arcs = [
        (0, a, "$S_a$", BLUE),
        (a, a + 90, "$S''_a$", "#9ecae9"),
        (a + 90, 270, r"$\bar S_a$", "#e5e5e5"),
        (270, 360, "$S'_a$", "#9ecae9"),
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


def _plane(s: float, d: float, alpha: float) -> tuple[np.ndarray, np.ndarray]:
    value("liu.in_a", s=s, d=d, alpha=alpha, u=0, v=0)  # It checks the domain.
    reach, height = (2 * value("liu.c", s=slope, alpha=alpha) + 1 for slope in (s, 0))
    u, v = np.meshgrid(np.linspace(-reach, reach, 700), np.linspace(-height, height, 500))
    return u, v


def liu_sets(s: float = -2, d: float = 0.5, alpha: float = 0.1, ax: Axes | None = None) -> Axes:
    """Liu's Fig. 1: the set A_s between l_1 and l_2, and the cones L_s inside it."""
    u, v = _plane(s, d, alpha)
    at = {"s": s, "alpha": alpha, "u": u.ravel(), "v": v.ravel()}
    ax = _axes(ax, f"s = {s}, d = {d}, α = {alpha}", "u", "v")
    ax.legend(
        handles=_shade(
            ax, u, v, {"$A_s$": values("liu.in_a", d=d, **at), "$L_s$": values("liu.in_l", **at)}
        ),
        frameon=False,
        loc="upper left",
    )
    return ax


def liu_regions(
    s: float = -2, d: float = 0.5, alpha: float = 0.1, berger: bool = False, ax: Axes | None = None
) -> Axes:
    """Liu's Fig. 3, the rejection regions; with `berger`, Fig. 4."""
    u, v = _plane(s, d, alpha)
    z1, z2, r = v.ravel(), (u + s * v).ravel() / np.hypot(1, s), s / np.hypot(1, s)
    regions = {"$φ_d$": values("liu.rejects_d", z1=z1, z2=z2, r=r, d=d, alpha=alpha)}
    if berger:
        value("liu.rejects_b", z1=1, z2=1, alpha=alpha)
        regions["Berger's $φ_b$"] = values("liu.rejects_b", z1=z1, z2=z2, alpha=alpha)
    regions["likelihood ratio"] = values("liu.rejects_lr", z=(z1, z2), alpha=alpha)
    ax = _axes(ax, f"Rejection regions for s = {s}, d = {d}, α = {alpha}", "$y_1$", "$y_2$")
    ax.legend(handles=_shade(ax, u, v, regions), frameon=False, loc="upper left")
    return ax


def liu_size(s: float = -2, d: float = 0.5, alpha: float = 0.1, ax: Axes | None = None) -> Axes:
    """The chance of a rejection at (theta, 0), along the null's boundary."""
    test = {"s": s, "alpha": alpha, "theta2": 0}
    curves = {
        "$φ_d$": lambda theta: value("liu.power", d=d, theta1=theta, **test),
        "Berger's $φ_b$": lambda theta: value("liu.power_b", theta1=theta, **test),
        "likelihood ratio": lambda theta: value("liu.power_lr", theta1=theta, **test),
    }
    ax = _axes(
        ax, f"Size along the boundary for s = {s}, d = {d}", "θ", "probability of a rejection"
    )
    ax.axhline(alpha, color=GREY, linewidth=0.8)
    return _curves(ax, np.linspace(0, 2 * value("liu.c", s=s, alpha=alpha) + 2, 40), curves)


def shirahata_sets(
    n: Any,
    *,
    means: Any = None,
    S2: float | None = None,
    variances: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """The sets A and B of a sample of three groups: give `means` and `S2`, or `variances`."""
    if (variances is None) == (means is None):
        raise InputError("give either means and S2, or variances")
    problem, data = (
        ("means", {"means": means, "S2": S2})
        if variances is None
        else ("variances", {"variances": variances})
    )
    A, B = (value(f"shirahata.{problem}_{part}", n=n, **data) for part in "ab")
    if variances is None:
        R = value("shirahata.correlations", n=n)
        seen = value("shirahata.transform", n=n, t=value("shirahata.t", n=n, **data))
        x, y = np.meshgrid(*[np.linspace(-1, 1, 600) / np.sqrt(np.linalg.det(R))] * 2)
        possible, labels = x * x + 2 * R[0, 1] * x * y + y * y < 1, (r"$\bar T_1$", r"$\bar T_2$")
    else:
        seen = value("shirahata.shares", n=n, f=value("shirahata.f", n=n, **data))
        x, y = np.meshgrid(*[np.linspace(0, 1, 600)] * 2)
        possible, labels = x < y, ("share of group 1", "share of groups 1 and 2")
    regions = {
        "not comparable": possible,
        f"B, less significant: {B:.3f}": possible & (x <= seen[0]) & (y <= seen[1]),
        f"A, more significant: {A:.3f}": possible & (x >= seen[0]) & (y >= seen[1]),
    }
    ax = _axes(ax, f"The partial order for {problem}", *labels)
    handles = _shade(ax, x, y, regions) + ax.plot(*seen, "ko", label="the sample")
    ax.set_aspect("equal")
    ax.legend(handles=handles[::-1], frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return ax


def z_scores(cells: Any, ax: Axes | None = None) -> Axes:
    """The z-scores of an audit's simulated cells, against the normal curve."""
    z = np.array([float(cell.z) for cell in cells if cell.z is not None])
    if not len(z):
        raise InputError("no cell of this audit was simulated")
    reach = np.clip(np.ceil(np.abs(z).max()), 4, 8)
    ax = _axes(
        ax,
        "",
        "z" + f" (beyond ±{reach:.0f}, shown at the edge)" * bool(np.abs(z).max() > reach),
        "cells",
    )
    ax.hist(
        z.clip(-reach, reach),
        np.arange(-reach, reach + 0.1, 0.5).tolist(),
        color="#9ecae9",
        edgecolor="white",
        label=f"{len(z)} cells",
    )
    x = np.linspace(-reach, reach, 200)
    ax.plot(
        x, len(z) / 2 * np.exp(-x * x / 2) / np.sqrt(2 * np.pi), color=BLUE, label="standard normal"
    )
    ax.legend(frameon=False)
    return ax
