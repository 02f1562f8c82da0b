"""The binomial weights of the Tang-Gnecco-Geller test, and Follmann's two tests."""

from sympy import Expr, Sum, binomial, sqrt, symbols

from conecheck.derivations.csw import tgg
from conecheck.derivations.language.distributions import chi2_sf
from conecheck.derivations.language.nodes import Named, Over
from conecheck.verify.proofs.notation import remainder
from conecheck.verify.proofs.registry import proof
from conecheck.verify.proofs.steps import Setting, Step, Steps

p, j, rho, E = symbols("p j rho E")
SETTING = Setting(whole=(p, j), point={"p": 5, "j": 2})


@proof("csw:proof-binomial", "tgg.pvalue", SETTING.also(p))
def binomial_weights() -> Steps:
    """The weights of the Tang-Gnecco-Geller test sum to one."""
    (mixture,) = tgg.pvalue.expr.atoms(Over)
    weight = mixture.args[1].replace(chi2_sf, lambda *_: 1).xreplace({mixture.args[2]: j})
    yield Step("The weight of j degrees of freedom is binomial", weight, binomial(p, j) / 2**p)
    yield Step("With that of j = 0, they sum to one", Sum(binomial(p, j), (j, 0, p)) / 2**p, 1)


@proof(
    "csw:proof-follmann",
    "follmann.power follmann.modified_power",
    SETTING.also(1 - rho, 1 + (p - 1) * rho),
)
def follmann() -> Steps:
    """With equal correlations, Follmann's test and its modification are one test, for every p."""
    x, y = Named("x", sqrt(1 - rho)), Named("y", sqrt(1 + (p - 1) * rho))
    V, W = Named("V", 1 - rho + rho * p * E), Named("W", (1 - E) / x + E / y)

    def product(matrices: Expr) -> Expr:
        return remainder(matrices, E**2 - E, E)

    yield Step(
        "Let J be p ones and E = JJ'/p. As E^2 = E, matrices in I and E multiply as polynomials "
        "modulo E^2 - E. So W is the inverse square root of V",
        product(W * V * W),
        1,
    )
    yield Step("J'W is J'/y, so the two tests' sums have one sign", product(E * W), E / y)
    yield Step("And J'VJ is p y^2, so the standardised sums are equal", product(E * V), E * y**2)
