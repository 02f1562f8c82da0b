"""The design of the power study: its correlation matrices, mean vectors and angles."""

from sympy import Abs, Dummy, Eq, Expr, Max, Min, acos, oo, pi, sign, sqrt, symbols

from conecheck.derivations.csw import NOTATION
from conecheck.derivations.csw.cone import EXAMPLE, MEANS
from conecheck.derivations.language.distributions import chi2_isf, f_isf, ncf_sf, ncx2_sf
from conecheck.derivations.language.domains import (
    DEGREES,
    LEVEL,
    POSITIVE,
    Condition,
    Covariance,
    Integer,
    Optional,
    Real,
    Vector,
)
from conecheck.derivations.language.engines import sign_flip_power
from conecheck.derivations.language.formula import Erratum, Formula
from conecheck.derivations.language.nodes import Named, Piecewise, Root, defined
from conecheck.derivations.language.vectors import (
    dot,
    entry,
    inverse,
    quadratic,
    size,
    square,
    times,
)

V, theta, v, x, y, w, n, alpha, power, df = symbols("V theta v x y w n alpha power df")
MEANINGS = NOTATION | {
    "v": "the direction of the true mean",
    "power": "the power that the usual test is to have",
    "x": "one mean vector",
    "y": "another mean vector",
}

GROUPS = {w: Vector(POSITIVE, extra=1)}
p = size(w) - 1


def neighbours(i: Expr) -> Expr:
    """(1.1)."""
    first, middle, last = (entry(w, i + k) for k in range(3))
    return -sqrt(first * last / ((first + middle) * (middle + last)))


def branches(i: Expr, j: Expr, below_i: Expr, below_j: Expr) -> Expr:
    """(1.2)."""
    w_i, w_j = entry(w, i + 1), entry(w, j + 1)
    return Piecewise((1, Eq(i, j)), (sqrt(w_i * w_j / ((w_i + below_i) * (w_j + below_j))), True))


simple_order = Formula(
    id="csw.simple_order",
    title="Correlations of the differences of neighbouring means, with weights w = n/sigma^2",
    citation="CSW (1.1)",
    expr=square(
        lambda i, j: Piecewise((1, Eq(i, j)), (neighbours(Min(i, j)), Abs(i - j) <= 1), (0, True)),
        p,
    ),
    parameters=GROUPS,
    meanings={"w": "each group's size over its variance, in the order of the groups"},
    example="w=[1,2,3,4]",
    errata=(
        Erratum(
            verbatim=square(
                lambda i, j: Piecewise((1, Eq(i, j)), (neighbours(Min(i, j)), True)), p
            ),
            reason="(1.1) is given for rho_{i,j+1}, which would fill each row. It is rho_{i,i+1}.",
        ),
    ),
)

simple_tree = Formula(
    id="csw.simple_tree",
    title="Correlations of the differences from the first mean, with weights w = n/sigma^2",
    citation="CSW (1.2)",
    expr=square(lambda i, j: branches(i, j, entry(w, 1), entry(w, 1)), p),
    parameters=GROUPS,
    meanings={"w": "each group's size over its variance, with the control first"},
    example="w=[1,2,3,4]",
    errata=(
        Erratum(
            verbatim=square(lambda i, j: branches(i, j, entry(w, i), entry(w, j)), p),
            reason="The denominator of (1.2) has w_i and w_j where the control's w_1 belongs.",
        ),
    ),
    remarks=(
        "(1.2) is given for rho_{i,j+1}, and the text above it subtracts the mean i from the mean "
        "i + 1. They are rho_ij, and the mean 1.",
    ),
)


@defined(r"\lambda_{#3}\left(#1, #2; #4\right)")
def noncentrality(p: Expr, alpha: Expr, power: Expr, df: Expr) -> Expr:
    """The noncentrality at which the usual chi-squared or F test has this power."""
    lam = Dummy("lam")
    known = ncx2_sf(chi2_isf(alpha, p), p, lam)
    estimated = ncf_sf(f_isf(alpha, p, df), p, df, lam)
    return Root(Piecewise((known, Eq(df, oo)), (estimated, True)), power, lam, 0, oo)


K = Named("K", inverse(V))

scale = Formula(
    id="csw.scale",
    title="The d at which the usual chi-squared or F test has this power against theta = d v",
    citation="CSW, Sections 2.6 and 3.6",
    expr=sqrt(noncentrality(size(V), alpha, power, df) / quadratic(v, K)),
    parameters={
        V: Covariance(),
        v: MEANS,
        alpha: LEVEL,
        power: Real(0, 1, usual=(0.5, 0.95)),
        df: Optional(Integer(1, DEGREES.high, usual=(5, 60))),
    },
    requires=(Condition(power > alpha, "power > alpha"), Condition(dot(v, v) > 0, "v is not 0")),
    example=f"{EXAMPLE} v=[1,1,1] alpha=0.05 power=0.7",
)

cosine = dot(x, times(K, y)) / sqrt(quadratic(x, K) * quadratic(y, K))
in_degrees = 180 / pi * acos(Max(Min(cosine, 1, evaluate=False), -1, evaluate=False))

angle = Formula(
    id="csw.angle",
    title="The angle in degrees between x and y, in the inner product x'V^-1 y",
    citation="CSW, Section 1",
    expr=in_degrees,
    # Rounding cannot show that a cosine is 1 or -1, as it always is on a line.
    fast=Piecewise((90 - 90 * sign(dot(x, y)), Eq(size(V), 1)), (in_degrees, True)),
    parameters={V: Covariance(), x: MEANS, y: MEANS},
    requires=(Condition(dot(x, x) * dot(y, y) > 0, "neither x nor y is 0"),),
    meanings={"V": "the covariance matrix of the variables"},
    example=f"{EXAMPLE} x=[1,0,0] y=[0,1,0]",
)

permutation_power = Formula(
    id="csw.permutation_power",
    title="Simulated power of the Boyett-Shuster test with known variances; theta is the mean of "
    "one of the n observations",
    citation="CSW, Section 2.5",
    expr=sign_flip_power(V, theta, n, alpha),
    parameters={
        V: Covariance(),
        theta: Vector(Real(usual=(0, 0.8))),
        n: Integer(2, 1000, usual=(5, 8)),
        alpha: Real(0, 1, usual=(0.05, 0.3)),
    },
    meanings={
        "V": "the covariance matrix of one observation",
        "theta": "the true mean of one observation",
    },
    example=f"{EXAMPLE} theta=[0.4,0.4,0.4] n=6 alpha=0.05",
)
