"""`Formula.vectorized`: the NumPy code of `conecheck export`, loaded here."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from conecheck.derivations.language.domains import Optional
from conecheck.derivations.language.errors import InputError, unknown
from conecheck.derivations.language.formula import Formula
from conecheck.numerics import arguments, evaluate
from conecheck.numerics.export import targets
from conecheck.numerics.export.arrays import rank_of_domain
from conecheck.numerics.export.runtime.numpy_helpers import as_numbers


def _by_evaluator(formula: Formula) -> Callable[..., Any]:
    """For a formula that does not export: point by point, with no estimate of the error."""
    ranks = list(map(rank_of_domain, formula.parameters.values()))

    def one(*values: Any) -> Any:
        pairs = zip(formula.names, formula.parameters.values(), values, strict=True)
        given = {
            name: x
            for name, domain, x in pairs
            if not isinstance(domain, Optional) or x != math.inf
        }
        try:
            inputs = arguments.bind(formula, given)
        except InputError:
            return math.nan
        return evaluate.approximate(formula.working, inputs)

    def each(*values: Any) -> Any:
        columns = np.broadcast_arrays(
            *(x for x, rank in zip(values, ranks, strict=True) if not rank)
        )
        shape, found = columns[0].shape if columns else (), []
        for point in np.ndindex(shape):
            numbers = (float(column[point]) for column in columns)
            pairs = zip(values, ranks, strict=True)
            found.append(one(*(x if rank else next(numbers) for x, rank in pairs)))
        entries = np.moveaxis(np.array(np.broadcast_arrays(*found), dtype=float), 0, -1)
        return entries.reshape(entries.shape[:-1] + shape)[()]

    return each


@lru_cache(maxsize=256)
def _compiled(formula: Formula) -> Callable[..., Any]:
    try:
        source = targets.bare_source(formula, "numpy", name="formula")
    except InputError:
        return _by_evaluator(formula)
    namespace: dict[str, Any] = {}
    exec(compile(source, "<conecheck.vectorized>", "exec"), namespace)
    return namespace["formula"]


def _in_order(formula: Formula, given: Mapping[str, Any]) -> list[np.ndarray]:
    for name in given.keys() - set(formula.names):
        raise unknown(f"parameter of {formula.id}:", name, formula.names)
    values, shapes = [], []
    for name, domain in zip(formula.names, formula.parameters.values(), strict=True):
        if given.get(name) is None and not isinstance(domain, Optional):
            raise InputError(f"{formula.id} needs a value for {name}")
        try:
            values.append(as_numbers(math.inf if given.get(name) is None else given[name]))
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{name} must be a number or an array of numbers") from None
        shapes += [] if rank_of_domain(domain) else [values[-1].shape]
    try:
        np.broadcast_shapes(*shapes)
    except ValueError:
        raise InputError(f"the shapes {', '.join(map(str, shapes))} do not broadcast") from None
    return values


def vectorized(
    formula: Formula, named: Callable[[Any, dict[str, Any]], dict[str, Any]]
) -> Callable[..., Any]:
    """`named` gives the arguments of a call by their names."""
    code = _compiled(formula)

    def function(*args: Any, **given: Any) -> Any:
        return code(*_in_order(formula, named(args, given)))

    function.__doc__ = f"{formula.id}({', '.join(formula.names)}) in float64, over arrays."
    return function
