"""An equation may have several solutions: find them, and choose the one nearest a printed value.

The search looks for changes of sign on a grid. So each solution that it names is confirmed, but it
may miss one.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp
from flint import arb, ctx

from conecheck.derivations.language.errors import InputError, PrecisionError
from conecheck.derivations.language.nodes import Root
from conecheck.numerics import evaluate
from conecheck.numerics.backends.balls import Balls
from conecheck.numerics.backends.base import Caution, Unsettled
from conecheck.numerics.evaluate import Inputs
from conecheck.numerics.evaluator.roots import Equation, paths
from conecheck.numerics.evaluator.terms import Term, lower
from conecheck.numerics.evaluator.walk import start

OTHERS = "the equation has other solutions"
TOUCH = (
    "the two sides touch at the printed value but do not cross, so no root there can be confirmed"
)

# Places on each path, none of them round: and fewer, where each costs an integral or the like.
FINE = 2.0 ** (np.append(np.arange(-16, 16, 1 / 32), np.arange(-80, 80, 1 / 2)) + 1 / 61)
COARSE = 2.0 ** (np.arange(-5, 7) + 1 / 61)
# Distances from a printed value, in units of its last place.
AROUND = np.outer([-1, 1], 2.0 ** np.arange(1 / 61, 24, 1 / 2)).ravel()
ZOOMS = 8
MOST_TRIED = 6
BITS = 48
PLAIN = 1e-8  # A gap in float64 that is larger than this has its sign.
TRIAL_BITS = 30
# Multiples of a printed value at which a costly gap is looked at too.
MULTIPLES = 2.0 ** np.array([-2, -1 / 4, 1 / 4, 2])

Bracket = tuple[Fraction, Fraction]


@dataclass(frozen=True)
class Solution:
    """An expression for one solution, and a note if there are others."""

    expr: sp.Expr
    notes: tuple[str, ...] = ()


def _is_costly(term: Term, x: Term) -> bool:
    """Whether a loop or an engine is run again for each x."""
    if x not in term.free or not term.is_costly:
        return False
    if term.op in ("Add", "Mul", "Pow", "Given"):
        return any(_is_costly(part, x) for part in term.args)
    return True


def _gap(equation: Equation, point: Fraction) -> arb:
    with suppress(Unsettled, InputError):
        if equation.is_between(point):
            return equation.gap(equation.backend.number(point))
    return arb.nan()


class _Gaps:
    """The gap at a point: from float64 where its sign is plain there, and else from balls."""

    def __init__(self, equation: Equation) -> None:
        self.equation = equation
        self.floats = equation.in_floats(6)
        self.is_tried = False

    def in_floats(self, point: Fraction) -> float:
        if self.floats is not None and self.equation.is_between(point):
            with suppress(Unsettled, InputError), np.errstate(all="ignore"):
                return float(self.floats.gap(self.floats.backend.number(point)))
        return math.nan

    def _try(self, point: Fraction, value: float) -> None:
        """Float64 can miss a narrow peak, so one of its values is held against a coarse ball."""
        self.is_tried, equation = True, self.equation
        loose = equation.scope.bind({})
        loose.slack = equation.backend.bits - TRIAL_BITS
        ball = _gap(Equation(loose, equation.term), point)
        if abs(ball - value) > PLAIN / 4:
            self.floats = None

    def __call__(self, point: Fraction) -> arb:
        value = self.in_floats(point)
        if math.isfinite(value) and not self.is_tried:
            self._try(point, value)
        if self.floats is not None and PLAIN < abs(value) < math.inf:
            return arb(value, PLAIN)
        return _gap(self.equation, point)

    def glance(self, point: Fraction) -> Any:
        """For a scan, which may miss a root in any case."""
        if self.floats is None:
            return _gap(self.equation, point)
        return self.in_floats(point)


def _crossings(points: Iterable[Any], gaps: Iterable[Any]) -> list[Bracket]:
    """Neighbouring points between which the gap changes sign."""
    known = [
        (point, gap > 0) for point, gap in zip(points, gaps, strict=True) if gap > 0 or gap < 0
    ]
    pairs = pairwise(known)
    return [(Fraction(low), Fraction(high)) for (low, a), (high, b) in pairs if a != b]


def _scan(gaps: _Gaps, inputs: Inputs, near: Bracket | None) -> list[Bracket]:
    equation = gaps.equation
    low, high = float(equation.low), float(equation.high)
    is_costly = any(_is_costly(side, equation.x) for side in (equation.left, equation.right))
    places = [path(COARSE if is_costly else FINE) for path in paths(low, high)]
    if near and abs(near[0]) + near[1] < 1e290:
        printed, unit = map(float, near)
        if not is_costly:
            places.append(printed + unit * AROUND)
        elif gaps.floats is not None:
            places.append(printed * MULTIPLES)
    grid = np.unique(np.concatenate([[], *places]))
    grid = grid[(min(low, high) < grid) & (grid < max(low, high))]
    if is_costly:
        return _crossings(grid, [gaps.glance(Fraction(point)) for point in grid])
    with suppress(PrecisionError, InputError), np.errstate(all="ignore"):
        at = {**inputs, equation.x.expr: grid}
        left, right = (evaluate.over_arrays(side, at) for side in equation.term.expr.args[:2])
        signs = np.nan_to_num(np.sign(left - right + np.zeros(len(grid))))
        grid, signs = grid[signs != 0], signs[signs != 0]
        changes = np.flatnonzero(np.diff(signs))
        return [(Fraction(grid[at]), Fraction(grid[at + 1])) for at in changes]
    return []


def _clipped(equation: Equation, low: Fraction, high: Fraction) -> Bracket:
    """The part of an interval that is just inside the equation's limits."""
    least, most = sorted((float(equation.low), float(equation.high)))
    margin = (high - low) / 2**30
    return (
        Fraction(least) + margin if low <= least else low,
        Fraction(most) - margin if high >= most else high,
    )


