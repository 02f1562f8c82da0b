"""The density of the direction h and the extent b: (2) and (4)."""

from collections.abc import Generator

from sympy import Expr, cos, exp, factorial, gamma, pi, rf, sqrt, symbols

from conecheck.derivations.hillier import regions
from conecheck.derivations.language.distributions import chi2_pdf
from conecheck.derivations.language.nodes import Named
from conecheck.derivations.language.vectors import vector
from conecheck.verify.proofs.common import chi_pdf
from conecheck.verify.proofs.notation import jacobian, series, stated
from conecheck.verify.proofs.registry import proof
from conecheck.verify.proofs.steps import Setting, Step, Steps

k, m, nu, lam, s, b, b1, b2, c, f, i, j = symbols("k m nu lam s b b1 b2 c f i j")
theta, s0, sigma = symbols("theta s0 sigma")

SETTING = Setting(
    positive=(m, lam, s, b, 1 - b),
    whole=(i, j),
    point={"k": 3, "m": 6, "nu": 5, "lam": 1.5, "s": 2.5, "f": 1.7, "i": 2, "j": 3, "alpha": 0.05},
)
SHARES = SETTING.also(b1, b2, 1 - b1, 1 - b1 - b2, c, 1 - c, f)


def polar(k: Expr, lam: Expr) -> Generator[Step, None, tuple[Expr, Expr]]:
    """The density of (s, b, h): its value at lam = 0, and the exponent that lam brings."""
    r, u = Named("r", s * sqrt(b)), Named("u", s * sqrt(1 - b))
    normal = exp(-(r**2 - 2 * r * sqrt(lam) * cos(theta) + lam) / 2) / (2 * pi) ** (k / 2)
    constant = 2 ** (-m / 2) / ((2 * pi) ** (k / 2) * gamma(m / 2))
    null = Named(
        "p_0",
        constant * s ** (m + k - 1) * exp(-(s**2) / 2) * b ** (k / 2 - 1) * (1 - b) ** (m / 2 - 1),
    )
    tilt = s * sqrt(lam) * sqrt(b) * cos(theta)
    mean = "The mean has the length sqrt(lam), at the angle theta from h. " if lam != 0 else ""
    yield Step(
        f"In units of sigma, the fit of the {k} tested regressors is a normal vector r h, with "
        f"|h| = 1, and the residual has the length u. {mean}Change to s^2 = r^2 + u^2 and "
        "b = r^2/s^2, for the density of (s, b, h)",
        normal * r ** (k - 1) * chi_pdf(u, m) * jacobian(vector(r, u), vector(b, s)),
        null * exp(tilt - lam / 2),
    )
    return null, tilt


@proof("hillier:proof-density", "hillier.density", SETTING.also(k, s0, sigma, s0=3, sigma=1.4))
def conditional_density() -> Steps:
    """(2) and (4) hold the density of (h, b) given s0, for every k."""
    null, tilt = yield from polar(k, lam)
    poisson = exp(-lam / 2) * (lam / 2) ** j / factorial(j)
    front = exp(-lam / 2) * chi_pdf(s, m + k)
    term = (lam * s**2 / 4) ** j / (factorial(j) * rf(m / 2 + k / 2, j))
    yield Step(
        "s^2 is noncentral chi-squared, a Poisson mixture. This is term j of the density of s",
        2 * s * poisson * chi2_pdf(s**2, m + k + 2 * j),
        front * term,
    )
    yield Step(
        "Divide the joint density by that of s",
        null * exp(tilt - lam / 2) / (front * series(term, j)),
        stated(regions.density),
        where={s: s0 / sigma},
    )
