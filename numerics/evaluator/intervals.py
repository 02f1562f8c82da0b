"""Exact limits on a term, for when its ball overlaps the edge of a function's domain.

A ball around 1 - x^2 reaches below 0 as x nears 1, by rounding alone. Here the ends are fractions,
the limits of integrals and the conditions of cases are used, and so are the ranges of functions.
"""

import math
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from flint import arb
from sympy.logic.boolalg import Boolean

from conecheck.derivations.language.nodes import Defined
from conecheck.numerics.backends.values import Value, is_infinite
from conecheck.numerics.evaluator import arithmetic
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.terms import Term, lower

MAX_BITS = 20_000  # Of the exponent of an end.
MAX_DEPTH = 12

End = Fraction | float  # A float is infinite.


class Interval(NamedTuple):
    low: End
    high: End

    def __and__(self, other: "Interval") -> "Interval":
        return Interval(max(self.low, other.low), min(self.high, other.high))

    @property
    def is_finite(self) -> bool:
        return not (is_infinite(self.low) or is_infinite(self.high))


EVERYTHING = Interval(-math.inf, math.inf)
NONNEGATIVE = Interval(Fraction(0), math.inf)
RANGES = {
    **dict.fromkeys(("exp", "Abs", "positive_part", "acos"), NONNEGATIVE),
    **dict.fromkeys(("sin", "cos", "sign"), Interval(Fraction(-1), Fraction(1))),
    **dict.fromkeys(
        ("norm_sf", "gamma_sf", "gamma_cdf", "beta_ratio"), Interval(Fraction(0), Fraction(1))
    ),
}
# The functions that rise on an interval.
RISING = {
    **dict.fromkeys(("exp", "atan"), EVERYTHING),
    **dict.fromkeys(("sin", "tan", "asin"), Interval(Fraction(-1), Fraction(1))),
    "log": Interval(Fraction(1, 2**MAX_BITS), math.inf),
}


def _end(point: arb, side: int) -> End:
    """An exact ball as a fraction. One of extreme size is moved outward, to this side."""
    mantissa, exponent = map(int, point.man_exp())
    if exponent > MAX_BITS:
        return side * math.inf
    if exponent < -2 * MAX_BITS:
        return Fraction(side, 2**MAX_BITS) if side * mantissa > 0 else Fraction(0)
    return mantissa * Fraction(2) ** exponent


def _of_value(value: Value) -> Interval:
    if isinstance(value, Fraction) or is_infinite(value):
        return Interval(value, value)
    if not isinstance(value, arb) or not value.is_finite():
        return EVERYTHING
    return Interval(_end(value.lower(), -1), _end(value.upper(), 1))


def _product(x: Interval, y: Interval) -> Interval:
    corners = [a * b for a in x for b in y]
    return Interval(min(corners), max(corners))


def _power(base: Interval, exponent: Value) -> Interval:
    if not (isinstance(exponent, Fraction) and exponent.denominator == 1 and abs(exponent) <= 64):
        return NONNEGATIVE if base.low >= 0 else EVERYTHING
    has_zero = base.low <= 0 <= base.high
    if has_zero and exponent <= 0:
        return EVERYTHING
    values = [end**exponent.numerator for end in base]
    if has_zero:
        values.append(Fraction(0))
    return Interval(min(values), max(values))


def _of_parts(scope: Scope, term: Term, depth: int) -> Interval:
    """What follows from the intervals of the term's arguments."""
    if term.op not in ("Add", "Mul", "Pow", "Max", "Min", "Abs", *RISING):
        return EVERYTHING
    parts = [bounds(scope, part, depth) for part in term.args]
    if not all(part.is_finite for part in parts):
        return EVERYTHING
    first = parts[0]
    if term.op in RISING:
        if first & RISING[term.op] != first:
            return EVERYTHING
        low, high = (_of_value(arithmetic.function(scope.backend, term.op, x)) for x in first)
        return Interval(low.low, high.high)
    if term.op == "Mul":
        return reduce(_product, parts)
    if term.op == "Pow":
        return _power(first, scope.value(term.args[1]))
    if term.op == "Abs":
        return Interval(max(first.low, -first.high), max(-first.low, first.high))
    combine = {"Add": sum, "Max": max, "Min": min}[term.op]
    return Interval(*(combine(ends) for ends in zip(*parts, strict=True)))  # type: ignore[operator]


def _by_condition(scope: Scope, condition: Term, term: Term, depth: int) -> Interval:
    """What a condition that holds says of the term."""
    if condition.op == "And":
        parts = (_by_condition(scope, part, term, depth) for part in condition.args)
        return reduce(Interval.__and__, parts)
    relation = getattr(condition.expr, "rel_op", "")
    if relation not in ("<", "<=", ">", ">="):
        return EVERYTHING
    lesser, greater = condition.args if "<" in relation else condition.args[::-1]
    if term is greater:
        return Interval(bounds(scope, lesser, depth).low, math.inf)
    if term is lesser or (lesser.op == "Abs" and term is lesser.args[0]):
        top = bounds(scope, greater, depth).high
        return Interval(-math.inf if term is lesser else -top, top)
    return EVERYTHING


def _by_binders(scope: Scope, term: Term, depth: int) -> Interval:
    """What the scopes around the term say of it, out to the one that gives it its meaning."""
    known = EVERYTHING
    while (outer := scope.parent) is not None:
        binder = scope.binder
        if binder is not None and isinstance(binder.expr, Boolean):
            known &= _by_condition(outer, binder, term, depth)
        elif not term.free.isdisjoint(scope.own):
            if binder is None or term.op != "Symbol":
                return known
            if isinstance(binder.expr, Defined):
                position = list(map(lower, binder.expr.parameters())).index(term)
                return known & bounds(outer, binder.args[position], depth)
            limits = [bounds(outer, limit, depth) for limit in binder.args[2:4]]
            return known & Interval(min(x.low for x in limits), max(x.high for x in limits))
        scope = outer
    return known


def bounds(scope: Scope, term: Term, depth: int = 0) -> Interval:
    """An interval that holds the term's true value, if it has one."""
    value = scope.value(term)
    known = _of_value(value)
    if not isinstance(value, arb) or depth > MAX_DEPTH:
        return known
    known &= RANGES.get(term.op, EVERYTHING) & _of_parts(scope, term, depth + 1)
    if term.op == "Given":
        known &= bounds(scope, term.args[0], depth + 1)
    if isinstance(term.expr, Defined) and term.op.endswith(("_sf", "_cdf")):
        known &= RANGES["norm_sf"]
    return known & _by_binders(scope, term, depth + 1)
