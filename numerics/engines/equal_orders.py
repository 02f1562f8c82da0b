"""The exact weights of independent simple orders of equal groups."""

from fractions import Fraction
from functools import lru_cache

from flint import fmpq, fmpq_poly

from conecheck.derivations.language.engines import order_weights
from conecheck.numerics.backends.values import Value
from conecheck.numerics.evaluator.linear_algebra import fraction
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.terms import Term
from conecheck.numerics.evaluator.walk import evaluates


@lru_cache(maxsize=256)
def _coefficients(blocks: tuple[Fraction, ...]) -> tuple[Fraction, ...]:
    product = fmpq_poly([1])
    for size in blocks:
        for i in range(1, int(size)):
            product *= fmpq_poly([fmpq(i, i + 1), fmpq(1, i + 1)])
    return tuple(map(fraction, product.coeffs()))


@evaluates(order_weights)
def rule(scope: Scope, term: Term) -> Value:
    return _coefficients(*scope.values(term))
