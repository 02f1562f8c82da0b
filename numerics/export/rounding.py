"""The error of each operation, from its operands and their errors.

These rules are exported like any other function. An error is absolute, and NaN where nothing is
known. An infinite value with a finite error has overflowed, and is surely beyond HUGE.
"""

from collections.abc import Sequence
from functools import cache

import sympy as sp
from sympy import And, Expr, Or, Rational, nan, oo

from conecheck.derivations.language.distributions import HALF
from conecheck.derivations.language.nodes import Defined, Piecewise, defined, positive_part
from conecheck.numerics.export.statements import constant

ROUNDING = constant("ROUNDING")  # The relative error of one operation.
UNDERFLOW = constant("UNDERFLOW")  # The absolute error of one that underflows.
FLUSHED = constant("FLUSHED")  # The same for a library's function, which may give 0 sooner.
HUGE = constant("HUGE_VALUE")
GRAIN = constant("GRAIN")
MAX_RANGE = constant("MAX_RANGE")

TAILS = ("gamma_sf", "gamma_cdf", "beta_ratio")
FLUSHING = ("gamma", "factorial", "norm_sf", "log_norm_sf", *TAILS)
# A function's own error in roundings, where that is not 2. A logarithm's is at least absolute.
ROUNDINGS = {"gamma": 16, "factorial": 16, "norm_isf": 8, "norm_isf_of_log": 8, "mills": 1024}
LOGARITHMS = ("loggamma", "log_beta")


def size(x: Expr) -> Expr:
    return sp.Abs(x, evaluate=x.is_Number)


def equal(x: Expr, y: Expr) -> sp.Eq:
    return sp.Eq(x, y, evaluate=False)


def is_finite(x: Expr) -> sp.Lt:
    """SymPy would take it for granted."""
    return sp.Lt(size(x), oo, evaluate=False)


def larger(x: Expr, y: Expr) -> Expr:
    return sp.Max(x, y, evaluate=False)


def smaller(x: Expr, y: Expr) -> Expr:
    return sp.Min(x, y, evaluate=False)


def function_of(name: str, parameters: Sequence[sp.Symbol], body: Expr, about: str) -> type:
    """A defined function whose parameters are not known until it is made."""
    members = {
        "nargs": len(parameters),
        "parameters": classmethod(lambda _: tuple(parameters)),
        "general": classmethod(lambda _: body),
        "__doc__": about,
    }
    return type(name, (Defined,), members)


def paired(values: Sequence[Expr], errors: Sequence[Expr]) -> list[Expr]:
    return [x for pair in zip(values, errors, strict=True) for x in pair]


def _operands(count: int) -> tuple[Sequence[sp.Symbol], Sequence[sp.Symbol]]:
    names = "xyz"[:count] if count <= 3 else [f"x{k + 1}" for k in range(count)]
    return [sp.Symbol(name) for name in names], [sp.Symbol(f"d{name}") for name in names]


@defined()
def ragged(x: Expr) -> Expr:
    """0 for a number with few bits, and else 1. An operation is exact if it has only the former."""
    is_short = And(equal(sp.ceiling(GRAIN * x), GRAIN * x), size(x) < GRAIN**3)
    return Piecewise((0, is_short), (1, True))


@defined()
def rounded(x: Expr, y: Expr, result: Expr) -> Expr:
    """The error of rounding the product or the quotient of x and y."""
    is_exact = Or(equal(x, 0), equal(y, 0), equal(ragged(x) + ragged(y) + ragged(result), 0))
    return Piecewise((0, is_exact), (ROUNDING * size(result) + UNDERFLOW, True))


@cache
def sum_error(count: int) -> type:
    terms, errors = _operands(count)
    # Three terms or more may be added in any order.
    largest = sp.Add(*terms) if count == 2 else Rational(count - 1, 2) * sum(map(size, terms))
    is_exact = Or(equal(sum(map(ragged, terms)), 0), equal(size(sp.Add(*terms)), oo))
    body = sum(errors) + Piecewise((0, is_exact), (ROUNDING * size(largest), True))
    name = "sum_error" if count == 2 else f"sum{count}_error"
    return function_of(name, paired(terms, errors), body, f"The error of a sum of {count} terms.")


@defined()
def product_error(x: Expr, dx: Expr, y: Expr, dy: Expr) -> Expr:
    """The error of x y."""
    return Piecewise(
        (size(x) * dy + size(y) * dx + dx * dy + rounded(x, y, x * y), is_finite(x * y)),
        (0, And(2 * dx < size(x), 2 * dy < size(y), 64 * smaller(size(x), size(y)) > 1)),
        (nan, True),
    )


