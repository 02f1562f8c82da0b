"""What exported code promises. The code holds itself to this, and so does its check."""

import sympy as sp

from conecheck.derivations.language.engines import ConeMixture, cone_weights
from conecheck.derivations.language.nodes import Defined, Given, Integral, Named, Piecewise, Series

TOLERANCE = 1e-11
SMALLEST = 1e-290  # Below this doubles are about to underflow, and error is relative to it.
NEARBY = 0.01  # A value is near a change of sign if moving one input by this share shows one.


def is_absolute(expr: sp.Basic) -> bool:
    """Whether the value is a sum of multiples of series and integrals, or a cone's weights.

    Such a value is added up from larger parts, and below 1 its error is absolute. A quotient by
    one, its logarithm or a root is not such a value.
    """
    if isinstance(expr, Series | Integral | ConeMixture | cone_weights):
        return True
    if isinstance(expr, Defined):
        return is_absolute(expr.general())
    if isinstance(expr, Piecewise | sp.Piecewise):
        return any(is_absolute(value) for value, _ in expr.args)
    if isinstance(expr, sp.Add | sp.Mul | Named | Given):
        return any(map(is_absolute, expr.args))
    return False
