"""A caller's arguments as exact values, checked against a formula's domain."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import sympy as sp
from flint import ctx

from conecheck.derivations.language.domains import Covariance, Domain, Optional, Vector, has_default
from conecheck.derivations.language.errors import InputError, unknown
from conecheck.derivations.language.formula import Formula
from conecheck.numerics.backends.balls import Balls
from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.backends.values import Value, deep, is_exact, is_infinite
from conecheck.numerics.evaluate import PRECISION_LOCK
from conecheck.numerics.evaluator.domain_checks import CHECK_BITS, check
from conecheck.numerics.evaluator.terms import lower
from conecheck.numerics.evaluator.walk import start
from conecheck.numerics.inputs.exact import exact


def _symmetric(rows: Value) -> Value:
    """A matrix with the asymmetry that rounding left averaged out."""
    return deep(lambda x, y: x if x == y else (x + y) / 2, rows, tuple(zip(*rows, strict=True)))


def bind(formula: Formula, given: Mapping[str, Any]) -> dict[sp.Symbol, Value]:
    """The formula's exact inputs, or an InputError that names the violated condition."""
    for name in given:
        if name not in formula.names:
            raise unknown(f"parameter of {formula.id}:", name, formula.names)
    values: dict[sp.Symbol, Value] = {}
    for symbol, domain in formula.parameters.items():
        if given.get(symbol.name) is not None:
            try:
                value = exact(given[symbol.name])
            except InputError as error:
                raise InputError(f"{symbol.name}: {error}") from None
            values[symbol] = (value,) if _is_lone(value, domain) else value
        elif isinstance(domain, Optional):
            values[symbol] = math.inf
    if missing := [symbol.name for symbol in formula.parameters if symbol not in values]:
        raise InputError(f"{formula.id} needs a value for {', '.join(missing)}")
    with PRECISION_LOCK, ctx.workprec(CHECK_BITS):
        try:
            scope = start(Balls(CHECK_BITS, 20), values)
        except Unsettled as trouble:
            raise InputError(f"an input cannot be computed: {trouble}") from None
        check(formula, scope)
    for symbol, domain in formula.parameters.items():
        value = scope.value(lower(symbol))
        values[symbol] = value if is_exact(value) else values[symbol]
        if has_default(domain) and is_infinite(value) and given.get(symbol.name) is not None:
            raise InputError(
                f"{symbol} = inf is not a finite number: {domain.describe(symbol.name)}"
            )
        if isinstance(domain, Covariance) and isinstance(values[symbol], tuple):
            values[symbol] = _symmetric(values[symbol])
    return values


def _is_lone(value: Value, domain: Domain) -> bool:
    """Whether a number was given for a vector that may have one entry."""
    is_number = isinstance(value, Fraction) or is_infinite(value)
    return is_number and isinstance(domain, Vector) and not domain.length
