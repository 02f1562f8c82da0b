"""The helpers of exported NumPy code. Each begins at its "@" line, and uses only those above it."""

from functools import wraps
from inspect import signature

import numpy as np
from scipy import special

# @ MAX_TERMS
MAX_TERMS = 4096  # A series is cut no later.

# @ MAX_REACH
MAX_REACH = 1e18  # An infinite integral is cut no farther out.

# @ MAX_RANGE
MAX_RANGE = 1e7  # A finite sum, product or list has no more terms.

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
    r, total = 1 / (x * x), 0
    for term in terms:
        total = total * r + term
    return total / x


# @ log_beta
def log_beta(a, b):
    """log |B(a, b)|, without the cancellation of a difference of large log gammas."""
    low, high = 1.0 * np.minimum(a, b), 1.0 * np.maximum(a, b)
    shared = stirling_error(high) - stirling_error(low + high) - (high - 0.5) * np.log1p(low / high)
    own = special.gammaln(low) + low - low * np.log(low + high)
    if np.any(low >= 10):
        many = np.log(2 * np.pi / low) / 2 + stirling_error(low) + low * np.log(low / (low + high))
        own = np.where(low < 10, own, many)
    value, is_small = np.array(shared + own), (high < 10) | (low <= 0)
    value[is_small] = special.betaln(low[is_small], high[is_small])
    return value[()]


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


# @ log_share
def log_share(x, y):
    """log x, where y = 1 - x. The smaller of the two is the accurate one."""
    return np.where(x < y, np.log(x), np.log1p(-y))


# @ beta_ratio
def beta_ratio(x, y, a, b):
    """I_x(a, b), where y = 1 - x. Near 1, x would have lost the digits that y keeps."""
    if np.ndim(b) == 0 and b == 1 and np.all((a > 0) & (x > 0) & (y > 0)):
        return np.exp(a * log_share(x, y))
    log_b = special.gammaln(a) + special.gammaln(b) - special.gammaln(a + b)
    x, y, a, b = np.broadcast_arrays(x, y, a, b)
    point = np.clip(np.where(x < y, x, 1 - y), 0, 1)
    density = np.exp((a - 1) * np.log(x) + (b - 1) * np.log(y) - log_b)
    lost = np.where((x > y) & np.isfinite(density), density * (1 - point - y), 0)
    value = np.array(special.betainc(a, b, point) + lost)
    # betaincc is ten times as slow, and is kept for where that correction would not do.
    near = (y < np.minimum(0.5, 1e-2 * (a + b))) & ((y < 1e-4) | (a + b > 1000))
    if near.any():
        value[near] = special.betaincc(b[near], a[near], np.maximum(y[near], 0))
    # SciPy can lose all the digits of a far tail.
    far = (value < 1e-200) & (x > 0) & (x * (b + 1) <= y * (a + 1))
    if far.any():
        value[far] = far_beta_tail(*(1.0 * z[far] for z in (x, y, a, b)))
    value = np.where(a == 0, x >= 0, np.where(b == 0, y <= 0, value))
    is_lost = (a > 0) & (b > 0) & (a * b < 1e-305)  # SciPy is wrong where this underflows.
    return np.where(np.isnan(x + y) | is_lost, np.nan, value)


# @ beta_descent
def beta_descent(count, x, y, start, b, step):
    """I_x(a + n step, b) for n below count. Lowering a by 1 adds x^a y^b / (a B(a, b))."""
    rungs, stride = [None] * int(count), round(1 / step)
    for last in range(len(rungs) - stride, len(rungs)):
        value = rise = 0
        for n in range(last, -1, -stride):
            a = start + n * step
            if np.any(rise < 1e-280):  # A rise that has underflowed would never grow.
                logs = a * log_share(x, y) + b * log_share(y, x)
                value, rise = beta_ratio(x, y, a, b), np.exp(logs - log_beta(a, b)) / a
                rise = np.where((x <= 0) | (y <= 0) | (b == 0), 0, rise)
            else:
                rise = rise * (a + 1) / (x * (a + b))
                value = value + rise
            rungs[n] = value
    return iter(rungs)


