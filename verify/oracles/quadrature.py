"""Integration and root finding for the oracles."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy.optimize import brentq
from scipy.special import gammaln, xlogy

Array = np.ndarray


def normal(x: Any) -> Any:
    return np.exp(-x * x / 2) / np.sqrt(2 * np.pi)


def chi(r: Any, df: float) -> Any:
    """The density of the length of a standard normal vector."""
    return np.exp(xlogy(df - 1, r) - r * r / 2 - (df / 2 - 1) * np.log(2) - gammaln(df / 2))


@cache
def gauss(n: int) -> tuple[Array, Array]:
    x, w = legendre.leggauss(n)
    return (x + 1) / 2, w / 2


@cache
def _lobatto(n: int) -> tuple[Array, Array]:
    P = legendre.Legendre.basis(n)
    x = np.array([-1 + 1e-14, *P.deriv().roots(), 1 - 1e-14])
    return (x + 1) / 2, 1 / (n * (n + 1) * P(x) ** 2)


def adaptive(
    f: Callable[[Array], Array], cuts: Sequence[float] | Array, tolerance: float = 2e-13
) -> float:
    """The integral of a vectorised f over the range of the cuts. It may have kinks and jumps."""
    cuts = np.asarray(cuts, dtype=float)
    low, width, total = cuts[:-1], np.diff(cuts), 0.0
    rules = gauss(10), _lobatto(10), gauss(7)
    nodes = np.concatenate([x for x, _ in rules])
    for _ in range(60):
        values = f((low[:, None] + width[:, None] * nodes).ravel()).reshape(len(low), -1)
        parts = np.split(values, [10, 21], axis=1)
        best, *others = (width * (part @ w) for part, (_, w) in zip(parts, rules, strict=True))
        rough = np.abs(np.array(others) - best).max(axis=0) > tolerance
        total += best[~rough].sum()
        if not rough.any():
            return float(total)
        if rough.sum() > 5000:
            break
        low = (low[rough, None] + width[rough, None] * np.arange(4) / 4).ravel()
        width = np.repeat(width[rough] / 4, 4)
    raise ArithmeticError("an oracle's integral did not converge")


def over_chi(f: Callable[[Array], Array], df: float) -> float:
    """The mean of f(length of a standard normal vector)."""
    centre = np.sqrt(df)
    return adaptive(lambda r: chi(r, df) * f(r), np.linspace(max(centre - 10, 0), centre + 10, 11))


def solve(f: Callable[[float], float], target: float) -> float:
    """The positive x at which a monotone f has this value."""
    return float(np.exp(brentq(lambda u: f(np.exp(u)) - target, -16, 16, xtol=1e-14)))


def boundary(holds: Callable[[Array], Array], low: Any, high: Any, steps: int = 56) -> Array:
    """For each element, the point in [low, high] below which `holds` is true, and above it
    false."""
    for _ in range(steps):
        middle = (low + high) / 2
        below = holds(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2
