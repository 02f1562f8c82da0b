"""The normal probability of a band and its mirror image, to any precision.

With x along the mirror and y across it, the region is |y| <= h(x), where h is the lesser of two
curves. h has a kink wherever the curves cross or one passes to its next arc, so the integral over
x is cut at all of those. The pieces depend on the curves alone, and serve every mean.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import count, pairwise

from flint import arb, ctx

from conecheck.derivations.language.engines import MirroredBand
from conecheck.numerics.backends import gauss_rules
from conecheck.numerics.backends.ball_tails import norm_sf
from conecheck.numerics.backends.balls import Balls
from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.backends.values import Value, fingerprint, is_exact, is_infinite
from conecheck.numerics.evaluator import linear_algebra
from conecheck.numerics.evaluator.roots import close_in
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.terms import Term
from conecheck.numerics.evaluator.walk import evaluates

WIDTH = 2  # Of the first panels.
GUARD_BITS = 30
MAX_PANELS = 3000


class Curve:
    """The height of a chain of arcs above the mirror, as a function of x."""

    def __init__(self, scope: Scope, arcs: Term, t: Term, slope: arb) -> None:
        self.scope, self.arcs, self.t = scope, arcs.args, t
        self.cos = 1 / (1 + slope * slope).sqrt()
        self.sin = slope * self.cos
        self.joints = [self.point(arc, self.limits(arc)[1])[0] for arc in self.arcs[:-1]]
        self.last: tuple[Term, arb, arb] | None = None

    def limits(self, arc: Term) -> list[Value]:
        ends = (self.scope.number(end) for end in arc.args[2:])
        return [end if is_infinite(end) else end.mid() for end in ends]

    def point(self, arc: Term, t: arb) -> tuple[arb, arb]:
        inner = self.scope.bind({self.t: t})
        u, v = inner.number(arc.args[0]), inner.number(arc.args[1])
        if not (u + v).is_finite():
            raise Unsettled("the region's edge could not be computed")
        return (u * self.cos + v * self.sin).mid(), v * self.cos - u * self.sin

    def height(self, x: arb) -> arb:
        arc = self.arcs[sum(joint < x for joint in self.joints)]
        low, high = self.limits(arc)

        def miss(t: arb) -> arb:
            return (self.point(arc, t)[0] - x).mid()

        # Step out from the last solution on this arc, or from a finite end, until x is passed.
        t, rate = (high if is_infinite(low) else low), arb(1)
        if self.last and self.last[0] is arc:
            _, t, rate = self.last
        near = far = (t, miss(t))
        stride = -1.2 * near[1] * rate
        for _ in range(ctx.prec):
            onward = (far[0] + stride).mid()
            if onward < low:
                onward = low
            elif onward > high:
                onward = high
            if far[1] * near[1] <= 0 or onward == far[0]:
                break
            near, far, stride = far, (onward, miss(onward)), 4 * stride
        t = far[0]
        if far[1] * near[1] < 0:
            rate = abs((far[0] - near[0]) / (far[1] - near[1])).mid()
            t = close_in(self.scope.backend, miss, *sorted([near, far], key=lambda end: end[0]))
        self.last = (arc, t, rate)
        reached, y = self.point(arc, t)
        # Curves that rise make an angle of less than 90 degrees with the mirror.
        return y + arb(0, (abs(reached - x) * (1 + self.cos / self.sin)).abs_upper())


@dataclass(eq=False)
class Panel:
    """A stretch of x with no kink, and h at the nodes of a Gauss and a Lobatto rule."""

    band: "Band"
    low: arb
    high: arb
    samples: list[list[tuple[arb, arb, arb]]]

    @cached_property
    def halves(self) -> list["Panel"]:
        middle = ((self.low + self.high) / 2).mid()
        return self.band.panels(self.low, middle) + self.band.panels(middle, self.high)


class Band:
    def __init__(self, scope: Scope, term: Term) -> None:
        upper, lower, t, slope = term.args[:4]
        self.backend = scope.backend
        self.upper, self.lower = (
            Curve(scope, arcs, t, scope.number(slope)) for arcs in (upper, lower)
        )
        self.joints = sorted([*self.upper.joints, *(-x for x in self.lower.joints)])
        n = (self.backend.bits - GUARD_BITS) // 6 + 3
        self.rules = gauss_rules.gauss(n), gauss_rules.lobatto(n)
        self.tiny = arb(2) ** (GUARD_BITS // 2 - self.backend.bits)
        self.stretches: dict[int, list[Panel]] = {}

    def gap(self, x: arb) -> arb:
        return self.upper.height(x) - self.lower.height(-x)

    def stretch(self, k: int) -> list[Panel]:
        """The panels from k to k + 1 times WIDTH."""
        if k not in self.stretches:
            low, high = arb(k * WIDTH), arb((k + 1) * WIDTH)
            cuts = [low, *(x for x in self.joints if low < x < high), high]
            self.stretches[k] = [p for ends in pairwise(cuts) for p in self.panels(*ends)]
        return self.stretches[k]

    def panels(self, low: arb, high: arb, depth: int = 0) -> list[Panel]:
        if depth > 20:
            raise Unsettled("the region's edges cross too often", final=True)
        if high - low < self.tiny:
            return []
        nodes = [
            [((low + (high - low) * x).mid(), (high - low) * w) for x, w in r] for r in self.rules
        ]
        xs = sorted(x for rule in nodes for x, _ in rule)
        heights = {id(x): (self.upper.height(x), self.lower.height(-x)) for x in xs}
        gaps = [(x, heights[id(x)][0] - heights[id(x)][1]) for x in xs]
        kink = self.crossing([(x, gap.mid()) for x, gap in gaps if abs(gap) > self.tiny])
        if kink is not None:
            return self.panels(low, kink, depth + 1) + self.panels(kink, high, depth + 1)
        samples = [[(x, w, arb.min(*heights[id(x)])) for x, w in rule] for rule in nodes]
        return [Panel(self, low, high, samples)]

    def crossing(self, gaps: list[tuple[arb, arb]]) -> arb | None:
        """A place where the curves cross: between two samples, or twice within a narrow dip."""
        for left, right in pairwise(gaps):
            if left[1] * right[1] < 0:
                return close_in(self.backend, self.gap, left, right)
        for left, middle, right in zip(gaps, gaps[1:], gaps[2:], strict=False):
            if (other := self.dip(left, middle, right)) is not None:
                return close_in(self.backend, self.gap, left, other)
        return None

    def dip(self, *three: tuple[arb, arb]) -> tuple[arb, arb] | None:
        """A point of the other sign, if |gap| has a minimum here that is deep enough to hide
        one."""
        left, middle, right = three
        for _ in range(ctx.prec):
            sides = sorted([abs(left[1]), abs(right[1])])
            if not abs(middle[1]) < sides[0] or abs(middle[1]) > 4 * (sides[1] - abs(middle[1])):
                break
            wide = left if middle[0] - left[0] > right[0] - middle[0] else right
            x = ((middle[0] + wide[0]) / 2).mid()
            probe = (x, self.gap(x).mid())
            if not abs(probe[1]) > self.tiny:
                break
            if probe[1] * middle[1] < 0:
                return probe
            four = sorted([left, middle, right, probe], key=lambda sample: sample[0])
            left, middle, right = four[:3] if abs(four[1][1]) < abs(four[2][1]) else four[1:]
        return None


def _integrate(band: Band, f: Callable[[arb, arb], arb], centre: arb, bits: int) -> arb:
    """The integral of f(x, h(x)), where f is at most the normal density about the centre."""
    heap: list[tuple[arb, int, arb, Panel]] = []
    order, tolerance = count(), arb(2) ** (8 - bits)

    def add(panels: list[Panel]) -> None:
        for panel in panels:
            gauss, lobatto = (
                sum((w * f(x, h) for x, w, h in rule), arb(0)) for rule in panel.samples
            )
            heapq.heappush(heap, (-(gauss - lobatto).abs_lower(), next(order), gauss, panel))

    first = last = math.floor(float(centre) / WIDTH)
    add(band.stretch(first))
    while len(heap) < MAX_PANELS:
        total, error = sum(item[2] for item in heap), -sum(item[0] for item in heap)
        left, right = norm_sf(centre - first * WIDTH), norm_sf((last + 1) * WIDTH - centre)
        allowed = tolerance * arb(total).abs_upper()
        if left > allowed:
            first -= 1
            add(band.stretch(first))
        elif right > allowed:
            last += 1
            add(band.stretch(last))
        elif error > allowed:
            add(heapq.heappop(heap)[3].halves)
        else:
            return total + arb(0, (error + left + right + allowed).abs_upper())
    raise Unsettled("the region's probability did not converge", final=True)


@evaluates(MirroredBand)
def rule(scope: Scope, term: Term) -> Value:
    backend, bits = scope.backend, scope.backend.effort
    shape = sorted({symbol for part in term.args[:4] for symbol in part.free} & term.free, key=id)
    with ctx.workprec(bits + GUARD_BITS):
        given = (scope.value(symbol) for symbol in shape)
        values = tuple(x if is_exact(x) else linear_algebra.balls(backend, x).mid() for x in given)
        inner = Scope(Balls(ctx.prec, 0), scope.rule, dict(zip(shape, values, strict=True)))
        key = (term.args[:4], fingerprint(values))
        band = inner.backend.remember(key, lambda: Band(inner, term), bulky=True)
        u, v = (linear_algebra.balls(backend, scope.value(mean)) for mean in term.args[4:])
        cos, sin = band.upper.cos, band.upper.sin
        along, across, scale = u * cos + v * sin, abs(v * cos - u * sin), (2 * arb.pi()).rsqrt()

        def slice_at(x: arb, h: arb) -> arb:
            offset = x - along
            return (
                (-offset * offset / 2).exp() * scale * (norm_sf(across - h) - norm_sf(across + h))
            )

        probability = _integrate(band, slice_at, along, bits)
    backend.weaken("converged")
    return backend.from_ball(probability)
