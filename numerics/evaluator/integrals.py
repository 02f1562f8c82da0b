"""Integrals. One to an infinite limit is cut where its tail bound is small."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache, partial

from conecheck.derivations.language.nodes import Form
from conecheck.numerics.backends.base import NOT_FINITE, BadInput, Integrand, Unsettled
from conecheck.numerics.backends.values import Value, is_infinite
from conecheck.numerics.evaluator import arithmetic
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.tail_bounds import Tail, truncated
from conecheck.numerics.evaluator.terms import Term

STRAIGHT = 1024  # Farther out than this, the variable is the logarithm of the distance.
MAX_CUT = 2**17
STEEP = {"exp", "norm_sf", "gamma_sf", "gamma_cdf", "beta_ratio"}

# From t in [0, 1], the point on the path and the path's speed there, if that is not constant.
Path = Callable[[Value], tuple[Value, Value | None]]


@lru_cache(maxsize=256)
def _steep_summands(body: Term, x: Term) -> tuple[Term, ...]:
    """The summands that may be narrow peaks, which their sum would hide from a distance."""

    def within(term: Term) -> Iterator[Term]:
        if x not in term.free or (isinstance(term.expr, Form) and term.expr.variables):
            return
        for part in term.args:
            if term.op == "Add" and x in part.free and part.operations & STEEP:
                yield part
            yield from within(part)

    return tuple(dict.fromkeys(within(body)))


def _integrand(scope: Scope, term: Term, path: Path) -> Integrand:
    body, x = term.args[:2]

    def at(part: Term, t: Value, rough: bool = False) -> Value:
        point, speed = path(t)
        inner = scope.bind({x: point}, scope.backend.arrays, binder=term)
        inner.rough |= rough
        value = inner.number(part)
        return value if speed is None else value * speed

    summands = [partial(at, part) for part in _steep_summands(body, x)]
    return Integrand(partial(at, body), scope.rank, scope.rough, summands)


def _straight(scope: Scope, term: Term, low: Value, width: Value) -> Value:
    f = _integrand(scope, term, lambda t: (low + width * t, None))
    return width * scope.backend.integrate(f)


def _far(scope: Scope, term: Term, anchor: Value, first: Fraction, last: Fraction) -> Integrand:
    """From `first` to `last` past the anchor, in the logarithm of the distance."""
    backend = scope.backend
    start, length = backend.number(first), backend.apply("log", last / first)

    def path(t: Value) -> tuple[Value, Value]:
        distance = start * backend.apply("exp", length * t)
        return anchor + distance, length * distance

    return _integrand(scope, term, path)


def _distance(n: int) -> Fraction:
    """The n-th place to cut at. It grows geometrically, for a tail that falls only as a power."""
    return Fraction(n if n <= STRAIGHT else STRAIGHT << -(-(n - STRAIGHT) // 16))


def _outward(scope: Scope, term: Term, anchor: Value, side: int, bound: Term) -> Value:
    """The integral from the anchor out to infinity on this side."""
    backend = scope.backend

    def place(n: int) -> Value:
        return anchor + backend.number(side * _distance(n))

    def following(n: int, floor: Value) -> Value:
        first = side * _distance(n)
        return backend.glance(_far(scope, term, anchor, first, first * STRAIGHT), floor)

    tail = Tail(scope, term, term.args[1], bound, place)

    def compute(target: float) -> Value:
        n, error = tail.cut(target, MAX_CUT)
        tail.test(n, following)
        near = Fraction(side * min(n, STRAIGHT))
        total = _straight(scope, term, anchor, backend.number(near))
        if n > STRAIGHT:
            total = total + backend.integrate(_far(scope, term, anchor, near, side * _distance(n)))
        return backend.widen(total, error)

    return truncated(scope, compute)


def integral(scope: Scope, term: Term) -> Value:
    backend = scope.backend
    if not backend.arrays and scope.varies(term):
        return scope.one_by_one(term)
    start, end, *bounds = term.args[2:]
    if scope.value(start) is scope.value(end):
        if backend.size(scope.number(start)) == math.inf and not backend.arrays:
            raise Unsettled(NOT_FINITE)
        return arithmetic.ZERO
    low, high = scope.number(start), scope.number(end)
    finite = [limit for limit in (low, high) if not is_infinite(limit)]
    if len(finite) == 2:
        return _straight(scope, term, low, high - low)
    if not bounds:
        raise BadInput("an integral to infinity needs a bound on its tail")
    anchor = finite[0] if finite else backend.number(arithmetic.ZERO)
    parts = []
    for limit, bound, sign in ((low, bounds[0], -1), (high, bounds[-1], 1)):
        if is_infinite(limit):
            parts.append(sign * _outward(scope, term, anchor, 1 if limit > 0 else -1, bound))
    return arithmetic.add(backend, parts)
