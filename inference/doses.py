"""Doses against a control: Dunnett's and Williams' tests, and the highest dose with no effect.

A step-down test starts with all the doses, and drops one after each rejection. A dose's p-value is
the least level at which the test gets as far as rejecting it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import accumulate

import numpy as np
import sympy as sp
from mpmath import mpf
from scipy.optimize import isotonic_regression
from scipy.special import stdtr

from conecheck.derivations.language.engines import dunnett_sf, williams_sizes_sf
from conecheck.derivations.language.errors import InputError
from conecheck.inference import diagnostics
from conecheck.inference.order import Groups
from conecheck.inference.results import ONE_VARIANCE, Analysis, ComputedTest, precise
from conecheck.numerics.evaluate import approximate
from conecheck.numerics.evaluator.estimate import Estimate
from conecheck.numerics.inputs.exact import exact

MAX_DOSES = 50
FLOAT64_ERROR = 2e-11  # Relative. It is far less but for millions of degrees of freedom.
FLOAT64_FLOOR = 1e-250
INPUTS = sp.symbols("t df sizes")
DUNNETT, WILLIAMS = dunnett_sf(*INPUTS, 1), williams_sizes_sf(*INPUTS)
ABOUT = {
    "williams": "Williams' step-down test",
    "dunnett": "Dunnett's single-step test",
    "dunnett-step-down": "Dunnett's step-down test",
}


def tail(statistic: sp.Expr, t: float, df: int, sizes: np.ndarray) -> Estimate:
    """In float64, or in Arb where that would underflow. The control's size is first."""
    values = dict(zip(INPUTS, exact((float(t), df, sizes.tolist())), strict=True))
    p = approximate(statistic, values)
    if p > FLOAT64_FLOOR:
        return Estimate(mpf(p), mpf(p * FLOAT64_ERROR), "converged")
    return precise(statistic, values)


def _never_falling(steps: list[Estimate]) -> list[Estimate]:
    return list(accumulate(steps, partial(max, key=lambda p: p.value)))


@dataclass(frozen=True)
class Effects:
    """Each dose's difference from the control, in units of s and in the tested direction."""

    control: int
    sizes: np.ndarray
    differences: np.ndarray
    df: int

    @property
    def errors(self) -> np.ndarray:
        return np.sqrt(1 / self.sizes + 1 / self.control)

    def _tail(self, statistic: sp.Expr, t: float, doses: np.ndarray) -> Estimate:
        return tail(statistic, t, self.df, np.append(self.control, doses))

    def dunnett(self) -> tuple[np.ndarray, list[Estimate]]:
        t = self.differences / self.errors
        return t, [self._tail(DUNNETT, x, np.sort(self.sizes)) for x in t]

    def dunnett_step_down(self) -> tuple[np.ndarray, list[Estimate]]:
        """The largest t is tested first, and each against the doses that are left."""
        t = self.differences / self.errors
        turns = np.argsort(-t, kind="stable")
        steps = [
            self._tail(DUNNETT, t[dose], np.sort(self.sizes[turns[i:]]))
            for i, dose in enumerate(turns)
        ]
        p_values = _never_falling(steps)
        return t, [p_values[turn] for turn in np.argsort(turns)]

    def williams(self) -> tuple[np.ndarray, list[Estimate]]:
        """The highest dose is tested first, and each with the monotone fit of those up to it."""
        counts = range(1, len(self.sizes) + 1)
        fits = [isotonic_regression(self.differences[:j], weights=self.sizes[:j]).x for j in counts]
        t = np.array([fit[-1] for fit in fits]) / self.errors
        steps = [self._tail(WILLIAMS, t[j - 1], self.sizes[:j]) for j in reversed(counts)]
        return t, _never_falling(steps)[::-1]


def _known(p: Estimate) -> Callable[[], Estimate]:
    return lambda: p


@dataclass(frozen=True)
class Verdict:
    """Which of the doses, from the lowest up, one test finds an effect at."""

    doses: list[str]
    shown: list[bool]

    @property
    def lowest_with_effect(self) -> str | None:
        return self.doses[self.shown.index(True)] if any(self.shown) else None

    @property
    def highest_without(self) -> str | None:
        """No effect is shown at it, nor at any lower dose."""
        count = [*self.shown, True].index(True)
        return self.doses[count - 1] if count else None

    @property
    def has_gap(self) -> bool:
        return self.shown != sorted(self.shown)

    def in_words(self, change: str) -> str:
        if self.lowest_with_effect is None:
            return (
                f"no dose is shown to {change} the mean, "
                f"so the highest dose with no effect shown is {self.highest_without}"
            )
        found = f"there is evidence that doses from {self.lowest_with_effect} up {change} the mean"
        if self.highest_without is None:
            return f"{found}, so there is no dose with no effect shown"
        return f"{found}, and the highest dose with no effect shown is {self.highest_without}"


