"""The tail bound of an integral or a sum that was given none, from the envelope of its form."""

import math
from collections.abc import Callable
from contextlib import suppress
from copy import copy

from flint import acb, arb, ctx

from conecheck.numerics.backends.balls import Balls
from conecheck.numerics.backends.base import NOT_FINITE, Undefined, Unenclosed, Unsettled
from conecheck.numerics.backends.values import Value, deep, fingerprint, is_array, is_exact, leaves
from conecheck.numerics.evaluator.envelope_walk import Walk, as_span
from conecheck.numerics.evaluator.envelopes import Envelope, variable
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.spans import EVERYTHING, NONNEGATIVE, NoBound, Span
from conecheck.numerics.evaluator.tail_bounds import Tail, real_part
from conecheck.numerics.evaluator.terms import Term

FIRST_START = 3
NARROW_BITS = 10
LAX_TARGET = -8
NEAR_CUT = 32  # Farther out than this, a bound for any parameters may well be wasteful.


class FoundTail(Tail):
    """The variable is `anchor` + `side` t, and the n-th cut leaves out t > `distance(n)`.

    If `is_inward` it is `anchor` + `side` / t instead: the tail is a sliver at a finite limit.
    """

    def __init__(
        self,
        scope: Scope,
        whole: Term,
        anchor: Value,
        side: int,
        distance: Callable[[int], int],
        is_inward: bool = False,
    ) -> None:
        self.is_sum = whole.op == "Over"
        self.body, x = whole.args[1:3] if self.is_sum else whole.args[:2]
        super().__init__(scope, whole, x)
        self.anchor, self.side, self.distance = real_part(anchor), side, distance
        self.is_inward = is_inward
        self.whole = whole
        self.envelopes: dict[int, Envelope | None] = {}
        self.loose: dict[Term, Span] = {}  # Parameters of which no more than this is assumed.
        self.balls: dict[int, arb | None] = {}

    def _in_balls(self) -> tuple[Scope, dict[Term, Span]]:
        """Float64's parameters, as balls and as spans. In float64, 1/gamma(200) would be 0."""
        backend, fixed, loose = self.scope.backend, {}, {}
        for symbol in self.whole.inputs:
            if any(map(is_array, leaves(value := self.scope.value(symbol)))):
                loose[symbol] = as_span(backend, value)
            else:
                fixed[symbol] = deep(lambda x: x if is_exact(x) else backend.to_ball(x), value)
        return Scope(Balls(ctx.prec, backend.digits), self.scope.rule, fixed), loose

    def _enveloped(self, start: int) -> Envelope:
        t = variable(start, (-1, 0)) if self.is_inward else variable(start)
        x = t * Span.of(self.side) + as_span(self.scope.backend, self.anchor)
        scope, loose = self._in_balls() if self.scope.backend.arrays else (self.scope, self.loose)
        given = {symbol: t.constant(span) for symbol, span in loose.items()}
        whole = frozenset({self.variable} if self.is_sum else ())
        found = Walk(scope, given | {self.variable: x}, whole).of(self.body)
        return found * t * t if self.is_inward else found

    def envelope(self, t: int) -> Envelope | None:
        """One that starts not far before t. A later start makes it tighter."""
        steps = ((t // FIRST_START).bit_length() - 1) // 3
        start = FIRST_START << 3 * (steps if steps < 8 else 1 << steps.bit_length() - 1)
        if start not in self.envelopes:
            self.envelopes[start] = None
            with suppress(NoBound, Unsettled):
                self.envelopes[start] = self._enveloped(start)
        return self.envelopes[start]

    def at(self, n: int) -> Value:
        if n not in self.balls:
            self.balls[n], t = None, self.distance(n)
            if t >= FIRST_START and (envelope := self.envelope(t)):
                with suppress(NoBound):
                    self.balls[n] = envelope.integral_beyond(t)
        ball = self.balls[n]
        return math.inf if ball is None else self.scope.backend.from_ball(ball)

    def _for_any_parameters(self) -> "FoundTail | None":
        """The bound that asks of each inexact parameter only its sign, and so is found only once.

        That is enough for a density times bounded factors, which most inner integrands are.
        """
        scope = self.scope
        values = {symbol: scope.value(symbol) for symbol in self.whole.inputs}
        balls = {symbol: x for symbol, x in values.items() if type(x) is arb and x.is_finite()}
        fixed = tuple(x for symbol, x in values.items() if symbol not in balls)
        if not (balls and scope.rough and is_exact(fixed)):
            return None
        other, signs = copy(self), tuple(bool(x >= 0) for x in balls.values())
        spans = (NONNEGATIVE if sign else EVERYTHING for sign in signs)
        other.loose = dict(zip(balls, spans, strict=True))
        place = fingerprint(self.anchor), self.side, self.distance(1), bool(scope.moving)
        key = self.whole, tuple(balls), signs, fixed, place, self.is_inward
        other.envelopes, other.balls = scope.backend.remember(key, lambda: ({}, {}))
        return other

    def found(self, target: float, most: int) -> tuple[int, Value] | None:
        """As `cut`, or None if the form gives no bound that is small enough."""
        if self.scope.rough and self.scope.moving:  # Any bound shows that it is continuous.
            target = max(target, LAX_TARGET)
        for tail, farthest in ((self._for_any_parameters(), NEAR_CUT), (self, most)):
            with suppress(Unsettled):
                if tail is not None:
                    return tail.cut(target, farthest)
        if self.is_sum:  # Its form may show what it does only far past any cut.
            self.at(2**60)
        for envelope in filter(None, self.envelopes.values()):
            with suppress(NoBound):
                if envelope.diverges:
                    raise Undefined(f"the {self.kind} over {self.name} diverges")
        return None

    @property
    def converges(self) -> bool:
        """Whether a bound has been found at all, however large."""
        return any(ball is not None for ball in self.balls.values())

    @property
    def kind(self) -> str:
        return "sum" if self.is_sum else "integral"


def no_rough_bound(scope: Scope, whole: Term) -> Unsettled:
    """The failure when an outer integral needs a bound on a tail whose form gives none."""
    values = (scope.value(symbol) for symbol in whole.inputs)
    if any(type(x) in (arb, acb) and x.rel_accuracy_bits() < NARROW_BITS for x in values):
        return Unsettled(NOT_FINITE)  # Narrower balls may have one.
    return Unenclosed("Arb cannot bound an integrand that has a tail with no bound", final=True)
