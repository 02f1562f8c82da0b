"""Hillier (1986): testing gamma = 0 against gamma >= 0 in y = X beta + Z gamma + u.

Z has k columns and m = n - k - p. The rho are the correlations of Z'M_x Z, and lam is
gamma'Z'M_x Z gamma / sigma^2.
"""
