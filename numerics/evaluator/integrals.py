"""Integrals. One to an infinite limit, or to a pole, is cut where a bound on its tail is small.

The bound is the declared one, or else is found from the integrand's form. With neither, the tail
is estimated.
"""

import math
from contextlib import suppress
from fractions import Fraction
from functools import partial

import numpy as np
from flint import arb

from conecheck.numerics.backends.base import (
    NOT_FINITE,
    Diverging,
    Integrand,
    Undefined,
    Unenclosed,
    Unsettled,
)
from conecheck.numerics.backends.values import Ramp, Value, as_number, is_array, is_infinite
from conecheck.numerics.evaluator import arithmetic
from conecheck.numerics.evaluator.found_tails import FoundTail, no_rough_bound
from conecheck.numerics.evaluator.integrands import integrand, kept, takes_arrays, widened
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.tail_bounds import DeclaredTail, truncated
from conecheck.numerics.evaluator.terms import Term

STRAIGHT = 1024  # Farther out than this, the variable is the logarithm of the distance.
MAX_CUT = 2**17
# The cuts at which a tail with no bound is looked at, out to a distance of 2^30.
LOOKED_AT = (
    *(round(2 ** (k / 2)) for k in range(2, 21)),
    *range(STRAIGHT + 16, STRAIGHT + 321, 16),
)
GLANCED_AT = np.unique(np.round(2 ** np.arange(0, 10.1, 1 / 3)))
LAST_SEEMING_END = STRAIGHT + 96
ESTIMATED = "the tail of an infinite integral is estimated, for its form gives no small bound"


def _straight(scope: Scope, term: Term, low: Value, width: Value, gap: Value = 1) -> Value:
    f = integrand(scope, term, lambda t: (low + width * t, None), ("straight", low, width), gap)
    return width * scope.backend.integrate(f)


def _has_pole(scope: Scope, term: Term, end: Value, width: Value) -> bool:
    """Whether the integrand has no bound next to this end. Only balls need to know."""
    backend = scope.backend
    if not backend.rigorous or type(end) is not arb or not end.is_exact():
        return False
    f = integrand(scope, term, lambda t: (end + width * t, None))
    try:
        return not f.at(arb(0).union(arb(2) ** -backend.bits), True).is_finite()
    except Unsettled as trouble:
        return not trouble.final


def _from_pole(scope: Scope, term: Term, pole: arb, width: Value) -> Value:
    """The integral from a pole, with a bound on the sliver next to it if its form gives one."""
    backend = scope.backend
    if not (side := backend.sign(width)):
        return _straight(scope, term, pole, width)
    least = 4 + max(0, -int(backend.size(abs(width.real).lower())))
    wide = widened(scope, term)
    tail = FoundTail(wide, term, pole, side, lambda n: 2 ** (least + n), is_inward=True)
    search = partial(tail.found, scope.slack - backend.bits, 16 * backend.bits)
    if (found := kept(wide, term, ("sliver", pole, side, least), search)) is None:
        return _straight(scope, term, pole, width)
    n, error = found
    if pole != 0 and not scope.rough:  # The precision cannot tell a nearer place from the pole.
        nearest = backend.bits - 12 - least - int(backend.size(pole))
        if n > nearest:
            n, error = nearest, tail.at(nearest) if nearest > 0 else math.inf
    if is_infinite(error):
        raise Unsettled(NOT_FINITE)
    sliver = side * arb(2) ** -(least + n)
    gap = (sliver / width.real).abs_lower()
    return backend.widen(_straight(scope, term, pole + sliver, width - sliver, gap), error)


def _between(scope: Scope, term: Term, low: Value, width: Value, high: Value = None) -> Value:
    """From `low` on. An upper limit at which there may be a pole is given as `high`."""
    if scope.rough:
        try:
            if (bound := _straight(scope, term, low, width)).is_finite():
                return bound
        except (Undefined, Unenclosed):
            raise
        except Unsettled:
            pass
    from_low = _from_pole if _has_pole(scope, term, low, width) else _straight
    if high is None or not _has_pole(scope, term, high, -width):
        if scope.rough and from_low is _straight:
            raise Unsettled(NOT_FINITE)
        return from_low(scope, term, low, width)
    return from_low(scope, term, low, width / 2) - _from_pole(scope, term, high, -width / 2)


def _far(scope: Scope, term: Term, anchor: Value, first: Fraction, last: Fraction) -> Integrand:
    """From `first` to `last` past the anchor, in the logarithm of the distance."""
    backend = scope.backend
    start, length = backend.number(first), backend.apply("log", last / first)

    def path(t: Value) -> tuple[Value, Value]:
        distance = start * backend.apply("exp", length * t)
        return anchor + distance, length * distance

    return integrand(scope, term, path, ("far", anchor, first, last))


