"""Where to cut a series or an infinite integral, and the test of a bound that a user declared."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np
from flint import acb
from mpmath import mp, mpf

from conecheck.numerics.backends.ball_plans import LEVER_BITS
from conecheck.numerics.backends.base import BadInput, Undefined, Unenclosed, Unsettled
from conecheck.numerics.backends.values import Value, each, is_complex
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.terms import Term

ASSUMED = "it rests on the declared tail bound"
SLOW = "a tail bound, for the part from {} out to the infinite limit, does not fall fast enough"
MAX_CUT = 2**19


class Tail(ABC):
    """A bound on what is left out of `whole` when its variable is cut at the n-th place."""

    def __init__(self, scope: Scope, whole: Term, variable: Term) -> None:
        self.scope, self.variable = scope, variable
        self.on_box = scope.is_complex(whole)
        if self.on_box:  # The bound is for real arguments.
            values = {symbol: scope.value(symbol) for symbol in whole.inputs}
            real = {symbol: real_part(x) for symbol, x in values.items() if is_complex(x)}
            self.scope = scope.bind(real)

    @abstractmethod
    def at(self, n: int) -> Value:
        """The bound, or math.inf."""

    def _size(self, n: int) -> float:
        backend, bound = self.scope.backend, self.at(n)
        if backend.arrays:
            return backend.size(bound)
        return max(math.inf if x < 0 else backend.size(x) for x in np.ravel(bound))

    def cut(self, target: float, most: int = MAX_CUT) -> tuple[int, Value]:
        """A small n at which log2 of the bound is below the target, and the error to add for it."""
        backend = self.scope.backend
        lever = backend.bits + LEVER_BITS
        if self.on_box:
            target = -lever - 10
        if self.scope.rough:
            most = min(most, 2048 + 16 * backend.bits)
        low, high = 0, 16
        while (size := self._size(high)) > target:
            low, high = high, 2 * high
            if high > most and size == math.inf:
                raise Unsettled("a tail bound is negative, or has no finite value")
            if high > most:
                raise Unsettled(SLOW.format(self.name), final=True)
        while high - low > 1 + high // 32:
            middle = (low + high) // 2
            low, high = (low, middle) if self._size(middle) <= target else (middle, high)
        if not self.on_box:
            return high, self.at(high)
        backend.cuts_on_boxes += 1
        return high, each(lambda error: acb(error) * 2**lever, self.at(high))

    @property
    def name(self) -> str:
        return str(self.variable.expr.name)


class DeclaredTail(Tail):
    """An expression for the bound, in the variable, which is cut at `place(n)`."""

    def __init__(
        self, scope: Scope, whole: Term, variable: Term, bound: Term, place: Callable[[int], Value]
    ) -> None:
        super().__init__(scope, whole, variable)
        self.bound, self.place = bound, place
        self.is_assumed = bound.op != "Proved"
        if self.is_assumed:
            scope.backend.notes.add(ASSUMED)

    def at(self, n: int) -> Value:
        try:
            return self.scope.bind({self.variable: real_part(self.place(n))}).number(self.bound)
        except (BadInput, Unenclosed):
            raise
        except Unsettled:
            return math.inf

    def test(self, cut: int, following: Callable[[int, Value], Value]) -> None:
        """Refuse a bound that is certainly less than a part of what it bounds.

        `following(n, bound)` is the size of such a part. Only the bound at the cut is relied on.
        """
        if self.scope.backend.arrays or self.scope.rough or not self.is_assumed:
            return
        bound = self.at(cut)
        try:
            part = following(cut, bound)
        except Undefined:
            raise
        except Unsettled:
            return
        each(partial(self._compare, cut), part, bound)

    def _compare(self, n: int, part: Value, bound: Value) -> None:
        backend = self.scope.backend
        allowed = abs(bound) * backend.number(1 + Fraction(1, 2**12))
        if backend.sign(abs(part) - allowed) != 1:
            return
        place, bound, part = (
            mp.nstr(mpf(backend.to_ball(backend.lift(x)).mid()), 4).removesuffix(".0")
            for x in (self.place(n), bound, abs(part))
        )
        raise BadInput(
            f"the declared tail bound is false: at {self.name} = {place} it is {bound}, "
            f"but a part of what follows is already {part}"
        )


def real_part(value: Value) -> Value:
    return each(lambda z: z.real, value) if is_complex(value) else value


def truncated(scope: Scope, compute: Callable[[float], Value]) -> Value:
    """Compute to an absolute tolerance. If that is too little, the driver raises the precision.

    Float64 has none to raise, so there a small result is computed again to a relative tolerance.
    """
    target = -scope.backend.bits
    if scope.backend.hurried or not scope.backend.arrays:
        return compute(target + scope.slack)
    total = compute(target - 8)
    if (least := float(np.min(np.abs(total)))) < 2.0**-8:
        return compute(max(math.log2(least or 1e-300) + target, -1070))
    return total
