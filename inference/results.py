"""What a test on data reports."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy as sp
from mpmath import mpf

from conecheck.derivations import catalogue
from conecheck.derivations.language.errors import InputError, PrecisionError
from conecheck.numerics import arguments
from conecheck.numerics.evaluate import closest, estimate
from conecheck.numerics.evaluator.estimate import Estimate
from conecheck.numerics.inputs.exact import exact

DIGITS = 12
FEWEST_DIGITS = 6


@dataclass(frozen=True)
class ComputedTest:
    """One test. Its p-value can be slow, so `significance` computes it only when it is called."""

    name: str
    about: str
    statistic: float
    significance: Callable[[], Estimate] | None
    null: str
    alternative: str
    decision: str | None = None
    more: dict[str, float] = field(default_factory=dict)
    digits: int = DIGITS  # Of the statistic, if it has fewer than the fit.
    is_bound: bool = False  # Whether the p-value is only an upper bound.


@dataclass(frozen=True)
class Basis:
    """Whether tests are "exact", "asymptotic" or "conservative", and a clause that says why."""

    kind: str
    reason: str


NORMAL = Basis("exact", "the observations are taken to be independent and normal")
ONE_VARIANCE = Basis("exact", "the errors are taken to be independent and normal, of one variance")
PValues = Mapping[str, float | None]


@dataclass
class Analysis:
    """`digits` is how many digits of a statistic the float64 fit can vouch for.

    The result opens with the test to report: the first, unless `lead` names another from the
    p-values. The sentence says whether, at the level `alpha`, there is evidence that `finding`,
    which by default is that test's alternative. `conclusion` may rewrite that clause, given the
    p-values and the clause itself. A `caveat` ends the sentence.
    """

    title: str
    tests: list[ComputedTest]
    tables: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    digits: int = DIGITS
    basis: Basis = NORMAL
    alpha: float = 0.05
    finding: str | None = None
    lead: Callable[[PValues], str] | None = None
    conclusion: Callable[[PValues, str], str] | None = None
    caveat: str | None = None

    def leading(self, p_values: PValues) -> ComputedTest:
        if self.lead is None:
            return self.tests[0]
        name = self.lead(p_values)
        return next(test for test in self.tests if test.name == name)


@np.errstate(all="ignore")  # The engines judge their own accuracy.
def precise(expr: sp.Expr, values: Any) -> Estimate:
    """Up to 12 digits from one pass. More effort is spent only if that leaves fewer than 6."""
    try:
        return estimate(expr, values, DIGITS, "arb", passes=1)
    except PrecisionError as shortfall:
        if shortfall.best is not None and shortfall.best.digits >= FEWEST_DIGITS:
            return shortfall.best
    return closest(expr, values, FEWEST_DIGITS, "arb")


def by_formula(
    id: str, simulation: tuple[int, int] | None = None, /, **given: Any
) -> Callable[[], Estimate]:
    """A formula's value. A cone formula is simulated instead if draws and a seed are given."""

    def compute() -> Estimate:
        formula = catalogue.find(id)
        values = arguments.bind(formula, given)
        if simulation is None:
            return precise(formula.working, values)
        from conecheck.numerics.cone_simulation import simulate

        return simulate(id, values, *simulation)

    return compute


def by_tail(tail: Any, *numbers: float) -> Callable[[], Estimate]:
    names = sp.symbols(f"x:{len(numbers)}")
    return lambda: precise(tail(*names), dict(zip(names, exact(numbers), strict=True)))


def counted(value: float, standard_error: float | None = None) -> Callable[[], Estimate]:
    evidence = "proven" if standard_error is None else "simulated"
    return lambda: Estimate(mpf(value), mpf(standard_error or 0), evidence)


def check_sigma(sigma: float) -> None:
    if not 0 < sigma < math.inf:
        raise InputError(f"sigma = {sigma} violates sigma > 0")


def check_level(alpha: float, below: float = 1) -> None:
    if not 0 < alpha < below:
        raise InputError(f"alpha = {alpha} violates 0 < alpha < {below}")
