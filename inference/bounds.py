"""Dufour's bounds test, (2.19), and its form for a family of hypotheses, (4.10)."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space, orth

from conecheck.derivations.errors import InputError
from conecheck.inference import minima
from conecheck.inference.fits import Fit
from conecheck.inference.hypotheses import Constraint, coefficient, forms, in_words, linear, rank
from conecheck.inference.results import Analysis, Trial, by_formula
from conecheck.numerics.evaluate import approximate
from conecheck.numerics.quick import value

Hypothesis = list[Constraint]
DIGITS = 6  # Of a statistic that comes from numerical minimisation.


def _common_equalities(nulls: list[Hypothesis], k: int) -> np.ndarray:
    """Rows (C_1, -gamma) of the linear equalities that every null implies."""
    outside = []
    for null in nulls:
        rows = [
            row
            for c in null
            if c.is_equality and (row := linear(c.expr, k)) is not None and row.any()
        ]
        outside.append(
            null_space(np.array([row / np.abs(row).max() for row in rows]).reshape(-1, k + 1))
            if rows
            else np.eye(k + 1)
        )
    common = null_space(orth(np.hstack(outside)).T, rcond=1e-11).T
    return np.where(np.abs(common) < 1e-14, 0, common)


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
    point = np.linalg.lstsq(C, -common[:, k], rcond=None)[0]
    for constraint in (c for alternative in alternatives for c in alternative):
        rows = forms(constraint.expr, k)
        gap = approximate(constraint.expr, {coefficient(i): x for i, x in enumerate(point)})
        slack = 1e-10 * np.abs(point).max() * np.abs(rows).max()
        if rank([*C, *rows]) > len(C) or not (
            abs(gap) <= slack if constraint.is_equality else gap >= -slack
        ):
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

    @classmethod
    def of(
        cls, nulls: list[Hypothesis], alternatives: list[Hypothesis], n: int, k: int, alpha: float
    ) -> "Bounds":
        q = rank([row for null in nulls for c in null for row in forms(c.expr, k)])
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
            )
        lower = {"n": n, "k": k, "p": ranks[0], "d": ranks[1]}
        return cls(
            upper,
            lower,
            Q,
            value("dufour.liberal", alpha=alpha, **lower),
            f"{said}, p = {ranks[0]}, d = {ranks[1]}.",
        )

    def trial(self, name: str, about: str, T: list[float], null: str, alternative: str) -> Trial:
        more, decision = (
            {"conservative_bound": self.Q},
            "reject" if max(T) > self.Q else "inconclusive",
        )
        if self.lower and self.Q_liberal is not None:
            least = value("dufour.pvalue_lower", T=max(T), **self.lower)
            more |= {"liberal_bound": self.Q_liberal, "p_at_least": least}
            decision = "accept" if max(T) <= self.Q and min(T) <= self.Q_liberal else decision
        return Trial(
            name,
            about,
            max(T),
            by_formula("dufour.pvalue_upper", T=max(T), **self.upper),
            null,
            alternative,
            decision,
            more,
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
        notes=[bounds.note],
        digits=min(fit.digits, DIGITS),
    )
    estimates, statistics = {"unrestricted": fit.beta}, []
    for number, (null, alternative) in enumerate(zip(nulls, alternatives, strict=True), start=1):
        tag = f"-{number}" * (len(nulls) > 1)
        first = minima.least(fit, null, starts, seed)
        second = minima.least(fit, alternative, starts, seed, hint=first.beta)
        gain = first.excess - second.excess
        statistics.append(
            0.0 if abs(gain) < 1e-9 * first.excess else gain / (fit.m + second.excess)
        )
        words = in_words(null), in_words(alternative) or "the coefficients are unrestricted"
        found.trials.append(
            bounds.trial(f"bounds{tag}", "T = (SS0 - SS1)/SS1", statistics[-1:], *words)
        )
        for role, hypothesis, minimum in (
            ("null", null, first),
            ("alternative", alternative, second),
        ):
            if hypothesis:
                estimates[f"{role}{tag}"] = np.where(
                    np.abs(minimum.beta) < 1e-8 * np.abs(fit.spread).max(axis=1), 0, minimum.beta
                )
                found.notes.append(f"The {role} {in_words(hypothesis)}: {minimum.account}.")
    if len(nulls) > 1:
        found.trials.append(
            bounds.trial(
                "family", "the greatest T", statistics, "every null holds", "some null fails"
            )
        )
    if any("starts ended" in note for note in found.notes):
        found.notes.append(
            "A minimum that the starts missed under the null would make T too large. "
            "More starts guard against it."
        )
    found.tables["estimates"] = [
        {"coefficient": name, **{key: beta[i] for key, beta in estimates.items()}}
        for i, name in enumerate(names)
    ]
    return found
