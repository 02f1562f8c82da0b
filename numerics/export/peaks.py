"""Where an integrand may change suddenly.

No rule of quadrature sees a peak or a step that lies between its nodes. But the expression shows
what could make one: an exponent, the argument of a tail, a comparison. For each such part there is
a landmark, a function that is cheap and broad, and has a maximum at that place. Its unit is that of
a logarithm, so that it falls by about 1 over the width of the peak. The range is split there.
"""

from collections.abc import Iterator
from itertools import chain, combinations, product
from math import prod

import sympy as sp

from conecheck.derivations.language.distributions import beta_ratio, gamma_cdf, gamma_sf, norm_sf
from conecheck.derivations.language.nodes import (
    Defined,
    Form,
    Given,
    Integral,
    Named,
    Over,
    Root,
    positive_part,
)
from conecheck.numerics.export.statements import At

MILD = 8  # A whole power up to this makes no peak.
# A landmark that falls by 8 as the least distance from its top doubles is a needle, and the code
# declines. With this weight, so is a term that grows like the power -0.96 of the distance.
POLE_WEIGHT = 12
MAX_PRODUCTS = 64  # A product of sums is multiplied out no further.


def _log_size(x: sp.Expr) -> sp.Expr:
    return sp.log(sp.Abs(x, evaluate=False), evaluate=False)


def _exponent(factor: sp.Expr) -> sp.Expr:
    """log |factor|, for an exp or a power."""
    base, power = factor.as_base_exp()
    return power if base is sp.E else power * _log_size(base)


def _vanishing(node: sp.Basic) -> list[sp.Expr]:
    """The expressions at whose zeros the node has a step, a kink or a singularity."""
    if node.is_Relational:
        # The two edges of |u| < c may be too close for one landmark to show both.
        gap = node.lhs - node.rhs
        edges = [gap.xreplace({u: sign * u.args[0]}) for u in gap.atoms(sp.Abs) for sign in (1, -1)]
        return sorted(edges, key=sp.default_sort_key) or [gap]
    if isinstance(node, sp.Max | sp.Min):
        return [x - y for x, y in combinations(node.args, 2)]
    if isinstance(node, sp.ceiling):
        return [sp.sin(sp.pi * node.args[0], evaluate=False)]
    if isinstance(node, beta_ratio):
        return list(node.args[:2])
    if node.is_Pow and not (node.exp.is_Integer and node.exp > 0):
        return [node.base]
    kinked = sp.Abs | sp.sign | sp.log | positive_part | gamma_sf | gamma_cdf
    return [node.args[0]] if isinstance(node, kinked) else []


def _summits(node: sp.Basic, x: sp.Symbol) -> list[sp.Expr]:
    """The landmarks of a node that is smooth, but may be steep."""
    if isinstance(node, norm_sf):
        return [-(node.args[0] ** 2) / 2]
    if isinstance(node, sp.atan):
        return [-sp.log(1 + node.args[0] ** 2)]
    if isinstance(node, gamma_sf | gamma_cdf):
        point, a = node.args
        return [-((point - a) ** 2) / (2 * a + 2)]
    if isinstance(node, beta_ratio):
        point, rest, a, b = node.args
        return [-((b * point - a * rest) ** 2) * (a + b) / (2 * a * b + 2)]
    if not (node.is_Mul or node.is_Pow or isinstance(node, sp.exp)):
        return []
    factors = [factor for factor in sp.Mul.make_args(node) if x in factor.free_symbols]
    powers = [factor.as_base_exp()[1] for factor in factors]
    steep = [
        f for f, p in zip(factors, powers, strict=True) if not (p.is_Number and abs(p) <= MILD)
    ]
    return [sp.Add(*map(_exponent, steep))] if steep else []


def _typical(binder: Form) -> sp.Expr:
    """A value of the variable that the node binds."""
    ends = binder.args[2:4] if isinstance(binder, Integral) else ()
    finite = [end for end in ends if end not in (sp.oo, -sp.oo)]
    return sp.Add(*finite) / max(len(finite), 1)


def _landmarks(node: sp.Basic, x: sp.Symbol) -> Iterator[sp.Expr]:
    if x not in node.free_symbols:
        return
    if isinstance(node, Defined | Given):
        yield from _landmarks(node.args[0] if isinstance(node, Given) else node.definition(), x)
        return
    yield from (-_log_size(zero) for zero in _vanishing(node) if x in zero.free_symbols)
    yield from _summits(node, x)
    for position, part in enumerate(node.args):
        bound = node.variables if isinstance(node, Form) and position not in node.outside else ()
        for landmark in _landmarks(part, x) if x not in bound else ():
            inner = [variable for variable in bound if variable in landmark.free_symbols]
            if inner and isinstance(node, Root):
                continue
            if inner and isinstance(node, Over):  # Each term may have a peak of its own.
                yield Over("max", landmark, *node.args[2:])
                continue
            for variable in inner:
                landmark = At(landmark, variable, _typical(node))
            yield landmark


def _terms(node: sp.Expr, x: sp.Symbol) -> list[list[sp.Expr]]:
    """The factors in x of each term, once the node is multiplied out."""
    if x not in node.free_symbols:
        return [[]]
    if isinstance(node, Named):
        return _terms(node.args[1], x)
    if node.is_Add:
        return [term for part in node.args for term in _terms(part, x)]
    if node.is_Mul:
        choices = [_terms(part, x) for part in node.args]
        if prod(map(len, choices)) <= MAX_PRODUCTS:
            return [list(chain(*choice)) for choice in product(*choices)]
    return [[node]]


def _poles(integrand: sp.Expr, x: sp.Symbol) -> Iterator[sp.Expr]:
    """A landmark for each term that divides by something in x.

    However small its coefficient, such a term may hold any mass within rounding of a point.
    """
    for factors in _terms(integrand, x):
        divides = any(
            f.is_Pow and x in f.base.free_symbols and not f.exp.is_nonnegative for f in factors
        )
        if divides and not any(factor.has(Form) for factor in factors):
            yield POLE_WEIGHT * sp.Add(*map(_exponent, factors))


def landmarks(integrand: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    every = dict.fromkeys([*_landmarks(integrand, x), *_poles(integrand, x)])
    return [found for found in every if x in found.free_symbols]
