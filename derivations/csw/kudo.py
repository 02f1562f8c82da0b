"""Section 2.1: the power of Kudô's test for p <= 3, from the paper's own integrals.

The variances are 1 and c is the critical value. In the integrals, the 1/phi(a) of Psi is merged
with the exponential in front, so that nothing overflows.
"""

from collections.abc import Callable

from sympy import Dummy, Eq, Expr, acos, atan, cos, exp, pi, sin, sqrt, symbols

from conecheck.derivations.language.distributions import norm_cdf, norm_pdf, norm_sf
from conecheck.derivations.language.domains import (
    CORRELATION,
    MEAN,
    NONNEGATIVE,
    Real,
    correlations3,
)
from conecheck.derivations.language.formula import Erratum, Formula
from conecheck.derivations.language.nodes import Integral, Named, Piecewise, defined
from conecheck.derivations.language.vectors import entry, inverse_sqrt, times, vector

theta1, theta2, theta3, rho, rho12, rho13, rho23, a, b, c = symbols(
    "theta1 theta2 theta3 rho rho12 rho13 rho23 a b c"
)
MEANINGS = {
    "theta1": "the true mean of variable 1, whose variance is 1",
    "theta2": "the true mean of variable 2, whose variance is 1",
    "theta3": "the true mean of variable 3, whose variance is 1",
    "rho": "the correlation of the two variables",
    "rho12": "the correlation of variables 1 and 2",
    "rho13": "the correlation of variables 1 and 3",
    "rho23": "the correlation of variables 2 and 3",
    "c": "the critical value, on the scale of a chi-squared statistic",
    "a": "the coefficient of r in the exponent",
    "b": "the lower limit of the integral",
}


@defined(r"\left(\phi\Psi_1\right)\left(#1, #2\right)")
def phi_psi1(a: Expr, b: Expr) -> Expr:
    """phi(a) Psi_1(a, b)."""
    return norm_pdf(a - b) + a * norm_cdf(a - b)


@defined(r"\left(\phi\Psi_2\right)\left(#1, #2\right)")
def phi_psi2(a: Expr, b: Expr) -> Expr:
    """phi(a) Psi_2(a, b)."""
    return (a + b) * norm_pdf(a - b) + (1 + a**2) * norm_cdf(a - b)


@defined(r"M_{#2}\left(#1\right)")
def mills(t: Expr, n: Expr) -> Expr:
    """The integral of r^n exp(-t r - r^2/2) over r > 0, for n = 0 (Mills' ratio), 1 or 2."""
    ratio = norm_sf(t) / norm_pdf(t)
    return Piecewise((ratio, Eq(n, 0)), (1 - t * ratio, Eq(n, 1)), ((1 + t**2) * ratio - t, True))


@defined(r"P\left(1, #1, #2\right)")
def P1(theta1: Expr, c: Expr) -> Expr:
    """(2.3)."""
    return norm_cdf(theta1 - sqrt(c))


@defined(r"P\left(2, #1, #2, #3, #4\right)")
def P2(theta1: Expr, theta2: Expr, rho: Expr, c: Expr) -> Expr:
    """(2.4), with g = gamma - beta, and tau = U^(-1/2) theta = Gamma (sin beta, cos beta)."""
    g = Dummy("g")
    mean, gap = (theta1 + theta2) / sqrt(1 + rho), (theta1 - theta2) / sqrt(1 - rho)
    tau1, tau2 = Named("tau1", (mean + gap) / 2), Named("tau2", (mean - gap) / 2)
    alpha = Named("alpha", acos((sqrt(1 + rho) - sqrt(1 - rho)) / 2))
    along, across = tau1 * cos(g) + tau2 * sin(g), tau1 * sin(g) - tau2 * cos(g)
    return Integral(norm_pdf(across) * phi_psi1(along, sqrt(c)), g, alpha - pi / 2, pi - alpha)


def equation25(tau: list[Expr], last_phi: Expr, last_gamma: Callable[[Expr], Expr]) -> Expr:
    gamma, phi = Dummy("gamma"), Dummy("phi")
    Lambda = Named(
        "Lambda", tau[0] * cos(gamma) + sin(gamma) * (tau[1] * cos(phi) + tau[2] * sin(phi))
    )
    damping = exp((Lambda**2 - sum(t**2 for t in tau)) / 2) / (2 * pi)
    inner = Integral(sin(gamma) * damping * phi_psi2(Lambda, sqrt(c)), gamma, 0, last_gamma(phi))
    return Integral(inner, phi, 0, last_phi)


