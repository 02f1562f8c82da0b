"""P(T > t) for the largest of some comparisons of normal means, when the variance is known.

The unit of t is the standard deviation of one comparison. Each tail is an integral over one of the
means, z. Its event is unchanged if all the means move together, so the integrand is a convolution
with the normal density of their weighted average. If that has the precision N, the integrand's
Fourier transform is at most exp(-w^2 / 2N) times its integral, and so by Poisson's formula the
trapezoid rule of step h is off by a factor of at most 1 ± 8 exp(-2 pi^2 / (N h^2)).
"""

import math
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache, reduce
from typing import Any

import numpy as np

from conecheck.numerics.backends.values import fingerprint
from conecheck.numerics.engines.studentized.accuracy import Accuracy, Number, short

UNDERFLOW = 40  # Past this t, a normal tail is 0 in float64.


def either(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The chance of at least one of two independent events, with no cancellation."""
    return one + other * (1 - one)


def any_of(chance: np.ndarray, count: int) -> np.ndarray:
    """The same for so many events of one chance: 1 - (1 - chance)^count."""
    result = chance
    for bit in f"{count:b}"[1:]:
        result = result * (2 - result)
        if bit == "1":
            result = either(result, chance)
    return result


@dataclass(frozen=True, eq=False)
class Statistic(ABC):
    """T is the largest of `comparisons` normals, which span `dimension` dimensions.

    The `leading` ones have variance 1, and a correlation of at most `correlation`. Any other has a
    variance of at most (1 + correlation)/2.
    """

    accuracy: Accuracy

    @property
    @abstractmethod
    def dimension(self) -> int: ...

    @property
    @abstractmethod
    def comparisons(self) -> int: ...

    @property
    def leading(self) -> int:
        return self.comparisons

    @property
    def correlation(self) -> Fraction:
        return Fraction(1, 2)

    @property
    def steepness(self) -> int:
        """A bound on the density of T. A comparison with a variance of 1/2 has one below 1."""
        return self.comparisons

    @property
    def is_positive(self) -> bool:
        return False

    @abstractmethod
    def integral(self, t: Number) -> Number: ...

    @cached_property
    def at_zero(self) -> Number:
        number = self.accuracy.number
        return number(1) if self.is_positive else self.integral(number(0))

    def is_near_zero(self, t: Number) -> bool:
        return self.accuracy.is_negligible(self.steepness * t, self.accuracy.number(1))

    def near_zero(self, t: Number) -> Number:
        return self.accuracy.give_or_take(self.at_zero, self.steepness * t)

    def tail(self, t: Number) -> Number:
        accuracy, size = self.accuracy, min(abs(float(t)), 1e100)
        if self.is_near_zero(t):
            return self.near_zero(t)
        if t < 0 and self.is_positive:
            return self.at_zero
        if t < 0 and size**2 > 2 * accuracy.nats:
            return accuracy.between(accuracy.norm_sf(t), 1)
        # Far out, Bonferroni's inequalities meet: two comparisons seldom pass t together.
        pairs, steeper = self.comparisons**2, 2 / (1 + self.correlation)
        is_far = (steeper - 1) * size**2 > 2 * (accuracy.nats + math.log(pairs))
        if t > 0 and (is_far or (size > UNDERFLOW and not accuracy.in_balls)):
            overlap = pairs * accuracy.norm_sf(t * np.sqrt(accuracy.number(steeper)))
            return accuracy.give_or_take(self.leading * accuracy.norm_sf(t), overlap)
        return self.integral(t)

    def reach(self, t: Number, comparisons: int | None = None) -> int:
        """A z beyond which the normal tail is negligible beside P(T > t)."""
        rarity = max(float(t), 0) ** 2 / 2 + math.log(8 * (comparisons or self.comparisons))
        return math.ceil(math.sqrt(2 * (self.accuracy.nats + rarity)))

    def step(self, precision: float) -> float:
        return short(math.pi * math.sqrt(2 / (precision * (self.accuracy.nats + 2))))

    def trapezoid(
        self, terms: np.ndarray, step: float, precision: Fraction, rest: Number
    ) -> Number:
        """The integral, from some of the nodes and a bound on what the others add."""
        accuracy = self.accuracy
        total = accuracy.give_or_take(step * terms.sum(), rest)
        aliasing = np.exp(-2 * (accuracy.field.pi / step) ** 2 / accuracy.number(precision))
        return accuracy.give_or_take(total, 8 * aliasing * total)


@lru_cache(maxsize=256)
def normal_nodes(accuracy: Accuracy, step: float, reach: int) -> tuple[np.ndarray, ...]:
    """The nodes from -reach to reach, with the normal density and upper tail there."""
    last = math.ceil(reach / step)
    z = accuracy.lattice(step, -last, last)
    return z, accuracy.norm_pdf(z), accuracy.norm_sf(z)


@dataclass(frozen=True, eq=False)
class Dunnett(Statistic):
    """Treatments against a control, whose mean is z. `ratios` are their sizes over its size."""

    ratios: tuple[Fraction, ...]
    sides: int

    @property
    def dimension(self) -> int:
        return len(self.ratios)

    @property
    def comparisons(self) -> int:
        return self.sides * len(self.ratios)

    @cached_property
    def correlation(self) -> Fraction:
        return max(self.ratios) / (1 + max(self.ratios))

    @property
    def is_positive(self) -> bool:
        return self.sides == 2

    def integral(self, t: Number) -> Number:
        accuracy, precision = self.accuracy, Fraction(1 + sum(self.ratios))
        step = self.step(float(precision))
        z, density, beyond = normal_nodes(accuracy, step, self.reach(t))

        def passes(ratio: Fraction, count: int) -> np.ndarray:
            slope, spread = (np.sqrt(accuracy.number(x)) for x in (ratio, 1 + ratio))
            above = accuracy.norm_sf(z * slope + t * spread)
            return any_of(above + above[::-1] if self.sides == 2 else above, count)

        chance = reduce(either, (passes(*group) for group in Counter(self.ratios).items()))
        return self.trapezoid(density * chance, step, precision, 2 * beyond[-1])


@dataclass(frozen=True, eq=False)
class Range(Statistic):
    """The range of k means, the least of which is z."""

    k: int

    @property
    def dimension(self) -> int:
        return self.k - 1

    @property
    def comparisons(self) -> int:
        return self.k * (self.k - 1)

    @property
    def is_positive(self) -> bool:
        return True

    def integral(self, t: Number) -> Number:
        """The numbers of means up to one power of two have the same nodes, and share their work."""
        accuracy, k, most = self.accuracy, self.k, 2 ** (self.k - 1).bit_length()
        grid = accuracy, self.step(most), self.reach(t, comparisons=most**2)
        z, density, _, rest = _least_of(*grid, k)
        chance = _far_from_the_least(*grid, most // 2 + 1, Point(t))[: len(z)]
        return self.trapezoid(density * any_of(chance, k - 1), grid[1], Fraction(k), rest)


@lru_cache(maxsize=1024)
def _least_of(accuracy: Accuracy, step: float, reach: int, k: int) -> tuple[np.ndarray, ...]:
    """For the least of k normals: the nodes, its density, the normal tail, and the rest."""
    z, density, beyond = normal_nodes(accuracy, step, reach)
    last = len(z) // 2
    while last < len(z) - 1 and beyond[last] ** k > beyond[-1]:
        last += 1
    rest = k * (beyond[-1] + beyond[last] ** k)
    z, density, beyond = (part[: last + 1] for part in (z, density, beyond))
    return z, k * density * beyond ** (k - 1), beyond, rest


class Point:
    """A number as the key of a cache. A ball cannot be hashed itself."""

    def __init__(self, value: Number) -> None:
        self.value, self.key = value, fingerprint(value)

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Point) and self.key == other.key


@lru_cache(maxsize=8000)
def _far_from_the_least(accuracy: Accuracy, step: float, reach: int, k: int, t: Point) -> Any:
    """At each node, the chance that a normal which is above it is above it by t sqrt(2)."""
    z, _, beyond, _ = _least_of(accuracy, step, reach, k)
    return accuracy.norm_sf(z + t.value * np.sqrt(accuracy.number(2))) / beyond


@dataclass(frozen=True, eq=False)
class Williams(Statistic):
    """The largest running mean of k doses, from the highest down, against a control z."""

    k: int

    @property
    def dimension(self) -> int:
        return self.k

    @property
    def comparisons(self) -> int:
        return self.k

    @property
    def leading(self) -> int:
        return 1

    def integral(self, t: Number) -> Number:
        """The nodes are those where z + t sqrt(2) is on one lattice, which serves every t."""
        accuracy, step, reach = self.accuracy, self.step(self.k + 1), self.reach(t)
        gap = t * np.sqrt(accuracy.number(2))
        first, last = (
            math.floor((float(gap) - reach) / step),
            math.ceil((float(gap) + reach) / step),
        )
        z = accuracy.lattice(step, first, last) - gap
        chance = np.array([_passed(accuracy, self.k, step * i) for i in range(first, last + 1)])
        rest = accuracy.norm_sf(-z[0]) + accuracy.norm_sf(z[-1])
        return self.trapezoid(accuracy.norm_pdf(z) * chance, step, Fraction(self.k + 1), rest)


@lru_cache(maxsize=50_000)
def _passed(accuracy: Accuracy, k: int, level: float) -> Number:
    """The chance that one of the k running means of some normals passes the level.

    Sparre Andersen's identity, j q_j = sum of p_i q_(j-i), is here written for 1 - q and 1 - p.
    """
    alone = accuracy.norm_sf(level * np.sqrt(accuracy.lattice(1, 1, k)))
    chances = accuracy.field.array(np.zeros(k + 1))
    for j in range(1, k + 1):
        chances[j] = either(alone[:j], chances[j - 1 :: -1]).sum() / j
    return chances[k]
