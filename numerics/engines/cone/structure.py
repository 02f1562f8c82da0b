"""Matrices whose weights take polynomial time, whatever the scale and order of the coordinates.

The orders are found in a correlation matrix R of balls.
"""

import numpy as np
from flint import arb

from conecheck.numerics.engines.cone.number_arrays import FLOAT64, Field

ROUNDING = 2e-14  # In float64, a departure from a structure that is put down to rounding.


def _vanishes(x: np.ndarray, tolerance: float) -> np.ndarray:
    return np.frompyfunc(lambda ball: not abs(ball) > tolerance, 1, 1)(x).astype(bool)


def _links(R: np.ndarray, tolerance: float) -> np.ndarray:
    return ~_vanishes(R, tolerance) & ~np.eye(len(R), dtype=bool)


def blocks(links: np.ndarray) -> list[np.ndarray]:
    """The connected groups of coordinates."""
    left, found = set(range(len(links))), []
    while left:
        group = [left.pop()]
        for i in group:
            joined = left.intersection(np.flatnonzero(links[i]).tolist())
            group += joined
            left -= joined
        found.append(np.sort(group))
    return found


def independent_blocks(field: Field, V: np.ndarray) -> list[np.ndarray]:
    """Past float64, only an exact zero separates coordinates."""
    if field is not FLOAT64:
        return blocks(~(V == 0).astype(bool))
    relative = (V / V.diagonal()).astype(float)
    return blocks(relative * relative.T > ROUNDING**2)


def _group_weights(squares: np.ndarray, share: arb) -> list[arb]:
    """Weights of groups with these squared correlations. `share` is w_2 / (w_1 + w_2)."""
    weights = [1 - share, share]
    for square in squares:
        share = square / (1 - share)
        weights.append(weights[-1] * share / (1 - share))
    return weights


def chain(R: np.ndarray, tolerance: float) -> list[int] | None:
    """The coordinates in a row, if each is correlated with its neighbours alone, and negatively."""
    links = _links(R, tolerance)
    degrees = links.sum(axis=1)
    if degrees.max() > 2 or (degrees == 1).sum() != 2 or (R[links] >= 0).any():
        return None
    order = [int(degrees.argmin())]
    while onward := set(np.flatnonzero(links[order[-1]]).tolist()) - set(order[-2:]):
        order.append(onward.pop())
    return order


def simple_order(R: np.ndarray, tolerance: float) -> np.ndarray | None:
    """Group weights whose neighbouring differences have the correlations R, if there are any.

    Every positive definite chain of negative correlations has a one-parameter family of them.
    The most even member is the easiest to integrate.
    """
    if (order := chain(R, tolerance)) is None:
        return None
    squares = R[order[:-1], order[1:]] ** 2
    if _vanishes(4 * squares - 1, tolerance / 10).all():
        return np.ones(len(R) + 1)
    limit = arb(1)
    for square in squares[::-1]:
        limit = 1 - square / limit
    halvings = 0.5 ** np.arange(0.25, 30, 0.25)
    options = [
        _group_weights(squares, limit * float(part)) for part in [*halvings, *(1 - halvings)]
    ]
    spreads = [np.ptp(np.log(abs(FLOAT64.array(weights)))) for weights in options]
    return np.array(options[int(np.nanargmin(spreads))])


def tree_order(R: np.ndarray, tolerance: float) -> np.ndarray | None:
    """Weights of treatments, the control's being 1, whose differences from it have correlations
    R."""
    p = len(R)
    i = np.arange(p)
    j, k = (i + 1) % p, (i + 2) % p
    if not (R > 0).all():
        return None
    shares = R[i, j] * R[i, k] / R[j, k]
    misfit = np.outer(shares, shares) / (R * R) - 1
    if not (shares < 1).all() or not _vanishes(misfit[~np.eye(p, dtype=bool)], tolerance).all():
        return None
    return shares / (1 - shares)
