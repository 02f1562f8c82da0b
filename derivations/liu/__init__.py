"""Liu (2000): testing that the h_i'theta are all positive or all negative, for Y ~ N(theta, I).

The h_i are unit vectors, and z_i = h_i'Y. For two of them, r = h_1'h_2 and s = r / sqrt(1 - r^2).
"""
