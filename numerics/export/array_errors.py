"""The errors of linear algebra, and what the errors of its inputs do to an engine.

They are expressions, so that every language gets the same ones. The error of an array is an array,
or 0 if it is exact.
"""

from functools import lru_cache

import sympy as sp
from sympy import Eq, Expr, nan, sqrt

from conecheck.derivations.language.nodes import Named, Piecewise
from conecheck.derivations.language.vectors import entry, inverse, size, total
from conecheck.numerics.export import rounding
from conecheck.numerics.export.arrays import cells, matrix_product, unnamed
from conecheck.numerics.export.rounding import ROUNDING, UNDERFLOW

SMALL = sp.Rational(1, 100)  # A residual beyond this leaves no trust in first-order bounds.


@lru_cache(maxsize=256)
def _sizes(M: Expr) -> Expr:
    return Named("sizes", cells(lambda i, j: rounding.size(entry(M, i, j)), M))


def _blur(M: Expr, dM: Expr) -> Expr:
    """How far the entries of M may be off, in a product that is rounded."""

    def cell(i: Expr, j: Expr) -> Expr:
        return ROUNDING * rounding.size(entry(M, i, j)) + (entry(dM, i, j) if dM != 0 else 0)

    return Named("blur", cells(cell, M))


def _from_identity(product: Expr, doubt: Expr) -> Expr:
    def cell(i: Expr, j: Expr) -> Expr:
        one = Piecewise((1, Eq(i, j)), (0, True))
        return rounding.size(one - entry(product, i, j)) + entry(doubt, i, j)

    return Named("residual", cells(cell, product))


@lru_cache(maxsize=256)
def _residual(M: Expr, dM: Expr) -> Expr:
    """A bound on |I - M X|, where X is the computed inverse."""
    X = inverse(M)
    return _from_identity(matrix_product(M, X), matrix_product(_blur(M, dM), _sizes(X)))


def _trace_of_product(A: Expr, B: Expr) -> Expr:
    return total(lambda i: total(lambda j: entry(A, i, j) * entry(B, j, i), size(A)), size(A))


@lru_cache(maxsize=256)
def _drift(M: Expr, dM: Expr) -> Expr:
    """The share by which a quadratic form in M, or in its inverse, may be off."""
    E = _residual(M, dM)
    share = Named("share", sqrt(_trace_of_product(E, E)))
    return Named("drift", Piecewise((share, share < SMALL), (nan, True)))


def inverse_error(M: Expr, dM: Expr) -> Expr:
    first_order = matrix_product(_sizes(inverse(M)), _residual(M, dM))
    return cells(lambda i, j: entry(first_order, i, j) * (1 + _drift(M, dM)), M)


def det_error(value: Expr, M: Expr, dM: Expr) -> Expr:
    """Libraries multiply the pivots through their logarithms."""
    logs = 2 + rounding.size(sp.log(rounding.size(value) + UNDERFLOW))
    return rounding.size(value) * size(M) * (_drift(M, dM) + ROUNDING * logs) + UNDERFLOW


def inverse_sqrt_error(S: Expr, M: Expr, dM: Expr) -> Expr:
    """If S M S = I - E, then S is off by at most half of |S| |E|, in Frobenius' norm."""
    doubt = matrix_product(matrix_product(_sizes(S), _blur(M, dM)), _sizes(S))
    E = _from_identity(matrix_product(matrix_product(S, M), S), doubt)
    share = Named("share", sqrt(_trace_of_product(E, E)))
    bound = Piecewise((share * sqrt(_trace_of_product(S, S)) / 2, share < SMALL), (nan, True))
    return cells(lambda i, j: Named("bound", bound), M)


def covariance_drift(V: Expr, dV: Expr, of_inverted: Expr | None) -> Expr:
    """`of_inverted` is the error of M, if V is its inverse. That gives a much closer bound."""
    if of_inverted is not None:
        return _drift(unnamed(V).args[0], of_inverted)
    return _drift(V, dV) if dV != 0 else sp.S.Zero


def weight_error(weight: Expr, V: Expr, drift: Expr) -> Expr:
    """A weight is a sum of products of solid angles, whose dimensions add to p."""
    return size(V) * drift * rounding.size(weight)


def mixture_error(V: Expr, drift: Expr, theta: Expr, dtheta: Expr) -> Expr:
    """The normal vector moves by the drift times its length, and by the error of its mean."""
    K, p = unnamed(V).args[0] if isinstance(unnamed(V), inverse) else inverse(V), size(V)
    error = sp.S.Zero
    if drift != 0:
        lam = total(
            lambda i: total(lambda j: entry(theta, i) * entry(K, i, j) * entry(theta, j), p), p
        )
        error += drift * sqrt(p + rounding.size(lam))
    if dtheta != 0:
        error += total(lambda i: sqrt(entry(K, i, i)) * entry(dtheta, i), p)
    return error
