"""The helpers of exported NumPy code. Each begins at its "@" line, and uses only those above it."""

from functools import wraps
from inspect import signature

import numpy as np
from scipy import special

# @ MAX_TERMS
MAX_TERMS = 4096  # A series is cut no later.

# @ MAX_REACH
MAX_REACH = 1e18  # An infinite integral is cut no farther out.

# @ NEGLIGIBLE
NEGLIGIBLE = 1e-17  # What may be left out of a series or an integral, for its size.

# @ ROUNDING
ROUNDING = 1.2e-16  # The relative error of one operation.

# @ UNDERFLOW
UNDERFLOW = 5e-324  # The error of one that underflows.

# @ FLUSHED
FLUSHED = 1e-307  # A library's function may give 0 for anything smaller.

# @ HUGE_VALUE
HUGE_VALUE = 1e305  # A value that has overflowed is surely larger.

# @ GRAIN
GRAIN = 1024.0  # Modest multiples of 1 / GRAIN add and multiply exactly.


# @ minus_product
def minus_product(x, y, z):
    """x - y z, with the rounding error of the product recovered by Dekker's splitting."""
    y1, z1 = (134217729 * w - (134217729 * w - w) for w in (y, z))
    lost = ((y1 * z1 - y * z) + y1 * (z - z1) + (y - y1) * z1) + (y - y1) * (z - z1)
    return (x - y * z) - np.where(np.isnan(lost), 0, lost)


# @ log_power
def log_power(x, y):
    """log |x^y|, and 0 for y = 0."""
    return special.xlogy(y, np.abs(x))


# @ sign_power
def sign_power(x, y):
    """The sign of x^y, and NaN if that is not real."""
    return np.where(x < 0, np.power(-1.0, y), 1.0)


# @ stirling_error
def stirling_error(x):
    """log gamma(x) minus Stirling's approximation, for x >= 10."""
    terms = [1 / 156, -691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12]
    return np.polyval(terms, 1 / (x * x)) / x


# @ log_beta
def log_beta(a, b):
    """log |B(a, b)|, without the cancellation of a difference of large log gammas."""
    low, high = 1.0 * np.minimum(a, b), 1.0 * np.maximum(a, b)
    shared = stirling_error(high) - stirling_error(low + high) - (high - 0.5) * np.log1p(low / high)
    few = special.gammaln(low) + low - low * np.log(low + high)
    many = np.log(2 * np.pi / low) / 2 + stirling_error(low) + low * np.log(low / (low + high))
    large = shared + np.where(low < 10, few, many)
    return np.where((high < 10) | (low <= 0), special.betaln(a, b), large)


# @ half_deviance
def half_deviance(x, a, excess):
    """x - a - a log(x/a), given x - a. Near a it is summed as Loader does: nothing cancels."""
    v = excess / (x + a)
    near = excess * v - 2 * a * sum(v**n / n for n in range(31, 1, -2))
    return np.where(np.abs(v) < 0.25, near, excess - a * np.log(x / a))


# @ log_beta_front
def log_beta_front(x, y, a, b):
    """The logarithm of x^a y^b / B(a, b), where y = 1 - x."""
    logs = np.where(x < y, a * np.log(x) + b * np.log1p(-x), a * np.log1p(-y) + b * np.log(y))
    n, excess = a + b, b * x - a * y
    stirling = stirling_error(n) - stirling_error(a) - stirling_error(b)
    deviance = half_deviance(n * x, a, excess) + half_deviance(n * y, b, -excess)
    large = np.log(a / n * b / (2 * np.pi)) / 2 + stirling - deviance
    return np.where(np.minimum(a, b) < 10, logs - log_beta(a, b), large)


# @ far_beta_tail
def far_beta_tail(x, y, a, b):
    """I_x(a, b) below the mean, by the continued fraction of DiDonato and Morris."""
    front, gap = log_beta_front(x, y, a, b), a * y - b * x + 1
    value = upper = a * gap / (a + 1)
    lower, active = 0, front >= -1500
    for n in range(1, 1000):
        if not active.any():
            break
        t = x / (2 * n - 1 + a)
        shared = n * (b - n) * t
        top = (n - 1 + a) * t * (n - 1 + a + b) * shared
        bottom = n + shared + (a + n) / (a + 2 * n + 1) * (gap + n * (1 + y))
        lower, upper = 1 / (bottom + top * lower), bottom + top / upper
        value = np.where(active, value * upper * lower, value)
        active &= np.abs(upper * lower - 1) >= 5e-16
    return np.select([front < -1500, active], [0, np.nan], np.exp(front - np.log(value)))


