"""The one walk of an expression: a table from each kind of node to the rule that evaluates it."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache, reduce

import numpy as np
import sympy as sp
from flint import arb
from sympy.core.function import AppliedUndef

from conecheck.derivations.language.engines import Engine
from conecheck.derivations.language.errors import InputError
from conecheck.derivations.language.nodes import Defined
from conecheck.numerics.backends.base import Backend, Unenclosed
from conecheck.numerics.backends.values import Value, is_array
from conecheck.numerics.evaluator import (
    arithmetic,
    calls,
    cases,
    continuity,
    integrals,
    intervals,
    linear_algebra,
    roots,
    series,
    sums,
)
from conecheck.numerics.evaluator.definitions import BY_GAMMA, definition, opened
from conecheck.numerics.evaluator.logarithms import through_logarithms
from conecheck.numerics.evaluator.scope import Rule, Scope
from conecheck.numerics.evaluator.terms import Term, lower
from conecheck.numerics.inputs import literals

MAX_FACTORS = 10_000
MAX_EXACT_COUNT = (
    1000  # Up to this a binomial coefficient stays exact, and so does a tie in a table.
)


def _numbers(scope: Scope, term: Term) -> list[Value]:
    values = scope.values(term)
    if tuple in map(type, values):
        raise InputError("a vector was given where a number is needed")
    return values


def _function(scope: Scope, term: Term) -> Value:
    return arithmetic.function(scope.backend, term.op, *_numbers(scope, term))


def _float(scope: Scope, term: Term) -> Value:
    backend = scope.backend
    if (decimal := literals.short_decimal(term.expr)) is not None:
        backend.notes.add("each Float is read as the short decimal that it shows")
        return decimal
    note = f"{term.expr} is a Float that has been rounded; write it with sympy.Rational"
    backend.weaken("converged", final=True, note=note)
    return backend.widen(*map(backend.number, literals.rounded(term.expr)))


def _is_whole(x: Value) -> bool:
    return type(x) is Fraction and x.denominator == 1


def _power(scope: Scope, term: Term) -> Value:
    x, y = _numbers(scope, term)
    is_at_edge = type(x) is arb and not _is_whole(y) and x.contains(0)
    if is_at_edge and intervals.bounds(scope, term.args[0]).low >= 0:
        x = x.nonnegative_part()
    return arithmetic.power(scope.backend, x, y)


def _arc(scope: Scope, term: Term) -> Value:
    """asin or acos. They are monotone, so a ball that rounding took past 1 is cut back to it."""
    backend, (x,) = scope.backend, _numbers(scope, term)
    if type(x) is arb and x.is_finite() and not -1 < x < 1:
        low, high = intervals.bounds(scope, term.args[0])
        if -1 <= low <= high <= 1:
            ends = max(x.lower(), arb(-1)), min(x.upper(), arb(1))
            return backend.hull([backend.apply(term.op, end) for end in ends])
    return arithmetic.function(backend, term.op, x)


def _step(scope: Scope, term: Term) -> Value:
    """ceiling or sign, which are continuous on a ball if they are constant on it."""
    value = _function(scope, term)
    if scope.moving and not all(x.is_exact() for x in np.ravel(scope.backend.lift(value))):
        continuity.cross(scope, term)
    return value


def _product(scope: Scope, term: Term) -> Value:
    if scope.backend.arrays:
        term = lower(through_logarithms(term.expr))
    if term.op != "Mul":
        return scope.value(term)
    return arithmetic.multiply(scope.backend, _numbers(scope, term))


def _tail(scope: Scope, term: Term) -> Value:
    backend, values = scope.backend, _numbers(scope, term)
    if scope.moving:
        balls = [np.ravel(backend.lift(value)) for value in values]
        points, shapes = np.hstack(balls[: len(balls) // 2]), np.hstack(balls[len(balls) // 2 :])
        if any(a == 0 for a in shapes) and any(backend.sign(x) is None for x in points):
            continuity.cross(scope, term)  # A point mass.
    return arithmetic.tail(backend, term.op, *values)


def _extreme(scope: Scope, term: Term) -> Value:
    name, values = term.op.lower(), _numbers(scope, term)
    return reduce(lambda x, y: arithmetic.function(scope.backend, name, x, y), values)


def _defined(scope: Scope, term: Term) -> Value:
    """A function by its definition, unless the back end has it."""
    if term.op in scope.backend.functions:
        return _function(scope, term)
    parameters, body = definition(term.expr.func)
    return opened(scope, term, dict(zip(parameters, scope.values(term), strict=True))).value(body)


def _counting(scope: Scope, term: Term) -> Value:
    """A binomial coefficient or a rising factorial, which is finite at the poles of its gammas."""
    x, k = _numbers(scope, term)
    if term.op == "binomial" and _is_whole(x) and _is_whole(k) and 0 < x <= MAX_EXACT_COUNT:
        return Fraction(math.comb(x.numerator, k.numerator) if k >= 0 else 0)
    if _is_whole(x) and x <= 0 and not scope.backend.arrays:
        if is_array(k):
            return scope.one_by_one(term)
        if _is_whole(k) and k >= 0 and min(k, -x) <= MAX_FACTORS:
            n, k = -x.numerator, k.numerator
            size = math.comb(max(n + k - 1, 0), k) if term.op == "binomial" else math.perm(n, k)
            return Fraction((-1) ** k * size)
    return _defined(scope, term)


RULES: dict[str, Rule] = {
    "Rational": lambda scope, term: Fraction(term.expr.p, term.expr.q),
    "Float": _float,
    "Pi": lambda scope, term: scope.backend.pi(),
    "Exp1": lambda scope, term: scope.backend.apply("exp", arithmetic.ONE),
    "Infinity": lambda scope, term: math.inf,
    "NegativeInfinity": lambda scope, term: -math.inf,
    "Add": lambda scope, term: arithmetic.add(scope.backend, _numbers(scope, term)),
    "Mul": _product,
    "Pow": _power,
    "positive_part": lambda scope, term: arithmetic.function(
        scope.backend, "max", *_numbers(scope, term), arithmetic.ZERO
    ),
    **dict.fromkeys(("exp", "log", "sin", "cos", "tan", "atan"), _function),
    **dict.fromkeys(("asin", "acos"), _arc),
    **dict.fromkeys(("sign", "ceiling"), _step),
    **dict.fromkeys(("gamma", "rgamma", "loggamma", "Abs", "norm_sf"), _function),
    **{function.__name__: _defined for function in BY_GAMMA},
    **dict.fromkeys(("binomial", "RisingFactorial"), _counting),
    **dict.fromkeys(("log_power", "sign_power", "log_beta"), _function),
    **dict.fromkeys(("Max", "Min"), _extreme),
    **dict.fromkeys(("gamma_sf", "gamma_cdf", "beta_ratio"), _tail),
    "Piecewise": cases.piecewise,
    "Given": cases.given,
    "Requirement": cases.requirement,
    "Proved": lambda scope, term: scope.value(term.args[0]),
    "Series": series.series,
    "Integral": integrals.integral,
    "Root": roots.root,
    "Over": sums.over,
    "Each": linear_algebra.over,
    "vector": lambda scope, term: tuple(scope.values(term)),
    "entry": linear_algebra.entry,
    "size": linear_algebra.size,
    **dict.fromkeys(("inverse", "inverse_sqrt", "det"), linear_algebra.algebra),
    "Call": calls.call,
}

# These, like the engines, have no version for complex boxes.
REAL_ONLY = {"Root", "Call", "inverse", "inverse_sqrt", "det"}


def evaluates(node: type[Engine]) -> Callable[[Rule], Rule]:
    """The decorator with which an engine registers the rule for its node."""

    def register(its_rule: Rule) -> Rule:
        RULES[node.__name__] = its_rule
        return its_rule

    return register


@cache
def _rule_for(node: type) -> Rule:
    name = node.__name__
    if issubclass(node, Defined):
        return _defined
    if name not in RULES or issubclass(node, sp.Integral | AppliedUndef):
        raise InputError(f"conecheck cannot evaluate SymPy's {name}")
    return RULES[name]


def rule(scope: Scope, term: Term) -> Value:
    if term.op == "Symbol":
        raise InputError(f"no value is given for {term.expr.name}")
    if (term.op in REAL_ONLY or isinstance(term.expr, Engine)) and scope.is_complex(term):
        raise Unenclosed("Arb cannot bound an integrand with a root or an engine in it", final=True)
    node: type = sp.Rational if term.op == "Rational" else type(term.expr)
    return _rule_for(node)(scope, term)


def start(backend: Backend, values: Mapping[sp.Symbol, Value]) -> Scope:
    """A scope with these values. One that is a SymPy expression is evaluated first."""
    empty = Scope(backend, rule, {})

    def settled(value: Value) -> Value:
        if isinstance(value, tuple):
            return tuple(map(settled, value))
        return empty.value(lower(value)) if isinstance(value, sp.Basic) else value

    return Scope(backend, rule, {lower(name): settled(value) for name, value in values.items()})


def walk(backend: Backend, expr: sp.Expr, values: Mapping[sp.Symbol, Value]) -> Value:
    return start(backend, values).value(lower(expr))
