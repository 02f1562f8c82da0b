"""Critical values and power for any k, which the paper leaves out. M is Z'M_x Z."""

from sympy import Expr, symbols

from conecheck.derivations.csw.cone import MEANS, power_of, solvable, threshold
from conecheck.derivations.hillier import NOTATION
from conecheck.derivations.hillier.size import DEFINITE, SOLVABLE3, THREE
from conecheck.derivations.language.domains import DEGREES, LEVEL, Condition, Covariance, Real
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Named
from conecheck.derivations.language.vectors import inverse, quadratic, size, vector

M, gamma, m, alpha = symbols("M gamma m alpha")
rho12, rho13, rho23, z1, z2, z3 = symbols("rho12 rho13 rho23 z1 z2 z3")
MEANINGS = NOTATION | {
    "M": "the sums of squares and products of the tested regressors, with the untested regressors "
    "partialled out",
    "gamma": "the true tested coefficients, over the error standard deviation",
    "z1": "true coefficient 1 over the error standard deviation, times the root sum of squares of "
    "its regressor with the untested ones partialled out",
    "z2": "true coefficient 2 over the error standard deviation, times the root sum of squares of "
    "its regressor with the untested ones partialled out",
    "z3": "true coefficient 3 over the error standard deviation, times the root sum of squares of "
    "its regressor with the untested ones partialled out",
}

V = Named("V", inverse(M))
EXAMPLE = "M=[[1,0.5,0.3,0],[0.5,1,0.2,0.1],[0.3,0.2,1,0.4],[0,0.1,0.4,1]]"


def bounded(gamma: Expr, M: Expr) -> Condition:
    return Condition(quadratic(gamma, M) <= 1000, "lam <= 1000")


critical = Formula(
    id="hillier.critical",
    title="Critical value f of the likelihood ratio test for any k; M is Z'M_x Z",
    citation="Hillier (6), beyond Sections 4.2 and 4.3",
    expr=m / size(M) * threshold(V, alpha, m),
    parameters={M: Covariance(), m: DEGREES, alpha: LEVEL},
    requires=(solvable(V),),
    example=f"{EXAMPLE} m=10 alpha=0.05",
)

power = Formula(
    id="hillier.power",
    title="Power of the likelihood ratio test for any k; gamma is in units of sigma",
    citation="Hillier (6), beyond Section 4.4",
    expr=power_of(V, gamma, m),
    parameters={M: Covariance(), gamma: MEANS, m: DEGREES, alpha: LEVEL},
    requires=(solvable(V), bounded(gamma, M)),
    example=f"{EXAMPLE} gamma=[1,1,0,0] m=10 alpha=0.05",
)

R = Named("R", vector(vector(1, rho12, rho13), vector(rho12, 1, rho23), vector(rho13, rho23, 1)))
z = vector(z1, z2, z3)

power3 = Formula(
    id="hillier.power3",
    title="Power of the likelihood ratio test, k = 3; z_i = sigma_i gamma_i / sigma",
    citation="Hillier (6), beyond Section 4.4",
    expr=power_of(inverse(R), z, m),
    parameters={
        **THREE,
        m: DEGREES,
        alpha: LEVEL,
        **dict.fromkeys((z1, z2, z3), Real(usual=(0, 1.5), edges=("0",))),
    },
    requires=(DEFINITE, SOLVABLE3, bounded(z, R)),
    example="rho12=0.9 rho13=0.6 rho23=0.3 m=10 alpha=0.05 z1=1 z2=0.5 z3=0",
)
