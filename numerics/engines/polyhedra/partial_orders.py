"""The weights of any partial order of independent means, by its lower sets.

A lower set holds every group that is below one of its own. The level sets of the restricted fit are
the differences of a chain of lower sets, and the fit has given level sets when each is level by
itself and their means rise. So the recursion of `cone.orders.simple_order` serves, with lower sets
for its runs of groups. All chains through a lower set share the work up to it.
"""

import math
from collections.abc import Sequence

import numpy as np

from conecheck.numerics.engines.cone.number_arrays import FLOAT64, merged
from conecheck.numerics.progress import steps

MAX_LOWER_SETS = 400
PANEL = 0.5  # The width of a panel, in asinh of the level.
NATS = 37


def lower_sets(k: int, pairs: Sequence[tuple[int, int]]) -> list[int] | None:
    """As bit masks by size, or None if they are too many. In a pair, the lower group is first."""
    below = [sum({1 << low for low, high in pairs if high == i}) for i in range(k)]
    found, layer = [0], {0}
    for _ in range(k):
        layer = {
            s | 1 << i for s in layer for i in range(k) if not s >> i & 1 and below[i] & ~s == 0
        }
        found += sorted(layer)
        if len(found) > MAX_LOWER_SETS:
            return None
    return found


class _Line:
    """Gauss's rule on panels of the real line, for the mean of a level set."""

    def __init__(self, least: float, k: int, nodes: int) -> None:
        half = math.ceil(math.asinh(math.sqrt(2 * (NATS + k) / least)) / PANEL)
        x, self.integrals = FLOAT64.collocation(nodes)
        u = (x + np.arange(-half, half)[:, None]) * PANEL
        self.z, self.dz = np.sinh(u), np.cosh(u) * PANEL

    def density(self, precision: float) -> np.ndarray:
        return np.exp(-precision * self.z**2 / 2) * math.sqrt(precision / (2 * math.pi)) * self.dz

    def accumulate(self, f: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The integral up to each node, and over the whole line."""
        within = f @ self.integrals
        ends = np.cumsum(within[..., -1:], axis=-2)
        below = within[..., :-1]
        below[..., 1:, :] += ends[..., :-1, :]
        return below, ends[..., -1, 0]


def _level_probabilities(sizes: np.ndarray, sets: list[int], nodes: int) -> np.ndarray:
    """The chances of 1 ... k level sets."""
    k, shares = len(sizes), sizes / sizes.sum()
    line = _Line(shares.min(), k, nodes)
    inside = {b: [c for c in sets if c != b and c & b == c] for b in sets}

    # For a difference of lower sets: the chance that it is level, times the density of its mean;
    # and the chance that its fit is nowhere above z.
    level: dict[int, np.ndarray] = {}
    under: dict[int, np.ndarray] = {}
    for b in steps(sets, "lower set"):
        for a in reversed(inside[b]):
            if b - a in level:
                continue
            several = np.zeros_like(line.z)
            for c in inside[b]:
                if c != a and c & a == a:
                    several += under[c - a] * level[b - c]
            precision = sum(shares[i] for i in range(k) if (b - a) >> i & 1)
            level[b - a] = (1 - line.accumulate(several)[1]) * line.density(precision)
            under[b - a] = line.accumulate(several + level[b - a])[0]

    by_count: dict[int, np.ndarray] = {}  # Row l is for l + 1 level sets.
    for b in sets[1:]:
        density = np.zeros((b.bit_count(), *line.z.shape))
        density[0] = level[b]
        for c in inside[b][1:]:
            density[1 : c.bit_count() + 1] += by_count[c] * level[b - c]
        by_count[b], chances = line.accumulate(density)
    return chances


def weights(sizes: np.ndarray, sets: list[int]) -> np.ndarray:
    """w_0 ... w_(k-1) as balls, for an order that links k groups of these sizes."""
    nodes = 13 + len(sizes) // 3
    high, low = (_level_probabilities(sizes, sets, n) for n in (nodes + 3, nodes))
    return merged(high, low)
