"""The one walk of an expression: a table from each kind of node to the rule that evaluates it."""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cache, reduce
from importlib import import_module

import sympy as sp

from conecheck.derivations.errors import InputError
from conecheck.derivations.nodes import Defined
from conecheck.numerics import arithmetic, cases, linear, roots, series
from conecheck.numerics.backends.base import Backend
from conecheck.numerics.logarithms import through_logarithms
from conecheck.numerics.scope import Rule, Scope
from conecheck.numerics.terms import Term, lower
from conecheck.numerics.values import Value


def _numbers(scope: Scope, term: Term) -> list[Value]:
    values = scope.values(term)
    if tuple in map(type, values):
        raise InputError("a vector was given where a number is needed")
    return values


def _function(scope: Scope, term: Term) -> Value:
    return arithmetic.function(scope.backend, term.op, *_numbers(scope, term))


def _product(scope: Scope, term: Term) -> Value:
    if scope.backend.arrays:
        term = lower(through_logarithms(term.expr))
    if term.op != "Mul":
        return scope.value(term)
    return arithmetic.multiply(scope.backend, _numbers(scope, term))


def _tail(scope: Scope, term: Term) -> Value:
    return arithmetic.tail(scope.backend, term.op, *_numbers(scope, term))


def _extreme(scope: Scope, term: Term) -> Value:
    name, values = term.op.lower(), _numbers(scope, term)
    return reduce(lambda x, y: arithmetic.function(scope.backend, name, x, y), values)


_x, _y = sp.symbols("x y")
BY_GAMMA = {
    sp.factorial: ((_x,), sp.gamma(_x + 1)),
    sp.beta: ((_x, _y), sp.gamma(_x) * sp.gamma(_y) / sp.gamma(_x + _y)),
    sp.RisingFactorial: ((_x, _y), sp.gamma(_x + _y) / sp.gamma(_x)),
    sp.binomial: ((_x, _y), sp.gamma(_x + 1) / (sp.gamma(_y + 1) * sp.gamma(_x - _y + 1))),
}


@cache
def _definition(function: type) -> tuple[list[Term], Term]:
    if issubclass(function, Defined):
        parameters, body = function.parameters(), function.general()
    else:
        parameters, body = BY_GAMMA[function]
    return [lower(parameter) for parameter in parameters], lower(body)


def _defined(scope: Scope, term: Term) -> Value:
    """A function by its definition, unless the back end has it."""
    if term.op in scope.backend.functions:
        return _function(scope, term)
    parameters, body = _definition(term.expr.func)
    return scope.bind(dict(zip(parameters, scope.values(term), strict=True))).value(body)


def _elsewhere(module: str, name: str) -> Rule:
    """A rule in a module that is imported when it is first needed."""
    return lambda scope, term: getattr(import_module(f"conecheck.numerics.{module}"), name)(
        scope, term
    )


RULES: dict[str, Rule] = {
    "Rational": lambda scope, term: Fraction(term.expr.p, term.expr.q),
    "Float": lambda scope, term: Fraction(str(term.expr)),
    "Pi": lambda scope, term: scope.backend.pi(),
    "Exp1": lambda scope, term: scope.backend.apply("exp", arithmetic.ONE),
    "Infinity": lambda scope, term: math.inf,
    "NegativeInfinity": lambda scope, term: -math.inf,
    "Add": lambda scope, term: arithmetic.add(scope.backend, _numbers(scope, term)),
    "Mul": _product,
    "Pow": lambda scope, term: arithmetic.power(scope.backend, *_numbers(scope, term)),
    "positive_part": lambda scope, term: arithmetic.function(
        scope.backend, "max", *_numbers(scope, term), arithmetic.ZERO
    ),
    **dict.fromkeys(("exp", "log", "sin", "cos", "tan", "asin", "acos", "atan"), _function),
    **dict.fromkeys(("gamma", "loggamma", "Abs", "sign", "ceiling", "norm_sf"), _function),
    **{function.__name__: _defined for function in BY_GAMMA},
    **dict.fromkeys(("log_power", "sign_power", "log_beta"), _function),
    **dict.fromkeys(("Max", "Min"), _extreme),
    **dict.fromkeys(("gamma_sf", "gamma_cdf", "beta_ratio"), _tail),
    "Piecewise": cases.piecewise,
    "Proved": lambda scope, term: scope.value(term.args[0]),
    "Series": series.series,
    "Integral": series.integral,
    "Root": roots.root,
    **dict.fromkeys(("Over", "Each"), linear.over),
    "vector": lambda scope, term: tuple(scope.values(term)),
    "entry": linear.entry,
    "size": linear.size,
    **dict.fromkeys(("inverse", "inverse_sqrt", "det"), linear.algebra),
    "Call": _elsewhere("inputs", "call"),
    "cone_weights": _elsewhere("cone.weights", "rule"),
    "ConeMixture": _elsewhere("cone.power", "rule"),
    "MirroredBand": _elsewhere("bands", "rule"),
    "Area": _elsewhere("areas", "rule"),
    "sign_flip_power": _elsewhere("sign_flips", "rule"),
}


def _rule(scope: Scope, term: Term) -> Value:
    if isinstance(term.expr, Defined):
        return _defined(scope, term)
    if term.op == "Symbol":
        raise InputError(f"no value is given for {term.expr.name}")
    if term.op not in RULES or isinstance(term.expr, sp.Integral):
        raise InputError(f"conecheck cannot evaluate SymPy's {term.op}")
    return RULES[term.op](scope, term)


def start(backend: Backend, values: Mapping[sp.Symbol, Value]) -> Scope:
    """A scope with these values. One that is a SymPy expression is evaluated first."""
    empty = Scope(backend, _rule, {})

    def settled(value: Value) -> Value:
        if isinstance(value, tuple):
            return tuple(map(settled, value))
        return empty.value(lower(value)) if isinstance(value, sp.Basic) else value

    return Scope(backend, _rule, {lower(name): settled(value) for name, value in values.items()})


def walk(backend: Backend, expr: sp.Expr, values: Mapping[sp.Symbol, Value]) -> Value:
    return start(backend, values).value(lower(expr))
