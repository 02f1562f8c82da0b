"""Search a claim, or prove it, and say what came of that."""

import math
import shlex
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial

from conecheck.derivations import catalogue
from conecheck.derivations.language.errors import InputError
from conecheck.derivations.language.wording import plural
from conecheck.numerics.evaluator.intervals import End, Interval
from conecheck.verify.inequalities import pieces
from conecheck.verify.inequalities.covers import Cover
from conecheck.verify.inequalities.pieces import Box
from conecheck.verify.inequalities.ranges import rounded, spell
from conecheck.verify.inequalities.readings import Reading
from conecheck.verify.inequalities.results import ClaimResult, Number
from conecheck.verify.inequalities.searches import Search
from conecheck.verify.inequalities.statements import Point, Statement
from conecheck.verify.time_limits import OutOfTime, within

FIRST_LOOK = 10  # Before a proof, the search has one in so many of its points and of the time.
SHRINKING = 10  # Seconds.
SHOWN_PARTS = 5


def _finishes(seconds: float, work: Callable[[], None]) -> bool:
    try:
        within(seconds, work)
    except OutOfTime:
        return False
    return True


def _number(x: End) -> Number:
    """As JSON holds it. A float stands for the decimal that spells it."""
    if isinstance(x, Fraction) and x.denominator == 1:
        return int(x)
    return float(x) if isinstance(x, Fraction) and Fraction(str(float(x))) == x else spell(x)


def _at(point: Point) -> str:
    return " at " + " ".join(f"{name}={spell(x)}" for name, x in point.items()) if point else ""


def _result(statement: Statement, detail: str) -> ClaimResult:
    over = {name: each.text for name, each in statement.ranges.items()}
    return ClaimResult("undecided", statement.text, over, detail)


def _repeat(statement: Statement, point: Point) -> str:
    words = ["conecheck", "claim", statement.text]
    for name, text in (statement.fixed | {name: spell(x) for name, x in point.items()}).items():
        words += ["--set", f"{name}={text}"]
    for paper in catalogue.PAPERS.values():
        words += ["--with", str(paper.file)] if paper.file else []
    return shlex.join(words)


def _shown(statement: Statement, reading: Reading, detail: str) -> ClaimResult:
    """A counterexample, or what seems to be one."""
    left, right = reading.sides or (None, None)
    return replace(
        _result(statement, detail),
        status="false" if reading.refutes else "undecided",
        point={name: _number(x) for name, x in reading.point.items()},
        left=left,
        right=right,
        notes=left.notes if left else (),
        repeat=_repeat(statement, reading.point),
    )


def _doubt(search: Search) -> ClaimResult | None:
    """The result, if some point seems to break the claim and enclosures cannot confirm it."""
    statement = search.statement
    for reading in search.found("fails"):
        evidence = reading.sides[0].evidence if reading.sides else ""
        detail = f"It seems to fail{_at(reading.point)}, but the sides are only {evidence}:"
        return _shown(statement, reading, detail)
    for reading in search.found("tie") if 0 not in statement.signs else ():
        detail = (
            f"The inequality is strict, and its sides cannot be told apart{_at(reading.point)}:"
        )
        return _shown(statement, reading, detail)
    for reading in search.suspects:
        detail = f"It fails in float64{_at(reading.point)}, where {reading.reason}."
        return _shown(statement, reading, detail)
    return None


def _missing(search: Search) -> tuple[str, ...]:
    """A note on the points that are outside a domain, and one on those that got no value."""
    notes = []
    for verdict, words in (("outside", "are outside a domain"), ("unknown", "got no value")):
        if found := search.found(verdict):
            notes.append(
                f"{len(found)} of the {len(search.excesses)} points {words}, and the claim says "
                f"nothing there. One is{_at(found[0].point)}: {found[0].reason}"
            )
    return tuple(notes)