# @ beta_ladder
def beta_ladder(count, x, y, a, b, step, *firsts):
    """I_x(a, b + n step), from the first two. Raising b by 1 adds x^a y^b / (b B(a, b))."""
    log_x, log_y = log_share(x, y), log_share(y, x)

    def run(b, value):
        is_faint = True
        for _ in range(int(count)):
            if is_faint:  # A rise that has underflowed would never grow.
                log_b = -np.log(a) if np.all(b == 1) else log_beta(a, b)
                rise = np.exp(a * log_x + b * log_y - log_b) / b
                is_faint = np.any((value < 1e-280) & (x > 0))
            yield value
            value, rise, b = value + rise, rise * (y * (a + b)) * (1 / (b + 1)), b + 1

    for values in zip(*map(run, [b + offset for offset in np.arange(0, 1, step)], firsts)):
        yield from values


# @ longer
def longer(n, rest, target):
    """The next length to try for a series. The steps shorten as its rest nears the target."""
    growth = 1.5 if np.any(rest > 1e11 * target) else 1.2 if np.any(rest > 1e4 * target) else 1.08
    return np.minimum(np.ceil(growth * n), MAX_TERMS)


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
    """Where f changes sign, and its value there: step out, then parabolas and bisection."""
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
    before, f_before, older, f_older, steps = a, fa, np.nan, np.nan, [np.inf, np.inf]
    for n in range(400):
        scale = np.where(np.isinf(low) & np.isinf(high), np.abs(b), np.maximum(np.abs(b), 1))
        u = b - (b - before) * (fb / (fb - f_before))
        bend = (b - before) / (fb - f_before) - (before - older) / (f_before - f_older)
        curved = u + fb * f_before * bend / (fb - f_older)
        u = np.where(np.abs(curved - u) < np.abs(u - b), curved, u)
        is_close = (np.abs(u - b) <= 1e-12 * scale) & (np.abs(b - before) < 1e-3)
        is_done = (np.abs(a - b) <= 4e-16 * scale) | ((n > 2) & is_close & (np.abs(fb) < 1e-9))
        active = active & (np.abs(fb) > 0) & ~is_done
        if not active.any():
            break
        is_gain = (u != b) & opposite(u - a, u - b) & (np.abs(u - b) < steps[-2] / 2)
        u = np.where(active, np.where(is_gain, u, halfway(a, b)), b)
        steps.append(np.abs(u - b))
        fu, older, f_older = f(place(u, low, high)), before, f_before
        a, before, f_before, b, fb = np.where(opposite(fu, fb), b, a), b, fb, u, fu
    return np.where(found, place(b, low, high), np.nan), fb


# @ bracket
def bracket(f, x):
    """A distance from x within which f is seen to change sign. An exact zero at 0 needs none."""
    found = np.where((x == 0) & (f(x) == 0), 0, np.nan) if np.any(x == 0) else np.nan * x
    width = np.maximum(2e-15 * np.abs(x), 1e-305)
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

    It also says where a peak may be too narrow for doubles.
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
    return np.sort(cuts, axis=0), is_lost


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
    cuts, is_lost = cut_at_peaks(f, landmarks, start, end)
    cuts = np.where(is_lost, np.nan, cuts)
    total, size, error = sum(tanh_sinh(f, low, high) for low, high in zip(cuts, cuts[1:]))
    return np.sign(end - start) * total, size, error


# @ rough
def rough(f, landmarks, start, end):
    """The integral of |f|, to about one digit. Far out, a landmark may be lost in rounding."""
    cuts, nodes = cut_at_peaks(f, landmarks, start, end)[0], np.arange(-3, 3.1, 1 / 4)
    return [sum(node_sums(f, low, high, nodes)[1] for low, high in zip(cuts, cuts[1:])) / 4]


# @ finer
def finer(target, size):
    """The next target for what is left out of a sum of this size, or None if the last will do."""
    wanted = np.maximum(NEGLIGIBLE * size, 1e-305)
    is_coarse = target > 1e4 * wanted
    return np.where(is_coarse, wanted, target) if is_coarse.any() else None


