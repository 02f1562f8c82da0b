"""Sections 2 and 3: the sets L_s and A_s, and the rejection regions. A set is its indicator."""

from sympy import And, Expr, Min, Or, ceiling, sqrt, symbols

from conecheck.derivations.language.distributions import HALF, norm_cdf, norm_isf, norm_sf
from conecheck.derivations.language.domains import HALF_LEVEL, Condition, Real, Vector
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Named, Piecewise, defined
from conecheck.derivations.language.vectors import dot, entry, over, size, vector
from conecheck.derivations.liu import NOTATION

s, d, alpha, u, v, r, z, z1, z2, h1, h2, y = symbols("s d alpha u v r z z1 z2 h1 h2 y")
MEANINGS = NOTATION | {
    "u": "the standardised part of one z statistic that is independent of the other, v",
    "v": "one of the two z statistics",
    "z": "the z statistics: each estimated contrast over its known standard error",
    "z1": "the first estimated contrast over its known standard error",
    "z2": "the second estimated contrast over its known standard error",
    "r": "the correlation of z1 and z2",
    "h1": "the coefficients of the first contrast",
    "h2": "the coefficients of the second contrast",
    "y": "the observations, which are independent with variance 1",
}

SLOPE = Real(-(10**6), 0, "[]", usual=(-3, -0.15), edges=("0", "-20"))
SPLIT = Real(0, 1, usual=(0.1, 0.9), edges=("0.5", "0.001"))
ACUTE = Real(-1, 0, "(]", usual=(-0.9, -0.05), edges=("0",))
COORDINATE = Real(usual=(-3, 3))
WIDE = Real(usual=(-6, 6))
BERGER_LEVEL = Real(HALF / 500, HALF, "[)", usual=(0.04, 0.4), edges=("0.1",))

z_alpha = Named("z_alpha", norm_isf(alpha))


def indicator(condition: Expr) -> Expr:
    return Piecewise((1, condition), (0, True))


def vertex(s: Expr, z: Expr) -> Expr:
    """c_s of Definition 2.1."""
    return (sqrt(1 + s**2) - s) * z


@defined(r"P_{#1}\left(#3\right)")
def P(s: Expr, alpha: Expr, u: Expr) -> Expr:
    """Definition 2.2."""
    z = Named("z_alpha", norm_isf(alpha))
    return Piecewise(
        (alpha, And(-vertex(s, z) < u, u < vertex(s, z))),
        (0, s >= 0),
        (norm_cdf((-sqrt(1 + s**2) * z - u) / s), u < 0),
        (norm_sf((sqrt(1 + s**2) * z - u) / s), True),
    )


@defined(r"\Phi^{-1}\left\{\Phi\left(#1\right) + #2\right\}")
def raised(x: Expr, p: Expr) -> Expr:
    """The point with p more probability below it than x has, from the nearer tail."""
    return Piecewise((-norm_isf(norm_cdf(x) + p), x < 0), (norm_isf(norm_sf(x) - p), True))


# The three pieces of l_1 in Definition 2.3.


def l1_left(P: Expr, d: Expr) -> Expr:
    return -norm_isf(alpha + d * P)


def l1_middle(u: Expr, d: Expr) -> Expr:
    return raised(u / vertex(s, 1), d * alpha)


def l1_right(P: Expr, d: Expr) -> Expr:
    return norm_isf((1 - d) * P)


c_s = Named("c_s", vertex(s, z_alpha))


def upper_edge(u: Expr, d: Expr) -> Expr:
    slack = P(s, alpha, u)
    return Piecewise(
        (l1_left(slack, d), u <= -c_s), (l1_middle(u, d), u < c_s), (l1_right(slack, d), True)
    )


@defined(r"\left[#5 \leq l_1^{#2}\left(#4\right)\right]")
def under_l1(s: Expr, d: Expr, alpha: Expr, u: Expr, v: Expr) -> Expr:
    """Whether v <= l_1(u), compared as probabilities: for s = 0, l_1 is infinite on the right."""
    c, slack = vertex(s, norm_isf(alpha)), P(s, alpha, u)
    return Piecewise(
        (indicator(norm_cdf(v) <= alpha + d * slack), u <= -c),
        (indicator(v <= raised(u / vertex(s, 1), d * alpha)), u < c),
        (indicator(norm_sf(v) >= (1 - d) * slack), True),
    )


def in_A(s: Expr, u: Expr, v: Expr) -> Expr:
    """l_2 is l_1 turned half a circle, with 1 - d for d."""
    return under_l1(s, d, alpha, u, v) * under_l1(s, 1 - d, alpha, -u, -v)


def in_both(z1: Expr, z2: Expr, r: Expr) -> Expr:
    """Definition 2.5, in the coordinates of Definition 2.4."""
    g = sqrt(1 - r**2)
    return in_A(r / g, (z2 - r * z1) / g, z1) * in_A(r / g, (z1 - r * z2) / g, z2)


def step(j: Expr) -> Expr:
    """The j-th of the points that cut the positive half of the normal into lengths alpha."""
    return norm_isf(Min(j * alpha, HALF, evaluate=False))


STEPS = ceiling(1 / (2 * alpha))

c = Formula(
    id="liu.c",
    title="c_s: the cones of L_s have their vertices at (c_s, z_alpha) and its negative",
    citation="Liu, Definition 2.1",
    expr=vertex(s, z_alpha),
    parameters={s: SLOPE, alpha: HALF_LEVEL},
    example="s=-2 alpha=0.1",
)

