"""Dunnett (1955): the largest of the t statistics of k treatments against one control."""

from collections.abc import Callable

from sympy import And, Eq, Expr, oo, sqrt, symbols

from conecheck.derivations.classics.studentizing import (
    DF,
    LEVEL,
    NOTATION,
    STATISTIC,
    alpha,
    c,
    df,
    k,
    studentized,
    z,
)
from conecheck.derivations.language.distributions import norm_cdf, norm_pdf
from conecheck.derivations.language.domains import Condition, Integer, Optional, Vector
from conecheck.derivations.language.engines import dunnett_sf
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import (
    Call,
    Integral,
    Named,
    Piecewise,
    Root,
    defined,
)
from conecheck.derivations.language.vectors import entry, ones, over, size

t, sizes, sides = symbols("t sizes sides")
MEANINGS = NOTATION | {
    "k": "the number of treatments, not counting the control",
    "t": "the largest t statistic of a treatment against the control",
    "sizes": "the sizes of the groups, with the control's first",
    "sides": "1 for a rise, or 2 for a difference either way",
}
CITATION = "Dunnett (1955), J. Amer. Statist. Assoc. 50, 1096-1121"

TREATMENTS = Integer(1, 100, usual=(1, 8))
SIZES = Vector(Integer(1, 10**6, usual=(2, 12)), extra=1)
SIDES = Optional(Integer(1, 2), default=1)
BALANCED = Condition(
    over("max", lambda i: entry(sizes, i), size(sizes)) <= 100 * entry(sizes, 1),
    "no group is more than 100 times the size of the control",
)
tails = Named("tails", SIDES.filled(sides))


@defined(r"A\left(#1, #2, #3, #4\right)")
def accepts(x: Expr, z: Expr, ratio: Expr, sides: Expr) -> Expr:
    """The chance that a treatment stays within x of a control whose standardised mean is z.

    `ratio` is the treatment's size over the control's.
    """
    upper, lower = (z * sqrt(ratio) + sign * x * sqrt(1 + ratio) for sign in (1, -1))
    return norm_cdf(upper) - (sides - 1) * norm_cdf(lower)


def tail(all_accept: Callable[[Expr], Expr]) -> Expr:
    """Given the control's mean, the treatments are independent."""

    def known(x: Expr) -> Expr:
        return Integral(norm_pdf(z) * (1 - all_accept(x)), z, -oo, oo)

    return Piecewise((1, And(Eq(tails, 2), t <= 0)), (studentized(known, t), True))


def each_accepts(x: Expr) -> Expr:
    def one(i: Expr) -> Expr:
        return accepts(x, z, entry(sizes, i) / entry(sizes, 1), tails)

    return over("product", one, size(sizes), first=2)


pvalue = Formula(
    id="dunnett.pvalue",
    title="The p-value of Dunnett's test of k treatments against a control",
    citation=CITATION,
    expr=tail(lambda x: accepts(x, z, 1, tails) ** k),
    fast=dunnett_sf(t, df, ones(k + 1), tails),
    parameters={k: TREATMENTS, df: DF, t: STATISTIC, sides: SIDES},
    example="k=3 df=20 t=2.5",
)

critical = Formula(
    id="dunnett.critical",
    title="The critical value of Dunnett's test of k treatments against a control",
    citation=CITATION,
    expr=Root(Call(pvalue.id, k, df, c, sides), alpha, c, -oo, oo),
    fast=Root(dunnett_sf(c, df, ones(k + 1), tails), alpha, c, -oo, oo),
    parameters={k: TREATMENTS, df: DF, alpha: LEVEL, sides: SIDES},
    example="k=3 df=20 alpha=0.05",
)

pvalue_sizes = Formula(
    id="dunnett.pvalue_sizes",
    title="The p-value of Dunnett's test, for groups of any sizes",
    citation=CITATION,
    expr=tail(each_accepts),
    fast=dunnett_sf(t, df, sizes, tails),
    parameters={sizes: SIZES, df: DF, t: STATISTIC, sides: SIDES},
    requires=(BALANCED,),
    example="sizes=[10,5,6] df=18 t=2.5",
)

critical_sizes = Formula(
    id="dunnett.critical_sizes",
    title="The critical value of Dunnett's test, for groups of any sizes",
    citation=CITATION,
    expr=Root(Call(pvalue_sizes.id, sizes, df, c, sides), alpha, c, -oo, oo),
    fast=Root(dunnett_sf(c, df, sizes, tails), alpha, c, -oo, oo),
    parameters={sizes: SIZES, df: DF, alpha: LEVEL, sides: SIDES},
    requires=(BALANCED,),
    example="sizes=[10,5,6] df=18 alpha=0.05",
)
