"""The weights of any cone, for exported mpmath code. See docs/export-runtimes.md."""

from mpmath import mp

from conecheck.numerics.export.runtime.mpmath_gauss import collocation

# @ MAX_CONE
MAX_CONE = 10  # The most coordinates: the work doubles with each.

# @ MAX_INFLATION
MAX_INFLATION = 1e30  # A matrix whose inverse has a larger trace would take too long.


# @ standardize
def standardize(V, most):
    """The correlation matrix of V and its inverse. It is None unless V is symmetric, positive
    definite at this precision, not too nearly singular and not too large."""
    p = len(V)
    if not 1 <= p <= most or any(len(row) != p for row in V):
        return None
    V = mp.matrix(V)
    if not all(map(mp.isfinite, V)) or not all(V[i, i] > 0 for i in range(p)):
        return None
    scale = mp.diag([1 / mp.sqrt(V[i, i]) for i in range(p)])
    R = scale * V * scale
    if max(map(abs, R - R.T)) > 16 * mp.eps:
        return None
    R = (R + R.T) / 2
    try:
        mp.cholesky(R)
        K = mp.inverse(R)
    except (ValueError, ZeroDivisionError):
        return None
    return (R, K) if mp.fsum(K[i, i] for i in range(p)) <= MAX_INFLATION else None


# @ condition_on
def condition_on(C, D, k):
    """The covariance C of the others given coordinate k, and its slope D, as lower triangles."""
    kept = [i for i in range(len(C)) if i != k]
    across = {i: C[max(i, k)][min(i, k)] for i in kept}
    slope = {i: across[i] / C[k][k] for i in kept}
    drift = {i: D[max(i, k)][min(i, k)] - slope[i] * D[k][k] / 2 for i in kept}
    rows = [(i, kept[: at + 1]) for at, i in enumerate(kept)]
    return (
        [[C[i][j] - slope[i] * across[j] for j in row] for i, row in rows],
        [[D[i][j] - slope[i] * drift[j] - slope[j] * drift[i] for j in row] for i, row in rows],
    )


# @ plackett
def plackett(C, D, without):
    """The slope of the orthant probability of C, times 2 pi, from those without each pair."""
    half = [D[i][i] / (2 * C[i][i]) for i in range(len(C))]
    return mp.fdot(
        (D[i][j] - C[i][j] * (half[i] + half[j]), P / mp.sqrt(C[i][i] * C[j][j] - C[i][j] ** 2))
        for (i, j), P in without
    )


# @ small_orthant
def small_orthant(W, mask):
    """Sheppard's formula, for a subset of up to three. W is the inverse of the covariance."""
    kept = [i for i in range(W.rows) if mask >> i & 1]
    C = mp.inverse([[W[i, j] for j in kept] for i in kept]) if kept else None
    pairs = [(i, j) for i in range(len(kept)) for j in range(i)]
    angles = mp.fsum(mp.asin(C[i, j] / mp.sqrt(C[i, i] * C[j, j])) for i, j in pairs)
    return mp.ldexp(1 + 2 * angles / mp.pi, -len(kept))


# @ orthants
def orthants(M, W):
    """By mask, the chance that a subset of N(0, M) is positive when the rest is 0. Plackett's
    identity gives its slope along M + zI, from z = infinity down to 0. W is the inverse of M."""
    p = M.rows
    if p <= 3:
        return [small_orthant(W, mask) for mask in range(1 << p)]
    # Frobenius's norms bound the eigenvalues.
    greatest, least = 1.1 * mp.mnorm(M, "f"), 0.9 / mp.mnorm(W, "f")
    span = mp.log(least / greatest)
    panels = int(mp.ceil(-span / 5))  # One long rule would cost the cube of its length.
    rate = 2 * mp.asinh(-2 * mp.pi * panels / span)
    n = int(mp.ceil((mp.prec * mp.ln2 + 0.3 * p) / rate)) + 1
    nodes, A = collocation(n)
    # The nodes are evenly spread in log((z + least) / (z + greatest)).
    top, dz, held = [], [], {}
    for x in ((panel + node) / panels for panel in range(panels) for node in nodes):
        gone = -mp.expm1(span * x)
        z = least * mp.expm1(span * (x - 1)) / gone
        dz.append(span * mp.exp(span * x) * (greatest - least) / gone**2 / (2 * mp.pi * panels))
        C = [[M[i, j] + z * (i == j) for j in range(i + 1)] for i in range(p)]
        top.append((C, [[int(i == j) for j in range(i + 1)] for i in range(p)]))

    def follow(mask, states, first_few):
        """A subset after its own subsets. Only its first few members are still to be left out."""
        for k in reversed(range(first_few)):
            follow(mask - (1 << k), [condition_on(C, D, k) for C, D in states], k)
        bits = [1 << i for i in range(p) if mask >> i & 1]
        pairs = {(i, j): held[mask - bit - bits[j]] for i, bit in enumerate(bits) for j in range(i)}
        slopes = [
            dz[at] * plackett(C, D, ((pair, P[at]) for pair, P in pairs.items()))
            for at, (C, D) in enumerate(states)
        ]
        values = [mp.ldexp(1, -len(bits))]
        for first in range(0, len(slopes), n):  # Each panel starts where the last one ends.
            start = values.pop()
            values += [start + mp.fdot(row, slopes[first : first + n]) for row in A]
        held[mask] = values

    follow((1 << p) - 1, top, p)
    return [held[mask][-1] for mask in range(1 << p)]


# @ face_chances
def face_chances(R, K):
    """By mask, the orthant probabilities of R and of its inverse K, and their absolute error."""
    p, inflation = R.rows, mp.fsum(K[i, i] for i in range(R.rows))
    scale = mp.diag([mp.sqrt(K[i, i]) for i in range(p)])
    inside, outside = orthants(R, K), orthants(scale**-1 * K * scale**-1, scale * R * scale)
    # The even faces have a chance of 1/2, and so have the odd ones.
    faces = [P * Q for P, Q in zip(inside, reversed(outside))]
    odd = mp.fsum(chance for mask, chance in enumerate(faces) if bin(mask).count("1") % 2)
    imbalance = abs(odd - 0.5) + abs(mp.fsum(faces) - odd - 0.5)
    return inside, outside, 4 * imbalance + mp.eps * (16 + 8 * inflation)


# @ orthant_weights
def orthant_weights(V):
    """The chances w_0 ... w_p that the projection of N(0, V) on the orthant has so many positive
    entries, and their errors."""
    p, pair = len(V), standardize(V, MAX_CONE)
    if pair is None:
        return [mp.nan] * (p + 1), [mp.nan] * (p + 1)
    inside, outside, error = face_chances(*pair)
    w = [mp.zero] * (p + 1)
    for mask, chance in enumerate(inside):
        w[bin(mask).count("1")] += chance * outside[-1 - mask]
    return w, [error] * (p + 1)
