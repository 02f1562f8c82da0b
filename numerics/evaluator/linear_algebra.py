"""Vectors, matrices and finite ranges. Matrix algebra is exact where it can be, and else in Arb."""

from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from conecheck.derivations.language.errors import InputError
from conecheck.numerics.backends.base import Backend, BadInput, Unsettled
from conecheck.numerics.backends.values import Value, deep, is_exact, is_infinite, leaves
from conecheck.numerics.evaluator import arithmetic
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.terms import Term

MAX_RANGE = 100_000
MAX_NESTED = 4_000_000
MAX_EXACT_BITS = 1_000_000


def rational_matrix(rows: Any) -> fmpq_mat:
    return fmpq_mat([[fmpq(x.numerator, x.denominator) for x in row] for row in rows])


def fraction(x: fmpq) -> Fraction:
    return Fraction(int(x.p), int(x.q))


def balls(backend: Backend, value: Value) -> Value:
    """A value in Arb's numbers. Exact entries are converted directly."""

    def ball(x: Value) -> arb:
        if type(x) is Fraction:
            return arb(fmpq(x.numerator, x.denominator))
        return arb(x) if is_infinite(x) else backend.to_ball(x)

    return deep(ball, value)


def _rows(matrix: Any) -> tuple[tuple[Any, ...], ...]:
    return tuple(map(tuple, matrix.tolist()))


def whole(value: Value) -> int:
    if type(value) is not Fraction or value.denominator != 1:
        raise InputError("an index or a count must be a whole number")
    return int(value)


def _sequence(value: Value) -> tuple[Value, ...]:
    if not isinstance(value, tuple):
        raise InputError("a number was given where a vector is needed")
    return value


def size(scope: Scope, term: Term) -> Fraction:
    return Fraction(len(_sequence(scope.value(term.args[0]))))


def entry(scope: Scope, term: Term) -> Value:
    if any(scope.varies(index) for index in term.args[1:]):
        return scope.one_by_one(term)
    found, *indices = scope.values(term)
    for index in map(whole, indices):
        if not 1 <= index <= len(_sequence(found)):
            raise InputError(f"index {index} is outside 1 to {len(found)}")
        found = found[index - 1]
    return found


def item_scopes(scope: Scope, loop: Term) -> list[Scope]:
    """A scope for each value of a finite loop's variable."""
    _, _, variable, *limits = loop.args
    if loop.op == "Each":
        items = _sequence(scope.value(limits[0]))
    else:
        first, last = (whole(scope.value(limit)) for limit in limits)
        if last - first >= MAX_RANGE:
            raise InputError(f"a finite sum or product may have at most {MAX_RANGE} terms")
        items = tuple(map(Fraction, range(first, last + 1)))
    if len(items) * scope.repeats > MAX_NESTED:
        raise InputError(f"nested sums and products may have at most {MAX_NESTED} terms in all")
    scopes = [scope.bind({variable: item}) for item in items]
    moves = any(map(scope.moves, limits))
    for inner in scopes:
        inner.repeats *= len(items)
        if moves:
            inner.moving |= {variable}
    return scopes


def _manageable(backend: Backend, values: tuple[Value, ...]) -> tuple[Value, ...]:
    """The terms, no longer exact if their exact sum or product could be too long to work with."""
    exact = [x for x in values if type(x) is Fraction]
    if sum(x.numerator.bit_length() + x.denominator.bit_length() for x in exact) < MAX_EXACT_BITS:
        return values
    return tuple(map(backend.lift, values))


def over(scope: Scope, term: Term) -> Value:
    backend, operation = scope.backend, term.expr.operation
    values = tuple(inner.value(term.args[1]) for inner in item_scopes(scope, term))
    if operation != "list" and tuple in map(type, values):
        raise InputError("a vector was given where a number is needed")
    if operation == "list":
        return values
    if operation in ("sum", "product"):
        combine = arithmetic.add if operation == "sum" else arithmetic.multiply
        return combine(backend, _manageable(backend, values))
    return reduce(lambda x, y: arithmetic.function(backend, operation, x, y), values)


def is_definite(matrix: arb_mat) -> bool:
    """Whether every pivot of the Cholesky factorisation is certainly positive."""
    rest = np.array((matrix + matrix.transpose()).tolist(), dtype=object)
    while len(rest):
        if not rest[0, 0] > 0:
            return False
        rest = rest[1:, 1:] - np.outer(rest[1:, 0], rest[0, 1:] / rest[0, 0])
    return True


def _inverse_sqrt(matrix: arb_mat) -> arb_mat:
    """By the Denman-Beavers iteration, with a bound on the error from the residual.

    For symmetric positive definite X and Y, |X - Y| <= |X^2 - Y^2| / sqrt(least eigenvalue of Y^2)
    in the spectral norm. Here Y^2 is the inverse of the matrix, so that eigenvalue is at least
    one over its trace.
    """
    n = matrix.nrows()
    if not matrix.overlaps(matrix.transpose()):
        raise BadInput("inverse_sqrt needs a symmetric matrix")
    matrix = (matrix + matrix.transpose()) / 2
    if not is_definite(matrix):
        raise Unsettled("inverse_sqrt needs a positive definite matrix")
    root, guess = matrix.mid(), arb_mat(n, n, [int(k % (n + 1) == 0) for k in range(n * n)])
    for _ in range(ctx.prec):
        before = guess
        root, guess = ((root + guess.inv()) / 2).mid(), ((guess + root.inv()) / 2).mid()
        change, scale = (sum(map(abs, m.entries()), arb(0)) for m in (guess - before, guess))
        if change.mid() < scale * arb(2) ** (-3 * ctx.prec // 4):
            break
    guess = ((guess + guess.transpose()) / 2).mid()
    if not is_definite(guess):
        raise Unsettled("a matrix square root could not be confirmed")
    residual = sum(abs(x) for x in (guess * guess - matrix.inv()).entries())
    slack = arb(0, (residual * matrix.trace().sqrt()).abs_upper())
    return arb_mat([[x + slack for x in row] for row in guess.tolist()])


def algebra(scope: Scope, term: Term) -> Value:
    """inverse, inverse_sqrt or det."""
    backend, matrix = scope.backend, scope.value(term.args[0])
    for row in _sequence(matrix):
        if not isinstance(row, tuple) or len(row) != len(matrix) or tuple in map(type, row):
            raise InputError(f"{term.op} needs a square matrix")
    if any(type(x) is float and is_infinite(x) for x in leaves(matrix)):
        raise InputError(f"{term.op} needs a finite matrix")

    def compute() -> Value:
        if is_exact(matrix) and term.op != "inverse_sqrt":
            exact = rational_matrix(matrix)
            return deep(fraction, exact.det() if term.op == "det" else _rows(exact.inv()))
        with ctx.workprec(backend.bits + 64):
            ball = arb_mat(balls(backend, matrix))
            if term.op == "det":
                return backend.from_ball(ball.det())
            result = ball.inv() if term.op == "inverse" else _inverse_sqrt(ball)
        return deep(backend.from_ball, _rows(result))

    try:
        return backend.remember((term.op, matrix), compute) if is_exact(matrix) else compute()
    except ZeroDivisionError:
        raise Unsettled("a matrix is singular, or too nearly so") from None
