"""The weights of simple orders with equal groups, for exported mpmath code."""

from mpmath import mp

# @ MAX_GROUPS
MAX_GROUPS = 10000


# @ order_weights
def order_weights(blocks):
    """The coefficients of the product of (x + i)/(1 + i), over 0 < i < k for each block of k."""
    if not all(k >= 1 and mp.isint(k) for k in blocks) or sum(blocks) > MAX_GROUPS:
        return [mp.nan], [mp.nan]
    counts = [1]  # Whole numbers, so that only the last division rounds.
    for k in blocks:
        for i in range(1, int(k)):
            counts = [i * same + fewer for same, fewer in zip([*counts, 0], [0, *counts])]
    total = sum(counts)
    w = [mp.mpf(count) / total for count in counts]
    return w, [2 * mp.eps * weight for weight in w]
