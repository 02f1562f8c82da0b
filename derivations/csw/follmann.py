"""Sections 2.3, 2.4, 3.3 and 3.4: Follmann's test and its modification.

Both reject when the usual test rejects at level 2 alpha and a linear statistic L is positive. L is
N(mu, 1), and the rest of the usual statistic is chi-squared with noncentrality Delta2.
"""

from collections.abc import Callable

from sympy import Dummy, Eq, Expr, exp, factorial, gamma, oo, sqrt, symbols

from conecheck.derivations.csw import NOTATION
from conecheck.derivations.csw.cone import BOUNDED, EXAMPLE, MEANS, SAMPLE, exceeds
from conecheck.derivations.csw.tgg import eta
from conecheck.derivations.language.distributions import (
    chi2_isf,
    chi2_sf,
    f_isf,
    f_sf,
    half_poisson_tail,
    ncx2_sf,
    norm_cdf,
    norm_pdf,
    odds_sf,
)
from conecheck.derivations.language.domains import (
    DEGREES,
    HALF_LEVEL,
    NONCENTRALITY,
    NONNEGATIVE,
    Covariance,
    Integer,
    Optional,
    Real,
)
from conecheck.derivations.language.formula import Erratum, Formula
from conecheck.derivations.language.nodes import (
    Integral,
    Named,
    Piecewise,
    Proved,
    Series,
    positive_part,
)
from conecheck.derivations.language.vectors import (
    entry,
    inverse,
    inverse_sqrt,
    ones,
    over,
    quadratic,
    size,
    sum_of,
    vector,
)

V, theta, alpha, df, p, n, mu, Delta2, c, t = symbols("V theta alpha df p n mu Delta2 c t")
u, s, i, j = Dummy("u"), Dummy("t"), Dummy("i"), Dummy("j")
MEANINGS = NOTATION | {
    "mu": "the true mean of L, the standardised sum that must be positive for the test to reject",
    "Delta2": "the rest of the noncentrality: that of the usual test, minus mu^2",
}


def first_term(c: Expr) -> Expr:
    return Integral(norm_pdf(u - mu) * ncx2_sf(c - u**2, p - 1, Delta2), u, 0, sqrt(c))


def equation29(c: Expr) -> Expr:
    return first_term(c) + norm_cdf(mu - sqrt(c))


# The density of T, which is chi-squared on p(n - 1) degrees of freedom over n - 1.
half = p * (n - 1) / 2
h = Named("h", ((n - 1) / 2) ** half * s ** (half - 1) * exp(-(n - 1) * s / 2) / gamma(half))


def as_series(mu: Expr, Delta2: Expr, tail: Callable[[Expr], Expr]) -> Expr:
    """The same power, from expanding the density as in Hillier's (14).

    Term (i, j) carries a chi-squared with i + 2j degrees of freedom more than under the null.
    """
    along = (mu / sqrt(2)) ** i / gamma(i / 2 + 1)
    across = (Delta2 / 2) ** j / factorial(j)
    return Series(
        exp(-(mu**2 + Delta2) / 2) / 2 * along * across * tail(i + 2 * j),
        (i, half_poisson_tail(mu**2, i)),
        (j, half_poisson_tail(Delta2, 2 * j)),
    )


estimated_series = as_series(mu, Delta2, lambda more: odds_sf(c / (n - 1), (p + more) / 2, half))
SPLIT = {
    mu: Real(-31, 31, "[]", usual=(-1, 3), edges=("0", "10")),
    Delta2: NONCENTRALITY,
    c: NONNEGATIVE,
}
DIMENSION = Integer(2, 1000, usual=(2, 5))

power_known = Formula(
    id="follmann.power_known",
    title="Power of Follmann's test with critical value c, from the mean of L and Delta^2",
    citation="CSW (2.9)",
    expr=equation29(c),
    fast=as_series(mu, Delta2, lambda more: chi2_sf(c, p + more)),
    parameters={p: DIMENSION, **SPLIT},
    meanings={"c": "the critical value of the usual chi-squared statistic"},
    example="p=3 mu=2 Delta2=3 c=6.25",
)

