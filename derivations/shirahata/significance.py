"""P(A), P(B), the statistics t_1 ... t_4 and, for three groups, their exact significance.

With three groups a sample is a point in the plane. Two uniform variables p and q generate it under
the null, small values being the extreme ones, and a significance is an area in their unit square.
"""

from dataclasses import replace

from sympy import Abs, Dummy, Eq, Expr, Max, Min, acos, asin, cos, pi, sin, sqrt, symbols

from conecheck.derivations.language.distributions import beta_cdf, beta_pdf, beta_ppf, beta_ratio
from conecheck.derivations.language.domains import Condition, Integer, Real, Vector
from conecheck.derivations.language.engines import Area, PlaneSignificance
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Integral, Named, Piecewise, defined, positive_part
from conecheck.derivations.language.vectors import entry, vector
from conecheck.derivations.shirahata import NOTATION
from conecheck.derivations.shirahata import means as section2
from conecheck.derivations.shirahata import variances as section3
from conecheck.derivations.shirahata.competitors import bartlett_of, ratio_of
from conecheck.derivations.shirahata.means import ESTIMABLE, T, m, rho, transformed

A, B, r1, r2, i, variances = symbols("A B r1 r2 i variances")
p, q = Dummy("p"), Dummy("q")
MEANINGS = NOTATION | {
    "A": "the null probability of a sample at least as extreme as the data for every alternative",
    "B": "the null probability of a sample at most as extreme as the data for every alternative",
    "r1": "the number of simulated samples that are in neither of those two sets",
    "r2": "how many of the r1 samples are more significant than the data",
    "i": "which statistic: 1 for A/(A + B), 2 for A, 3 for A - B, 4 for -B, with the A and B of "
    "shirahata.statistics",
}

CHANCE = Real(0, 1, "[]", usual=(0.01, 0.5))
DISJOINT = Condition(A + B <= 1, "A + B <= 1")
WHICH = {i: Integer(1, 4, usual=(1, 4))}


def three(data: dict) -> dict:
    return {name: replace(d, length=3) if isinstance(d, Vector) else d for name, d in data.items()}


MEANS, VARIANCES = three(section2.DATA), three(section3.DATA)

statistics = Formula(
    id="shirahata.statistics",
    title="t_1 ... t_4 from A = P{A(X)} and B = P{B(X)}, for any k; small values are significant",
    citation="Shirahata, Section 1",
    expr=vector(A / (A + B), A, A - B, -B),
    parameters={A: CHANCE, B: CHANCE},
    requires=(DISJOINT, Condition(A + B > 0, "A + B > 0")),
    example="A=0.05 B=0.7",
    remarks=("t_4 appears as -P{B(Y)} and as -P{B(A)}. It is -P{B(X)}.",),
)

estimator = Formula(
    id="shirahata.estimator",
    title="The simulated significance, when r2 of r1 draws outside A and B are more significant",
    citation="Shirahata (4.1)",
    expr=A + (1 - A - B) * r2 / r1,
    parameters={
        A: CHANCE,
        B: CHANCE,
        r1: Integer(1, usual=(100, 150)),
        r2: Integer(0, usual=(0, 100)),
    },
    requires=(DISJOINT, Condition(r2 <= r1, "r2 <= r1")),
    example="A=0.05 B=0.7 r1=100 r2=18",
)


def excess(drawn: tuple[Expr, Expr], seen: tuple[Expr, Expr]) -> Expr:
    """Of the sign of t_i at a drawn point minus t_i at the data.

    A point is given by P(A) and by the sum S of its two marginal tails. Then P(B) = 1 - S + P(A),
    so that t_3 + 1 = S and t_4 + 1 = S - P(A), and small significances keep their accuracy.
    """
    (a, s), (a0, s0) = drawn, seen
    return Piecewise(
        (a * (1 - s0) - a0 * (1 - s), Eq(i, 1)),
        (a - a0, Eq(i, 2)),
        (s - s0, Eq(i, 3)),
        ((s - a) - (s0 - a0), True),
    )


# Means. Scaled to x_1 and x_2 in (-1, 1), T-bar is elliptical with the correlation r.


