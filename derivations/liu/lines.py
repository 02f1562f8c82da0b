"""Section 4: are k regression lines in order over the whole interval from `low` to `high`?

Line i has n_i observations, whose x have the mean xbar_i and the sum of squares sxx_i about it.
W_(2i-1) and W_(2i) are line i + 1 minus line i, at `low` and at `high`.
"""

from sympy import Eq, Expr, ceiling, symbols

from conecheck.derivations.language.domains import Condition, Integer, Real, Vector
from conecheck.derivations.language.formula import Erratum, Formula
from conecheck.derivations.language.nodes import Piecewise
from conecheck.derivations.language.vectors import entry, listed, size, square

n, xbar, sxx, low, high = symbols("n xbar sxx low high")
MEANINGS = {
    "n": "the number of observations for each line",
    "xbar": "the mean of x for each line",
    "sxx": "the sum of squares of x about its mean, for each line",
    "low": "the lower end of the interval of x on which the lines are compared",
    "high": "the upper end of the interval of x on which the lines are compared",
}

DESIGN: dict = {
    n: Vector(Integer(2, 10**7, usual=(3, 12)), extra=1),
    xbar: Vector(Real(usual=(-1, 1)), extra=1),
    sxx: Vector(Real(0, usual=(2, 20)), extra=1),
    low: Real(usual=(-4, -0.2)),
    high: Real(usual=(0.2, 4)),
}
INTERVAL = Condition(low < high, "low < high")
EXAMPLE = "n=[8,10,6] xbar=[0,0.5,0.2] sxx=[6,9,5] low=-2 high=3"
count = 2 * (size(n) - 1)


def along(i: Expr, x: Expr, y: Expr) -> Expr:
    """The covariance of line i's fitted values at x and y, over sigma^2."""
    return 1 / entry(n, i) + (entry(xbar, i) - x) * (entry(xbar, i) - y) / entry(sxx, i)


def between(a: Expr, b: Expr) -> Expr:
    """Cov(W_a, W_b) / sigma^2."""
    i, j = ceiling(a / 2), ceiling(b / 2)
    x, y = (Piecewise((high, Eq(2 * pair, w)), (low, True)) for pair, w in ((i, a), (j, b)))
    return Piecewise(
        (along(i, x, y) + along(i + 1, x, y), Eq(i, j)),
        (-along(j, x, y), Eq(i + 1, j)),
        (-along(i, x, y), Eq(j + 1, i)),
        (0, True),
    )


covariance = Formula(
    id="liu.line_covariance",
    title="The covariance matrix of the gaps W between neighbouring lines, over sigma^2",
    citation="Liu, Section 4",
    expr=square(between, count),
    parameters=DESIGN,
    requires=(INTERVAL,),
    example=EXAMPLE,
    remarks=("For two lines, W_1 is the gap at x^*, but the first variance given is that at x_*.",),
)

conditions = Formula(
    id="liu.line_conditions",
    title="Margins that must be at least 0 for the chain 1, 2, 3, ... to serve; (4.2) for k = 2",
    citation="Liu (4.2) and the end of Section 4",
    expr=listed(lambda a: -between(a, a + 1), count - 1),
    parameters=DESIGN,
    requires=(INTERVAL,),
    example=EXAMPLE,
    errata=(
        Erratum(
            verbatim=listed(lambda a: (-1) ** a * between(a, a + 1), count - 1),
            reason="The last condition of Section 4 has its inequality reversed: W_(2i) and "
            "W_(2i+1) hold their common line with opposite signs. On a wide interval the chain "
            "1, 2, 3, ... fails, and 1, 2, 4, 3, ... serves.",
        ),
    ),
    remarks=(
        "The first condition for k lines speaks of lines 2i - 1 and 2i. They are i and i + 1.",
    ),
)
