"""The projection of N(theta, V) as a mixture of chi-squareds, for exported NumPy code."""

import numpy as np

from conecheck.numerics.export.runtime.numpy_cone_weights import (
    face_chances,
    membership,
    standardize,
)
from conecheck.numerics.export.runtime.numpy_helpers import NEGLIGIBLE, ROUNDING

# @ MAX_MIXTURE
MAX_MIXTURE = 12  # The most coordinates.

# @ MAX_NONCENTRALITY
MAX_NONCENTRALITY = 1001  # exp of half of it must not overflow.


# @ given_the_rest
def given_the_rest(M, mean):
    """For each subset of N(mean, M), given that the rest is 0: each member's mean over sqrt(2 pi)
    standard deviations, and the squared length of the rest's mean."""
    C, mean, rest, has = M[None], mean[None], np.zeros(1), membership(len(M))
    for k in range(len(M)):  # The subsets without k, and then those with it.
        slope = C[:, :, k] / C[:, k, k, None]
        rest = np.concatenate([rest + mean[:, k] ** 2 / C[:, k, k], rest])
        mean = np.concatenate([mean - slope * mean[:, k, None], mean])
        C = np.concatenate([C - slope[:, :, None] * C[:, None, k], C])
    return has * mean / np.sqrt(2 * np.pi * np.where(has, C.diagonal(0, 1, 2), 1)), rest


# @ face_series
def face_series(P, pull, d, n):
    """By mask, the chance that a subset is positive at t times its mean, as exp(-d t^2 / 2) times n
    terms of a series in t. P has the first. Term j is in column |S| + j, its degrees of freedom."""
    masks, p = np.arange(len(P)), pull.shape[1]
    sizes, without = membership(p).sum(axis=1), masks[:, None] ^ 1 << np.arange(p)
    a, before = np.zeros((len(P), n + p)), 0
    for j in range(n):
        a[masks, sizes + j] = P
        before, P = P, (d * before + (pull * P[without]).sum(axis=1)) / (j + 1)
    a *= np.exp(-d / 2)[:, None]
    return a * (abs(a) > NEGLIGIBLE**2)


# @ mixture_terms
def mixture_terms(p, lam):
    """So many leave out a negligible mass: 2^(p + 3) P(chi2_n <= lam), by Chernoff's bound."""
    n = int(lam) + 2
    while 2 ** (p + 3) * np.exp((n - lam + n * np.log(lam / n)) / 2) > NEGLIGIBLE:
        n += 1
    return n


# @ cone_mixture
@np.errstate(all="ignore")
def cone_mixture(V, theta, known):
    """The squared lengths of the projection of N(theta, V) and of its residual are chi-squared with
    u and v degrees of freedom, with the signed weight G[u, v]. If `known`, G is summed over v."""
    V, theta = np.atleast_2d(np.asarray(V, dtype=float)), np.ravel(theta)
    pair, failed = standardize(V, MAX_MIXTURE), (np.full((1, 1), np.nan), np.nan)
    if pair is None or len(theta) != len(V):
        return failed
    (R, K, spread), mean = pair, theta / np.sqrt(V.diagonal())
    pull, rest = given_the_rest(R, mean)
    dual_pull, dual_rest = given_the_rest(K, -K @ (spread * mean))
    lam = rest[0]
    if not lam <= MAX_NONCENTRALITY:
        return failed
    n, (P, coarse) = mixture_terms(len(V), lam), (face_chances(pair, extra) for extra in (3, 0))
    inside = face_series(P[0], pull, dual_rest[::-1], n)
    outside = face_series(P[1], dual_pull, rest[::-1], n)[::-1].copy()
    G = inside.T @ (outside.sum(axis=1, keepdims=True) if known else outside)
    G[abs(G) < NEGLIGIBLE / G.size] = 0
    each = 2 * abs(np.subtract(P, coarse)).max() + ROUNDING * (16 + 4 * spread @ spread)
    return G, 2 * abs(G.sum() - 1) + each * abs(G).sum() * (1 + np.sqrt(lam))
