"""Chongcharoen, Singh and Wright (2002): testing theta = 0 against theta >= 0.

X is N(theta, V). For the mean of n observations, multiply theta by sqrt(n). Where `df` is given,
V is known only up to a constant, which is estimated on df further degrees of freedom: (n - 1)p in
Shorack's test, (n - 1)(p + 1) in Bartholomew's, and m in Hillier's.
"""
