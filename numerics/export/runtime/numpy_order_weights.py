"""The weights of simple orders with equal groups, for exported NumPy code."""

import numpy as np

from conecheck.numerics.export.runtime.numpy_helpers import ROUNDING, UNDERFLOW

# @ MAX_GROUPS
MAX_GROUPS = 10000


# @ order_weights
def order_weights(blocks):
    """The coefficients of the product of (x + i)/(1 + i), over 0 < i < k for each block of k."""
    blocks, w = np.ravel(blocks).astype(float), np.ones(1)
    if not (np.all((blocks >= 1) & (np.floor(blocks) == blocks)) and blocks.sum() <= MAX_GROUPS):
        return w * np.nan, w * np.nan
    for k in blocks:
        for i in range(1, int(k)):
            w = np.convolve(w, [i, 1]) / (1 + i)
    return w, (len(w) - 1) * (3 * ROUNDING * w + UNDERFLOW)
