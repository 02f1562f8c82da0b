"""Tails, densities and quantiles. Each takes the point or the chance first, then the parameters.

`_sf` is P(X > x) and `_cdf` is P(X <= x). Neither is ever computed as one minus the other. Four
are primitive: `norm_sf`, `gamma_sf`, `gamma_cdf` and `beta_ratio`. The rest are defined by them.
`_isf` and `_ppf` are the inverses of `_sf` and `_cdf`.

These definitions are for finite degrees of freedom and, for a density, a point of the support.
`edge_cases` has the rest.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from sympy import Dummy, Expr, Rational, S, beta, exp, factorial, gamma, oo, pi, sqrt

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


@defined(r"\Pr\left\{t\left(#2\right) > #1\right\}")
def t_sf(x: Expr, df: Expr) -> Expr:
    """The upper tail of Student's t."""
    beyond = f_sf(x**2, 1, df) / 2
    return Piecewise((beyond, x >= 0), (1 - beyond, True))


@defined(r"\Pr\left\{t\left(#2\right) \leq #1\right\}")
def t_cdf(x: Expr, df: Expr) -> Expr:
    """The lower tail of Student's t."""
    return t_sf(-x, df)


def _poisson(j: Expr, lam: Expr) -> Expr:
    return exp(-lam / 2) * (lam / 2) ** j / factorial(j)


def _poisson_mixture(central: Expr, j: Dummy, lam: Expr) -> Expr:
    """The mean of a probability over j ~ Poisson(lam/2), whose upper tail is a gamma_cdf."""
    return Series(_poisson(j, lam) * central, (j, Proved(gamma_cdf(lam / 2, j))))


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


# Densities.


@defined(r"\phi\left(#1\right)")
def norm_pdf(x: Expr) -> Expr:
    """The density of the standard normal."""
    return exp(-(x**2) / 2) / sqrt(2 * pi)


@defined(r"\gamma_{#2}\left(#1\right)")
def gamma_pdf(x: Expr, a: Expr) -> Expr:
    """The density of Gamma(a)."""
    return x ** (a - 1) * exp(-x) / gamma(a)


@defined(r"f_{\chi^2_{#2}}\left(#1\right)")
def chi2_pdf(x: Expr, df: Expr) -> Expr:
    """The density of chi-squared."""
    return gamma_pdf(x / 2, df / 2) / 2


@defined(r"\beta_{#2, #3}\left(#1\right)")
def beta_pdf(x: Expr, a: Expr, b: Expr) -> Expr:
    """The density of Beta(a, b)."""
    return x ** (a - 1) * (1 - x) ** (b - 1) / beta(a, b)


@defined(r"\beta'_{#2, #3}\left(#1\right)")
def odds_pdf(r: Expr, a: Expr, b: Expr) -> Expr:
    """The density of B/(1 - B) for B ~ Beta(a, b)."""
    return r ** (a - 1) * (1 + r) ** (-a - b) / beta(a, b)


@defined(r"f_{F\left(#2, #3\right)}\left(#1\right)")
def f_pdf(x: Expr, df1: Expr, df2: Expr) -> Expr:
    """The density of F."""
    return df1 / df2 * odds_pdf(df1 * x / df2, df1 / 2, df2 / 2)


@defined(r"f_{t\left(#2\right)}\left(#1\right)")
def t_pdf(x: Expr, df: Expr) -> Expr:
    """The density of Student's t."""
    return (1 + x**2 / df) ** (-(df + 1) / 2) / (sqrt(df) * beta(HALF, df / 2))


def _mixed_density(central: Callable[[Expr], Expr], lam: Expr, height: Expr) -> Expr:
    """The mean of the density central(j) over j ~ Poisson(lam/2). For j >= 1 it is <= height."""
    j = Dummy("j")
    term = _poisson(j + 1, lam) * central(j + 1)
    later = Series(term, (j, Proved(height * gamma_cdf(lam / 2, j + 1))))
    return exp(-lam / 2) * central(S.Zero) + later


@defined(r"f_{\chi^2_{#2}\left(#3\right)}\left(#1\right)")
def ncx2_pdf(x: Expr, df: Expr, lam: Expr) -> Expr:
    """The density of noncentral chi-squared."""
    # For a >= 1, Gamma(a) is Gamma(1) plus an independent variable, so its density is at most 1.
    return _mixed_density(lambda j: chi2_pdf(x, df + 2 * j), lam, HALF)


@defined(r"f_{F\left(#2, #3; #4\right)}\left(#1\right)")
def ncf_pdf(x: Expr, df1: Expr, df2: Expr, lam: Expr) -> Expr:
    """The density of noncentral F."""
    # odds_pdf(r, a, b) is the mean of G gamma_pdf(r G, a) for G ~ Gamma(b): at most b if a >= 1.
    r = df1 * x / df2
    return df1 / df2 * _mixed_density(lambda j: odds_pdf(r, df1 / 2 + j, df2 / 2), lam, df2 / 2)


# Quantiles.


def _point(tail: Callable[..., Expr], p: Expr, *shape: Expr, low: Any = 0, high: Any = oo) -> Expr:
    """The point at which the tail is p."""
    x = Dummy("x")
    return Root(tail(x, *shape), p, x, low, high)


@defined(r"\bar{\Phi}^{-1}\left(#1\right)")
def norm_isf(p: Expr) -> Expr:
    """The point that the standard normal exceeds with probability p."""
    return _point(norm_sf, p, low=-oo)


@defined(r"\Phi^{-1}\left(#1\right)")
def norm_ppf(p: Expr) -> Expr:
    """The point below which the standard normal has probability p."""
    return -norm_isf(p)


