"""The power of the likelihood ratio and directed t tests, term by term: (9) to (14)."""

from collections.abc import Generator

from sympy import Expr, S, beta, cos, exp, factorial, gamma, oo, pi, sin, sqrt, symbols

from conecheck.derivations.hillier import power, regions, size
from conecheck.derivations.hillier.power import arc, g, theta0
from conecheck.derivations.hillier.size import a
from conecheck.derivations.language.distributions import HALF, beta_sf, norm_pdf
from conecheck.derivations.language.nodes import Integral, Named, Piecewise
from conecheck.derivations.language.vectors import vector
from conecheck.verify.proofs.common import chi_pdf, exponential_series
from conecheck.verify.proofs.hillier import density
from conecheck.verify.proofs.hillier.density import b, b1, b2, c, f, i, j, k, lam, m, nu, s, theta
from conecheck.verify.proofs.notation import derivative, jacobian, series, stated, value_at
from conecheck.verify.proofs.registry import proof
from conecheck.verify.proofs.steps import Setting, Step, Steps

t, psi, n = symbols("t psi n")
SHARES = density.SHARES
ANGLES = Setting(positive=(t,), whole=(j,), point={"j": 3})
ACUTE = ANGLES.also(pi / 2 - t, sin(t), cos(t))
OBTUSE = ANGLES.also(t - pi / 2, sin(t), -cos(t), t=2)
TERMWISE = "The sum may be taken outside the integral, as it converges absolutely"


def halved(n: Expr) -> Expr:
    """n!, in the gamma functions that the integrals give."""
    return 2**n * gamma(n / 2 + HALF) * gamma(n / 2 + 1) / sqrt(pi)


def quadrant(df: Expr, text: str) -> Generator[Step, None, Expr]:
    """Term (i, j) of the chance that x1 > 0, x2 > 0 and x1^2 > c s^2.

    The mean of (x1, x2) is sqrt(lam) (cos psi, -sin psi), and df more squares make up s^2.
    """
    x1, x2 = Named("x1", s * sqrt(b1)), Named("x2", s * sqrt(b2))
    u = Named("u", s * sqrt(1 - b1 - b2))
    along, across = sqrt(lam) * cos(psi), sqrt(lam) * sin(psi)
    normal = norm_pdf(x1 - along) * norm_pdf(x2 + across) * chi_pdf(u, df)
    constant = exp(-lam / 2) * 2 ** (-df / 2) / (4 * pi * gamma(df / 2))
    shares = (1 - b1 - b2) ** (df / 2 - 1) / (sqrt(b1) * sqrt(b2))
    front = Named("q", constant * s ** (df + 1) * exp(-(s**2) / 2) * shares)
    whole = front * exp(along * x1) * exp(-across * x2)
    yield Step(
        f"{text}. Change to s^2 = x1^2 + x2^2 + u^2 and the shares b1 = x1^2/s^2 and b2 = x2^2/s^2",
        normal * jacobian(vector(x1, x2, u), vector(b1, b2, s)),
        whole,
    )
    yield exponential_series(j)
    yield Step("Legendre's duplication formula", factorial(j), halved(j))

    def over_shares(integrand: Expr) -> Expr:
        return Integral(Integral(integrand, b2, 0, 1 - b1), b1, c, 1)

    weight = Named("w_ij", exp(-lam / 2) * g(i) * g(j) * cos(psi) ** i * (-sin(psi)) ** j / 4)
    first, second = i / 2 + HALF, j / 2 + HALF
    dirichlet = gamma(first + second + df / 2) / (gamma(first) * gamma(second) * gamma(df / 2))
    dirichlet *= b1 ** (first - 1) * b2 ** (second - 1) * (1 - b1 - b2) ** (df / 2 - 1)
    yield Step(
        "Expand both exponentials, with i! and j! in that form, and integrate s out of term "
        "(i, j). A Dirichlet density is left",
        Integral(front * (along * x1) ** i * (-across * x2) ** j, s, 0, oo)
        / (halved(i) * halved(j)),
        weight * dirichlet,
    )
    term = weight * beta_sf(c, first, second + df / 2)
    yield Step(
        "The test rejects for b1 > c. Integrate out b2, and then b1",
        over_shares(weight * dirichlet),
        term,
    )
    yield Step(TERMWISE, over_shares(Integral(whole, s, 0, oo)), series(term, i, j), assumed=True)
    return term.xreplace({weight: weight.args[1]})


