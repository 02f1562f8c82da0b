"""The mixture behind the power of a simple or a tree order, in polynomial time and in float64.

Group i has a normal mean Y_i, with expectation mu_i and precision w_i. Let G(u, v) be the power
series whose coefficient of u^a v^b is the mixing weight of a degrees of freedom in the projection
and b in the residual. It is the chance of each set of levels, as in `orders`, with a factor u for
each level and v for each residual coordinate, and with mu times u or v in their linear terms.
G is computed at roots of unity, and a Fourier transform gives its coefficients.
"""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np
from flint import ctx

from conecheck.derivations.language.errors import InputError
from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.engines.cone import structure, weights
from conecheck.numerics.engines.cone.families import prepared
from conecheck.numerics.engines.cone.number_arrays import FLOAT64, Balls

MAX_WORK = 4e10  # Complex products: a few minutes.
SHIFT = 1.5  # How far the tree's Fourier integral is moved off the axis.
ROUNDING = 4e-15  # The mass that the transform's rounding may misplace.


def _afford(work: float) -> None:
    if work > MAX_WORK:
        raise InputError(f"this power needs too many terms for so many groups. {weights.OFFER}")


def _simple(w: np.ndarray, mu: np.ndarray, u: np.ndarray, v: np.ndarray, nats: float) -> np.ndarray:
    k, mu, w = len(w), mu * np.sqrt(w.sum()), w / w.sum()
    distance = math.sqrt(w @ mu**2)
    panel = 2.5 / (4 + distance)
    half = math.ceil(math.asinh((math.sqrt(2 * nats) + distance) / math.sqrt(w.min())) / panel)
    x, integrals = FLOAT64.collocation(math.ceil(nats / 3 + k / 12))
    steps = (x + np.arange(-half, half)[:, None]).ravel() * panel
    z, dz = np.sinh(steps), np.cosh(steps) * panel / math.sqrt(2 * math.pi)
    _afford(len(v) * (len(u) + k / 6) * k * k / 2 * len(z))

    def accumulate(f: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The integral up to each node, and over the whole line."""
        within = (f.reshape(-1, len(x)) @ integrals).reshape(*f.shape[:-1], 2 * half, -1)
        ends = np.cumsum(within[..., -1:], axis=-2)
        within[..., 1:, :] += ends[..., :-1, :]
        return within[..., :-1].reshape(f.shape), ends[..., -1, 0]

    # Entry a of item b is for the groups a ... b - 1.
    W, M, Q = ([np.cumsum((w * mu**j)[:b][::-1])[::-1] for b in range(k + 1)] for j in range(3))

    def densities(b: int, at: complex) -> np.ndarray:
        weight, pull = W[b][:, None], M[b][:, None]
        exponent = at * pull * z - (weight * z * z + pull * pull / weight) / 2
        return at * np.sqrt(weight) * np.exp(exponent) * dz

    def levels(at: complex) -> np.ndarray:
        """By a and b, the part of G for groups that are level by themselves: all but the rest."""
        L, below = np.zeros((k, k + 1), complex), np.zeros((k, k + 1, len(z)), complex)
        for b in range(1, k + 1):
            last, lift = densities(b, at), (at * at - 1) / 2
            for a in reversed(range(b)):
                several = np.einsum("cz,cz->z", below[a, a + 1 : b], last[a + 1 :])
                rest = at ** (b - a) * np.exp(lift * Q[b][a]) - accumulate(several)[1]
                L[a, b] = rest / (at * np.exp(lift * M[b][a] ** 2 / W[b][a]))
                last[a] *= L[a, b]
                below[a, b] = accumulate(several + last[a])[0]
        return L

    # v[j] and v[-j] are conjugates, and so are their results.
    first = [levels(at) for at in v[: len(v) // 2 + 1]]
    L = np.array(first + [part.conj() for part in first[1 : (len(v) + 1) // 2][::-1]])
    G = np.empty((len(u), len(v)), complex)
    below = np.ones((k + 1, len(z)), complex)
    for i, at in enumerate(u):
        last = [densities(b, at) for b in range(k + 1)]
        for j in range(len(v)):
            for b in range(1, k + 1):
                below[b], G[i, j] = accumulate(L[j, :b, b] @ (below[:b] * last[b]))
    return G / u[:, None]  # The grand mean is not tested.


def _tree(w: np.ndarray, mu: np.ndarray, u: np.ndarray, v: np.ndarray, nats: float) -> np.ndarray:
    """The control comes first, and has weight 1. The pool is at z, and t ties its residuals."""
    from scipy.special import erfc, erfcx

    p, total, distance = len(w) - 1, w.sum(), math.sqrt(w @ mu**2)
    step, reach = 14 / ((nats + p / 2) * (4 + distance)), math.sqrt(2 * nats) + abs(mu[0])
    last = math.ceil(math.asinh(reach * math.sqrt(total)) / step)
    steps = np.arange(-last, last + 1) * step
    z, dz = np.sinh(steps) / math.sqrt(total), np.cosh(steps) * step / math.sqrt(total)
    dt = 2 * math.pi / (nats / SHIFT + abs(mu[0]) + math.sqrt(p))
    last = math.ceil(reach / dt)
    t = dt * np.arange(-last, last + 1)
    paths = [SHIFT + max(0, -at.real * mu[0]) + 1j * t for at in v]
    _afford(3 * len(u) * len(v) * p * len(z) * len(t))
    w, mu, root = w[:, None], mu[:, None], np.sqrt(w[:, None] / 2)
    G = np.empty((len(u), len(v)), complex)
    residuals = [at * erfcx(root * (at * mu + it)) / 2 for at, it in zip(v, paths, strict=True)]
    for i, at in enumerate(u):
        level = np.exp(w * (at * mu * z - (z * z + mu * mu) / 2))[:, :, None]
        free = at * np.exp((at * at - 1) * w * mu * mu / 2) * erfc(root * (z - at * mu)) / 2
        for j, residual in enumerate(residuals):
            # `plain` sums over the pools so far, and `heavy` multiplies each by its weight.
            plain = level[0] * dz[:, None] * np.exp((v[j] * mu[0] + paths[j]) ** 2 / 2) * dt
            heavy = plain.copy()
            for g in range(1, p + 1):
                pooled = level[g] * residual[g]
                either = pooled + free[g, :, None]
                heavy *= either
                heavy += pooled * w[g] * plain
                plain *= either
            G[i, j] = heavy.sum()
    return G / (2 * math.pi)


@dataclass(frozen=True)
class Order:
    """The groups' precisions, and their means about the grand mean."""

    w: np.ndarray
    mu: np.ndarray
    is_tree: bool

    def table(self, known: bool, finer: bool) -> np.ndarray:
        """The mixing weights by a and b, or summed over b if the variance is known.

        a + b runs from p to p + n - 1. So for each a, n values of v tell the b apart.
        """
        from scipy.special import gammainc  # It is slow to import, and small matrices do without.

        p, lam, nats = len(self.w) - 1, self.w @ self.mu**2, 38 if finer else 34
        n = next(n for n in count(2) if gammainc(n / 2, lam / 2) < math.exp(-nats))
        rows, columns = p + n, 1 if known else n
        u, v = (np.exp(-2j * np.pi * np.arange(size) / size) for size in (rows, columns))
        G = (_tree if self.is_tree else _simple)(self.w, self.mu, u[: rows // 2 + 1], v, nats)
        folded = np.fft.irfft2(G.T, (columns, rows)).T
        if not abs(folded.sum() - 1) < 1e-6:
            raise Unsettled("the mean is too far from 0 for the power of this order", final=True)
        if known:
            return folded
        a, b = np.ogrid[:rows, :rows]
        return np.where((p <= a + b) & (a + b < rows), folded[a, b % n], 0)


def find(V: np.ndarray, theta: np.ndarray) -> Order | None:
    """The groups whose differences have this covariance and mean, if there are any."""
    with ctx.workprec(4 * len(V) + 200):
        R, _, scale = prepared(Balls(ctx.prec), V)
        chain = structure.chain(R, structure.ROUNDING)
        weights_of = structure.tree_order if chain is None else structure.simple_order
        if (found := weights_of(R, structure.ROUNDING)) is None:
            return None
        w, gaps = FLOAT64.array(found), FLOAT64.array(theta / scale)
    if chain is None:
        w, mu = np.append(1, w), np.append(0, gaps * np.sqrt(1 + 1 / w))
    else:
        mu = np.append(0, np.cumsum(gaps[chain] * np.sqrt(1 / w[1:] + 1 / w[:-1])))
    return Order(w, mu - np.average(mu, weights=w), chain is None)