# @ span_of
def span_of(first, stop):
    """first, first + 1, ... below stop, for all the points. One that is too long is left out."""
    first, stop = np.broadcast_arrays(first, stop)
    kept = (stop > first) & (stop - first <= MAX_RANGE) & (first == np.ceil(first))
    return np.arange(first[kept].min(), stop[kept].max(), dtype=float) if kept.any() else []


# @ stacked
def stacked(entries):
    """An array from a list of its entries or rows. The axes of the points follow its own."""
    rows = entries if entries and isinstance(entries[0], list) else None
    flat = [x for row in rows for x in row] if rows else entries
    array = np.array(np.broadcast_arrays(*flat), dtype=float)
    return array.reshape(len(rows), -1, *array.shape[1:]) if rows and flat else array


# @ length_of
def length_of(x):
    return np.float64(len(x) or np.nan)


# @ width_of
def width_of(x):
    return np.float64(x.shape[1] if x.size else np.nan)


# @ entry_of
def entry_of(x, i):
    """Entry i, counting from 1, or NaN if there is none."""
    if np.ndim(i) and len(x):
        return np.select([i == k + 1 for k in range(len(x))], list(x), np.nan)
    return x[int(i) - 1] if len(x) and 1 <= i <= len(x) and i == int(i) else np.float64(np.nan)


# @ cell_of
def cell_of(x, i, j):
    if np.ndim(i):
        return entry_of([entry_of(row, j) for row in x], i)
    return entry_of(x[int(i) - 1] if 1 <= i <= len(x) and i == int(i) else [], j)


# @ as_numbers
def as_numbers(x):
    """A date is not read as a count, nor a complex number as its real part. Masked is NaN."""
    if x is None or np.asarray(x).dtype.kind in "cmM":
        raise TypeError(f"expected real numbers, not {getattr(x, 'dtype', x)}")
    return np.ma.filled(x.astype(float), np.nan) if np.ma.is_masked(x) else np.asarray(x, float)


# @ as_vector
def as_vector(x):
    """Its numbers, or none if it is not a vector."""
    x = np.atleast_1d(as_numbers(x))
    return x if x.ndim == 1 else np.empty(0)


# @ as_covariance
def as_covariance(V):
    """The matrix if it is symmetric to within rounding and positive definite, or an empty one."""
    V, none = as_numbers(V), np.empty((0, 0))
    if V.ndim != 2 or V.shape != V.T.shape or not np.isfinite(V).all():
        return none
    scale = np.sqrt(np.abs(np.diag(V)))
    if np.any(np.abs(V - V.T) > 1e-12 * np.outer(scale, scale)):
        return none
    V = np.where(V == V.T, V, V / 2 + V.T / 2)
    try:
        return V if np.isfinite(np.linalg.cholesky(V)).all() else none
    except np.linalg.LinAlgError:
        return none


# @ each_matrix
def each_matrix(f, M, shape):
    """f, which gives this shape, of the matrix at each point. It is NaN where f fails."""
    found = np.full(shape + M.shape[2:], np.nan)
    for point in np.ndindex(M.shape[2:]):
        try:
            found[(..., *point)] = f(M[(..., *point)])
        except np.linalg.LinAlgError:
            continue
    return found[()]


# @ matrix_product
def matrix_product(A, B):
    fits = A.size and B.size and A.shape[1] == len(B)
    return np.einsum("ij...,jk...->ik...", A, B) if fits else np.empty((0, 0))


# @ matrix_det
def matrix_det(M):
    return each_matrix(np.linalg.det, M, ())


# @ matrix_inverse
def matrix_inverse(M):
    """That of a symmetric matrix is symmetric."""

    def one(M):
        X = np.linalg.inv(M)
        return X / 2 + X.T / 2 if np.array_equal(M, M.T) else X

    return each_matrix(one, M, M.shape[:2])


# @ matrix_inverse_sqrt
def matrix_inverse_sqrt(M):
    """The symmetric one."""

    def one(M):
        values, vectors = np.linalg.eigh(as_covariance(M))
        half = vectors * values**-0.25
        return half @ half.T if half.size else np.nan

    return each_matrix(one, M, M.shape[:2])


