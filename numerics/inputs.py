"""A caller's arguments as exact values, checked against a formula's domain."""

import math
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from flint import arb_mat, ctx

from conecheck.derivations import catalogue
from conecheck.derivations.domains import Covariance, Domain, Integer, Optional, Real, Vector
from conecheck.derivations.errors import InputError, shorten, unknown
from conecheck.derivations.formula import Formula
from conecheck.numerics import cases, linear
from conecheck.numerics.backends.balls import Balls
from conecheck.numerics.backends.base import NOT_FINITE, Backend, Unsettled
from conecheck.numerics.evaluate import PRECISION_LOCK
from conecheck.numerics.exact import exact
from conecheck.numerics.scope import Scope
from conecheck.numerics.terms import Term, lower
from conecheck.numerics.values import Value, deep, fingerprint, is_exact, leaves
from conecheck.numerics.walk import start

MAX_DIMENSION = 200
CHECK_BITS = 256
ROUNDING = Fraction(1, 10**12)  # The asymmetry, relative to the diagonal, that is put down to it.


def _show(value: Value) -> str:
    if isinstance(value, Fraction):
        return shorten(format((Decimal(value.numerator) / value.denominator), "g"))
    return shorten(value)


@lru_cache(maxsize=512)
def _limits(domain: Real) -> tuple[Term, list[Term]]:
    x = sp.Dummy("x")
    return lower(x), [lower(limit) for limit in domain.limits(x)]


def _passes(scope: Scope, condition: Term) -> bool:
    """On the very edge, where no precision decides, only a strict inequality fails."""
    try:
        verdict = cases.holds(scope, condition)
    except Unsettled:
        return False
    return (
        getattr(condition.expr, "rel_op", "") not in ("<", ">")
        if verdict is None
        else bool(verdict)
    )


def _check_number(scope: Scope, name: str, value: Value, domain: Real) -> None:
    if isinstance(value, tuple):
        raise InputError(f"{name} must be one number, not a vector")
    if not is_exact(value) and scope.backend.size(value) == math.inf:
        raise InputError(f"{name} is not a finite real number")
    x, limits = _limits(domain)
    fractional = isinstance(domain, Integer) and getattr(value, "denominator", 0) != 1
    if fractional or not all(_passes(scope.bind({x: value}), limit) for limit in limits):
        raise InputError(f"{name} = {_show(value)} violates {domain.describe(name)}")


def check_covariance(backend: Backend, name: str, rows: Value) -> None:
    if not isinstance(rows, tuple) or not rows or not all(isinstance(r, tuple) for r in rows):
        raise InputError(f"{name} must be a matrix, written by rows as in [[1,0.5],[0.5,1]]")
    if any(len(row) != len(rows) for row in rows) or len(leaves(rows)) != len(rows) ** 2:
        lengths = " or ".join(map(str, sorted({len(row) for row in rows})))
        raise InputError(f"{name} is not square: it has {len(rows)} rows of {lengths} entries")
    if len(rows) > MAX_DIMENSION:
        raise InputError(f"{name} has {len(rows)} rows; the limit is {MAX_DIMENSION}")
    longest = max(getattr(x, "denominator", 1).bit_length() for x in leaves(rows))
    with ctx.workprec(CHECK_BITS + 8 * len(rows) + 2 * longest):
        matrix = linear.balls(backend, rows)
        if not all(x.is_finite() for x in leaves(matrix)):
            raise InputError(f"{name} is not finite")
        for i, j in zip(*np.triu_indices(len(rows), 1), strict=True):
            allowed = abs(matrix[i][i] * matrix[j][j]) * float(ROUNDING) ** 2
            if (gap := matrix[i][j] - matrix[j][i]) * gap > allowed:
                where = f"[{i + 1},{j + 1}] and [{j + 1},{i + 1}]"
                raise InputError(f"{name} is not symmetric: its entries {where} differ")
        if not linear.is_definite(arb_mat(matrix)):
            raise InputError(f"{name} is not positive definite")


