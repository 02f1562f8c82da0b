"""Whether values lie in a formula's domain."""

import math
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import numpy as np
import sympy as sp
from flint import arb_mat, ctx

from conecheck.derivations.language.domains import Covariance, Domain, Integer, Optional, Real
from conecheck.derivations.language.errors import InputError, shorten
from conecheck.derivations.language.formula import Formula
from conecheck.numerics.backends.base import Backend, Unsettled
from conecheck.numerics.backends.values import Value, is_exact, is_infinite, leaves
from conecheck.numerics.evaluator import cases, linear_algebra
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.terms import Term, lower

MAX_DIMENSION = 200
CHECK_BITS = 256
ROUNDING = Fraction(1, 10**12)  # The asymmetry, relative to the diagonal, that is put down to it.
_ENTRY = sp.Dummy("x")


def _show(value: Value) -> str:
    if isinstance(value, Fraction):
        return shorten(format((Decimal(value.numerator) / value.denominator), "g"))
    return shorten(value)


@lru_cache(maxsize=512)
def _limits(domain: Real, x: sp.Symbol) -> list[Term]:
    return [lower(limit) for limit in domain.limits(x)]


def _passes(scope: Scope, condition: Term) -> bool:
    """On the very edge, where no precision decides, only a strict inequality fails.

    A box that lies across the edge neither passes nor fails.
    """
    try:
        verdict = cases.holds(scope, condition)
    except Unsettled:
        if scope.backend.on_boxes:
            raise
        return False
    if verdict is None and scope.backend.on_boxes:
        raise Unsettled("the piece reaches the edge of a formula's domain")
    return (
        getattr(condition.expr, "rel_op", "") not in ("<", ">")
        if verdict is None
        else bool(verdict)
    )


def _check_number(scope: Scope, name: str, x: sp.Symbol, domain: Real) -> None:
    value = scope.value(lower(x))
    if isinstance(value, tuple):
        raise InputError(f"{name} must be one number, not a vector")
    if is_infinite(value):
        if value > 0 and domain.or_infinity:
            return
        raise InputError(f"{name} = {value} is not a finite number: {domain.describe(name)}")
    if not is_exact(value) and scope.backend.size(value) == math.inf:
        raise InputError(f"{name} is not a finite real number")
    fractional = isinstance(domain, Integer) and getattr(value, "denominator", 0) != 1
    if fractional or not all(_passes(scope, limit) for limit in _limits(domain, x)):
        raise InputError(f"{name} = {_show(value)} violates {domain.describe(name)}")


def check_covariance(backend: Backend, name: str, rows: Value) -> None:
    if not isinstance(rows, tuple) or not rows or not all(isinstance(r, tuple) for r in rows):
        raise InputError(f"{name} must be a matrix, written by rows as in [[1,0.5],[0.5,1]]")
    if any(len(row) != len(rows) for row in rows) or len(leaves(rows)) != len(rows) ** 2:
        lengths = " or ".join(map(str, sorted({len(row) for row in rows})))
        raise InputError(f"{name} is not square: it has {len(rows)} rows of {lengths} entries")
    if len(rows) > MAX_DIMENSION:
        raise InputError(f"{name} has {len(rows)} rows; the limit is {MAX_DIMENSION}")
    if any(map(is_infinite, leaves(rows))):
        raise InputError(f"{name} is not finite")
    longest = max(getattr(x, "denominator", 1).bit_length() for x in leaves(rows))
    with ctx.workprec(CHECK_BITS + 8 * len(rows) + 2 * longest):
        matrix = linear_algebra.balls(backend, rows)
        if not all(x.is_finite() for x in leaves(matrix)):
            raise InputError(f"{name} is not finite")
        for i, j in zip(*np.triu_indices(len(rows), 1), strict=True):
            allowed = abs(matrix[i][i] * matrix[j][j]) * float(ROUNDING) ** 2
            if (gap := matrix[i][j] - matrix[j][i]) * gap > allowed:
                where = f"[{i + 1},{j + 1}] and [{j + 1},{i + 1}]"
                raise InputError(f"{name} is not symmetric: its entries {where} differ")
        if not linear_algebra.is_definite(arb_mat(matrix)):
            raise InputError(f"{name} is not positive definite")


def _check_parameter(scope: Scope, symbol: sp.Symbol, domain: Domain) -> int | None:
    """Raise if the value is outside the domain. Return the dimension p that it implies."""
    name, value = symbol.name, scope.value(lower(symbol))
    if isinstance(domain, Optional):
        if is_infinite(value) and value > 0:
            return None
        return _check_parameter(scope, symbol, domain.of)
    if isinstance(domain, Covariance):
        check_covariance(scope.backend, name, value)
        return len(value)
    if isinstance(domain, Real):
        _check_number(scope, name, symbol, domain)
        return None
    least = domain.length or domain.extra + 1
    if not isinstance(value, tuple):
        raise InputError(f"{name} must be a vector, written as in [1,0.5]")
    if not least <= len(value) <= (domain.length or MAX_DIMENSION):
        count = domain.length or f"from {least} to {MAX_DIMENSION}"
        raise InputError(f"{name} must have {count} entries, not {len(value)}")
    for position, part in enumerate(value, start=1):
        _check_number(scope.bind({lower(_ENTRY): part}), f"{name}[{position}]", _ENTRY, domain.of)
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


def check(formula: Formula, scope: Scope) -> None:
    sized = []
    for symbol, domain in formula.parameters.items():
        value = scope.value(lower(symbol))
        _check_assumptions(scope, symbol, value)
        if (p := _check_parameter(scope, symbol, domain)) is not None:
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
