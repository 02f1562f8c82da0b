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
from conecheck.derivations.language.domains import Integer
from conecheck.derivations.language.engines import williams_sf
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Root

t = symbols("t")
MEANINGS = NOTATION | {
    "k": "the number of doses, not counting the control",
    "t": "t-bar: the largest mean of the top j doses less the control's, over s sqrt(2/n)",
}
CITATION = "Williams (1971), Biometrics 27, 103-117"
DOSES = Integer(1, 20, usual=(1, 6))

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
