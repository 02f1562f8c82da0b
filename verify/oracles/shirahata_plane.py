"""Shirahata's significances for three groups, by integrating the null density in its own plane.

A point is (x, y), larger being more significant. Each plane gives the density of x, the range of y
at x, and the upper tail of y given x.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import beta, betainc

from conecheck.verify.oracles import shirahata
from conecheck.verify.oracles.csw import simple_order
from conecheck.verify.oracles.quadrature import Array, adaptive, boundary, gauss
from conecheck.verify.oracles.registry import oracle

Statistic = Callable[[Array, Array], Array]


class Plane:
    first: float
    seen: tuple[Array, Array]  # The point of the data.
    density: Callable[[Array], Array]
    span: Callable[[Array], tuple[Array, Array]]
    above: Callable[[Array, Array], Array]
    touches: Callable[[Array], list[Array]]  # The x at which the line at height y meets the edge.

    def _along(
        self, f: Callable[[Array], Array], y: Array, low: Any, high: Any, nodes: int
    ) -> Array:
        """The integral of density(x) f(x). A cosine substitution removes square roots at the
        cuts."""
        low, high = low + 0 * y, high + 0 * y
        cuts = np.sort([low, *(np.clip(x, low, high) for x in self.touches(y)), high], axis=0)
        t, w = gauss(nodes)
        width = np.diff(cuts, axis=0)[..., None]
        x = cuts[:-1, ..., None] + width * (1 - np.cos(np.pi * t)) / 2
        terms = self.density(x) * f(x) * width * np.sin(np.pi * t) * np.pi / 2
        return (np.where(width > 1e-13, terms, 0) @ w).sum(axis=0)

    def A(self, x: Array, y: Array, nodes: int = 200) -> Array:
        return self._along(lambda s: self.above(y[..., None], s), y, x, 1, nodes)

    def B(self, x: Array, y: Array, nodes: int = 200) -> Array:
        return self._along(lambda s: 1 - self.above(y[..., None], s), y, self.first, x, nodes)

    def t(self, i: int) -> Statistic:
        return lambda x, y: shirahata.statistics(self.A(x, y, 24), self.B(x, y, 24))[i - 1]

    def mass(self, chance: Callable[[Array], Array]) -> float:
        """The mean of a chance given x."""
        half = (1 - self.first) / 2

        def at(angle: Array) -> Array:
            x = self.first + half * (1 - np.cos(angle))
            return self.density(x) * chance(x) * half * np.sin(angle)

        return adaptive(at, np.linspace(1e-7, np.pi - 1e-7, 7), tolerance=2e-8)

    def significance(self, statistic: Statistic, seen: tuple[Array, Array]) -> float:
        """P(statistic <= its value at the data), for one that falls as y rises."""
        level = statistic(*seen)
        return self.mass(
            lambda x: self.above(boundary(lambda y: statistic(x, y) > level, *self.span(x), 44), x)
        )


class Means(Plane):
    """T-bar, scaled to (-1, 1): two linear forms of a uniform point on a sphere in m + 2
    dimensions."""

    first = -1

    def __init__(self, n: Array, means: Array, S2: float) -> None:
        m, K = shirahata.degrees(n), np.linalg.inv(simple_order(n))
        r = K[0, 1] / K[0, 0]
        point = shirahata.transform(n, shirahata.t_statistics(n, means, S2)) / np.sqrt(K[0, 0])
        self.seen = point[:1], point[1:]

        def span(x: Array) -> tuple[Array, Array]:
            half = np.sqrt((1 - r * r) * np.maximum(1 - x * x, 1e-30))
            return r * x - half, r * x + half

        def above(y: Array, x: Array) -> Array:
            low, high = span(x)
            return betainc(m / 2, m / 2, np.clip((high - y) / (high - low + 1e-300), 0, 1))

        self.density = lambda x: (1 - x * x) ** ((m - 1) / 2) / beta(0.5, (m + 1) / 2)
        self.span, self.above, self.touches = span, above, lambda y: list(span(y))


class Variances(Plane):
    """The shares of the first group, and of the first two, in the sum of squares."""

    first = 0

    def __init__(self, n: Array, variances: Array) -> None:
        a, b, c = self.nu = (n - 1) / 2
        shares = np.cumsum(self.nu * variances) / (self.nu @ variances)
        self.seen = shares[:1], shares[1:2]
        self.density = lambda x: x ** (a - 1) * (1 - x) ** (b + c - 1) / beta(a, b + c)
        self.span = lambda x: (x, 1 + 0 * x)
        self.above = lambda y, x: betainc(c, b, np.clip((1 - y) / (1 - x), 0, 1))
        self.touches = lambda y: [y]

    def deviance(self, x: Array, y: Array, ordered: bool) -> Array:
        """Twice the log likelihood ratio: the best of the ways of pooling neighbours."""
        squares, best = np.array([x, y - x, 1 - y]).clip(1e-300), 0 * x
        for pools in ([[0], [1], [2]], [[0, 1], [2]], [[0], [1, 2]]):
            nu = np.array([self.nu[pool].sum() for pool in pools])[:, None]
            fitted = np.array([squares[pool].sum(axis=0) for pool in pools]) / nu
            allowed = (np.diff(fitted, axis=0) <= 0).all(axis=0) | (not ordered)
            gain = -2 * (nu * np.log(fitted * self.nu.sum())).sum(axis=0)
            best = np.maximum(best, np.where(allowed, gain, 0))
        return best


EACH = tuple({"i": i} for i in (1, 2, 4))
SKEWED = ({"means": [0, 0.9, -0.2]}, {"means": [0, 0.2, 0.9]}, {"n": [2, 1, 1], "S2": 1})
AGAINST_THE_ORDER = (
    *(which | changes for which in EACH for changes in SKEWED[:2]),
    {"i": 2, **SKEWED[2]},
    {"i": 2, "n": [6, 7, 4], "means": [-0.08, -0.12, 0.08], "S2": 16},
    {"i": 3, "n": [4, 7, 6], "means": [-0.9, 0.75, -0.7], "S2": 10},
)


def chance(of: type[Plane], part: str, **data: Any) -> float:
    """P(A) or P(B) at the data."""
    plane = of(**data)
    return getattr(plane, part)(*plane.seen)[0]


def significance(of: type[Plane], i: int, **data: Any) -> float:
    plane = of(**data)
    return plane.significance(plane.t(i), plane.seen)


for name, plane, also, hard in (
    ("means", Means, SKEWED, AGAINST_THE_ORDER),
    ("variances", Variances, (), ()),
):
    for part in "AB":
        oracle(f"shirahata.{name}_{part.lower()}", points=30, also=also)(
            lambda of=plane, part=part, **data: chance(of, part, **data)
        )
    oracle(f"shirahata.{name}_significance", points=0, tolerance=1e-6, also=EACH + hard)(
        lambda i, of=plane, **data: significance(of, i, **data)
    )


POOLED = ({"variances": [1, 2, 3]}, {"n": [4, 6, 8], "variances": [3, 1, 2]}, {"n": [4, 6, 8]})


@oracle("shirahata.lr_significance", points=1, tolerance=1e-6, also=POOLED)
def lr_significance(n: Array, variances: Array) -> float:
    plane = Variances(n, variances)
    return plane.significance(lambda x, y: -plane.deviance(x, y, True), plane.seen)


NEARLY_EQUAL = ({"variances": [0.19, 0.22, 0.23]},)  # Here the statistic is just above 0.


@oracle("shirahata.bartlett_significance", points=1, tolerance=1e-6, also=NEARLY_EQUAL)
def bartlett_significance(n: Array, variances: Array) -> float:
    plane = Variances(n, variances)
    level = plane.deviance(*plane.seen, False)

    def chance(x: Array) -> Array:
        even = x + (1 - x) * plane.nu[1] / plane.nu[1:].sum()
        low = boundary(lambda y: plane.deviance(x, y, False) >= level, x, even)
        high = boundary(lambda y: plane.deviance(x, y, False) < level, even, 1 + 0 * x)
        return 1 - plane.above(low, x) + plane.above(high, x)

    return plane.mass(chance)
