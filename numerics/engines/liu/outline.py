"""Which of the band's two curves is the lower, shown in balls a stretch at a time."""

from dataclasses import dataclass, field, replace
from itertools import pairwise

from flint import arb

from conecheck.numerics.backends.base import Unenclosed
from conecheck.numerics.engines.crossings import bracket
from conecheck.numerics.engines.liu import arcs
from conecheck.numerics.engines.liu.arcs import Arc, Line, Point

WIDTH = 2  # Of a stretch.
MAX_TRIES = 1500  # In one stretch.


@dataclass(frozen=True)
class Side:
    """An arc of the upper curve, or with a sign of -1 one of the lower curve, which is at -x."""

    arc: Arc | Line
    sign: int

    def at(self, x: arb, near: Point | None = None) -> Point:
        return self.arc.at(self.sign * x, near)


@dataclass(eq=False)
class Panel:
    """From `low` to `high`, the band's height is that of this side, less at most `slack`.

    The side's height is analytic within `radius` of the middle, and moves by at most `swing`.
    """

    side: Side
    low: arb
    high: arb
    slack: arb
    centre: Point
    radius: arb
    swing: arb
    samples: dict[int, list[tuple[arb, arb, arb]]] = field(default_factory=dict)


@dataclass(frozen=True)
class Run:
    side: Side
    low: arb
    high: arb
    slack: arb


Pair = tuple[Point, Point]  # Of the upper and the lower curve, at one x.


def _gap(pair: Pair) -> arb:
    return pair[0].y - pair[1].y


class Outline:
    """It depends on the test alone, and serves every mean."""

    def __init__(self, s: arb, d: arb, alpha: arb, bits: int) -> None:
        slope = 1 / ((1 + s * s).sqrt() - s)
        self.cos = (1 + slope * slope).rsqrt()
        self.sin = slope * self.cos
        self.upper = arcs.upper_edge(s, d, alpha, self.cos, self.sin)
        self.lower = arcs.upper_edge(s, 1 - d, alpha, self.cos, self.sin)
        self.joints = [*self.upper.joints, *(-x for x in self.lower.joints)]
        # At a right angle each middle arc is even in x, so an even split makes the two the same.
        self.same = (self.upper.arcs[2], self.lower.arcs[2]) if s == 0 and 2 * d == 1 else None
        self.tiny = arb(2) ** -bits
        self.stretches: dict[int, list[Panel]] = {}
        self.tries = 0

    def stretch(self, k: int) -> list[Panel]:
        """The panels from k to k + 1 times WIDTH. They leave out the balls of the joints."""
        if k not in self.stretches:
            low, high = arb(k * WIDTH), arb((k + 1) * WIDTH)
            ends = (end for x in self.joints for end in (x.lower(), x.upper()))
            cuts = sorted([low, high, *(end for end in ends if low < end < high)])
            self.tries = 0
            runs = [run for ends in pairwise(cuts) for run in self._between_joints(*ends)]
            self.stretches[k] = [panel for run in runs for panel in self._panels(run)]
        return self.stretches[k]

    def _try(self) -> None:
        self.tries += 1
        if self.tries > MAX_TRIES:
            raise Unenclosed("the region's edges are too close, or bend too sharply")

    def _between_joints(self, low: arb, high: arb) -> list[Run]:
        if not all(x.upper() <= low or high <= x.lower() for x in self.joints) or low == high:
            return []
        upper = Side(self.upper.arcs[sum(x.upper() <= low for x in self.upper.joints)], 1)
        lower = Side(self.lower.arcs[sum(high <= (-x).lower() for x in self.lower.joints)], -1)
        if (upper.arc, lower.arc) == self.same:
            return [Run(upper, low, high, arb(0))]
        ends = ((upper.at(x), lower.at(x)) for x in (low, high))
        merged: list[Run] = []
        for run in self._runs(upper, lower, *ends):
            if merged and merged[-1].side == run.side:
                before = merged.pop()
                run = replace(run, low=before.low, slack=run.slack.max(before.slack))
            merged.append(run)
        return merged

    def _runs(self, upper: Side, lower: Side, left: Pair, right: Pair) -> list[Run]:
        """A gap that is monotone lies between its ends. Any other is near its chord."""
        self._try()
        low, high = left[0].x, right[0].x
        width, first, last = high - low, _gap(left), _gap(right)
        bend = (upper.arc.bend(left[0], right[0]) - lower.arc.bend(left[1], right[1])).abs_upper()
        slope = left[0].slope + left[1].slope
        is_monotone = abs(slope) > bend * width
        sag = arb(0) if is_monotone else bend * width * width / 8
        for side, most in ((upper, first.max(last)), (lower, -first.min(last))):
            if most + sag < self.tiny:
                return [Run(side, low, high, (most + sag).max(arb(0)).upper())]

        def at(x: arb) -> Pair:
            return upper.at(x, left[0]), lower.at(x, left[1])

        middle = (low + high) / 2
        if is_monotone and first * last < 0:
            sign, half = 1 if last > 0 else -1, (width / 2).mid()
            offset, _ = bracket(
                lambda t: sign * _gap(at(middle + t)), arb(0), half / 2, half, self.tiny / 256
            )
            middle += offset
        if not low < middle.mid() < high:
            raise Unenclosed("the region's edges could not be told apart")
        pair = at(middle.mid())
        return self._runs(upper, lower, left, pair) + self._runs(upper, lower, pair, right)

    def _panels(self, run: Run, near: Point | None = None) -> list[Panel]:
        """Each is at most half as wide as its disc."""
        self._try()
        middle = (run.low + run.high) / 2
        centre = run.side.at(middle, near)
        radius, swing = run.side.arc.disc(centre)
        if run.high - run.low <= radius:
            return [Panel(run.side, run.low, run.high, run.slack, centre, radius, swing)]
        halves = replace(run, high=middle.mid()), replace(run, low=middle.mid())
        return [panel for half in halves for panel in self._panels(half, centre)]
