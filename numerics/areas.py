"""The area under a level curve in the unit square, in float64.

At each p the curve's height is a root in q. The height is smooth except where the curve meets the
top or the bottom of the square, so those places are found first, and the tanh-sinh rule is used
between them. Each order refines both that rule and any integral inside g.
"""

from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise

import numpy as np
from flint import arb
from scipy.optimize.elementwise import find_root
from scipy.special import expit

from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.backends.doubles import Doubles, tanh_sinh
from conecheck.numerics.scope import Scope
from conecheck.numerics.terms import Term
from conecheck.numerics.values import Value, deep, fingerprint

TOLERANCE = 2e-8
FLOOR = 1e-9  # The relative error that rounding in g and in the roots is allowed.
BOTTOM, TOP = -90.0, 34.0  # The square's sides, as logits.
SCAN = np.concatenate([np.arange(BOTTOM, -12, 2), np.arange(-12, 12, 0.25), np.arange(12, TOP)])

Level = Callable[[np.ndarray, np.ndarray], np.ndarray]


def _roots(f: Callable[..., np.ndarray], low: Value, high: Value, other: np.ndarray) -> np.ndarray:
    found = find_root(f, (low, high), args=(other,), tolerances={"xatol": 1e-10, "fatol": 0})
    return np.where(np.isfinite(found.x), found.x, np.nan)


def _breaks(g: Level) -> np.ndarray:
    sides = np.array([[BOTTOM], [TOP]]) + 0 * SCAN
    inside = g(np.tile(expit(SCAN), 2), expit(sides).ravel()).reshape(2, -1) <= 0
    side, at = np.nonzero(inside[:, 1:] != inside[:, :-1])
    found = np.empty(0)
    if len(at):
        found = _roots(lambda x, q: g(expit(x), q), SCAN[at], SCAN[at + 1], expit(sides[side, 0]))
    return np.unique([0, *expit(found[np.isfinite(found)]), 1])


def _heights(g: Level, p: np.ndarray) -> np.ndarray:
    low, high = g(np.tile(p, 2), expit(np.repeat([BOTTOM, TOP], len(p)))).reshape(2, -1)
    heights = np.where(high <= 0, 1.0, np.where(low > 0, 0.0, np.nan))
    if (crossing := np.isnan(heights)).any():
        heights[crossing] = expit(_roots(lambda x, p: g(p, expit(x)), BOTTOM, TOP, p[crossing]))
    return heights


def _order(g: Level, level: int) -> tuple[float, float]:
    """The area, and the weight of the nodes at which g could not be evaluated."""
    t, weights = tanh_sinh(-level, reach=3.1)
    pieces = [(a + (b - a) * t, (b - a) * weights) for a, b in pairwise(_breaks(g))]
    p, weights = map(np.concatenate, zip(*pieces, strict=True))
    heights = _heights(g, np.minimum(p, expit(TOP)))
    return float(np.nansum(weights * heights)), float(weights[np.isnan(heights)].sum())


def rule(scope: Scope, term: Term) -> Value:
    backend, (body, p, q) = scope.backend, term.args

    def rounded(x: Value) -> Value:
        return x if isinstance(x, Fraction) else np.float64(float(x))

    inputs = {symbol: deep(rounded, scope.value(symbol)) for symbol in term.inputs}

    def compute() -> arb:
        areas: list[float] = []
        for level in range(2, 10):
            inner = Scope(Doubles(level=min(level + 1, 8)), scope.rule, inputs)

            def g(ps: np.ndarray, qs: np.ndarray, inner: Scope = inner) -> np.ndarray:
                return inner.bind({p: ps, q: qs}, 1).number(body) + 0 * ps

            area, unknown = _order(g, level)
            areas.append(area)
            steps = np.abs(np.diff(areas))
            # Past a kink the orders wander, and two of them can agree by chance.
            error = max(steps[-1], steps[-2] / 64) if len(steps) > 1 else 1
            if error <= TOLERANCE * area:
                break
        if unknown > 1e-3:
            raise Unsettled("the level curve could not be followed", final=True)
        return arb(area, 2 * error + unknown + FLOOR * area + expit(BOTTOM))

    backend.weaken("converged", final=True)
    with np.errstate(all="ignore"):
        key = (term, fingerprint(tuple(inputs.values())))
        return backend.from_ball(Doubles().remember(key, compute))