def by_distance(tau: list[Expr], last_phi: Expr, last_gamma: Callable[[Expr], Expr]) -> Expr:
    """The same, with |tau|^2 - Lambda^2 as two squares, which do not cancel for a distant mean."""
    gamma, phi = Dummy("gamma"), Dummy("phi")
    outward, across = tau[1] * cos(phi) + tau[2] * sin(phi), tau[1] * sin(phi) - tau[2] * cos(phi)
    Lambda, down = (
        tau[0] * cos(gamma) + outward * sin(gamma),
        tau[0] * sin(gamma) - outward * cos(gamma),
    )
    inner = Integral(
        sin(gamma) * norm_pdf(down) * phi_psi2(Lambda, sqrt(c)), gamma, 0, last_gamma(phi)
    )
    return Integral(norm_pdf(across) * inner, phi, 0, last_phi)


def residual(x: Expr, y: Expr, rho: Expr) -> Expr:
    """The standardised mean of the first of two variables given that the second is 0."""
    return (x - rho * y) / sqrt(1 - rho**2)


def residual_of_three(theta: list[Expr], V12: Expr, V13: Expr, V23: Expr, sign: int = 1) -> Expr:
    """The same given two others: the paper's theta-tilde_1 in b_1."""
    determinant = 1 - V12**2 - V13**2 - V23**2 + 2 * V12 * V13 * V23
    fitted = (V12 - V13 * V23) * theta[1] + sign * (V13 - V12 * V23) * theta[2]
    return sqrt((1 - V23**2) / determinant) * (theta[0] - fitted / (1 - V23**2))


# (2.5). The triangular square root of W serves as well as the symmetric one, and puts the pole on
# an edge of the cone. The indicator of the cone then becomes the limits of integration.
thetas = [theta1, theta2, theta3]
slope = Named("b", residual(rho12, rho13, rho23))
height = Named("h", sqrt(1 - rho13**2 - slope**2))
CONE = (
    [
        Named("tau1", residual_of_three(thetas, rho12, rho13, rho23)),
        Named("tau2", residual(theta2, theta3, rho23)),
        theta3,
    ],
    acos(-rho23),
    lambda phi: pi / 2 + atan((slope * cos(phi) + rho13 * sin(phi)) / height),
)
P3, P3_fast = equation25(*CONE), by_distance(*CONE)

W = vector(vector(1, rho12, rho13), vector(rho12, 1, rho23), vector(rho13, rho23, 1))
symmetric = Named("tau", times(inverse_sqrt(W), vector(*thetas)))
P3_verbatim = equation25([entry(symmetric, i) for i in (1, 2, 3)], pi / 2, lambda phi: pi / 2)


def lower_faces(sign_in_a: int = -1, sign_in_b: int = 1) -> Expr:
    """a_12 + a_13 + a_23 + b_1 + b_2 + b_3 of (2.7)."""
    V = {(0, 1): rho12, (0, 2): rho13, (1, 2): rho23}
    V |= {(j, i): value for (i, j), value in V.items()}
    terms = []
    for i, j, k in ((0, 1, 2), (0, 2, 1), (1, 2, 0)):
        x, y, z = thetas[i], thetas[j], thetas[k]
        partial = (V[i, j] - V[i, k] * V[j, k]) / sqrt((1 - V[i, k] ** 2) * (1 - V[j, k] ** 2))
        kept = P2(residual(x, z, V[i, k]), residual(y, z, V[j, k]), partial, c)
        terms.append(Named(f"a{i + 1}{j + 1}", P1(sign_in_a * z, 0) * kept))
        alone = residual_of_three([z, x, y], V[k, i], V[k, j], V[i, j], sign_in_b)
        dropped = P2(-residual(x, y, V[i, j]), -residual(y, x, V[i, j]), -V[i, j], 0)
        terms.append(Named(f"b{k + 1}", P1(alone, c) * dropped))
    return sum(terms)


