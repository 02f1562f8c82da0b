"""Equality for results that hold a user's points and answers, which may be arrays or NaN."""

from collections.abc import Mapping

import numpy as np


def same(first: object, second: object) -> bool:
    """Whether two values have equal content. A NaN is the same as a NaN."""
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        return first.keys() == second.keys() and all(same(first[k], second[k]) for k in first)
    first, second = _without_array(first), _without_array(second)
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(same, first, second))
    return bool(first == second or (first != first and second != second))


def _without_array(value: object) -> object:
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value


class Record:
    """Two records are equal if their attributes are the same."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and same(vars(self), vars(other))

    def __hash__(self) -> int:
        return hash(type(self))
