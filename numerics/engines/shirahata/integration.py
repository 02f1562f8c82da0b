"""A region's mass to any precision, with an estimated error.

It is the integral over a of its density, times the chance that v is below the region's edge. That
is smooth but where the edge leaves the support or has a joint. Those places are found first,
and the tanh-sinh rule is used between them. Both a and v are sought by their logits.
"""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import pairwise

from flint import arb, ctx

from conecheck.numerics.engines.crossings import bracket
from conecheck.numerics.engines.shirahata.regions import Region

FIRST_LEVEL = 2
SPARE_LEVELS = 4  # Past those that a smooth integrand needs.


def _expit(z: arb) -> arb:
    return 1 / (1 + (-z).exp())


@lru_cache(maxsize=16384)
def _node(t: float, bits: int) -> tuple[arb, arb]:
    """A node of the tanh-sinh rule on (0, 1), and its weight for a step of 1."""
    x = _expit(arb.pi() * arb(t).sinh())
    return x.mid(), (arb.pi() * arb(t).cosh() * x * (1 - x)).mid()


def _zero(f: Callable[[arb], arb], left: arb, right: arb, sign: int, width: arb) -> arb:
    """That of a function that rises or falls, as the sign says, between the two ends."""
    middle, half = (left + right) / 2, ((right - left) / 2).mid()
    guess = (-middle).min(half).max(-half).mid()
    return middle + bracket(lambda z: sign * f(middle + z), guess, arb(1), half, width)[0]


class Edge:
    """The edge of a region. The working precision must be more than twice `bits`."""

    def __init__(self, region: Region, bits: int) -> None:
        self.region, self.plane, self.bits = region, region.plane, bits
        self.far = arb(math.floor((ctx.prec - 20) * math.log(2)))  # The logit of a side.
        self.width, self.height = (side.mid() for side in region.corner)

    def excess(self, a: arb, z: arb) -> arb:
        return self.region.excess(a, self.plane.place(a, self.height * _expit(z)).mid())

    def _zeros(self, f: Callable[[arb], arb]) -> Iterator[arb]:
        def at(z: arb) -> arb:
            return f((self.width * _expit(z)).mid())

        end = self.far * self.plane.reach
        turns = ((a / (1 - a)).log().mid() for a in self.plane.turns)
        places = [-end, *turns, end]
        width = arb(2) ** (-self.bits - 16)
        for left, right in pairwise(places):
            is_above = at(right).mid() > 0
            if (at(left).mid() > 0) != is_above:
                found = _zero(at, left, right, 1 if is_above else -1, width)
                yield (self.width * _expit(found)).mid()

    def _at_joint(self, a: arb) -> arb:
        b = self.region.joint(a)
        return self.region.excess(a, b) if b is not None and b > 0 else arb(-1)

    def breaks(self) -> list[arb]:
        bottom = self._zeros(lambda a: self.excess(a, -self.far))
        top = self._zeros(lambda a: self.excess(a, self.far))
        return [arb(0), *sorted([*bottom, *top, *self._zeros(self._at_joint)]), self.width]

    def below(self, a: arb, guess: arb, stride: arb, slack: arb) -> tuple[arb, arb]:
        """The chance that v is below the edge at a, to about ±slack, and the edge's logit."""
        low, high = bracket(lambda z: self.excess(a, z), guess, stride, self.far, slack)
        chance = self.plane.inner.cdf(self.height * _expit(low.union(high).mid()))
        # The logit's density is at most the root of the degrees of freedom.
        doubt = (high - low) * math.sqrt(min(self.plane.inner.df))
        return chance.mid() + arb(0, doubt.abs_upper()), low

    def piece(self, low: arb, high: arb, allowed: arb) -> arb:
        """The mass between two breaks."""
        outer, middle = self.plane.outer, ((low + high) / 2).mid()
        if self.excess(middle, -self.far).mid() > 0:
            return arb(0)
        if self.excess(middle, self.far).mid() <= 0:
            return (outer.cdf(high) - outer.cdf(low)) * self.plane.inner.cdf(self.height)
        logits: dict[float, arb] = {}
        reach = math.asinh(float(self.far) / math.pi)
        total, sums, error = arb(0), [], arb(1)
        for level in range(FIRST_LEVEL, self.bits.bit_length() + SPARE_LEVELS):
            step = 2.0**-level
            count = int(reach / step)
            for t in sorted({k * step for k in range(-count, count + 1)} - set(logits), key=abs):
                x, weight = _node(t, ctx.prec)
                a = (low + (high - low) * x).mid()
                weight *= (high - low) * outer.pdf(a)
                guess, stride = _guess(logits, t, step)
                if weight > allowed / 64:
                    slack = (allowed / weight / 64).mid().min(arb(0.25))
                    guess = guess.min(self.far).max(-self.far).mid()
                    chance, guess = self.below(a, guess, stride, slack)
                    total += weight * chance
                elif weight.is_finite():
                    total += arb(0, weight.abs_upper())
                logits[t] = guess
            sums.append(total * step)
            if len(sums) > 2:
                error = _error(*sums[-3:])
                if error < allowed or error < sums[-1].rad():
                    break
        return sums[-1] + arb(0, error.abs_upper())


def _error(*sums: arb) -> arb:
    """An estimate from three levels. Each should double the digits, and a fifth of that is trusted.

    Otherwise the levels wander, and two of them can agree by chance.
    """
    size = sums[-1].abs_upper()
    before, last = ((abs(y.mid() - x.mid()) / size).mid() for x, y in pairwise(sums))
    if last < 2.0**-30 and last**2 < before**3:
        return size * last * last.root(5) if last > 0 else last
    return size * last.max(before / 64)


def _guess(logits: dict[float, arb], t: float, step: float) -> tuple[arb, arb]:
    """The edge's logit at a node, from those of its neighbours, and how far off that may be."""
    near = [logits[s] for s in (t - step, t + step) if s in logits]
    far = [logits[s] for s in (t - 3 * step, t + 3 * step) if s in logits]
    if len(near) + len(far) < 4:
        return near[0] if near else arb(0), arb(0.5)
    guess = (9 * (near[0] + near[1]) - far[0] - far[1]) / 16
    return guess, (abs(2 * guess - near[0] - near[1]) * step + 2.0**-40).mid()


def mass(region: Region, bits: int) -> arb:
    """To about so many bits."""
    edge = Edge(region, bits)
    allowed = (region.least * arb(2) ** -bits).mid()
    return sum((edge.piece(*ends, allowed) for ends in pairwise(edge.breaks())), arb(0))
