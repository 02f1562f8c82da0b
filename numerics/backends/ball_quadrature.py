"""Integrals over [0, 1] in balls.

Arb bisects, and on each piece either bounds the integrand outright, or uses a Gauss rule whose
error follows from a bound on a complex box around the piece.

A series or an infinite integral inside the integrand has a tail bound for real arguments only. So
on a box it is cut, and what is left out, at most e for real arguments, is replaced by any complex
number up to e times 2^(bits + LEVER_BITS). If the integrand is still bounded by M, then by
Schwarz's lemma the cut moves it by at most 2M / 2^(bits + LEVER_BITS).
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import takewhile
from typing import Any

from flint import acb, arb

from conecheck.numerics.backends.base import Backend, Integrand, Undefined, Unenclosed, Unsettled

LEVER_BITS = 40
ROOM_BITS = 30  # How far M may exceed the integrand's values on the path.
STEP, FARTHER = 4, 700  # In the logit: out to 1e-300 from a singular end.
MAX_STALLS = 400
UNBOUNDED = "Arb cannot bound an integrand"


class _Unbounded(Unenclosed):
    """The integrand has no finite bound on a piece that cannot be split any further."""

    def __init__(self, place: arb) -> None:
        super().__init__(f"{UNBOUNDED} that has a pole, or no real value, inside its range")
        self.place = place


def _sample(backend: Backend, f: Integrand, t: Any, rough: bool) -> acb:
    backend.spend()
    try:
        return acb(f.at(t, rough))
    except (Undefined, Unenclosed):
        raise
    except Unsettled as trouble:
        if trouble.final and not rough:
            raise
        return acb(arb.nan())


class _Run:
    """One call of Arb's integrator, and what is learned of the integrand on the way."""

    def __init__(self, backend: Backend, f: Integrand) -> None:
        self.backend, self.f = backend, f
        self.point = arb(2) ** (6 - backend.bits)  # A ball this narrow is a node of a rule.
        self.calls = 0
        self.failures = 0  # Boxes in a row on which the integrand was not shown to be analytic.
        self.stalls = 0  # Those of them that were no step down toward a kink or a jump.
        self.radius = arb(1)  # Of the last box.
        self.error: BaseException | None = None
        self.ceiling: arb | None = None
        self.largest = arb(0)  # The greatest M on a box where something was cut.

    def on_path(self, t: arb) -> acb:
        is_narrow = t.rad() < self.point
        # A rule's nodes come straight after a box that served, and at most one that did not.
        value = _sample(self.backend, self.f, t, not is_narrow or self.failures > 1)
        if is_narrow and not value.is_finite():
            raise _Unbounded(t)
        return value

    def on_box(self, t: acb) -> acb:
        cuts = self.backend.cuts_on_boxes
        value = _sample(self.backend, self.f, t, rough=True)
        if value.is_finite() and self.backend.cuts_on_boxes > cuts:
            if value.abs_upper() < self.cap():
                self.largest = self.largest.max(value.abs_upper())
            else:
                value = acb(arb.nan())
        if value.is_finite():
            self.failures = self.stalls = 0
        else:
            self.failures += 1
            self.stalls += 4 * t.real.rad() > 3 * self.radius
        self.radius = t.real.rad()
        if self.stalls > MAX_STALLS:
            raise Unenclosed(f"{UNBOUNDED} that it cannot show to be analytic")
        return value

    def cap(self) -> arb:
        if self.ceiling is None:
            values = (_sample(self.backend, self.f, arb(k) / 16, False) for k in (1, 6, 11, 15))
            sizes = [value.abs_upper() for value in values if value.is_finite()]
            self.ceiling = max([arb(1), *sizes]) * 2**ROOM_BITS
        return self.ceiling

    def integrand(self, t: acb, analytic: bool) -> acb:
        # An exception cannot pass through Arb's C code, so it is kept for afterwards.
        self.calls += 1
        try:
            if self.error is None:
                return self.on_box(t) if analytic else self.on_path(t.real)
        except BaseException as error:
            self.error = error
        return acb(0)

    def result(self, **options: Any) -> arb:
        ball = acb.integral(self.integrand, 0, 1, **options).real
        if self.error is not None:
            raise self.error
        # The cut moves both the integral and the rule's sum.
        moved = 4 * self.largest * arb(2) ** -(self.backend.bits + LEVER_BITS)
        return ball + arb(0, moved.abs_upper())


def _adaptive(backend: Backend, f: Integrand, bits: int) -> arb:
    run, tolerance, limit = _Run(backend, f), arb(2) ** -bits, 1000 * bits + bits**2 // 4
    ball = run.result(rel_tol=tolerance, abs_tol=tolerance, eval_limit=limit)
    if run.calls >= limit - 1:
        raise Unenclosed(f"{UNBOUNDED} with so many turns or steps", final=True)
    if not ball.is_finite():
        raise Unenclosed(UNBOUNDED)
    return ball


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
        raise Unsettled("an integral seems to diverge at one of its ends", final=True)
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

    def towards(side: int) -> Callable[[int], acb]:
        return lambda u: _sample(backend, replace(f, at=in_logit), arb(side * u), False)

    error = _sliver(towards(-1), reach) + _sliver(towards(1), reach)
    middle = replace(f, at=lambda s, rough: 2 * reach * in_logit(reach * (2 * s - 1), rough))
    ball = _adaptive(backend, middle, math.ceil(reach / math.log(2)) + 8)
    backend.weaken("converged", note="the last sliver at each end of an integral is estimated")
    return ball + arb(0, error.abs_upper())


def integrate(backend: Backend, f: Integrand) -> Any:
    if f.rough:
        return sum(f.at(arb((2 * k + 1) / 8, 1 / 8), True) for k in range(4)) / 4
    try:
        # A step is placed only to the last few bits, and no finer tolerance could be met there.
        return _adaptive(backend, f, backend.bits - backend.bits // 12)
    except _Unbounded as trouble:
        if trouble.place * (1 - trouble.place) > arb(2) ** (-backend.bits // 4):
            raise
    return _with_estimated_ends(backend, f)


def glance(backend: Backend, f: Integrand, floor: arb) -> arb:
    """An enclosure from little work, that need be no finer than a share of the floor."""
    tolerance = (floor.abs_upper() + arb(4) ** -backend.bits) / 256
    try:
        return _Run(backend, f).result(rel_tol=2.0**-8, abs_tol=tolerance, eval_limit=2000)
    except Unenclosed:
        return arb.nan()