RADIAL = {
    a: Real(-1000, 1000, "[]", usual=(-3, 4), edges=("0",)),
    b: Real(0, 1000, "[]", usual=(0.1, 3), edges=("0",)),
}
TWO = {theta1: MEAN, theta2: MEAN, rho: CORRELATION, c: NONNEGATIVE}
THREE = {
    **dict.fromkeys(thetas, MEAN),
    **dict.fromkeys((rho12, rho13, rho23), CORRELATION),
    c: NONNEGATIVE,
}
DEFINITE = correlations3(rho12, rho13, rho23)
EXAMPLE = "theta1=1 theta2=0.5 theta3=0.8 rho12=0.4 rho13=-0.3 rho23=0.2 c=5"

# With r counted from b, the terms of Psi are positive, and none is a quotient of tiny numbers.
at_b = exp(b * (a - b / 2))
M0, M1, M2 = (mills(b - a, n) for n in range(3))

psi1 = Formula(
    id="kudo.psi1",
    title="Psi_1: the integral of r exp(a r - r^2/2) over r > b",
    citation="CSW, under (2.4)",
    expr=phi_psi1(a, b) / norm_pdf(a),
    fast=at_b * (b * M0 + M1),
    parameters=RADIAL,
    example="a=1 b=2",
)

psi2 = Formula(
    id="kudo.psi2",
    title="Psi_2: the integral of r^2 exp(a r - r^2/2) over r > b",
    citation="CSW, under (2.5)",
    expr=phi_psi2(a, b) / norm_pdf(a),
    fast=at_b * (b**2 * M0 + 2 * b * M1 + M2),
    parameters=RADIAL,
    example="a=1 b=2",
)

p1 = Formula(
    id="kudo.p1",
    title="P(X > 0 and X^2 > c), p = 1",
    citation="CSW (2.3)",
    expr=P1(theta1, c).definition(),
    parameters={theta1: MEAN, c: NONNEGATIVE},
    example="theta1=1 c=2.7",
)

p2 = Formula(
    id="kudo.p2",
    title="P(X > 0 and X'V^-1 X > c), p = 2",
    citation="CSW (2.4)",
    expr=P2(theta1, theta2, rho, c).definition(),
    parameters=TWO,
    example="theta1=1 theta2=0.5 rho=0.4 c=4",
    remarks=(
        "Under (2.4), beta is defined through a Delta that is itself undefined. It is Gamma.",
    ),
)

p3 = Formula(
    id="kudo.p3",
    title="P(X > 0 and X'V^-1 X > c), p = 3",
    citation="CSW (2.5)",
    expr=P3,
    fast=P3_fast,
    parameters=THREE,
    requires=(DEFINITE,),
    example=EXAMPLE,
    errata=(
        Erratum(
            verbatim=P3_verbatim,
            reason="The indicator in (2.5) is that of the positive octant, which is right only for "
            "W = I. It should be that of the octant's image under W^(-1/2).",
        ),
    ),
)

power2 = Formula(
    id="kudo.power2",
    title="Power of Kudô's test with critical value c, p = 2",
    citation="CSW (2.6)",
    expr=P2(theta1, theta2, rho, c)
    + P1(-theta2, 0) * P1(residual(theta1, theta2, rho), c)
    + P1(-theta1, 0) * P1(residual(theta2, theta1, rho), c),
    parameters=TWO,
    example="theta1=1 theta2=0.5 rho=0.4 c=4",
)

power3 = Formula(
    id="kudo.power3",
    title="Power of Kudô's test with critical value c, p = 3",
    citation="CSW (2.7)",
    expr=Named("P3", P3) + lower_faces(),
    fast=Named("P3", P3_fast) + lower_faces(),
    parameters=THREE,
    requires=(DEFINITE,),
    example=EXAMPLE,
    errata=(
        Erratum(
            verbatim=P3 + lower_faces(sign_in_a=1),
            reason="In a_12, theta-tilde_3 is theta_3. It should be -theta_3, as in (2.6).",
        ),
        Erratum(
            verbatim=P3 + lower_faces(sign_in_b=-1),
            reason="In b_1, the term in theta_3 is subtracted inside the numerator of "
            "theta-tilde_1. It should be added.",
        ),
    ),
    remarks=(
        "Under (2.7), a_13 and a_23 replace V by L'V, which is not symmetric. It is L V L'.",
        "The matrix that swaps the first two coordinates is labelled L_132. It is L_213.",
    ),
)
