"""Section 3: the statistic F for ordered variances, its densities and its partial order."""

from collections.abc import Callable

from sympy import Eq, Expr, exp, log, loggamma, symbols

from conecheck.derivations.language.domains import POSITIVE, Integer, Real, Vector
from conecheck.derivations.language.formula import Erratum, Formula
from conecheck.derivations.language.nodes import Named, Piecewise
from conecheck.derivations.language.vectors import entry, listed, over, total
from conecheck.derivations.shirahata import NOTATION
from conecheck.derivations.shirahata.means import above, k, m

n, variances, f, g, sigma, w = symbols("n variances f g sigma w")
MEANINGS = NOTATION | {
    "f": "each group's sample variance over the next group's",
    "g": "the variance ratios of another sample, to compare with f",
    "sigma": "the true standard deviation of each group",
    "w": "the shares of the first 1, 2, ..., k - 1 groups in the sum of squares within groups",
}

SIZES = Vector(Integer(2, 10**6, usual=(2, 7)), extra=1)
RATIOS = Vector(POSITIVE)
SIGMAS = Vector(Real(0, usual=(0.6, 2)), extra=1)
DATA = {n: SIZES, variances: Vector(POSITIVE, extra=1)}
EXAMPLE = "n=[7,5,3] variances=[3,1.5,1]"


def df(i: Expr) -> Expr:
    return entry(n, i) - 1


def relative(f: Expr, i: Expr) -> Expr:
    """S_i^2 in units of the last variance: n_k - 1 times the F-bar_i of (3.1)."""
    return df(i) * over("product", lambda j: entry(f, j), k - 1, first=i)


def shares(f: Expr) -> Expr:
    """(3.4)."""
    whole = total(lambda j: relative(f, j), k)
    return listed(lambda i: total(lambda j: relative(f, j), i) / whole, k - 1)


log_dirichlet = Named("D", loggamma(m / 2) - total(lambda i: loggamma(df(i) / 2), k))
c = Named("c", log_dirichlet + total(lambda i: df(i) / 2 * log(df(i)), k))
scales = total(lambda i: df(i) * log(entry(sigma, i)), k)
spread = m / 2 * log(total(lambda i: relative(f, i) / entry(sigma, i) ** 2, k))


def log_density(bracket: Callable[[Expr, Expr], Expr]) -> Expr:
    powers = total(lambda i: bracket(total(lambda j: df(j) / 2, i), log(entry(f, i))), k - 1)
    return c - scales + powers - spread


statistic = Formula(
    id="shirahata.f",
    title="F: the ratios of neighbouring variances",
    citation="Shirahata, Section 3",
    expr=listed(lambda i: entry(variances, i) / entry(variances, i + 1), k - 1),
    parameters=DATA,
    example=EXAMPLE,
)

f_density = Formula(
    id="shirahata.f_density",
    title="h(f; sigma): the density of F",
    citation="Shirahata, Section 3",
    expr=exp(log_density(lambda half, log_f: (-1 + half) * log_f)),
    parameters={n: SIZES, f: RATIOS, sigma: SIGMAS},
    example="n=[7,5,3] f=[2,1.5] sigma=[1.5,1.2,1]",
    errata=(
        Erratum(
            verbatim=exp(log_density(lambda half, log_f: -1 + half * log_f)),
            reason="In log h, the bracket closes after log f_i. It should close before it.",
        ),
    ),
)

f_likelihood_ratio = Formula(
    id="shirahata.f_likelihood_ratio",
    title="log L: the log likelihood ratio of F, against equal variances",
    citation="Shirahata, Section 3",
    expr=-scales + m / 2 * log(total(lambda i: relative(f, i), k)) - spread,
    parameters={n: SIZES, f: RATIOS, sigma: SIGMAS},
    example="n=[7,5,3] f=[2,1.5] sigma=[1.5,1.2,1]",
)

cumulative = Formula(
    id="shirahata.shares",
    title="The share of the first i groups in the whole sum of squares",
    citation="Shirahata (3.1) and (3.4)",
    expr=shares(f),
    parameters={n: SIZES, f: RATIOS},
    example="n=[7,5,3] f=[2,1.5]",
)

variances_order = Formula(
    id="shirahata.variances_order",
    title="1 if f is at least as significant as g against every alternative, else 0",
    citation="Shirahata (3.3)",
    expr=above(Named("u", shares(f)), Named("w", shares(g))),
    parameters={n: SIZES, f: RATIOS, g: RATIOS},
    example="n=[7,5,3] f=[2,1.5] g=[1,1]",
)


def gap(i: Expr) -> Expr:
    """w_i - w_(i-1), with w_0 = 0 and w_k = 1."""
    upper = Piecewise((1, Eq(i, k)), (entry(w, i), True))
    return upper - Piecewise((0, Eq(i, 1)), (entry(w, i - 1), True))


shares_density = Formula(
    id="shirahata.shares_density",
    title="g(w): the density of the shares under the null",
    citation="Shirahata (3.5)",
    expr=Piecewise(
        (
            exp(log_dirichlet) * over("product", lambda i: gap(i) ** ((entry(n, i) - 3) / 2), k),
            over("min", gap, k) > 0,
        ),
        (0, True),
    ),
    parameters={n: SIZES, w: Vector(Real(usual=(0.05, 0.95)))},
    example="n=[7,5,3] w=[0.5,0.8]",
)