@defined()
def square_error(x: Expr, dx: Expr) -> Expr:
    """The error of x^2."""
    return product_error(x, dx, x, dx)


@defined()
def quotient_error(x: Expr, dx: Expr, y: Expr, dy: Expr) -> Expr:
    """The error of x / y."""
    inherited = (dx + size(x / y) * dy) / (size(y) - dy)
    return Piecewise(
        (nan, dy >= size(y)),
        ((size(x) + dx) / HUGE + dy, equal(size(y), oo)),
        (inherited + rounded(x, y, x / y), is_finite(x / y)),
        (0, And(2 * dx < size(x), size(y) + dy < 64)),
        (nan, True),
    )


@defined()
def scaled_error(x: Expr, dx: Expr, scale: Expr) -> Expr:
    """The error of x times a power of 2, which is exact unless it underflows."""
    return scale * dx + Piecewise(
        (UNDERFLOW, And(size(x) > 0, ROUNDING * scale * size(x) <= UNDERFLOW)), (0, True)
    )


@defined()
def extreme_error(gap: Expr, dx: Expr, dy: Expr) -> Expr:
    """The error of max(x, y), where gap = x - y."""
    return Piecewise((dx, gap > dx + dy), (dy, -gap > dx + dy), (larger(dx, dy), True))


@defined()
def sign_error(x: Expr, dx: Expr) -> Expr:
    """The error of the sign of x."""
    return Piecewise((0, size(x) >= dx), (2 + dx, True))


@defined()
def ceiling_error(x: Expr, dx: Expr) -> Expr:
    """The error of the ceiling of x."""
    return Piecewise((0, size(x - sp.ceiling(x - HALF)) >= dx), (1 + dx, True))


@defined()
def beyond_rounding(x: Expr, dx: Expr) -> Expr:
    """The error of x, or 0 if rounding the inputs would account for it."""
    return Piecewise((0, dx <= 8 * ROUNDING * size(x)), (dx, True))


@defined()
def leaning(gap: Expr, error: Expr, side: Expr) -> Expr:
    """The gap between two numbers that are compared, or this side if its sign is in doubt."""
    return Piecewise((gap, size(gap) >= error), (side, True))


@defined()
def distance(x: Expr, y: Expr) -> Expr:
    """|x - y|, and 0 between equal infinities."""
    return Piecewise((0, equal(x, y)), (size(x - y), True))


@defined()
def finite_size(x: Expr) -> Expr:
    """|x|, and 0 where it cannot be computed."""
    return Piecewise((size(x), is_finite(x)), (0, True))


@defined()
def shifted(x: Expr, dx: Expr, side: Expr) -> Expr:
    """x, moved to one side by its error and by enough to make another number of it."""
    return Piecewise(
        (x + side * (dx + 2 * ROUNDING * size(x)), is_finite(x)),
        (sp.sign(x) * HUGE, is_finite(dx)),
        (nan, True),
    )


@defined()
def moved(value: Expr, below: Expr, above: Expr, x: Expr, dx: Expr) -> Expr:
    """The error that x gives a function, from its values where x is shifted."""
    share = Piecewise((dx / (dx + 2 * ROUNDING * size(x)), is_finite(x)), (1, True))
    return share * larger(distance(value, below), distance(value, above))


def _own_error(name: str, value: Expr, x: Sequence[Expr]) -> Expr:
    """A function's error at exact arguments."""
    error = ROUNDINGS.get(name, 2) * ROUNDING * size(value)
    is_exact = equal(size(value), oo)
    if name in LOGARITHMS:
        error = 4 * ROUNDING * (size(value) + 8)
    elif name in TAILS:
        error = tail_rounding(value)
    elif name in ("norm_sf", "log_norm_sf"):
        steepness = positive_part(x[0] if name == "norm_sf" else -x[0])
        error = ROUNDING * size(value) * (4 + 2 * smaller(steepness, 40) ** 2)
    if name in ("Pow", "sqrt", "minus_product"):
        is_exact |= And(equal(sum(map(ragged, (value, *x))), 0), size(value) > 0)
    if name not in LOGARITHMS:  # Such as exp(0).
        is_exact |= And(equal(x[0], 0), equal(ragged(value), 0))
    if name in FLUSHING:
        error += flushed(value)
    elif name in ("exp", "Pow"):
        error += UNDERFLOW
    return Piecewise((0, is_exact), (error, True))


@defined()
def flushed(value: Expr) -> Expr:
    """The error of a library's function that may have given up on a tiny value."""
    return Piecewise((FLUSHED, size(value) < FLUSHED), (16 * UNDERFLOW, True))


