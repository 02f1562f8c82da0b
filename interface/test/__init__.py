"""The papers' tests on your data. Each returns a `conecheck.Result`.

regression      Do the coefficients of a linear model have these signs, or this order?
estimates       The same, from any fit: its estimates and their covariance.
mean            Is a mean vector 0, or positive?
order           Are the means or variances of groups equal, or in this order?
doses           At which doses does the mean differ from a control's?
bounds          Does a nonlinear or non-nested hypothesis on the coefficients hold?
lines           Do regression lines keep one order over an interval?
inequalities    Do some linear combinations of a normal mean share one sign?
"""

from conecheck.test.coefficients import bounds, regression
from conecheck.test.dose_response import doses
from conecheck.test.given_estimates import estimates
from conecheck.test.groups import order
from conecheck.test.mean_vector import mean
from conecheck.test.signs import inequalities, lines

__all__ = ["bounds", "doses", "estimates", "inequalities", "lines", "mean", "order", "regression"]
