"""Compare code, a user's or our exported code, with a formula's high-precision values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from conecheck.derivations.errors import InputError, PrecisionError
from conecheck.derivations.formula import Formula
from conecheck.numerics import inputs
from conecheck.numerics.evaluate import closest
from conecheck.numerics.values import deep
from conecheck.verify import parallel, points

DIGITS = 17


@dataclass(frozen=True)
class Case:
    """An input and the true value there, as an array of decimal strings."""

    point: points.Point
    expected: np.ndarray


def case_at(formula: Formula, point: points.Point) -> Case | None:
    """The code will see doubles, so the truth is taken at those, and not at the nearby decimals."""
    doubles = {
        name: np.frompyfunc(Fraction, 1, 1)(np.asarray(x).astype(object))
        for name, x in point.items()
    }
    try:
        found = closest(formula.working, inputs.bind(formula, doubles), DIGITS, "arb")
    except (InputError, PrecisionError):  # The double for a value on an edge may lie outside it.
        return None
    return Case(
        point, np.array(deep(lambda part: part.text(DIGITS) if part.digits else "0", found))
    )


def cases(formula: Formula, examples: int, seed: int, jobs: int | None = 1) -> list[Case]:
    """Seeded points across the domain. Every second one may take hard values."""
    if not isinstance(examples, int) or not 1 <= examples <= 100_000 or seed < 0:
        raise InputError("examples must be from 1 to 100000, and the seed 0 or more")
    usual = points.sample(formula, examples // 2, seed)
    hard = points.sample(formula, examples - examples // 2, seed + 1, edges=True)
    found = [
        case for case in parallel.run(partial(case_at, formula), [*usual, *hard], jobs) if case
    ]
    if not found:
        raise InputError(f"{formula.id} could not be computed at any of the points drawn")
    return found


def error(found: Any, expected: np.ndarray, absolute: bool) -> float:
    """The worst error among the entries. A value that is not a number is infinitely wrong."""
    truth = expected.astype(float)
    try:
        value = np.asarray(found, dtype=float).reshape(truth.shape)
    except (TypeError, ValueError):
        return np.inf
    with np.errstate(all="ignore"):
        # Below 1e-290 doubles are about to underflow, and a true 0 has no relative error.
        scale = np.where(truth == 0, 1, np.maximum(np.abs(truth), 1 if absolute else 1e-290))
        errors = np.where(value == truth, 0, np.abs(value - truth) / scale)
    return float(np.nan_to_num(errors, nan=np.inf, posinf=np.inf).max())


@dataclass(frozen=True)
class ImplementationCheck:
    """The worst of the points tried: its input, what the code gave, the truth, and the error."""

    passed: bool
    error: float
    point: points.Point
    found: Any
    expected: Any
    points: int

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return (
            f"{'Passed' if self.passed else 'Failed'}. The worst error in {self.points} points is "
            f"{self.error:.1e}, at {points.spell(self.point)}: {self.found} for {self.expected}."
        )


def worst(
    tried: Sequence[Case], answers: Sequence[Any], tolerance: float, absolute: bool
) -> ImplementationCheck:
    errors = [
        error(found, case.expected, absolute) for case, found in zip(tried, answers, strict=True)
    ]
    at = int(np.argmax(errors))
    expected = tried[at].expected.astype(float).tolist()
    return ImplementationCheck(
        errors[at] <= tolerance, errors[at], tried[at].point, answers[at], expected, len(tried)
    )


def answer(function: Callable[..., Any], point: points.Point) -> Any:
    try:
        with np.errstate(all="ignore"):
            return function(*point.values())
    except Exception as failure:  # Whatever the user's code raises is its answer at this point.
        return f"{type(failure).__name__}: {failure}"
