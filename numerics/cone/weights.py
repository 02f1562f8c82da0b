"""The weights of any matrix: find its route, run two orders, and report the difference."""

import warnings
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial, reduce

import numpy as np
from flint import arb, ctx

from conecheck.derivations.errors import InputError, PrecisionError
from conecheck.numerics import linear
from conecheck.numerics.backends.base import Backend
from conecheck.numerics.cone import orders, structure
from conecheck.numerics.cone.families import (
    CLOSED_UP_TO,
    Families,
    families,
    prepared,
    unit_diagonal,
)
from conecheck.numerics.cone.fields import FLOAT64, Balls, Field, merged
from conecheck.numerics.scope import Scope
from conecheck.numerics.terms import Term
from conecheck.numerics.values import Value, is_exact

MAX_FLOAT64 = 20  # The largest block without structure: in float64,
MAX_BALLS = 12  # and at any number of digits.
MAX_ORDER_BALLS = 64  # The largest simple or tree order with unequal groups, past float64.
FLOAT64_DIGITS = 12
FLOAT64_ERROR = 1e-13
RESCUE_UP_TO = 10  # The largest matrix that the fast path redoes in balls when it must.
STRUCTURE_FROM = 8  # Below this size the general route is as quick as any.
GUARD_BITS = 32
OFFER = (
    "For a seeded estimate with its standard error, use `--simulate DRAWS`, "
    "or the formula's `simulate` method in Python"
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


def _route(field: Field, V: np.ndarray) -> tuple[Route, bool]:
    p = len(V)
    if p >= STRUCTURE_FROM and (found := structured(field, V)):
        if field is not FLOAT64 and not found[1] and p > MAX_ORDER_BALLS:
            raise InputError(
                f"for an order of more than {MAX_ORDER_BALLS} coordinates only float64 is on "
                f"offer: ask for at most {FLOAT64_DIGITS} digits"
            )
        return found
    if field is not FLOAT64 and p > MAX_BALLS and structured(FLOAT64, V):
        raise InputError(
            "V is that of an order only to within rounding: give its entries exactly, "
            f"or ask for at most {FLOAT64_DIGITS} digits"
        )
    refuse_past(MAX_FLOAT64 if field is FLOAT64 else MAX_BALLS, p)
    return lambda finer: families_of(field, V, finer).weights(), p <= CLOSED_UP_TO


def _routes(field: Field, V: np.ndarray) -> list[tuple[Route, bool]]:
    """One for each independent block. Any refusal comes before any long computation."""
    found = structure.independent_blocks(field, V)
    return [_route(field, V[np.ix_(block, block)]) for block in found]


def imbalance(weights: np.ndarray) -> float:
    """The even weights sum to 1/2, and so do the odd ones."""
    return float(max(abs(weights[0::2].sum() - 0.5), abs(weights[1::2].sum() - 0.5)))


def as_balls(field: Field, V: np.ndarray) -> tuple[np.ndarray, bool]:
    """The weights with their errors, and whether those are rigorous."""
    routes = _routes(field, V)
    parts = []
    for route, exact in routes:
        high = route(not exact)
        parts.append(merged(high, high if exact else route(False)))
        if field is FLOAT64 and not exact:
            parts[-1] += arb(0, imbalance(high)) * high.max() ** -1 * high.clip(0)
    return reduce(np.convolve, parts), field is not FLOAT64 and all(exact for _, exact in routes)


def in_float64(V: np.ndarray) -> np.ndarray:
    """The fast path: one order, checked by the balance of even and odd weights."""
    parts = []
    with np.errstate(all="ignore"):
        for route, _ in _routes(FLOAT64, V):
            weights = route(False)
            parts.append(weights if imbalance(weights) < FLOAT64_ERROR / 10 else route(True))
    error = 4 * sum(map(imbalance, parts))
    if not error < FLOAT64_ERROR:  # Rounding has told, as it does when V is nearly singular.
        if len(V) <= RESCUE_UP_TO:
            with ctx.workprec(60 + GUARD_BITS):
                return (
                    as_balls(Balls(60), np.frompyfunc(Fraction, 1, 1)(V))[0].astype(float).clip(0)
                )
        if not error < 1e-6:
            raise PrecisionError("V is too nearly singular, or too large a tree order, for float64")
        cause = "V is nearly singular, or a large tree order"
        warnings.warn(f"{cause}: its weights are good to {error:.0e}", stacklevel=3)
    return reduce(np.convolve, parts).clip(0)


def field_for(backend: Backend, p: int) -> Field:
    """Float64 where it can give the digits and saves real time; else balls, if they are on
    offer."""
    first_try = backend.effort < 4 * backend.digits + 32
    quick = backend.digits <= FLOAT64_DIGITS and p >= STRUCTURE_FROM and first_try
    return FLOAT64 if backend.arrays or quick else Balls(backend.effort)


def matrix_of(backend: Backend, rows: Value) -> np.ndarray:
    """An array of Fractions if all are exact, and else of the back end's floats or of balls."""
    if is_exact(rows):
        return np.array(rows, dtype=object)
    return (
        np.array(rows, dtype=float)
        if backend.arrays
        else np.array(linear.balls(backend, rows), dtype=object)
    )


def with_fallback(backend: Backend, p: int, compute: Callable[[Field], Value]) -> Value:
    """Compute in the best field. If only float64 is on offer, its digits are all there will be."""
    field = field_for(backend, p)
    with ctx.workprec(field.bits + GUARD_BITS), np.errstate(all="ignore"):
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


def rule(scope: Scope, term: Term) -> Value:
    backend = scope.backend
    V = matrix_of(backend, scope.value(term.args[0]))
    if backend.arrays:
        return tuple(in_float64(V))

    def compute(field: Field) -> tuple[np.ndarray, bool]:
        return as_balls(field, V) if (rows := _key(V)) is None else _remembered_balls(field, rows)

    balls, rigorous = with_fallback(backend, len(V), compute)
    backend.weaken("proven" if rigorous else "converged")
    return tuple(map(backend.from_ball, balls))