def _searched(search: Search, is_finished: bool) -> ClaimResult:
    statement, closest = search.statement, search.closest
    held = plural(sum(x > -math.inf for x in search.excesses.values()), "point")
    if (doubt := _doubt(search)) is not None:
        return replace(doubt, notes=doubt.notes + _missing(search))
    if not is_finished or closest is None:
        detail = f"The time ran out after {held}, with no counterexample."
        return replace(_result(statement, detail), notes=_missing(search))
    detail = f"It held at {held}. A search is no proof."
    if closest.sides:
        detail += f" The margin was least{_at(closest.point)}:" if closest.point else " The sides:"
    left, right = closest.sides or (None, None)
    return replace(
        _result(statement, detail),
        status="passed",
        closest={name: _number(x) for name, x in closest.point.items()},
        left=left,
        right=right,
        notes=_missing(search),
    )


def _outward(side: Interval) -> Interval:
    """With its ends rounded outward, to as many digits as tell them apart."""
    low, high = side
    if low == high or not side.is_finite:
        return side
    digits = max(6, len(str(max(-low, high) // (high - low))) + 3)
    below = rounded(Fraction(low), digits, "ROUND_FLOOR")
    return Interval(Fraction(below), Fraction(rounded(Fraction(high), digits, "ROUND_CEILING")))


def _described(statement: Statement, box: Box) -> str:
    parts = []
    for name, side in box.items():
        low, high = map(spell, side)
        text = f"{low}..{high}" if statement.ranges[name].is_whole else f"[{low}, {high}]"
        parts.append(f"{name}={low}" if low == high else f"{name} in {text}")
    return ", ".join(parts) or "the one point"


def _covered(cover: Cover) -> ClaimResult:
    statement, notes = cover.statement, tuple(sorted(cover.notes))
    if not (left := cover.left):
        detail = f"Enclosures show it on the whole box, in {plural(cover.pieces, 'piece')}."
        return replace(_result(statement, detail), status="proven", notes=notes)
    parts = [
        {name: x if statement.ranges[name].is_whole else _outward(x) for name, x in box.items()}
        for box in pieces.joined((box for box, _ in left), statement.ranges)
    ]
    percent = min(math.floor(1000 * cover.share + 1e-6), 999) / 10
    is_finite = all(side.is_finite for box, _ in left for side in box.values())
    extent = f"{percent:g}% of the box" if is_finite else plural(cover.pieces, "piece")
    lines = [f"It is proven on {extent}. What is left:"]
    lines += [f"  {_described(statement, box)}" for box in parts[:SHOWN_PARTS]]
    if len(parts) > SHOWN_PARTS:
        lines.append(f"  and {plural(len(parts) - SHOWN_PARTS, 'smaller part')}")
    # Reasons that differ only in the values that they quote count as one.
    reasons = {"".join(filter(str.isalpha, reason)): reason for _, reason in reversed(left)}
    return replace(
        _result(statement, "\n".join(lines)),
        remaining=tuple(
            {name: (_number(low), _number(high)) for name, (low, high) in box.items()}
            for box in parts
        ),
        notes=(*list(reasons.values())[::-1][:SHOWN_PARTS], *notes),
    )


def decide(
    statement: Statement, prove: bool, examples: int, seed: int, seconds: float
) -> ClaimResult:
    search, cover = Search(statement), Cover(statement)
    part = FIRST_LOOK if prove else 1
    is_finished = _finishes(seconds / part, partial(search.run, -(-examples // part), seed))
    has_values = search.counterexample or any(x > -math.inf for x in search.excesses.values())
    if is_finished and not has_values and not search.found("holds", "fails", "tie"):
        first = search.readings[0]
        if not search.suspects and not (prove and search.found("unknown")):
            where = f" anywhere that was tried, as{_at(first.point)}" if first.point else ""
            raise InputError(f"the claim has no value{where}: {first.reason}")
    if prove and search.counterexample is None:
        _finishes(seconds - seconds / part, cover.run)
        search.counterexample = cover.counterexample
    _finishes(min(seconds, SHRINKING), search.shrink)
    if found := search.counterexample:
        result = _shown(statement, found, f"Enclosures show that it fails{_at(found.point)}:")
    elif not prove:
        result = _searched(search, is_finished)
    elif cover.left and (doubt := _doubt(search)) is not None:
        covered = _covered(cover)
        result = replace(doubt, remaining=covered.remaining, notes=covered.notes)
    else:
        result = _covered(cover)
    return replace(result, points=len(search.excesses), pieces=cover.pieces)
