"""A caller's arguments as exact values, checked against a formula's domain."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Rational
from typing import Any

import numpy as np
import sympy as sp
from flint import arb_mat, ctx
from mpmath import mpf

from conecheck.derivations import catalogue, vectors
from conecheck.derivations.domains import Covariance, Domain, Integer, Optional, Real, Vector
from conecheck.derivations.errors import InputError, shorten, unknown
from conecheck.derivations.formula import Formula
from conecheck.numerics import cases, linear, parse
from conecheck.numerics.backends.balls import Balls
from conecheck.numerics.backends.base import Backend, Unsettled
from conecheck.numerics.evaluate import PRECISION_LOCK
from conecheck.numerics.scope import Scope
from conecheck.numerics.terms import Term, lower
from conecheck.numerics.values import Value, deep, fingerprint, is_exact, leaves
from conecheck.numerics.walk import start

MAX_DIMENSION = 200
CHECK_BITS = 256
ROUNDING = Fraction(1, 10**12)  # The asymmetry, relative to the diagonal, that is put down to it.


def _from_text(text: str) -> Value:
    text = parse.tidy(text)
    if (value := parse.number(text)) is not None:
        return value
    if re.fullmatch(r"\[[-+\d.eE/,\s\[\]]*\]", text) and len(text) > parse.MAX_LENGTH:
        # A large matrix of plain numbers is read a row or an entry at a time.
        parts = re.findall(r"\[[^][]*\]", text[1:-1]) or text[1:-1].split(",")
        return tuple(map(_from_text, parts))
    if re.fullmatch(r"[+-]?\d+(,\d+)+(\.\d*)?", text):
        raise InputError(
            f"{shorten(text)!r} is ambiguous: use a decimal point, or [ ] for a vector"
        )
    return exact(parse.expression(text))


def exact(given: Any) -> Value:
    """A Fraction, a constant SymPy expression or a tuple of them. The float 0.1 is 1/10."""
    if isinstance(given, str):
        return _from_text(given)
    if isinstance(given, sp.MatrixBase):
        return exact(list(given) if given.cols == 1 < given.rows else given.tolist())
    if isinstance(given, vectors.vector):
        return tuple(map(exact, given.args))
    if isinstance(given, sp.Expr) and not given.is_Number:
        if given.free_symbols:
            raise InputError(f"{min(map(str, given.free_symbols))!r} is not a number")
        return given
    if isinstance(given, Rational) and not isinstance(given, bool):
        return Fraction(int(given.numerator), int(given.denominator))
    if isinstance(given, mpf) and given._mpf_[1]:
        if abs(given._mpf_[2]) > 4 * parse.MAX_EXPONENT:
            raise InputError(f"an exponent may be at most {parse.MAX_EXPONENT}")
        return (-1) ** given._mpf_[0] * int(given.man) * Fraction(2) ** int(given.exp)
    if isinstance(given, float | np.floating | Decimal | mpf | sp.Number):
        if (value := parse.number(str(given))) is None:
            raise InputError(f"{given} is not a finite number")
        return value
    if hasattr(given, "__array__"):
        array = np.asarray(given)
        if array.ndim or isinstance(given, np.ndarray):
            return tuple(map(exact, array)) if array.ndim else exact(array[()])
    if isinstance(given, list | tuple):
        return tuple(map(exact, given))
    raise InputError(f"{shorten(repr(given))} is not a number")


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
    with ctx.workprec(CHECK_BITS + 8 * len(rows)):
        matrix = linear.balls(backend, rows)
        if not all(x.is_finite() for x in leaves(matrix)):
            raise InputError(f"{name} is not finite")
        for i, j in zip(*np.triu_indices(len(rows), 1), strict=True):
            allowed = abs(matrix[i][i] * matrix[j][j]) * float(ROUNDING) ** 2
            if (gap := matrix[i][j] - matrix[j][i]) * gap > allowed:
                where = f"[{i + 1},{j + 1}] and [{j + 1},{i + 1}]"
                raise InputError(f"{name} is not symmetric: its entries {where} differ")
        if not _is_definite(arb_mat(matrix)):
            raise InputError(f"{name} is not positive definite")


def _is_definite(matrix: arb_mat) -> bool:
    """Whether every pivot of the Cholesky factorisation is certainly positive."""
    rest = np.array((matrix + matrix.transpose()).tolist(), dtype=object)
    while len(rest):
        if not rest[0, 0] > 0:
            return False
        rest = rest[1:, 1:] - np.outer(rest[1:, 0], rest[0, 1:] / rest[0, 0])
    return True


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


def _check(formula: Formula, scope: Scope) -> None:
    sized = []
    for symbol, domain in formula.parameters.items():
        value = scope.value(lower(symbol))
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
        _check(formula, inner)
        return inner.value(lower(formula.working))

    return scope.backend.remember((formula.id, fingerprint(tuple(values))), compute)
