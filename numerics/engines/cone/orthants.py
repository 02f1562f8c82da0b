"""For every subset S at once, the probability P_S that N(0, inverse of K_SS) is positive.

Follow K + zI from z = infinity, where P_S = 2^-|S|, down to z = 0. By Plackett's identity the rate
of change of P_S is the sum over pairs i < j in S of P_{S - {i, j}} d(arcsin rho_ij) / 2 pi. So the
subsets are done in order of size, each held on the nodes of one Gauss rule.

The singularities lie at -z between the least and the greatest eigenvalue of K. In the variable
u = log((z + least) / (z + greatest)) they all have imaginary part pi, so the number of nodes grows
only with the logarithm of the condition number.

The path is followed here in float64, and in `orthant_balls` with a proved error.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from flint import arb

from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.engines.cone.number_arrays import FLOAT64, Field
from conecheck.numerics.engines.cone.subsets import principal, subsets

MAX_NODES = 1500
CHUNK = 40_000  # Pairs times nodes in one step: small enough to stay in the processor's cache.
THREADS_FROM = 13

# For some subsets: the diagonal and the upper triangle of C = (K_SS + zI)^-1, and of C^2.
Parts = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]


def _by_eigenvalues(blocks: np.ndarray, z: np.ndarray, i: np.ndarray, j: np.ndarray) -> Parts:
    """One decomposition serves every node, and BLAS does the rest."""
    values, vectors = np.linalg.eigh(blocks)
    once = 1 / (values[:, :, None] + z)
    twice = once * once
    diagonal, upper = vectors * vectors, vectors.take(i, 1) * vectors.take(j, 1)
    return diagonal @ once, upper @ once, diagonal @ twice, upper @ twice


def _turning(parts: Parts, i: np.ndarray, j: np.ndarray) -> np.ndarray:
    """d(arcsin rho_ij)/dz, from dC/dz = -C^2."""
    diagonal, upper, diagonal2, upper2 = parts
    shrink = diagonal2 / (diagonal + diagonal)
    rate = shrink.take(i, 1)
    rate += shrink.take(j, 1)
    rate *= upper
    rate -= upper2
    room = diagonal.take(i, 1)
    room *= diagonal.take(j, 1)
    upper *= upper
    room -= upper
    rate /= np.sqrt(room, out=room)
    return rate


def closed_forms(field: Field, K: np.ndarray) -> np.ndarray:
    """By mask, for p <= 3: P_S = 2^-|S| (1 + (2/pi) times the sum of arcsin rho_ij)."""
    table = subsets(len(K))
    result = np.empty(1 << len(K), dtype=field.dtype)
    asin = np.asin if field is FLOAT64 else np.frompyfunc(arb.asin, 1, 1)
    for s, (masks, members) in enumerate(zip(table.masks, table.members, strict=True)):
        result[masks] = field.array([0.5**s])
        if s >= 2:
            C, (i, j) = field.inverses(principal(K, members)), np.triu_indices(s, 1)
            angles = asin(C[:, i, j] / np.sqrt(C[:, i, i] * C[:, j, j]))
            result[masks] *= 1 + 2 * angles.sum(axis=1) / field.pi
    return result


def spectrum(K: np.ndarray, inverse: np.ndarray) -> tuple[float, float]:
    """The range of the eigenvalues of K, which has a unit diagonal."""
    greatest, one_over_least = (np.linalg.eigvalsh(m)[-1] for m in (K, inverse))
    return min(1 / one_over_least, 0.9), max(greatest, 1.1)


def nodes_for(least: float, greatest: float, bits: float, p: int) -> int:
    """Gauss's rule gains twice the logarithm of the Bernstein parameter with each node."""
    gain = 2 * math.asinh(2 * math.pi / math.log(greatest / least))
    n = math.ceil((bits * math.log(2) + 0.3 * p) / gain) + 1
    if n > MAX_NODES:
        raise Unsettled("V is too nearly singular for this many digits", final=True)
    return n


def _threads(p: int) -> int:
    if p < THREADS_FROM:
        return 1
    from joblib import cpu_count  # It knows a container's quota.

    return min(cpu_count(), 8)


def by_path(K: np.ndarray, least: float, greatest: float, n: int) -> np.ndarray:
    """By mask, from n nodes. K has a unit diagonal and eigenvalues in the given range."""
    length = math.log(least / greatest)
    x, integrals = FLOAT64.collocation(n)
    w = np.exp(length * x)
    z = (w * greatest - least) / (1 - w)
    dz = length * w * (greatest - least) / (1 - w) ** 2
    integrals = integrals * (dz / (2 * math.pi))[:, None]

    table = subsets(len(K))
    result = np.empty(1 << len(K))
    held: dict[int, np.ndarray] = {}

    def step(s: int, i: np.ndarray, j: np.ndarray, rows: slice) -> np.ndarray:
        members = table.members[s][rows]
        rate = _turning(_by_eigenvalues(principal(K, members), z, i, j), i, j)
        bit = 1 << members
        smaller = table.rank[table.masks[s][rows, None] - bit[:, i] - bit[:, j]]
        rate *= held[s - 2].take(smaller, 0)
        return rate.sum(axis=1) @ integrals + 0.5**s

    threads = _threads(len(K))
    with ThreadPoolExecutor(threads) as pool:
        run: Callable = pool.map if threads > 1 else map
        for s, masks in enumerate(table.masks):
            if s < 2:
                values = np.full((len(masks), n + 1), 0.5**s)
            else:
                i, j = np.triu_indices(s, 1)
                size = max(1, CHUNK // (len(i) * n))
                chunks = [(s, i, j, slice(at, at + size)) for at in range(0, len(masks), size)]
                values = np.concatenate(list(run(step, *zip(*chunks, strict=True))))
                del held[s - 2]
            result[masks], held[s] = values[:, -1], np.ascontiguousarray(values[:, :-1])
    return result
