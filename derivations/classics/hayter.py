"""Hayter (1990): the one-sided studentized range, the largest rise among k ordered means."""

from sympy import oo, symbols

from conecheck.derivations.classics.studentizing import (
    DF,
    LEVEL,
    NOTATION,
    STATISTIC,
    alpha,
    c,
    df,
    k,
)
from conecheck.derivations.language.domains import Integer
from conecheck.derivations.language.engines import hayter_sf
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Root

h = symbols("h")
MEANINGS = NOTATION | {
    "k": "the number of means",
    "h": "the largest rise from an earlier to a later mean, over the standard error of one mean",
}
CITATION = "Hayter (1990), J. Amer. Statist. Assoc. 85, 778-785"
MEANS = Integer(2, 20, usual=(2, 6))

pvalue = Formula(
    id="hayter.pvalue",
    title="The upper tail of the one-sided studentized range of k means",
    citation=CITATION,
    expr=hayter_sf(h, df, k),
    parameters={k: MEANS, df: DF, h: STATISTIC},
    example="k=3 df=20 h=3.5",
)

critical = Formula(
    id="hayter.critical",
    title="The critical value of the one-sided studentized range of k means",
    citation=CITATION,
    expr=Root(hayter_sf(c, df, k), alpha, c, -oo, oo),
    parameters={k: MEANS, df: DF, alpha: LEVEL},
    example="k=3 df=20 alpha=0.05",
)