# @ beta_ratio
def beta_ratio(x, y, a, b):
    """I_x(a, b), where y = 1 - x. Near 1, x would have lost the digits that y keeps."""
    x, y, a, b = np.broadcast_arrays(x, y, a, b)
    value = np.array(special.betainc(a, b, np.clip(x, 0, 1)), dtype=float)
    near = y < np.minimum(0.5, 1e-2 * (a + b))
    value[near] = special.betaincc(b[near], a[near], np.maximum(y[near], 0))
    # SciPy can lose all the digits of a far tail.
    far = (value < 1e-200) & (x > 0) & (x * (b + 1) <= y * (a + 1))
    if far.any():
        value[far] = far_beta_tail(*(1.0 * z[far] for z in (x, y, a, b)))
    value = np.where(a == 0, x >= 0, np.where(b == 0, y <= 0, value))
    is_lost = (a > 0) & (b > 0) & (a * b < 1e-305)  # SciPy is wrong where this underflows.
    return np.where(np.isnan(x + y) | is_lost, np.nan, value)


# @ beta_ladder
def beta_ladder(x, y, a, b, step):
    """I_x(a, b + n step) for n = 0, 1, ... Raising b by 1 adds x^a y^b / (b B(a, b))."""
    log_x = np.where(x < y, np.log(x), np.log1p(-y))
    log_y = np.where(x < y, np.log1p(-x), np.log(y))

    def run(b):
        value, is_faint = beta_ratio(x, y, a, b), True
        while True:
            if is_faint:  # A rise that has underflowed would never grow.
                rise = np.exp(a * log_x + b * log_y - log_beta(a, b)) / b
                is_faint = np.any((value < 1e-280) & (x > 0))
            yield value
            value, rise, b = value + rise, rise * y * ((a + b) / (b + 1)), b + 1

    for values in zip(*(run(b + offset) for offset in np.arange(0, 1, step))):
        yield from values


# @ far_gamma_tail
def far_gamma_tail(x, a):
    """The lesser tail of Gamma(a) at x, for a large a and an x well away from it."""
    front = np.exp(-stirling_error(a) - half_deviance(x, a, x - a)) / np.sqrt(2 * np.pi * a)
    fraction = np.inf  # Legendre's.
    for n in range(60, 0, -1):
        fraction = x - a + 2 * n - 1 + n * (a - n) / fraction
    return front * np.where(x < a, special.hyp1f1(1, a + 1, np.minimum(x, a)), a / fraction)


# @ gamma_tail
def gamma_tail(x, a, is_upper):
    """A tail of Gamma(a) at x. For a large a, SciPy's far tails lose from 5 to 14 digits."""
    x, a = np.broadcast_arrays(np.maximum(x, 0.0), 1.0 * a)
    value = np.array(special.gammaincc(a, x) if is_upper else special.gammainc(a, x))
    far = (a > 500) & (np.abs(x - a) > 4 * np.sqrt(a)) & np.isfinite(x)
    if far.any():
        lesser = far_gamma_tail(x[far], a[far])
        value[far] = np.where((x[far] > a[far]) == is_upper, lesser, 1 - lesser)
    return value


# @ gamma_sf
def gamma_sf(x, a):
    """The upper tail of Gamma(a) at x. Gamma(0) is the point mass at 0."""
    return np.where(a == 0, np.heaviside(-x, 0), gamma_tail(x, a, is_upper=True))


# @ gamma_cdf
def gamma_cdf(x, a):
    """The lower tail of Gamma(a) at x."""
    return np.where(a == 0, np.heaviside(x, 1), gamma_tail(x, a, is_upper=False))


# @ norm_sf
def norm_sf(x):
    """The upper tail of the standard normal."""
    return special.ndtr(-x)


# @ mills
def mills(t, n):
    """The integral of r^n exp(-t r - r^2/2) over r > 0, for n = 0 (Mills' ratio), 1 or 2."""
    first = np.sqrt(np.pi / 2) * special.erfcx(t / np.sqrt(2))
    near = np.where(n == 0, first, np.where(n == 1, 1 - t * first, (1 + t * t) * first - t))
    ratio, far = 0, 1  # Laplace's continued fraction gives each over the last.
    for k in range(80, -1, -1):
        ratio = max(k, 1) / np.add(t, ratio)
        far = np.where(k <= n, far * ratio, far)
    return np.where(t > 3, far, near)


# @ log_norm_sf
def log_norm_sf(x):
    return special.log_ndtr(-x)


# @ norm_isf
def norm_isf(p):
    """The point that the standard normal exceeds with probability p."""
    return -special.ndtri(p)