p = Formula(
    id="liu.p",
    title="P_s(u): the part of alpha that L_s leaves unused at u",
    citation="Liu, Definition 2.2",
    expr=P(s, alpha, u).definition(),
    parameters={s: SLOPE, alpha: HALF_LEVEL, u: WIDE},
    example="s=-2 alpha=0.1 u=7",
)

EDGE = {s: SLOPE, d: SPLIT, alpha: HALF_LEVEL, u: WIDE}

l1 = Formula(
    id="liu.l1",
    title="The upper edge of A_s",
    citation="Liu, Definition 2.3",
    expr=upper_edge(u, d),
    parameters=EDGE,
    requires=(Condition(Or(s < 0, u < c_s), "s < 0 or u < c_s, or the edge is infinite"),),
    example="s=-2 d=0.5 alpha=0.1 u=1",
)

l2 = Formula(
    id="liu.l2",
    title="The lower edge of A_s, which is alpha below the upper one in probability",
    citation="Liu, Definition 2.3",
    expr=-upper_edge(-u, 1 - d),
    parameters=EDGE,
    requires=(Condition(Or(s < 0, u > -c_s), "s < 0 or u > -c_s, or the edge is infinite"),),
    example="s=-2 d=0.5 alpha=0.1 u=1",
)

other = Named("w", (u + s * v) / sqrt(1 + s**2))

in_l = Formula(
    id="liu.in_l",
    title="1 if (u, v) is in L_s, else 0",
    citation="Liu, Definition 2.1",
    expr=indicator(Or(And(other >= z_alpha, v >= z_alpha), And(other <= -z_alpha, v <= -z_alpha))),
    parameters={s: SLOPE, alpha: HALF_LEVEL, u: WIDE, v: COORDINATE},
    example="s=-2 alpha=0.1 u=7 v=1.5",
)

in_a = Formula(
    id="liu.in_a",
    title="1 if (u, v) is in A_s, else 0",
    citation="Liu, Definition 2.3",
    expr=in_A(s, u, v),
    parameters={**EDGE, v: COORDINATE},
    example="s=-2 d=0.5 alpha=0.1 u=2 v=0.5",
)

v1, v2 = (Named(f"v{i}", dot(h, y) / sqrt(dot(h, h))) for i, h in ((1, h1), (2, h2)))
cosine = Named("r", dot(h1, h2) / sqrt(dot(h1, h1) * dot(h2, h2)))
g = Named("g", sqrt(1 - cosine**2))

coordinates = Formula(
    id="liu.coordinates",
    title="[s, u_1, v_1, u_2, v_2] for the point y; h1 and h2 are scaled to unit length",
    citation="Liu, Definitions 2.4 and 2.5",
    expr=vector(cosine / g, (v2 - cosine * v1) / g, v1, (v1 - cosine * v2) / g, v2),
    parameters={h1: Vector(), h2: Vector(), y: Vector()},
    requires=(
        Condition(dot(h1, h2) ** 2 < dot(h1, h1) * dot(h2, h2), "h1 and h2 are not collinear"),
    ),
    example="h1=[0,1] h2=[1,-2] y=[3,1]",
    remarks=("The caption of Fig. 3 has s = -1/2. The text, and Fig. 4, have s = -2.",),
)

ALL = {z: Vector(COORDINATE, extra=1)}
least, greatest = (over(which, lambda i: entry(z, i), size(z)) for which in ("min", "max"))

rejects_lr = Formula(
    id="liu.rejects_lr",
    title="1 if the likelihood ratio test rejects, else 0, for any k",
    citation="Liu, Lemma 2.2 and Section 3",
    expr=indicator(Or(least >= z_alpha, greatest <= -z_alpha)),
    parameters={**ALL, alpha: HALF_LEVEL},
    example="z=[1.5,2,1.4] alpha=0.1",
)

rejects_d = Formula(
    id="liu.rejects_d",
    title="1 if phi_d rejects, else 0",
    citation="Liu, Definition 2.5",
    expr=in_both(z1, z2, r),
    parameters={z1: COORDINATE, z2: COORDINATE, r: ACUTE, d: SPLIT, alpha: HALF_LEVEL},
    example="z1=0.8 z2=0.85 r=-0.6 d=0.5 alpha=0.1",
)


def steps_below(x: Expr) -> Expr:
    return over("sum", lambda j: indicator(step(j) < abs(x)), STEPS)


rejects_b = Formula(
    id="liu.rejects_b",
    title="1 if Berger's phi_b rejects, else 0: z1 and z2 lie in one interval of probability alpha",
    citation="Liu, Fig. 4, which only pictures it",
    expr=indicator(And(z1 * z2 > 0, (steps_below(z1) - steps_below(z2)) ** 2 < HALF)),
    parameters={z1: COORDINATE, z2: COORDINATE, alpha: BERGER_LEVEL},
    example="z1=0.9 z2=1.1 alpha=0.1",
)

rejects_g = Formula(
    id="liu.rejects_g",
    title="1 if phi_g rejects, else 0; z is in the order of the chain D, and r_i = h_i'h_(i+1)",
    citation="Liu, Definition 3.1",
    expr=over("product", lambda i: in_both(entry(z, i), entry(z, i + 1), entry(r, i)), size(r)),
    parameters={**ALL, r: Vector(ACUTE), d: SPLIT, alpha: HALF_LEVEL},
    meanings={"r": "the correlation of each z statistic with the next"},
    example="z=[0.8,0.85,0.82] r=[-0.6,-0.3] d=0.5 alpha=0.1",
)
