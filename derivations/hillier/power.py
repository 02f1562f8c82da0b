"""Sections 4.4 and 5: the power of the likelihood ratio, directed t and F tests."""

from sympy import Abs, Dummy, Expr, cos, exp, factorial, gamma, pi, sign, sin, symbols

from conecheck.derivations.hillier import NOTATION
from conecheck.derivations.hillier.size import RESTRICTIONS, SOLVABLE2, a, critical2
from conecheck.derivations.language.distributions import (
    HALF,
    beta_ratio,
    f_isf,
    half_poisson_tail,
    ncf_sf,
    odds_sf,
)
from conecheck.derivations.language.domains import (
    CORRELATION,
    DEGREES,
    HALF_LEVEL,
    LEVEL,
    NONCENTRALITY,
    Condition,
    Real,
)
from conecheck.derivations.language.formula import Erratum, Formula
from conecheck.derivations.language.nodes import Named, Piecewise, Proved, Series, defined

rho, k, m, alpha, lam, theta0, theta = symbols("rho k m alpha lam theta0 theta")
i, j = Dummy("i"), Dummy("j")
MEANINGS = NOTATION | {
    "theta0": "the direction of the true coefficients, in radians: at 0 only one is positive, and "
    "at acos(rho) only the other",
    "theta": "the angle in radians between the true direction and the one that the test is aimed "
    "at",
}


f = Named("f", critical2.expr)


def I(first: Expr, second: Expr) -> Expr:
    """The paper's I_{1-c}(first, second), where c/(1 - c) = 2f/m."""
    return odds_sf(2 * f / m, second, first)


def g(n: Expr) -> Expr:
    return (lam / 2) ** (n / 2) / gamma(n / 2 + 1)


# (10)
K = Named(
    "K_ij",
    (cos(a - theta0) ** i * sin(a - theta0) ** j + cos(theta0) ** i * sin(theta0) ** j) / 2,
)

# (9). Each half of K splits lam in two, and the sum over either index is at most 2.
edges = Series(
    exp(-lam / 2) / 2 * g(i) * g(j) * (-1) ** j * K * I(m / 2 + j / 2 + HALF, i / 2 + HALF),
    (i, Proved(sum(half_poisson_tail(lam * cos(t) ** 2, i) for t in (a - theta0, theta0)))),
    (j, Proved(sum(half_poisson_tail(lam * sin(t) ** 2, j) for t in (a - theta0, theta0)))),
)


@defined(r"A_{#2}\left(#1\right)")
def arc(t: Expr, j: Expr) -> Expr:
    """One half of (12) or, past a right angle and for even j, of (13). It is odd in t."""
    acute = beta_ratio(sin(t) ** 2, cos(t) ** 2, HALF, j / 2 + HALF)
    obtuse = 1 + (-1) ** j * (1 - acute)
    return sign(t) * Piecewise((acute, Abs(t) <= pi / 2), (obtuse, True))


# (12) and (13)
J = Named("J_j", (arc(theta0, j) + arc(a - theta0, j)) / 2)


def interior(damping: Expr) -> Expr:
    """(11)."""
    return Series(
        damping / 2 * g(j) * J * I(m / 2, j / 2 + 1),
        (j, half_poisson_tail(lam, j)),
    )


power2 = Formula(
    id="hillier.power2",
    title="Power of the likelihood ratio test, k = 2; the alternative is 0 <= theta0 <= acos(rho)",
    citation="Hillier (9)-(13), Table 4",
    expr=Named("P_edges", edges) + Named("P_inside", interior(exp(-lam / 2))),
    parameters={
        rho: CORRELATION,
        m: DEGREES,
        alpha: LEVEL,
        lam: NONCENTRALITY,
        theta0: Real(-pi, pi, "[]", usual=(-0.5, 2.8), edges=("0", "pi/2")),
    },
    requires=(SOLVABLE2, Condition(a - theta0 <= pi, "theta0 >= acos(rho) - pi")),
    example="rho=0.5 m=10 alpha=0.05 lam=2 theta0=0.3",
    errata=(
        Erratum(
            verbatim=edges + interior(exp(-lam)),
            reason="(11) has exp(-lam) where the normal density gives exp(-lam/2), as in (9).",
        ),
    ),
)

t_c2 = Named("t_c2", f_isf(2 * alpha, 1, m + k - 1))


def equation14(damping: Expr, exponent: Expr, tails: tuple[Expr, Expr]) -> Expr:
    """I_{1-c^2} is written through c^2/(1 - c^2) = t_c^2/(m + k - 1)."""
    return Series(
        damping / 2 * (lam / 2) ** j * (lam / 2) ** exponent
        * cos(theta) ** i * sin(theta) ** (2 * j) / (factorial(j) * gamma(i / 2 + 1))
        * odds_sf(t_c2 / (m + k - 1), i / 2 + HALF, j + m / 2 + k / 2 - HALF),
        (i, tails[0]),
        (j, tails[1]),
    )  # fmt: skip


along, across = lam * cos(theta) ** 2, lam * sin(theta) ** 2

directed_power = Formula(
    id="hillier.directed_power",
    title="Power of the directed t test, at an angle theta from its direction",
    citation="Hillier (14), Table 5",
    expr=equation14(
        exp(-lam / 2), i / 2, (half_poisson_tail(along, i), half_poisson_tail(across, 2 * j))
    ),
    parameters={
        k: RESTRICTIONS,
        m: DEGREES,
        alpha: HALF_LEVEL,
        lam: NONCENTRALITY,
        theta: Real(-pi, pi, "[]", usual=(0, 2), edges=("0", "pi/2", "pi")),
    },
    example="k=2 m=10 alpha=0.05 lam=8 theta=0.5",
    errata=(
        Erratum(
            verbatim=equation14(
                exp(-lam),
                i,
                (
                    Proved(exp(lam * along / 4) * half_poisson_tail(lam * along / 2, i)),
                    Proved(exp(lam * along / 4) * half_poisson_tail(across, 2 * j)),
                ),
            ),
            reason="(14) has exp(-lam) and the exponent j + i; they should be exp(-lam/2) and "
            "j + i/2. As printed, the power can exceed 1.",
        ),
    ),
)

f_power = Formula(
    id="hillier.f_power",
    title="Power of the F test",
    citation="Hillier, Table 5",
    expr=ncf_sf(Named("f", f_isf(alpha, k, m)), k, m, lam),
    parameters={k: RESTRICTIONS, m: DEGREES, alpha: LEVEL, lam: NONCENTRALITY},
    example="k=2 m=10 alpha=0.05 lam=2",
)
