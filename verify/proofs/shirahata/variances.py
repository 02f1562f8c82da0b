"""The density of F, and that of the shares."""

from sympy import Expr, Mul, exp, gamma, oo, symbols

from conecheck.derivations.language.distributions import chi2_pdf
from conecheck.derivations.language.nodes import Integral, Named
from conecheck.derivations.language.vectors import vector
from conecheck.derivations.shirahata import variances
from conecheck.verify.proofs.notation import jacobian, stated
from conecheck.verify.proofs.registry import proof
from conecheck.verify.proofs.steps import Setting, Step, Steps

nus, sigmas, ratios = symbols("nu1:5"), symbols("sigma1:5"), symbols("f1:4")
v, w1, w2, gap = symbols("v w1 w2 gap")
DEGREES = {"nu1": 6, "nu2": 4, "nu3": 2, "nu4": 3}
SCALES = {"sigma1": 1.5, "sigma2": 1.2, "sigma3": 1.1, "sigma4": 0.9, "f1": 2, "f2": 1.4, "f3": 1.2}


@proof(
    "shirahata:proof-density-of-f",
    "shirahata.f_density",
    Setting(positive=(*nus, *sigmas, *ratios, v), point=DEGREES | SCALES),
)
def density_of_f() -> Steps:
    """h(f; sigma) is the density of F, for three and four groups."""
    for k in (3, 4):
        nu, sigma, f = nus[:k], sigmas[:k], ratios[: k - 1]
        relative = [nu[i] * Mul(*f[i:]) / sigma[i] ** 2 for i in range(k)]
        squares = [Named(f"u{i}", v * x) for i, x in enumerate(relative, start=1)]
        m, rate = Named("m", sum(nu)), Named("B", sum(relative))
        parts = ((x / 2) ** (df / 2) / gamma(df / 2) for x, df in zip(relative, nu, strict=True))
        joint = Named("A", Mul(*parts) / Mul(*f)) * v ** (m / 2 - 1) * exp(-rate * v / 2)
        yield Step(
            f"For k = {k}, the u_i = S_i^2/sigma_i^2 are independent and chi-squared, with "
            "nu_i = n_i - 1 degrees of freedom. Change to the ratios f and the last variance v",
            Mul(*map(chi2_pdf, squares, nu)) * jacobian(vector(*squares), vector(*f, v)),
            joint,
        )
        yield Step(
            "Integrate out v",
            Integral(joint, v, 0, oo),
            stated(variances.f_density),
            where={
                variances.n: vector(*(df + 1 for df in nu)),
                variances.f: vector(*f),
                variances.sigma: vector(*sigma),
            },
        )


def factor(nu: Expr, width: Expr) -> Expr:
    """One group's part of (3.5)."""
    return width ** (nu / 2 - 1) / gamma(nu / 2)


@proof(
    "shirahata:proof-simplex",
    "shirahata.shares_density",
    Setting(positive=(*nus, gap, w1, w2 - w1, 1 - w2), point=DEGREES | {"w1": 0.3, "w2": 0.7}),
)
def simplex() -> Steps:
    """(3.5) integrates to one, for every k: integrating out w_i joins two groups into one."""
    nu1, nu2, nu3, _ = nus
    factors = factor(nu1, w1) * factor(nu2, w2 - w1) * factor(nu3, 1 - w2)
    yield Step(
        "Each group brings a factor in its own gap w_i - w_(i-1), as here for three",
        stated(variances.shares_density),
        gamma((nu1 + nu2 + nu3) / 2) * factors,
        where={variances.n: vector(nu1 + 1, nu2 + 1, nu3 + 1), variances.w: vector(w1, w2)},
    )
    yield Step(
        "Integrate out the point between two gaps. What is left is the factor of one group",
        Integral(factor(nu1, w1) * factor(nu2, gap - w1), w1, 0, gap),
        factor(nu1 + nu2, gap),
    )
    yield Step(
        "In the end one group is left, whose gap is 1",
        gamma(nu1 / 2) * Named("factor", factor(nu1, gap)),
        1,
        where={gap: 1},
    )
