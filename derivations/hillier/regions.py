"""Sections 2 to 5: the density, the statistics, the critical regions and the best direction.

The z_i are the estimates on a common scale: z_i = sigma_i gammahat_i / s, where sigma_i^2 is
z_i'M_x z_i and s^2 is the unrestricted estimate of the error variance.
"""

from itertools import permutations

from sympy import (
    And,
    Dummy,
    Expr,
    beta,
    cos,
    exp,
    factorial,
    gamma,
    pi,
    rf,
    sin,
    sqrt,
    symbols,
)

from conecheck.derivations.hillier import NOTATION
from conecheck.derivations.hillier.size import (
    DEFINITE,
    RESTRICTIONS,
    THREE,
    rho12_3,
    rho13_2,
    rho23_1,
)
from conecheck.derivations.language.distributions import gamma_cdf
from conecheck.derivations.language.domains import CORRELATION, DEGREES, POSITIVE, Integer, Real
from conecheck.derivations.language.formula import Erratum, Formula
from conecheck.derivations.language.nodes import Named, Piecewise, Proved, Series
from conecheck.derivations.language.vectors import vector

rho, rho12, rho13, rho23, k, m, b, lam, theta = symbols("rho rho12 rho13 rho23 k m b lam theta")
s0, sigma, sigma1, sigma2, sigma3, z1, z2, z3 = symbols("s0 sigma sigma1 sigma2 sigma3 z1 z2 z3")
MEANINGS = NOTATION | {
    "b": "the share of the null's residual sum of squares that the tested regressors explain",
    "s0": "the square root of the residual sum of squares under the null",
    "sigma": "the error standard deviation",
    "sigma1": "the root sum of squares of tested regressor 1, with the untested regressors "
    "partialled out",
    "sigma2": "the root sum of squares of tested regressor 2, with the untested regressors "
    "partialled out",
    "sigma3": "the root sum of squares of tested regressor 3, with the untested regressors "
    "partialled out",
    "z1": "unrestricted estimate 1 over the residual standard deviation, times the root sum of "
    "squares of its regressor with the untested ones partialled out",
    "z2": "unrestricted estimate 2 over the residual standard deviation, times the root sum of "
    "squares of its regressor with the untested ones partialled out",
    "z3": "unrestricted estimate 3 over the residual standard deviation, times the root sum of "
    "squares of its regressor with the untested ones partialled out",
}

ANGLE = Real(0, pi, "[]", usual=(0.05, 3), edges=("0", "pi"))
EXTENT = Real(0, 1, usual=(0.02, 0.9))
ESTIMATE = Real(usual=(-3, 3), edges=("0",))

# The series in K_1. With x = lam s0^2 / (4 sigma^2) and (a)_j >= j! for a >= 1, its terms are at
# most x^j / j!^2 <= (2 sqrt x)^(2j) / (2j)!, whose tail is that of an exponential series.
j = Dummy("j")
x = Named("x", lam * s0**2 / (4 * sigma**2))
series = Series(
    x**j / (factorial(j) * rf(m / 2 + k / 2, j)),
    (j, Proved(exp(2 * sqrt(x)) * gamma_cdf(2 * sqrt(x), 2 * j))),
)
K1 = Named("K1", gamma(k / 2) / (2 * pi ** (k / 2) * beta(k / 2, m / 2) * series))
tilt = sqrt(lam * b) * s0 * cos(theta)

density = Formula(
    id="hillier.density",
    title="Density of (h, b) given s0, where theta is the angle between h and the true direction",
    citation="Hillier (2) and (4)",
    expr=K1 * b ** (k / 2 - 1) * (1 - b) ** (m / 2 - 1) * exp(tilt / sigma),
    parameters={
        k: Integer(1, 100, usual=(1, 6)),
        m: Integer(1, 10**6, usual=(1, 60)),
        lam: Real(0, 1000, "[]", usual=(0.1, 15), edges=("0",)),
        s0: POSITIVE,
        sigma: Real(0, usual=(0.7, 3)),
        b: EXTENT,
        theta: ANGLE,
    },
    meanings={"theta": "the angle in radians between the estimated and the true direction"},
    example="k=2 m=10 lam=2 s0=7 sigma=2 b=0.3 theta=0.5",
    errata=(
        Erratum(
            verbatim=K1 * b ** (k - 1) * (1 - b) ** (m - 1) * exp(tilt / sigma),
            reason="(2) has the exponents k - 1 and m - 1; b is Beta(k/2, m/2) under the null.",
        ),
        Erratum(
            verbatim=K1 * b ** (k / 2 - 1) * (1 - b) ** (m / 2 - 1) * exp(tilt),
            reason="The integrand of (4) lacks the 1/sigma in its exponent that Section 4.4 has.",
        ),
    ),
)

