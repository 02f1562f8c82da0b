"""Sections 2.1 and 3.1: the likelihood ratio test in any dimension."""

from sympy import Dummy, Eq, Expr, Or, S, oo, symbols

from conecheck.derivations.language.distributions import beta_sf, chi2_sf, odds_sf
from conecheck.derivations.language.domains import (
    DEGREES,
    DEGREES_OR_INFINITY,
    LEVEL,
    NONNEGATIVE,
    Condition,
    Covariance,
    Integer,
    Optional,
    Real,
    Vector,
)
from conecheck.derivations.language.engines import ConeMixture, cone_weights
from conecheck.derivations.language.formula import Erratum, Formula
from conecheck.derivations.language.nodes import Named, Piecewise, Root, defined
from conecheck.derivations.language.vectors import entry, inverse, quadratic, size, total

V, theta, t, alpha, df, n, r = symbols("V theta t alpha df n r")
MEANINGS = {
    "V": "the covariance matrix of the p estimates that are constrained to be at least 0",
    "theta": "the true means of those estimates",
    "t": "the observed value of the statistic",
    "alpha": "the level of the test",
    "df": "the degrees of freedom of the variance estimate, or inf if the variance is known",
    "n": "the number of observations",
    "r": "the number of equality constraints that are tested as well",
}

EQUALITIES = Integer(0, 10**6, usual=(0, 2))
ALSO_TESTED = Optional(EQUALITIES, default=0)
p = Named("p", size(V))
# Each equality that is tested as well adds a degree of freedom to every term.
r0 = Named("r0", ALSO_TESTED.filled(r))
KNOWN = Eq(df, oo)
SAMPLE = Integer(2, 10**6, usual=(2, 12))
SHARE = Real(0, 1, "[]", usual=(0.02, 0.7), edges=("0", "1"))
MEANS = Vector(Real(usual=(-0.8, 2)))
BOUNDED = Condition(quadratic(theta, inverse(V)) <= 1000, "theta' V^-1 theta <= 1000")
EXAMPLE = "V=[[1,-1/2,0],[-1/2,1,-1/2],[0,-1/2,1]]"


def w(j: Expr, V: Expr = V) -> Expr:
    """The paper's Q(j, p; V)."""
    return entry(cone_weights(V), j + 1)


def equation22(t: Expr, last: Expr = p) -> Expr:
    return total(lambda j: w(j) * chi2_sf(t, j + r0), last, first=0)


def equation32(t: Expr, df: Expr, r: Expr = r0) -> Expr:
    return total(lambda j: w(j) * beta_sf(t, (j + r) / 2, (p + df - j) / 2), p, first=0)


def at_least(t: Expr, beyond: Expr) -> Expr:
    """P(statistic >= t) from P(statistic > t): the term j = 0 may be a point mass at 0."""
    return Piecewise((1, t <= 0), (beyond, True))


@defined(r"T_{#2,#3}\left(#1; #4\right)")
def exceeds(x: Expr, u: Expr, v: Expr, df: Expr) -> Expr:
    """P(chi2_u > x) or, with df, P(chi2_u / chi2_(v + df) > x): x is then the odds of E-bar^2."""
    return Piecewise((chi2_sf(x, u), Eq(df, oo)), (odds_sf(x, u / 2, (v + df) / 2), True))


def size_at(x: Expr, V: Expr, df: Expr) -> Expr:
    return total(lambda j: w(j, V) * exceeds(x, j, size(V) - j, df), size(V))


@defined(r"x_{#2}\left(#1; #3\right)")
def threshold(V: Expr, alpha: Expr, df: Expr) -> Expr:
    """The critical value, on the scale of `exceeds`."""
    x = Dummy("x")
    return Root(size_at(x, V, df), alpha, x, 0, oo)


def solvable(V: Expr) -> Condition:
    """w_0 is at most 1/2, so that it needs computing only for an unusual alpha."""
    return Condition(
        Piecewise((0, 2 * alpha < 1), (alpha + w(0, V), True)) < 1,
        "alpha < 1 - w_0, or no critical value exists",
    )


