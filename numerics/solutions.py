"""An equation may have several solutions: find them, and choose the one nearest a printed value.

The search looks for changes of sign on a grid. So each solution that it names is confirmed, but it
may miss one.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import numpy as np
import sympy as sp
from flint import ctx

from conecheck.derivations.errors import InputError, PrecisionError
from conecheck.derivations.nodes import Root
from conecheck.numerics import evaluate
from conecheck.numerics.backends.balls import Balls
from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.evaluate import Inputs
from conecheck.numerics.roots import Equation, paths
from conecheck.numerics.terms import Term, lower
from conecheck.numerics.walk import start

OTHERS = "the equation has other solutions"
FINE = 2.0 ** np.arange(-16 + 1 / 61, 16, 1 / 32)  # Places on each path, none of them round.
COARSE = 2.0 ** np.arange(-5 + 1 / 61, 7, 1)  # The same, where each costs an integral or the like.
MOST_TRIED = 6
BITS = 48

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


def _sign(equation: Equation, point: Fraction) -> int | None:
    with suppress(Unsettled, InputError):
        if equation.is_between(point):
            return equation.backend.sign(equation.gap(equation.backend.number(point)))
    return None


def _changes(equation: Equation, inputs: Inputs) -> Iterator[Bracket]:
    """Neighbouring points of a grid between which the two sides change places."""
    is_costly = any(_is_costly(side, equation.x) for side in (equation.left, equation.right))
    routes = paths(float(equation.low), float(equation.high))
    grid = np.unique([route(COARSE if is_costly else FINE) for route in routes])
    grid = grid[np.isfinite(grid)]
    if is_costly:
        signs = np.array([_sign(equation, Fraction(point)) or 0 for point in grid])
    else:
        signs = np.zeros(len(grid))
        with suppress(PrecisionError, InputError):
            at = {**inputs, equation.x.expr: grid}
            left, right = (evaluate.over_arrays(side, at) for side in equation.term.expr.args[:2])
            with np.errstate(all="ignore"):
                signs += np.sign(left - right)
    known = [(point, sign) for point, sign in zip(grid, signs, strict=True) if abs(sign) == 1]
    for (low, first), (high, second) in pairwise(known):
        if first != second:
            yield Fraction(low), Fraction(high)


def _around(equation: Equation, printed: Fraction, unit: Fraction) -> Bracket | None:
    """The values that round to the printed one, or are a unit from it, if they hold a crossing."""
    if equation.is_solved_by(printed):
        return printed, printed
    for reach in (unit / 2, unit):
        ends = printed - reach, printed + reach
        if {_sign(equation, end) for end in ends} == {-1, 1}:
            return ends
    return None


def _within(root: sp.Expr, bracket: Bracket) -> sp.Expr:
    low, high = (sp.Rational(end.numerator, end.denominator) for end in bracket)
    return low if low == high else Root(*root.args[:3], low, high)


def _confirmed(expr: sp.Expr, inputs: Inputs) -> str | None:
    """Its first digits, unless the sides cross there at a jump or a pole."""
    with suppress(PrecisionError, InputError):
        return f"{float(evaluate.estimate(expr, inputs, 4, 'arb', passes=2)):.4g}"
    return None


def choose(expr: sp.Expr, inputs: Inputs, near: Bracket | None = None) -> Solution:
    """`near` is a printed value and its unit. Without it, the expression is kept as it is."""
    root = lower(expr)
    if root.op != "Root":
        return Solution(expr)
    bits = BITS + (near[0] / near[1]).numerator.bit_length() if near else BITS
    try:
        with evaluate.PRECISION_LOCK, ctx.workprec(bits):
            equation = Equation(start(Balls(bits, 6), inputs), root)
            at_hand = near and _around(equation, *near)
            brackets = list(_changes(equation, inputs))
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
    found = {option: text for option in options if (text := _confirmed(option, inputs))}
    if at_hand and options[0] in found:
        expr = options[0]
    elif near and found:
        expr = min(found, key=lambda option: abs(Fraction(found[option]) - centre))
    own = found.get(expr) or _confirmed(expr, inputs)
    others = sorted({text for option, text in found.items() if text != own}, key=float)
    return Solution(expr, (f"{OTHERS}, near {', '.join(others)}",) if others else ())
