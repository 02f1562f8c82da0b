"""The weights of any matrix: find its route, and enclose them or else compare two orders."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache, partial, reduce

import numpy as np
from flint import arb, ctx

from conecheck.derivations.language.engines import cone_weights
from conecheck.derivations.language.errors import AccuracyWarning, InputError, PrecisionError
from conecheck.numerics.backends.base import Backend
from conecheck.numerics.backends.values import Value, is_exact
from conecheck.numerics.engines.cone import orders, structure
from conecheck.numerics.engines.cone.families import (
    CLOSED_UP_TO,
    Families,
    families,
    lost_bits,
    prepared,
    unit_diagonal,
)
from conecheck.numerics.engines.cone.number_arrays import FLOAT64, Balls, Field, merged
from conecheck.numerics.evaluator import linear_algebra
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.terms import Term
from conecheck.numerics.evaluator.walk import evaluates

MAX_FLOAT64 = 20  # The largest block without structure: in float64,
MAX_BALLS = 12  # and at any number of digits.
MAX_ORDER_BALLS = 64  # The largest simple or tree order with unequal groups, past float64.
FLOAT64_DIGITS = 12
FLOAT64_ERROR = 1e-13
RESCUE_UP_TO = 10  # The largest matrix that the fast path redoes in balls when it must.
STRUCTURE_FROM = 8  # Below this size the general route is as quick as any.
GUARD_BITS = 28
OFFER = (
    "For a seeded estimate with its standard error, use `--simulate DRAWS` with eval, test, power "
    "or samplesize, or the formula's `simulate` method in Python"
)

Route = Callable[[bool], np.ndarray]


def _ordered(field: Field, R: np.ndarray) -> tuple[Route, bool] | None:
    tolerance = structure.ROUNDING if field is FLOAT64 else 0
    if (w := structure.simple_order(R, tolerance)) is not None:
        if (w == 1).all():
            return lambda finer: field.array(orders.stirling(len(R))), True
        return partial(orders.simple_order, field, field.array(w)), False
    if (w := structure.tree_order(R, tolerance)) is not None:
        return partial(orders.tree_order, field, field.array(w)), False
    return None


def structured(field: Field, V: np.ndarray) -> tuple[Route, bool] | None:
    """A polynomial-time route, and whether it is exact. The inverse has the weights reversed."""
    with ctx.workprec(ctx.prec + 4 * len(V) + 100):
        R, K, _ = prepared(Balls(ctx.prec), V)
        if direct := _ordered(field, R):
            return direct
        dual = _ordered(field, unit_diagonal(K)[0])
    return dual and (lambda finer: dual[0](finer)[::-1], dual[1])


def _has_equal_groups(V: np.ndarray) -> bool:
    """Whether rational arithmetic bears out what balls suggest: that V or its inverse is a chain
    of correlations -1/2."""

    def is_chain(M: np.ndarray) -> bool:
        squares = (M * M / np.outer(M.diagonal(), M.diagonal())).ravel().tolist()
        return set(squares) <= {0, Fraction(1, 4), 1}

    if (rows := _key(V)) is None:
        return False
    inverse = np.frompyfunc(linear_algebra.fraction, 1, 1)
    return is_chain(V) or is_chain(inverse(linear_algebra.rational_matrix(rows).inv().tolist()))


def refuse_past(limit: int, p: int, what: str = "weights") -> None:
    if p > MAX_FLOAT64:
        raise InputError(
            f"V has a block of {p} coordinates with no structure that the {what} can use; "
            f"the limit is {MAX_FLOAT64}. {OFFER}"
        )
    if p > limit:
        raise InputError(
            f"V has a block of {p} coordinates with no structure that the {what} can use, and past "
            f"{limit} only float64 is on offer: ask for at most {FLOAT64_DIGITS} digits. {OFFER}"
        )


def _key(V: np.ndarray) -> tuple[tuple[Value, ...], ...] | None:
    rows = tuple(map(tuple, V.tolist()))
    return rows if V.dtype != object or is_exact(rows) else None


@lru_cache(maxsize=32)
def _remembered(field: Field, rows: tuple[tuple[Value, ...], ...], finer: bool) -> Families:
    return families(field, np.array(rows, dtype=object), finer)


def families_of(field: Field, V: np.ndarray, finer: bool) -> Families:
    """Critical values and powers for one matrix all need these."""
    return (
        families(field, V, finer) if (rows := _key(V)) is None else _remembered(field, rows, finer)
    )


@lru_cache(maxsize=32)
def _remembered_loss(rows: tuple[tuple[Value, ...], ...]) -> int:
    return lost_bits(np.array(rows, dtype=object))


def _loss(V: np.ndarray) -> int:
    return lost_bits(V) if (rows := _key(V)) is None else _remembered_loss(rows)


def _guard(V: np.ndarray) -> int:
    """The bits to add for rounding, which a nearly singular V magnifies."""
    return GUARD_BITS + 4 * max(_loss(V) - 4, 0)


def rounding_error(V: np.ndarray) -> float:
    """What float64 loses to a nearly singular V, by a rule fitted to the errors of random ones."""
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError, OverflowError):
        inflation = np.abs(np.linalg.inv(unit_diagonal(V.astype(float))[0]).diagonal()).max()
        if np.isfinite(inflation):
            return float(4e-16 * inflation**0.75)
    return 4e-16 * 2.0 ** min(0.75 * _loss(V), 60)


def _route(field: Field, V: np.ndarray) -> tuple[Route, bool]:
    """The route for one block, and whether it needs no second order to tell its error."""
    p = len(V)
    if p >= STRUCTURE_FROM and (found := structured(field, V)):
        route, is_stirling = found
        if field is FLOAT64 or (is_stirling and _has_equal_groups(V)):
            return found
        if not is_stirling and p > MAX_ORDER_BALLS:
            raise InputError(
                f"for an order of more than {MAX_ORDER_BALLS} coordinates only float64 is on "
                f"offer: ask for at most {FLOAT64_DIGITS} digits"
            )
        if p > MAX_BALLS:
            return route, False
    if field is not FLOAT64 and p > MAX_BALLS and structured(FLOAT64, V):
        raise InputError(
            "V is that of an order only to within rounding: give its entries exactly, "
            f"or ask for at most {FLOAT64_DIGITS} digits"
        )
    refuse_past(MAX_FLOAT64 if field is FLOAT64 else MAX_BALLS, p)
    is_bounded = field is not FLOAT64 or p <= CLOSED_UP_TO
    return lambda finer: families_of(field, V, finer).weights(), is_bounded


def _routes(field: Field, V: np.ndarray) -> list[tuple[Route, bool]]:
    """One for each independent block. Any refusal comes before any long computation."""
    found = structure.independent_blocks(field, V)
    return [_route(field, V[np.ix_(block, block)]) for block in found]


def imbalance(weights: np.ndarray) -> float:
    """The even weights sum to 1/2, and so do the odd ones."""
    return float(np.abs([weights[0::2].sum() - 0.5, weights[1::2].sum() - 0.5]).max())


def as_balls(field: Field, V: np.ndarray) -> tuple[np.ndarray, bool]:
    """The weights with their errors, and whether those are rigorous."""
    routes = _routes(field, V)
    parts = []
    for route, exact in routes:
        high = route(not exact)
        parts.append(merged(high, high if exact else route(False)))
        if field is FLOAT64 and not exact:
            parts[-1] += (
                arb(0, imbalance(high) + rounding_error(V)) * high.max() ** -1 * high.clip(0)
            )
    return reduce(np.convolve, parts), field is not FLOAT64 and all(exact for _, exact in routes)


def _rescued(V: np.ndarray) -> np.ndarray:
    """In balls. As everywhere, a float stands for the decimal that it shows."""
    exact = np.frompyfunc(lambda x: Fraction(str(x)), 1, 1)(V)
    with ctx.workprec(60 + _guard(exact)):
        return as_balls(Balls(60), exact)[0].astype(float).clip(0)


def in_float64(V: np.ndarray) -> np.ndarray:
    """The fast path: one order, checked by the balance of even and odd weights."""
    parts, error = [], rounding_error(V)
    if error < (FLOAT64_ERROR if len(V) <= RESCUE_UP_TO else 1e-6):
        with np.errstate(all="ignore"):
            for route, _ in _routes(FLOAT64, V):
                weights = route(False)
                parts.append(weights if imbalance(weights) < FLOAT64_ERROR / 10 else route(True))
        error = np.max([error, 4 * sum(map(imbalance, parts))])
    if not error < FLOAT64_ERROR:  # Rounding has told, as it does when V is nearly singular.
        if len(V) <= RESCUE_UP_TO:
            return _rescued(V)
        if not error < 1e-6:
            raise PrecisionError("V is too nearly singular, or too large a tree order, for float64")
        cause = "V is nearly singular, or a large tree order"
        warnings.warn(
            f"{cause}: its weights are good to {error:.0e}", AccuracyWarning, stacklevel=3
        )
    return reduce(np.convolve, parts).clip(0)


def field_for(backend: Backend, V: np.ndarray) -> Field:
    """Float64 where it can give the digits and saves real time; else balls, if they are on
    offer."""
    first_try = backend.effort < 4 * backend.digits + 40
    is_quick = backend.digits <= FLOAT64_DIGITS and len(V) >= STRUCTURE_FROM and first_try
    if backend.arrays or (is_quick and rounding_error(V) < FLOAT64_ERROR):
        return FLOAT64
    return Balls(backend.effort)


def matrix_of(backend: Backend, rows: Value) -> np.ndarray:
    """An array of Fractions if all are exact, and else of the back end's floats or of balls."""
    if is_exact(rows):
        return np.array(rows, dtype=object)
    return (
        np.array(rows, dtype=float)
        if backend.arrays
        else np.array(linear_algebra.balls(backend, rows), dtype=object)
    )