def _distance(n: int) -> int:
    """The n-th place to cut at. It grows geometrically, for a tail that falls only as a power."""
    return n if n <= STRAIGHT else STRAIGHT << -(-(n - STRAIGHT) // 16)


def _up_to_cut(scope: Scope, term: Term, anchor: Value, side: int, n: int) -> Value:
    backend, near = scope.backend, Fraction(side * min(n, STRAIGHT))
    total = _between(scope, term, anchor, backend.number(near))
    if n <= STRAIGHT:
        return total
    far = _far(scope, term, anchor, near, Fraction(side * _distance(n)))
    return total + backend.integrate(far)


def _by_declared_tail(scope: Scope, term: Term, anchor: Value, side: int, bound: Term) -> Value:
    backend = scope.backend

    def place(n: int) -> Value:
        return anchor + backend.number(Fraction(side * _distance(n)))

    def following(n: int, floor: Value) -> Value:
        first = Fraction(side * _distance(n))
        return backend.glance(_far(scope, term, anchor, first, first * STRAIGHT), floor)

    tail = DeclaredTail(scope, term, term.args[1], bound, place)

    def compute(target: float) -> Value:
        n, error = tail.cut(target, MAX_CUT)
        tail.test(n, following)
        return backend.widen(_up_to_cut(scope, term, anchor, side, n), error)

    return truncated(scope, compute)


def _seeming_end(
    scope: Scope, term: Term, anchor: Value, side: int, target: float
) -> tuple[int, Value] | None:
    """A cut past which no value that is looked at counts, and an estimate of what follows it."""
    backend, cut, error = scope.backend, None, None
    f = integrand(scope, term, lambda t: (anchor + side * t, None))
    for n in reversed(LOOKED_AT):
        distance = backend.number(Fraction(_distance(n)))
        value = f.at(distance, False)
        if backend.size(value) > target + 8:
            break
        cut, error = n, 4 * value * distance
    return (cut, error) if cut and cut <= LAST_SEEMING_END else None


def _by_estimated_tail(scope: Scope, term: Term, anchor: Value, side: int, target: float) -> Value:
    """If it falls slowly, the variable is 1/t, and the back end has a singular end to estimate."""
    backend = scope.backend
    if scope.rough or widened(scope, term) is not scope:
        raise no_rough_bound(scope, term)

    def path(t: Value) -> tuple[Value, Value]:
        distance = side * arithmetic.power(backend, t, -arithmetic.ONE)
        return anchor + distance, side * distance * distance

    if backend.rigorous:
        backend.weaken("converged", note=ESTIMATED)
    if found := _seeming_end(scope, term, anchor, side, target):
        return backend.widen(_up_to_cut(scope, term, anchor, side, found[0]), found[1])
    first_unit = _up_to_cut(scope, term, anchor, side, 1)
    return first_unit + backend.integrate(integrand(scope, term, path))


def _apparent_cut(scope: Scope, term: Term, anchor: Value, side: int) -> tuple[int, float] | None:
    """For a guess in float64: a cut past which the values that are looked at do not count."""
    distances = GLANCED_AT.reshape(-1, *[1] * scope.rank)
    with suppress(Unsettled):
        values = integrand(scope, term, lambda t: (anchor + side * t, t)).at(distances, False)
        sizes = np.abs(values).reshape(len(distances), -1).max(axis=1)
        counting = np.flatnonzero(sizes > sizes.max() * 0.1 ** (scope.backend.digits + 3))
        if len(counting) and counting[-1] + 1 < len(distances):
            return int(GLANCED_AT[counting[-1] + 1]), 0.0
    return None


def _by_found_tail(scope: Scope, term: Term, anchor: Value, side: int) -> Value:
    wide = widened(scope, term)
    tail = FoundTail(wide, term, anchor, side, _distance)

    def compute(target: float) -> Value:
        found = _apparent_cut(scope, term, anchor, side) if scope.backend.hurried else None
        if found is None:
            found = kept(wide, term, ("tail", anchor, side), partial(tail.found, target, MAX_CUT))
        if found is None:
            try:
                return _by_estimated_tail(scope, term, anchor, side, target)
            except Diverging:
                verdict = "converges, but" if tail.converges else "seems to diverge, or converges"
                reason = f"the integral over {tail.name} {verdict} too slowly to be computed"
                raise Unsettled(reason, final=True) from None
        n, error = found
        return scope.backend.widen(_up_to_cut(scope, term, anchor, side, n), error)

    return truncated(scope, compute)


def _integral(scope: Scope, term: Term) -> Value:
    backend = scope.backend
    start, end, *bounds = term.args[2:]
    if scope.value(start) is scope.value(end):
        is_unknown = backend.size(limit := scope.number(start)) == math.inf
        if is_unknown and not is_infinite(limit) and not backend.arrays:
            raise Unsettled(NOT_FINITE)
        return arithmetic.ZERO
    low, high = as_number(scope.number(start)), as_number(scope.number(end))
    finite = [limit for limit in (low, high) if not is_infinite(limit)]
    if len(finite) == 2:
        return _between(scope, term, low, high - low, high)
    anchor = finite[0] if finite else backend.number(arithmetic.ZERO)
    parts = []
    for limit, at, sign in ((low, 0, -1), (high, -1, 1)):
        if not is_infinite(limit):
            continue
        side = 1 if limit > 0 else -1
        if bounds:
            parts.append(sign * _by_declared_tail(scope, term, anchor, side, bounds[at]))
        else:
            parts.append(sign * _by_found_tail(scope, term, anchor, side))
    return arithmetic.add(backend, parts)


def _can_share(scope: Scope, term: Term) -> bool:
    """Whether one plan may serve the integrals for a whole array of parameters."""
    if not scope.backend.rigorous or scope.rough or any(map(scope.varies, term.args[2:4])):
        return False
    arrays = {symbol: x for symbol in term.inputs if is_array(x := scope.value(symbol))}
    are_balls = not any(isinstance(x, Ramp) for x in arrays.values())
    return are_balls and takes_arrays(term.args[0], frozenset({term.args[1], *arrays}))


def integral(scope: Scope, term: Term) -> Value:
    is_many = not scope.backend.arrays and scope.varies(term)
    if not is_many and (scope.near is None or scope.rough):
        return _integral(scope, term)
    if not is_many or _can_share(scope, term):
        with suppress(Unsettled):
            return _integral(scope, term)
    # No one plan serves, as when a kink moves with a parameter.
    alone = scope.bind({})
    alone.near = None
    return alone.one_by_one(term) if is_many else _integral(alone, term)
