"""The envelope of an integral inside an integrand: mostly, a bound that holds throughout."""

from collections.abc import Callable
from contextlib import suppress

from conecheck.numerics.evaluator.envelopes import Envelope, variable
from conecheck.numerics.evaluator.spans import SIGNED_UNIT, ZERO, End, NoBound, Span

STARTS = (3, 24, 192, 1536, 2**17)  # Where its own tail may begin.

Integrand = Callable[[Envelope], Envelope]  # From the inner variable's envelope to its own.


def _heights(f: Integrand, span: Span) -> Span:
    return f(variable(STARTS[0]).constant(span)).range


def _tail(f: Integrand, anchor: End, side: int) -> tuple[End, Span]:
    """A place on this side of the anchor, and a bound on the integral of |f| beyond it."""
    for start in STARTS:
        x = variable(start) * Span.of(side) + Span(anchor, anchor)
        with suppress(NoBound):
            return anchor + side * start, Span.of(f(x).integral_beyond(start))
    raise NoBound


def _mass(f: Integrand, low: End, high: End) -> Span:
    """A bound on the integral of |f| between these places."""
    anchor, total = min(max(low, ZERO.low), high), ZERO
    if isinstance(high, float):
        high, beyond = _tail(f, anchor, 1)
        total += beyond
    if isinstance(low, float):
        low, beyond = _tail(f, anchor, -1)
        total += beyond
    middle = Span.around([low, high])
    try:
        heights = _heights(f, middle)
    except NoBound:  # As at the pole of a density. The first third of a unit is taken apart.
        inverse = variable(3, (-1, 0))
        near = f(inverse + Span(middle.low, middle.low)) * inverse * inverse
        total += Span.of(near.integral_beyond(3))
        middle = Span.around([middle.low + 0.25, middle.high])
        heights = _heights(f, middle)
    return total + abs(heights) * abs(middle - middle)


def inner_integral(
    f: Integrand,
    start: Envelope | float,
    end: Envelope | float,
    constant: Callable[[Span], Envelope],
) -> Envelope:
    """A limit that is a float is infinite. `constant` makes an envelope in the outer variable."""
    first, last = (Span(x, x) if isinstance(x, float) else x.range for x in (start, end))
    whole = first | last
    if whole.low == whole.high:
        return constant(ZERO)
    if isinstance(start, Envelope) and isinstance(end, Envelope):
        with suppress(NoBound):
            if (heights := _heights(f, whole)).is_finite:
                return (end - start) * heights
    return constant(_mass(f, *whole) * SIGNED_UNIT)
