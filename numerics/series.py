"""Infinite series and integrals: cut where the declared tail bound is small, then add the bound."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.scope import Scope
from conecheck.numerics.terms import Term
from conecheck.numerics.values import Ramp, Value, is_infinite

MAX_LENGTH = 2**19
MAX_GRID = 30_000_000
BLOCK = 200_000  # Terms held at once.


def _cutoff(scope: Scope, bound: Callable[[int], Value], target: float) -> tuple[int, Value]:
    """A small n at which log2 of the bound is below the target, and the bound there."""

    def small(n: int) -> bool:
        parts = np.ravel(bound(n))
        return all(not is_infinite(x) and scope.backend.size(x) <= target for x in parts)

    low, high = 0, 16
    while not small(high):
        low, high = high, 2 * high
        if high > MAX_LENGTH:
            raise Unsettled(f"a series needs more than {MAX_LENGTH} terms", final=True)
    while high - low > 1 + high // 32:
        middle = (low + high) // 2
        low, high = (low, middle) if small(middle) else (middle, high)
    return high, bound(high)


def _truncated(scope: Scope, compute: Callable[[float], Value]) -> Value:
    """Compute to an absolute tolerance. If that is too little, the driver raises the precision.

    Float64 has none to raise, so there a small result is computed again to a relative tolerance.
    """
    target = -scope.backend.bits
    total = compute(target - 8 * scope.backend.arrays)
    if scope.backend.arrays and (least := float(np.min(np.abs(total)))) < 2.0**-8:
        return compute(max(math.log2(least or 1e-300) + target, -1070))
    return total


def series(scope: Scope, term: Term) -> Value:
    backend = scope.backend
    body, *ranges = term.args
    indices = [pair.args[0] for pair in ranges]

    def cut(pair: Term, target: float) -> tuple[int, Value]:
        index, tail = pair.args
        return _cutoff(scope, lambda n: scope.bind({index: Fraction(n)}).number(tail), target)

    def block(spans: list[range]) -> Value:
        grids = np.ix_(*(2 * np.array(span) for span in spans))
        ramps = (Ramp(Fraction(0), grid.reshape(grid.shape + (1,) * scope.rank)) for grid in grids)
        terms = scope.bind(dict(zip(indices, ramps, strict=True)), len(spans)).number(body)
        lengths = tuple(map(len, spans))
        terms = np.broadcast_to(
            terms, np.broadcast_shapes(np.shape(terms), lengths + (1,) * scope.rank)
        )
        return terms.reshape(-1, *terms.shape[len(spans) :]).sum(axis=0)

    def compute(target: float) -> Value:
        lengths, bounds = zip(*(cut(pair, target) for pair in ranges), strict=True)
        if math.prod(lengths) > MAX_GRID:
            raise Unsettled(f"a series needs more than {MAX_GRID} terms", final=True)
        step = max(1, BLOCK // math.prod(lengths[1:]))
        starts = range(0, lengths[0], step)
        others = [range(n) for n in lengths[1:]]
        parts = [block([range(at, min(at + step, lengths[0])), *others]) for at in starts]
        return backend.widen(sum(parts[1:], parts[0]), sum(bounds[1:], bounds[0]))

    return _truncated(scope, compute)


def integral(scope: Scope, term: Term) -> Value:
    backend = scope.backend
    if not backend.arrays and scope.varies(term):
        return scope.one_by_one(term)
    body, x, start, end, *tail = term.args
    low = scope.number(start)

    def over(width: Value) -> Value:
        def f(t: Value) -> Value:
            return scope.bind({x: low + width * t}, backend.arrays).number(body)

        return width * backend.integrate(f, scope.rank)

    if not is_infinite(scope.value(end)):
        if scope.value(end) is scope.value(start):
            return Fraction(0)
        return over(scope.number(end) - low)
    if not tail:
        raise Unsettled("an integral to infinity needs a bound on its tail", final=True)

    def compute(target: float) -> Value:
        n, bound = _cutoff(scope, lambda n: scope.bind({x: low + n}).number(tail[0]), target)
        return backend.widen(over(backend.number(Fraction(n))), bound)

    return _truncated(scope, compute)