@defined(r"S_{#2}\left(#1\right)")
def marginal(x: Expr, m: Expr) -> Expr:
    """P(X_1 > x): the square of one coordinate of (2.5) is Beta(1/2, (m + 1)/2)."""
    return beta_ratio((1 - x) / 2, (1 + x) / 2, (m + 1) / 2, (m + 1) / 2)


@defined(r"A_{#3,#4}\left(#1, #2\right)")
def wedge(x1: Expr, x2: Expr, r: Expr, m: Expr) -> Expr:
    """P(X_1 > x1 and X_2 > x2), by Plackett's identity from a correlation of -1 to r = cos g."""
    g = Dummy("g")
    length2 = ((x1 + x2) / (2 * cos(g / 2))) ** 2 + ((x1 - x2) / (2 * sin(g / 2))) ** 2
    last = pi - Abs(asin(x1) + asin(x2))
    turning = Integral(positive_part(1 - length2) ** (m / 2), g, acos(r), last)
    return positive_part(marginal(x1, m) - marginal(-x2, m)) + turning / (2 * pi)


r = Named("r", -rho(1))
x1, x2 = (Named(f"x{j}", sqrt(1 - r**2) * entry(transformed(T), j)) for j in (1, 2))
drawn1 = Named("X1", 1 - 2 * beta_ppf(p, (m + 1) / 2, (m + 1) / 2))
free = r * drawn1 + sqrt((1 - r**2) * (1 - drawn1**2)) * (1 - 2 * beta_ppf(q, m / 2, m / 2))
drawn2 = Named("X2", Max(Min(free, 1, evaluate=False), -1, evaluate=False))


def means_point(x1: Expr, x2: Expr) -> tuple[Expr, Expr]:
    return wedge(x1, x2, r, m), marginal(x1, m) + marginal(x2, m)


ON_MEANS: dict = {"requires": (ESTIMABLE,), "citation": "Shirahata (2.1), (2.2) and (2.4), k = 3"}

means_a = Formula(
    id="shirahata.means_a",
    title="P(A): the chance of a sample that is at least as significant in the partial order",
    expr=wedge(x1, x2, r, m),
    parameters=MEANS,
    example=section2.EXAMPLE,
    **ON_MEANS,
)

means_b = Formula(
    id="shirahata.means_b",
    title="P(B): the chance of a sample that is at most as significant in the partial order",
    expr=wedge(-x1, -x2, r, m),
    parameters=MEANS,
    example=section2.EXAMPLE,
    **ON_MEANS,
)

means_area = Area(excess(means_point(drawn1, drawn2), means_point(x1, x2)), p, q)

means_significance = Formula(
    id="shirahata.means_significance",
    title="The significance of t_i for falling means, which the paper simulates",
    expr=means_area,
    fast=PlaneSignificance("means", (i, m), (r, x1, x2), means_area),
    parameters={**WHICH, **MEANS},
    example=f"i=3 {section2.EXAMPLE}",
    **ON_MEANS,
)

# Variances. The three shares of the sum of squares are Dirichlet(nu_1, nu_2, nu_3).


@defined(r"A_{#3,#4,#5}\left(#1, #2\right)")
def corner(y2: Expr, y3: Expr, nu1: Expr, nu2: Expr, nu3: Expr) -> Expr:
    """P(the last share is below y3, and the last two are below y2 + y3). The last is y3 u^2."""
    u = Dummy("u")
    last, room = y3 * u**2, y2 + y3 * (1 - u**2)
    return Integral(
        2 * y3 * u * beta_pdf(last, nu3, nu1 + nu2) * beta_cdf(room / (1 - last), nu2, nu1), u, 0, 1
    )


nu1, nu2, nu3 = (Named(f"nu{j}", section3.df(j) / 2) for j in (1, 2, 3))
squares = [nu * entry(variances, j) for j, nu in enumerate((nu1, nu2, nu3), start=1)]
y1, y2, y3 = (Named(f"y{j}", part / sum(squares)) for j, part in enumerate(squares, start=1))


