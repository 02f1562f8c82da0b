"""Integrals over [0, 1] in balls, by the plans of `ball_plans`."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from itertools import takewhile
from typing import Any

import numpy as np
from flint import acb, arb, ctx

from conecheck.numerics.backends.ball_plans import Piece, Plan, Planner, Unbounded, sample
from conecheck.numerics.backends.base import Backend, Diverging, Integrand, Unenclosed, Unsettled
from conecheck.numerics.backends.gauss_rules import gauss

STEP, FARTHER = 4, 700  # In the logit: out to 1e-300 from a singular end.
ROUGH_SPLITS = 5  # A rough piece is no narrower than 2^-this times its distance from the pole.


@lru_cache(maxsize=512)
def _rule(n: int, bits: int) -> tuple[np.ndarray, np.ndarray]:
    with ctx.workprec(bits + 10):
        nodes, weights = np.array(gauss(n), dtype=object).T
    return nodes, weights


def _values(backend: Backend, f: Integrand, piece: Piece, nodes: np.ndarray) -> np.ndarray:
    """The integrand at a rule's nodes, along the first axis: all at once if that can be done."""
    if f.on_nodes is not None:
        with suppress(Unsettled):
            values = f.on_nodes(nodes, piece.ball)
            backend.spend(values.size)
            if all(type(x) is arb and x.is_finite() for x in values.flat):
                return values
    if not f.is_many:
        values = np.array([sample(backend, lambda t: f.at(t, False), t).real for t in nodes])
        if all(x.is_finite() for x in values):
            return values
    raise Unbounded(piece.ball)


def _total(backend: Backend, f: Integrand, plan: Plan) -> Any:
    total = plan.rest
    for piece, order in plan.rules:
        nodes, weights = _rule(order, ctx.prec)
        values = _values(backend, f, piece, nodes * piece.width + piece.low)
        total = np.tensordot(weights * piece.width, values, 1)[()] + total
    return total


def _adaptive(backend: Backend, f: Integrand, bits: int) -> Any:
    def plan() -> Plan:
        planner = Planner(backend, f, arb(2) ** (f.slack - bits), bits)
        return planner.plan(1000 * bits + bits**2 // 4)

    return _total(backend, f, f.shared.keep(plan) if f.shared else plan())


def _sliver(density: Callable[[int], acb], reach: int) -> arb:
    """An estimate of the integral of |density| from the reach on.

    A power of the distance to the end falls exponentially in the logit. Places farther out are
    looked at too, for as long as the precision tells their values from 0.
    """
    before, last = (density(u).abs_upper() for u in (reach - STEP, reach))
    if last.is_zero():
        return last
    rate = (before / last).log() / STEP
    farther = (density(u) for u in range(reach + STEP, reach + FARTHER, STEP))
    sizes = [last, *(x.abs_lower() for x in takewhile(_is_told_from_zero, farther))]
    if len(sizes) > 2 and not sizes[-1] < 0.96 * sizes[-2]:
        raise Diverging("an integral seems to diverge at one of its ends")
    if not rate > 0.01 and len(sizes) <= 2:
        raise Unenclosed("an integral does not seem to converge at one of its ends")
    return 16 * last / rate.max(0.01) + STEP * sum(sizes)


def _is_told_from_zero(x: acb) -> bool:
    return bool(x.is_finite() and x.rel_accuracy_bits() > 8 and x != 0)


def _with_estimated_ends(backend: Backend, f: Integrand) -> arb:
    """For a singular end. In the logit of t, all but the last slivers is enclosed."""
    reach = backend.bits // 3

    def in_logit(u: Any, rough: bool) -> Any:
        t, rest = 1 / (1 + (-u).exp()), 1 / (1 + u.exp())
        return f.at(t, rough) * t * rest if t.is_finite() else arb.nan()

    def in_middle(s: Any, rough: bool) -> Any:
        return 2 * reach * in_logit(reach * (2 * s - 1), rough)

    def towards(side: int) -> Callable[[int], acb]:
        return lambda u: sample(backend, lambda u: in_logit(u, False), arb(side * u))

    error = _sliver(towards(-1), reach) + _sliver(towards(1), reach)
    ball = _adaptive(backend, Integrand(in_middle), math.ceil(reach / math.log(2)) + 8)
    backend.weaken("converged", note="the last sliver at each end of an integral is estimated")
    return ball + arb(0, error.abs_upper())


def _rough(backend: Backend, f: Integrand) -> Any:
    """A bound from a few wide balls. One that gives no finite bound is split, but not for long."""
    total, waiting = arb(0), [(arb(k) / 4, arb(k + 1) / 4) for k in range(4)]
    while waiting:
        low, high = waiting.pop()
        value = f.at(low.union(high), True)
        if value.is_finite():
            total += value * (high - low)
        elif (high - low) * 2**ROUGH_SPLITS <= high.max(f.gap):
            return value
        else:
            cut = ((low + high) / 2).mid()
            waiting += [(low, cut), (cut, high)]
    return total


def integrate(backend: Backend, f: Integrand) -> Any:
    if f.rough:
        return _rough(backend, f)
    try:
        # A step is placed only to the last few bits, and no finer tolerance could be met there.
        return _adaptive(backend, f, backend.bits - backend.bits // 12)
    except Unbounded as trouble:
        if f.shared or trouble.place * (1 - trouble.place) > arb(2) ** (-backend.bits // 4):
            raise
    return _with_estimated_ends(backend, f)


def glance(backend: Backend, f: Integrand, floor: Any) -> Any:
    """An enclosure from little work, that need be no finer than a share of the floor."""
    least = min(x.abs_upper() for x in np.ravel(floor))
    tolerance = ((least + arb(4) ** -backend.bits) / 256).upper()
    try:
        return _total(backend, f, Planner(backend, f, tolerance, 8).plan(2000, is_glance=True))
    except Unenclosed:
        if f.shared:
            raise
        return arb.nan()