# @ norm_isf_of_log
def norm_isf_of_log(log_p):
    """Far out, a step of Newton's method supplies the last digits."""
    x = -special.ndtri_exp(log_p)
    return np.where(x > 20, x + (log_norm_sf(x) - log_p) / (x + 1 / x), x)


# @ mismatch
def mismatch(left, right):
    """Of the sign of left - right. For tails it is their log ratio, which is nearly linear."""
    far = np.log(np.maximum(left, 1e-320)) - np.log(right)
    ratio = np.where(np.abs(left - right) < right / 2, np.log1p((left - right) / right), far)
    return np.where((left >= 0) & (right > 0), ratio, left - right)


# @ place
def place(u, low, high):
    """The real line, mapped onto the interval from low to high."""
    inset = (high - low) / (1 + np.exp(np.abs(u)))
    above = np.where(np.isinf(low), np.sinh(u), low + np.exp(u))
    below = np.where(np.isinf(low), high - np.exp(u), np.where(u < 0, low + inset, high - inset))
    return np.where(np.isinf(high), above, below)


# @ opposite
def opposite(x, y):
    """Whether 0 lies from x to y."""
    return np.sign(x) * np.sign(y) <= 0


# @ halfway
def halfway(a, b):
    """A root may be hundreds of decades nearer to 0 than the other end is."""
    return (a + b) / np.where(((a == 0) | (b == 0)) & (np.abs(a + b) < 1e-6), 1e9, 2)


# @ crossing
def crossing(f, low, high):
    """Where f changes sign, and its value there: step out, then secants and bisection."""
    fa = fb = centre = f(place(0.0, low, high))
    a = b = np.zeros(np.shape(centre))
    tried = [(0.0, centre), (0.0, centre)]
    for far in np.outer(2.0 ** np.arange(11), [0.68, -0.68]).flat:
        searching = ~opposite(fa, fb) & ~np.isnan(centre)
        if not searching.any():
            break
        tried.append((far, f(place(far, low, high))))
        ends = zip((*tried[-3], *tried[-1]), (a, fa, b, fb))
        a, fa, b, fb = (np.where(searching, new, old) for new, old in ends)
    active = found = opposite(fa, fb)
    a, fa, b, fb = np.where(np.abs(fa) < np.abs(fb), (b, fb, a, fa), (a, fa, b, fb))
    before, f_before, steps = a, fa, [np.inf, np.inf]
    for n in range(400):
        scale = np.where(np.isinf(low) & np.isinf(high), np.abs(b), np.maximum(np.abs(b), 1))
        u = b - (b - before) * (fb / (fb - f_before))
        is_close = (np.abs(u - b) <= 1e-12 * scale) & (np.abs(b - before) < 1e-3)
        is_done = (np.abs(a - b) <= 4e-16 * scale) | ((n > 2) & is_close & (np.abs(fb) < 1e-9))
        active = active & (np.abs(fb) > 0) & ~is_done
        if not active.any():
            break
        is_gain = (u != b) & opposite(u - a, u - b) & (np.abs(u - b) < steps[-2] / 2)
        u = np.where(active, np.where(is_gain, u, halfway(a, b)), b)
        steps.append(np.abs(u - b))
        fu = f(place(u, low, high))
        a, before, f_before, b, fb = np.where(opposite(fu, fb), b, a), b, fb, u, fu
    return np.where(found, place(b, low, high), np.nan), fb


# @ bracket
def bracket(f, x):
    """A distance from x within which f is seen to change sign. An exact zero at 0 needs none."""
    found = np.where((x == 0) & (f(x) == 0), 0, np.nan) if np.any(x == 0) else np.nan * x
    width = np.maximum(4e-16 * np.abs(x), 1e-305)
    for _ in range(40):
        if np.all(np.isnan(found) == np.isnan(x)):
            break
        is_crossed = np.sign(f(x - width)) * np.sign(f(x + width)) < 0
        found, width = np.where(np.isnan(found) & is_crossed, width, found), 4 * width
    return found


