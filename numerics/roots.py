"""Roots: find a change of sign, close in by the secant method, then confirm a tiny bracket.

In Arb the last step is a proof: the signs at both ends are certain and the function is finite
between them.
"""

from collections.abc import Callable
from fractions import Fraction

from conecheck.numerics.backends.base import Backend, Unsettled
from conecheck.numerics.scope import Scope
from conecheck.numerics.terms import Term
from conecheck.numerics.values import Value, is_exact, is_infinite

Function = Callable[[Value], Value]
Point = tuple[Value, Value]  # An argument, and the function's value there.
EXPONENTS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 64, 128, 256, 512, 1000, 2048, 4096)


def _bracket(backend: Backend, g: Function) -> tuple[Point, Point] | None:
    """Two positive points, a factor of at most two apart, at which g has opposite signs."""
    seen: dict[int, Point] = {}

    def sign(exponent: int) -> int | None:
        if exponent not in seen:
            x = backend.number(Fraction(2) ** exponent)
            try:
                seen[exponent] = x, g(x)
            except Unsettled:
                return None
        return backend.sign(seen[exponent][1])

    rising = bool(sign(0) and sign(1) and abs(seen[1][1]) < abs(seen[0][1]))
    up, down = (0, 1, *EXPONENTS), (1, 0, -1, *(-e for e in EXPONENTS))
    for path in (up, down) if rising or sign(0) != sign(1) else (down, up):
        last = None
        for exponent in path:
            if not sign(exponent):
                continue
            if last is not None and sign(exponent) != sign(last):
                while abs(exponent - last) > 1 and sign(middle := (exponent + last) // 2):
                    last, exponent = (
                        (middle, exponent) if sign(middle) == sign(last) else (last, middle)
                    )
                return seen[min(last, exponent)], seen[max(last, exponent)]
            last = exponent
    return None


def close_in(backend: Backend, g: Function, low: Point, high: Point) -> Value:
    """The secant method, kept inside a bracket that halves whenever progress is slow."""
    mid, size = backend.mid, backend.size
    below, above, rises = low[0], high[0], backend.sign(high[1])
    (x0, g0), (x1, g1) = (below, mid(low[1])), (above, mid(high[1]))
    scale = max(size(below), size(above))
    steps = [float("inf")] * 3
    for _ in range(4 * backend.bits):
        x = mid(x1 - g1 * (x1 - x0) / (g1 - g0)) if backend.sign(g1 - g0) else below
        if g1 != g0 and size(x - x1) < scale + 4 - backend.bits:
            return x
        if not below < x < above or size(x - x1) >= steps[-3]:
            x = mid((below + above) / 2)
        value = g(x)
        if not (sign := backend.sign(value)) or size(above - below) < scale + 4 - backend.bits:
            return x
        below, above = (below, x) if sign == rises else (x, above)
        steps.append(size(x - x1))
        (x0, g0), (x1, g1) = (x1, g1), (x, mid(value))
    return x1


def solve(backend: Backend, g: Function) -> Value | None:
    """A positive root with its error, or None if g changes sign nowhere that was tried."""
    bracket = _bracket(backend, g)
    if bracket is None:
        return None
    x = close_in(backend, g, *bracket)
    for lost in range(6, backend.bits - 4, 6):
        error = backend.mid(x * backend.number(Fraction(2) ** (lost - backend.bits)))
        ends = [g(backend.mid(x + side * error)) for side in (-1, 1)]
        if {backend.sign(end) for end in ends} == {-1, 1}:
            root = backend.widen(x, 2 * error)
            # The sign changes at a jump or a pole too, but there the function does not shrink.
            before = max(backend.size(value) for _, value in bracket)
            if max(map(backend.size, [*ends, g(root)])) > before - 4:
                raise Unsettled("the two sides cross at a jump or a pole, not at a root")
            return root
    raise Unsettled("a root could not be confirmed")


def _root(scope: Scope, term: Term) -> Value:
    backend = scope.backend
    left, right, x, start, end = term.args
    low, high = scope.number(start), scope.number(end)

    def gap(point: Value) -> Value:
        """The two sides' log ratio where that exists: for a tail it is nearly linear."""
        inner = scope.bind({x: point})
        a, b = inner.number(left), inner.number(right)
        if backend.sign(a) == backend.sign(b) == 1:
            if abs(backend.size(a) - backend.size(b)) > 1.5:
                return backend.apply("log", a / b)
            return 2 * (a - b) / (a + b)
        return a - b

    maps: list[Function]
    if is_infinite(low) and is_infinite(high):
        maps = [lambda t: t, lambda t: -t]
    elif is_infinite(low) or is_infinite(high):
        maps = [(lambda t: low + t) if is_infinite(high) else (lambda t: high - t)]
    else:
        maps = [lambda t: (low + high * t) / (1 + t)]
    for to_point in maps:
        if (found := solve(backend, lambda t, to=to_point: gap(to(t)))) is not None:  # type: ignore[misc]
            return to_point(found)
    if len(maps) == 2:
        at_zero = scope.bind({x: Fraction(0)})
        sides = at_zero.value(left), at_zero.value(right)
        if is_exact(sides) and sides[0] == sides[1]:
            return Fraction(0)
    raise Unsettled("no solution was found: the two sides never cross", final=not backend.doubtful)


def root(scope: Scope, term: Term) -> Value:
    if scope.varies(term):
        return scope.one_by_one(term)
    inputs = tuple(scope.value(symbol) for symbol in term.inputs)
    if not is_exact(inputs):
        return _root(scope, term)
    return scope.backend.remember((term, inputs), lambda: _root(scope, term))
