"""The linear parts of an expression in the coefficients b0, b1, ..., as rows of rationals."""

import math

import numpy as np
import sympy as sp
from gmpy2 import mpq

from conecheck.derivations.language.errors import InputError, PrecisionError
from conecheck.inference.models.elimination import difference, unit, zeros
from conecheck.numerics.evaluate import approximate

LARGEST = 10**300


def coefficient(i: int) -> sp.Symbol:
    return sp.Symbol(f"b{i}")


def _constant(expr: sp.Expr) -> mpq:
    if expr.is_Rational:
        return mpq(expr.p, expr.q)
    try:
        value = approximate(expr, {})
    except PrecisionError:
        value = math.nan
    if isinstance(value, tuple) or not math.isfinite(value):
        raise InputError("a constraint holds a constant that is not a finite number")
    return mpq(value)


def _sum(rows: list[np.ndarray], size: int) -> np.ndarray:
    total = zeros(size)
    for row in rows:
        used = np.flatnonzero(row)
        total[used] = difference(total[used], -row[used])
    return total


def linear(expr: sp.Expr, k: int) -> np.ndarray | None:
    """The k coefficients and the constant of an expression, or None if it is not linear."""
    if expr.is_Symbol:
        return unit(k + 1, int(expr.name[1:]))
    if not (expr.is_Add or expr.is_Mul):
        return None if expr.free_symbols else unit(k + 1, k) * _constant(expr)
    rows = [row for part in expr.args if (row := linear(part, k)) is not None]
    if len(rows) < len(expr.args):
        return None
    if expr.is_Add:
        return _sum(rows, k + 1)
    *constants, varying = sorted(rows, key=lambda row: row[:k].any())
    if any(row[:k].any() for row in constants):
        return None
    return varying * math.prod(row[k] for row in constants)


def summands(expr: sp.Expr) -> list[sp.Expr]:
    return [x for part in expr.args for x in summands(part)] if expr.is_Add else [expr]


def forms(expr: sp.Expr, k: int) -> list[np.ndarray]:
    """Combinations of the coefficients through which alone the expression depends on them."""
    if not expr.free_symbols:
        return []
    rows, inner = [], []
    for part in summands(expr):
        if (row := linear(part, k)) is not None:
            rows.append(row[:k])
        else:
            inner += [form for argument in part.args for form in forms(argument, k)]
    return [_sum(rows, k), *inner]


def as_floats(rows: np.ndarray) -> np.ndarray:
    if any(not 1 / LARGEST <= abs(x) <= LARGEST for x in rows.flat if x):
        raise InputError("a number in a constraint must be 0, or from 1e-300 to 1e300 in size")
    return rows.astype(float)
