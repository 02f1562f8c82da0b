"""Shirahata (1979): k normal groups of sizes n, against falling means or falling variances.

m is the sum of the n_i - 1. `means` are the group means and S2 the sum of squares within groups;
`variances` are the S_i^2/(n_i - 1).
"""
