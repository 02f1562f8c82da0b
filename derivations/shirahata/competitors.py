"""Section 4: the tests that t_1 ... t_4 are compared with."""

from sympy import And, Expr, log, sqrt, symbols

from conecheck.derivations.csw.cone import at_least, size_at, w
from conecheck.derivations.language.distributions import f_sf, t_sf
from conecheck.derivations.language.formula import Erratum, Formula
from conecheck.derivations.language.nodes import Named, Piecewise, defined
from conecheck.derivations.language.vectors import dot, entry, listed, over, size, sum_of, total
from conecheck.derivations.shirahata import NOTATION
from conecheck.derivations.shirahata import means as section2
from conecheck.derivations.shirahata import variances as section3
from conecheck.derivations.shirahata.means import ESTIMABLE, R, k, m

n, means, S2, variances = symbols("n means S2 variances")
MEANINGS = NOTATION
MEANS: dict = {"parameters": section2.DATA, "requires": (ESTIMABLE,), "example": section2.EXAMPLE}
VARIANCES: dict = {"parameters": section3.DATA, "example": section3.EXAMPLE}


@defined(r"\operatorname{falling}\left(#1; #2\right)")
def falling(x: Expr, weights: Expr) -> Expr:
    """The weighted least-squares fit to x that never rises, by the min-max formula."""
    count = size(x)
    W = Named("W", listed(lambda i: total(lambda j: entry(weights, j), i), count, first=0))
    X = Named("X", listed(lambda i: total(lambda j: entry(weights, j) * entry(x, j), i), count, 0))

    def average(a: Expr, b: Expr) -> Expr:
        return (entry(X, b + 1) - entry(X, a)) / (entry(W, b + 1) - entry(W, a))

    return listed(
        lambda i: over("min", lambda a: over("max", lambda b: average(a, b), count, first=i), i),
        count,
    )


def is_flat(x: Expr, weights: Expr) -> Expr:
    """Whether that fit is a constant. Rounding cannot show this from the fit itself."""
    mean = Named("mean", dot(weights, x) / sum_of(weights))

    def lead(i: Expr) -> Expr:
        return total(lambda j: entry(weights, j) * (entry(x, j) - mean), i)

    return over("max", lead, size(x) - 1) <= 0


def unless_flat(expr: Expr, then: int) -> dict:
    return {"expr": expr, "fast": Piecewise((then, is_flat(means, n)), (expr, True))}


grand = Named("Xbar", dot(n, means) / sum_of(n))
fit = Named("fit", falling(means, n))
between = Named("SSB", total(lambda i: entry(n, i) * (entry(fit, i) - grand) ** 2, k))
residual = Named("SSR", total(lambda i: entry(n, i) * (entry(means, i) - entry(fit, i)) ** 2, k))
F_bar = Named("Fbar", between / (k - 1) / (S2 / m))

f_bar = Formula(
    id="shirahata.f_bar",
    title="Bartholomew's F-bar: the mean square between the fitted means, over that within groups",
    citation="Shirahata, Table 1",
    **unless_flat(F_bar.args[1], then=0),
    **MEANS,
)

f_bar_pvalue = Formula(
    id="shirahata.f_bar_pvalue",
    title="F-bar referred to the mixture of F(j, m), as in Table 1; it is conservative, and "
    "cone.f_pvalue is exact",
    citation="Shirahata, Table 1",
    **unless_flat(at_least(between, total(lambda j: w(j, R) * f_sf(F_bar, j, m), k - 1)), then=1),
    **MEANS,
)

e_bar = Formula(
    id="shirahata.e_bar",
    title="Bartholomew's E-bar-squared: the share of the sum of squares that the fit explains",
    citation="Shirahata, Table 1",
    **unless_flat(between / (between + residual + S2), then=0),
    **MEANS,
)

e_bar_pvalue = Formula(
    id="shirahata.e_bar_pvalue",
    title="The significance of E-bar-squared",
    citation="Shirahata, Table 1",
    **unless_flat(at_least(between, size_at(between / (residual + S2), R, m)), then=1),
    **MEANS,
)

centre = Named("ibar", total(lambda j: j * entry(n, j), k) / sum_of(n))
contrast = Named(
    "t",
    -sqrt(m) * total(lambda i: i * entry(n, i) * (entry(means, i) - grand), k)
    / sqrt(S2 * total(lambda i: entry(n, i) * (i - centre) ** 2, k)),
)  # fmt: skip

t_contrast = Formula(
    id="shirahata.contrast",
    title="The t statistic of a linear trend in the means",
    citation="Shirahata, Section 4",
    expr=contrast.args[1],
    **MEANS,
)

contrast_pvalue = Formula(
    id="shirahata.contrast_pvalue",
    title="The significance of that t statistic",
    citation="Shirahata, Table 1",
    expr=t_sf(contrast, m),
    **MEANS,
)

degrees = Named("nu", listed(section3.df, k))


@defined(r"\operatorname{Ba}\left(#1; #2\right)")
def deviance(variances: Expr, nu: Expr) -> Expr:
    """Bartlett's statistic for variances on nu degrees of freedom."""
    pooled = Named("s2", dot(nu, variances) / sum_of(nu))
    return total(lambda i: entry(nu, i) * log(pooled / entry(variances, i)), size(nu))


def bartlett_of(variances: Expr) -> Expr:
    return deviance(variances, degrees)


def ratio_of(variances: Expr) -> Expr:
    """Bartlett's statistic for the fitted variances. For k = 3 this gives the paper's cases."""
    return bartlett_of(falling(variances, degrees))


def ratio_verbatim() -> Expr:
    s1, s2, s3 = (entry(variances, i) for i in (1, 2, 3))
    d1, d2, d3 = (section3.df(i) for i in (1, 2, 3))
    S1, S2, S3 = d1 * s1, d2 * s2, d3 * s3
    cubed = m * log((S1 + S2 * sqrt(S2) + S3) / m)
    whole = m * log((S1 + S2 + S3) / m)
    return Piecewise(
        (bartlett_of(variances), And(s1 >= s2, s2 >= s3)),
        (cubed - d1 * log(s1) - (d2 + d3) * log((S2 + S3) / (d2 + d3)), And(s1 >= s3, s3 >= s2)),
        (
            whole - (d1 + d2) * log((S1 + S2) / (d1 + d2)) - d3 * log(s3),
            And(s2 * sqrt(S2) >= s1 * sqrt(S1), s1 * sqrt(S1) >= s3),
        ),
        (0, True),
    )


bartlett = Formula(
    id="shirahata.bartlett",
    title="Bartlett's statistic, without a correction factor",
    citation="Shirahata, Section 4",
    expr=bartlett_of(variances),
    **VARIANCES,
)

likelihood_ratio = Formula(
    id="shirahata.lr",
    title="Twice the log likelihood ratio for falling variances",
    citation="Shirahata, Section 4, for k = 3",
    expr=ratio_of(variances),
    fast=Piecewise((0, is_flat(variances, degrees)), (ratio_of(variances), True)),
    errata=(
        Erratum(
            verbatim=ratio_verbatim(),
            reason="LR has cubes where squares belong, in its second and third cases.",
            at="variances=[3,1,2]",
        ),
        Erratum(
            verbatim=ratio_verbatim(),
            reason="The cases of LR compare single variances, and so give 0 where pooling two "
            "groups still leaves an order. They should compare with the pooled variance.",
            at="variances=[3,1,4]",
        ),
    ),
    **VARIANCES,
)