t_statistic = Formula(
    id="hillier.t_statistic",
    title="The directed t statistic, where theta is the angle between h and the chosen direction",
    citation="Hillier (3)",
    expr=sqrt(m + k - 1) * sqrt(b) * cos(theta) / sqrt(1 - b * cos(theta) ** 2),
    fast=sqrt(m + k - 1) * sqrt(b) * cos(theta) / sqrt(Named("rest", 1 - b) + b * sin(theta) ** 2),
    parameters={k: RESTRICTIONS, m: DEGREES, b: EXTENT, theta: ANGLE},
    meanings={"theta": "the angle in radians between the estimated and the chosen direction"},
    example="k=2 m=10 b=0.3 theta=0.5",
)


def on_scale_of_f(explained: Expr, whole: Expr, k: int) -> Expr:
    """A region's statistic over the multiple of f that is its critical value.

    Of the sum of squares `whole` that Z accounts for, the regressors that are kept account for
    `explained`, and the rest joins the error. With F_ij = (explained/2) / (error/(m + 1)) and the
    critical value (3/2)(m + 1) f/m, and likewise in every other region, this is what f must exceed.
    """
    return m / k * explained / (m + whole - explained)


def by_parts(explained: Expr, unexplained: Expr, k: int) -> Expr:
    """The same from the two parts of the whole. As sums of squares, they lose no digits."""
    return m / k * explained / (m + unexplained)


whole2 = Named("kF", z1**2 + 2 * rho * z1 * z2 + z2**2)

statistic2 = Formula(
    id="hillier.statistic2",
    title="The likelihood ratio test rejects when this exceeds f, k = 2; "
    "z_i = sigma_i gammahat_i / s",
    citation="Hillier (6), Section 4.2",
    expr=Piecewise(
        (on_scale_of_f(whole2, whole2, 2), And(z1 >= 0, z2 >= 0)),
        (on_scale_of_f((z1 + rho * z2) ** 2, whole2, 2), And(z1 + rho * z2 >= 0, z2 <= 0)),
        (on_scale_of_f((rho * z1 + z2) ** 2, whole2, 2), And(rho * z1 + z2 >= 0, z1 <= 0)),
        (0, True),
    ),
    fast=Piecewise(
        (by_parts((z1 - z2) ** 2 + 2 * (1 + rho) * z1 * z2, 0, 2), And(z1 >= 0, z2 >= 0)),
        (by_parts((z1 + rho * z2) ** 2, (1 - rho**2) * z2**2, 2), And(z1 + rho * z2 >= 0, z2 <= 0)),
        (by_parts((rho * z1 + z2) ** 2, (1 - rho**2) * z1**2, 2), And(rho * z1 + z2 >= 0, z1 <= 0)),
        (0, True),
    ),
    parameters={z1: ESTIMATE, z2: ESTIMATE, rho: CORRELATION, m: DEGREES},
    example="z1=2.5 z2=-0.5 rho=0.5 m=10",
)

z = {1: z1, 2: z2, 3: z3}
r = {(1, 2): rho12, (1, 3): rho13, (2, 3): rho23}
r |= {(second, first): value for (first, second), value in r.items()}
whole3 = Named(
    "kF", z1**2 + z2**2 + z3**2 + 2 * (rho12 * z1 * z2 + rho13 * z1 * z3 + rho23 * z2 * z3)
)


given = {1: rho23_1, 2: rho13_2, 3: rho12_3}  # The partial correlation of the other two.


def without(i: int, j: int, k: int) -> Expr:
    """A positive multiple of the estimate of gamma_i in the regression on z_i and z_j alone."""
    return sqrt(1 - r[i, j] ** 2) * z[i] + given[j] * sqrt(1 - r[j, k] ** 2) * z[k]


def dropped(i: int, j: int, k: int) -> Expr:
    """The sum of squares that is lost with z_k."""
    return z[k] ** 2 * (1 - r[i, k] ** 2) * (1 - given[i] ** 2)


