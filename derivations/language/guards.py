"""The domain of each function that a user may call, and how it is attached to their expression.

The bundled formulas need no guards: their own domains keep every call inside.
"""

from collections.abc import Iterator
from functools import lru_cache

import sympy as sp

from conecheck.derivations.language import distributions as d
from conecheck.derivations.language import vectors
from conecheck.derivations.language.domains import DEGREES, LEVEL, NONCENTRALITY, Real
from conecheck.derivations.language.nodes import Given, Piecewise, Requirement, rebuilt

FROM_ZERO = Real(0, DEGREES.high, "[]")  # With 0 the distribution is a point mass.
ABOVE_ZERO = Real(0, DEGREES.high, "(]")

# The parameters of each function, in order. None stands for any real number.
_DOMAINS: dict[tuple[type, ...], dict[str, Real | None]] = {
    (d.norm_isf,): {"p": LEVEL},
    (d.chi2_sf, d.chi2_cdf): {"x": None, "df": FROM_ZERO},
    (d.chi2_isf,): {"p": LEVEL, "df": ABOVE_ZERO},
    (d.gamma_sf, d.gamma_cdf): {"x": None, "a": FROM_ZERO},
    (d.beta_sf, d.beta_cdf): {"x": None, "a": FROM_ZERO, "b": FROM_ZERO},
    (d.beta_ppf,): {"p": LEVEL, "a": ABOVE_ZERO, "b": ABOVE_ZERO},
    (d.odds_sf, d.odds_cdf): {"r": None, "a": FROM_ZERO, "b": ABOVE_ZERO},
    (d.f_sf, d.f_cdf): {"x": None, "df1": FROM_ZERO, "df2": ABOVE_ZERO},
    (d.f_isf,): {"p": LEVEL, "df1": ABOVE_ZERO, "df2": ABOVE_ZERO},
    (d.t_sf, d.t_cdf): {"x": None, "df": ABOVE_ZERO},
    (d.ncx2_sf, d.ncx2_cdf): {"x": None, "df": FROM_ZERO, "lam": NONCENTRALITY},
    (d.ncf_sf, d.ncf_cdf): {"x": None, "df1": ABOVE_ZERO, "df2": ABOVE_ZERO, "lam": NONCENTRALITY},
}
DOMAINS = {function: domains for twins, domains in _DOMAINS.items() for function in twins}


def _above(x: sp.Expr) -> sp.Rel:
    return sp.Gt(x, 0, evaluate=False)


def _conditions(call: sp.Basic) -> Iterator[tuple[sp.Basic, str]]:
    function, args = type(call), call.args
    for (name, domain), value in zip(DOMAINS.get(function, {}).items(), args, strict=False):
        for limit in domain.limits(value) if domain else ():
            yield limit, domain.describe(name)  # type: ignore[union-attr]
    if function in (d.beta_sf, d.beta_cdf):
        yield _above(sp.Add(*args[1:], evaluate=False)), "a + b > 0"
    if function in (vectors.dot, vectors.times):
        first = args[0] if function is vectors.dot else vectors.entry(args[0], 1)
        yield sp.Eq(vectors.size(first), vectors.size(args[1]), evaluate=False), "equal lengths"


def _is_plain(condition: sp.Basic) -> bool:
    """Whether it compares two written numbers, and holds."""
    is_written = all(side.is_Rational for side in condition.args)
    return is_written and bool(condition.func(*condition.args))


def _with_point_masses(call: sp.Basic) -> sp.Basic:
    """A shape of 0 puts all the mass at one end. The definitions by `beta_ratio` put it on the
    wrong side of a point that is at that end, as every point of F is when df1 = 0."""
    function = type(call)
    if function not in (d.beta_sf, d.odds_sf, d.odds_cdf, d.f_sf, d.f_cdf):
        return call
    x, first, second = call.args
    masses = [(first, x)]
    if function is d.beta_sf:
        masses.append((second, sp.Add(x, -1, evaluate=False)))
    at_zero = d.chi2_sf if function.__name__.endswith("_sf") else d.chi2_cdf
    cases = [
        (at_zero(point, 0), sp.Eq(shape, 0, evaluate=False))
        for shape, point in masses
        if not _is_plain(_above(shape))
    ]
    return Piecewise(*cases, (call, True)) if cases else call


@lru_cache(maxsize=4096)
def guarded(expr: sp.Basic) -> sp.Basic:
    """The expression, with each call of such a function made subject to its domain."""
    if isinstance(expr, Given):
        return expr
    call = rebuilt(expr, [guarded(part) for part in expr.args])
    requirements = [
        Requirement(condition, f"{type(call).__name__} needs {text}")
        for condition, text in _conditions(call)
        if not _is_plain(condition)
    ]
    value = _with_point_masses(call)
    return Given(value, *requirements) if requirements else value
