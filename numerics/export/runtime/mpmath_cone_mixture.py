"""The projection of N(theta, V) as a mixture of chi-squareds, for exported mpmath code."""

from mpmath import mp

from conecheck.numerics.export.runtime.mpmath_cone_weights import face_chances, standardize

# @ MAX_MIXTURE
MAX_MIXTURE = 8  # The most coordinates.

# @ MAX_NONCENTRALITY
MAX_NONCENTRALITY = 1001


# @ given_the_rest
def given_the_rest(M, mean):
    """For each subset of N(mean, M), given that the rest is 0: each member's mean over sqrt(2 pi)
    standard deviations, and the squared length of the rest's mean."""
    states = [(M, mean, mp.zero)]
    for k in range(M.rows):  # The subsets without k, and then those with it.
        given = []
        for C, mu, rest in states:
            slope = C[:, k] / C[k, k]
            given.append((C - slope * C[k, :], mu - slope * mu[k], rest + mu[k] ** 2 / C[k, k]))
        states = given + states
    pulls = [
        {1 << i: mu[i] / mp.sqrt(2 * mp.pi * C[i, i]) for i in range(M.rows) if mask >> i & 1}
        for mask, (C, mu, _) in enumerate(states)
    ]
    return pulls, [rest for _, _, rest in states]


# @ face_series
def face_series(P, pulls, lengths, n):
    """By mask, the chance that a subset is positive at t times its mean, as exp(-d t^2 / 2) times n
    terms of a series in t. P has the first. Term j is at |S| + j, its degrees of freedom."""
    series, placed = [], []
    for mask, (pull, d) in enumerate(zip(pulls, lengths)):
        a = [P[mask]]
        for j in range(1, n):
            inflow = mp.fdot((mu, series[mask - bit][j - 1]) for bit, mu in pull.items())
            a.append((inflow + (d * a[j - 2] if j > 1 else 0)) / j)
        series.append(a)
        shrink, after = mp.exp(-d / 2), len(pulls[-1]) - len(pull)
        placed.append([mp.zero] * len(pull) + [term * shrink for term in a] + [mp.zero] * after)
    return placed


# @ mixture_terms
def mixture_terms(p, lam):
    """So many leave out a negligible mass: 2^(p + 3) P(chi2_n <= lam), by Chernoff's bound."""
    n = int(lam) + 2
    while 2 ** (p + 3) * mp.sqrt(mp.exp(n - lam) * (lam / n) ** n) > mp.eps:
        n += 1
    return n


# @ cone_mixture
def cone_mixture(V, theta, known):
    """The squared lengths of the projection of N(theta, V) and of its residual are chi-squared with
    u and v degrees of freedom, with the signed weight G[u][v]. If `known`, G is summed over v."""
    pair = standardize(V, MAX_MIXTURE)
    if pair is None or len(theta) != len(V):
        return [[mp.nan]], mp.nan
    R, K = pair
    mean = mp.matrix([mp.mpf(x) / mp.sqrt(V[i][i]) for i, x in enumerate(theta)])
    (pulls, rest), (dual_pulls, dual_rest) = given_the_rest(R, mean), given_the_rest(K, -K * mean)
    lam = rest[0]
    if not lam <= MAX_NONCENTRALITY:
        return [[mp.nan]], mp.nan
    n, (P, Q, each) = mixture_terms(len(V), lam), face_chances(R, K)
    inside = face_series(P, pulls, dual_rest[::-1], n)
    outside = face_series(Q, dual_pulls, rest[::-1], n)[::-1]
    columns = [list(map(mp.fsum, outside))] if known else list(zip(*outside))
    least = mp.eps / (len(inside[0]) * len(columns))
    G = [[mp.chop(mp.fdot(row, column), least) for column in columns] for row in zip(*inside)]
    mass, variation = mp.fsum(map(mp.fsum, G)), mp.fsum(abs(x) for row in G for x in row)
    return G, 2 * abs(mass - 1) + each * variation * (1 + mp.sqrt(lam))
