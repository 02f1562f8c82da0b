"""Gauss's rule as a solver of differential equations, for exported mpmath code."""

from mpmath import mp


# @ legendre
def legendre(n, y):
    """The Legendre polynomials of degrees 0 to n at y."""
    P = [mp.one, y]
    for k in range(1, n):
        P.append(((2 * k + 1) * y * P[k] - k * P[k - 1]) / (k + 1))
    return P


# @ collocation
def collocation(n):
    """Gauss's n nodes of [0, 1], and A. Row i of A takes values at the nodes to the integral of
    their interpolant from 0 to node i, and a last row to the integral up to 1."""
    tables = []
    for j in range(n):
        y = -mp.cos(mp.pi * (j + 0.75) / (n + 0.5))
        for _ in range(mp.prec.bit_length()):  # Newton's method doubles the bits.
            P = legendre(n, y)
            y -= P[n] * (1 - y * y) / (n * (P[n - 1] - y * P[n]))
        tables.append(legendre(n, y))
    weights = [(1 - P[1] ** 2) / (n * P[n - 1]) ** 2 for P in tables]
    A = []
    for to in tables:
        areas = [1 + to[1], *(to[k + 1] - to[k - 1] for k in range(1, n))]
        A.append([w * mp.fdot(areas, P[:n]) / 2 for w, P in zip(weights, tables)])
    return [(1 + P[1]) / 2 for P in tables], [*A, weights]
