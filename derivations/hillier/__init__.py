"""Hillier (1986): testing gamma = 0 against gamma >= 0 in y = X beta + Z gamma + u.

Z has k columns and m = n - k - p. The rho are the correlations of Z'M_x Z, and lam is
gamma'Z'M_x Z gamma / sigma^2.
"""

# What a letter means, unless a module or a formula says otherwise.
NOTATION = {
    "k": "the number of coefficients tested",
    "m": "the error degrees of freedom of the full regression",
    "alpha": "the significance level",
    "lam": "the noncentrality of the F test of the same coefficients",
    "rho": "the correlation of the two tested regressors (not of their estimates), with the "
    "untested ones partialled out",
    "rho12": "the correlation of tested regressors 1 and 2, with the untested regressors "
    "partialled out",
    "rho13": "the correlation of tested regressors 1 and 3, with the untested regressors "
    "partialled out",
    "rho23": "the correlation of tested regressors 2 and 3, with the untested regressors "
    "partialled out",
}
