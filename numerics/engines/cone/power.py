"""The distribution of the projection of N(theta, V), as a signed mixture of chi-squareds.

For a subset S let C be the inverse of K_SS, mu = C (K theta)_S and d = mu'K_SS mu. Expand
P(N(t mu, C) > 0) exp(t^2 d / 2) as the sum of a_j(S) t^j. Differentiating in t gives

    (j + 1) a_{j+1}(S) = d a_{j-1}(S) + the sum over i in S of mu_i a_j(S - {i}) / sqrt(2 pi C_ii),

and term j carries a chi-squared with |S| + j degrees of freedom. The residual has the same
expansion with (V, -theta) for (K, K theta). Since |a_j| <= (d/2)^(j/2) / gamma(j/2 + 1), the terms
from n on sum to at most 2 exp(d/2) P(chi2_n <= d), and the two values of d add up to theta'K theta.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from flint import arb, arb_poly

from conecheck.derivations.language.engines import ConeMixture
from conecheck.derivations.language.errors import InputError
from conecheck.numerics.backends import ball_tails
from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.backends.values import Ramp, Value, each, fingerprint, is_exact
from conecheck.numerics.engines.cone import order_powers, structure, weights
from conecheck.numerics.engines.cone.families import CLOSED_UP_TO, Families, prepared
from conecheck.numerics.engines.cone.number_arrays import FLOAT64, Field, objects
from conecheck.numerics.engines.cone.subsets import principal, subsets
from conecheck.numerics.evaluator import linear_algebra
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.terms import Term
from conecheck.numerics.evaluator.walk import evaluates

TOGETHER_UP_TO = 8  # Up to here, blocks may cost less as one than convolved.
MAX_COEFFICIENTS = {float: 60_000_000, object: 4_000_000}


@dataclass(frozen=True)
class Mixture:
    """The mixing weight of (u, v) is the sum over rows of inside[:, u] * outside[:, v].

    Where the variance is known, v does not matter and `outside` has one column, the sum of all.
    """

    inside: np.ndarray
    outside: np.ndarray
    left_out: arb  # A bound on the total mass of the terms that were dropped.


def _combined(slopes: np.ndarray, faces: np.ndarray, below: np.ndarray) -> np.ndarray:
    """For each subset, the sum of its slopes times the rows of `below` for its faces."""
    if below.dtype != object:
        return reduce(
            np.add, (below[f] * s[:, None] for f, s in zip(faces.T, slopes.T, strict=True))
        )
    # As polynomials, whole rows are scaled and added inside Arb.
    rows = [arb_poly(row) for row in below.tolist()]
    result = np.full((len(faces), below.shape[1]), arb(0))
    for at, (own_faces, own_slopes) in enumerate(zip(faces, slopes, strict=True)):
        parts = (rows[face] * slope for face, slope in zip(own_faces, own_slopes, strict=True))
        total = reduce(arb_poly.__add__, parts).coeffs()
        result[at, : len(total)] = objects(total)
    return result


def _coefficients(
    field: Field, K: np.ndarray, pull: np.ndarray, P: np.ndarray, n: int
) -> np.ndarray:
    """By mask, a_j(S) for j < n, in the column for its degrees of freedom."""
    p = len(K)
    table = subsets(p)
    result = np.full((1 << p, n + p), field.array([0])[0], dtype=field.dtype)
    result[0, 0] = 1
    below, reciprocals = result[:1, :n], 1 / field.array(np.arange(1, n))
    for s in range(1, p + 1):
        masks, members = table.masks[s], table.members[s]
        C, b = field.inverses(principal(K, members)), pull[members]
        mu = (C * b[:, None, :]).sum(axis=2)
        d = (mu * b).sum(axis=1)
        slopes = mu / np.sqrt(C.diagonal(0, 1, 2) * (2 * field.pi))
        faces = table.rank[masks[:, None] - (1 << members)]
        inflow = _combined(slopes, faces, below).T
        a = np.empty((n, len(masks)), dtype=field.dtype)
        a[0], a[1] = P[masks], inflow[0]
        for j in range(1, n - 1):
            a[j + 1] = (d * a[j - 1] + inflow[j]) * reciprocals[j]
        result[masks, s : s + n] = below = a.T
    return result


def _length(lam: arb, p: int, bits: int) -> tuple[int, arb]:
    """How many terms to take, and a bound on the total mass of those left out."""

    def left_out(n: int) -> arb:
        return 2 ** (p + 3) * ball_tails.gamma_cdf(lam.abs_upper() / 2, arb(n) / 2)

    # In fours, so that nearly equal noncentralities share a table of tails.
    def is_enough(fours: int) -> bool:
        return bool(left_out(4 * fours) < arb(2) ** -bits)

    fewest = most = math.ceil(float(lam) / 4) + 1
    while not is_enough(most):
        fewest, most = most + 1, 2 * most
    n = 4 * bisect_left(range(most), True, lo=fewest, key=is_enough)
    return n, left_out(n)


def _joined(field: Field, V: np.ndarray, blocks: list[np.ndarray], finer: bool) -> Families:
    """The families of a matrix from those of its independent blocks."""
    masks = np.arange(1 << len(V))
    inside = outside = field.array([1])
    for block in blocks:
        has_orders = field is FLOAT64 and len(block) > CLOSED_UP_TO
        own = weights.families_of(field, V[np.ix_(block, block)], finer and has_orders)
        local = (masks[:, None] >> block & 1) @ (1 << np.arange(len(block)))
        inside, outside = inside * own.inside[local], outside * own.outside[local]
    return Families(inside, outside)


def _table(field: Field, V: np.ndarray, theta: np.ndarray, P: Families, known: bool) -> Mixture:
    R, K, scale = prepared(field, V)
    theta = field.array(theta) / scale
    pull = K.dot(theta)
    lam = pull.dot(theta)
    if not arb(lam) < 1001:
        raise Unsettled("the noncentrality is not known to be at most 1000")
    bits = field.bits if field is FLOAT64 else field.bits - 8
    n, left_out = _length(arb(lam), len(V), bits)
    if n << len(V) > MAX_COEFFICIENTS[field.dtype]:
        raise InputError(
            f"this power needs {n} terms for each of 2^{len(V)} faces, which is too many. "
            f"{weights.OFFER}"
        )
    inside = _coefficients(field, K, pull, P.inside, n)
    outside = _coefficients(field, R, -theta, P.outside, n)[::-1]
    outside = outside.sum(axis=1, keepdims=True) if known else outside
    return Mixture(inside, outside * np.exp(field.array([-lam / 2])), left_out)


def in_one_table(V: np.ndarray, theta: np.ndarray, finer: bool) -> Mixture:
    """In float64 and with no term trimmed, so that each keeps its relative accuracy."""
    families = _joined(FLOAT64, V, structure.independent_blocks(FLOAT64, V), finer)
    return _table(FLOAT64, V, theta, families, known=False)


def terms_needed(lam: float, p: int) -> int:
    """For a power in float64."""
    return _length(arb(lam), p, FLOAT64.bits)[0]


def _convolved(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The product of two polynomials in two variables, through one in a single variable."""
    rows, columns = (a + b - 1 for a, b in zip(first.shape, second.shape, strict=True))
    if first.shape == (1, 1):
        return first[0, 0] * second
    if first.dtype != object and columns == 1:
        return np.convolve(first[:, 0], second[:, 0])[:, None]
    if first.dtype != object:
        from scipy.signal import convolve  # It is slow to import.

        return convolve(first, second)
    padded = (
        np.hstack([G, np.full((len(G), columns - G.shape[1]), arb(0))]) for G in (first, second)
    )
    flat = (G.ravel().tolist() for G in padded)
    product = reduce(arb_poly.__mul__, map(arb_poly, flat)).coeffs() + [arb(0)] * (rows * columns)
    return objects(product[: rows * columns]).reshape(rows, columns)