def arcs(n: Expr) -> Steps:
    """The integral of cos^n from 0 to t, for |t| < pi, is this multiple of `arc`."""
    integral = beta(HALF, n / 2 + HALF) / 2 * arc(t, n)
    slope = derivative(integral, t), cos(t) ** n
    yield Step(
        f"This is the integral of cos^{n} from 0 to t. For an acute t, as in (12), it has the "
        "right slope",
        *slope,
        setting=ACUTE,
    )
    yield Step("So it has for an obtuse t, as in (13)", *slope, setting=OBTUSE)
    (cases,) = arc(t, n).definition().atoms(Piecewise)
    acute, obtuse = (value for value, _ in cases.args)
    yield Step("It starts from 0", value_at(acute, t, 0), 0, setting=ANGLES)
    yield Step(
        "Its two cases meet at a right angle",
        value_at(acute, t, pi / 2),
        value_at(obtuse, t, pi / 2),
        setting=ANGLES,
    )
    yield Step("And it is odd, as the integral is", arc(-t, n), -arc(t, n), setting=ANGLES)


def cone() -> Generator[Step, None, Expr]:
    """Term j of the chance that h is inside the cone and b > c."""
    null, tilt = yield from density.polar(S(2), lam)
    front = exp(-lam / 2) * g(j) * beta_sf(c, j / 2 + 1, m / 2) / 2
    angular = cos(theta) ** j / beta(HALF, j / 2 + HALF)

    def over_extent(integrand: Expr) -> Expr:
        return Integral(Integral(integrand, s, 0, oo), b, c, 1)

    yield Step(
        "Inside the cone the test rejects for b > c. Expand the exponential, and integrate term j "
        "over s and b",
        over_extent(null * exp(-lam / 2) * tilt**j / halved(j)),
        front * angular,
    )
    yield from arcs(j)
    term = front * (arc(theta0, j) + arc(a - theta0, j)) / 2
    yield Step(
        f"In the cone, theta runs from -theta0 to a - theta0. {TERMWISE}",
        Integral(over_extent(null * exp(tilt - lam / 2)), theta, -theta0, a - theta0),
        series(term, j),
        assumed=True,
    )
    return term


@proof("hillier:proof-of-9-to-13", "hillier.power2", SHARES, partial=True)
def likelihood_ratio_power() -> Steps:
    """(9) to (13) are the integral of the normal density over the region (6), term by term."""
    edge = yield from quadrant(
        m,
        "Beside an edge of the cone, let x1 > 0 be the fit along the edge, x2 > 0 that away from "
        "the cone, and u the residual's length. The mean is at an angle psi inside the edge",
    )
    interior = yield from cone()
    edges = series(edge.subs(psi, theta0) + edge.subs(psi, a - theta0), i, j)
    yield Step(
        "The two edges have psi = theta0 and psi = a - theta0, and make (9) and (10). The cone "
        "makes (11)",
        Named("edges", edges) + Named("cone", series(interior, j)),
        stated(power.power2),
        where={c: 2 * power.f / (m + 2 * power.f)},
    )


@proof("hillier:proof-of-14", "hillier.directed_power", SHARES.also(nu), partial=True)
def directed_power() -> Steps:
    """(14) is the integral of the normal density over t > t_c, term by term, for every k >= 2."""
    term = yield from quadrant(
        nu,
        "Let x1 > 0 be the fit in the chosen direction, x2 > 0 that at right angles to it in the "
        "plane of the mean, and u the length of the other nu = m + k - 2 coordinates. The mean is "
        "at an angle psi",
    )
    both = Named("both", term.subs(psi, theta) + term.subs(psi, -theta))
    yield Step(
        "Add the half with x2 < 0, which has the opposite angle. The terms with odd j cancel",
        value_at(both, j, 2 * j + 1),
        0,
    )
    even = exp(-lam / 2) / 2 * g(i) * g(2 * j) * cos(theta) ** i * sin(theta) ** (2 * j)
    even *= beta_sf(c, i / 2 + HALF, j + HALF + nu / 2)
    yield Step("Those with even j are doubled", value_at(both, j, 2 * j), even)
    yield Step(
        "The t statistic (3) rises with b1 = b cos^2 theta, and this is its square at b1 = c",
        value_at(value_at(stated(regions.t_statistic), theta, 0), b, c) ** 2,
        (m + k - 1) * c / (1 - c),
    )
    yield Step(
        "Set that equal to t_c^2, and sum",
        series(even, i, j),
        stated(power.directed_power),
        where={nu: m + k - 2, c: power.t_c2 / (m + k - 1 + power.t_c2)},
        setting=SHARES.also(m + k - 1),
    )


@proof("hillier:proof-power-at-0", "hillier.power2", SHARES)
def power_at_zero() -> Steps:
    """At lam = 0, (9) + (11) is (7)."""
    yield Step(
        "Every term with a positive index n has this factor, and vanishes",
        value_at(g(n), lam, 0),
        0,
        setting=Setting(positive=(n,)),
    )
    yield from arcs(S.Zero)
    first = power.edges.args[0] + power.interior(exp(-lam / 2)).args[0]
    first = first.xreplace({power.J: a / pi, power.f: f, power.K: 1, power.i: 0, power.j: 0})
    yield Step(
        "So J_0 is a/pi, while K_00 is 1. The terms with i = j = 0 make (7)",
        value_at(first, lam, 0),
        stated(size.size2),
    )
