"""What the studentized statistics share: each is a function of normal means, divided by s."""

from collections.abc import Callable
from typing import Any

from sympy import Eq, Expr, oo, symbols

from conecheck.derivations.language.distributions import chi2_pdf
from conecheck.derivations.language.domains import Real
from conecheck.derivations.language.nodes import Integral, Piecewise

k, df, alpha, s, z, c = symbols("k df alpha s z c")

DF = Real(1, 10**7, "[]", usual=(2, 60), edges=("1", "1000000"), or_infinity=True)
LEVEL = Real(0, 1, usual=(0.002, 0.3), edges=("1e-10", "0.05"))
STATISTIC = Real(usual=(0.2, 5), edges=("0", "-1", "30"))
NOTATION = {
    "df": "the degrees of freedom of s, the estimate of the standard deviation; inf if it is known",
    "alpha": "the level of the test",
}


def studentized(known: Callable[[Expr], Any], x: Expr) -> Expr:
    """P(T/s > x), from the tail of T."""
    density = 2 * df * s * chi2_pdf(df * s**2, df)
    mean = Integral(known(x * s) * density, s, 0, oo)
    return Piecewise((known(x), Eq(df, oo)), (mean, True))