def _check_parameter(scope: Scope, name: str, value: Value, domain: Domain) -> int | None:
    """Raise if the value is outside the domain. Return the dimension p that it implies."""
    if isinstance(domain, Optional):
        return None if value is math.inf else _check_parameter(scope, name, value, domain.of)
    if isinstance(domain, Covariance):
        check_covariance(scope.backend, name, value)
        return len(value)
    if isinstance(domain, Real):
        _check_number(scope, name, value, domain)
        return None
    least = domain.length or domain.extra + 1
    if not isinstance(value, tuple):
        raise InputError(f"{name} must be a vector, written as in [1,0.5]")
    if not least <= len(value) <= (domain.length or MAX_DIMENSION):
        count = domain.length or f"from {least} to {MAX_DIMENSION}"
        raise InputError(f"{name} must have {count} entries, not {len(value)}")
    for position, part in enumerate(value, start=1):
        _check_number(scope, f"{name}[{position}]", part, domain.of)
    return None if domain.length else len(value) - domain.extra


def _check_assumptions(scope: Scope, symbol: sp.Symbol, value: Value) -> None:
    """SymPy has simplified the expression by what it was told of the symbol, as |x| to x."""
    if len(symbol.assumptions0) == 1 or isinstance(value, tuple):
        return
    ball = scope.backend.lift(value)
    if isinstance(value, Fraction):
        like = sp.Rational(value.numerator, value.denominator)
    else:
        like = sp.Dummy(real=True, positive=bool(ball > 0) or None, negative=bool(ball < 0) or None)
    for fact, holds in sorted(symbol.assumptions0.items(), key=lambda pair: len(pair[0])):
        if holds and not getattr(like, f"is_{fact}"):
            raise InputError(f"{symbol} = {_show(value)}, but its symbol was made with {fact}=True")


def _check(formula: Formula, scope: Scope) -> None:
    sized = []
    for symbol, domain in formula.parameters.items():
        value = scope.value(lower(symbol))
        _check_assumptions(scope, symbol, value)
        if (p := _check_parameter(scope, symbol.name, value, domain)) is not None:
            sized.append((symbol.name, len(value), p))
    for name, length, p in sized[1:]:
        first, its_length, wanted = sized[0]
        if p != wanted:
            raise InputError(
                f"{name} has size {length}, but {first} of size {its_length} "
                f"calls for {length - p + wanted}"
            )
    for condition in formula.requires:
        if not _passes(scope, lower(condition.holds)):
            raise InputError(f"{formula.id} requires that {condition.text}")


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
        _check(formula, scope)
    for symbol, domain in formula.parameters.items():
        value = scope.value(lower(symbol))
        values[symbol] = value if is_exact(value) else values[symbol]
        if isinstance(domain, Covariance) and isinstance(values[symbol], tuple):
            values[symbol] = _symmetric(values[symbol])
    return values


def _is_lone(value: Value, domain: Domain) -> bool:
    """Whether a number was given for a vector that may have one entry."""
    return isinstance(value, Fraction) and isinstance(domain, Vector) and not domain.length


def call(scope: Scope, term: Term) -> Value:
    """The rule for a formula that is called by its id inside an expression."""
    if scope.varies(term):
        return scope.one_by_one(term)
    formula = catalogue.find(term.expr.args[0].name)
    values = [scope.value(part) for part in term.args[1:]]
    values += [math.inf] * (len(formula.names) - len(values))

    def compute() -> Value:
        inner = start(scope.backend, dict(zip(formula.parameters, values, strict=True)))
        inexact = (x for x in leaves(tuple(values)) if not is_exact(x))
        if any(scope.backend.size(x) == math.inf for x in inexact):
            raise Unsettled(NOT_FINITE)
        _check(formula, inner)
        inner.rough = scope.rough
        if scope.moves(term):
            inner.moving = frozenset(inner.own)
        return inner.value(lower(formula.working))

    if scope.rough or scope.moves(term):
        return compute()
    return scope.backend.remember((formula.id, fingerprint(tuple(values))), compute)
