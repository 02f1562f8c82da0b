"""Critical values of chi-bar-squared that are tabulated: Bartholomew's, and Kodde and Palm's."""

from sympy import Eq, Expr, Or, oo, symbols

from conecheck.derivations.csw.cone import exceeds
from conecheck.derivations.language.distributions import HALF, chi2_sf
from conecheck.derivations.language.domains import (
    DEGREES,
    LEVEL,
    Condition,
    Integer,
    Optional,
    Vector,
)
from conecheck.derivations.language.engines import order_weights
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Named, Piecewise, Root
from conecheck.derivations.language.vectors import entry, size, sum_of, total, vector

k, blocks, alpha, df, c = symbols("k blocks alpha df c")
MEANINGS = {
    "k": "the number of groups",
    "blocks": "the number of groups in each of the independent orders",
    "alpha": "the level of the test",
    "df": "the degrees of freedom within the groups, or inf if the variance is known",
}


def point(blocks: Expr) -> Expr:
    """The root x is chi-bar-squared itself or, with df, the odds of E-bar-squared."""
    w = Named("w", order_weights(blocks))
    p = Named("p", size(w) - 1)
    tail = total(lambda j: entry(w, j + 1) * exceeds(c, j, p - j, df), p)
    x = Named("x", Root(tail, alpha, c, 0, oo))
    return Piecewise((x, Eq(df, oo)), (x / (1 + x), True))


def solvable(blocks: Expr) -> Condition:
    return Condition(
        alpha + entry(order_weights(blocks), 1) < 1,
        "alpha < 1 - w_0, the chance that the statistic is not 0",
    )


bartholomew = Formula(
    id="bartholomew.critical",
    title="The critical value of chi-bar-squared or, with df, of E-bar-squared, for k equal groups "
    "in a simple order",
    citation="Bartholomew (1959), Biometrika 46, 36-48",
    expr=point(vector(k)),
    parameters={k: Integer(2, 200, usual=(2, 4)), alpha: LEVEL, df: Optional(DEGREES)},
    requires=(solvable(vector(k)),),
    example="k=4 alpha=0.05",
)

bartholomew_blocks = Formula(
    id="bartholomew.critical_blocks",
    title="The same for several independent simple orders",
    citation="Marcus, Peritz and Gabriel (1976), Biometrika 63, 655-660, Table 1",
    expr=point(blocks),
    parameters={blocks: Vector(Integer(1, 200, usual=(2, 3))), alpha: LEVEL, df: Optional(DEGREES)},
    requires=(Condition(sum_of(blocks) <= 1000, "there are at most 1000 groups"), solvable(blocks)),
    example="blocks=[2,3] alpha=0.05",
)

kodde_palm = Formula(
    id="kodde_palm.critical",
    title="The upper bound on the critical value of a Wald test of df inequalities or equalities",
    citation="Kodde and Palm (1986), Econometrica 54, 1243-1248, Table 1",
    expr=Root(HALF * chi2_sf(c, df - 1) + HALF * chi2_sf(c, df), alpha, c, 0, oo),
    parameters={df: DEGREES, alpha: LEVEL},
    requires=(Condition(Or(df > 1, alpha < HALF), "alpha < 1/2 if df = 1"),),
    example="df=3 alpha=0.05",
    meanings={"df": "the number of constraints"},
)