def split(uniform: Expr, first: Expr, second: Expr, *, side: int = 1) -> tuple[Expr, ...]:
    """Two shares of a Beta(first, second). The second is the small one, unless side is -1."""
    if side == -1:
        small = beta_ppf(uniform, first, second)
        return small, 1 - small
    small = beta_ppf(uniform, second, first)
    return 1 - small, small


def drawn_shares(outer: tuple[Expr, ...], inner: tuple[Expr, ...]) -> tuple[Expr, Expr, Expr]:
    return outer[0], outer[1] * inner[0], outer[1] * inner[1]


def as_variances(shares: tuple[Expr, Expr, Expr]) -> Expr:
    return vector(*(share / nu for share, nu in zip(shares, (nu1, nu2, nu3), strict=True)))


def variances_point(y2: Expr, y3: Expr) -> tuple[Expr, Expr]:
    tails = beta_cdf(y2 + y3, nu2 + nu3, nu1) + beta_cdf(y3, nu3, nu1 + nu2)
    return corner(y2, y3, nu1, nu2, nu3), tails


drawn = drawn_shares(split(p, nu1, nu2 + nu3), split(q, nu2, nu3))
ON_VARIANCES: dict = {"parameters": VARIANCES, "example": section3.EXAMPLE}

variances_a = Formula(
    id="shirahata.variances_a",
    title="P(A) for falling variances",
    citation="Shirahata (3.3) and (3.5), k = 3",
    expr=corner(y2, y3, nu1, nu2, nu3),
    **ON_VARIANCES,
)

variances_b = Formula(
    id="shirahata.variances_b",
    title="P(B) for falling variances",
    citation="Shirahata (3.3) and (3.5), k = 3",
    expr=corner(y2, y1, nu3, nu2, nu1),
    **ON_VARIANCES,
)

DF = tuple(section3.df(j) for j in (1, 2, 3))
variances_area = Area(excess(variances_point(*drawn[1:]), variances_point(y2, y3)), p, q)

variances_significance = Formula(
    id="shirahata.variances_significance",
    title="The significance of t_i for falling variances, which the paper simulates",
    citation="Shirahata (3.3) and (3.5), k = 3",
    expr=variances_area,
    fast=PlaneSignificance("variances", (i, *DF), (y2, y3), variances_area),
    parameters={**WHICH, **VARIANCES},
    example=f"i=3 {section3.EXAMPLE}",
)

LR = Named("LR", ratio_of(variances))
lr_area = Area(LR - ratio_of(as_variances(drawn)), p, q)

lr_significance = Formula(
    id="shirahata.lr_significance",
    title="The significance of the likelihood ratio for falling variances, k = 3",
    citation="Shirahata, Table 2",
    expr=Piecewise((1, LR <= 0), (lr_area, True)),
    fast=Piecewise((1, LR <= 0), (PlaneSignificance("lr", DF, (LR,), lr_area), True)),
    **ON_VARIANCES,
)


Ba = Named("Ba", bartlett_of(variances))


def quadrant(outer_side: int, inner_side: int) -> Expr:
    """Bartlett's statistic is least at equal variances, and rises from there in each quadrant."""
    shares, chances = [], []
    for uniform, shapes, side in ((p, (nu1, nu2 + nu3), outer_side), (q, (nu2, nu3), inner_side)):
        large, small = shapes if side == 1 else reversed(shapes)
        chances.append(beta_cdf(small / (small + large), small, large))
        shares.append(split(uniform * chances[-1], *shapes, side=side))
    short = Ba - bartlett_of(as_variances(drawn_shares(*shares)))
    return chances[0] * chances[1] * Area(short, p, q)


bartlett_area = sum(quadrant(outer, inner) for outer in (1, -1) for inner in (1, -1))

bartlett_significance = Formula(
    id="shirahata.bartlett_significance",
    title="The significance of Bartlett's statistic, k = 3",
    citation="Shirahata, Table 2",
    expr=bartlett_area,
    fast=Piecewise((1, Ba <= 0), (PlaneSignificance("bartlett", DF, (Ba,), bartlett_area), True)),
    **ON_VARIANCES,
)
