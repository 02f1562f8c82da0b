"""The tails of the classical largest comparisons, for exported NumPy code.

Each is first found for a known variance, with t in standard deviations of one comparison.
"""

import numpy as np
from scipy import special

from conecheck.numerics.export.runtime.numpy_gauss import collocation
from conecheck.numerics.export.runtime.numpy_helpers import (
    NEGLIGIBLE,
    ROUNDING,
    UNDERFLOW,
    norm_sf,
    stirling_error,
)

# @ NORMAL_REACH
NORMAL_REACH = 10  # So far from its peak, an integrand over one mean is negligible.


# @ bell
def bell(z):
    return np.exp(-z * z / 2) / np.sqrt(2 * np.pi)


# @ normal_grid
def normal_grid(precision, low, high):
    """The trapezoid rule's nodes from beyond `low` to `high`, and their normal weights. Its step
    suits the convolution of anything with a normal density of this precision."""
    step = np.pi / np.sqrt(20 * precision)
    z = high - np.arange(0.5, (high - low + NORMAL_REACH) / step) * step
    return z, step * bell(z)


# @ variance_term
def variance_term(u, df):
    """The log of the density of u = log s over its greatest value, where df s^2 is chi-squared."""
    if abs(u) > 0.25:
        return df / 2 * (2 * u - np.expm1(2 * u))
    return -df * u * np.cumprod(2 * u / np.arange(2, 18)).sum()


# @ mean_over_s
def mean_over_s(known, k, t, df):
    """The mean of known(t s), for a statistic that spans k dimensions. The rule is the trapezoid's
    in log s, with its nodes drawn apart where both s and t s are small."""
    half, ratio, total = df / 2, max(t, 0) / np.sqrt(df), 0
    if half < 10:
        height = half**half * np.exp(-half) / special.gamma(half)
    else:
        height = np.sqrt(half / (2 * np.pi)) * np.exp(-stirling_error(half))
    spread = 160 / (df + k)
    step = np.pi * np.arctan(np.sqrt(spread)) / (42 + 40 * np.log1p(spread) / spread)
    peak = -np.log1p(ratio**2) / 2 if ratio < 1 else -np.log(np.hypot(1, ratio))
    bend = np.exp(-np.log(max(1, abs(t))) - peak - 3)
    for i, way in ((0, -1), (1, 1)):
        term = np.inf
        while term > NEGLIGIBLE / 10 * total:
            shift = i * step - bend * np.expm1(-i * step)
            weight = np.exp(variance_term(peak + shift, df)) * (1 + bend * np.exp(-i * step))
            term = weight * known(t * np.exp(peak) * np.exp(shift))
            total, i = total + term, i + way
    return 2 * height * step * total


# @ studentized_tail
@np.errstate(all="ignore")
def studentized_tail(known, fits, t, df, k, *design):
    """P(T > t s) and its error, broadcast. known(t, k, *design) is P(T > t)."""

    def one(fits, t, df, k, *design):
        def at(x):
            return float(x < 0) if abs(x) > 40 else known(x, int(k), *design)

        if np.isnan(t) or not (fits and df >= 1):
            return np.nan
        return at(t) if df > 1e25 or np.isinf(t) else mean_over_s(at, k, t, df)

    value = np.vectorize(one, otypes=[float])(fits, t, df, k, *design)[()]
    growth = 64 + 2 * np.asarray(k) + 8 * abs(np.log(value + UNDERFLOW))
    return np.minimum(value, 1), ROUNDING * value * growth + 1e-303


# @ dunnett_sf
@np.errstate(all="ignore")
def dunnett_sf(t, df, sizes, sides):
    """The tail of the largest t, or |t|, of the other groups against the first: an integral over
    the control's mean z. With two sides it is even in z."""
    sizes = np.ravel(sizes).astype(float)
    ratios, counts = np.unique(sizes[1:] / sizes[:1], return_counts=True)
    fits = 2 <= len(sizes) <= 101 and (sizes > 0).all() and (sizes / sizes[0]).sum() <= 1e6

    def known(t, _, sides):
        if sides == 2 and t <= 0:
            return 1
        far = max(t, 0) * np.sqrt(ratios[-1] / (1 + ratios[-1]))
        z, weights = normal_grid(1 + ratios @ counts, -far, 0 if sides == 2 else NORMAL_REACH)
        middle, width = np.outer(z, np.sqrt(ratios)), t * np.sqrt(1 + ratios)
        chance = norm_sf(width + middle) + (norm_sf(width - middle) if sides == 2 else 0)
        return -sides * weights @ np.expm1(np.log1p(-np.minimum(chance, 1)) @ counts)

    return studentized_tail(known, fits & np.isin(sides, (1, 2)), t, df, len(sizes) - 1, sides)


# @ range_sf
def range_sf(q, df, k):
    """The tail of the studentized range of k means: an integral over the least mean z."""

    def known(t, k):
        if t <= 0:
            return 1
        gap = t * np.sqrt(2)
        z, weights = normal_grid(k, -gap / 2, NORMAL_REACH - gap / 2)
        above = norm_sf(z)
        far = np.minimum(norm_sf(z + gap) / above, 1)
        return -k * weights @ (above ** (k - 1) * np.expm1((k - 1) * np.log1p(-far)))

    return studentized_tail(known, np.isin(k, np.arange(2, 101)), q / np.sqrt(2), df, k)


# @ williams_sf
def williams_sf(t, df, k):
    """The tail of Williams' t-bar at the highest of k doses: an integral over the control's mean z.
    Sparre Andersen's identity gives the chance that one of the first j running means passes a
    level, from the chance that each does."""

    def known(t, k):
        gap = t * np.sqrt(2)
        z, weights = normal_grid(k + 1, -max(gap, 0) / 2, NORMAL_REACH - max(gap, 0) / 2)
        alone = norm_sf(np.outer(np.sqrt(np.arange(1, k + 1)), z + gap))
        passed = np.zeros((k + 1, len(z)))
        for j in range(1, k + 1):
            passed[j] = (alone[:j] + passed[j - 1 :: -1] * (1 - alone[:j])).sum(axis=0) / j
        return weights @ passed[k]

    return studentized_tail(known, np.isin(k, np.arange(1, 21)), t, df, k)


# @ PANEL
PANEL = 20  # The nodes of Gauss's rule on one panel.


# @ hayter_sf
def hayter_sf(h, df, k):
    """The tail of the largest studentized rise from an earlier to a later one of k means.

    f is the density of the least of the first j means, where they have no rise above the gap, with
    a row for each panel from the top. The next mean lies in the gap or is a new least. With a
    negative gap the means must fall in order, once each is raised by that much more than the last.
    """
    nodes, A = collocation(PANEL)

    def known(t, k):
        gap, width = t * np.sqrt(2), np.sqrt(20 / (k + 2))
        panels = np.arange((2 * NORMAL_REACH + max(gap, 0) / 2) / width)
        x = NORMAL_REACH - (panels[:, None] + nodes) * width
        density, too_high, weights = bell(x), norm_sf(x + gap), width * A[:, -1]
        f, within, total = density, norm_sf(x) - too_high, 0
        for j in range(1, k):
            total += (f * too_high @ weights).sum()
            higher = width * f @ A[:, :-1]
            higher[1:] += np.cumsum(f[:-1] @ weights)[:, None]
            f = bell(x + j * gap) * higher if gap < 0 else f * within + density * higher
        return 1 - (f @ weights).sum() if gap < 0 else total

    return studentized_tail(known, np.isin(k, np.arange(2, 21)), h / np.sqrt(2), df, k)
