"""Roots: find a change of sign, close in by the secant method, then confirm a tiny bracket.

In Arb the last step is a proof: the signs at both ends are certain, and the function is shown to
be continuous between them. Where each value costs an integral, the search is made in float64.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

import numpy as np
from flint import arb

from conecheck.numerics.backends.base import NOT_FINITE, Backend, Undefined, Unenclosed, Unsettled
from conecheck.numerics.backends.values import Value, as_number, deep, is_exact, is_infinite
from conecheck.numerics.evaluator import polishing
from conecheck.numerics.evaluator.continuity import JOINED, JOINT_BITS, SMOOTHED, NoRoot
from conecheck.numerics.evaluator.scope import Neighbourhood, Scope
from conecheck.numerics.evaluator.terms import Term

Function = Callable[[Value], Value]
Point = tuple[Value, Value]  # An argument, and the function's value there.
EXPONENTS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 64, 128, 256, 512, 1000, 2048, 4096)
NARROW = 32  # Limits that differ by less than one part in so many are a good guess themselves.
NOT_FOUND = "no solution was found: the two sides never cross at the points tried"


def _bracket(backend: Backend, g: Function) -> tuple[Point, Point] | None:
    """Two positive points, a factor of at most two apart, at which g has opposite signs."""
    seen: dict[int, Point] = {}
    failed: dict[int, Unsettled] = {}

    def sign(exponent: int) -> int | None:
        if exponent not in seen and exponent not in failed:
            x = backend.number(Fraction(2) ** exponent)
            try:
                seen[exponent] = x, g(x)
            except Unsettled as trouble:
                if isinstance(trouble, Unenclosed) and not seen and len(failed) >= 2:
                    raise
                failed[exponent] = trouble
                backend.doubtful |= not trouble.final
        return backend.sign(seen[exponent][1]) if exponent in seen else None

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
    # Where the sides could not be compared, that is the cause, and not that they never cross.
    for trouble in failed.values():
        if not seen or isinstance(trouble, Unenclosed):
            raise trouble
    return None


def close_in(backend: Backend, g: Function, low: Point, high: Point, *, spare: int = 4) -> Value:
    """The secant method, kept inside a bracket that halves whenever progress is slow.

    It stops when its steps are down to the last `spare` bits.
    """
    mid, size = backend.mid, backend.size
    below, above, rises = low[0], high[0], backend.sign(high[1])
    (x0, g0), (x1, g1) = (below, mid(low[1])), (above, mid(high[1]))
    scale = max(size(below), size(above))
    steps = [float("inf")] * 3
    for _ in range(4 * backend.bits):
        x = mid(x1 - g1 * (x1 - x0) / (g1 - g0)) if backend.sign(g1 - g0) else below
        if g1 != g0 and size(x - x1) < scale + spare - backend.bits:
            return x
        if not below < x < above or size(x - x1) >= steps[-3]:
            x = mid((below + above) / 2)
        value = g(x)
        if not (sign := backend.sign(value)) or size(above - below) < scale + spare - backend.bits:
            return x
        below, above = (below, x) if sign == rises else (x, above)
        steps.append(size(x - x1))
        (x0, g0), (x1, g1) = (x1, g1), (x, mid(value))
    return x1


def _confirmed(backend: Backend, g: Function, x: Value) -> tuple[Value, int, float]:
    """x with an error within which g changes sign, its good bits, and the size of g at its ends."""
    for lost in range(6, backend.bits - 4, 6):
        error = backend.mid(x * backend.number(Fraction(2) ** (lost - backend.bits)))
        ends = [g(backend.mid(x + side * error)) for side in (-1, 1)]
        if {backend.sign(end) for end in ends} == {-1, 1}:
            return backend.widen(x, 2 * error), backend.bits - lost, max(map(backend.size, ends))
    raise Unsettled("a root could not be confirmed")


def paths(low: Value, high: Value) -> list[Function]:
    """Maps that cover the open interval between the limits as t runs over the positive numbers."""
    if is_infinite(low) and is_infinite(high):
        return [] if low == high else [lambda t: t, lambda t: -t]
    if is_infinite(low) or is_infinite(high):
        anchor, far = (low, high) if is_infinite(high) else (high, low)
        return [lambda t: anchor + t] if far > 0 else [lambda t: anchor - t]
    return [lambda t: (low + high * t) / (1 + t)]


class Equation:
    """The two sides of a Root."""

    def __init__(self, scope: Scope, term: Term) -> None:
        self.scope, self.term, self.backend = scope, term, scope.backend
        self.left, self.right, self.x, *limits = term.args
        self.low, self.high = map(scope.number, limits)

    def gap(self, point: Value) -> Value:
        """The two sides' log ratio where that exists: for a tail it is nearly linear."""
        backend, inner = self.backend, self.scope.bind({self.x: point})
        a, b = as_number(inner.number(self.left)), as_number(inner.number(self.right))
        if is_infinite(a) or is_infinite(b):
            return backend.number(Fraction(1)) * (a - b)
        backend.spend()
        if not backend.rigorous and backend.size(a - b) < backend.size(a) - backend.bits / 2:
            backend.doubtful = True
        if backend.sign(a) == backend.sign(b) == 1:
            if abs(backend.size(a) - backend.size(b)) > 1.5:
                return backend.apply("log", a / b)
            return 2 * (a - b) / (a + b)
        return a - b

    def is_between(self, point: Fraction) -> bool:
        def side(limit: Value) -> int | None:
            if is_infinite(limit):
                return 1 if limit > 0 else -1
            return self.backend.sign(limit - self.backend.number(point))

        return {side(self.low), side(self.high)} == {-1, 1}

    def is_solved_by(self, point: Fraction) -> bool:
        """Whether rational arithmetic shows it."""
        if not self.is_between(point):
            return False
        inner = self.scope.bind({self.x: point})
        try:
            sides = inner.value(self.left), inner.value(self.right)
        except Unsettled:
            return False
        return all(type(side) is Fraction for side in sides) and sides[0] == sides[1]

    def is_continuous(self, ball: Value, rough: bool) -> bool:
        inner = self.scope.bind({self.x: ball})
        inner.moving |= {self.x}
        inner.rough |= rough
        try:
            gap = inner.number(self.left) - inner.number(self.right)
        except Unsettled as trouble:
            if rough or isinstance(trouble, Undefined | NoRoot):
                return False
            raise
        return self.backend.size(gap) < math.inf and gap.contains(0)

    def within(self, path: Function, bracket: tuple[Point, Point]) -> Value:
        """The root, with its error."""
        backend = self.backend

        def g(t: Value) -> Value:
            return self.gap(path(t))

        t = close_in(backend, g, *bracket)
        simple = None if backend.arrays else _nearby_fraction(path(t))
        if simple is not None and self.is_solved_by(simple):
            return simple
        ball, good_bits, after = _confirmed(backend, g, t)
        # At a jump or a pole the gap does not shrink with its bracket. That is a hint, no proof.
        shrunk = max(backend.size(gap) for _, gap in bracket) - after
        is_likely = shrunk >= max(4, good_bits / 3)
        found = path(ball)
        if not backend.rigorous:
            is_root = is_likely
        elif any(self.is_continuous(found, rough) for rough in (True, False)):
            is_root = is_likely or SMOOTHED not in backend.notes
        elif is_root := backend.bits >= JOINT_BITS and shrunk > 0.8 * good_bits:
            backend.weaken("converged", note=JOINED)
        if not is_root:
            is_dear = not self.term.operations.isdisjoint({"Integral", "Series"})
            raise NoRoot(final=backend.bits >= (backend.digits * 4 + 64 if is_dear else JOINT_BITS))
        return found

    def in_floats(self, digits: int) -> "Equation | None":
        """The same equation in float64, if its unknown is in an integral. That is far quicker."""
        sides = [side for side in (self.left, self.right) if self.x in side.free]
        operations = frozenset().union(*(side.operations for side in sides))
        is_plain_integral = "Integral" in operations and not operations & {"Engine", "Call"}
        if not (is_plain_integral or "Studentized" in operations):
            return None
        from conecheck.numerics.backends.doubles import Doubles  # SciPy is slow to import.

        def rounded(x: Value) -> Value:
            return x if is_exact(x) else np.float64(float(x))

        inputs = {symbol: deep(rounded, self.scope.value(symbol)) for symbol in self.term.inputs}
        with suppress(Unsettled), np.errstate(all="ignore"):
            return Equation(
                Scope(Doubles(digits, hurried=True), self.scope.rule, inputs), self.term
            )
        return None

    def _from_floats(self) -> arb | None:
        coarse, fine = self.in_floats(7), self.in_floats(14)
        if coarse is None or fine is None:
            return None
        try:
            with np.errstate(all="ignore"):
                if (found := coarse.bracketed()) is None:
                    return None
                path, ends = found
                t = close_in(coarse.backend, lambda t: coarse.gap(path(t)), *ends, spare=32)
                guess = polishing.from_floats(fine.gap, path(t))
        except Unsettled:
            return None
        bits, close = self.backend.bits, self.scope.bind({})
        close.near = Neighbourhood(self.x, guess.root * arb(1, 2.0**-18), {})
        close.slack += max(polishing.SLACK_BITS - bits // 12, 0)  # A twelfth is spared anyway.
        return polishing.bracket(Equation(close, self.term).gap, guess, bits - polishing.DEAR_BITS)

    def _from_narrow_limits(self) -> arb | None:
        low, high = self.low, self.high
        if is_infinite(low) or is_infinite(high) or not abs(high - low) * NARROW < abs(low):
            return None
        guess = polishing.from_narrow_limits(self.gap, low, high)
        return polishing.bracket(self.gap, guess, self.backend.bits - polishing.CHEAP_BITS)

    def polished(self) -> Value | None:
        """The root by way of a good guess, or None if there is none that balls bear out."""
        if not self.backend.rigorous or self.scope.rough:
            return None
        try:
            ball = self._from_floats()
            ball = self._from_narrow_limits() if ball is None else ball
        except Unenclosed:
            raise
        except Unsettled:
            return None
        if ball is None or not (self.low < ball < self.high or self.high < ball < self.low):
            return None
        if (simple := _nearby_fraction(ball)) is not None and self.is_solved_by(simple):
            return simple
        return ball if any(self.is_continuous(ball, rough) for rough in (True, False)) else None

    def solve(self) -> Value:
        limits = (limit for limit in (self.low, self.high) if not is_infinite(limit))
        if any(self.backend.size(limit) == math.inf for limit in limits):
            raise Unsettled(NOT_FINITE)
        if (ball := self.polished()) is not None:
            return ball
        found = self.bracketed()
        return Fraction(0) if found is None else self.within(*found)

    def bracketed(self) -> tuple[Function, tuple[Point, Point]] | None:
        """A path and two points on it with a change of sign between. None says that 0 is a root."""
        troubles, routes = [], paths(self.low, self.high)
        for path in routes:
            try:
                bracket = _bracket(self.backend, lambda t, path=path: self.gap(path(t)))  # type: ignore[misc]
            except Unenclosed:
                raise
            except Unsettled as trouble:  # There may be values on the other side of 0.
                troubles.append(trouble)
                continue
            if bracket is not None:
                return path, bracket
        if self.is_solved_by(Fraction(0)):
            return None
        if troubles and len(troubles) == len(routes):
            raise troubles[0]
        raise Unsettled(NOT_FOUND, final=not self.backend.doubtful)


def _nearby_fraction(x: Value) -> Fraction | None:
    """A simple fraction that x may well be."""
    if not math.isfinite(rounded := float(x)):
        return None
    simple = Fraction(rounded).limit_denominator(10**5)
    return simple if abs(simple - rounded) < 1e-14 * max(1, abs(rounded)) < 1e-7 else None


def root(scope: Scope, term: Term) -> Value:
    if scope.varies(term):
        return scope.one_by_one(term)
    inputs = tuple(scope.value(symbol) for symbol in term.inputs)
    if not is_exact(inputs):
        return Equation(scope, term).solve()
    return scope.backend.remember((term, inputs), lambda: Equation(scope, term).solve())