def with_fallback(backend: Backend, V: np.ndarray, compute: Callable[[Field], Value]) -> Value:
    """Compute in the best field. If only float64 is on offer, its digits are all there will be."""
    field = field_for(backend, V)
    with ctx.workprec(field.bits + _guard(V)), np.errstate(all="ignore"):
        try:
            return compute(field)
        except InputError:
            if field is FLOAT64 or backend.digits > FLOAT64_DIGITS:
                raise
        backend.final = True
        return compute(FLOAT64)


@lru_cache(maxsize=32)
def _remembered_balls(field: Field, rows: tuple[tuple[Value, ...], ...]) -> tuple[np.ndarray, bool]:
    return as_balls(field, np.array(rows, dtype=object))


@evaluates(cone_weights)
def rule(scope: Scope, term: Term) -> Value:
    backend = scope.backend
    V = matrix_of(backend, scope.value(term.args[0]))
    if backend.arrays:
        return tuple(in_float64(V))

    def compute(field: Field) -> tuple[np.ndarray, bool]:
        return as_balls(field, V) if (rows := _key(V)) is None else _remembered_balls(field, rows)

    balls, rigorous = with_fallback(backend, V, compute)
    backend.weaken("proven" if rigorous else "converged")
    return tuple(map(backend.from_ball, balls))
