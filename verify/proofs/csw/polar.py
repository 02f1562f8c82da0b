"""P(p, ...): the chance that X ~ N(theta, V) is positive and has X'V^-1 X > c, for p <= 3."""

from sympy import Expr, acos, atan, cos, exp, oo, pi, sin, sqrt, symbols

from conecheck.derivations.csw import kudo
from conecheck.derivations.csw.kudo import a, b, c, rho, rho12, rho13, rho23, theta1, theta2, theta3
from conecheck.derivations.language.distributions import norm_pdf
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Integral, Named
from conecheck.derivations.language.vectors import det, inverse, quadratic, vector
from conecheck.verify.proofs.common import DEFINITE, correlations, normal_pdf
from conecheck.verify.proofs.notation import derivative, jacobian, limit, stated, value_at
from conecheck.verify.proofs.registry import proof
from conecheck.verify.proofs.steps import Setting, Step, Steps

r, g, gamma, phi, x = symbols("r g gamma phi x")
RADIAL = Setting(positive=(b, c, r), point={"c": 2, "r": 1.3})
TWO = RADIAL.also(1 + rho, 1 - rho)
THREE = RADIAL.also(*DEFINITE, rho13=-0.3)


def radial(tail: Expr, integrand: Expr, name: str) -> Steps:
    """`tail`, an expression in b, is the integral over r > b."""
    yield Step(
        f"{name} is the integral over r > b, because its slope in b is minus the integrand",
        derivative(tail, b),
        -integrand.subs(r, b),
    )
    yield Step("And because it vanishes as b grows", limit(tail, b, oo), 0)


def kernel(exponent: int, a: Expr) -> Expr:
    return r**exponent * exp(a * r - r**2 / 2)


def psi(formula: Formula, exponent: int) -> Steps:
    return radial(stated(formula), kernel(exponent, a), f"Psi_{exponent}")


@proof("csw:proof-psi1", "kudo.psi1", RADIAL)
def psi1() -> Steps:
    """Psi_1(a, b) is the integral of r exp(a r - r^2/2) over r > b."""
    return psi(kudo.psi1, 1)


@proof("csw:proof-psi2", "kudo.psi2", RADIAL)
def psi2() -> Steps:
    """Psi_2(a, b) is the integral of r^2 exp(a r - r^2/2) over r > b."""
    return psi(kudo.psi2, 2)


@proof("csw:proof-of-2.3", "kudo.p1", RADIAL)
def one_dimension() -> Steps:
    """(2.3) is the integral of the normal density over x > sqrt(c)."""
    return radial(value_at(stated(kudo.p1), c, b**2), norm_pdf(r - theta1), "At c = b^2, (2.3)")


@proof("csw:proof-of-2.4", "kudo.p2", TWO.also((sqrt(1 + rho) + sqrt(1 - rho)) / 2))
def two_dimensions() -> Steps:
    """(2.4) is the integral of the normal density over x > 0 and x'V^-1 x > c."""
    V = Named("V", correlations(rho))
    wide, narrow = sqrt(1 + rho), sqrt(1 - rho)
    u, v = Named("u", (wide + narrow) / 2), Named("v", (wide - narrow) / 2)
    x1, x2 = Named("x1", r * (u * cos(g) + v * sin(g))), Named("x2", r * (v * cos(g) + u * sin(g)))
    yield Step(
        "Write x = V^(1/2) y, and y = r (cos g, sin g). The statistic is r^2, so r > sqrt(c)",
        quadratic(vector(x1, x2), inverse(V)),
        r**2,
    )
    alpha = Named("alpha", acos((wide - narrow) / 2))
    low, high = alpha - pi / 2, pi - alpha
    yield Step(
        "As alpha is between pi/4 and 3 pi/4, both of these are positive just for "
        "alpha - pi/2 < g < pi - alpha",
        vector(x1, x2),
        vector(r * sin(high - g), r * sin(g - low)),
    )
    mean, gap = (theta1 + theta2) / wide, (theta1 - theta2) / narrow
    tau1, tau2 = Named("tau1", (mean + gap) / 2), Named("tau2", (mean - gap) / 2)
    along = Named("a", tau1 * cos(g) + tau2 * sin(g))
    across = tau1 * sin(g) - tau2 * cos(g)
    yield Step(
        "The density of (r, g), where tau = V^(-1/2) theta and a is its part along y",
        normal_pdf(vector(x1 - theta1, x2 - theta2), V) * jacobian(vector(x1, x2), vector(r, g)),
        norm_pdf(across) * norm_pdf(along) * kernel(1, along),
    )
    yield from radial(kudo.phi_psi1(a, b), norm_pdf(a) * kernel(1, a), "For any a, phi(a) Psi_1")
    yield Step(
        "Put b = sqrt(c), and integrate over g. The paper writes g as gamma - beta",
        Integral(norm_pdf(across) * kudo.phi_psi1(along, sqrt(c)), g, low, high),
        stated(kudo.p2),
    )


