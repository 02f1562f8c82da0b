"""Densities and steps that the derivations of several papers start from."""

from sympy import Expr, Sum, Symbol, exp, factorial, gamma, oo, pi, sqrt, symbols

from conecheck.derivations.language.nodes import defined
from conecheck.derivations.language.vectors import det, inverse, quadratic, size, vector
from conecheck.verify.proofs.steps import Step

rho12, rho13, rho23 = symbols("rho12 rho13 rho23")
# These are positive for a correlation matrix of three variables.
DEFINITE = (
    *(1 + sign * rho for rho in (rho12, rho13, rho23) for sign in (1, -1)),
    1 - rho12**2 - rho13**2 - rho23**2 + 2 * rho12 * rho13 * rho23,
)


def correlations(*above: Expr) -> Expr:
    """The correlation matrix of one, two or three variables, from what is above its diagonal."""
    rho12, rho13, rho23 = (*above, 0, 0, 0)[:3]
    rows = [[1, rho12, rho13], [rho12, 1, rho23], [rho13, rho23, 1]]
    size = min(len(above) + 1, 3)
    return vector(*(vector(*row[:size]) for row in rows[:size]))


@defined(r"\chi_{#2}\left(#1\right)")
def chi_pdf(u: Expr, df: Expr) -> Expr:
    """The density of the length of a standard normal vector with df entries."""
    return 2 ** (1 - df / 2) * u ** (df - 1) * exp(-(u**2) / 2) / gamma(df / 2)


@defined(r"\phi\left(#1; #2\right)")
def normal_pdf(x: Expr, V: Expr) -> Expr:
    """The density of N(0, V)."""
    return exp(-quadratic(x, inverse(V)) / 2) / ((2 * pi) ** (size(x) / 2) * sqrt(det(V)))


def exponential_series(index: Symbol) -> Step:
    y = Symbol("y")
    return Step("The exponential series", exp(y), Sum(y**index / factorial(index), (index, 0, oo)))
