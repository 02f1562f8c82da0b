"""Integration of an interpolant at Chebyshev's points, with a proved error. See docs/cone.md."""

from functools import lru_cache

from flint import arb, arb_mat, ctx, fmpq


@lru_cache(maxsize=16)
def rule(n: int, bits: int) -> tuple[list[arb], arb_mat]:
    """n points of [0, 1], and the matrix from values there to the interpolant's integrals from 0.

    Column i integrates up to point i, and a last column up to 1. All are enclosures.
    """
    with ctx.workprec(bits):
        cosines = [arb.cos_pi_fmpq(fmpq(m, 2 * n)) for m in range(4 * n)]
        # Point i is at the angle (2i + 1) pi / 2n, and the end is at the angle pi.
        angles = [*range(1, 2 * n, 2), 2 * n]
        T = [[cosines[k * angle % (4 * n)] for angle in angles] for k in range(n + 1)]
        # The integrals of T_k(1 - 2x) from 0, each times the factor of its coefficient.
        integrals = [[(1 - t) / (2 * n) for t in T[1]], [(1 - t) / (4 * n) for t in T[2]]]
        for k in range(2, n):
            pairs = zip(T[k + 1], T[k - 1], strict=True)
            integrals.append([((1 - a) / (k + 1) - (1 - b) / (k - 1)) / (2 * n) for a, b in pairs])
        analysis = arb_mat([row[:n] for row in T[:n]]).transpose()
        return [(1 - t) / 2 for t in T[1][:n]], analysis * arb_mat(integrals)


def ellipse(height: arb) -> arb:
    """The parameter of the Bernstein ellipse about [0, 1] that reaches this far from the axis."""
    return (2 * height).asinh().exp()


def error(n: int, height: arb) -> arb:
    """The interpolant's error, for a function that is analytic and at most 1 in that ellipse."""
    rho = ellipse(height)
    return 4 * rho ** (1 - n) / (rho - 1)
