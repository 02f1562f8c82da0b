"""An enclosure of a region's mass, between boxes that are inside it and boxes that are outside."""

import heapq
from collections.abc import Sequence
from itertools import count

from flint import arb

from conecheck.numerics.engines.shirahata.regions import Region

Corner = tuple[arb, bool, bool]  # The distribution function; surely inside; surely outside.
Box = tuple[Region, arb, arb, arb, arb, tuple[Corner, ...]]


def _corner(region: Region, a: arb, b: arb) -> Corner:
    """(a, b) is in units of the region's own corner."""
    chance, excess = region.at_corner(a * region.corner[0], b * region.corner[1])
    return chance, excess <= 0, excess > 0


class Cover:
    """The excess never falls, so a box is inside with its top corner, and outside with its bottom.

    Of the boxes that are neither, the heaviest is halved. Their mass is the enclosure's width.
    """

    def __init__(self, regions: Sequence[Region]) -> None:
        self.inside, self.doubt, self.splits = arb(0), arb(0), 0
        self.heap: list[tuple[float, int, arb, Box]] = []
        self.order = count()
        ends = arb(0), arb(1)
        for region in regions:
            corners = tuple(_corner(region, a, b) for a in ends for b in ends)
            self._add((region, *ends, *ends, corners))

    def _add(self, box: Box) -> None:
        bottom, left, right, top = box[5]
        if bottom[2]:
            return
        mass = top[0] - left[0] - right[0] + bottom[0]
        if top[1]:
            self.inside += mass
        else:
            self.doubt += mass
            heapq.heappush(self.heap, (-float(mass), next(self.order), mass, box))

    def _split(self) -> None:
        _, _, mass, (region, a0, a1, b0, b1, corners) = heapq.heappop(self.heap)
        bottom, left, right, top = corners
        self.doubt -= mass
        self.splits += 1
        # Where the edge crosses from side to side, only a cut that runs with it can settle a half.
        is_upright = left[1] if left[1] != right[1] else a1 - a0 > b1 - b0
        if is_upright:
            a = ((a0 + a1) / 2).mid()
            low, high = _corner(region, a, b0), _corner(region, a, b1)
            self._add((region, a0, a, b0, b1, (bottom, left, low, high)))
            self._add((region, a, a1, b0, b1, (low, high, right, top)))
        else:
            b = ((b0 + b1) / 2).mid()
            low, high = _corner(region, a0, b), _corner(region, a1, b)
            self._add((region, a0, a1, b0, b, (bottom, low, right, high)))
            self._add((region, a0, a1, b, b1, (low, left, high, top)))

    def mass(self, digits: int, splits: int) -> arb:
        """The enclosure, once it has so many digits or has taken so many splits in all."""
        share = arb(10) ** -digits / 4
        while self.heap and self.splits < splits and not self.doubt < share * self.inside:
            self._split()
        return self.inside + self.doubt / 2 + arb(0, (self.doubt / 2).abs_upper())