def _around(gap: _Gaps, printed: Fraction, unit: Fraction) -> Bracket | None:
    """A crossing within a unit of the printed value. Two may hide in a dip of the gap."""
    equation = gap.equation
    if gap.floats is None and equation.is_solved_by(printed):
        return printed, printed
    ends = printed - unit / 2, printed + unit / 2
    if _crossings(ends, map(gap, ends)):
        return ends
    low, high = _clipped(equation, printed - unit, printed + unit)
    heights: list[float] = []
    while low < high and len(heights) < ZOOMS:
        points = [low + (high - low) * k / 8 for k in range(9)]
        gaps = list(map(gap, points))
        if found := _crossings(points, gaps):
            return min(found, key=lambda bracket: abs(bracket[0] + bracket[1] - 2 * printed))
        sizes = list(map(equation.backend.size, gaps))
        least = min(range(9), key=lambda k: (sizes[k], abs(gaps[k].mid())))
        if least in (0, 8):
            return None
        heights.append(max(sizes))
        low, high = points[least - 1], points[least + 1]
    if heights and heights[-1] < heights[0] - ZOOMS:
        raise PrecisionError(TOUCH)
    return None


def _within(root: sp.Expr, bracket: Bracket) -> sp.Expr:
    low, high = (sp.Rational(end.numerator, end.denominator) for end in bracket)
    return low if low == high else Root(*root.args[:3], low, high)


def _confirmed(expr: sp.Expr, inputs: Inputs) -> str | None:
    """Its first digits, unless the sides cross there at a jump or a pole."""
    with suppress(PrecisionError, InputError):
        found = evaluate.estimate(expr, inputs, 4, "arb", passes=2, fall_back=True)
        return f"{float(found):.4g}"
    return None


def _with_others(expr: sp.Expr, texts: Iterable[str | None]) -> Solution:
    others = sorted(set(filter(None, texts)), key=float)
    return Solution(expr, (Caution(f"{OTHERS}, near {', '.join(others)}"),) if others else ())


def choose(expr: sp.Expr, inputs: Inputs, near: Bracket | None = None) -> Solution:
    """`near` is a printed value and its unit. Without it, the expression is kept as it is."""
    root = lower(expr)
    if root.op != "Root":
        return Solution(expr)
    bits = BITS + (near[0] / near[1]).numerator.bit_length() if near else BITS
    try:
        with evaluate.PRECISION_LOCK, ctx.workprec(bits):
            gaps = _Gaps(Equation(start(Balls(bits, 6), inputs), root))
            at_hand = near and _around(gaps, *near)
            brackets = _scan(gaps, inputs, near)
    except Unsettled:  # Evaluating it will say why.
        return Solution(expr)
    if at_hand:
        brackets = [(low, high) for low, high in brackets if high < at_hand[0] or at_hand[1] < low]
        if not brackets:
            return Solution(_within(root.expr, at_hand))
    elif not brackets or (len(brackets) == 1 and not near):
        return Solution(expr)
    centre = near[0] if near else Fraction(0)
    brackets.sort(key=lambda bracket: abs((bracket[0] + bracket[1]) / 2 - centre))
    options = [_within(root.expr, ends) for ends in (at_hand, *brackets[:MOST_TRIED]) if ends]
    if at_hand and gaps.floats is not None:  # It is dear, and is confirmed when it is evaluated.
        return _with_others(options[0], (_confirmed(option, inputs) for option in options[1:]))
    found = {option: text for option in options if (text := _confirmed(option, inputs))}
    if at_hand and options[0] in found:
        expr = options[0]
    elif near and found:
        expr = min(found, key=lambda option: abs(Fraction(found[option]) - centre))
    own = found.get(expr) or _confirmed(expr, inputs)
    return _with_others(expr, (text for text in found.values() if text != own))
