"""Section 4: the size and the critical values of the likelihood ratio test."""

from sympy import Dummy, Expr, Rational, acos, atan, oo, pi, sqrt, symbols

from conecheck.derivations.hillier import NOTATION
from conecheck.derivations.language.distributions import f_isf, f_sf
from conecheck.derivations.language.domains import (
    CORRELATION,
    DEGREES,
    LEVEL,
    NONNEGATIVE,
    Condition,
    Integer,
    correlations3,
)
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Named, Root

rho, rho12, rho13, rho23, k, m, f, alpha = symbols("rho rho12 rho13 rho23 k m f alpha")
MEANINGS = NOTATION | {
    "f": "the critical value, on the scale of the F statistic",
}

RESTRICTIONS = Integer(1, 10**6, usual=(1, 6))
THREE = dict.fromkeys((rho12, rho13, rho23), CORRELATION)
DEFINITE = correlations3(rho12, rho13, rho23)

a = Named("a", acos(rho))


def partial(ij: Expr, ik: Expr, jk: Expr) -> Expr:
    """The partial correlation rho_ij.k."""
    return (ij - ik * jk) / sqrt((1 - ik**2) * (1 - jk**2))


rho12_3 = Named("rho12_3", partial(rho12, rho13, rho23))
rho13_2 = Named("rho13_2", partial(rho13, rho12, rho23))
rho23_1 = Named("rho23_1", partial(rho23, rho12, rho13))


def equation7(f: Expr) -> Expr:
    return a / (2 * pi) * f_sf(f, 2, m) + f_sf(2 * (m + 1) * f / m, 1, m + 1) / 2


# The angles that weight the three terms of (8).
A3 = Named("A3", acos(rho12_3) + acos(rho13_2) + acos(rho23_1) - pi)
A2 = Named("A2", acos(rho12) + acos(rho13) + acos(rho23))
A1 = Named("A1", acos(-rho12_3) + acos(-rho13_2) + acos(-rho23_1))

# A3 is the cone's solid angle. In a thin cone, its subtraction would cost doubles their digits.
volume = sqrt((1 - rho12**2) * (1 - rho13**2) * (1 - rho23_1**2))
slant = sqrt(2) * sqrt((1 + rho12) * (1 + rho13) * (1 + rho23)) + 1 + rho12 + rho13 + rho23
solid_angle = Named("A3", 4 * atan(volume / slant))


def equation8(f: Expr, A3: Expr = A3) -> Expr:
    return (
        A3 * f_sf(f, 3, m)
        + A2 * f_sf(Rational(3, 2) * (m + 1) * f / m, 2, m + 1)
        + A1 * f_sf(3 * (m + 2) * f / m, 1, m + 2)
    ) / (4 * pi)


size2 = Formula(
    id="hillier.size2",
    title="Size of the likelihood ratio test with critical value f, k = 2",
    citation="Hillier (7)",
    expr=equation7(f),
    parameters={rho: CORRELATION, m: DEGREES, f: NONNEGATIVE},
    example="rho=0.5 m=10 f=2.25",
    remarks=("On the way to (7), the density of b_1 has the exponent m/2 - 1. It is (m - 1)/2.",),
)

size3 = Formula(
    id="hillier.size3",
    title="Size of the likelihood ratio test with critical value f, k = 3",
    citation="Hillier (8)",
    expr=equation8(f),
    fast=equation8(f, solid_angle),
    parameters={**THREE, m: DEGREES, f: NONNEGATIVE},
    requires=(DEFINITE,),
    example="rho12=0.9 rho13=0.6 rho23=0.3 m=10 f=1.5",
)

largest_size2 = Formula(
    id="hillier.largest_size2",
    title="The bound on alpha below which (7) has a solution",
    citation="Hillier, after (7)",
    expr=(1 + a / pi) / 2,
    parameters={rho: CORRELATION},
    example="rho=0.5",
)

largest_size3 = Formula(
    id="hillier.largest_size3",
    title="The bound on alpha below which (8) has a solution",
    citation="Hillier, after (8)",
    expr=(1 + (acos(rho12) + acos(rho13) + acos(rho23)) / (2 * pi)) / 2,
    parameters=THREE,
    requires=(DEFINITE,),
    example="rho12=0.9 rho13=0.6 rho23=0.3",
)

SOLVABLE2 = Condition(
    alpha < largest_size2.expr, "alpha < (1 + acos(rho)/pi)/2, or (7) has no solution"
)
SOLVABLE3 = Condition(
    alpha < largest_size3.expr,
    "alpha < (1 + (acos(rho12) + acos(rho13) + acos(rho23))/(2 pi))/2, or (8) has no solution",
)

x = Dummy("f")

critical2 = Formula(
    id="hillier.critical2",
    title="Critical value f of the likelihood ratio test, k = 2",
    citation="Hillier (7), Table 1",
    expr=Root(equation7(x), alpha, x, 0, oo),
    parameters={rho: CORRELATION, m: DEGREES, alpha: LEVEL},
    requires=(SOLVABLE2,),
    example="rho=0.5 m=10 alpha=0.05",
)

critical3 = Formula(
    id="hillier.critical3",
    title="Critical value f of the likelihood ratio test, k = 3",
    citation="Hillier (8), Table 3",
    expr=Root(equation8(x), alpha, x, 0, oo),
    fast=Root(equation8(x, solid_angle), alpha, x, 0, oo),
    parameters={**THREE, m: DEGREES, alpha: LEVEL},
    requires=(DEFINITE, SOLVABLE3),
    example="rho12=0.9 rho13=0.6 rho23=0.3 m=10 alpha=0.05",
)

f_critical = Formula(
    id="hillier.f_critical",
    title="Critical value of the F test",
    citation="Hillier, Tables 1 and 3",
    expr=f_isf(alpha, k, m),
    parameters={k: RESTRICTIONS, m: DEGREES, alpha: LEVEL},
    example="k=2 m=10 alpha=0.05",
)
