"""The samples that are at least as significant as the data, as a region of the unit square.

A sample is a point (a, b), and small coordinates are the extreme ones. The region is where `excess`
is at most 0, and `excess` never falls as a or b rises: docs/curves.md shows why.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from flint import arb

from conecheck.numerics.engines.shirahata.closed_forms import (
    beta_cdf,
    both_above,
    disc_excess,
    power,
)


class Beta:
    """A beta distribution, by its degrees of freedom."""

    def __init__(self, first: int, second: int) -> None:
        self.df = first, second
        a, b = arb(first) / 2, arb(second) / 2
        self.scale = (a + b).gamma() / (a.gamma() * b.gamma())
        self.mean = a / (a + b)

    def cdf(self, x: arb) -> arb:
        return beta_cdf(x, *self.df)

    def pdf(self, x: arb) -> arb:
        y = 1 - x
        return self.scale * power(x, self.df[0]) * power(y, self.df[1]) / (x * y)

    def deviance(self, x: arb) -> arb:
        """Bartlett's statistic for two groups, the first with the share x. It is 0 at the mean."""
        first, second = self.df
        return first * (self.mean / x).log() + second * ((1 - self.mean) / (1 - x)).log()


class Plane(ABC):
    """A null distribution. It is that of (a, place(a, v)), for independent a and v."""

    outer: Beta  # That of a.
    inner: Beta  # That of v.
    second: Beta  # That of b.
    # Along the top and the bottom of the support, an excess is monotone but at these values of a.
    turns: Sequence[arb] = ()
    reach = 1.0  # The share of the working precision's range of logits in which P(A) is accurate.

    @abstractmethod
    def place(self, a: arb, v: arb) -> arb:
        """b, which rises with v."""

    @abstractmethod
    def within(self, a: arb, b: arb, first: arb, second: arb) -> arb:
        """P(A), inside the square, given the two marginal distribution functions there."""

    def chances(self, a: arb, b: arb) -> tuple[arb, arb]:
        """P(A), which is the distribution function, and the sum of its two marginals."""
        first, second = self.outer.cdf(a), self.second.cdf(b)
        if a == 1 or b == 1 or a == 0 or b == 0:
            return first * second, first + second
        return self.within(a, b, first, second), first + second


class Means(Plane):
    """a = (1 - x_1)/2 and b = (1 - x_2)/2."""

    reach = 0.5

    def __init__(self, r: arb, m: int) -> None:
        self.r, self.m = r, m
        self.outer = self.second = Beta(m + 1, m + 1)
        self.inner = Beta(m, m)
        diagonal = ((1 + r) / 2).sqrt()
        self.turns = (1 - diagonal) / 2, (1 + diagonal) / 2

    def place(self, a: arb, v: arb) -> arb:
        r = self.r
        return (1 - r) / 2 + r * a + ((1 - r * r) * a * (1 - a)).sqrt() * (2 * v - 1)

    def within(self, a: arb, b: arb, first: arb, second: arb) -> arb:
        return (first + second) / 2 + disc_excess(1 - 2 * a, 1 - 2 * b, self.r, self.m)


class Shares(Plane):
    """a = y_2 + y_3 and b = y_3."""

    def __init__(self, df: Sequence[int]) -> None:
        self.df = df
        self.outer = Beta(df[1] + df[2], df[0])
        self.inner = Beta(df[2], df[1])
        self.second = Beta(df[2], df[0] + df[1])

    def place(self, a: arb, v: arb) -> arb:
        return a * v

    def within(self, a: arb, b: arb, first: arb, second: arb) -> arb:
        return first if b >= a else first - both_above(1 - a, b.min(a), *self.df)


class Independent(Plane):
    def __init__(self, outer: Beta, inner: Beta) -> None:
        self.outer, self.inner, self.second = outer, inner, inner

    def place(self, a: arb, v: arb) -> arb:
        return v

    def within(self, a: arb, b: arb, first: arb, second: arb) -> arb:
        return first * second


class Region(ABC):
    plane: Plane
    least: arb  # Roughly a lower bound on its mass, as accurate as the data allow.
    corner = arb(1), arb(1)  # No point past this one counts.

    @abstractmethod
    def excess(self, a: arb, b: arb) -> arb: ...

    def at_corner(self, a: arb, b: arb) -> tuple[arb, arb]:
        """The distribution function and the excess, anywhere in the square."""
        is_on_axis = a == 0 or b == 0
        return self.plane.chances(a, b)[0], arb(-1) if is_on_axis else self.excess(a, b)

    def joint(self, a: arb) -> arb | None:
        """A b such that the region's edge has a joint wherever it passes through (a, b)."""
        return None


class Ordered(Region):
    """That of t_i."""

    def __init__(self, plane: Plane, i: int, a: arb, b: arb) -> None:
        self.plane = plane
        self.least, tails = plane.chances(a, b)
        weights = {1: (1 - tails, self.least), 2: (1, 0), 3: (0, 1), 4: (-1, 1)}
        self.of_joint, self.of_tails = map(arb, weights[i])
        self.level = self.of_joint * self.least + self.of_tails * tails

    def at_corner(self, a: arb, b: arb) -> tuple[arb, arb]:
        joint, tails = self.plane.chances(a, b)
        return joint, self.of_joint * joint + self.of_tails * tails - self.level

    def excess(self, a: arb, b: arb) -> arb:
        if self.of_joint == 0:
            return self.plane.outer.cdf(a) + self.plane.second.cdf(b) - self.level
        return self.at_corner(a, b)[1]


class Ratio(Region):
    """That of the likelihood ratio for falling variances."""

    def __init__(self, plane: Shares, seen: arb) -> None:
        self.plane, self.seen = plane, seen
        self.least = (-seen / 2).exp() / (2 + 2 * seen.sqrt())
        self.df = plane.df

    def excess(self, a: arb, b: arb) -> arb:
        """The fit is the best of those poolings that leave the variances in order."""
        plane, b = self.plane, b.min(a)
        ratio = arb(0)
        for beta, x in ((plane.outer, a), (plane.second, b)):
            if not x >= beta.mean:
                ratio = ratio.max(beta.deviance(x.min(beta.mean)))
        gaps = plane.inner.mean * a - b, b - self.joint(a)
        if not (gaps[0] <= 0 or gaps[1] <= 0):
            free = plane.outer.deviance(a) + plane.inner.deviance(b / a)
            ratio = free if gaps[0] > 0 and gaps[1] > 0 else ratio.union(free)
        return self.seen - ratio

    def joint(self, a: arb) -> arb:
        """Where the first two variances are equal."""
        return a - (1 - a) * self.df[1] / self.df[0]


class Quadrant(Region):
    """That of Bartlett's statistic, where two independent shares are below their means."""

    def __init__(self, outer: Beta, inner: Beta, seen: arb) -> None:
        self.plane, self.seen = Independent(outer, inner), seen
        self.least = (-seen / 2).exp() / (4 + 4 * seen)
        self.corner = outer.mean, inner.mean

    def excess(self, a: arb, b: arb) -> arb:
        return self.seen - self.plane.outer.deviance(a) - self.plane.inner.deviance(b)


def quadrants(df: Sequence[int], seen: arb) -> list[Region]:
    outer, inner = (df[1] + df[2], df[0]), (df[2], df[1])
    return [
        Quadrant(Beta(*first), Beta(*second), seen)
        for first in (outer, outer[::-1])
        for second in (inner, inner[::-1])
    ]
