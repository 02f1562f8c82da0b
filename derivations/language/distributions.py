"""Tail probabilities. Each takes the point first, then the parameters.

`_sf` is P(X > x) and `_cdf` is P(X <= x). Neither is ever computed as one minus the other. Four
are primitive: `norm_sf`, `gamma_sf`, `gamma_cdf` and `beta_ratio`. The rest are defined by them.
"""

from sympy import Dummy, Expr, Rational, beta, exp, factorial, oo, pi, sqrt

from conecheck.derivations.language.nodes import (
    Node,
    Piecewise,
    Proved,
    Root,
    Series,
    defined,
    positive_part,
)

HALF = Rational(1, 2)


class norm_sf(Node):
    """The upper tail of the standard normal."""

    nargs = 1
    tex = r"\bar{\Phi}\left(#1\right)"


class gamma_sf(Node):
    """The upper tail of Gamma(a) at x. Gamma(0) is the point mass at 0."""

    nargs = 2
    tex = r"Q\left(#2, #1\right)"


class gamma_cdf(Node):
    """The lower tail of Gamma(a) at x."""

    nargs = 2
    tex = r"P\left(#2, #1\right)"


class beta_ratio(Node):
    """I_x(a, b), given x and y = 1 - x so that neither is got by subtraction.

    Beta(0, b) is the point mass at 0, and Beta(a, 0) the point mass at 1.
    """

    nargs = 4
    tex = r"I_{#1}\left(#3, #4\right)"


@defined(r"\Phi\left(#1\right)")
def norm_cdf(x: Expr) -> Expr:
    """The lower tail of the standard normal."""
    return norm_sf(-x)


@defined(r"\phi\left(#1\right)")
def norm_pdf(x: Expr) -> Expr:
    """The density of the standard normal."""
    return exp(-(x**2) / 2) / sqrt(2 * pi)


@defined(r"\bar{\Phi}^{-1}\left(#1\right)")
def norm_isf(p: Expr) -> Expr:
    """The point that the standard normal exceeds with probability p."""
    x = Dummy("x")
    return Root(norm_sf(x), p, x, -oo, oo)


@defined(r"\Pr\left\{\chi^2_{#2} > #1\right\}")
def chi2_sf(x: Expr, df: Expr) -> Expr:
    """The upper tail of chi-squared."""
    return gamma_sf(x / 2, df / 2)


@defined(r"\Pr\left\{\chi^2_{#2} \leq #1\right\}")
def chi2_cdf(x: Expr, df: Expr) -> Expr:
    """The lower tail of chi-squared."""
    return gamma_cdf(x / 2, df / 2)


@defined(r"\Pr\left\{B\left(#2, #3\right) > #1\right\}")
def beta_sf(x: Expr, a: Expr, b: Expr) -> Expr:
    """The upper tail of Beta(a, b)."""
    return beta_ratio(1 - x, x, b, a)


@defined(r"I_{#1}\left(#2, #3\right)")
def beta_cdf(x: Expr, a: Expr, b: Expr) -> Expr:
    """The lower tail of Beta(a, b)."""
    return beta_ratio(x, 1 - x, a, b)


@defined(r"\beta_{#2, #3}\left(#1\right)")
def beta_pdf(x: Expr, a: Expr, b: Expr) -> Expr:
    """The density of Beta(a, b)."""
    return x ** (a - 1) * (1 - x) ** (b - 1) / beta(a, b)


@defined(r"B^{-1}_{#2, #3}\left(#1\right)")
def beta_ppf(p: Expr, a: Expr, b: Expr) -> Expr:
    """The point below which Beta(a, b) has probability p."""
    x = Dummy("x")
    return Root(beta_cdf(x, a, b), p, x, 0, 1)


@defined(r"I_{1/\left(1 + #1\right)}\left(#3, #2\right)")
def odds_sf(r: Expr, a: Expr, b: Expr) -> Expr:
    """P(B/(1 - B) > r) for B ~ Beta(a, b)."""
    odds = positive_part(r)
    return beta_ratio(1 / (1 + odds), odds / (1 + odds), b, a)


@defined(r"I_{#1/\left(1 + #1\right)}\left(#2, #3\right)")
def odds_cdf(r: Expr, a: Expr, b: Expr) -> Expr:
    """P(B/(1 - B) <= r) for B ~ Beta(a, b)."""
    odds = positive_part(r)
    return beta_ratio(odds / (1 + odds), 1 / (1 + odds), a, b)


