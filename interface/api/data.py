"""A caller's data, vectors and matrices, in the form that the tests work on."""

from collections.abc import Callable, Collection, Sequence
from functools import wraps
from os import PathLike
from typing import Any, ParamSpec, TypeVar

import numpy as np
import pandas as pd
import sympy as sp

from conecheck.api.annotations import Data, Reading
from conecheck.derivations.language.errors import InputError, PrecisionError
from conecheck.inference.models import model_terms
from conecheck.inference.models.columns import Origin, table
from conecheck.inference.models.names import match
from conecheck.numerics.evaluate import approximate
from conecheck.numerics.inputs.exact import exact
from conecheck.reading import frames, summaries, wide
from conecheck.reading.frames import Habits, Wanted
from conecheck.reading.missing import Missing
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


def _opened(data: Data, names: Collection[str], reading: Reading) -> frames.Table:
    check_reading(reading)
    options = Options(reading.get("encoding"), reading.get("decimal"), reading.get("sheet"))
    habits = Habits(options, reading.get("keep_case", False), Missing.of(reading.get("missing")))
    if isinstance(data, str | PathLike):
        return frames.opened(data, names, habits)
    return frames.Typed(table(data), habits)


def opened_plain(data: Data, names: Collection[str], reading: Reading) -> frames.Table:
    """A table that is taken as it stands. `names` help to find its header."""
    if reading.get("wide") is not None or reading.get("spread") is not None:
        raise InputError("wide and spread are for the tests that have a model")
    found = _opened(data, names, reading)
    found.habits.missing.check(found.headings)
    return found


def load(data: Data, wanted: Wanted, reading: Reading) -> tuple[pd.DataFrame, list[str]]:
    """A frame with the wanted columns, and notes. `reading` holds the reader's options."""
    found = opened_plain(data, wanted.names or (), reading)
    if wanted.names is None and summaries.is_headed_as_one(found):
        raise summaries.lacks_rows("this test")
    return found.columns(wanted), found.notes


def load_for(
    data: Data,
    model: model_terms.Model,
    reading: Reading,
    numbers: Sequence[str] = (),
    groups: Sequence[str] = (),
) -> tuple[pd.DataFrame, list[str]]:
    """The data of a model, with these further columns, and with a row for each observation.

    A wide table is stacked, and a summary gives rows that have its means and standard deviations.
    """
    chosen = wide.chosen(reading.get("wide"))
    names = list(dict.fromkeys([*model.columns, *numbers, *groups]))
    found = _opened(data, [*names, *chosen], reading)
    is_long = model.has_dot
    model = model.over(found.headings, [*numbers, *groups])
    names = list(dict.fromkeys([*model.columns, *names]))
    found.habits.missing.check([*found.headings, *names])
    optional = [name for name in model.constants if name not in (*numbers, *groups)]
    wanted = Wanted(names, optional, [*model.groups, *groups], model.regressors)
    frame = None
    if is_long and chosen:
        raise InputError("with wide, name the terms of the model in place of '.'")
    if model.response and not (chosen or is_long):
        frame = summaries.rows(found, model.response, wanted, reading.get("spread"))
    if frame is None and reading.get("spread") is not None:
        raise InputError(f"spread is for a summary, and {found.name} is not read as one")
    if frame is None:
        frame = wide.stacked(found, model.response, wanted, chosen)
    return found.columns(wanted) if frame is None else frame, list(dict.fromkeys(found.notes))


def needs_rows(data: Data, method: str) -> None:
    """Refuse loaded data that only stand in for a summary."""
    if Origin.of(data).layout == "summary":
        raise summaries.lacks_rows(method)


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
