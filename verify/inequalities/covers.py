"""The proof of a claim: its box is cut into pieces until it is shown to hold on each."""

import heapq
import math
from dataclasses import replace
from itertools import count

from mpmath import mp

from conecheck.derivations.language.errors import InputError
from conecheck.numerics.backends.base import Undefined, Unsettled
from conecheck.numerics.evaluator.boxes import NotOnBoxes
from conecheck.numerics.evaluator.intervals import Interval
from conecheck.numerics.progress import STATUS, Status
from conecheck.verify.inequalities import pieces
from conecheck.verify.inequalities.enclosures import examine
from conecheck.verify.inequalities.pieces import Box, Piece
from conecheck.verify.inequalities.readings import Reading, is_clear, judge, roughly
from conecheck.verify.inequalities.statements import Statement

SPARE_BITS, MOST_BITS = 24, 4096
MOST_TIES = 4  # After so many centres in a row with equal sides, a piece is given up.
OUTSIDE_DEPTH = (
    4  # A piece that seems to be outside a domain is cut so often before it is given up.
)

EQUAL = "the sides are equal, or too close to tell apart, so the claim needs some slack"
INFINITE = "no ball covers an infinite range"
OUT_OF_TIME = "the time ran out"
OUTSIDE = "a side has no value"


class Cover:
    """What has been shown so far, which stays true if the proof is cut short."""

    def __init__(self, statement: Statement) -> None:
        self.statement, self.ranges = statement, statement.ranges
        box = {name: Interval(each.low, each.high) for name, each in self.ranges.items()}
        self.order = count()
        self.waiting: dict[int, Piece] = {}
        self.queue: list[tuple[int, int]] = []
        self.given_up: list[tuple[Box, str]] = []
        self.counterexample: Reading | None = None
        self.notes: set[str] = set()
        self.pieces, self.share = 0, 0.0  # Of those that are proven.
        self._add(Piece(box, box))

    @property
    def left(self) -> list[tuple[Box, str]]:
        """Each part that is not proven, and why."""
        return [*self.given_up, *((piece.region, OUT_OF_TIME) for piece in self.waiting.values())]

    def _add(self, *more: Piece) -> None:
        """Large pieces come first, so that a counterexample is not kept waiting by a hard place."""
        for piece in more:
            self.waiting[key := -next(self.order)] = piece
            heapq.heappush(self.queue, (piece.depth, key))

    def _prove(self, piece: Piece) -> None:
        self.pieces += 1
        self.share += pieces.share(piece.region, self.ranges)

    def _give_up(self, piece: Piece, reason: str) -> None:
        self.given_up.append((piece.region, reason))

    def _cut(self, piece: Piece, weights: dict[str, float], reason: str) -> None:
        names = [name for name in weights if pieces.can_be_cut(piece.box[name], self.ranges[name])]
        if not names:
            return self._give_up(piece, reason)
        name = max(names, key=weights.__getitem__)
        return self._add(*piece.halves(name, self.ranges[name].is_whole))

    def _read(self, piece: Piece, to_prove: bool = False) -> Reading:
        reading = judge(self.statement, piece.centre(self.ranges), to_prove)
        if reading.refutes:
            self.counterexample = reading
        return reading

    def _settle_point(self, piece: Piece) -> None:
        point = {name: pieces.middle(side) for name, side in piece.box.items()}
        if point == piece.centre(self.ranges):
            reading = self._read(piece, to_prove=True)
        else:  # An end that is just outside the range can prove the claim, but not refute it.
            reading = judge(self.statement, point, to_prove=True)
        if reading.sides is None:
            self._give_up(piece, _no_value(reading))
        elif not reading.is_proven:
            self._give_up(piece, f"a side is only {reading.sides[0].evidence}")
        elif reading.verdict == "holds":
            self.notes.update(reading.sides[0].notes)
            self._prove(piece)
        elif piece.box == piece.region:
            self._give_up(piece, EQUAL)
        else:  # The doubt is at one corner, and most of the region may yet be proven.
            self._refine(replace(piece, box=piece.region), {}, None)

    def _refine(self, piece: Piece, spreads: dict[str, float], trouble: Exception | None) -> None:
        """Look at the centre of a piece that is not proven, and cut the piece if that may help."""
        reason, ties, lost = str(trouble or EQUAL), 0, 0
        if not is_clear(roughly(self.statement, piece.centre(self.ranges))):
            reading = self._read(piece)
            if reading.sides is None:
                reason = _no_value(reading)
                is_hopeless = (
                    isinstance(trouble, InputError | Undefined) or reading.verdict == "unknown"
                )
                if is_hopeless and piece.depth >= OUTSIDE_DEPTH:
                    return self._give_up(piece, reason)
            elif reading.verdict == "tie":
                ties = piece.ties + 1
            else:
                lost = _lost_bits(reading)
        if ties >= MOST_TIES:
            return self._give_up(piece, EQUAL)
        if len(spreads) < len(piece.wide) or not all(0 < x < math.inf for x in spreads.values()):
            spreads = {x: pieces.share({x: piece.box[x]}, self.ranges) for x in piece.wide}
        return self._cut(replace(piece, ties=ties, lost_bits=lost), spreads, reason)

    def _settle(self, piece: Piece) -> None:
        if not piece.wide:
            return self._settle_point(piece)
        for name in piece.wide:
            if self.ranges[name].is_whole or not piece.box[name].is_finite:
                return self._cut(piece, {name: 1}, INFINITE)
        bits = SPARE_BITS + piece.lost_bits + piece.depth / len(piece.wide)
        try:
            finding = examine(self.statement, piece.box, min(16 * math.ceil(bits / 16), MOST_BITS))
        except NotOnBoxes as trouble:
            return self._give_up(piece, str(trouble))
        except (InputError, Unsettled) as trouble:
            return self._refine(piece, {}, trouble)
        self.notes |= finding.notes
        if finding.holds:
            return self._prove(piece)
        if finding.face:
            return self._add(replace(piece, box=finding.face))
        return self._refine(piece, finding.spreads, None)

    def run(self) -> None:
        status = STATUS.get() or Status()
        while self.queue and self.counterexample is None:
            _, key = heapq.heappop(self.queue)
            self._settle(self.waiting[key])
            del self.waiting[key]  # Only now, so that no interruption loses a piece.
            status.text = f", {math.floor(1000 * self.share) / 10}% proven in {self.pieces} pieces"


def _no_value(reading: Reading) -> str:
    return f"{OUTSIDE}: {reading.reason}" if reading.verdict == "outside" else reading.reason


def _lost_bits(reading: Reading) -> int:
    """The precision that it takes to see the gap beside the sides, or beside 1."""
    left, right = (side.value for side in reading.sides or ())
    if left == right:
        return 0
    return max(int(mp.mag(max(abs(left), abs(right), 1)) - mp.mag(left - right)), 0)