@proof("csw:proof-of-2.5", "kudo.p3", THREE)
def three_dimensions() -> Steps:
    """(2.5) is the integral of the normal density over x > 0 and x'V^-1 x > c."""
    V, y = Named("V", correlations(rho12, rho13, rho23)), symbols("y1:4")
    slope, height = Named("s", kudo.slope.args[1]), kudo.height
    height = Named("h", height.args[1].xreplace({kudo.slope: slope}))
    x1 = Named("x1", height * y[0] + slope * y[1] + rho13 * y[2])
    x2, x3 = Named("x2", sqrt(1 - rho23**2) * y[1] + rho23 * y[2]), y[2]
    yield Step(
        "Write x = L y, with x3 = y3, for the triangular root L of V. Its entry s is the formula's "
        "b, a letter that the steps keep for a radius. The statistic is y'y",
        quadratic(vector(x1, x2, x3), inverse(V)),
        sum(part**2 for part in y),
    )
    tau = kudo.CONE[0]
    yield Step(
        "The entries of y are independent, with the means tau1, tau2 and theta3",
        normal_pdf(vector(x1 - theta1, x2 - theta2, x3 - theta3), V) * sqrt(det(V)),
        norm_pdf(y[0] - tau[0]) * norm_pdf(y[1] - tau[1]) * norm_pdf(y[2] - tau[2]),
    )
    point = (r * cos(gamma), r * sin(gamma) * cos(phi), r * sin(gamma) * sin(phi))
    spherical = dict(zip(y, point, strict=True))
    last_phi = acos(-rho23)
    yield Step(
        "In spherical coordinates, x2 and x3 are positive just for 0 < phi < acos(-rho23)",
        vector(x2, x3),
        vector(r * sin(gamma) * sin(last_phi - phi), r * sin(gamma) * sin(phi)),
        where=spherical,
    )
    lean = atan((slope * cos(phi) + rho13 * sin(phi)) / height)
    last_gamma = Named("gamma_max", pi / 2 + lean)
    yield Step(
        "And x1 is positive just for gamma < gamma_max. These limits are the cone's indicator",
        x1 * cos(lean),
        r * height * sin(last_gamma - gamma),
        where=spherical,
    )
    means = [*symbols("tau1 tau2"), theta3]

    def along(tau: list[Expr]) -> Expr:
        outward = tau[1] * cos(phi) + tau[2] * sin(phi)
        return Named("Lambda", tau[0] * cos(gamma) + sin(gamma) * outward)

    def front(tau: list[Expr]) -> Expr:
        return sin(gamma) * exp((along(tau) ** 2 - sum(t**2 for t in tau)) / 2) / (2 * pi)

    first, second, third = (norm_pdf(x - mean) for x, mean in zip(point, means, strict=True))
    yield Step(
        "The density of (r, gamma, phi), where Lambda is the mean's part along y",
        first * second * third * jacobian(vector(*point), vector(r, gamma, phi)),
        front(means) * norm_pdf(along(means)) * kernel(2, along(means)),
    )
    yield from radial(kudo.phi_psi2(a, b), norm_pdf(a) * kernel(2, a), "For any a, phi(a) Psi_2")
    integrand = front(tau) * kudo.phi_psi2(along(tau), sqrt(c))
    yield Step(
        "Put a = Lambda and b = sqrt(c), and integrate over the angles",
        Integral(Integral(integrand, gamma, 0, last_gamma), phi, 0, last_phi),
        stated(kudo.p3),
    )
