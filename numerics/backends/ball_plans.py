"""A plan for an integral over [0, 1] in balls: its pieces, the order of each, and the error.

A piece is either bounded outright, or gets a Gauss rule. If the integrand is analytic and at most M
inside the ellipse whose foci are -1 and 1 and whose half axes sum to rho, the rule with n >= 2
nodes on [-1, 1] is off by at most 64 M / (15 (rho^2 - 1) rho^(2n - 2)) (Trefethen, Approximation
Theory and Approximation Practice, Theorem 19.3). M comes from a complex box around the ellipse.

A series or an infinite integral inside the integrand has a tail bound for real arguments only. So
on a box it is cut, and what is left out, at most e for real arguments, is replaced by any complex
number up to e times 2^(bits + LEVER_BITS). If the integrand is still bounded by M, then by
Schwarz's lemma the cut moves it by at most 2M / 2^(bits + LEVER_BITS).

A plan uses bounds alone. So one that is made with balls for parameters serves every value in them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from flint import acb, arb

from conecheck.numerics.backends.base import Backend, Integrand, Undefined, Unenclosed, Unsettled

LEVER_BITS = 40
MAX_STALLS = 200
UNBOUNDED = "Arb cannot bound an integrand"
ELLIPSES = (2, 2.75, 4, 5.5, 9, 20, 64, 1024, 2**20, 2**60)  # The values of rho that are tried.
FEW_NODES = 8  # No wider ellipse is tried for a rule of this order.
SHARED_CALLS, SHARED_DEPTH = 4000, 8  # How hard a plan for many integrals at once is sought.


class Unbounded(Unenclosed):
    """The integrand has no finite bound on a piece that cannot be split any further."""

    def __init__(self, place: arb) -> None:
        super().__init__(f"{UNBOUNDED} that has a pole, or no real value, inside its range")
        self.place = place


class Piece(NamedTuple):
    """Its ends are exact. `outright` encloses the integral over it, or is not finite."""

    low: arb
    high: arb
    outright: arb

    @property
    def ball(self) -> arb:
        return self.low.union(self.high)

    @property
    def width(self) -> arb:
        return self.high - self.low

    @property
    def doubt(self) -> arb:
        return self.outright.rad() if self.outright.is_finite() else arb.pos_inf()


class Order(NamedTuple):
    """The number of nodes that a piece needs, and the error of that rule."""

    nodes: float
    error: arb


NO_ORDER = Order(math.inf, arb.nan())


@dataclass
class Plan:
    """The integral is `rest` plus the Gauss rule of the given order on each piece."""

    rules: list[tuple[Piece, int]] = field(default_factory=list)
    rest: arb = field(default_factory=arb)


def sample(backend: Backend, f: Callable[[Any], Any], t: Any, rough: bool = False) -> acb:
    backend.spend()
    try:
        return acb(f(t))
    except (Undefined, Unenclosed):
        raise
    except Unsettled as trouble:
        if trouble.final and not rough:
            raise
        return acb(arb.nan())


def _rounded_up(nodes: float) -> int:
    """One of a few orders, since each rule has to be computed."""
    n = max(math.ceil(nodes), 2)
    step = 1 << max(n.bit_length() - (4 if n < 128 else 2), 0)
    return -(-n // step) * step


class Planner:
    """Bisects until each piece is within the tolerance, absolute or relative to the whole."""

    def __init__(self, backend: Backend, f: Integrand, absolute: arb, relative_bits: int) -> None:
        self.backend, self.is_shared, self.gap = backend, f.shared is not None, f.gap
        self.bound = f.shared.bound if f.shared else lambda t: f.at(t, True)
        self.tolerance, self.relative = absolute, arb(2) ** -relative_bits
        self.most_nodes = min(3 * relative_bits // 4 + 12, relative_bits // 4 + 76)
        self.finest = arb(2) ** (6 - backend.bits)
        self.calls = 0  # Values of the integrand, those that the rules will need included.
        self.ellipse = 1  # The place in ELLIPSES of the last one that served.
        self.stalls = 0  # Pieces in a row with no rule that were no step down toward a kink.
        self.last_width = arb(2)

    def _sample(self, t: Any) -> acb:
        self.calls += 1
        return sample(self.backend, self.bound, t, rough=True)

    def _piece(self, low: arb, high: arb) -> Piece:
        outright = self._sample(low.union(high)).real * (high - low)
        if outright.is_finite():
            self.tolerance = max(self.tolerance, (outright.abs_lower() * self.relative).lower())
        return Piece(low, high, outright)

    def _order_on(self, piece: Piece, ellipse: int) -> Order:
        rho, half = arb(ELLIPSES[ellipse]), piece.width / 2
        along, across = ((half * (rho + sign / rho) / 2).upper() for sign in (1, -1))
        cuts = self.backend.cuts_on_boxes
        value = self._sample(acb(piece.low + half + arb(0, along), arb(0, across)))
        if not value.is_finite():
            return NO_ORDER
        bound, moved = value.abs_upper() * half, arb(0)
        if self.backend.cuts_on_boxes > cuts:  # The cut moves the integral and the rule's sum.
            moved = 8 * bound * arb(2) ** -(self.backend.bits + LEVER_BITS)
        first = 64 * bound / (15 * (rho * rho - 1))
        needed = 1 + float((first / self.tolerance).max(1).log() / (2 * rho.log()))
        if moved > self.tolerance or not needed < 1e6:
            return NO_ORDER
        nodes = _rounded_up(needed)
        return Order(nodes, first / rho ** (2 * nodes - 2) + moved)

    def _order(self, piece: Piece) -> Order:
        """The least order from one ellipse or another. Neighbouring pieces are much alike."""
        start = at = self.ellipse
        best = self._order_on(piece, at)
        if best is NO_ORDER and at > 0:
            at = max(at - 3, 0)
            best = self._order_on(piece, at)
            if best is NO_ORDER and at > 0:
                at = 0
                best = self._order_on(piece, at)
        began = at
        for step in (1, -1):
            while FEW_NODES < best.nodes < math.inf and 0 <= at + step < len(ELLIPSES):
                other = NO_ORDER if at + step == start else self._order_on(piece, at + step)
                if other.nodes >= best.nodes:
                    break
                at, best = at + step, other
            if at != began or began != start:
                break
        self.ellipse = at
        return best

    def _note(self, piece: Piece, order: Order) -> None:
        """Give up on an integrand that is nowhere shown to be analytic."""
        if order is not NO_ORDER:
            self.stalls = 0
        elif 4 * piece.width > 3 * self.last_width:
            self.stalls += 1
        self.last_width = piece.width
        if self.stalls > MAX_STALLS:
            raise Unenclosed(f"{UNBOUNDED} that it cannot show to be analytic")

    def _halves(self, piece: Piece, is_analytic: bool) -> list[Piece]:
        """The doubtful one comes last. A branch point at an end is approached in longer steps."""
        low, high, share = piece.low, piece.high, 0.5
        if not is_analytic and piece.width < 0.1:
            if self.is_shared and piece.width * 2**SHARED_DEPTH < min(high, 1 - low):
                raise Unenclosed(f"{UNBOUNDED} for many parameters at once")
            if low == 0:
                share = 0.25
        cut = (low + piece.width * share).mid()
        return sorted([self._piece(low, cut), self._piece(cut, high)], key=lambda half: half.doubt)

    def plan(self, most_calls: int, is_glance: bool = False) -> Plan:
        """For a glance, what is left when the calls run out is bounded outright."""
        plan, waiting = Plan(), [self._piece(arb(0), arb(1))]
        most_calls = SHARED_CALLS if self.is_shared and not is_glance else most_calls
        while waiting:
            piece = waiting.pop()
            is_finite, is_spent = piece.outright.is_finite(), self.calls > most_calls
            if is_spent and not is_glance:
                raise Unenclosed(f"{UNBOUNDED} with so many turns or steps", final=True)
            is_finest = piece.width < self.finest * piece.high.max(self.gap)
            if is_finest and not is_finite:
                raise Unbounded(piece.ball)
            if is_spent or is_finest or piece.doubt <= self.tolerance:
                plan.rest += piece.outright
                continue
            order = NO_ORDER
            if is_finite:
                order = self._order(piece)
                self._note(piece, order)
            if order.nodes <= self.most_nodes:
                plan.rules.append((piece, int(order.nodes)))
                plan.rest += arb(0, order.error.abs_upper())
                self.calls += int(order.nodes)
            else:
                waiting += self._halves(piece, order is not NO_ORDER)
        return plan
