"""Shirahata (1979): k normal groups of sizes n, against falling means or falling variances.

m is the sum of the n_i - 1. `means` are the group means and S2 the sum of squares within groups;
`variances` are the S_i^2/(n_i - 1).
"""

# What a letter means, unless a module or a formula says otherwise.
NOTATION = {
    "n": "the sizes of the groups, with the largest expected mean or variance first",
    "means": "the sample mean of each group",
    "S2": "the sum of squares within groups",
    "variances": "the sample variance of each group, with the divisor n - 1",
}
