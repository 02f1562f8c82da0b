"""Liu (2000): testing that the h_i'theta are all positive or all negative, for Y ~ N(theta, I).

The h_i are unit vectors, and z_i = h_i'Y. For two of them, r = h_1'h_2 and s = r / sqrt(1 - r^2).
"""

# What a letter means, unless a module or a formula says otherwise.
NOTATION = {
    "alpha": "the significance level",
    "s": "r / sqrt(1 - r^2), where r <= 0 is the correlation of the two z statistics",
    "d": "the share of the unused level that goes to the upper edge of the region; 1/2 is even",
}
