"""Williams (1971): the highest of k doses against a control, when the means rise with the dose.

The fit at the highest dose is the largest mean of the top j doses. t-bar is its distance from the
control's mean, over the standard error of a difference of two means.
"""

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
from conecheck.derivations.language.domains import Condition, Integer, Vector
from conecheck.derivations.language.engines import williams_sf, williams_sizes_sf
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Root
from conecheck.derivations.language.vectors import entry, over, size

t, sizes = symbols("t sizes")
MEANINGS = NOTATION | {
    "k": "the number of doses, not counting the control",
    "t": "t-bar: the largest mean of the top j doses less the control's, over s sqrt(2/n)",
    "sizes": "the sizes of the groups: the control's, and then the doses' from the lowest up",
}
CITATION = "Williams (1971), Biometrics 27, 103-117"
DOSES = Integer(1, 20, usual=(1, 6))
SIZES = Vector(Integer(1, 10**6, usual=(2, 12)), extra=1)
largest, smallest = (over(end, lambda i: entry(sizes, i), size(sizes)) for end in ("max", "min"))
DESIGN = (
    Condition(size(sizes) <= 21, "there are at most 20 doses"),
    Condition(largest <= 100 * smallest, "no group is more than 100 times the size of another"),
)

pvalue = Formula(
    id="williams.pvalue",
    title="The p-value of Williams' t-bar at the highest of k doses",
    citation=CITATION,
    expr=williams_sf(t, df, k),
    parameters={k: DOSES, df: DF, t: STATISTIC},
    example="k=4 df=20 t=2",
)

critical = Formula(
    id="williams.critical",
    title="The critical value of Williams' t-bar at the highest of k doses",
    citation=CITATION,
    expr=Root(williams_sf(c, df, k), alpha, c, -oo, oo),
    parameters={k: DOSES, df: DF, alpha: LEVEL},
    example="k=4 df=20 alpha=0.05",
)

pvalue_sizes = Formula(
    id="williams.pvalue_sizes",
    title="The p-value of Williams' t-bar at the highest dose, for groups of any sizes",
    citation="Williams (1972), Biometrics 28, 519-531",
    expr=williams_sizes_sf(t, df, sizes),
    parameters={sizes: SIZES, df: DF, t: STATISTIC},
    requires=DESIGN,
    meanings={
        "t": "t-bar: the largest pooled mean of the top j doses less the control's, over the "
        "standard error of the highest dose's mean less the control's"
    },
    example="sizes=[8,4,5,3] df=16 t=2",
)

critical_sizes = Formula(
    id="williams.critical_sizes",
    title="The critical value of Williams' t-bar at the highest dose, for groups of any sizes",
    citation=pvalue_sizes.citation,
    expr=Root(williams_sizes_sf(c, df, sizes), alpha, c, -oo, oo),
    parameters={sizes: SIZES, df: DF, alpha: LEVEL},
    requires=DESIGN,
    example="sizes=[8,4,5,3] df=16 alpha=0.05",
)
