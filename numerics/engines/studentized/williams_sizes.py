"""Williams' statistic for groups of any sizes, when the variance is known.

Count the doses from the highest down, and let f_ab be the density of the largest running mean of
the doses a ... b, with the integral F_ab. That mean is the one of a ... c when no shorter one is
larger, which has a chance L_ac that does not depend on it, and when no running mean of the doses
after c is larger. So

    f_ab(x) = the sum over c of L_ac phi_ac(x) F_(c+1)b(x),

where phi_ac is the density of the mean of a ... c, and L_ab is what makes the total 1. As in
`hayter`, each F is the integral of a series of sinc functions.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np
from flint import ctx

from conecheck.numerics.engines.studentized.accuracy import Accuracy, Number
from conecheck.numerics.engines.studentized.sinc import integrator
from conecheck.numerics.engines.studentized.statistics import Statistic


@dataclass(frozen=True, eq=False)
class WilliamsSizes(Statistic):
    """`sizes` are those of the doses, from the highest down, and `control` is the control's."""

    control: int
    sizes: tuple[int, ...]

    @property
    def dimension(self) -> int:
        return len(self.sizes)

    @property
    def comparisons(self) -> int:
        return len(self.sizes)

    @property
    def leading(self) -> int:
        return 1

    def variance(self, doses: int) -> Fraction:
        """That of the mean of the top doses, less the control's."""
        return Fraction(1, sum(self.sizes[:doses])) + Fraction(1, self.control)

    @cached_property
    def correlation(self) -> Fraction:
        return 2 * self.variance(2) / self.variance(1) - 1 if self.dimension > 1 else Fraction(0)

    @cached_property
    def steepness(self) -> int:
        widest, narrowest = self.variance(1), self.variance(self.dimension)
        return self.comparisons * (math.isqrt(int(widest / narrowest)) + 1)

    @property
    def precision(self) -> int:
        """A sinc series needs half the step of a trapezoid sum."""
        return max(4 * sum(self.sizes), sum(self.sizes) + self.control)

    @cached_property
    def finer(self) -> Accuracy:
        """That of the recursion, where each dose may multiply the radii by 8."""
        spare = 3 * self.dimension + 8 if self.accuracy.in_balls else 0
        return replace(self.accuracy, bits=self.accuracy.bits + spare)

    def density(self, x: np.ndarray, size: int) -> np.ndarray:
        """That of the mean of so many observations."""
        root = np.sqrt(self.accuracy.number(size))
        return self.accuracy.norm_pdf(x * root) * root

    @cached_property
    def first_blocks(self) -> tuple[float, list[tuple[Number, np.ndarray]]]:
        """The step of the nodes; and for each c, L_1c with F_(c+1)k at the nodes."""
        with ctx.workprec(self.finer.field.bits):
            return replace(self, accuracy=self.finer)._recursion()

    def _recursion(self) -> tuple[float, list[tuple[Number, np.ndarray]]]:
        accuracy, sizes, k = self.accuracy, self.sizes, self.dimension
        reach, step = self.reach(0), self.step(self.precision)
        last = math.ceil(reach / math.sqrt(min(sizes)) / step) + 1
        x = accuracy.lattice(step, -last, last)
        up_to_each = integrator(accuracy, step, len(x))
        root, pi = np.sqrt(accuracy.number(sum(sizes))), accuracy.field.pi
        sinc_error = 2 * root * accuracy.norm_sf(pi / (step * root))
        # No sinc has an integral above 1.2 steps, and f is at most the sum of k normal densities.
        error = 2 * x[-1] * sinc_error + 6 * k * accuracy.norm_sf(accuracy.number(reach))

        def integral(f: np.ndarray) -> np.ndarray:
            below = up_to_each(f)
            return accuracy.give_or_take(below - below[0], error)

        level: dict[tuple[int, int], Number] = {}  # L, for the doses a ... c - 1.
        block: dict[tuple[int, int], np.ndarray] = {}  # L phi.
        for b in range(1, k + 1):
            under = {b: accuracy.field.array(np.ones(len(x)))}  # F, for the doses a ... b - 1.
            for a in reversed(range(b)):
                several = sum((block[a, c] * under[c] for c in range(a + 1, b)), 0 * x)
                below, size = integral(several), sum(sizes[a:b])
                level[a, b] = 1 - below[-1]
                block[a, b] = self.density(x, size) * level[a, b]
                under[a] = (
                    below + accuracy.norm_sf(-x * np.sqrt(accuracy.number(size))) * level[a, b]
                )
        return step, [(level[0, c], under[c]) for c in range(1, k + 1)]

    def integral(self, t: Number) -> Number:
        accuracy, reach = self.accuracy, self.reach(t)
        x, f = _largest_mean(self, reach)
        gap = t * np.sqrt(accuracy.number(self.variance(1)))
        passes = accuracy.norm_sf((gap - x) * np.sqrt(accuracy.number(self.control)))
        rest = 2 * self.dimension * accuracy.norm_sf(accuracy.number(reach))
        return self.trapezoid(f * passes, self.first_blocks[0], Fraction(self.precision), rest)


@lru_cache(maxsize=256)
def _largest_mean(statistic: WilliamsSizes, reach: int) -> tuple[np.ndarray, np.ndarray]:
    """The nodes out to so many standard errors of the highest dose, and f_1k there."""
    accuracy, (step, blocks) = statistic.accuracy, statistic.first_blocks
    last = math.ceil(reach / math.sqrt(statistic.sizes[0]) / step) + 1
    x, known = accuracy.lattice(step, -last, last), len(blocks[0][1]) // 2
    nearest = np.arange(-last, last + 1).clip(-known, known) + known
    f = 0 * x
    for c, (level, under) in enumerate(blocks, start=1):
        # Past its nodes, F lies between its last value and 0 or 1.
        F = under[nearest]
        if last > known and c < len(blocks):
            F[: last - known] = accuracy.between(0, under[0])
            F[known - last :] = accuracy.between(under[-1], 1)
        f += statistic.density(x, sum(statistic.sizes[:c])) * F * level
    return x, f
