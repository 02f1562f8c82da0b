"""The tail bound of an integral or a sum that was given none, from the envelope of its form."""

import math
from collections.abc import Callable
from contextlib import suppress

from flint import arb

from conecheck.numerics.backends.base import Undefined, Unsettled
from conecheck.numerics.backends.values import Value
from conecheck.numerics.evaluator.envelope_walk import Walk, as_span
from conecheck.numerics.evaluator.envelopes import Envelope, variable
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.spans import NoBound, Span
from conecheck.numerics.evaluator.tail_bounds import Tail, real_part
from conecheck.numerics.evaluator.terms import Term

FIRST_START = 3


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
        self.envelopes: dict[int, Envelope | None] = {}

    def _enveloped(self, start: int) -> Envelope:
        t = variable(start, (-1, 0)) if self.is_inward else variable(start)
        x = t * Span.of(self.side) + as_span(self.scope.backend, self.anchor)
        whole = frozenset({self.variable} if self.is_sum else ())
        found = Walk(self.scope, {self.variable: x}, whole).of(self.body)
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

    def ball(self, n: int) -> arb | None:
        t = self.distance(n)
        if t >= FIRST_START and (envelope := self.envelope(t)):
            with suppress(NoBound):
                return envelope.integral_beyond(t)
        return None

    def at(self, n: int) -> Value:
        bound = self.ball(n)
        return math.inf if bound is None else self.scope.backend.from_ball(bound)

    def found(self, target: float, most: int) -> tuple[int, Value] | None:
        """As `cut`, or None if the form gives no bound that is small enough."""
        with suppress(Unsettled):
            return self.cut(target, most)
        for envelope in filter(None, self.envelopes.values()):
            with suppress(NoBound):
                if envelope.diverges:
                    raise Undefined(f"the {self.kind} over {self.name} diverges")
        return None

    @property
    def kind(self) -> str:
        return "sum" if self.is_sum else "integral"
