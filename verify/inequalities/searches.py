"""The search for a point at which a claim fails, and the shrinking of one that is found."""

import math
import sys
from collections.abc import Iterator, Sequence
from fractions import Fraction

from conecheck.numerics.progress import STATUS, Status
from conecheck.verify.inequalities.ranges import rounded
from conecheck.verify.inequalities.readings import ROUNDING, Reading, is_clear, judge, roughly
from conecheck.verify.inequalities.statements import Point, Statement
from conecheck.verify.sampling.steering import climb

NEAR_TIES = 8  # So many points at which float64 cannot tell the sides apart are judged in balls.
MOST_DIGITS = 40
DENOMINATORS = (12, 1000)


class _Refuted(BaseException):
    """It ends the search. Hypothesis would take an Exception for its own to shrink."""


class Search:
    """What has been found so far, which stays true if the search is cut short."""

    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self.excesses: dict[tuple[Fraction, ...], float] = {}
        self.ties: list[tuple[float, Point]] = []
        self.readings: list[Reading] = []
        self.suspects: list[Reading] = []  # They fail in float64, and balls give no value.
        self.counterexample: Reading | None = None
        self.closest: Reading | None = None

    def found(self, *verdicts: str) -> list[Reading]:
        return [reading for reading in self.readings if reading.verdict in verdicts]

    def _judge(self, point: Point) -> Reading:
        reading = judge(self.statement, point)
        self.readings.append(reading)
        if reading.refutes:
            self.counterexample = reading
            raise _Refuted
        return reading

    def _excess(self, point: Point) -> float:
        rough = roughly(self.statement, point)
        if rough is not None and (is_clear(rough) or abs(rough[0]) <= ROUNDING * rough[1]):
            if not is_clear(rough):
                self.ties.append((rough[0] / (rough[1] or 1), point))
            return rough[0]
        if rough is not None and len(self.found("fails") + self.suspects) >= NEAR_TIES:
            return rough[0]  # Balls could confirm none of the others.
        reading = self._judge(point)
        if rough is not None and rough[0] > 0 and reading.verdict == "unknown":
            self.suspects.append(reading)
        if reading.sides is None:
            return -math.inf
        left, right = (side.value for side in reading.sides)
        return max(float(self.statement.excess(left - right)), -sys.float_info.max)

    def _score(self, shares: Sequence[float]) -> float:
        ranges = self.statement.ranges
        key = tuple(each.at(share) for each, share in zip(ranges.values(), shares, strict=True))
        if key not in self.excesses:
            self.excesses[key] = self._excess(dict(zip(ranges, key, strict=True)))
            (STATUS.get() or Status()).text = f", {len(self.excesses)} points searched"
        return self.excesses[key]

    def _try_fractions(self, near: Point) -> None:
        """A strict claim may fail only at a point such as 1/3, which no decimal reaches."""
        ranges = self.statement.ranges
        for most in DENOMINATORS if 0 not in self.statement.signs else ():
            point = {
                name: ranges[name].nearest(x.limit_denominator(most)) for name, x in near.items()
            }
            if point != near and not is_clear(roughly(self.statement, point)):
                self._judge(point)

    def run(self, examples: int, seed: int) -> None:
        try:
            climb(self._score, len(self.statement.ranges), examples, seed)
            # The worst of the near ties, and others from all over the box.
            ties = [point for _, point in sorted(self.ties, key=lambda tie: -tie[0])]
            rest = ties[NEAR_TIES // 2 :]
            for point in ties[: NEAR_TIES // 2] + rest[:: 1 + 2 * len(rest) // NEAR_TIES]:
                self._judge(point)
            worst = max(self.excesses, key=self.excesses.__getitem__)
            point = dict(zip(self.statement.ranges, worst, strict=True))
            self._try_fractions(point)
            known = [reading for reading in self.readings if reading.point == point]
            self.closest = known[0] if known else self._judge(point)
        except _Refuted:
            pass

    def shrink(self) -> None:
        """Give each value of the counterexample as few digits as leave it one."""
        for name, limits in self.statement.ranges.items():
            if (found := self.counterexample) is None:
                return
            for x in _simpler(found.point[name]):
                point = found.point | {name: x}
                if limits.nearest(x) != x or is_clear(roughly(self.statement, point)):
                    continue
                if (reading := judge(self.statement, point)).refutes:
                    self.counterexample = reading
                    break


def _simpler(x: Fraction) -> Iterator[Fraction]:
    """Numbers with fewer digits than x, the simplest first."""
    candidates = [Fraction(0), Fraction(1 if x > 0 else -1)]
    for digits in range(1, MOST_DIGITS):
        ways = ("ROUND_HALF_EVEN", "ROUND_DOWN", "ROUND_UP")
        candidates += [Fraction(rounded(x, digits, way)) for way in ways]
    for candidate in dict.fromkeys(candidates):
        if candidate == x:
            return
        yield candidate