# @ BATCH
BATCH = 4096  # So many points are computed together. More would not stay in the processor's cache.


# @ batches
def batches(count, keys):
    """The positions of the points, in groups that agree in each of the keys."""
    groups = [np.arange(count)]
    if keys and count > 1:
        order = np.lexsort(keys)
        changes = np.any([key[order[1:]] != key[order[:-1]] for key in keys], axis=0)
        groups = np.split(order, 1 + np.flatnonzero(changes))
    return [part for rows in groups for part in np.split(rows, range(BATCH, len(rows), BATCH))]


# @ vouched
def vouched(tolerance, least, rank=0, arrays=None, shaping=(), optional=()):
    """Keep a value if all of its error is within the tolerance, and else give NaN.

    Beside a change of sign, the error is measured against the values 1% away in one input.
    A value has `rank` axes of its own, before those of the points. `arrays` has a reader for each
    parameter that is passed whole. Those in `shaping` are given to the function one at a time.
    Those in `optional` may be None.
    """

    def estimates(function, whole, numbers, count):
        """The values and their errors, with the points on the last axis."""
        pieces = []
        for rows in batches(count, [numbers[name] for name in shaping]) if count else ():
            given = {name: x[rows] for name, x in numbers.items()}
            # What is the same at all the points is computed once.
            given |= {k: x[0] for k, x in given.items() if k in shaping or np.all(x == x[0])}
            *pair, inside = function(**whole, **given)
            if np.ndim(pair[0]) >= rank and np.size(pair[0]) and np.size(pair[1]):
                value, error = (np.reshape(x, (*np.shape(x)[:rank], -1)) for x in pair)
                is_given = inside & np.isfinite(value)
                pieces.append((rows, [np.where(is_given, x, np.nan) for x in (value, error)]))
        shape = np.max([x.shape[:-1] for _, (x, _) in pieces], axis=0) if pieces and rank else ()
        found = np.full((2, *shape, count), np.nan)
        found[1] = 0  # The NaN that pads a shorter array is no error.
        for rows, pair in pieces:
            for kind, x in enumerate(pair):
                found[kind][(*map(slice, x.shape[:-1]), rows)] = x
        return found

    def around(function, whole, numbers, shape):
        size = 0
        for name in numbers.keys() - set(shaping):
            moved = (numbers | {name: numbers[name] * factor} for factor in (0.99, 1.01))
            pairs = (estimates(function, whole, x, shape[-1]) for x in moved)
            below, above = (np.where(1e3 * error <= np.abs(y), y, np.nan) for y, error in pairs)
            if below.shape == above.shape == shape:
                least = np.minimum(np.abs(below), np.abs(above))
                size = np.fmax(size, opposite(below, above) * least)
        return size

    def decorate(function):
        parameters = signature(function)

        @wraps(function)
        @np.errstate(all="ignore")
        def checked(*args, **named):
            call = parameters.bind(*args, **named)
            call.apply_defaults()
            whole = {name: read(call.arguments[name]) for name, read in (arrays or {}).items()}
            call.arguments.update({k: np.inf for k in optional if call.arguments[k] is None})
            given = {k: as_numbers(x) for k, x in call.arguments.items() if k not in whole}
            shape = np.broadcast_shapes(*(x.shape for x in given.values()))
            numbers = {name: np.broadcast_to(x, shape).ravel() for name, x in given.items()}
            value, error = estimates(function, whole, numbers, int(np.prod(shape)))
            size = np.fmax(np.abs(value), least)
            is_doubtful = np.isfinite(error) & (error > tolerance * size)
            if is_doubtful.any():
                again = is_doubtful.reshape(-1, value.shape[-1]).any(axis=0)
                numbers = {name: x[again] for name, x in numbers.items()}
                nearby = around(function, whole, numbers, size[..., again].shape)
                size[..., again] = np.maximum(size[..., again], nearby)
            is_good = np.all(error <= tolerance * size, axis=tuple(range(value.ndim - 1)))
            value = np.where(is_good, value, np.nan)
            return value.reshape(value.shape[:-1] + shape)[()]

        return checked

    return decorate
