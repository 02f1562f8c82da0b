"""Sections 2.2 and 3.2: the test of Tang, Gnecco and Geller, which is Kudô's on V^(-1/2) X."""

from collections.abc import Callable

from sympy import Expr, Rational, factorial, symbols

from conecheck.derivations.csw import NOTATION
from conecheck.derivations.csw.cone import (
    BOUNDED,
    EXAMPLE,
    MEANS,
    SAMPLE,
    SHARE,
    at_least,
    power_of,
)
from conecheck.derivations.language.distributions import beta_sf, chi2_sf
from conecheck.derivations.language.domains import (
    DEGREES,
    LEVEL,
    NONNEGATIVE,
    Condition,
    Covariance,
    Integer,
    Optional,
)
from conecheck.derivations.language.formula import Erratum, Formula
from conecheck.derivations.language.nodes import Named
from conecheck.derivations.language.vectors import identity, inverse_sqrt, size, times, total

V, theta, alpha, df, p, n, t = symbols("V theta alpha df p n t")
MEANINGS = NOTATION
DIMENSION = Integer(1, 150, usual=(1, 7))
eta = Named("eta", times(inverse_sqrt(V), theta))


def mixture(
    tail: Callable[[Expr], Expr], top: Callable[[Expr], Expr] = lambda j: factorial(p)
) -> Expr:
    return at_least(
        t, total(lambda j: top(j) / (factorial(j) * factorial(p - j)) * tail(j) / 2**p, p)
    )


def beta_tail(j: Expr) -> Expr:
    return beta_sf(t, j / 2, (n * p - j) / 2)


pvalue = Formula(
    id="tgg.pvalue",
    title="The p-value of T, the sum of squares of the positive parts of V^(-1/2) X",
    citation="CSW, Section 2.2",
    expr=mixture(lambda j: chi2_sf(t, j)),
    parameters={p: DIMENSION, t: NONNEGATIVE},
    meanings={"t": "the observed sum of squares of the positive parts of V^(-1/2) X"},
    example="p=3 t=5",
)

pvalue_estimated = Formula(
    id="tgg.pvalue_estimated",
    title="The p-value of E-bar-squared_a from n observations",
    citation="CSW (3.4)",
    expr=mixture(beta_tail),
    parameters={p: DIMENSION, n: SAMPLE, t: SHARE},
    meanings={
        "t": "the observed share of the total sum of squares that is explained by the positive "
        "parts of the decorrelated mean"
    },
    example="p=3 n=6 t=0.3",
    errata=(
        Erratum(
            verbatim=mixture(beta_tail, top=lambda j: p**j),
            reason="(3.4) has P^j, read here as p^j, where the binomial coefficient needs p!.",
        ),
    ),
)

power = Formula(
    id="tgg.power",
    title="Power of the Tang-Gnecco-Geller test",
    citation="CSW, Sections 2.2 and 3.2",
    expr=power_of(identity(size(V)), eta, df),
    parameters={V: Covariance(), theta: MEANS, alpha: LEVEL, df: Optional(DEGREES)},
    requires=(Condition(alpha < 1 - Rational(1, 2) ** size(V), "alpha < 1 - 2^-p"), BOUNDED),
    example=f"{EXAMPLE} theta=[1,0.5,0] alpha=0.05",
)
