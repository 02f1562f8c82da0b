"""Distribution functions that are finite sums, because degrees of freedom are whole numbers.

Each shape is given as its degrees of freedom, which are twice the shape of a beta distribution.
docs/curves.md derives the sums. They cancel, so their error is small only beside 1.
"""

from functools import lru_cache

from flint import arb, arb_poly, ctx


@lru_cache(maxsize=256)
def _coefficients(a: int, first: int, end: int, bits: int) -> list[arb]:
    """gamma(a + j) / (gamma(a) gamma(j + 1)), for j = first, first + 1, ... short of the end."""
    halves = (arb(j) / 2 for j in range(first, end, 2))
    shape = arb(a) / 2
    return [(shape + j).gamma() / (shape.gamma() * (j + 1).gamma()) for j in halves]


@lru_cache(maxsize=256)
def _polynomial(a: int, b: int, bits: int) -> arb_poly:
    return arb_poly(_coefficients(a, b % 2, b, bits))


def power(x: arb, df: int) -> arb:
    """x^(df/2), for an x that is known to be at least 0."""
    whole = x ** (df // 2)
    return whole * x.nonnegative_part().sqrt() if df % 2 else whole


def _gain(x: arb, y: arb, a: int, b: int) -> arb:
    """What I_x(a, b) gains as b rises from 0 or 1/2. Here y is 1 - x."""
    return power(x, a) * power(y, b % 2) * _polynomial(a, b, ctx.prec)(y)


def beta_cdf(x: arb, a: int, b: int) -> arb:
    y = 1 - x
    if b % 2 == 0:
        return _gain(x, y, a, b)
    if a % 2 == 0:
        return 1 - _gain(y, x, b, a)
    arcsine = 2 * arb.atan2(power(x, 1), power(y, 1)) / arb.pi()
    return arcsine - _gain(y, x, 1, a) + _gain(x, y, a, b)


def _triangle(h: arb, w: arb, m: int) -> arb:
    """2 pi times the signed mass of the triangle (0, 0), (h, 0), (h, w), for |h| < 1."""
    chord2 = 1 - h * h
    room, angle = chord2 - w * w, arb(0)
    if not room > 0:  # Past the rim, only the angle counts.
        chord = chord2.sqrt()
        inside = w.min(chord).max(-chord)
        angle = (h * (w - inside) / (h * h + w * inside)).atan()
        w, room = inside, room.nonnegative_part()
    if m % 2:
        root = power(room, 1)
        below = h * h * root + w * w
        if room > 0.5 and not below > 0:  # At the centre. The tangent is at most 1 - room.
            angle += arb(0, (1 - room).abs_upper())
        else:
            angle += arb.atan2(w * h * (root - 1), below)
        moment, edge = arb.atan2(w, root), w * root
    else:
        moment, edge = w, w * room
    total = moment
    for j in range(2 - m % 2, m - 1, 2):
        moment = (edge + j * chord2 * moment) / (j + 1)
        total += moment
        edge *= room
    return angle + h * total


def disc_excess(h: arb, k: arb, r: arb, m: int) -> arb:
    """P(X_1 > h and X_2 > k), less half the sum of the two tails, under (2.5).

    X_1 and X_2 are the coordinates along two directions whose cosine is r.
    """
    sine = (1 - r * r).sqrt()
    triangles = _triangle(h, (k - r * h) / sine, m) + _triangle(k, (h - r * k) / sine, m)
    return (triangles - r.acos()) / (2 * arb.pi())


def _raised(s: arb, t: arb, a: int, b: int, c: int) -> arb:
    """What `both_above` gains as a rises from 0 or 1/2."""
    first, bits = a % 2, ctx.prec
    if a == first:
        return arb(0)
    room, rest = 1 - s - t, 1 - t
    gained = _gain(1 - s, s, b + c, a) * beta_cdf(room / (1 - s), b, c)
    z, y = room / rest, s / rest
    chance, step = beta_cdf(z, b, first + 2), power(z, b) * power(y, first + 2)
    front, lost = power(t, c) * power(rest, b + first), arb(0)
    weights, steps = (
        _coefficients(c, b + first, b + a, bits),
        _coefficients(b, first + 2, a + 2, bits),
    )
    for weight, coefficient in zip(weights, steps, strict=True):
        lost += weight * front * chance
        chance += coefficient * step
        front *= rest
        step *= y
    return gained - lost


def both_above(s: arb, t: arb, a: int, b: int, c: int) -> arb:
    """P(y_1 > s and y_3 > t) for Dirichlet(a, b, c) shares, where s, t > 0 and s + t <= 1."""
    if a % 2 == 0:
        return _raised(s, t, a, b, c)
    if c % 2 == 0:
        return _raised(t, s, c, b, a)
    tails = beta_cdf(1 - s, b + 1, 1) + beta_cdf(1 - t, b + 1, 1)
    start = tails + 4 * disc_excess(s.sqrt(), t.sqrt(), arb(0), b)
    return start + _raised(t, s, c, b, 1) + _raised(s, t, a, b, c)
