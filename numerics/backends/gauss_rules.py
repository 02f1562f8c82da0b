"""Quadrature rules on [0, 1], at Arb's working precision."""

from itertools import pairwise

from flint import arb, arb_mat, ctx

Rule = list[tuple[arb, arb]]


def gauss(n: int) -> Rule:
    """Nodes and weights on [0, 1], at Arb's working precision."""
    upper = [arb.legendre_p_root(n, k, weight=True) for k in range((n + 1) // 2)]
    pairs = [*((-x, w) for x, w in upper[: n // 2]), *reversed(upper)]
    return [((1 + x) / 2, w / 2) for x, w in pairs]


def lobatto(n: int) -> Rule:
    """The rule with n + 1 nodes: the ends, and the turning points of the Legendre polynomial."""
    inner = []
    for (left, _), (right, _) in pairwise(gauss(n)):
        x, step = (left + right - 1).mid(), arb(1)
        while abs(step.mid()) > arb(2) ** (-ctx.prec // 2 - 8):
            slope = n * (x.legendre_p(n - 1) - x * x.legendre_p(n)) / (1 - x * x)
            step = slope * (1 - x * x) / (2 * x * slope - n * (n + 1) * x.legendre_p(n))
            x = (x - step).mid()
        inner.append(((1 + x) / 2, 1 / (n * (n + 1) * x.legendre_p(n) ** 2)))
    end = arb(1) / (n * (n + 1))
    return [(arb(0), end), *inner, (arb(1), end)]


def collocation(n: int) -> tuple[list[arb], list[list[arb]]]:
    """Gauss nodes, and the matrix from a function's values there to its integrals from 0.

    Column i integrates up to node i, and a last column up to 1. Used over and over on a triangular
    system of equations, this keeps the order 2n of Gauss's rule at the end point.
    """
    with ctx.workprec(ctx.prec + 2 * n):
        rule = gauss(n)
        legendre = []
        for x, _ in rule:
            values = [arb(1), 2 * x - 1]
            for k in range(1, n):
                values.append(((2 * k + 1) * values[1] * values[k] - k * values[k - 1]) / (k + 1))
            legendre.append(values)
        analysis = [[w * p for p in row[:n]] for (_, w), row in zip(rule, legendre, strict=True)]
        integrals = [
            [x, *((row[k + 1] - row[k - 1]) / 2 for k in range(1, n))]
            for (x, _), row in zip(rule, legendre, strict=True)
        ]
        ends = arb_mat([*integrals, [1] + [0] * (n - 1)]).transpose()
        matrix = (arb_mat(analysis) * ends).tolist()
    return [(+x).mid() for x, _ in rule], [[(+x).mid() for x in row] for row in matrix]
