"""From a root in float64 to a tiny bracket in balls, with as few values in balls as can be."""

from collections.abc import Callable
from typing import NamedTuple

from flint import arb

SPARE_BITS = 26  # The bracket is so many bits wider than the precision, of the driver's 33.
SLACK_BITS = 4  # Which lets its integrals do without so many.
STEP = 2.0**-11  # Of the differences that give the slope, relative to the root.
ROOT_BITS, SLOPE_BITS = 38, 28  # What float64 is trusted for.
MOST_STEPS, MOST_MISSES = 24, 3


class Guess(NamedTuple):
    root: float
    slope: float


def guess_at(gap: Callable[[float], float], x: float) -> Guess:
    """x is close to a root. Five values give the slope there, and a last step of Newton's."""
    h = abs(x) * STEP
    near, far = (gap(x + k * h) - gap(x - k * h) for k in (1, 2))
    slope = (8 * near - far) / (12 * h)
    return Guess(x - gap(x) / slope, slope)


def bracket(gap: Callable[[arb], arb], guess: Guess, bits: int) -> arb | None:
    """A ball between two of whose points the gap certainly changes sign, or None.

    Each step is a secant's. Once the error seems small enough, both sides of the root are tried.
    """
    x, slope = arb(guess.root), arb(guess.slope)
    scale = abs(x)
    reach, doubt = scale * arb(2) ** (SPARE_BITS - bits), scale * arb(2) ** -ROOT_BITS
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
        slope_error = arb(2) ** -SLOPE_BITS
        if last is not None and abs(x - last[0]) > 256 * reach:
            slope = ((value - last[1]) / (x - last[0])).mid()
            slope_error = 16 * abs(x - last[0]) / scale
        step = (value / slope).mid()
        if not (abs(step) + reach) * 2**8 < scale:
            return None
        last, x, doubt = (x, value), (x - step).mid(), abs(step) * slope_error
    return None
