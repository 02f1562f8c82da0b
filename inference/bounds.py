"""Dufour's bounds test, (2.19), and its form for a family of hypotheses, (4.10)."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from conecheck.derivations.language.errors import InputError, PrecisionError
from conecheck.inference.models import elimination, minima
from conecheck.inference.models.cones import with_independent_equalities
from conecheck.inference.models.elimination import rank
from conecheck.inference.models.fits import Fit
from conecheck.inference.models.hypotheses import Constraint, in_words, notes_of
from conecheck.inference.models.linear_forms import as_floats, coefficient, forms, linear
from conecheck.inference.results import Analysis, Basis, ComputedTest, by_formula
from conecheck.numerics.evaluate import approximate
from conecheck.numerics.floats import value

Hypothesis = list[Constraint]
DIGITS = 6  # Of a statistic that comes from numerical minimisation.


def _common_equalities(nulls: list[Hypothesis], k: int) -> np.ndarray:
    """Independent rows (C_1, -gamma) of the linear equalities that every null implies."""

    def equalities(null: Hypothesis) -> np.ndarray:
        rows = [linear(c.expr, k) for c in null if c.is_equality]
        return np.array([row for row in rows if row is not None], dtype=object).reshape(-1, k + 1)

    return reduce(elimination.intersection, map(equalities, nulls))


def _holds(constraint: Constraint, common: np.ndarray) -> bool:
    """Whether it holds where the equalities do, given that it depends on nothing else."""
    table, leads = elimination.echelon(common)
    point = np.zeros(table.shape[1] - 1)
    point[leads] = as_floats(-table[:, -1])

    def gap_at(beta: np.ndarray) -> float:
        try:
            return approximate(constraint.expr, {coefficient(i): x for i, x in enumerate(beta)})
        except PrecisionError:
            return np.nan

    gap, nudges = gap_at(point), np.diag(1e-13 * point)[leads]
    rounding = sum(abs(gap_at(point + nudge) - gap) for nudge in nudges)
    return abs(gap) <= rounding or (gap > 0 and not constraint.is_equality)


def liberal_ranks(
    nulls: list[Hypothesis], alternatives: list[Hypothesis], k: int
) -> tuple[int, int] | str:
    """p and d of Theorem 2, or why its conditions are not met.

    Every alternative must contain a linear set that contains the nulls. It does when its
    constraints depend only on combinations that the nulls fix, and hold where they are fixed.
    """
    common = _common_equalities(nulls, k)
    if not len(common):
        return (
            "the nulls share no linear equality"
            if len(nulls) > 1
            else "the null has no linear equality"
        )
    C, held = common[:, :k], []
    for constraint in (c for alternative in alternatives for c in alternative):
        rows = forms(constraint.expr, k)
        if rank([*C, *rows]) > len(C) or not _holds(constraint, common):
            return (
                "the alternative is not known to contain a linear set around the null, "
                f"because of {constraint}"
            )
        held += rows
    return len(C), rank(held)


@dataclass(frozen=True)
class Bounds:
    """Q, and Q' where Theorem 2 applies, for a family of pairs of hypotheses."""

    upper: dict[str, int]
    lower: dict[str, int] | None
    Q: float
    Q_liberal: float | None
    note: str
    alpha: float

    @classmethod
    def of(
        cls, nulls: list[Hypothesis], alternatives: list[Hypothesis], n: int, k: int, alpha: float
    ) -> "Bounds":
        nulls = [with_independent_equalities(null, k) for null in nulls]
        q = rank(row for null in nulls for c in null for row in forms(c.expr, k))
        if not q:
            raise InputError("the null restricts no coefficient")
        upper, ranks = {"n": n, "k": k, "q": q}, liberal_ranks(nulls, alternatives, k)
        Q, said = value("dufour.conservative", alpha=alpha, **upper), f"n = {n}, k = {k}, q = {q}"
        if isinstance(ranks, str):
            return cls(
                upper,
                None,
                Q,
                None,
                f"{said}. There is no liberal bound, and so no verdict of accept: {ranks}.",
                alpha,
            )
        lower = {"n": n, "k": k, "p": ranks[0], "d": ranks[1]}
        return cls(
            upper,
            lower,
            Q,
            value("dufour.liberal", alpha=alpha, **lower),
            f"{said}, p = {ranks[0]}, d = {ranks[1]}.",
            alpha,
        )

    def test(
        self, name: str, about: str, T: list[float], null: str, alternative: str
    ) -> ComputedTest:
        more = {"conservative_bound": self.Q}
        decision = "reject" if max(T) > self.Q else "inconclusive"
        if self.lower and self.Q_liberal is not None:
            least = value("dufour.pvalue_lower", T=max(T), **self.lower)
            more |= {"liberal_bound": self.Q_liberal, "p_at_least": least}
            if max(T) <= self.Q and min(T) <= self.Q_liberal:
                decision = "accept"
        return ComputedTest(
            name,
            about,
            max(T),
            by_formula("dufour.pvalue_upper", T=max(T), **self.upper),
            null,
            alternative,
            decision,
            more,
            is_bound=True,
        )


def analyse(
    fit: Fit,
    nulls: list[Hypothesis],
    alternatives: list[Hypothesis],
    bounds: Bounds,
    names: list[str],
    starts: int,
    seed: int,
) -> Analysis:
    found = Analysis(
        "Dufour's bounds test; each p-value is an upper bound",
        [],
        notes=[bounds.note, *notes_of(c for h in (*nulls, *alternatives) for c in h)],
        digits=min(fit.digits, DIGITS),
        basis=Basis(
            "conservative",
            "F distributions bound T, if the errors are independent and normal, of one variance",
        ),
        alpha=bounds.alpha,
        finding=f"{in_words(nulls[0])} is false",
    )
    estimates, statistics, searched = {"unrestricted": fit.beta}, [], set()
    for number, (null, alternative) in enumerate(zip(nulls, alternatives, strict=True), start=1):
        tag = f"-{number}" if len(nulls) > 1 else ""
        first = minima.constrained_minimum(fit, null, starts, seed)
        second = minima.constrained_minimum(fit, alternative, starts, seed, hint=first.beta)
        gain = first.excess - second.excess
        statistics.append(
            0.0 if abs(gain) < 1e-9 * first.excess else gain / (fit.m + second.excess)
        )
        words = in_words(null), in_words(alternative) or "the coefficients are unrestricted"
        found.tests.append(
            bounds.test(f"bounds{tag}", "T = (SS0 - SS1)/SS1", statistics[-1:], *words)
        )
        for role, hypothesis, minimum in (
            ("null", null, first),
            ("alternative", alternative, second),
        ):
            if not minimum.is_global:
                searched.add(role)
            if hypothesis:
                estimates[f"{role}{tag}"] = np.where(
                    np.abs(minimum.beta) < 1e-8 * np.abs(fit.spread).max(axis=1), 0, minimum.beta
                )
                found.notes.append(f"The {role} {in_words(hypothesis)}: {minimum.account}.")
    if len(nulls) > 1:
        found.lead, found.finding = lambda p_values: "family", "some null is false"
        found.tests.append(
            bounds.test(
                "family", "the greatest T", statistics, "every null holds", "some null fails"
            )
        )
    for role, effect in (("null", "large"), ("alternative", "small")):
        if role in searched:
            found.notes.append(
                f"A minimum that the starts missed under the {role} would make T too {effect}. "
                "More starts guard against it."
            )
    found.tables["estimates"] = [
        {"coefficient": name, **{key: beta[i] for key, beta in estimates.items()}}
        for i, name in enumerate(names)
    ]
    return found
