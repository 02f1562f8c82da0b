"""The conservative and liberal bounds, their p-values, and the asymptotic bounds."""

from sympy import Eq, log, sqrt, symbols

from conecheck.derivations.language.distributions import HALF, chi2_sf, f_isf, f_sf, odds_sf
from conecheck.derivations.language.domains import LEVEL, NONNEGATIVE, Condition, Integer, Real
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Named, Piecewise

n, k, q, p, d, r, k0, k1, m, alpha, T, x = symbols("n k q p d r k0 k1 m alpha T x")
MEANINGS = {
    "n": "the number of observations",
    "k": "the number of regression coefficients",
    "q": "the number of linear combinations of the coefficients that the null restricts",
    "p": "the number of linear combinations of the coefficients that the null fixes",
    "d": "how many of those p stay fixed in a linear model that the alternative contains",
    "r": "the number of equalities tested",
    "k0": "the number of regressors in the model that is tested",
    "k1": "the number of regressors in the rival model",
    "m": "the number of regressors that the two models share",
    "alpha": "the significance level",
    "T": "the observed (SS0 - SS1)/SS1, from the residual sums of squares under the null and the "
    "alternative",
    "x": "the observed n log(SS0/SS1), from the residual sums of squares under the null and the "
    "alternative",
}


OBSERVATIONS = Integer(2, 10**7, usual=(9, 80), edges=("1000000",))
COEFFICIENTS = Integer(1, 10**6, usual=(2, 8), edges=("1",))
RANK = Integer(1, 10**6, usual=(1, 5))
COUNT = Integer(0, 10**6, usual=(0, 3))
STATISTIC = Real(usual=(0.01, 1), edges=("0", "-0.5", "1000"))

IDENTIFIED = Condition(k < n, "k < n")
UPPER = {n: OBSERVATIONS, k: COEFFICIENTS, q: RANK}
UPPER_NEEDS = (IDENTIFIED, Condition(q <= k, "q <= k"))
LOWER = {n: OBSERVATIONS, k: COEFFICIENTS, p: RANK, d: COUNT}
LOWER_NEEDS = (IDENTIFIED, Condition(p <= k, "p <= k"), Condition(d <= p, "d <= p"))

Q = q * f_isf(alpha, q, n - k) / (n - k)

conservative = Formula(
    id="dufour.conservative",
    title="Q: rejecting when T exceeds it has size at most alpha",
    citation="Dufour, Theorem 1, Table I",
    expr=Q,
    parameters={**UPPER, alpha: LEVEL},
    requires=UPPER_NEEDS,
    example="n=30 k=5 q=3 alpha=0.05",
)

liberal = Formula(
    id="dufour.liberal",
    title="Q': under the conditions of Theorem 2, T exceeds it with probability at least alpha",
    citation="Dufour, Theorem 2, Table I",
    expr=Piecewise((0, Eq(d, p)), ((p - d) * f_isf(alpha, p - d, n - k + d) / (n - k + d), True)),
    parameters={**LOWER, alpha: LEVEL},
    requires=LOWER_NEEDS,
    example="n=30 k=5 p=2 d=1 alpha=0.05",
)

likelihood_ratio = Formula(
    id="dufour.likelihood_ratio",
    title="The conservative bound for the log likelihood ratio (n/2) log(SS0/SS1)",
    citation="Dufour (2.8)",
    expr=n / 2 * log(1 + Named("Q", Q)),
    parameters={**UPPER, alpha: LEVEL},
    requires=UPPER_NEEDS,
    example="n=30 k=5 q=3 alpha=0.05",
)

scheffe = Formula(
    id="dufour.scheffe",
    title="Scheffé's S, the simultaneous critical value for |t|",
    citation="Dufour (4.3)-(4.6)",
    expr=sqrt(q * f_isf(alpha, q, n - k)),
    parameters={**UPPER, alpha: LEVEL},
    requires=UPPER_NEEDS,
    meanings={
        "q": "the dimension of the space of linear combinations that are tested together",
        "alpha": "the significance level of all the tests together",
    },
    example="n=30 k=5 q=3 alpha=0.05",
)

joint = Named("k", k0 + k1 - m)

non_nested = Formula(
    id="dufour.non_nested",
    title="C: for two models with m regressors in common, reject the first when SS1/SS0 <= C",
    citation="Dufour (3.4)",
    expr=1 / (1 + (k1 - m) * f_isf(alpha, k1 - m, n - joint) / (n - joint)),
    parameters={n: OBSERVATIONS, k0: RANK, k1: RANK, m: COUNT, alpha: LEVEL},
    requires=(
        Condition(m <= k0, "m <= k0"),
        Condition(m < k1, "m < k1"),
        Condition(joint < n, "k0 + k1 - m < n"),
    ),
    example="n=20 k0=2 k1=2 m=1 alpha=0.05",
)

pvalue_upper = Formula(
    id="dufour.pvalue_upper",
    title="An upper bound on the p-value of T",
    citation="Dufour (2.11)",
    expr=f_sf((n - k) * T / q, q, n - k),
    parameters={**UPPER, T: STATISTIC},
    requires=UPPER_NEEDS,
    example="n=30 k=5 q=3 T=0.4",
)

pvalue_lower = Formula(
    id="dufour.pvalue_lower",
    title="A lower bound on the p-value of T, under the conditions of Theorem 2",
    citation="Dufour (2.14)",
    expr=Piecewise((1, T <= 0), (odds_sf(T, (p - d) / 2, (n - k + d) / 2), True)),
    parameters={**LOWER, T: STATISTIC},
    requires=LOWER_NEEDS,
    example="n=30 k=5 p=2 d=1 T=0.4",
)

mixture_lower = Formula(
    id="dufour.mixture_lower",
    title="Asymptotic lower bound on P(n log(SS0/SS1) > x), r equalities and some inequalities",
    citation="Dufour, Section 3",
    expr=HALF * chi2_sf(x, r) + HALF * chi2_sf(x, r + 1),
    parameters={r: COUNT, x: NONNEGATIVE},
    example="r=1 x=5",
)

mixture_upper = Formula(
    id="dufour.mixture_upper",
    title="Asymptotic upper bound on P(n log(SS0/SS1) > x), r equalities and q inequalities",
    citation="Dufour, Section 3",
    expr=HALF * chi2_sf(x, r + q - 1) + HALF * chi2_sf(x, r + q),
    parameters={r: COUNT, q: RANK, x: NONNEGATIVE},
    meanings={"q": "the number of inequalities tested"},
    example="r=1 q=2 x=5",
)
