"""Rank, and membership of a cone, in rational arithmetic.

An entry becomes 0 only where a subtraction cancels it to 13 digits, as it does when the rows were
written from rounded numbers. No entry is compared with another row's or another column's, so no
answer depends on the scale of either.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from gmpy2 import mpq
from scipy.optimize import nnls

from conecheck.derivations.language.errors import PrecisionError

CANCELLED = mpq(1, 10**13)
MAX_PIVOTS = 5000
MARGIN = 1e-9  # Far above both CANCELLED and the rounding of float64.


def zeros(*shape: int) -> np.ndarray:
    return np.full(shape, mpq(0), dtype=object)


def unit(size: int, at: int) -> np.ndarray:
    row = zeros(size)
    row[at] = mpq(1)
    return row


def difference(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    found = first - second
    found[np.abs(found) <= CANCELLED * np.abs(first)] = mpq(0)
    return found


def pivot(table: np.ndarray, r: int, c: int) -> None:
    used = np.flatnonzero(table[r])
    table[r, used] /= table[r, c]
    for other in np.flatnonzero(table[:, c]):
        if other != r:
            table[other, used] = difference(table[other, used], table[r, used] * table[other, c])


def echelon(matrix: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """The reduced row echelon form without its rows of 0, and each row's leading column."""
    table = matrix.copy()
    leads: list[int] = []
    for c in range(table.shape[1]):
        r = len(leads)
        candidates = r + np.flatnonzero(table[r:, c])
        if len(candidates):
            table[[r, candidates[0]]] = table[[candidates[0], r]]
            pivot(table, r, c)
            leads.append(c)
    return table[: len(leads)], leads


def independent(rows: Iterable[np.ndarray]) -> list[int]:
    """The positions of the rows that are not combinations of those before them."""
    vectors = list(rows)
    return echelon(np.column_stack(vectors))[1] if vectors else []


def rank(rows: Iterable[np.ndarray]) -> int:
    return len(independent(rows))


def tied(rows: Sequence[np.ndarray] | np.ndarray) -> list[int]:
    """The positions of the rows that are combinations of the others."""
    table, leads = echelon(np.column_stack(list(rows)))
    rest = [c for c in range(len(rows)) if c not in leads]
    return sorted(rest + [c for c, row in zip(leads, table, strict=True) if row[rest].any()])


def intersection(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A basis of the rows that both matrices' rows span, by Zassenhaus' algorithm."""
    width = first.shape[1]
    table, leads = echelon(np.block([[first, first], [second, zeros(*second.shape)]]))
    return table[[r for r, c in enumerate(leads) if c >= width], width:]


def modulo(rows: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """The rows, less the multiples of these independent ones that clear a column for each."""
    table = np.vstack([basis, rows])
    for r in range(len(basis)):
        pivot(table, r, np.flatnonzero(table[r])[0])
    return table[len(basis) :]


def _balanced(matrix: np.ndarray) -> np.ndarray:
    """In float64, with the columns and then the rows scaled to a largest entry of 1."""
    for axis in (0, 1):
        sizes = np.abs(matrix).max(axis=axis, keepdims=True)
        matrix = matrix / np.where(sizes, sizes, 1)
    return matrix.astype(float)


def _is_parted(target: np.ndarray, rows: Sequence[np.ndarray]) -> bool:
    """Whether float64 finds a plane with the rows well on one side and the target on the other.

    If there is one, the least point in the convex hull of the rows and -target is normal to one.
    """
    points = _balanced(np.array([*rows, -target]))
    system = np.vstack([points.T, np.ones(len(points))])
    try:
        weights, _ = nnls(system, np.eye(len(system))[-1])
    except RuntimeError:
        return False
    normal = weights @ points
    return bool((points @ normal).min() > MARGIN * np.abs(normal).sum())


def positive_combination(target: np.ndarray, rows: Sequence[np.ndarray]) -> list[int] | None:
    """The positions of rows that sum to the target with positive weights, or None if none do.

    It is the dual simplex method, with the least index chosen at each step so that it cannot cycle.
    That is slow, so a plane that shows the answer to be None is sought first.
    """
    if _is_parted(target, rows):
        return None
    table, basis = echelon(np.column_stack([*rows, target]))
    if len(rows) in basis:
        return None
    for _ in range(MAX_PIVOTS):
        negative = np.flatnonzero(table[:, -1] < 0).tolist()
        if not negative:
            return sorted(c for c, weight in zip(basis, table[:, -1], strict=True) if weight)
        r = min(negative, key=basis.__getitem__)
        entering = np.flatnonzero(table[r, :-1] < 0)
        if not len(entering):
            return None
        basis[r] = int(entering[0])
        pivot(table, r, basis[r])
    raise PrecisionError(f"the constraints were not reduced in {MAX_PIVOTS} steps")
