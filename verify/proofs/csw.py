"""The radial integrals, the binomial weights and Follmann's two tests."""

import sympy as sp
from sympy import binomial, exp, oo, sqrt

from conecheck.derivations.csw import kudo, tgg
from conecheck.derivations.language.distributions import chi2_sf
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Over
from conecheck.verify.proofs.registry import Step, Steps, plain, proof

a = sp.Symbol("a", real=True)
b = sp.Symbol("b", positive=True)
p = sp.Symbol("p", integer=True, positive=True)


def _radial(formula: Formula, exponent: int) -> Steps:
    psi = plain(formula.expr, a=a, b=b)
    yield Step(
        "Its slope in b is minus the integrand",
        sp.Derivative(psi, b),
        -(b**exponent) * exp(a * b - b**2 / 2),
    )
    yield Step("It vanishes as b grows", sp.Limit(psi.subs(b, a + b), b, oo), 0)


@proof("csw:proof-psi1", "kudo.psi1 kudo.p2")
def psi1() -> Steps:
    """Psi_1(a, b) is the integral of r exp(a r - r^2/2) over r > b."""
    return _radial(kudo.psi1, 1)


@proof("csw:proof-psi2", "kudo.psi2 kudo.p3")
def psi2() -> Steps:
    """Psi_2(a, b) is the integral of r^2 exp(a r - r^2/2) over r > b."""
    return _radial(kudo.psi2, 2)


@proof("csw:proof-binomial", "tgg.pvalue")
def binomial_weights() -> Steps:
    """The weights of the Tang-Gnecco-Geller test sum to one."""
    (mixture,) = tgg.pvalue.expr.atoms(Over)
    j = sp.Symbol("j", integer=True, nonnegative=True)
    weight = mixture.args[1].replace(chi2_sf, lambda *_: 1).xreplace({mixture.args[2]: j, tgg.p: p})
    yield Step("Each is binomial", weight, (binomial(p, j) / 2**p).rewrite(sp.factorial))
    yield Step("With j = 0 they sum to one", sp.Sum(binomial(p, j), (j, 0, p)) / 2**p, 1)


@proof("csw:proof-follmann", "follmann.power follmann.modified_power")
def follmann() -> Steps:
    """With equal correlations, Follmann's test and its modification are one test, for every p."""
    # V = x^2 (I - E) + y^2 E, where E = JJ'/p. Matrices in I and E multiply as polynomials mod E^2
    # - E.
    E, x, y = sp.symbols("E x y", positive=True)
    rho = 1 - x**2
    V, W = (1 - rho) + rho * p * E, (1 - E) / x + E / y

    def reduced(matrix: sp.Expr) -> sp.Expr:
        return sp.rem(sp.expand(matrix), E**2 - E, E).subs(y, sqrt(1 + (p - 1) * rho))

    yield Step(
        "W = (I - E)/x + E/y, with x^2 = 1 - rho and y^2 = 1 + (p - 1) rho, has W V W = I",
        reduced(W * V * W),
        1,
    )
    yield Step("So J'V^(-1/2) = J'/y: the two sums have one sign", reduced(E * W), reduced(E / y))
    yield Step(
        "And J'VJ = p y^2: the two standardised sums are equal", reduced(E * V), reduced(E * y**2)
    )
