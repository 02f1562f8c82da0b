"""The arcs of the edge l_1, as heights y over the mirror's x, with bounds on how they bend.

The point (x, y) is u = x cos - y sin, v = x sin + y cos. docs/curves.md derives the bounds.
"""

from dataclasses import dataclass
from typing import NamedTuple

from flint import arb, ctx

from conecheck.numerics.backends.ball_tails import norm_isf, norm_sf
from conecheck.numerics.backends.base import Unenclosed
from conecheck.numerics.engines.crossings import bracket

NEWTON_STEPS = 12
# How far the logarithm of an arc's slope may move on a disc. Each is below pi.
DRIFTS = (0.5, 1, 2)
WIDEST = 2  # The radius of a disc.


class Point(NamedTuple):
    x: arb
    y: arb
    slope: arb


@dataclass(frozen=True, eq=False)
class Line:
    """y = level + slope x."""

    level: arb
    slope: arb

    def at(self, x: arb, near: Point | None = None) -> Point:
        return Point(x, self.level + self.slope * x, self.slope)

    def bend(self, first: Point, last: Point) -> arb:
        return arb(0)

    def disc(self, centre: Point) -> tuple[arb, arb]:
        return arb(WIDEST), WIDEST * abs(self.slope)


@dataclass(frozen=True, eq=False)
class Arc:
    """Phi(side v) = base + share Phi(side w), where w = rate u + shift. Share and rate are > 0."""

    cos: arb
    sin: arb
    side: int
    base: arb
    share: arb
    rate: arb
    shift: arb

    def _turned(self, x: arb, y: arb) -> tuple[arb, arb]:
        """v and w."""
        return x * self.sin + y * self.cos, self.rate * (x * self.cos - y * self.sin) + self.shift

    def _steepness(self, v: arb, w: arb) -> arb:
        """k = dv/du."""
        return self.share * self.rate * ((v - w) * (v + w) / 2).exp()

    def _miss(self, x: arb, y: arb) -> arb:
        """It rises with y, and is 0 on the arc."""
        (v, w), side = self._turned(x, y), self.side
        return side * (norm_sf(-side * v) - self.base - self.share * norm_sf(-side * w))

    def _rise(self, x: arb, y: arb) -> arb:
        """The derivative of the miss in y."""
        v, w = self._turned(x, y)
        slant = self.share * self.rate * self.sin
        return (self.cos * (-v * v / 2).exp() + slant * (-w * w / 2).exp()) / (2 * arb.pi()).sqrt()

    def _newton(self, x: arb, y: arb) -> arb | None:
        """If a step with the derivative on a whole ball stays in that ball, it holds the zero."""
        small = arb(2) ** (4 - ctx.prec // 2)
        for _ in range(NEWTON_STEPS):
            miss = self._miss(x, y)
            step = miss / self._rise(x, y)
            if not abs(step) < 1:
                return None
            if abs(step.mid()) < small:
                around = y + arb(0, 2 * step.abs_upper() + small * small)
                found = y - miss / self._rise(x, around)
                return found if around.contains(found) else None
            y = (y - step).mid()
        return None

    def at(self, x: arb, near: Point | None = None) -> Point:
        guess = arb(0) if near is None else (near.y + near.slope * (x - near.x)).mid()
        y = self._newton(x, guess)
        if y is None:
            limit = (2 * abs(x) + 100).mid()
            guess, _ = bracket(lambda y: self._miss(x, y), arb(0), arb(1), limit, arb(2) ** -40)
            y = self._newton(x, guess)
        if y is None:
            raise Unenclosed("the region's edge could not be enclosed")
        k = self._steepness(*self._turned(x, y))
        return Point(x, y, (k * self.cos - self.sin) / (self.cos + k * self.sin))

    def bend(self, first: Point, last: Point) -> arb:
        """The second derivative of y between two points. Both v and w rise along the arc."""
        v, w = map(arb.union, self._turned(*first[:2]), self._turned(*last[:2]))
        k = self._steepness(v, w).nonnegative_part()
        return k * (v * k - w * self.rate) / (self.cos + k * self.sin) ** 3

    def disc(self, centre: Point) -> tuple[arb, arb]:
        """The radius of a complex disc on which y is analytic, and how far y can move on it."""
        v, w = self._turned(*centre[:2])
        k, discs = self._steepness(v, w), []
        for drift in map(arb, DRIFTS):
            turn = (drift / 2).cos()
            v_speed = 1 / (turn * (self.cos / (k * drift.exp()) + self.sin))
            u_speed = 1 / (turn * (self.cos + self.sin * k / drift.exp()))
            w_speed = self.rate * u_speed
            # On a disc of radius R, log k moves by at most linear R + square R^2 / 2.
            linear = v_speed * abs(v) + w_speed * abs(w)
            square = v_speed * v_speed + w_speed * w_speed
            radius = 2 * drift / (linear + (linear * linear + 2 * square * drift).sqrt())
            radius = (0.99 * radius.min(arb(WIDEST))).lower()
            discs.append((radius, radius * (self.cos * v_speed + self.sin * u_speed)))
        return max(discs, key=lambda disc: disc[0])


class Chain(NamedTuple):
    """Each arc holds from the joint before it to the joint after it. Joints are values of x."""

    arcs: list[Arc | Line]
    joints: list[arb]


def upper_edge(s: arb, d: arb, alpha: arb, cos: arb, sin: arb) -> Chain:
    """l_1 of Definition 2.3. Far to the left, v is within a tiny ball about -z_alpha."""
    z, root = norm_isf(alpha), (1 + s * s).sqrt()
    c, zero, one = (root - s) * z, arb(0), arb(1)
    middle = Arc(cos, sin, 1, d * alpha, one, sin / cos, zero)
    first = -c * cos - norm_isf(alpha + d * alpha) * sin
    last = c * cos + norm_isf((1 - d) * alpha) * sin
    if s == 0:
        arcs: list[Arc | Line] = [Line(-z / cos, -sin / cos), Line(z / sin, cos / sin), middle]
        return Chain([*arcs, Line(-z / sin, cos / sin)], [-z * (cos + sin), first, last])
    far = (z * z + 1.5 * ctx.prec).sqrt().upper()
    near_flat = -norm_isf(alpha + d * norm_sf(far))
    arcs = [
        Line(near_flat.union(-z) / cos, -sin / cos),
        Arc(cos, sin, 1, alpha, d, -1 / s, -root * z / s),
        middle,
        Arc(cos, sin, -1, zero, 1 - d, -1 / s, root * z / s),
    ]
    return Chain(arcs, [(s * far - root * z) * cos + near_flat * sin, first, last])
