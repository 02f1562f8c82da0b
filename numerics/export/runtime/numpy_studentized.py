"""The tails of the classical largest comparisons, for exported NumPy code.

Each is first found for a known variance, with t in standard deviations of one comparison.
"""

from functools import lru_cache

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
    found, near = df / 2 * (2 * u - np.expm1(2 * u)), np.abs(u) <= 0.25
    series = (u[near, None] * (2 / np.arange(2, 18))).cumprod(axis=1).sum(axis=1)
    found[near] = -df * u[near] * series
    return found


# @ known_tail
def known_tail(known, t, *design):
    return float(t < 0) if abs(t) > 40 else known(t, *design)


# @ NODE_BLOCK
NODE_BLOCK = 16  # So many nodes are computed and remembered together.


# @ known_block
@lru_cache(maxsize=16384)
def known_block(known, design, unit, step, index):
    """The tails at one block of the nodes t = unit exp(v - exp(-v - 3)), for v in equal steps."""
    v = step * (NODE_BLOCK * index + np.arange(NODE_BLOCK))
    nodes = unit * np.exp(v) * np.exp(-np.exp(-v - 3))
    return np.array([known_tail(known, t, *design) for t in nodes], dtype=float)


# @ mean_over_s
def mean_over_s(known, t, df, k, *design):
    """The mean of known(t s), for a statistic that spans k dimensions. The rule is the trapezoid's
    in log s, with its nodes drawn apart where both s and t s are small. Its step and unit are
    powers of 2, so that other t and df meet the same nodes."""
    half, ratio, spread = df / 2, max(t, 0) / df**0.5, 160 / (df + k)
    if half < 10:
        height = half**half * np.exp(-half) / special.gamma(half)
    else:
        height = np.sqrt(half / (2 * np.pi)) * np.exp(-stirling_error(half))
    widest = np.pi * np.arctan(spread**0.5) / (42 + 40 * np.log1p(spread) / spread)
    step = 2 ** np.floor(np.log2(widest))
    unit = np.sign(t) * 2 ** np.floor(np.log2(min(abs(t), 1)))
    peak = np.log(t / unit) - (np.log1p(ratio**2) / 2 if ratio < 1 else np.log(np.hypot(1, ratio)))

    def node_near(offset):
        return int((peak + offset + special.wrightomega(-peak - offset - 3)) // step)

    # Distances are taken from the node at the peak, which keeps their digits when df is large.
    centre, reach = node_near(0), 60 / df
    bend = np.exp(-centre * step - 3)
    at_centre = np.log(np.exp(centre * step) / (t / unit)) - bend
    while True:
        first = node_near(-(reach**0.5) - reach) // NODE_BLOCK
        last = node_near(np.log1p(2 * reach**0.5 + 2 * reach) / 2) // NODE_BLOCK + 1
        tails = [known_block(known, (k, *design), unit, step, i) for i in range(first, last)]
        away = step * np.arange(first * NODE_BLOCK - centre, last * NODE_BLOCK - centre, 1.0)
        drawn = bend * np.expm1(-away)
        weights = np.exp(variance_term(at_centre + (away - drawn), df)) * (1 + bend + drawn)
        terms = weights * np.concatenate(tails)
        total, reach = terms.sum(), 2 * reach
        if not max(terms[0], terms[-1]) > NEGLIGIBLE / 10 * total:
            return 2 * height * step * total


# @ studentized_tail
@np.errstate(all="ignore")
def studentized_tail(known, fits, t, df, k, *design):
    """P(T > t s) and its error, broadcast. known(t, k, *design) is P(T > t)."""

    def one(fits, t, df, k, *design):
        if np.isnan(t) or not (fits and df >= 1):
            return np.nan
        if df > 1e25 or abs(t) in (0, np.inf):
            return known_tail(known, t, int(k), *design)
        return mean_over_s(known, t, df, int(k), *design)

    points = np.broadcast(fits, t, df, k, *design)
    value = np.array([one(*point) for point in points], dtype=float).reshape(points.shape)[()]
    growth = 64 + 2 * np.asarray(k) + 8 * abs(np.log(value + UNDERFLOW))
    return np.minimum(value, 1), ROUNDING * value * growth + 1e-303


# @ whole_within
def whole_within(k, least, most):
    return (np.floor(k) == k) & (np.clip(k, least, most) == k)


# @ dunnett_known
@lru_cache(maxsize=256)
def dunnett_known(sizes):
    """For these sizes, the tail as an integral over the control's mean z. With two sides it is
    even in z."""
    ratios, counts = np.unique(np.divide(sizes[1:], sizes[:1]), return_counts=True)

    def known(t, _, sides):
        if sides == 2 and t <= 0:
            return 1
        far = max(t, 0) * np.sqrt(ratios[-1] / (1 + ratios[-1]))
        z, weights = normal_grid(1 + ratios @ counts, -far, 0 if sides == 2 else NORMAL_REACH)
        middle, width = np.outer(z, np.sqrt(ratios)), t * np.sqrt(1 + ratios)
        chance = norm_sf(width + middle) + (norm_sf(width - middle) if sides == 2 else 0)
        return -sides * weights @ np.expm1(np.log1p(-np.minimum(chance, 1)) @ counts)

    return known


# @ dunnett_sf
@np.errstate(all="ignore")
def dunnett_sf(t, df, sizes, sides):
    """The tail of the largest t, or |t|, of the other groups against the first."""
    sizes = np.ravel(sizes).astype(float)
    fits = 2 <= len(sizes) <= 101 and (sizes > 0).all() and (sizes / sizes[0]).sum() <= 1e6
    known = dunnett_known(tuple(sizes.tolist()))
    return studentized_tail(known, fits & whole_within(sides, 1, 2), t, df, len(sizes) - 1, sides)


# @ range_known
def range_known(t, k):
    """An integral over the least mean z."""
    if t <= 0:
        return 1
    gap = t * np.sqrt(2)
    z, weights = normal_grid(k, -gap / 2, NORMAL_REACH - gap / 2)
    above = norm_sf(z)
    far = np.minimum(norm_sf(z + gap) / above, 1)
    return -k * weights @ (above ** (k - 1) * np.expm1((k - 1) * np.log1p(-far)))


# @ range_sf
def range_sf(q, df, k):
    """The tail of the studentized range of k means."""
    return studentized_tail(range_known, whole_within(k, 2, 100), q / np.sqrt(2), df, k)


# @ williams_known
def williams_known(t, k):
    """An integral over the control's mean z. Sparre Andersen's identity gives the chance that one
    of the first j running means passes a level, from the chance that each does."""
    gap = t * np.sqrt(2)
    z, weights = normal_grid(k + 1, -max(gap, 0) / 2, NORMAL_REACH - max(gap, 0) / 2)
    alone = norm_sf(np.outer(np.sqrt(np.arange(1, k + 1)), z + gap))
    passed = np.zeros((k + 1, len(z)))
    for j in range(1, k + 1):
        passed[j] = (alone[:j] + passed[j - 1 :: -1] * (1 - alone[:j])).sum(axis=0) / j
    return weights @ passed[k]


# @ williams_sf
def williams_sf(t, df, k):
    """The tail of Williams' t-bar at the highest of k doses."""
    return studentized_tail(williams_known, whole_within(k, 1, 20), t, df, k)


# @ PANEL
PANEL = collocation(20)  # Gauss's rule on one panel.


# @ hayter_known
def hayter_known(t, k):
    """f is the density of the least of the first j means, where they have no rise above the gap,
    with a row for each panel from the top. The next mean lies in the gap or is a new least. With a
    negative gap the means must fall in order, once each is raised by that much more than the last.
    """
    (nodes, A), gap, width = PANEL, t * np.sqrt(2), np.sqrt(20 / (k + 2))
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


# @ hayter_sf
def hayter_sf(h, df, k):
    """The tail of the largest studentized rise from an earlier to a later one of k means."""
    return studentized_tail(hayter_known, whole_within(k, 2, 20), h / np.sqrt(2), df, k)
