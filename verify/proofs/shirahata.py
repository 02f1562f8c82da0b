"""Shirahata's Jacobian, and that his null densities integrate to one."""

import sympy as sp
from sympy import gamma, pi, sqrt

from conecheck.derivations.language.nodes import Over
from conecheck.derivations.language.vectors import det
from conecheck.derivations.shirahata import means, variances
from conecheck.verify.proofs.registry import Step, Steps, euler, named, plain, proof

m, p, rest, D = sp.symbols("m p rest D", positive=True)


def stated(p: sp.Expr, determinant: sp.Expr, q: sp.Expr) -> sp.Expr:
    """The catalogue's Jacobian in p = k - 1 dimensions."""
    return named(means.jacobian.expr.replace(det, lambda _: determinant), m=m, k=p + 1, q=q)


@proof("shirahata:proof-jacobian", "shirahata.jacobian shirahata.transformed_density")
def jacobian() -> Steps:
    """(2.3) is the Jacobian of t = R tbar sqrt(m/(1 - q)), where q = tbar'R tbar."""
    for size in (1, 2, 3):
        tbar, rho = sp.Matrix(sp.symbols(f"t1:{size + 1}")), sp.symbols(f"rho1:{size + 1}")
        R = sp.eye(size)
        for i in range(size - 1):
            R[i, i + 1] = R[i + 1, i] = rho[i]
        q = sp.expand((tbar.T * R * tbar)[0])
        # By the chain rule, with rest = 1 - q.
        stretch, gradient = sqrt(m / rest), sp.Matrix([q]).jacobian(tbar)
        slopes = stretch * R - sp.diff(stretch, rest) * R * tbar * gradient
        determinant = slopes.det(method="berkowitz")
        found = sp.expand(determinant / (stretch**size / rest)).subs(rest, 1 - q)
        wanted = sp.simplify(
            stated(sp.S(size), D, 1 - rest) / (sqrt(m / rest) ** size / rest)
        ).subs(D, R.det())
        yield Step(
            f"By differentiation for k = {size + 1}, over a common factor",
            sp.factor(found),
            sp.factor(wanted),
        )
    lemma = (m / rest**3) ** (p / 2) * D * rest**p * (1 + (1 - rest) / rest)
    yield Step(
        "For every k, from the first form of (2.3) by the determinant lemma",
        lemma,
        stated(p, D, 1 - rest),
    )


@proof("shirahata:proof-sphere", "shirahata.spherical_density")
def sphere() -> Steps:
    """(2.5) integrates to one, for every k and m."""
    inside = plain(means.spherical(1 - rest, p, m)).args[0][0].rewrite(gamma)
    constant = sp.simplify(inside / rest ** (m / 2 - 1))
    radial, step = euler(p / 2, m / 2)
    yield step
    yield Step(
        "Shells of squared radius w have the volume pi^(p/2) w^(p/2 - 1) dw / gamma(p/2)",
        constant * pi ** (p / 2) / gamma(p / 2) * radial,
        1,
    )


@proof("shirahata:proof-simplex", "shirahata.shares_density")
def simplex() -> Steps:
    """(3.5) integrates to one, for every k: integrating out w_i joins two groups into one."""
    first, second, total, gap = sp.symbols("nu1 nu2 nu gap", positive=True)
    density = variances.shares_density.expr.args[0][0]
    constant = next(over for over in variances.log_dirichlet.atoms(Over) if over.has(sp.loggamma))
    (power,) = (over for over in density.atoms(Over) if over.operation == "product")

    def factor(nu: sp.Expr, width: sp.Expr) -> sp.Expr:
        """One group's part of the density, for nu = (n_i - 1)/2."""
        term = sp.exp(-constant.args[1]).subs(variances.df(constant.args[2]) + 1, 2 * nu + 1)
        exponent = power.args[1].exp.subs(variances.df(power.args[2]) + 1, 2 * nu + 1)
        return term.replace(sp.loggamma, lambda x: sp.log(gamma(x))) * width**exponent

    value, step = euler(first, second)
    yield step
    w, v = sp.symbols("w v", positive=True)
    pair = (
        factor(first, gap * w)
        * factor(second, gap * v)
        * gap
        / (w ** (first - 1) * v ** (second - 1))
    )
    yield Step(
        "Split a gap in the shares w and v = 1 - w, and integrate",
        sp.expand_power_base(pair) * value,
        factor(first + second, gap),
    )
    yield Step("One group is left, whose gap is 1", gamma(total) * factor(total, sp.S.One), 1)
