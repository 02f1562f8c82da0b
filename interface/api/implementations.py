"""`conecheck.check_implementation`."""

from collections.abc import Callable
from functools import partial
from typing import Any

from conecheck.api.formulas import Formula, formula
from conecheck.derivations.language.errors import InputError
from conecheck.verify.code import implementations
from conecheck.verify.code.implementations import ImplementationCheck


def check_implementation(
    id: str | Formula,
    function: Callable[..., Any],
    *,
    examples: int = 100,
    seed: int = 0,
    tolerance: float = 1e-9,
    absolute: bool = False,
) -> ImplementationCheck:
    """The worst input and error of your own code for a formula, over its whole domain.

    `function` takes the formula's parameters in order, as floats, ints and arrays. The error is
    relative or, with `absolute`, absolute for values up to 1. Beyond the usual range the code may
    decline a point, with a NaN or an error. The result counts those, and the points left unjudged.
    """
    if not callable(function):
        raise InputError("function must be callable")
    search = implementations.Search(formula(id), tolerance, absolute)
    search.draw(examples, seed)
    return search.judge(partial(implementations.answers, function))