def _trimmed(G: np.ndarray, bits: int) -> tuple[np.ndarray, arb]:
    """Without the last rows and columns that hold next to nothing, and what they hold."""
    dropped = arb(0)
    for _ in range(2):
        mass = np.cumsum(abs(G).sum(axis=1)[::-1])
        count = sum(bool(m < 0.5**bits) for m in mass[:-2])
        dropped += arb(mass[count - 1]).abs_upper() if count else 0
        G = G[: len(G) - count].T
    return G, dropped


def mixture(
    field: Field, V: np.ndarray, theta: np.ndarray, known: bool, finer: bool
) -> tuple[Mixture, bool]:
    """The mixture, and whether all of it is rigorous."""
    rounded = field is FLOAT64
    blocks = structure.independent_blocks(field, V)
    parts = [(V[np.ix_(block, block)], theta[block]) for block in blocks]
    orders = [
        len(part) > weights.MAX_BALLS and order_powers.find(part, mean) for part, mean in parts
    ]
    largest = max(0 if order else len(block) for block, order in zip(blocks, orders, strict=True))
    weights.refuse_past(weights.MAX_FLOAT64 if rounded else weights.MAX_BALLS, largest, "power")
    if any(orders) and not rounded:
        raise InputError(
            f"for the power of an order of more than {weights.MAX_BALLS} coordinates only float64 "
            f"is on offer: ask for at most {weights.FLOAT64_DIGITS} digits"
        )
    rigorous = not rounded
    is_small = len(V) <= TOGETHER_UP_TO and (rounded or not known)
    if is_small or (len(blocks) == 1 and not any(orders)):
        return _table(field, V, theta, _joined(field, V, blocks, finer), known), rigorous
    G, left_out = field.array([[1]]), arb(0)
    for (part, mean), order in zip(parts, orders, strict=True):
        if order:
            table, missing = order.table(known, finer), arb(order_powers.ROUNDING)
        else:
            own = _joined(field, part, [np.arange(len(part))], finer)
            factor = _table(field, part, mean, own, known)
            table, missing = field.product(factor.inside.T, factor.outside), factor.left_out
        # In a product, each factor's error is scaled by the total variation of the other.
        left_out = left_out * (abs(table).sum() + missing) + missing * abs(G).sum()
        G, dropped = _trimmed(_convolved(G, table), field.bits)
        left_out += dropped
    if known:
        return Mixture(G.T, field.array([[1]]), left_out), rigorous
    return Mixture(field.array(np.eye(len(G))), G, left_out), rigorous


