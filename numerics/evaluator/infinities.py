"""Arithmetic with ±infinity. A form whose limit is not settled, such as inf - inf, has no value."""

import math
from collections.abc import Sequence
from fractions import Fraction

from conecheck.numerics.backends.base import NOT_FINITE, Backend, Undefined, Unsettled
from conecheck.numerics.backends.values import Value, is_array, is_complex, is_infinite

ZERO, ONE = Fraction(0), Fraction(1)

# Each function's limits at -infinity and at infinity. None is no limit.
LIMITS: dict[str, tuple[Value, Value]] = {
    "exp": (ZERO, math.inf),
    "Abs": (math.inf, math.inf),
    "sign": (-ONE, ONE),
    "ceiling": (-math.inf, math.inf),
    "norm_sf": (ONE, ZERO),
    "rgamma": (None, ZERO),
    **dict.fromkeys(("log", "gamma", "loggamma"), (None, math.inf)),
}


def are_among(backend: Backend, values: Sequence[Value]) -> bool:
    """Whether these rules apply. Float64 has its own."""
    return float in map(type, values) and not backend.arrays


def _no_value(form: str) -> Undefined:
    return Undefined(f"{form} has no value")


def _check_finite(backend: Backend, x: Value) -> None:
    """Infinity must not swallow a part that has no value."""
    if is_array(x) or backend.size(backend.lift(x)) == math.inf:
        raise Unsettled(NOT_FINITE)


def _sign(backend: Backend, x: Value) -> int:
    if type(x) in (Fraction, float):
        return (x > 0) - (x < 0)
    _check_finite(backend, x)
    if is_complex(x) or (sign := backend.sign(x)) is None:
        raise Unsettled(NOT_FINITE)
    return sign


def add(backend: Backend, values: Sequence[Value]) -> float:
    for value in values:
        if not is_infinite(value):
            _check_finite(backend, value)
    infinite = set(filter(is_infinite, values))
    if len(infinite) > 1:
        raise _no_value("inf - inf")
    return infinite.pop()


def multiply(backend: Backend, values: Sequence[Value]) -> float:
    sign = math.prod(_sign(backend, value) for value in values)
    if not sign:
        raise _no_value("inf/inf or 0*inf")
    return sign * math.inf


def power(backend: Backend, x: Value, y: Value) -> Value:
    if is_infinite(x):
        is_whole = type(y) is Fraction and y.denominator == 1
        if x < 0 and not is_whole:
            raise _no_value("a fractional power of -inf")
        if not (sign := _sign(backend, y)):
            raise _no_value("inf^0")
        if sign < 0:
            return ZERO
        return x if x > 0 or y % 2 else math.inf
    if _sign(backend, x) < 0:
        raise _no_value("an infinite power of a negative number")
    if not (growth := _sign(backend, x - 1) * _sign(backend, y)):
        raise _no_value("1^inf")
    return math.inf if growth > 0 else ZERO


def function(backend: Backend, name: str, *values: Value) -> Value:
    if name in ("max", "min"):
        infinite, other = values if is_infinite(values[0]) else values[::-1]
        if not is_infinite(other):
            _check_finite(backend, other)
        return infinite if (infinite > 0) == (name == "max") else other
    if name == "atan":
        return _sign(backend, values[0]) * backend.pi() / 2
    limit = LIMITS[name][values[0] > 0] if name in LIMITS else None
    if limit is None:
        raise _no_value(f"{name}({', '.join(str(x) for x in values if is_infinite(x))})")
    return limit
