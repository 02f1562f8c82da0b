"""`conecheck.check_implementation`."""

from collections.abc import Callable
from typing import Any

from conecheck.api.formulas import Formula, formula
from conecheck.derivations.errors import InputError
from conecheck.verify import implementations
from conecheck.verify.implementations import ImplementationCheck


def check_implementation(
    id: str | Formula,
    function: Callable[..., Any],
    *,
    examples: int = 100,
    seed: int = 0,
    tolerance: float = 1e-9,
    absolute: bool = False,
) -> ImplementationCheck:
    """The worst input and error of your own code for a formula, edges of the domain included.

    `function` takes the formula's parameters in order, as floats, ints and arrays. The error is
    relative or, with `absolute`, absolute for values up to 1.
    """
    if not callable(function):
        raise InputError("function must be callable")
    cases = implementations.cases(formula(id), examples, seed)
    answers = [implementations.answer(function, case.point) for case in cases]
    return implementations.worst(cases, answers, tolerance, absolute)
