"""Search a null hypothesis for a point at which a user's test rejects too often."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import hypothesis
import numpy as np
from hypothesis import strategies as st
from scipy.stats import beta, binom

from conecheck.derivations.language.errors import InputError
from conecheck.verify.sampling.search import seeded_search

FALSE_ALARM = 1e-4
MAX_POINTS = 10_000
Test = Callable[[Any, np.random.Generator], Any]


@dataclass(frozen=True)
class SizeCheck:
    """The worst point found, and its rejection rate on fresh draws.

    `lower` is a one-sided confidence bound for that rate. The check fails when it exceeds alpha,
    which happens to a valid test with probability at most 1e-4. A pass is no proof.
    """

    passed: bool
    point: Any
    rate: float
    lower: float
    alpha: float
    draws: int

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        verdict = "No excess over" if self.passed else "The size exceeds"
        return (
            f"{verdict} {self.alpha}{' was found' * self.passed}. At the worst point, "
            f"{self.point!r}, "
            f"the rate was {self.rate:.4f} in {self.draws} fresh draws (at least {self.lower:.4f})."
        )


def _candidates(null: Any, count: int, seed: int) -> list[Any]:
    found: list[Any] = []
    if isinstance(null, st.SearchStrategy):
        with seeded_search(seed, count) as configured:
            configured(hypothesis.given(null)(lambda point: found.append(point)))()
    elif isinstance(null, Iterable) and not isinstance(null, str | dict):
        found = [point for point, _ in zip(null, range(MAX_POINTS + 1), strict=False)]
    if not 1 <= len(found) <= MAX_POINTS:
        raise InputError(
            f"null must be a Hypothesis strategy or a list of 1 to {MAX_POINTS} points"
        )
    return found


def _rejections(test: Test, point: Any, draws: int, rng: np.random.Generator) -> tuple[int, int]:
    count = total = 0
    while total < draws:
        decisions = np.asarray(test(point, rng))
        if not decisions.size or not (decisions.dtype == bool or np.isin(decisions, (0, 1)).all()):
            raise InputError(
                "the test must return True for a rejection and False otherwise, "
                "or an array of those"
            )
        count, total = count + int(decisions.sum()), total + decisions.size
    return count, total


def check_size(
    test: Test, null: Any, alpha: float, *, points: int = 32, draws: int = 20_000, seed: int = 0
) -> SizeCheck:
    """Search for a null point at which `test` rejects at a rate above alpha.

    `test(point, rng)` draws a sample at that point and says whether it rejects; it may return an
    array of decisions for many samples. `null` is a list of points, or a Hypothesis strategy from
    which `points` are drawn. Each round spends `draws` samples and keeps the worse half of the
    points. The last one is judged on `draws` fresh samples, so that the search cannot bias it.
    """
    if not 0 < alpha < 1 or draws < 100 or not 1 <= points <= MAX_POINTS:
        raise InputError(
            f"check_size needs 0 < alpha < 1, draws >= 100 and 1 <= points <= {MAX_POINTS}"
        )
    candidates, rng = _candidates(null, points, seed), np.random.default_rng(seed)
    tally, left = np.zeros((len(candidates), 2)), list(range(len(candidates)))
    while len(left) > 1:
        for i in left:
            tally[i] += _rejections(test, candidates[i], max(draws // len(left), 50), rng)
        left = sorted(left, key=lambda i: -tally[i, 0] / tally[i, 1])[: (len(left) + 1) // 2]
    worst = candidates[left[0]]
    count, total = _rejections(test, worst, draws, rng)
    lower = float(beta.ppf(FALSE_ALARM, count, total - count + 1)) if count else 0.0
    return SizeCheck(
        bool(binom.sf(count - 1, total, alpha) > FALSE_ALARM),
        worst,
        count / total,
        lower,
        alpha,
        total,
    )