power_estimated = Formula(
    id="follmann.power_estimated",
    title="The same for the F statistic (3.5) from n observations",
    citation="CSW (3.7)",
    expr=Integral(h * equation29(c * s), s, 0, oo, Proved(chi2_sf((n - 1) * s, 2 * half))),
    fast=estimated_series,
    parameters={p: DIMENSION, n: SAMPLE, **SPLIT},
    meanings={"c": "the critical value of the usual F statistic"},
    example="p=3 n=6 mu=2 Delta2=3 c=2.5",
    errata=(
        Erratum(
            # Integrating the Phi term over u multiplies it by sqrt(ct).
            verbatim=estimated_series
            + Integral(
                h * (sqrt(c * s) - 1) * norm_cdf(mu - sqrt(c * s)),
                *(s, 0, oo, Proved((1 + c * p) * chi2_sf((n - 1) * s, 2 * half + 2))),
            ),
            reason="The brackets in (3.7) put the Phi term inside the integral over u. It belongs "
            "outside, as in (2.9).",
        ),
    ),
)


def power_with(mean_of_L: Expr) -> Expr:
    k, mu = Named("p", size(V)), Named("mu", mean_of_L)
    Delta2 = Named("Delta2", positive_part(quadratic(theta, inverse(V)) - mu**2))
    known, estimated = chi2_isf(2 * alpha, k), k * f_isf(2 * alpha, k, df) / df
    x = Named("x", Piecewise((known, Eq(df, oo)), (estimated, True)))
    return as_series(mu, Delta2, lambda more: exceeds(x, k + more, 0, df))


spread = sqrt(quadratic(ones(size(V)), V))
GENERAL: dict = {V: Covariance(), theta: MEANS, alpha: HALF_LEVEL, df: Optional(DEGREES)}

power = Formula(
    id="follmann.power",
    title="Power of Follmann's test, where L is the sum of X",
    citation="CSW (2.9) and (3.7)",
    expr=power_with(sum_of(theta) / spread),
    parameters=GENERAL,
    requires=(BOUNDED,),
    example=f"{EXAMPLE} theta=[1,0.5,0] alpha=0.05",
)

modified_power = Formula(
    id="follmann.modified_power",
    title="Power of the modified test, where L is the sum of V^(-1/2) X",
    citation="CSW, Sections 2.4 and 3.4",
    expr=power_with(sum_of(eta) / sqrt(size(V))),
    parameters=GENERAL,
    requires=(BOUNDED,),
    example=f"{EXAMPLE} theta=[1,0.5,0] alpha=0.05",
)

pvalue = Formula(
    id="follmann.pvalue",
    title="The p-value of either test when L > 0; t is X^2 or, with df, F",
    citation="CSW (2.8) and (3.6)",
    expr=Piecewise((chi2_sf(t, p), Eq(df, oo)), (f_sf(t, p, df), True)) / 2,
    parameters={p: Integer(1, 1000, usual=(1, 6)), t: NONNEGATIVE, df: Optional(DEGREES)},
    meanings={"t": "the observed chi-squared statistic X'V^-1 X or, with df, the F statistic"},
    example="p=3 t=6.25",
)

choice = Formula(
    id="follmann.choice",
    title="The least P(L > 0) over theta = e_i, for Follmann's test and for the modified one; "
    "choose Follmann's if the first is larger",
    citation="CSW, Section 2.4",
    expr=vector(
        norm_cdf(1 / spread),
        over("min", lambda i: norm_cdf(sum_of(entry(inverse_sqrt(V), i)) / sqrt(size(V))), size(V)),
    ),
    parameters={V: Covariance()},
    meanings={"V": "the covariance matrix of the normal vector X"},
    example=EXAMPLE,
)