@defined(r"Q^{-1}\left(#2, #1\right)")
def gamma_isf(p: Expr, a: Expr) -> Expr:
    """The point that Gamma(a) exceeds with probability p."""
    return _point(gamma_sf, p, a)


@defined(r"P^{-1}\left(#2, #1\right)")
def gamma_ppf(p: Expr, a: Expr) -> Expr:
    """The point below which Gamma(a) has probability p."""
    return _point(gamma_cdf, p, a)


@defined(r"\chi^2_{#1, #2}")
def chi2_isf(p: Expr, df: Expr) -> Expr:
    """The point that chi-squared exceeds with probability p."""
    return _point(chi2_sf, p, df)


@defined(r"\chi^2_{1 - \left(#1\right), #2}")
def chi2_ppf(p: Expr, df: Expr) -> Expr:
    """The point below which chi-squared has probability p."""
    return _point(chi2_cdf, p, df)


@defined(r"\bar{B}^{-1}_{#2, #3}\left(#1\right)")
def beta_isf(p: Expr, a: Expr, b: Expr) -> Expr:
    """The point that Beta(a, b) exceeds with probability p."""
    return _point(beta_sf, p, a, b, high=1)


@defined(r"B^{-1}_{#2, #3}\left(#1\right)")
def beta_ppf(p: Expr, a: Expr, b: Expr) -> Expr:
    """The point below which Beta(a, b) has probability p."""
    return _point(beta_cdf, p, a, b, high=1)


@defined(r"\bar{B}'^{-1}_{#2, #3}\left(#1\right)")
def odds_isf(p: Expr, a: Expr, b: Expr) -> Expr:
    """The point that B/(1 - B) exceeds with probability p."""
    return _point(odds_sf, p, a, b)


@defined(r"B'^{-1}_{#2, #3}\left(#1\right)")
def odds_ppf(p: Expr, a: Expr, b: Expr) -> Expr:
    """The point below which B/(1 - B) has probability p."""
    return _point(odds_cdf, p, a, b)


@defined(r"F_{#1}\left(#2, #3\right)")
def f_isf(p: Expr, df1: Expr, df2: Expr) -> Expr:
    """The point that F exceeds with probability p."""
    return _point(f_sf, p, df1, df2)


@defined(r"F_{1 - \left(#1\right)}\left(#2, #3\right)")
def f_ppf(p: Expr, df1: Expr, df2: Expr) -> Expr:
    """The point below which F has probability p."""
    return _point(f_cdf, p, df1, df2)


@defined(r"t_{#1}\left(#2\right)")
def t_isf(p: Expr, df: Expr) -> Expr:
    """The point that Student's t exceeds with probability p."""
    return _point(t_sf, p, df, low=-oo)


@defined(r"t_{1 - \left(#1\right)}\left(#2\right)")
def t_ppf(p: Expr, df: Expr) -> Expr:
    """The point below which Student's t has probability p."""
    return -t_isf(p, df)


@defined(r"\chi^2_{#1, #2}\left(#3\right)")
def ncx2_isf(p: Expr, df: Expr, lam: Expr) -> Expr:
    """The point that noncentral chi-squared exceeds with probability p."""
    return _point(ncx2_sf, p, df, lam)


@defined(r"\chi^2_{1 - \left(#1\right), #2}\left(#3\right)")
def ncx2_ppf(p: Expr, df: Expr, lam: Expr) -> Expr:
    """The point below which noncentral chi-squared has probability p."""
    return _point(ncx2_cdf, p, df, lam)


@defined(r"F_{#1}\left(#2, #3; #4\right)")
def ncf_isf(p: Expr, df1: Expr, df2: Expr, lam: Expr) -> Expr:
    """The point that noncentral F exceeds with probability p."""
    return _point(ncf_sf, p, df1, df2, lam)


@defined(r"F_{1 - \left(#1\right)}\left(#2, #3; #4\right)")
def ncf_ppf(p: Expr, df1: Expr, df2: Expr, lam: Expr) -> Expr:
    """The point below which noncentral F has probability p."""
    return _point(ncf_cdf, p, df1, df2, lam)


class Distribution(NamedTuple):
    """The five functions of one distribution."""

    sf: Any
    cdf: Any
    pdf: Any
    isf: Any
    ppf: Any


NORMAL = Distribution(norm_sf, norm_cdf, norm_pdf, norm_isf, norm_ppf)
GAMMA = Distribution(gamma_sf, gamma_cdf, gamma_pdf, gamma_isf, gamma_ppf)
CHI2 = Distribution(chi2_sf, chi2_cdf, chi2_pdf, chi2_isf, chi2_ppf)
BETA = Distribution(beta_sf, beta_cdf, beta_pdf, beta_isf, beta_ppf)
ODDS = Distribution(odds_sf, odds_cdf, odds_pdf, odds_isf, odds_ppf)
F = Distribution(f_sf, f_cdf, f_pdf, f_isf, f_ppf)
T = Distribution(t_sf, t_cdf, t_pdf, t_isf, t_ppf)
NCX2 = Distribution(ncx2_sf, ncx2_cdf, ncx2_pdf, ncx2_isf, ncx2_ppf)
NCF = Distribution(ncf_sf, ncf_cdf, ncf_pdf, ncf_isf, ncf_ppf)
DISTRIBUTIONS = (NORMAL, GAMMA, CHI2, BETA, ODDS, F, T, NCX2, NCF)
TAILS = tuple(function for distribution in DISTRIBUTIONS for function in distribution)
