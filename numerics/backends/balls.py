"""The Arb back end: a finite ball says that the value exists, is real, and lies in the ball."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, ClassVar

import numpy as np
from flint import acb, arb, fmpq

from conecheck.numerics.backends import ball_quadrature, wide_boxes
from conecheck.numerics.backends.ball_functions import FUNCTIONS, Function
from conecheck.numerics.backends.base import NOT_REAL, Backend, Integrand, Undefined
from conecheck.numerics.backends.values import Value, each, is_array


def _guarded(function: Function) -> Callable[..., Any]:
    """What has no value keeps none, though Arb would let 0 be the power, or 1 the sine, of nan."""

    def apply(backend: "Balls", *values: Any) -> Any:
        kinds = set(map(type, values))
        if float in kinds or not all(value.is_finite() for value in values):
            return arb.nan()
        result = function.complex(*map(acb, values)) if acb in kinds else function.real(*values)
        if result.is_finite():
            # What is real on a whole box is constant there, and need not keep clear of any cut.
            return result.real if type(result) is acb and result.imag.is_zero() else result
        if acb not in kinds and function.outside(*values):
            raise Undefined(NOT_REAL)
        return arb.nan()

    return apply


def _are_real(values: Sequence[Value]) -> bool:
    return set(map(type, values)) == {arb} and all(map(arb.is_finite, values))


class Balls(Backend):
    evidence = "proven"
    rigorous = True
    functions: ClassVar = {name: _guarded(f) for name, f in FUNCTIONS.items()}

    def number(self, exact: Fraction) -> arb:
        if exact.denominator == 1:
            return arb(exact.numerator)
        return arb(fmpq(exact.numerator, exact.denominator))

    def apply(self, name: str, *values: Value) -> Value:
        """An array of real balls, as at a rule's nodes, skips the checks that find nothing."""
        first, *others = values
        if type(first) is np.ndarray and not any(map(is_array, others)):
            fixed, real = list(map(self.lift, others)), FUNCTIONS[name].real
            if _are_real([*first.flat, *fixed]):
                results = [real(x, *fixed) for x in first.flat]
                if _are_real(results):
                    return np.fromiter(results, object, first.size).reshape(first.shape)
        return super().apply(name, *values)

    def pi(self) -> arb:
        return arb.pi()

    def sign(self, x: Any) -> int | None:
        real = x.real
        if real > 0 or real < 0:
            return 1 if real > 0 else -1
        if x == 0:
            return 0
        self.doubtful = True
        return None

    def size(self, x: Any) -> float:
        if isinstance(x, float) or not x.is_finite():
            return math.inf
        mantissa, exponent = x.abs_upper().man_exp()
        if not mantissa:
            return -math.inf
        return max(-1e300, min(int(exponent) + mantissa.bit_length(), 1e300))

    def square(self, x: Any) -> Any:
        return wide_boxes.square(x) if type(x) in (arb, acb) else x * x

    def mid(self, x: arb) -> arb:
        return x.mid()

    def hull(self, values: Sequence[Value]) -> Value:
        def union(x: Any, y: Any) -> Any:
            both = x + y
            if not both.is_finite():
                return arb.nan()
            return acb(x).union(acb(y)) if isinstance(both, acb) else x.union(y)

        return reduce(lambda x, y: each(union, x, y), values)

    def widen(self, x: Value, error: Value) -> Value:
        def widened(value: Any, doubt: Any) -> Any:
            slack = arb(0, doubt.abs_upper()) if doubt.is_finite() else arb.nan()
            return value + (acb(slack, slack) if acb in (type(value), type(doubt)) else slack)

        return each(widened, x, error)

    def integrate(self, f: Integrand) -> Any:
        return ball_quadrature.integrate(self, f)

    def glance(self, f: Integrand, floor: Value) -> Any:
        return ball_quadrature.glance(self, f, floor)

    def to_ball(self, x: arb) -> arb:
        return x

    def from_ball(self, ball: arb) -> arb:
        return ball