def power_of(V: Expr, theta: Expr, df: Expr) -> Expr:
    u, v = Dummy("u"), Dummy("v")
    return ConeMixture(exceeds(threshold(V, alpha, df), u, v, df), u, v, V, theta)


weights = Formula(
    id="cone.weights",
    title="The mixing weights w_0 ... w_p",
    citation="CSW (2.2), where they are Q(j, p; V)",
    expr=cone_weights(V),
    parameters={V: Covariance()},
    example=EXAMPLE,
)

pvalue = Formula(
    id="cone.pvalue",
    title="The p-value of chi-bar-squared or, with df, of E-bar-squared",
    citation="CSW (2.2) and (3.2)",
    expr=at_least(t, Piecewise((equation22(t), KNOWN), (equation32(t, df), True))),
    parameters={
        V: Covariance(),
        t: Real(0, ends="[)", usual=(0.02, 0.9), edges=("0", "100")),
        df: Optional(DEGREES),
        r: ALSO_TESTED,
    },
    requires=(Condition(Or(KNOWN, t <= 1), "t <= 1 when df is finite: t is then E-bar-squared"),),
    example=f"{EXAMPLE} t=5",
    errata=(
        Erratum(
            verbatim=at_least(
                t, Piecewise((equation22(t, p - 1), KNOWN), (equation32(t, df), True))
            ),
            reason="The sum in (2.2) stops at p - 1. It should run to p, as in (3.2).",
        ),
    ),
)

c = Dummy("x")
size_with_equalities = total(lambda j: w(j) * exceeds(c, j + r0, p - j, df), p, first=0)
x = Named("x", Root(size_with_equalities, alpha, c, 0, oo))

critical = Formula(
    id="cone.critical",
    title="The critical value of chi-bar-squared or, with df, of E-bar-squared",
    citation="CSW (2.2) and (3.2)",
    expr=Piecewise((x, KNOWN), (x / (1 + x), True)),
    parameters={V: Covariance(), alpha: LEVEL, df: Optional(DEGREES), r: ALSO_TESTED},
    requires=(Condition(Or(r0 > 0, solvable(V).holds), f"r > 0 or {solvable(V).text}"),),
    example=f"{EXAMPLE} alpha=0.05",
)

power = Formula(
    id="cone.power",
    title="The power of Kudô's test or, with df, of Shorack's, Bartholomew's or Hillier's",
    citation="CSW, Sections 2.1, 3.1 and 3.5, which stop at p = 3; see docs/methods.md",
    expr=power_of(V, theta, df),
    parameters={V: Covariance(), theta: MEANS, alpha: LEVEL, df: Optional(DEGREES)},
    requires=(solvable(V), BOUNDED),
    example=f"{EXAMPLE} theta=[1,0.5,0] alpha=0.05",
)


def f_bar_sf(gained: Expr) -> Expr:
    """P(chi2_gained / s^2 > t)."""
    return Piecewise((chi2_sf(t, gained), KNOWN), (odds_sf(t / df, gained / 2, df / 2), True))


f_pvalue = Formula(
    id="cone.f_pvalue",
    title="The p-value of F-bar = (SS0 - SS1)/s^2, where r equalities are tested as well",
    citation="The mixture of Fisher distributions of Dufour's Section 3, with the weights of (2.2)",
    expr=at_least(t, total(lambda j: w(j) * f_bar_sf(j + r), p, first=0)),
    parameters={V: Covariance(), t: NONNEGATIVE, df: DEGREES_OR_INFINITY, r: EQUALITIES},
    example=f"{EXAMPLE} t=6.4 df=19 r=0",
)

shorack = Formula(
    id="shorack.pvalue",
    title="The p-value of Shorack's E-bar-squared from n observations",
    citation="CSW (3.2)",
    expr=at_least(t, equation32(t, (n - 1) * p, r=S.Zero)),
    parameters={V: Covariance(), n: SAMPLE, t: SHARE},
    example=f"{EXAMPLE} n=6 t=0.3",
)
