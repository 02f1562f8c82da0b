"""Hillier's size and power formulas."""

import sympy as sp
from sympy import asin, binomial, cos, gamma, pi, sin, sqrt

from conecheck.derivations.hillier import power, size
from conecheck.derivations.language.distributions import HALF, beta_ratio, f_sf
from conecheck.derivations.language.nodes import Piecewise
from conecheck.verify.proofs.registry import Step, Steps, euler, named, plain, proof

m, f, a, b, w, t, y, rest = sp.symbols("m f a b w t y rest", positive=True)


def tidy(expr: sp.Expr) -> sp.Expr:
    """Equal incomplete betas get equal arguments."""
    return expr.replace(beta_ratio, lambda *args: beta_ratio(*map(sp.factor, args)))


def tail(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    """I_{1-c}(first, second), for c/(1 - c) = 2f/m."""
    return tidy(beta_ratio(m / (m + 2 * f), 2 * f / (m + 2 * f), first, second))


def equation7() -> sp.Expr:
    return tidy(plain(named(size.size2.expr, a=a), m=m, f=f))


@proof("hillier:proof-of-7", "hillier.size2 hillier.critical2")
def seven() -> Steps:
    """(7) is the sum of the integrals over its three regions."""
    density = m / 2 * rest ** (m / 2 - 1) / (2 * pi)  # Of (b, theta), with rest = 1 - b.
    yield Step(
        "Over the cone, with y = 1 - c: a/(2 pi) times I_y(m/2, 1)",
        sp.Integral(density, (rest, 0, y), (t, 0, a)),
        a / (2 * pi) * sp.Integral(w ** (m / 2 - 1), (w, 0, y)) * gamma(m / 2 + 1) / gamma(m / 2),
    )
    b1, b2 = b * cos(t) ** 2, b * sin(t) ** 2
    jacobian = sp.Matrix([b1, b2]).jacobian([b, t]).det()
    yield Step(
        "Beside an edge, b_1 = b cos^2 and b_2 = b sin^2 have the Jacobian 2 sqrt(b_1 b_2)",
        jacobian**2,
        4 * b1 * b2,
    )
    inner, step = euler(HALF, m / 2)
    yield step
    # With b_2 = (1 - b_1) w, the integral over b_2 is (1 - b_1)^((m - 1)/2) times Euler's.
    marginal = m / 2 / (4 * pi) / sqrt(1 - rest) * rest ** ((m - 1) / 2) * inner
    beta_density = rest ** ((m + 1) / 2 - 1) / sqrt(1 - rest) / euler((m + 1) / 2, HALF)[0]
    yield Step(
        "Integrating out b_2 leaves 1/4 of the Beta((m + 1)/2, 1/2) density of 1 - b_1",
        marginal,
        beta_density / 4,
    )
    yield Step(
        "The cone and the two edges make (7)",
        a / (2 * pi) * tail(m / 2, 1) + 2 * tail((m + 1) / 2, HALF) / 4,
        equation7(),
    )


@proof("hillier:proof-binomial", "hillier.size3")
def binomial_weights() -> Steps:
    """With no correlation, (8) has binomial weights."""
    mixture = sum(
        binomial(3, j) / 8 * f_sf(3 * (m + 3 - j) * f / (j * m), j, m + 3 - j) for j in (1, 2, 3)
    )
    yield Step(
        "Put rho = 0",
        tidy(plain(size.size3.expr, rho12=0, rho13=0, rho23=0, m=m, f=f)),
        tidy(plain(mixture)),
    )


@proof(
    "hillier:proof-weights",
    "hillier.size2 hillier.size3 hillier.largest_size2 hillier.largest_size3",
)
def weights_sum_to_one() -> Steps:
    """The weights of (7) and (8), with the chance w_0 of a fit at 0, sum to one."""
    rho, *three = sp.symbols("rho rho12 rho13 rho23")
    partials = dict(zip(("rho12_3", "rho13_2", "rho23_1"), sp.symbols("p12 p13 p23"), strict=True))
    for k, formula, largest, correlations in (
        (2, size.size2, size.largest_size2, [rho]),
        (3, size.size3, size.largest_size3, three),
    ):
        weights = plain(named(formula.expr, **partials).replace(f_sf, lambda *_: 1)).rewrite(asin)
        # The fit is 0 when every z_i'M_x y is negative: Sheppard's orthant probability.
        none = (1 + 2 * sum(map(asin, correlations)) / pi) / 2**k
        yield Step(f"k = {k}: the weights and w_0", weights + none, 1)
        yield Step(
            f"k = {k}: the weights make the paper's bound on alpha",
            weights,
            plain(largest.expr).rewrite(asin),
        )


@proof("hillier:proof-power-at-0", "hillier.power2")
def power_at_zero() -> Steps:
    """At lam = 0, (9) + (11) is (7)."""
    i, j, n = power.i, power.j, sp.Symbol("n", integer=True, positive=True)
    lam, theta0 = sp.symbols("lam theta0")
    edges, interior = (series.args[0] for series in (power.edges, power.interior(sp.exp(-lam / 2))))
    yield Step("Every term with a positive index has the factor", power.g(n).subs(lam, 0), 0)
    yield Step(
        "With x = sin^2 t, I_x(1/2, 1/2) is 2t/pi: both are 0 at 0, "
        "and these are their squared slopes",
        (sp.diff(sin(t) ** 2, t) / (pi * sqrt(sin(t) ** 2 * cos(t) ** 2))) ** 2,
        sp.diff(2 * t / pi, t) ** 2,
    )
    (cases,) = power.arc(t, sp.S.Zero).definition().atoms(Piecewise)
    for (arc, _), angle, text in zip(
        cases.args, (t, pi - t), ("(12)", "(13), past a right angle,"), strict=True
    ):
        yield Step(
            f"So each half of {text} is 2t/pi for j = 0",
            arc.replace(beta_ratio, lambda *_, x=angle: 2 * x / pi),
            2 * t / pi,
        )
    first = (edges + interior).xreplace(
        {power.f: f, power.J: (2 * theta0 / pi + 2 * (a - theta0) / pi) / 2}
    )
    first = plain(first, m=m).xreplace({i: 0, j: 0}).subs(lam, 0)
    yield Step("The terms with i = j = 0 make (7)", tidy(first), equation7())