@defined(r"\Pr\left\{F\left(#2, #3\right) > #1\right\}")
def f_sf(x: Expr, df1: Expr, df2: Expr) -> Expr:
    """The upper tail of F."""
    return odds_sf(df1 * x / df2, df1 / 2, df2 / 2)


@defined(r"\Pr\left\{F\left(#2, #3\right) \leq #1\right\}")
def f_cdf(x: Expr, df1: Expr, df2: Expr) -> Expr:
    """The lower tail of F."""
    return odds_cdf(df1 * x / df2, df1 / 2, df2 / 2)


@defined(r"F_{#1}\left(#2, #3\right)")
def f_isf(p: Expr, df1: Expr, df2: Expr) -> Expr:
    """The point that F exceeds with probability p."""
    x = Dummy("x")
    return Root(f_sf(x, df1, df2), p, x, 0, oo)


@defined(r"\chi^2_{#1, #2}")
def chi2_isf(p: Expr, df: Expr) -> Expr:
    """The point that chi-squared exceeds with probability p."""
    x = Dummy("x")
    return Root(chi2_sf(x, df), p, x, 0, oo)


@defined(r"\Pr\left\{t\left(#2\right) > #1\right\}")
def t_sf(x: Expr, df: Expr) -> Expr:
    """The upper tail of Student's t."""
    beyond = f_sf(x**2, 1, df) / 2
    return Piecewise((beyond, x >= 0), (1 - beyond, True))


@defined(r"\Pr\left\{t\left(#2\right) \leq #1\right\}")
def t_cdf(x: Expr, df: Expr) -> Expr:
    """The lower tail of Student's t."""
    return t_sf(-x, df)


def _poisson_mixture(central: Expr, j: Dummy, lam: Expr) -> Expr:
    """The mean of a probability over j ~ Poisson(lam/2), whose upper tail is a gamma_cdf."""
    weight = exp(-lam / 2) * (lam / 2) ** j / factorial(j)
    return Series(weight * central, (j, Proved(gamma_cdf(lam / 2, j))))


@defined(r"\Pr\left\{\chi^2_{#2}\left(#3\right) > #1\right\}")
def ncx2_sf(x: Expr, df: Expr, lam: Expr) -> Expr:
    """The upper tail of noncentral chi-squared."""
    j = Dummy("j")
    return _poisson_mixture(chi2_sf(x, df + 2 * j), j, lam)


@defined(r"\Pr\left\{\chi^2_{#2}\left(#3\right) \leq #1\right\}")
def ncx2_cdf(x: Expr, df: Expr, lam: Expr) -> Expr:
    """The lower tail of noncentral chi-squared."""
    j = Dummy("j")
    return _poisson_mixture(chi2_cdf(x, df + 2 * j), j, lam)


@defined(r"\Pr\left\{F\left(#2, #3; #4\right) > #1\right\}")
def ncf_sf(x: Expr, df1: Expr, df2: Expr, lam: Expr) -> Expr:
    """The upper tail of noncentral F."""
    j = Dummy("j")
    return _poisson_mixture(odds_sf(df1 * x / df2, df1 / 2 + j, df2 / 2), j, lam)


@defined(r"\Pr\left\{F\left(#2, #3; #4\right) \leq #1\right\}")
def ncf_cdf(x: Expr, df1: Expr, df2: Expr, lam: Expr) -> Expr:
    """The lower tail of noncentral F."""
    j = Dummy("j")
    return _poisson_mixture(odds_cdf(df1 * x / df2, df1 / 2 + j, df2 / 2), j, lam)


def half_poisson_tail(lam: Expr, n: Expr) -> Expr:
    """A bound on exp(-lam/2) times the sum over j >= n of (lam/2)^(j/2) / gamma(j/2 + 1).

    The sum is chi2_cdf(lam, n) + chi2_cdf(lam, n + 1) exactly, and so at most 2 for n = 0.
    """
    return Proved(2 * chi2_cdf(lam, n))


TAILS = (
    *(norm_sf, norm_cdf, norm_pdf, norm_isf, chi2_sf, chi2_cdf, chi2_isf, gamma_sf, gamma_cdf),
    *(beta_sf, beta_cdf, beta_ppf, odds_sf, odds_cdf, f_sf, f_cdf, f_isf, t_sf, t_cdf),
    *(ncx2_sf, ncx2_cdf, ncf_sf, ncf_cdf),
)
