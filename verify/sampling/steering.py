"""A search of the unit cube that is steered toward the greatest score."""

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import TypeVar

import hypothesis
import numpy as np
from hypothesis import strategies as st
from hypothesis.errors import UnsatisfiedAssumption

from conecheck.verify.sampling.search import seeded_search

Point = TypeVar("Point")
Shares = tuple[float, ...]
SMALLEST_STEP = 1e-10

# Hypothesis draws evenly only from a short range of whole numbers.
SHARES = st.builds(lambda a, b: (100 * a + b) / 10_000, st.integers(0, 99), st.integers(0, 100))


class _Carried(BaseException):
    """It takes an error past Hypothesis, which would try to shrink and repeat it."""


def explore(
    points: st.SearchStrategy[Point], score: Callable[[Point], float], examples: int, seed: int
) -> None:
    """Score so many points, which Hypothesis draws with the score as its target."""

    def targeted(point: Point) -> None:
        try:
            found = score(point)
        except UnsatisfiedAssumption:
            raise
        except Exception as error:
            raise _Carried(error) from None
        hypothesis.target(min(max(found, -1e300), 1e300))

    try:
        with seeded_search(seed, examples) as configured:
            configured(hypothesis.given(points)(targeted))()
    except _Carried as carried:
        raise carried.args[0] from None


def climb(score: Callable[[Shares], float], dimension: int, examples: int, seed: int) -> Shares:
    """The best of about so many points. A score of -inf says that a point has none.

    The centre and the corners come first. Hypothesis then draws half of the points, with the score
    as its target. The rest are steps along the axes from the best, which halve as they fail.
    """
    scores: dict[Shares, float] = {}

    def tried(shares: Sequence[float]) -> float:
        if (key := tuple(shares)) not in scores:
            scores[key] = score(key)
        return scores[key]

    tried([0.5] * dimension)
    if not dimension:
        return ()
    corners = list(product((0.0, 1.0), repeat=dimension))
    for at in np.random.default_rng(seed).permutation(len(corners))[: max(examples // 5, 2)]:
        tried(corners[at])
    explore(st.tuples(*[SHARES] * dimension), tried, -(-examples // 2), seed)

    best, step = max(scores, key=scores.__getitem__), 1 / 8
    while len(scores) < examples and step > SMALLEST_STEP and scores[best] > -math.inf:
        start = best
        for axis, move in product(range(dimension), (step, -step)):
            moved = (*best[:axis], min(max(best[axis] + move, 0.0), 1.0), *best[axis + 1 :])
            best = moved if tried(moved) > scores[best] else best
        step /= 2 if best == start else 1
    return best
