"""From a guess at a root to a tiny bracket in balls, with as few values in balls as can be."""

from collections.abc import Callable
from typing import NamedTuple

from flint import arb

# How many bits wider than the precision a bracket is, by what a value costs. 33 are to spare.
CHEAP_BITS, DEAR_BITS = 14, 26
SLACK_BITS = 12  # So the integrals of a dear one can do without so many.
STEP = 2.0**-11  # Of the differences that give a slope in float64, relative to the root.
MOST_STEPS, MOST_MISSES = 24, 3
CURVATURE = 16  # A slope is taken to change by so many times its argument's relative change.


class Guess(NamedTuple):
    """A root and the slope there, each with the relative error that it seems to have."""

    root: arb
    slope: arb
    root_error: float
    slope_error: float


def from_floats(gap: Callable[[float], float], x: float) -> Guess:
    """x is close to a root. Five values give the slope there, and a last step of Newton's."""
    h = abs(x) * STEP
    near, far = (gap(x + k * h) - gap(x - k * h) for k in (1, 2))
    slope = (8 * near - far) / (12 * h)
    return Guess(arb(x - gap(x) / slope), arb(slope), 2.0**-38, 2.0**-28)


def from_narrow_limits(gap: Callable[[arb], arb], low: arb, high: arb) -> Guess:
    """By the secant through two points between them."""
    a, b = ((low + (high - low) * share).mid() for share in (0.25, 0.75))
    at_a, at_b = gap(a), gap(b)
    slope, width = (at_b - at_a) / (b - a), float(abs((high - low) / a))
    return Guess((a - at_a / slope).mid(), slope.mid(), width**2, CURVATURE * width)


def bracket(gap: Callable[[arb], arb], guess: Guess, bits: int) -> arb | None:
    """A ball, good to about so many bits, within which the gap certainly changes sign; or None.

    Each step is a secant's. Once the error seems small enough, both sides of the root are tried.
    """
    x, slope, slope_error = guess.root, guess.slope, arb(guess.slope_error)
    if not (abs(x) > 0 and abs(slope) > 0 and (x * slope).is_finite()):
        return None
    scale = abs(x)
    reach, doubt = scale * arb(2) ** -bits, scale * guess.root_error
    last, misses = None, 0
    for _ in range(MOST_STEPS):
        if doubt > reach:
            value = gap(x)
        else:
            low, x = (x - reach).mid(), (x + reach).mid()
            below, value = gap(low), gap(x)
            if below * slope < 0 < value * slope:
                is_gradual = abs(value - below) < 64 * reach * abs(slope)
                return low.union(x) if is_gradual else None
            misses += 1
        if not value.is_finite() or misses > MOST_MISSES:
            return None
        reach = reach.max(4 * value.rad() / abs(slope)).upper()
        if last is not None and abs(x - last[0]) > 256 * reach:
            slope = ((value - last[1]) / (x - last[0])).mid()
            slope_error = CURVATURE * abs(x - last[0]) / scale
        step = (value / slope).mid()
        if not (abs(step) + reach) * 2**8 < scale:
            return None
        last, x, doubt = (x, value), (x - step).mid(), abs(step) * slope_error
    return None
