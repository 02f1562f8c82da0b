"""The likelihood ratio test that p independent normal means are 0, against none being negative.

Its statistic is the sum of the squares of the positive observations.
"""

import math

import sympy as sp
from scipy import integrate, optimize, stats

import conecheck
from conecheck.declare import Formula, Integer, Real, Root, Sum, chi2_sf, claim, oracle

p, t, alpha, i = sp.symbols("p t alpha i")

MEANINGS = {"p": "the number of means", "t": "the statistic", "alpha": "the level of the test"}
MEANS = Integer(1, 100, usual=(1, 2))

tail = Sum(sp.binomial(p, i) / 2**p * chi2_sf(t, i), i, 1, p)

Formula(
    id="orthant.pvalue",
    title="The chance that the statistic exceeds t, if all means are 0",
    expr=tail,
    parameters={p: MEANS, t: Real(0, usual=(0.1, 12))},
    example="p=3 t=4",
)

Formula(
    id="orthant.critical",
    title="The critical value at level alpha",
    expr=Root(tail, alpha, t, 0, sp.oo),
    parameters={p: MEANS, alpha: Real(0, 0.5, usual=(0.001, 0.2))},
    example="p=2 alpha=0.05",
)


@oracle("orthant.pvalue")
def by_integration(p, t):
    """The last observation is negative, or passes t alone, or leaves the rest to the others."""
    if p == 0:
        return 0.0

    def leaves_the_rest(angle):
        z, rest = math.sqrt(t) * math.sin(angle), math.sqrt(t) * math.cos(angle)
        density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        return density * by_integration(p - 1, rest**2) * rest

    between, _ = integrate.quad(leaves_the_rest, 0, math.pi / 2, epsabs=1e-13)
    return by_integration(p - 1, t) / 2 + math.erfc(math.sqrt(t / 2)) / 2 + between


@oracle("orthant.critical", points=4)
def by_search(p, alpha):
    return optimize.brentq(lambda t: by_integration(p, t) - alpha, 1e-6, 40)


@claim
def beats_chi_squared(p, alpha):
    """The critical value is below that of the test that ignores the signs."""
    critical = conecheck.formula("orthant.critical")(p, alpha, digits=10)
    return critical < stats.chi2.isf(alpha, p)
