"""A distribution's functions where their definitions do not reach.

That is off the support, at a point mass, and with infinite degrees of freedom. The cases stand
apart from the definitions so that a formula whose domain rules them out pays nothing for them.
Nothing here simplifies a caller's argument.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import sympy as sp

from conecheck.derivations.language import distributions as d
from conecheck.derivations.language.nodes import Given, Piecewise, Requirement

Case = tuple[Any, sp.Basic]  # A value, and the condition on which it holds.

# Each function's distribution, and which of its five functions it is.
ROLES = {
    function: (distribution, role)
    for distribution in d.DISTRIBUTIONS
    for role, function in distribution._asdict().items()
}
CENTRAL = {d.NCX2: d.CHI2, d.NCF: d.F}
QUANTILES = ("isf", "ppf")
BELOW = {"sf": 1, "cdf": 0, "pdf": 0}  # The values to the left of the support.
ABOVE = {"sf": 0, "cdf": 1, "pdf": 0}
MIRRORED = {"sf": "cdf", "cdf": "sf", "pdf": "pdf", "isf": "ppf", "ppf": "isf"}


def _is(x: sp.Expr, relation: str, y: Any) -> sp.Rel:
    return sp.Rel(x, y, relation, evaluate=False)


def _times(x: sp.Expr, y: sp.Expr) -> sp.Expr:
    return sp.Mul(x, y, evaluate=False)


def _over(x: sp.Expr, y: sp.Expr) -> sp.Expr:
    return _times(x, sp.Pow(y, -1, evaluate=False))


def is_infinite(x: sp.Expr) -> sp.Rel:
    return _is(x, "==", sp.oo)


def plain_verdict(condition: sp.Basic) -> bool | None:
    """Whether a comparison of two written numbers holds. It is None for any other condition."""
    if all(side.is_Rational or side in (sp.oo, -sp.oo) for side in condition.args):
        return bool(condition.func(*condition.args))
    return None


def _first_of(cases: Iterable[Case], otherwise: Any) -> sp.Expr:
    """The first case that holds. One that is settled as it is written leaves no test behind."""
    open_cases = []
    for value, condition in cases:
        verdict = plain_verdict(condition)
        if verdict:
            otherwise = value
            break
        if verdict is None:
            open_cases.append((value, condition))
    return Piecewise(*open_cases, (otherwise, True)) if open_cases else sp.S(otherwise)


def _off_the_support(distribution: d.Distribution, role: str, x: sp.Expr) -> Iterator[Case]:
    if role not in QUANTILES and x.is_number and x.has(sp.oo, -sp.oo):
        yield BELOW[role], _is(x, "==", -sp.oo)
        yield ABOVE[role], is_infinite(x)
    if role == "pdf" and distribution not in (d.NORMAL, d.T):
        yield 0, _is(x, "<", 0)
    if role == "pdf" and distribution is d.BETA:
        yield 0, _is(x, ">", 1)


def _point_masses(call: sp.Basic, role: str) -> Iterator[Case]:
    """A shape of 0 puts all the mass at one end.

    The definitions by `beta_ratio` put it on the wrong side of a point that is at that end, as
    every point of F is when df1 = 0.
    """
    if not isinstance(call, d.beta_sf | d.odds_sf | d.odds_cdf | d.f_sf | d.f_cdf):
        return
    x, first, second = call.args
    at_zero = getattr(d.CHI2, role)
    yield at_zero(x, 0), _is(first, "==", 0)
    if isinstance(call, d.beta_sf):
        yield at_zero(sp.Add(x, -1, evaluate=False), 0), _is(second, "==", 0)


def _first_term_alone(call: sp.Basic, distribution: d.Distribution, role: str) -> Iterator[Case]:
    """Up to 0, a noncentral mixture's other terms vanish, which their tail bound cannot show."""
    if distribution in CENTRAL and role in ("cdf", "pdf"):
        x, *degrees, lam = call.args
        chance = sp.exp(_times(-d.HALF, lam), evaluate=False)
        yield _times(chance, getattr(CENTRAL[distribution], role)(x, *degrees)), _is(x, "<=", 0)


def _median(call: sp.Basic) -> Iterator[Case]:
    """A search that narrows a root to a share of its size never arrives at 0."""
    if isinstance(call, d.t_isf | d.t_ppf):
        yield 0, _is(call.args[0], "==", d.HALF)


def _mean_square(role: str, x: sp.Expr, df: sp.Expr, *lam: sp.Expr) -> sp.Expr:
    """F with df2 infinite is chi-squared over its degrees of freedom."""
    function = getattr(d.NCX2 if lam else d.CHI2, role)
    if role in QUANTILES:
        return _over(function(x, df, *lam), df)
    value = with_edge_cases(function(_times(df, x), df, *lam))
    return _times(df, value) if role == "pdf" else value


def _inverse_mean_square(role: str, x: sp.Expr, df: sp.Expr) -> sp.Expr:
    """F with df1 infinite is df2 over chi-squared, whatever its noncentrality."""
    function = getattr(d.CHI2, MIRRORED[role])
    if role in QUANTILES:
        return _over(df, function(x, df))
    point = _over(df, x)
    value = function(point, df)
    if role == "pdf":
        value = _times(_over(point, x), value)
    return _first_of([(BELOW[role], _is(x, "<=", 0))], value)


def _all_at_one(name: str, role: str, x: sp.Expr) -> sp.Expr:
    """F with both infinite is 1. On the way log F is ever more nearly normal about 0."""
    if role in QUANTILES:
        return sp.S.One
    if role == "pdf":
        text = f"{name} has no limit at x = 1 when df1 and df2 are both infinite"
        return Given(0, Requirement(_is(x, "!=", 1), text))
    return _first_of([(BELOW[role], _is(x, "<", 1)), (ABOVE[role], _is(x, ">", 1))], d.HALF)


def _infinite_degrees(call: sp.Basic, distribution: d.Distribution, role: str) -> Iterator[Case]:
    if distribution is d.T:
        x, df = call.args
        yield getattr(d.NORMAL, role)(x), is_infinite(df)
    if distribution in (d.F, d.NCF):
        x, df1, df2, *lam = call.args
        both = _all_at_one(type(call).__name__, role, x), is_infinite(df1)
        yield _first_of([both], _mean_square(role, x, df1, *lam)), is_infinite(df2)
        yield _inverse_mean_square(role, x, df2), is_infinite(df1)


def with_edge_cases(call: sp.Basic) -> sp.Basic:
    """A call of a distribution's function that holds on all its domain. Any other node is kept."""
    if type(call) not in ROLES:
        return call
    distribution, role = ROLES[type(call)]
    cases = [
        *_off_the_support(distribution, role, call.args[0]),
        *_point_masses(call, role),
        *_infinite_degrees(call, distribution, role),
        *_first_term_alone(call, distribution, role),
        *_median(call),
    ]
    return _first_of(cases, call)