def drift(field: Field, V: np.ndarray, theta: np.ndarray) -> arb:
    """A bound on the change in any event's chance as the mean moves from the centre of its balls.

    For a move of length r in the metric of V, that is 2 Phi(r/2) - 1 <= r / sqrt(2 pi).
    """
    _, K, scale = prepared(field, V)
    moves = objects([x.rad() for x in theta]) / scale
    return ((moves @ abs(K) @ moves).abs_upper() / (2 * arb.pi())).sqrt()


@lru_cache(maxsize=2)
def _remembered(field: Field, rows: tuple, theta: tuple, known: bool) -> tuple[Mixture, bool]:
    """Tests that differ only in their level or their df have one mixture."""
    return mixture(field, np.array(rows, dtype=object), objects(list(theta)), known, False)


def about(
    field: Field, V: np.ndarray, theta: np.ndarray, known: bool, finer: bool
) -> tuple[Mixture, bool]:
    """The mixture at the centre of theta, whose radii the recurrence would magnify, with the drift
    from there counted as left out."""
    if field is FLOAT64 or not all(x.is_finite() for x in theta):
        return mixture(field, V, theta, known, finer)
    rows, centre = tuple(map(tuple, V.tolist())), [x.mid() for x in theta]
    if len(V) <= TOGETHER_UP_TO and is_exact(rows):
        found, rigorous = _remembered(field, rows, tuple(centre), known)
    else:
        found, rigorous = mixture(field, V, objects(centre), known, finer)
    return replace(found, left_out=found.left_out + drift(field, V, theta)), rigorous


def _level(x: np.ndarray) -> np.ndarray:
    """Balls rounded to absolute precision. Arb multiplies such matrices twice as fast."""
    return (x + arb(1)) - arb(1) if x.dtype == object else x


@evaluates(ConeMixture)
def rule(scope: Scope, term: Term) -> Value:
    backend = scope.backend
    T, u, v, *rest = term.args
    V = weights.matrix_of(backend, scope.value(rest[0]))
    theta = np.array(linear_algebra.balls(backend, scope.value(rest[1])), dtype=object)

    def tails(rows: int, columns: int) -> np.ndarray:
        ramps = (Ramp(Fraction(0), 2 * k) for k in np.ix_(np.arange(1, rows), np.arange(columns)))
        return scope.bind(dict(zip((u, v), ramps, strict=True)), 2).number(T)

    def table(field: Field, shape: tuple[int, int]) -> Any:
        """T as a matrix. Every mean of one length needs the same one."""
        if backend.arrays:
            return tails(*shape)
        inputs = tuple(scope.value(symbol) for symbol in T.inputs if symbol not in (u, v))
        key = (T, fingerprint(inputs), shape, field)

        def compute() -> Any:
            balls = each(backend.to_ball, tails(*shape))
            return field.matrix(balls if field is FLOAT64 else _level(balls))

        return backend.remember(key, compute, bulky=True)

    known = np.shape(tails(2, 2))[-1] == 1

    def compute(field: Field) -> arb:
        results = []
        for finer in (True, False) if field is FLOAT64 and not backend.arrays else (True,):
            found, rigorous = about(field, V, theta, known, finer)
            chances = table(field, (found.inside.shape[1], found.outside.shape[1]))
            terms = field.product(_level(found.inside[:, 1:]), chances) * found.outside
            results.append(arb(terms.sum()))
        backend.weaken("proven" if rigorous else "converged")
        error = found.left_out
        if field is FLOAT64:
            error += abs(results[0] - results[-1]) + 1e-14 * abs(terms).sum()
            error += weights.rounding_error(V)
        return results[0] + arb(0, error.abs_upper())

    return backend.from_ball(weights.with_fallback(backend, V, compute))
