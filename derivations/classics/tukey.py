"""The studentized range of k means, on which Tukey's comparison of all pairs rests."""

from sympy import Expr, oo, symbols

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
from conecheck.derivations.language.distributions import norm_pdf, norm_sf
from conecheck.derivations.language.domains import Integer
from conecheck.derivations.language.engines import range_sf
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Call, Integral, Piecewise, Root

q = symbols("q")
MEANINGS = NOTATION | {
    "k": "the number of means",
    "q": "the largest mean less the smallest, over the standard error of one mean",
}
CITATION = "Harter (1960), Ann. Math. Statist. 31, 1122-1147"
MEANS = Integer(2, 100, usual=(2, 10))


def known(x: Expr) -> Expr:
    """The least mean is z, and the others lie above it, but not all within x of it."""
    above, within = norm_sf(z), norm_sf(z) - norm_sf(z + x)
    density = k * norm_pdf(z) * (above ** (k - 1) - within ** (k - 1))
    return Integral(density, z, -oo, oo)


pvalue = Formula(
    id="tukey.pvalue",
    title="The upper tail of the studentized range of k means",
    citation=CITATION,
    expr=Piecewise((1, q <= 0), (studentized(known, q), True)),
    fast=range_sf(q, df, k),
    parameters={k: MEANS, df: DF, q: STATISTIC},
    example="k=5 df=20 q=4",
)

critical = Formula(
    id="tukey.critical",
    title="The critical value of the studentized range of k means",
    citation=CITATION,
    expr=Root(Call(pvalue.id, k, df, c), alpha, c, 0, oo),
    fast=Root(range_sf(c, df, k), alpha, c, 0, oo),
    parameters={k: MEANS, df: DF, alpha: LEVEL},
    example="k=5 df=20 alpha=0.05",
)
