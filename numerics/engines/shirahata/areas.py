"""The area under a level curve in the unit square, in float64.

At each p the curve's height is a root in q. The height is smooth except where the curve meets the
top or the bottom of the square, so those places are found first, and the tanh-sinh rule is used
between them. Each order refines that rule, and every second one any integral inside g.
"""

from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise

import numpy as np
from flint import arb

from conecheck.derivations.language.engines import Area
from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.backends.values import Value, deep, fingerprint
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.terms import Term
from conecheck.numerics.evaluator.walk import evaluates

TOLERANCE = 4e-8
FLOOR = 4e-9  # The relative error that rounding in g and in the roots is allowed.
BOTTOM, TOP = -90.0, 34.0  # The square's sides, as logits.
SCAN = np.concatenate([np.arange(BOTTOM, -12, 2), np.arange(-12, 12, 0.25), np.arange(12, TOP)])
RUNGS = np.array([BOTTOM, -40, -20, -12, -8, -5, -3, -2, -1, 0, 1, 2, 3, 5, 8, 14, TOP])

Level = Callable[[np.ndarray, np.ndarray], np.ndarray]


def expit(x: Value) -> np.ndarray:
    return 1 / (1 + np.exp(-np.asarray(x)))


def _roots(f: Callable[..., np.ndarray], low: Value, high: Value, other: np.ndarray) -> np.ndarray:
    from scipy.optimize.elementwise import find_root

    found = find_root(f, (low, high), args=(other,), tolerances={"xatol": 2e-9, "fatol": 0})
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
    """Bisection on RUNGS narrows each bracket before the root finder takes over."""
    bottom, top = g(np.tile(p, 2), expit(np.repeat([BOTTOM, TOP], len(p)))).reshape(2, -1)
    heights = np.where(top <= 0, 1.0, np.where(bottom > 0, 0.0, np.nan))
    crossing = np.isnan(heights)
    if crossing.any():
        p, low = p[crossing], np.zeros(crossing.sum(), dtype=int)
        step = (len(RUNGS) - 1) // 2
        while step > 0:
            is_below = g(p, expit(RUNGS[low + step])) <= 0
            low = np.where(is_below, low + step, low)
            step //= 2
        heights[crossing] = expit(
            _roots(lambda x, p: g(p, expit(x)), RUNGS[low], RUNGS[low + 1], p)
        )
    return heights


def _order(g: Level, breaks: np.ndarray, level: int, negligible: float) -> tuple[float, float]:
    """The area, and the weight of the nodes at which g could not be evaluated."""
    from conecheck.numerics.backends.doubles import tanh_sinh

    t, weights = tanh_sinh(-level, reach=4)
    pieces = [(a + (b - a) * t, (b - a) * weights) for a, b in pairwise(breaks)]
    p, weights = map(np.concatenate, zip(*pieces, strict=True))
    keep = weights > negligible
    p, weights = p[keep], weights[keep]
    heights = _heights(g, np.minimum(p, expit(TOP)))
    return float(np.nansum(weights * heights)), float(weights[np.isnan(heights)].sum())


@evaluates(Area)
def rule(scope: Scope, term: Term) -> Value:
    from conecheck.numerics.backends.doubles import Doubles

    backend, (body, p, q) = scope.backend, term.args

    def rounded(x: Value) -> Value:
        return x if isinstance(x, Fraction) else np.float64(float(x))

    inputs = {symbol: deep(rounded, scope.value(symbol)) for symbol in term.inputs}

    # The float64 back end promises no digits, so it is spared the costly orders.
    last_level = 5 if backend.arrays and "Integral" in body.operations else 10

    def compute() -> arb:
        areas: list[float] = []
        for level in range(2, last_level + 1):
            inner = Scope(Doubles(level=min(level // 2 + 2, 8)), scope.rule, inputs)

            def g(ps: np.ndarray, qs: np.ndarray, inner: Scope = inner) -> np.ndarray:
                return inner.bind({p: ps, q: qs}, 1).number(body) + 0 * ps

            if level <= 4:
                breaks = _breaks(g)
            area, unknown = _order(g, breaks, level, 1e-14 * min(areas, default=0))
            areas.append(area)
            steps = np.abs(np.diff(areas))
            # Past a kink the orders wander, and two of them can agree by chance.
            error = max(steps[-1], steps[-2] / 64) if len(steps) > 1 else 1
            if unknown > 1e-3:
                raise Unsettled("the level curve could not be followed", final=True)
            if error <= TOLERANCE * area:
                break
        return arb(area, 2 * error + unknown + FLOOR * area + 1e-36)

    backend.weaken("converged", final=True)
    with np.errstate(all="ignore"):
        key = (term, last_level, fingerprint(tuple(inputs.values())))
        return backend.from_ball(Doubles().remember(key, compute))
