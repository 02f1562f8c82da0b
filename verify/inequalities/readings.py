"""A claim at one point: both sides in float64, and in balls."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction

from flint import ctx
from mpmath import mp, mpf

from conecheck.derivations.language import vectors
from conecheck.derivations.language.errors import InputError, PrecisionError
from conecheck.numerics import evaluate
from conecheck.numerics.backends.balls import Balls
from conecheck.numerics.backends.base import NOT_FINITE, Undefined, Unsettled
from conecheck.numerics.backends.values import Value, as_number, is_infinite
from conecheck.numerics.engines.proofs import USUAL_EFFORT
from conecheck.numerics.evaluator.estimate import Estimate
from conecheck.numerics.evaluator.terms import lower
from conecheck.numerics.evaluator.walk import start
from conecheck.verify.inequalities.statements import Point, Statement, inputs

BITS = (64, 160)
CHEAP_BITS = (*BITS, 1200, 4096)  # For sides with no series, integral, root or engine.
EFFORTS = (USUAL_EFFORT // 50, USUAL_EFFORT)  # Of an enclosure that is slow to make.
ROUNDING = 1e-9  # A smaller relative gap may be float64's doing.
ERRORS = 10  # An error that is only estimated counts so many times.


@dataclass(frozen=True)
class Reading:
    """`verdict` is "holds", "fails", "tie" if the sides cannot be told apart, "outside" if there is
    certainly no value, or "unknown" if none could be computed. The last two have a `reason`."""

    point: Point
    verdict: str
    sides: tuple[Estimate, Estimate] | None = None
    reason: str = ""

    @property
    def is_proven(self) -> bool:
        return self.sides is not None and self.sides[0].evidence == "proven"

    @property
    def refutes(self) -> bool:
        return self.verdict == "fails" and self.is_proven


@contextmanager
def precision(bits: int) -> Iterator[None]:
    with evaluate.PRECISION_LOCK, mp.workprec(bits), ctx.workprec(bits):
        yield


def digits_in(bits: int) -> int:
    return max(5, int((bits - evaluate.GUARD_BITS) * math.log10(2)))


def roughly(statement: Statement, point: Point) -> tuple[float, float] | None:
    """In float64, the claim's excess and the size of its sides; or None if it has none."""
    try:
        both = vectors.vector(statement.left, statement.right)
        left, right = map(as_number, evaluate.approximate(both, inputs(point)))
    except (InputError, PrecisionError, OverflowError):
        return None
    size = abs(left) + abs(right)
    return (statement.excess(left - right), size) if math.isfinite(size) else None


def is_clear(rough: tuple[float, float] | None) -> bool:
    """Whether float64 leaves no doubt that the claim holds."""
    return rough is not None and rough[0] < -ROUNDING * rough[1] - 1e-14


def _estimate(backend: Balls, value: Value) -> Estimate:
    if is_infinite(as_number(value)):
        raise Undefined("a side is infinite")
    ball = backend.lift(value)
    if not ball.is_finite():
        raise Unsettled(NOT_FINITE)
    with mp.workprec(max(backend.bits, ball.bits()) + 64):
        centre, radius = mpf(ball.mid()), mpf(ball.rad())
    exact = value if isinstance(value, Fraction) else None
    return Estimate(centre, radius, backend.evidence, exact, tuple(sorted(backend.notes)))


def _in_balls(statement: Statement, point: Point, bits: int, boxes: int) -> tuple[Reading, bool]:
    """The reading at this precision, and whether more could not improve it."""
    backend = Balls(bits, digits_in(bits))
    backend.boxes = boxes
    with precision(bits):
        scope = start(backend, inputs(point))
        left, right = (scope.value(lower(side)) for side in (statement.left, statement.right))
        sides = _estimate(backend, left), _estimate(backend, right)
        is_exact = isinstance(left, Fraction) and isinstance(right, Fraction)
        gap = backend.lift(left - right if is_exact else backend.lift(left) - backend.lift(right))
        if backend.evidence != "proven":
            gap = backend.widen(gap, ERRORS * gap.rad())
        sign = backend.sign(gap)
        is_blurred = is_exact and left != right and backend.lift(left).overlaps(backend.lift(right))
    verdict = "tie" if sign is None else "holds" if sign in statement.signs else "fails"
    return Reading(point, verdict, sides), (sign is not None and not is_blurred) or backend.final


def judge(statement: Statement, point: Point, to_prove: bool = False) -> Reading:
    """An enclosure that is slow to make is made only for a breach, or `to_prove` the point."""
    reading = _told_apart(statement, point)
    if reading.sides and not reading.is_proven and (to_prove or reading.verdict == "fails"):
        for boxes in EFFORTS:
            enclosed = _told_apart(statement, point, boxes)
            if not enclosed.is_proven:
                break
            if enclosed.verdict != "tie":
                return enclosed
    return reading


def _told_apart(statement: Statement, point: Point, boxes: int = 0) -> Reading:
    """The precision rises until the sides are told apart."""
    is_costly = lower(statement.left).is_costly or lower(statement.right).is_costly
    for bits in BITS if is_costly else CHEAP_BITS:
        try:
            reading, is_final = _in_balls(statement, point, bits, boxes)
        except (InputError, Undefined) as error:
            return Reading(point, "outside", reason=str(error))
        except Unsettled as trouble:
            reading, is_final = Reading(point, "unknown", reason=str(trouble)), trouble.final
        if is_final:
            break
    return reading
