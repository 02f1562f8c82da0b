"""The largest rise from an earlier to a later one of k normal means, when the variance is known.

Let f_j be the density of the least of the first j means, where they have no rise above a gap, and
S_j(x) its integral from x up. The next mean lies in that gap or is a new least, so that

    f_(j+1)(x) = f_j(x) P(x < X < x + gap) + phi(x) S_j(x).

With a negative gap it must be a new least, by that much. As in `statistics`, the Fourier transform
of f_j is at most exp(-w^2 / 2j). So f_j is close to its series of sinc functions on the nodes, and
the integral of that series is a convolution.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from flint import ctx

from conecheck.numerics.engines.studentized.accuracy import Number
from conecheck.numerics.engines.studentized.sinc import areas, integrator
from conecheck.numerics.engines.studentized.statistics import Statistic, normal_nodes


@dataclass(frozen=True, eq=False)
class Hayter(Statistic):
    k: int

    @property
    def dimension(self) -> int:
        return self.k - 1

    @property
    def comparisons(self) -> int:
        return self.k * (self.k - 1) // 2

    def integral(self, t: Number) -> Number:
        if not self.accuracy.in_balls:
            return self._recursion(t)
        # Each step of the recursion may double the radii.
        finer = replace(self.accuracy, bits=self.accuracy.bits + self.k + 4)
        with ctx.workprec(finer.field.bits):
            return replace(self, accuracy=finer)._recursion(t)

    def _recursion(self, t: Number) -> Number:
        accuracy, k, step = self.accuracy, self.k, self.step(4 * self.k)
        x, phi, beyond = normal_nodes(accuracy, step, self.reach(t))
        gap, rest = t * np.sqrt(accuracy.number(2)), 2 * k * beyond[-1]
        root_k, pi = np.sqrt(accuracy.number(k)), accuracy.field.pi
        sinc_error = 2 * root_k * accuracy.norm_sf(pi / (step * root_k))
        # No sinc has an integral above 1.2 steps, and f_j is at most k phi beyond the nodes.
        error = sinc_error * (2 * x[-1] + abs(gap)) + 2 * rest
        up_to_each = integrator(accuracy, step, len(x))
        f = phi
        if float(t) < 0:
            up_to_gap = accuracy.convolver(areas(accuracy, step, len(x), -gap))
            for _ in range(k - 1):
                f = phi * accuracy.give_or_take(up_to_each(f)[-1] - up_to_gap(f), error)
            return 1 - self.trapezoid(f, step, Fraction(k), rest)
        too_high = accuracy.norm_sf(x + gap)
        within, all_f = beyond - too_high, f
        for _ in range(k - 2):
            below = up_to_each(f)
            f = f * within + phi * accuracy.give_or_take(below[-1] - below, error)
            all_f = all_f + f
        return self.trapezoid(all_f * too_high, step, Fraction(k), k * rest)