@defined()
def tail_rounding(tail: Expr) -> Expr:
    """The error of a tail at exact arguments."""
    lesser = smaller(tail, 1 - tail)
    inherent = Piecewise(((32 - 4 * sp.log(lesser)) * lesser, lesser > 0), (0, True))
    return ROUNDING * (tail + inherent)


@cache
def function_error(function: type, name: str, count: int) -> type:
    """The rule for any function: shift each inexact argument, and see how far the value moves."""
    value, (xs, errors) = sp.Symbol("value"), _operands(count)
    parts = [_own_error(name, value, xs)]
    for x, dx in zip(xs, errors, strict=True):
        below = _applied(function, name, [y.xreplace({x: shifted(x, dx, -1)}) for y in xs])
        above = _applied(function, name, [y.xreplace({x: shifted(x, dx, 1)}) for y in xs])
        is_exact = And(equal(dx, 0), is_finite(x))
        parts.append(Piecewise((0, is_exact), (moved(value, below, above, x, dx), True)))
    if name in ("gamma", "factorial", "loggamma"):  # Both shifts may land on poles.
        parts.append(Piecewise((nan, And(xs[0] < 0, 4 * errors[0] > 1)), (0, True)))
    about = f"The error of {name.lower()}({', '.join(map(str, xs))})."
    parameters = [value, *paired(xs, errors)]
    return function_of(f"{name.lower()}_error", parameters, sp.Add(*parts), about)


def _applied(function: type, name: str, arguments: list[Expr]) -> Expr:
    return function(*arguments, *[HALF] if name == "sqrt" else [], evaluate=False)


@defined()
def relative(x: Expr, dx: Expr) -> Expr:
    """The relative error of x."""
    return Piecewise((0, equal(dx, 0)), (dx / size(x), size(x) > 0), (oo, True))


@defined()
def beta_ratio_error(
    value: Expr, x: Expr, dx: Expr, y: Expr, dy: Expr, a: Expr, da: Expr, b: Expr, db: Expr
) -> Expr:
    """The error of I_x(a, b), from a bound on its rate of change in log(x/y)."""
    tail = smaller(value, 1 - value + ROUNDING) + flushed(value)
    rate = size(a * y - b * x) + sp.sqrt(size((a + b) * x * y))
    step = relative(x, dx) + relative(y, dy)
    shapes = relative(a, da) + relative(b, db)
    steepness = rate + size(sp.log(larger(tail, ROUNDING**20)))
    inherited = Piecewise(
        (tail * rate * step, 2 * step * (rate + 1) < 1),
        # Either x or y may be 0, and the tail on that side is small.
        (2 * ((a + b) * positive_part(x + dx)) ** a, x < y),
        (2 * ((a + b) * positive_part(y + dy)) ** b, True),
    )
    own = tail_rounding(value) + flushed(value)
    is_off = Or(x + dx < 0, y + dy < 0)
    return Piecewise((0, is_off), (inherited + tail * steepness * shapes + own, True))


@defined()
def mismatch_error(left: Expr, dleft: Expr, right: Expr, dright: Expr) -> Expr:
    """How large the mismatch between the two sides of an equation may be."""
    doubt = size(left - right) + dleft + dright
    return Piecewise((doubt / right, And(left >= 0, right > 0)), (doubt, True))


@defined()
def added_error(term: Expr, count: Expr) -> Expr:
    """A term's share in the rounding of a sum of so many."""
    return ROUNDING * count * size(term) * ragged(term)


@defined()
def range_error(first: Expr, last: Expr) -> Expr:
    """0 for a range of whole numbers that is not too long to follow."""
    are_whole = And(equal(sp.ceiling(first), first), equal(sp.ceiling(last), last))
    return Piecewise((0, And(are_whole, last - first < MAX_RANGE)), (nan, True))


@defined()
def factor_error(x: Expr, dx: Expr) -> Expr:
    """A factor's share in the error of a product, beside the product of |x| + dx."""
    return Piecewise((0, equal(dx, 0)), (dx / (size(x) + dx), True)) + ROUNDING * ragged(x)


@defined()
def long_product_error(most: Expr, shares: Expr, count: Expr, growth: Expr) -> Expr:
    """The error of a product that is `most` at most. What underflowed may since have grown."""
    is_exact = And(equal(shares, 0), equal(ragged(growth), 0), count < 100)
    error = most * (shares + count * ROUNDING) + count * UNDERFLOW * growth
    return Piecewise((0, And(is_exact, equal(ragged(most), 0))), (error, True))


@defined()
def series_error(total: Expr, count: Expr, top: Expr, dtop: Expr) -> Expr:
    """The error of so many terms, whose sizes add to a total, if each is as good as the top one."""
    return ROUNDING * count * total + dtop * Piecewise((total / top, top > 0), (count, True))