# @ root
def root(f, one, other):
    """Zeros of f between the limits, how far they move for a change in f, and their brackets.

    The sign changes at a jump or a pole too, but there f is not small beside its change nearby.
    """
    low, high = np.minimum(one, other), np.maximum(one, other)
    x, fx = crossing(f, low, high)
    zero = zero_gain = np.nan
    # A longer step rises above the noise in f.
    for share, scale in ((1e-6, np.abs(x)), (1e-6, 1), (1e-2, np.abs(x))):
        step = share * np.minimum(scale, np.minimum(x - low, high - x))
        step = np.maximum(step, 1e-15 * np.abs(x))
        rise, fall = f(x + step) - fx, f(x - step) - fx
        gain = step / np.minimum(np.abs(rise), np.abs(fall))
        is_small = np.abs(fx) * gain <= np.maximum(1e-4 * step, 4e-16 * np.abs(x))
        is_new = np.isnan(zero) & opposite(rise, fall) & is_small
        zero = np.where(is_new, x - fx / (rise - fall) * 2 * step, zero)
        zero_gain = np.where(is_new, gain, zero_gain)
        if np.all(np.isnan(zero) == np.isnan(x)):
            break
    return zero, zero_gain, bracket(f, zero)


# @ summit
def summit(g, a, b):
    """Where g is largest between a and b, by golden sections."""
    x = (a + b) / 2
    gx = g(x)
    for _ in range(200):
        u = x + 0.382 * (np.where(b - x > x - a, b, a) - x)
        if not np.any(np.abs(u - x) > 0):
            break
        gu = g(u)
        beaten, x, gx = np.where(gu > gx, x, u), np.where(gu > gx, u, x), np.fmax(gu, gx)
        a, b = np.where(beaten < x, beaten, a), np.where(beaten > x, beaten, b)
    # The sections never reach an end, or 0.
    is_zero = opposite(a, b) & ~(g(np.zeros_like(x)) < gx)
    return np.select([is_zero, ~(g(a) <= gx), ~(g(b) <= gx)], [0, a, b], x)


# @ hair
def hair(x):
    """The least distance from x at which an integrand is studied. Its square does not underflow."""
    return (np.abs(x) + np.maximum(4e-15 * np.abs(x), 1e-150)) - np.abs(x)


# @ is_needle
def is_needle(g, x, inward):
    """Whether g has a peak within rounding of x that is too narrow for any node to see."""
    step = inward * hair(x)
    drop = g(x + step) - g(x + 2 * step)
    return (drop > 8) & ~(g(x) + drop <= -1500)


# @ cut_at_peaks
def cut_at_peaks(f, landmarks, start, end):
    """The limits and, in order between them, the sharp maxima of the landmarks, on a first axis.

    They are NaN where a peak may be too narrow for doubles.
    """
    middle = (start + end) / 2
    samples = [middle, *(g(middle) for g in (f, *landmarks))]
    low, high, *_ = np.broadcast_arrays(np.minimum(start, end), np.maximum(start, end), *samples)
    x, index = np.linspace(low, high, 33), np.arange(33)
    cuts, is_lost = [low, high], False
    for g in landmarks:
        y = np.broadcast_to(g(x), x.shape)
        is_lost, y = is_lost | np.all(y == -np.inf, axis=0), np.fmax(y, -np.inf)
        far_left, left, right, far_right = (y[np.clip(index + k, 0, 32)] for k in (-2, -1, 1, 2))
        left[0] = -np.inf
        is_peak = (y > left) & (y >= right) & (y > 0.5 + np.minimum(far_left, far_right))
        for rank in range(1, 1 + is_peak.sum(axis=0).max(initial=0)):
            is_next = is_peak & (is_peak.cumsum(axis=0) == rank)
            k = is_next.argmax(axis=0)
            a, b = (low + (high - low) * np.clip(k + side, 0, 32) / 32 for side in (-1, 1))
            cut = np.clip(summit(g, np.where(is_next.any(axis=0), a, b), b), low, high)
            is_lost = is_lost | is_next.any(axis=0) & is_needle(g, cut, np.where(k < 16, 1, -1))
            # The rule itself sees a peak at a limit.
            is_inside = (k % 32 > 0) | (g(cut) > np.where(k, y[-1], y[0]) + 0.01)
            is_cut = is_next.any(axis=0) & is_inside
            if is_cut.any():
                cuts.append(np.where(is_cut, cut, high))
    return np.where(is_lost, np.nan, np.sort(cuts, axis=0))


