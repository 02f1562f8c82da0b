"""The likely slip behind a cell that differs, where chance would seldom produce the match.

Numbers are counted in units of the last printed place. Each kind of slip can turn the true value
into a few others. Its chance is the share that these have among the errors of the size observed.
docs/verifying.md gives the reasoning and the measured rate of false suggestions.
"""

import math
from bisect import bisect
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from conecheck.verify.audit.cells import Printed

SELDOM = 0.1
ALIKE = 3  # Two errors are of like size if neither is more than this many times the other.
NEIGHBOURS = {
    "row above": (-1, 0),
    "row below": (1, 0),
    "column to the left": (0, -1),
    "column to the right": (0, 1),
}

Place = tuple[int, int, int]  # Block, row and column.


@dataclass(frozen=True)
class Compared:
    """A printed value beside the true one. A simulated cell is `noisy`, and gets no suggestion."""

    printed: Printed
    true: Fraction
    verdict: str
    noisy: bool = False

    @property
    def shown(self) -> int:
        return int(self.printed.value / self.printed.unit)

    @property
    def units(self) -> Fraction:
        return self.true / self.printed.unit

    @property
    def error(self) -> int:
        return self.shown - round(self.units)


@dataclass(frozen=True)
class Slip:
    """A slip, and the number that it would put in print."""

    kind: str
    words: str
    gives: int


def mostly_differ(verdicts: Sequence[str]) -> bool:
    """Whether so many cells differ that one common cause is likelier than a slip in each."""
    counts = Counter(verdicts)
    decided = len(verdicts) - counts["undecided"]
    return counts["differs"] > max(decided / 2, 1)


def _truncates(cells: Mapping[Place, Compared]) -> bool:
    """Whether the table often cuts a value off where rounding would have raised it."""
    telling = [cell for cell in cells.values() if round(cell.units) != math.trunc(cell.units)]
    cut = sum(cell.shown == math.trunc(cell.units) for cell in telling)
    rounded = sum(cell.error == 0 for cell in telling)
    return 4 * cut > rounded


def _beside(place: Place) -> dict[str, Place]:
    block, row, column = place
    return {where: (block, row + r, column + c) for where, (r, c) in NEIGHBOURS.items()}


def _digit_slips(meant: int, width: int) -> Iterator[Slip]:
    sign = -1 if meant < 0 else 1
    digits = str(abs(meant)).zfill(width)
    for i, right in enumerate(digits):
        before, after = digits[:i], digits[i + 1 :]
        if after:
            gives = sign * int(before + after[0] + right + after[1:])
            yield Slip("swap", f"swapped digits: {after[0]}{right} for {right}{after[0]}", gives)
        for wrong in "0123456789":
            gives = sign * int(before + wrong + after)
            yield Slip("digit", f"one wrong digit: {wrong} for {right}", gives)


def _moves(place: Place, cells: Mapping[Place, Compared]) -> Iterator[tuple[str, str, Fraction]]:
    """The slips that can befall a whole run of cells: each one's kind, words and result."""
    cell = cells[place]
    yield "sign", "wrong sign", -cell.units
    for power in (-2, -1, 1, 2):
        yield "point", "misplaced decimal point", cell.units * Fraction(10) ** power
    for where, other in _beside(place).items():
        if other in cells:
            yield "copy", f"the value of the {where}", cells[other].true / cell.printed.unit


def _slips(place: Place, cells: Mapping[Place, Compared], truncates: bool) -> list[Slip]:
    """Every slip that could befall the cell."""
    cell = cells[place]
    found: list[Slip] = []
    for shorten in (round, math.trunc) if truncates else (round,):
        found += [Slip(kind, words, shorten(x)) for kind, words, x in _moves(place, cells)]
        if abs(cell.units) < 10 ** (cell.printed.digits + 3):
            found += _digit_slips(shorten(cell.units), cell.printed.digits)
    return [slip for slip in found if slip.gives or slip.kind != "point"]


def _follows(place: Place, slips: set[str], cells: Mapping[Place, Compared]) -> bool:
    """Whether one of these slips, running on, would account for nine tenths of the error."""
    cell = cells[place]
    results = (x for _, words, x in _moves(place, cells) if words in slips)
    return any(10 * abs(cell.shown - x) < abs(cell.error) for x in results)


def _share(errors: set[int], observed: int, beside: Sequence[int]) -> float:
    """The chance that an arbitrary error like the `observed` one is among the `errors`.

    It is any error with as many digits. If a cell beside it is off by much the same amount, it may
    instead be any error that continues that cell's as closely.
    """
    decade = 10 ** math.floor(math.log10(max(abs(observed), 1)))
    least, limit = max(2, decade), 10 * decade
    shares = [sum(least <= abs(error) < limit for error in errors) / (2 * (limit - least))]
    for other in beside:
        step = abs(observed - other)
        if step <= min(abs(observed), abs(other)):
            shares.append(sum(abs(error - other) <= step for error in errors) / (2 * step + 1))
    return max(shares)


def _matches(
    place: Place, cells: Mapping[Place, Compared], truncates: bool
) -> Iterator[tuple[float, Slip]]:
    """The slips that give the printed value, each with the chance of such a match in this cell."""
    cell = cells[place]
    slips = _slips(place, cells, truncates)
    wrong = [p for p in _beside(place).values() if p in cells and cells[p].verdict == "differs"]
    for slip in slips:
        if slip.gives == cell.shown:
            errors = {s.gives - round(cell.units) for s in slips if s.kind == slip.kind}
            beside = [cells[p].error for p in wrong if not _follows(p, {slip.words}, cells)]
            yield _share(errors | {cell.error}, cell.error, beside), slip


def suggest(cells: Mapping[Place, Compared]) -> dict[Place, str]:
    """The slips worth suggesting in one table."""
    if mostly_differ([cell.verdict for cell in cells.values()]):
        return {}
    blocks: dict[int, list[str]] = {}
    for (block, _, _), cell in cells.items():
        blocks.setdefault(block, []).append(cell.verdict)
    doubted = {block for block, verdicts in blocks.items() if mostly_differ(verdicts)}
    wrong = {p for p, cell in cells.items() if cell.verdict == "differs" and not cell.noisy}
    truncates = _truncates(cells)

    best = {}
    for place in wrong:
        matches = [match for match in _matches(place, cells, truncates) if match[0] < SELDOM]
        if matches and place[0] not in doubted:
            best[place] = min(matches, key=lambda match: match[0])

    # Each error of like size that no slip accounts for was one more try at a match.
    found = {slip.words for _, slip in best.values()}
    unexplained = sorted(
        abs(cells[p].error) for p in wrong - best.keys() if not _follows(p, found, cells)
    )
    suggested = {}
    for place, (chance, slip) in best.items():
        size = abs(cells[place].error)
        others = bisect(unexplained, ALIKE * size) - bisect(unexplained, size // ALIKE)
        if chance * (1 + others) < SELDOM:
            suggested[place] = slip.words
    return suggested
