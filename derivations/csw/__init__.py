"""Chongcharoen, Singh and Wright (2002): testing theta = 0 against theta >= 0.

X is N(theta, V). For the mean of n observations, multiply theta by sqrt(n). Where `df` is given,
V is known only up to a constant, which is estimated on df further degrees of freedom: (n - 1)p in
Shorack's test, (n - 1)(p + 1) in Bartholomew's, and m in Hillier's.
"""

# What a letter means, unless a module or a formula says otherwise.
NOTATION = {
    "V": "the covariance matrix of the normal vector X; with df, up to an unknown factor sigma^2",
    "theta": "the true mean of X; with df, over sigma",
    "p": "the number of variables",
    "n": "the number of observations, each of all the variables",
    "alpha": "the significance level",
    "df": "the degrees of freedom of the estimate of sigma^2; leave it out if sigma^2 is known",
}
