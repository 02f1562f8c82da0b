"""Gauss's rule as a solver of differential equations, for exported NumPy code."""

import numpy as np


# @ collocation
def collocation(n):
    """Gauss's n nodes x of [0, 1], and A. Row j of A has the integrals of the polynomial that is 1
    at node j and 0 at the others: from 0 to each node, and last to 1."""
    y = np.polynomial.legendre.leggauss(n)[0]
    P = np.polynomial.legendre.legvander(y, n)
    weights = 1 / (P[:, :n] ** 2 @ (2 * np.arange(n) + 1))
    shares = (1 + y + P[:, 1:n] @ (P[:, 2:] - P[:, :-2]).T) / 2
    return (1 + y) / 2, weights[:, None] * np.column_stack([shares, np.ones(n)])
