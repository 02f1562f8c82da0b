"""A caller's data, vectors and matrices, in the form that the tests work on."""

from collections.abc import Collection
from os import PathLike
from typing import Any

import numpy as np
import sympy as sp

from conecheck.derivations.errors import InputError, PrecisionError
from conecheck.numerics import inputs
from conecheck.numerics.evaluate import approximate
from conecheck.reading import frames
from conecheck.reading.sources import Options


def load(
    data: Any, names: Collection[str] | None, reading: dict[str, Any]
) -> tuple[Any, list[str]]:
    """A file is read; anything else is passed on. `reading` holds the reader's options."""
    options = dict(reading)
    keep_case = options.pop("keep_case", False)
    if stray := set(options) - {"encoding", "decimal", "sheet"}:
        raise InputError(f"unknown argument {min(stray)!r}")
    if isinstance(data, str | PathLike):
        return frames.read(data, names, Options(**options), keep_case)
    return data, []


def array(name: str, given: Any, dimensions: int) -> np.ndarray:
    """A finite vector or matrix of floats, from numbers or from text such as "[1,1/2]"."""
    x = sp.Symbol(name)
    try:
        found = np.array(approximate(x, {x: inputs.exact(given)}), dtype=float, ndmin=dimensions)
    except (ValueError, PrecisionError) as error:
        raise InputError(
            f"{name}: "
            f"{error if isinstance(error, InputError) else 'it is not a regular array of numbers'}"
        ) from None
    if found.ndim != dimensions or not found.size or not np.isfinite(found).all():
        raise InputError(f"{name} must be a {['finite number', 'vector', 'matrix'][dimensions]}")
    return found


def number(name: str, given: Any) -> float:
    return float(array(name, given, 0))
