"""The pieces into which a proof cuts its box."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

from conecheck.numerics.evaluator.intervals import Interval
from conecheck.verify.inequalities.ranges import Range
from conecheck.verify.inequalities.statements import Point

Box = dict[str, Interval]
FINEST = Fraction(1, 2**64)  # No side is cut below this share of its own size,
FINEST_AT_ZERO = Fraction(1, 2**120)  # nor below this share of its range.


@dataclass(frozen=True)
class Piece:
    """If the claim holds on `box`, it holds on `region`.

    The two are the same, but for the sides along which the claim is worst at one end. There the box
    has only that end. `ties` counts the centres in a row at which the claim's sides were equal.
    """

    region: Box
    box: Box
    depth: int = 0
    ties: int = 0
    lost_bits: int = 0

    @property
    def wide(self) -> list[str]:
        return [name for name, side in self.box.items() if side.low < side.high]

    def centre(self, ranges: dict[str, Range]) -> Point:
        return {name: ranges[name].nearest(middle(side)) for name, side in self.box.items()}

    def halves(self, name: str, is_whole: bool) -> list["Piece"]:
        (low, high), cut = self.box[name], middle(self.box[name])
        if is_whole:
            cut = Fraction(math.floor(cut))
        depth = self.depth + (not is_whole)
        return [
            replace(self, region=self.region | {name: x}, box=self.box | {name: x}, depth=depth)
            for x in (Interval(cut + is_whole, high), Interval(low, cut))
        ]


def middle(side: Interval) -> Fraction:
    """Of an infinite side, a point twice as far out as its finite end."""
    low, high = side
    if side.is_finite:
        return Fraction(low + high) / 2
    if low == -high:
        return Fraction(0)
    return Fraction(max(2 * low, 0) + 1 if high == math.inf else min(2 * high, 0) - 1)


def can_be_cut(side: Interval, whole: Range) -> bool:
    if not side.is_finite:
        return whole.first < middle(side) < whole.last
    least = max(FINEST * max(-side.low, side.high), FINEST_AT_ZERO * (whole.last - whole.first))
    return side.high - side.low > (0 if whole.is_whole else least)


def share(box: Box, ranges: dict[str, Range]) -> float:
    """Of the whole box. Infinite ranges count as far as they are tried."""
    total = 1.0
    for name, (low, high) in box.items():
        whole = ranges[name]
        if width := whole.last - whole.first + whole.is_whole:
            inside = min(high, whole.last) - max(low, whole.first) + whole.is_whole
            total *= max(float(inside / width), 0)
    return total


def joined(boxes: Iterable[Box], ranges: dict[str, Range]) -> list[Box]:
    """The same set in fewer boxes, the largest first."""
    found = list(boxes)
    for name in [*ranges, *ranges]:
        rows: dict[tuple[Interval, ...], list[Box]] = {}
        for box in sorted(found, key=lambda box: box[name]):
            row = rows.setdefault(tuple(box[other] for other in ranges if other != name), [])
            if row and box[name].low <= row[-1][name].high + ranges[name].is_whole:
                last = row[-1][name]
                row[-1] = box | {name: Interval(last.low, max(last.high, box[name].high))}
            else:
                row.append(box)
        found = [box for row in rows.values() for box in row]
    return sorted(found, key=lambda box: -share(box, ranges))
