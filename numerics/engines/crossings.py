"""Where a rising function passes 0, from a good guess and few of its values."""

from collections.abc import Callable

from flint import arb, ctx

from conecheck.numerics.backends.base import Unsettled


def bracket(
    f: Callable[[arb], arb], guess: arb, stride: arb, limit: arb, width: arb
) -> tuple[arb, arb]:
    """Points about `width` apart, where the midpoint of f is at most 0 and above 0.

    If f keeps one sign out to -limit or limit, both are that end. The method is the secant's, with
    longer strides until the sign changes, and bisection where it is slow.
    """
    low = high = last = None
    x, steps, least = guess, [limit, limit], width / 2
    for _ in range(8 * ctx.prec):
        y = f(x).mid()
        if not y.is_finite():
            break
        is_above = y > 0
        if is_above:
            high = x
        else:
            low = x
        step = stride
        if last is not None:
            slope = (y - last[1]) / (x - last[0])
            step = abs(y / slope) if slope > 0 else limit
        if low is not None and high is not None:
            if high - low <= width:
                return low, high
            if not (step + least < high - low and 2 * step < steps[-2]):
                step = (high - low) / 2
        elif x == (-limit if is_above else limit):
            return x, x
        elif last is not None and 2 * step > steps[-1]:
            step = (3 * max(steps[2:])).mid()
        if step < least:
            step = least
        steps.append(step.mid())
        last = x, y
        x = ((x - step).max(-limit) if is_above else (x + step).min(limit)).mid()
    raise Unsettled("a curve could not be followed")