# @ node_sums
def node_sums(f, low, high, every):
    """The sums of the tanh-sinh rule's terms at these nodes, and of their sizes."""
    total = size = 0
    # The nodes take a new first axis, as many at once as keep the arrays small.
    for u in np.array_split(every, min(len(every), 1 + len(every) * np.size(low) // 20000)):
        u = np.reshape(u, (-1, *[1] * np.ndim(low)))
        t = special.expit(-np.pi * np.sinh(np.abs(u)))
        inset, end = (high - low) * t, np.where(u < 0, low, high)
        heights = f(np.where(u < 0, end + inset, end - inset))
        # Within rounding of a limit, f need not have a value.
        is_lost = ~np.isfinite(heights) & (inset <= 1e-14 * np.abs(end) + 1e-300)
        terms = np.where(is_lost, 0, np.pi * np.cosh(u) * inset * (1 - t) * heights)
        total, size = total + terms.sum(axis=0), size + np.abs(terms).sum(axis=0)
    return np.array([total, size])


# @ unseen
def unseen(f, low, high, u):
    """What may lie between the limits and the nodes at -u and u, from the heights a hair inside."""
    inset, hairs = (high - low) * special.expit(-np.pi * np.sinh(u)), hair(np.array([low, high]))
    is_gap = hairs < inset
    if not is_gap.any():
        return 0
    heights = f(np.array([low + hairs[0], high - hairs[1]]))
    return inset * np.nansum(np.where(is_gap, np.abs(heights), 0), axis=0)


# @ tanh_sinh
def tanh_sinh(f, low, high):
    """The integral over one piece, that of |f|, and the last change as the step is halved."""
    reach, change, settled = 3.0, np.inf, low == high
    sums = node_sums(f, low, high, np.arange(-reach, reach + 0.1, 1 / 8)) / 8
    while reach < 6:
        reach += 1 / 8
        outermost = node_sums(f, low, high, [-reach, reach])
        sums, rim = sums + outermost / 8, outermost[1] + unseen(f, low, high, reach)
        if not np.any(rim > 1e-13 * sums[1]):  # Else an end is singular.
            break
    for level in range(4, 12):
        step, before, last_change = 2.0**-level, sums[0], change
        sums = sums / 2 + step * node_sums(f, low, high, np.arange(step - reach, reach, 2 * step))
        size, change = sums[1], np.abs(sums[0] - before)
        is_small = ~(change > 1e-12 * size + 1e-305) & ((size != 0) & (reach < 4.5) | (level > 5))
        is_noise = (level > 6) & (change < 1e-6 * size) & (change > last_change / 2)
        settled = settled | is_small | is_noise
        if np.all(settled):
            break
    return np.array([*sums, change + rim])


# @ integrate
def integrate(f, landmarks, start, end):
    """The integral of f, that of |f|, and the error of the rule."""
    cuts = cut_at_peaks(f, landmarks, start, end)
    total, size, error = sum(tanh_sinh(f, low, high) for low, high in zip(cuts, cuts[1:]))
    return np.sign(end - start) * total, size, error


# @ rough
def rough(f, landmarks, start, end):
    """The integral of |f|, to about one digit."""
    cuts, nodes = cut_at_peaks(f, landmarks, start, end), np.arange(-3, 3.1, 1 / 4)
    return [sum(node_sums(f, low, high, nodes)[1] for low, high in zip(cuts, cuts[1:])) / 4]


# @ finer
def finer(target, size):
    """The next target for what is left out of a sum of this size, or None if the last will do."""
    wanted = np.maximum(NEGLIGIBLE * size, 1e-305)
    is_coarse = target > 1e4 * wanted
    return np.where(is_coarse, wanted, target) if is_coarse.any() else None


# @ vouched
def vouched(tolerance, least):
    """Keep a value where its error is within the tolerance, and else give NaN.

    Beside a change of sign, the error is measured against the values 1% away in one input.
    """

    def around(function, inputs):
        size = 0
        for k, x in enumerate(inputs):
            pairs = (function(*inputs[:k], x * factor, *inputs[k + 1 :]) for factor in (0.99, 1.01))
            below, above = (np.where(1e3 * error <= np.abs(y), y, np.nan) for y, error in pairs)
            size = np.fmax(size, opposite(below, above) * np.minimum(np.abs(below), np.abs(above)))
        return size

    def decorate(function):
        @wraps(function)
        @np.errstate(all="ignore")
        def checked(*args, **named):
            call = signature(function).bind(*args, **named)
            call.apply_defaults()
            inputs = [np.asarray(x, dtype=float) for x in call.args]
            value, error = np.broadcast_arrays(*function(*inputs))
            size = np.array(np.maximum(np.abs(value), least))
            is_doubtful = np.isfinite(error) & (error > tolerance * size)
            if is_doubtful.any() and inputs:
                inputs = np.broadcast_arrays(*inputs)
                again = is_doubtful.reshape(-1, *inputs[0].shape).any(axis=0)
                nearby = around(function, [x[again] for x in inputs])
                size[..., again] = np.maximum(size[..., again], nearby)
            return np.where(np.isfinite(value) & (error <= tolerance * size), value, np.nan)[()]

        return checked

    return decorate