def alone(i: int, j: int, k: int) -> Expr:
    """The estimate in the regression on z_i alone."""
    return z[i] + r[i, j] * z[j] + r[i, k] * z[k]


def region2(i: int, j: int, k: int) -> tuple[Expr, And]:
    """Region II: z_k is dropped."""
    inside = And(without(i, j, k) >= 0, without(j, i, k) >= 0, z[k] <= 0)
    return on_scale_of_f(whole3 - dropped(i, j, k), whole3, 3), inside


def region3(i: int, j: int, k: int) -> tuple[Expr, And]:
    """Region III: only z_i is kept."""
    inside = And(alone(i, j, k) >= 0, without(k, i, j) <= 0, without(j, i, k) <= 0)
    return on_scale_of_f(alone(i, j, k) ** 2, whole3, 3), inside


def keeping(count: int, i: int, j: int, k: int) -> Expr:
    """The statistic when the first `count` of z_i, z_j and z_k are kept, from their squares."""
    squares = [alone(i, j, k) ** 2, without(j, i, k) ** 2, dropped(i, j, k)]
    return by_parts(sum(squares[:count]), sum(squares[count:]), 3)


statistic3 = Formula(
    id="hillier.statistic3",
    title="The likelihood ratio test rejects when this exceeds f, k = 3; "
    "z_i = sigma_i gammahat_i / s",
    citation="Hillier (6), Table 2",
    expr=Piecewise(
        (on_scale_of_f(whole3, whole3, 3), And(z1 >= 0, z2 >= 0, z3 >= 0)),
        *(region2(i, j, k) for i, j, k in permutations(z) if i < j),
        *(region3(i, j, k) for i, j, k in permutations(z) if j < k),
        (0, True),
    ),
    fast=Piecewise(
        (keeping(3, 1, 2, 3), And(z1 >= 0, z2 >= 0, z3 >= 0)),
        *((keeping(2, i, j, k), region2(i, j, k)[1]) for i, j, k in permutations(z) if i < j),
        *((keeping(1, i, j, k), region3(i, j, k)[1]) for i, j, k in permutations(z) if j < k),
        (0, True),
    ),
    parameters={z1: ESTIMATE, z2: ESTIMATE, z3: ESTIMATE, **THREE, m: DEGREES},
    requires=(DEFINITE,),
    example="z1=2.5 z2=-0.5 z3=1 rho12=0.5 rho13=0.2 rho23=-0.1 m=10",
)


def shares(*parts: Expr, name: str = "total") -> Expr:
    """A direction, scaled so that its entries sum to one."""
    whole = Named(name, sum(parts))
    return vector(*(part / whole for part in parts))


direction2 = Formula(
    id="hillier.direction2",
    title="The direction whose t test has the largest minimum power, k = 2, scaled to sum to one",
    citation="Hillier, Section 5",
    expr=shares(sigma2, sigma1),
    parameters={sigma1: POSITIVE, sigma2: POSITIVE},
    example="sigma1=1 sigma2=3",
)


def equiangular(i: int, j: int, k: int) -> Expr:
    """A positive multiple of sigma_i times the i-th entry of (Z'M_x Z)^-1 d."""
    return Named(f"e{i}", (1 - r[j, k]) * (1 + r[j, k] - r[i, j] - r[i, k]))


e1, e2, e3 = equiangular(1, 2, 3), equiangular(2, 1, 3), equiangular(3, 1, 2)

# A negative e_i puts the equiangular point beyond the opposite edge, which is then the longest.
direction3 = Formula(
    id="hillier.direction3",
    title="The direction whose t test has the largest minimum power, k = 3, scaled to sum to one",
    citation="Hillier, Section 5",
    expr=Piecewise(
        (shares(0, 1 / sigma2, 1 / sigma3, name="total23"), e1 < 0),
        (shares(1 / sigma1, 0, 1 / sigma3, name="total13"), e2 < 0),
        (shares(1 / sigma1, 1 / sigma2, 0, name="total12"), e3 < 0),
        (shares(e1 / sigma1, e2 / sigma2, e3 / sigma3), True),
    ),
    parameters={sigma1: POSITIVE, sigma2: POSITIVE, sigma3: POSITIVE, **THREE},
    requires=(DEFINITE,),
    example="sigma1=1 sigma2=2 sigma3=3 rho12=0.5 rho13=0.4 rho23=0.3",
)
