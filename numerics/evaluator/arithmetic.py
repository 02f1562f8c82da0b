"""Sums, products and elementary functions, exact for as long as their arguments are."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from operator import mul

import numpy as np

from conecheck.numerics.backends.base import NOT_FINITE, Backend, Undefined, Unsettled
from conecheck.numerics.backends.values import Ramp, Value, each, is_array, is_complex
from conecheck.numerics.evaluator import infinities, recurrences

ZERO, HALF, ONE = Fraction(0), Fraction(1, 2), Fraction(1)
MAX_EXACT_BITS = 50_000

# The rational points of the transcendental functions.
EXACT_AT = {
    **dict.fromkeys(("sin", "tan", "asin", "atan"), (ZERO, ZERO)),
    **dict.fromkeys(("exp", "cos"), (ZERO, ONE)),
    **dict.fromkeys(("log", "acos"), (ONE, ZERO)),
    "norm_sf": (ZERO, HALF),
    "norm_isf": (HALF, ZERO),
}
EXACT: dict[str, Callable[..., Fraction]] = {
    "ceiling": lambda x: Fraction(math.ceil(x)),
    "Abs": abs,
    "sign": lambda x: Fraction((x > 0) - (x < 0)),
    "max": max,
    "min": min,
}


def _split(values: Sequence[Value]) -> tuple[list[Fraction], list[Value]]:
    exact: list[Fraction] = []
    others: list[Value] = []
    for value in values:
        (exact if type(value) is Fraction else others).append(value)
    return exact, others


def add(backend: Backend, values: Sequence[Value]) -> Value:
    exact, others = _split(values)
    constant = sum(exact[1:], exact[0]) if exact else ZERO
    if not others:
        return constant
    if infinities.are_among(backend, others):
        return infinities.add(backend, values)
    if all(type(value) is Ramp for value in others):
        halves = reduce(np.add, (ramp.halves for ramp in others))
        return Ramp(constant + sum(ramp.start for ramp in others), halves)
    parts = [backend.lift(value) for value in ([constant, *others] if constant else others)]
    return backend.add(sorted(parts, key=_length)) if len(parts) > 1 else parts[0]


def _length(value: Value) -> int:
    return value.size if type(value) is np.ndarray else 0


def multiply(backend: Backend, values: Sequence[Value]) -> Value:
    exact, others = _split(values)
    constant = reduce(mul, exact) if exact else ONE
    if not others:
        return constant
    if infinities.are_among(backend, others):
        return infinities.multiply(backend, values)
    if len(others) == 1 and type(others[0]) is Ramp and (ramp := others[0].times(constant)):
        return ramp
    # Factors of one shape go together first, so that few products are taken over a whole grid.
    by_shape: dict[tuple[int, ...], Value] = {} if constant == 1 else {(): backend.number(constant)}
    for value in map(backend.lift, others):
        shape = value.shape if type(value) is np.ndarray else ()
        by_shape[shape] = by_shape[shape] * value if shape in by_shape else value
    product = reduce(np.multiply, sorted(by_shape.values(), key=_length))
    if not constant and not is_array(product) and backend.sign(product) == 0:
        return ZERO
    return product


def _exact_power(x: Fraction, y: Fraction) -> Fraction | None:
    if y.denominator == 2 and x >= 0:
        root = Fraction(math.isqrt(x.numerator), math.isqrt(x.denominator))
        return _exact_power(root, 2 * y) if root * root == x else None
    length = max(x.numerator.bit_length(), x.denominator.bit_length())
    if y.denominator != 1 or abs(y) * (length - 1) > MAX_EXACT_BITS:
        return None
    if x == 0 and y < 0:
        raise Undefined("the expression divides by zero here")
    return x**y.numerator


def power(backend: Backend, x: Value, y: Value) -> Value:
    if infinities.are_among(backend, (x, y)):
        return infinities.power(backend, x, y)
    if type(y) is Fraction:
        if type(x) is Fraction and (exact := _exact_power(x, y)) is not None:
            return exact
        if y == 2:
            return backend.square(backend.lift(x))
        if y == HALF:
            return backend.apply("sqrt", x)
    return backend.apply("power", x, y)


def function(backend: Backend, name: str, *values: Value) -> Value:
    if all(type(value) is Fraction for value in values):
        if name in EXACT:
            return EXACT[name](*values)
        if name in EXACT_AT and values[0] == EXACT_AT[name][0]:
            return EXACT_AT[name][1]
    if infinities.are_among(backend, values):
        return infinities.function(backend, name, *values)
    return backend.apply(name, *values)


def _outside(name: str, *values: Value) -> Fraction | None:
    """The tail's value if exact arguments put the point off the support or make it a point mass."""
    x, y, a, b = values if name == "beta_ratio" else (values[0], ONE, values[1], ONE)
    x, y, a, b = (v if type(v) is Fraction else HALF for v in (x, y, a, b))
    if x < 0 or (a > 0 and x == 0) or (b == 0 and y > 0):
        return ONE if name == "gamma_sf" else ZERO
    if a == 0 or y <= 0:
        return ZERO if name == "gamma_sf" else ONE
    return None


def _shape(backend: Backend, shape: Value) -> Value:
    """A parameter that is positive, or exactly 0."""
    sign = (shape > 0) - (shape < 0) if type(shape) is Fraction else backend.sign(shape)
    if sign is None or isinstance(shape, float):
        raise Unsettled(NOT_FINITE)
    if sign < 0:
        raise Undefined("degrees of freedom cannot be negative")
    return shape if sign else ZERO


def tail(backend: Backend, name: str, *values: Value) -> Value:
    """gamma_sf, gamma_cdf or beta_ratio."""
    if backend.arrays:
        return backend.apply(name, *values)
    points, shapes = values[: len(values) // 2], values[len(values) // 2 :]
    if any(map(is_array, values)):
        are_positive = all(type(shape) is Fraction and shape > 0 for shape in shapes)
        if backend.rigorous and are_positive and Ramp not in map(type, points):
            return backend.apply(name, *values)
        at = [] if any(map(is_array, points)) else [backend.lift(point) for point in points]
        if at and all(backend.sign(point) == 1 for point in at) and recurrences.applies(*shapes):
            if name == "beta_ratio":
                return recurrences.beta_ratios(backend, *at, *shapes)
            return recurrences.gamma_tails(backend, name, at[0], shapes[0])
        return each(lambda *scalars: backend.lift(tail(backend, name, *scalars)), *values)
    if name != "beta_ratio" and infinities.are_among(backend, points):
        _shape(backend, shapes[0])
        return ONE if (points[0] > 0) == (name == "gamma_cdf") else ZERO
    if any(type(point) is not Fraction and backend.size(point) == math.inf for point in points):
        raise Unsettled(NOT_FINITE)
    shapes = tuple(_shape(backend, shape) for shape in shapes)
    values = (*points, *shapes)
    if any(shape is ZERO for shape in shapes):
        # A point mass: only the signs of x and y matter.
        signs = [backend.sign(backend.lift(point)) for point in points]
        if None in signs and is_complex(points):
            raise Unsettled(NOT_FINITE)
        if None in signs:
            return backend.hull([backend.number(ZERO), backend.number(ONE)])
        values = (*(Fraction(sign or 0) for sign in signs), *shapes)
    edge = _outside(name, *values)
    return backend.apply(name, *values) if edge is None else edge
