"""A caller's data, vectors and matrices, in the form that the tests work on."""

from collections.abc import Callable, Sequence
from functools import wraps
from os import PathLike
from typing import Any, ParamSpec, TypeVar

import numpy as np
import sympy as sp

from conecheck.api.annotations import Data, Reading
from conecheck.derivations.language.errors import InputError, PrecisionError
from conecheck.inference.models import model_terms
from conecheck.inference.models.names import match
from conecheck.numerics.evaluate import approximate
from conecheck.numerics.inputs.exact import exact
from conecheck.reading import frames
from conecheck.reading.frames import Wanted
from conecheck.reading.sources import Options

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
SHAPES = {0: "finite number", 1: "vector", 2: "matrix"}


def within_float64(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """An overflow is an error, where NumPy would warn and go on with infinities."""

    @wraps(function)
    def guarded(*args: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        try:
            with np.errstate(over="raise"):
                return function(*args, **keywords)
        except (FloatingPointError, OverflowError):
            raise PrecisionError(
                "a result is beyond the range of float64; give the numbers in other units"
            ) from None

    return guarded


def check_reading(reading: Reading) -> None:
    if stray := set(reading) - Reading.__optional_keys__:
        raise InputError(f"unknown argument {min(stray)!r}")


def load(data: Data, wanted: Wanted, reading: Reading) -> tuple[Data, list[str]]:
    """A file is read; anything else is passed on. `reading` holds the reader's options."""
    check_reading(reading)
    if isinstance(data, str | PathLike):
        options = Options(reading.get("encoding"), reading.get("decimal"), reading.get("sheet"))
        return frames.read(data, wanted, options, reading.get("keep_case", False))
    return data, []


def load_for(
    data: Data,
    model: model_terms.Model,
    reading: Reading,
    numbers: Sequence[str] = (),
    groups: Sequence[str] = (),
) -> tuple[Data, list[str]]:
    """The data of a model, with these further columns."""
    names = [*model.columns, *numbers, *groups]
    optional = [name for name in model.constants if name not in (*numbers, *groups)]
    return load(data, Wanted(names, optional, [*model.groups, *groups]), reading)


def in_order(matrix: Any, names: list[str]) -> Any:
    """A matrix whose columns bear these names, with its rows and columns in their order."""
    labels = [str(label) for label in getattr(matrix, "columns", ())]
    found = [match(name, labels) for name in names]
    if len(labels) != len(names) or not any(found) or all(map(str.isdigit, labels)):
        return matrix
    if len({*found} - {None}) < len(names):
        if all(label in (None, labels[i]) for i, label in enumerate(found)):
            return matrix
        raise InputError(
            f"the matrix is for {', '.join(labels)}, but the columns are {', '.join(names)}"
        )
    rows = np.array(matrix, dtype=object)
    if rows.shape != (len(names), len(names)):
        return matrix
    order = [labels.index(str(label)) for label in found]
    return rows[np.ix_(order, order)].tolist()


def array(name: str, given: Any, dimensions: int) -> np.ndarray:
    """A finite vector or matrix of floats, from numbers or from text such as "[1,1/2]"."""
    x = sp.Symbol(name)
    try:
        found = np.array(approximate(x, {x: exact(given)}), dtype=float, ndmin=dimensions)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (ValueError, PrecisionError):
        raise InputError(f"{name}: it is not a regular array of numbers") from None
    if found.ndim != dimensions or not found.size or not np.isfinite(found).all():
        raise InputError(f"{name} must be a {SHAPES[dimensions]}")
    return found


def number(name: str, given: Any) -> float:
    return float(array(name, given, 0))
