"""Dufour (1989): bounds on the null distribution of T = (SS0 - SS1)/SS1.

The regression has n observations and k coefficients. The null restricts q linear combinations of
them. For the liberal bound the null fixes p combinations, and the alternative contains a linear
set that fixes only d of those.
"""
