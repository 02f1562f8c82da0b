"""The weights of any cone, for exported NumPy code. See docs/export-runtimes.md."""

import numpy as np

from conecheck.numerics.export.runtime.numpy_gauss import collocation
from conecheck.numerics.export.runtime.numpy_helpers import ROUNDING

# @ MAX_CONE
MAX_CONE = 14  # The most coordinates: the work and the memory double with each.

# @ MAX_INFLATION
# Past this trace of the inverse of a correlation matrix, doubles leave too few digits.
MAX_INFLATION = 1e12


# @ standardize
def standardize(V, most):
    """The correlation matrices R of V and K of its inverse, which has the dual cone, and the square
    roots of the diagonal of the inverse of R. It is None unless V is symmetric, positive definite,
    not too nearly singular and not too large."""
    if V.ndim != 2 or not 1 <= len(V) == V.shape[1] <= most:
        return None
    with np.errstate(all="ignore"):
        R = V / np.sqrt(V.diagonal()) / np.sqrt(V.diagonal())[:, None]
        if not (abs(R - R.T) <= 16 * ROUNDING).all():
            return None
    R = (R + R.T) / 2
    np.fill_diagonal(R, 1)
    try:
        factor = np.linalg.inv(np.linalg.cholesky(R))
    except np.linalg.LinAlgError:
        return None
    K = factor.T @ factor
    spread = np.sqrt(K.diagonal())
    return (R, K / np.outer(spread, spread), spread) if K.trace() <= MAX_INFLATION else None


# @ membership
def membership(p):
    """A row for each subset of p coordinates, in the order of their masks: 1 for its members."""
    return np.arange(1 << p)[:, None] >> np.arange(p) & 1


# @ turning_rates
def turning_rates(M, z, levels, ranks):
    """For each size, the slopes in z of the arcsines of the correlations within each subset of
    M + zI, given the rest. C has those covariances and D their slopes, by subset, entry of the
    lower triangle and z. A subset's parent also has the first coordinate k that it lacks."""
    p, rates = len(M), {}
    i, j = np.tril_indices(p)
    packed = np.zeros((p, p), int)
    packed[i, j] = packed[j, i] = np.arange(len(i))
    D = (i == j)[None, :, None] * np.ones_like(z)
    C = M[i, j][:, None] + z * D
    for s in range(p, 1, -1):
        i, j = np.tril_indices(s)
        if s < p:
            masks = levels[s][:, None]
            k = np.log2(~masks & (masks + 1)).round().astype(int)
            parent, kept = ranks[masks + (1 << k)], np.arange(s) + (np.arange(s) >= k)
            beside, pivot = (parent, packed[kept, k]), (parent, packed[k, k])
            across, within = C[beside], (parent, packed[kept[:, i], kept[:, j]])
            slope = across / C[pivot]
            drift = D[beside] - slope * D[pivot] / 2
            C = C[within] - slope[:, i] * across[:, j]
            D = D[within] - slope[:, i] * drift[:, j] - slope[:, j] * drift[:, i]
        variance, both, turn = C[:, i == j], C[:, i > j], D[:, i > j]
        half = D[:, i == j] / (2 * variance)
        i, j = np.tril_indices(s, -1)
        turn -= both * (half[:, i] + half[:, j])
        rates[s] = turn / np.sqrt(variance[:, i] * variance[:, j] - both * both)
    return rates


# @ orthants
def orthants(M, W, extra):
    """By mask, the chance that a subset of N(0, M) is positive when the rest is 0. Plackett's
    identity gives its slope along M + zI, from z = infinity down to 0. W is the inverse of M."""
    p, has = len(M), membership(len(M))
    levels = [np.flatnonzero(has.sum(axis=1) == s) for s in range(p + 1)]
    ranks = np.empty(1 << p, int)
    for masks in levels:
        ranks[masks] = np.arange(len(masks))
    # Frobenius's norms bound the eigenvalues.
    greatest, least = np.sqrt(1 + np.sum(M * M)), 1 / np.sqrt(1 + np.sum(W * W))
    span = np.log(least / greatest)
    n = int(np.ceil((34 + 0.3 * p) / (2 * np.arcsinh(-2 * np.pi / span)))) + extra
    x, A = collocation(n)
    # The nodes are evenly spread in log((z + least) / (z + greatest)).
    gone = -np.expm1(span * x)
    A = A * (span * np.exp(span * x) * (greatest - least) / gone**2 / (2 * np.pi))[:, None]
    rates = turning_rates(M, least * np.expm1(span * (x - 1)) / gone, levels, ranks)
    P = 0.5 ** has.sum(axis=1, keepdims=True) * np.ones(n + 1)
    for s in range(2, p + 1):
        masks, (i, j) = levels[s], np.tril_indices(s, -1)
        bits = 1 << np.nonzero(has[masks])[1].reshape(-1, s)
        without = P[masks[:, None] - bits[:, i] - bits[:, j], :n]
        P[masks] += np.einsum("spn,spn->sn", rates[s], without) @ A
    return P[:, n]


# @ face_chances
def face_chances(pair, extra):
    """By mask, the orthant probabilities of R and of K."""
    R, K, spread = pair
    scales = np.outer(spread, spread)
    return orthants(R, K * scales, extra), orthants(K, R * scales, extra)


# @ orthant_weights
def orthant_weights(V):
    """The chances w_0 ... w_p that the projection of N(0, V) on the orthant has so many positive
    entries, and their errors. Two rules are compared, and rounding is allowed for."""
    V = np.atleast_2d(np.asarray(V, dtype=float))
    p, pair = len(V), standardize(V, MAX_CONE)
    if pair is None:
        return np.full(p + 1, np.nan), np.full(p + 1, np.nan)
    sizes = membership(p).sum(axis=1)

    def by_size(x):
        return np.array([x[sizes == s].sum() for s in range(p + 1)])

    (inside, outside), coarse = (face_chances(pair, extra) for extra in (3, 0))
    w = by_size(inside * outside[::-1])
    change = w - by_size(coarse[0] * coarse[1][::-1])
    starts = by_size(abs(outside[::-1]) * 0.5**sizes + abs(inside) * 0.5 ** (p - sizes))
    inflation = pair[2] @ pair[2]
    return np.maximum(w, 0), 2 * abs(change) + ROUNDING * 8 * (starts + inflation * abs(w))
