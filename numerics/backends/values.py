"""The values that a walk passes around.

A value is a Fraction while it is exact, a back end's number once it is not, a tuple for a vector,
and a Ramp or a NumPy array while it runs over the index of a series or the nodes of an integral.
Infinity, as a limit or a parameter that was left out, is `math.inf`.
"""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb, arb

from conecheck.derivations.language.errors import InputError

Value = Any


@dataclass(frozen=True, eq=False)
class Ramp:
    """The exact array `start + halves/2`: what an index and its shifts by half-integers are."""

    start: Fraction
    halves: np.ndarray

    def tabulate(self, function: Callable[[Fraction], Value]) -> np.ndarray:
        """The function of every entry, computed once for each distinct one."""
        distinct, where = np.unique(self.halves, return_inverse=True)
        table = np.empty(len(distinct), dtype=object)
        table[:] = [function(self.start + Fraction(int(h), 2)) for h in distinct]
        return table[where.reshape(self.halves.shape)]

    def times(self, factor: Fraction) -> "Ramp | None":
        """The product, if it still moves in half steps."""
        largest = max(int(np.abs(self.halves).max()), 1) * abs(factor.numerator)
        if largest > 2**40 or factor.denominator > 2:  # Far short of overflowing 64 bits.
            return None
        halves, remainder = np.divmod(self.halves * factor.numerator, factor.denominator)
        return None if remainder.any() else Ramp(self.start * factor, halves)


def as_number(value: Value) -> Value:
    """The value, which must not be a vector."""
    if isinstance(value, tuple):
        raise InputError("a vector was given where a number is needed")
    return value


def is_array(value: Value) -> bool:
    return isinstance(value, np.ndarray | Ramp)


def is_infinite(value: Value) -> bool:
    return isinstance(value, float) and math.isinf(value)


def is_complex(value: Value) -> bool:
    """Whether it is or holds a complex box."""
    if isinstance(value, np.ndarray):
        return value.dtype == object and acb in map(type, value.flat)
    return any(map(is_complex, value)) if isinstance(value, tuple) else isinstance(value, acb)


def is_exact(value: Value) -> bool:
    if isinstance(value, tuple):
        return all(map(is_exact, value))
    return isinstance(value, Fraction) or is_infinite(value)


def fingerprint(value: Value) -> Hashable:
    """A key that is equal for equal values. Balls cannot be hashed themselves."""
    if isinstance(value, tuple):
        return tuple(map(fingerprint, value))
    if isinstance(value, arb):
        return ("ball", value.mid().man_exp(), value.rad().man_exp()) if value.is_finite() else None
    return (
        (type(value), value)
        if isinstance(value, Hashable) and not isinstance(value, acb)
        else object()
    )


def deep(function: Callable[..., Value], *values: Value) -> Value:
    """Apply a function to every entry of vectors or matrices of one shape."""
    if isinstance(values[0], tuple):
        return tuple(deep(function, *entries) for entries in zip(*values, strict=True))
    return function(*values)


def leaves(value: Value) -> list[Value]:
    if isinstance(value, tuple):
        return [leaf for entry in value for leaf in leaves(entry)]
    return [value]


def each(function: Callable[..., Value], *values: Value) -> Value:
    """Apply a function of numbers to arrays of them, with broadcasting."""
    ramps = [i for i, value in enumerate(values) if is_array(value)]
    if not ramps:
        return function(*values)
    if len(ramps) == 1 and isinstance(values[at := ramps[0]], Ramp):
        return values[at].tabulate(lambda x: function(*values[:at], x, *values[at + 1 :]))
    arrays = (v.tabulate(lambda x: x) if isinstance(v, Ramp) else v for v in values)
    return np.frompyfunc(function, len(values), 1)(*arrays)
