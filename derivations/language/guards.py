"""The domain of each function that a user may call, and how it is attached to their expression.

The bundled formulas need no guards: their own domains keep every call inside.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import sympy as sp

from conecheck.derivations.language import distributions as d
from conecheck.derivations.language import vectors
from conecheck.derivations.language.domains import DEGREES, LEVEL, NONCENTRALITY, Real
from conecheck.derivations.language.edge_cases import is_infinite, plain_verdict, with_edge_cases
from conecheck.derivations.language.nodes import Given, Requirement, rebuilt

FROM_ZERO = Real(0, DEGREES.high, "[]")  # With 0 the distribution is a point mass.
ABOVE_ZERO = Real(0, DEGREES.high, "(]")
OR_INFINITE = replace(ABOVE_ZERO, or_infinity=True)

# The parameters of each distribution, in order.
_SHAPES: dict[d.Distribution, dict[str, Real]] = {
    d.NORMAL: {},
    d.GAMMA: {"a": ABOVE_ZERO},
    d.CHI2: {"df": ABOVE_ZERO},
    d.BETA: {"a": ABOVE_ZERO, "b": ABOVE_ZERO},
    d.ODDS: {"a": ABOVE_ZERO, "b": ABOVE_ZERO},
    d.F: {"df1": OR_INFINITE, "df2": OR_INFINITE},
    d.T: {"df": OR_INFINITE},
    d.NCX2: {"df": ABOVE_ZERO, "lam": NONCENTRALITY},
    d.NCF: {"df1": OR_INFINITE, "df2": OR_INFINITE, "lam": NONCENTRALITY},
}
# A point mass has tails, though no density or quantiles.
_TAIL_SHAPES: dict[d.Distribution, dict[str, Real]] = {
    d.GAMMA: {"a": FROM_ZERO},
    d.CHI2: {"df": FROM_ZERO},
    d.BETA: {"a": FROM_ZERO, "b": FROM_ZERO},
    d.ODDS: {"a": FROM_ZERO},
    d.F: {"df1": replace(FROM_ZERO, or_infinity=True)},
    d.NCX2: {"df": FROM_ZERO},
}


def _domains() -> Iterator[tuple[type, dict[str, Real | None]]]:
    """The parameters of each function, in order. None stands for any number."""
    for distribution, shapes in _SHAPES.items():
        for tail in (distribution.sf, distribution.cdf):
            yield tail, {"x": None, **shapes, **_TAIL_SHAPES.get(distribution, {})}
        yield distribution.pdf, {"x": None, **shapes}
        for quantile in (distribution.isf, distribution.ppf):
            yield quantile, {"p": LEVEL, **shapes}


DOMAINS = dict(_domains())


def _limits(domain: Real, value: sp.Expr) -> Iterator[sp.Basic]:
    if domain.or_infinity and value is sp.oo:
        return
    for limit in domain.limits(value):
        if domain.or_infinity and limit.rel_op in ("<", "<=") and not value.is_Rational:
            yield sp.Or(limit, is_infinite(value), evaluate=False)
        else:
            yield limit


def _conditions(call: sp.Basic) -> Iterator[tuple[sp.Basic, str]]:
    function, args = type(call), call.args
    for (name, domain), value in zip(DOMAINS.get(function, {}).items(), args, strict=False):
        if domain is not None:
            yield from ((limit, domain.describe(name)) for limit in _limits(domain, value))
    if function in (d.beta_sf, d.beta_cdf):
        yield sp.Gt(sp.Add(*args[1:], evaluate=False), 0, evaluate=False), "a + b > 0"
    if function in (vectors.dot, vectors.times):
        first = args[0] if function is vectors.dot else vectors.entry(args[0], 1)
        yield sp.Eq(vectors.size(first), vectors.size(args[1]), evaluate=False), "equal lengths"


@lru_cache(maxsize=4096)
def guarded(expr: sp.Basic) -> sp.Basic:
    """The expression, with each call of such a function made subject to its domain."""
    if isinstance(expr, Given):
        return expr
    if isinstance(expr, sp.floor):  # The evaluator and exported code know only its twin.
        return -sp.ceiling(sp.Mul(-1, guarded(expr.args[0]), evaluate=False), evaluate=False)
    call = rebuilt(expr, [guarded(part) for part in expr.args])
    requirements = [
        Requirement(condition, f"{type(call).__name__} needs {text}")
        for condition, text in _conditions(call)
        if not plain_verdict(condition)
    ]
    value = with_edge_cases(call)
    return Given(value, *requirements) if requirements else value
