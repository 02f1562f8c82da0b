"""Bounds on the noncentral functions, whose series show no envelope. They are for x > 0.

Each function is a mean over j ~ Poisson(lam/2) of a central one with 2j more degrees of freedom.
"""

from collections.abc import Callable

from sympy import Expr, exp

from conecheck.derivations.language import distributions as d


def _ncx2_pdf(x: Expr, df: Expr, lam: Expr) -> Expr:
    """The j-th density is the first times (x/2)^j / (df/2)_j, and (df/2)_j >= (j - 1)! df/2.

    With r^2 = lam x, the mean of these factors is then at most exp(-lam/2) (1 + r I_1(r)/df), and
    the Bessel function I_1 is below exp.
    """
    r = lam**d.HALF * x**d.HALF
    return (1 + r / df) * d.chi2_pdf(x, df) * exp(r - lam / 2)


def _ncx2_sf(x: Expr, df: Expr, lam: Expr) -> Expr:
    """By Markov's inequality for exp(X/4)."""
    return 2 ** (df / 2) * exp(lam / 2 - x / 4)


def _of_f(central: Callable[..., Expr]) -> Callable[..., Expr]:
    """The j-th density is at most the first times (1 + df2/df1)^j, and so is the j-th tail."""
    return lambda x, df1, df2, lam: central(x, df1, df2) * exp(lam * df2 / (2 * df1))


MAJORANTS: dict[type, Callable[..., Expr]] = {
    d.ncx2_pdf: _ncx2_pdf,
    d.ncx2_sf: _ncx2_sf,
    d.ncf_pdf: _of_f(d.f_pdf),
    d.ncf_sf: _of_f(d.f_sf),
}
