"""The value of a written-out side at one point, in float64. It can refute a step, never prove it.

The rules are fixed ones, for points at which the integrands are smooth and the series quick.
"""

from collections.abc import Callable
from functools import cache, reduce
from typing import Any

import numpy as np
import sympy as sp

from conecheck.derivations.language import nodes, vectors
from conecheck.derivations.language.distributions import beta_ratio, norm_sf

NODES, TERMS, REACH = 56, 40, 14
Point = dict[sp.Symbol, Any]


def value(expr: sp.Basic, point: Point, depth: int = 0) -> Any:
    """Each sum or integral puts its variable along one more axis; `depth` counts them."""

    @cache
    def visit(node: sp.Basic) -> Any:
        if node.is_Symbol:
            return point[node]
        if not node.args:
            return bool(node) if node in (sp.true, sp.false) else np.float64(node)
        if isinstance(node, nodes.Integral):
            f, x, low, high = node.args[:4]
            return _integral(f, x, visit(low), visit(high), point, depth)
        if isinstance(node, nodes.Series):
            return _series(node.args[0], node.variables, point, depth)
        if isinstance(node, nodes.Root):
            return _root(node, point)
        if isinstance(node, nodes.Piecewise):
            values, conditions = zip(*(map(visit, case) for case in node.args), strict=True)
            return np.select(conditions, values, np.nan)
        return _functions()[node.func](*map(visit, node.args))

    with np.errstate(all="ignore"):
        return visit(expr)


def _along(values: np.ndarray, depth: int) -> np.ndarray:
    return values.reshape(-1, *[1] * depth)


@cache
def _gauss() -> tuple[np.ndarray, np.ndarray]:
    return np.polynomial.legendre.leggauss(NODES)


def _integral(f: sp.Expr, x: sp.Symbol, low: Any, high: Any, point: Point, depth: int) -> Any:
    """Gauss's rule after x = sin^2, which removes half powers at the ends."""
    places, weights = (_along(part, depth) for part in _gauss())
    angle = np.pi * (places + 1) / 4
    width = np.where(np.isinf(high), REACH, high - low)
    heights = value(f, point | {x: low + width * np.sin(angle) ** 2}, depth + 1)
    return np.sum(heights * width * np.sin(2 * angle) * weights * np.pi / 4, axis=0)


def _series(term: sp.Expr, indices: tuple[sp.Symbol, ...], point: Point, depth: int) -> Any:
    if not indices:
        return value(term, point, depth)
    index = _along(np.arange(TERMS, dtype=float), depth)
    terms = _series(term, indices[1:], point | {indices[0]: index}, depth + 1)
    return np.sum(terms + 0 * index, axis=0)


def _root(root: nodes.Root, point: Point) -> float:
    from scipy.optimize import brentq  # It is slow to import.

    left, right, x, *ends = root.args
    low, high = np.clip([float(end) for end in ends], -1e3, 1e3)
    return brentq(lambda at: value(left, point | {x: at}) - value(right, point), low, high)


def _inverse_sqrt(matrix: np.ndarray) -> np.ndarray:
    spectrum, axes = np.linalg.eigh(matrix)
    return axes / np.sqrt(spectrum) @ axes.T


@cache
def _functions() -> dict[type, Callable[..., Any]]:
    from scipy import special  # It is slow to import.

    return {
        sp.Add: lambda *terms: sum(terms),
        sp.Mul: lambda *factors: reduce(np.multiply, factors),
        sp.Pow: np.power,
        sp.exp: np.exp,
        sp.log: np.log,
        sp.sin: np.sin,
        sp.cos: np.cos,
        sp.asin: np.arcsin,
        sp.acos: np.arccos,
        sp.atan: np.arctan,
        sp.Abs: np.abs,
        sp.sign: np.sign,
        sp.gamma: special.gamma,
        sp.Lt: np.less,
        sp.Le: np.less_equal,
        sp.Gt: np.greater,
        sp.Ge: np.greater_equal,
        norm_sf: lambda x: special.ndtr(-x),
        beta_ratio: lambda x, y, a, b: special.betainc(a, b, x),
        nodes.positive_part: lambda x: np.maximum(x, 0),
        vectors.vector: lambda *entries: np.array(entries),
        vectors.entry: lambda whole, *indices: whole[tuple(int(i) - 1 for i in indices)],
        vectors.inverse_sqrt: _inverse_sqrt,
    }
