"""Search a null hypothesis for a point at which a user's test rejects too often."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Generic, TypeVar

import numpy as np
from hypothesis import strategies as st
from numpy.typing import ArrayLike
from scipy.stats import beta, binom

from conecheck.derivations.language.errors import InputError
from conecheck.verify.code.records import Record, same
from conecheck.verify.sampling.steering import explore

FALSE_ALARM = 1e-4
MAX_POINTS = 10_000
EXPLORED = 4  # So many points of a strategy are tried for each one that is kept.
LEAST_DRAWS = 50
Point = TypeVar("Point")
Test = Callable[[Point, np.random.Generator], ArrayLike]


@dataclass(frozen=True, eq=False)
class NullPoint(Record, Generic[Point]):
    """A `point` of the null hypothesis, and the `rate` of rejection in so many `draws` there."""

    point: Point
    rate: float
    draws: int


@dataclass(frozen=True, eq=False)
class SizeCheck(Record, Generic[Point]):
    """Whether a test was found to reject too often. It is true if the test passed.

    A loop gives each `NullPoint` that was tried: first the worst with its fresh draws, then the
    others with their draws in the search. `point in check` says whether a point was tried.

    Attributes
    ----------
    passed : bool
        False if the rate is too far above alpha, which happens to a valid test with probability
        at most 1e-4. A pass is no proof.
    point : object
        The worst point of the null hypothesis that was found.
    rate : float
        The share of fresh samples at that point that were rejected.
    lower : float
        A one-sided 99.99% confidence bound for the true rate.
    alpha : float
        The level that the test claims.
    draws : int
        The number of fresh samples.
    """

    passed: bool
    point: Point
    rate: float
    lower: float
    alpha: float
    draws: int
    _others: tuple[NullPoint[Point], ...] = field(default=(), repr=False)

    def __bool__(self) -> bool:
        return self.passed

    def __iter__(self) -> Iterator[NullPoint[Point]]:
        yield NullPoint(self.point, self.rate, self.draws)
        yield from self._others

    def __len__(self) -> int:
        return 1 + len(self._others)

    def __getitem__(self, position: int) -> NullPoint[Point]:
        return list(self)[position]

    def __contains__(self, wanted: object) -> bool:
        return any(same(entry, wanted) or same(entry.point, wanted) for entry in self)

    def __str__(self) -> str:
        if self.passed:
            verdict = f"No excess over {self.alpha} was found."
        else:
            verdict = f"The size exceeds {self.alpha}."
        return (
            f"{verdict} At the worst point, {self.point!r}, "
            f"the rate was {self.rate:.4f} in {self.draws} fresh draws (at least {self.lower:.4f})."
        )


def _steered(
    test: Test[Point], null: st.SearchStrategy[Point], count: int, draws: int, seed: int
) -> list[Point]:
    """The points that were rejected most, in a search that is steered toward such points."""
    scored: list[tuple[float, Point]] = []

    def rate(point: Point) -> float:
        # With the same random numbers at every point, a small step shows its own effect.
        rejected, total = _rejections(test, point, draws, np.random.default_rng([seed, 1]))
        scored.append((rejected / total, point))
        return rejected / total

    explore(null, rate, EXPLORED * count, seed)
    return [point for _, point in sorted(scored, key=lambda pair: -pair[0])[:count]]


def _candidates(
    test: Test[Point],
    null: st.SearchStrategy[Point] | Iterable[Point],
    count: int,
    draws: int,
    seed: int,
) -> list[Point]:
    found: list[Point] = []
    if isinstance(null, st.SearchStrategy):
        found = _steered(test, null, count, max(draws // count, LEAST_DRAWS), seed)
    elif isinstance(null, Iterable) and not isinstance(null, str | dict):
        found = list(islice(null, MAX_POINTS + 1))
    if not 1 <= len(found) <= MAX_POINTS:
        raise InputError(
            f"null must be a Hypothesis strategy or a list of 1 to {MAX_POINTS} points"
        )
    return found


def _rejections(
    test: Test[Point], point: Point, draws: int, rng: np.random.Generator
) -> tuple[int, int]:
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
    test: Test[Point],
    null: st.SearchStrategy[Point] | Iterable[Point],
    alpha: float,
    *,
    points: int = 32,
    draws: int = 20_000,
    seed: int = 0,
) -> SizeCheck[Point]:
    """Search the null hypothesis for a point at which your test rejects more often than alpha.

    A strategy is first searched, steered toward the points that are rejected most. Then each
    round shares `draws` samples among the points, and keeps the half that were rejected most.
    The last point is judged on fresh samples, so that the search cannot bias the verdict.

    Parameters
    ----------
    test : callable
        `test(point, rng)` draws a sample at that point with the NumPy generator `rng`, and returns
        True if it rejects. To be quick, it may return an array of decisions for many samples.
    null : list or Hypothesis strategy
        Points of the null hypothesis, in any form that `test` takes.
    alpha : float
        The level that the test claims.
    points : int, default 32
        How many points to keep, if `null` is a strategy. Four times as many are tried.
    draws : int, default 20000
        The samples for each round, and for the verdict.
    seed : int, default 0
        The same seed gives the same result.

    Returns
    -------
    SizeCheck
        The worst point and its rate of rejection. It is true if no excess was found.

    Examples
    --------
    A z test that takes the standard deviation to be 1 is too liberal where it is 1.5.

    >>> import conecheck
    >>> def z_test(sigma, rng):
    ...     return rng.normal(0, sigma, 1000) > 1.645
    >>> check = conecheck.check_size(z_test, [0.5, 1, 1.5], alpha=0.05)
    >>> check.passed, check.point, round(check.rate, 1)
    (False, 1.5, 0.1)
    """
    if not 0 < alpha < 1 or draws < 100 or not 1 <= points <= MAX_POINTS:
        raise InputError(
            f"check_size needs 0 < alpha < 1, draws >= 100 and 1 <= points <= {MAX_POINTS}"
        )
    candidates, rng = _candidates(test, null, points, draws, seed), np.random.default_rng(seed)
    rejected, drawn = [0] * len(candidates), [0] * len(candidates)
    left = list(range(len(candidates)))
    beaten: list[int] = []
    while len(left) > 1:
        for i in left:
            count, total = _rejections(
                test, candidates[i], max(draws // len(left), LEAST_DRAWS), rng
            )
            rejected[i] += count
            drawn[i] += total
        left.sort(key=lambda i: rejected[i] / drawn[i], reverse=True)
        half = (len(left) + 1) // 2
        left, beaten = left[:half], left[half:] + beaten
    worst = candidates[left[0]]
    count, total = _rejections(test, worst, draws, rng)
    passed = bool(binom.sf(count - 1, total, alpha) > FALSE_ALARM)
    lower = float(beta.ppf(FALSE_ALARM, count, total - count + 1)) if count else 0.0
    others = tuple(NullPoint(candidates[i], rejected[i] / drawn[i], drawn[i]) for i in beaten)
    return SizeCheck(passed, worst, count / total, lower, alpha, total, others)