def _notes(verdicts: dict[str, Verdict], is_monotone: bool) -> list[str]:
    notes = [
        f"{ABOUT[name]} shows an effect at {verdict.lowest_with_effect}, "
        "but not at every higher dose."
        for name, verdict in verdicts.items()
        if verdict.has_gap
    ]
    if verdicts["williams"].shown != verdicts["dunnett"].shown and not is_monotone:
        notes.append(
            "Williams' test takes the effect to grow with the dose, and Dunnett's does not. "
            "Here they disagree, so report the one that was planned."
        )
    return notes


def analyse(
    groups: Groups, order: list[int], is_ordered: bool, decreasing: bool, alpha: float
) -> Analysis:
    """`order` has the control first, and then the doses: from the lowest up, if `is_ordered`."""
    (control, *doses), n, means = (
        [groups.names[i] for i in order],
        groups.n[order],
        groups.means[order],
    )
    if not 0 < len(doses) <= MAX_DOSES:
        raise InputError(f"there are {len(doses)} doses; the limits are 1 and {MAX_DOSES}")
    df, squares = int(groups.n.sum()) - len(groups.n), groups.squares.sum()
    if df < 1 or squares < 1e-26:
        raise InputError(
            "no group has two observations that differ, so the variance cannot be estimated"
        )
    s, sign = np.sqrt(squares / df), -1 if decreasing else 1
    side, change = ("below", "lower") if decreasing else ("above", "raise")
    effects = Effects(int(n[0]), n[1:], sign * (means[1:] - means[0]) / s, df)
    found = {"williams": effects.williams()} if is_ordered else {}
    found |= {"dunnett": effects.dunnett(), "dunnett-step-down": effects.dunnett_step_down()}

    null, alternative = (f"this dose's mean is {x} that of {control}" for x in ("equal to", side))
    growing = f"{alternative}, and the effect does not shrink as the dose rises"
    tests = [
        ComputedTest(
            f"{name}[{dose}]",
            ABOUT[name],
            float(t),
            _known(p),
            null,
            growing if name == "williams" else alternative,
        )
        for name, (statistics, p_values) in found.items()
        for dose, t, p in zip(doses, statistics, p_values, strict=True)
    ]
    verdicts = {
        name: Verdict(doses, [bool(p.value <= alpha) for p in p_values])
        for name, (_, p_values) in found.items()
    }
    estimates = [
        {
            "group": name,
            "n": int(size),
            "mean": mean * groups.unit,
            "standard_error": s / np.sqrt(size) * groups.unit,
        }
        for name, size, mean in zip([control, *doses], n, means, strict=True)
    ]
    analysis = Analysis(
        "Doses against a control",
        tests,
        notes=diagnostics.of_groups(groups.n, groups.means, groups.squares, groups.unit),
        digits=groups.digits(squares, df),
        basis=ONE_VARIANCE,
        alpha=alpha,
    )
    if is_ordered:
        fit = isotonic_regression(means[1:], weights=n[1:], increasing=not decreasing).x
        for row, fitted in zip(estimates, [means[0], *fit], strict=True):
            row["restricted"] = fitted * groups.unit
        analysis.tables["doses"] = [
            {
                "test": name,
                "highest_with_no_effect_shown": verdict.highest_without,
                "lowest_with_an_effect": verdict.lowest_with_effect,
            }
            for name, verdict in verdicts.items()
        ]
        analysis.notes += _notes(verdicts, bool((np.diff(effects.differences) >= 0).all()))
        lead = f"williams[{verdicts['williams'].lowest_with_effect or doses[-1]}]"
        follows = verdicts["williams"].in_words(change)
    else:
        lead = f"dunnett[{doses[found['dunnett'][0].argmax()]}]"
        shown = [dose for dose, has in zip(doses, verdicts["dunnett"].shown, strict=True) if has]
        follows = f"no group's mean is shown to be {side} that of {control}"
        if shown:
            follows = f"there is evidence of a mean {side} that of {control} for {', '.join(shown)}"
    remedy = f"For that direction, {'leave out' if decreasing else 'give'} `--decreasing`."
    diagnostics.warn_of_opposite(analysis, doses, stdtr(df, found["dunnett"][0]), remedy)
    analysis.tables["estimates"] = estimates
    analysis.lead = lambda p_values: lead
    analysis.conclusion = lambda p_values, clause: f"at the {100 * alpha:g}% level {follows}"
    return analysis
