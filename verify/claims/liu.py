"""Liu's theorems and remarks."""

from itertools import pairwise, permutations
from typing import Any

import hypothesis
import numpy as np
from hypothesis import strategies as st

from conecheck.numerics.floats import values
from conecheck.verify.claims.quantities import exactly, value
from conecheck.verify.claims.registry import SEEDS, claim, covered, merged, thousandths
from conecheck.verify.claims.requirements import (
    require,
    require_at_most,
    require_equal,
    require_rate_at_most,
)
from conecheck.verify.claims.searching import Climb
from conecheck.verify.sampling.strategies import correlation_matrices, points

DRAWS = 100_000
POWERS = "liu.power liu.power_lr"


def _null_point(point: dict[str, Any], first: float, second: float, side: int) -> dict[str, Any]:
    """The mean with h_1'theta and h_2'theta of opposite signs, or with one of them 0."""
    s = point["s"]
    return point | {"theta1": -side * (second * np.hypot(1, s) + s * first), "theta2": side * first}


DISTANCES = st.one_of(st.just(0), thousandths(0, 0.5), thousandths(0, 6))
NULL = st.builds(_null_point, points("liu.power"), DISTANCES, DISTANCES, st.sampled_from([1, -1]))


def _elsewhere_in_the_null(point: dict[str, Any], first: float, second: float) -> dict[str, Any]:
    """Squaring the shares puts more of the points near the null's boundary."""
    return _null_point(point, 6 * first**2, 6 * second**2, -1 if point["theta2"] < 0 else 1)


def size_over_alpha(**test: Any) -> float:
    return value("liu.power", **test) / test["alpha"]


@claim(
    "liu:size",
    NULL,
    POWERS,
    examples=12,
    climbing=Climb(_elsewhere_in_the_null, size_over_alpha, 2, 15),
)
def size(**test: Any) -> None:
    """Theorem 2.1: phi_d rejects with probability at most alpha over the whole null."""
    require_at_most(size_over_alpha(**test), 1, "the size over alpha")


covered(
    "liu:lrt-size-proven",
    "On the null's boundary, the likelihood ratio test rejects less often than alpha.",
    "liu.power_lr(-2, 0.1, theta1, 0) < 0.1",
    theta1=(-6, 6),
)


@claim("liu:size-attained", points("liu.power"), POWERS, examples=6)
def size_attained(s: float, d: float, alpha: float, **mean: float) -> None:
    """Theorem 2.1: far along the null's boundary, both tests' rejection rates tend to alpha."""
    far = {"s": s, "alpha": alpha, "theta1": 30 * np.hypot(1, s), "theta2": 0}
    require_equal(value("liu.power", d=d, **far), alpha, "the limit for phi_d", 1e-7)
    require_equal(
        value("liu.power_lr", **far), alpha, "the limit for the likelihood ratio test", 1e-7
    )


@claim("liu:more-powerful", points("liu.power"), POWERS, examples=12)
def more_powerful(d: float, **test: Any) -> None:
    """Theorem 2.1: phi_d is at least as powerful as the likelihood ratio test, everywhere."""
    require_at_most(
        value("liu.power_lr", **test), value("liu.power", d=d, **test), "the LRT's power"
    )


@claim(
    "liu:contains-lrt",
    merged(points("liu.rejects_g"), seed=SEEDS),
    "liu.rejects_g liu.rejects_d liu.rejects_lr",
)
def contains_lrt(z: np.ndarray, r: np.ndarray, d: float, alpha: float, seed: int) -> None:
    """Lemma 2.2 and Theorem 3.1: the regions of phi_d and phi_g contain the likelihood ratio
    test's."""
    rng = np.random.default_rng(seed)
    cloud = tuple(rng.exponential(3, (len(z), 5000)) * rng.choice([-1, 1], 5000))
    lrt = values("liu.rejects_lr", z=cloud, alpha=alpha)
    new = values("liu.rejects_g", z=cloud, r=tuple(r), d=d, alpha=alpha)
    require((new >= lrt).all(), f"{int((new < lrt).sum())} points are in the smaller region only")


@st.composite
def _chained_nulls(draw: st.DrawFn) -> dict[str, Any]:
    R = draw(correlation_matrices(min_size=3, max_size=5, edges=False))
    signs = np.cumprod([1, *np.where(R.diagonal(1) > 0, -1, 1)])
    means = np.array([draw(st.sampled_from([8, 3, 1, 0.3, 0])) for _ in R])
    means[draw(st.integers(0, len(R) - 1))] = -draw(DISTANCES)
    return {"R": R * np.outer(signs, signs), "means": means * draw(st.sampled_from([1, -1]))}


@claim(
    "liu:size-any-k",
    merged(_chained_nulls(), d=thousandths(0.05, 0.95), alpha=thousandths(0.01, 0.45), seed=SEEDS),
    "liu.rejects_g",
)
def size_any_k(R: np.ndarray, means: np.ndarray, d: float, alpha: float, seed: int) -> None:
    """Theorem 3.1: phi_g rejects with probability at most alpha over the whole null."""
    z = np.random.default_rng(seed).multivariate_normal(means, R, DRAWS).T
    r, test = tuple(R.diagonal(1)), {"d": d, "alpha": alpha}
    # Every pair of neighbours must reject. One pair rules out most draws, at a part of the cost.
    i = min(int(np.abs(means).argmin()), len(r) - 1)
    rejected = values("liu.rejects_g", z=tuple(z[i : i + 2]), r=r[i : i + 1], **test) == 1
    if rejected.any():
        rejected[rejected] = values("liu.rejects_g", z=tuple(z[:, rejected]), r=r, **test) == 1
    hypothesis.target(float(rejected.mean()) / alpha)
    require_rate_at_most(rejected, alpha, "the rate of rejection")


def _all_have_a_partner(R: np.ndarray) -> bool:
    return bool((R <= 0).any(axis=1).all() and np.linalg.eigvalsh(R)[0] > 0)


@claim(
    "liu:chain-exists",
    st.fixed_dictionaries(
        {
            "R": correlation_matrices(min_size=3, max_size=5, edges=False)
            .map(lambda R: R.round(2))
            .filter(_all_have_a_partner)
        }
    ),
    "liu.rejects_g",
    loose=True,
    witness={
        "R": np.array(
            [[1, -0.5, 0.2, 0.2], [-0.5, 1, 0.2, 0.2], [0.2, 0.2, 1, -0.5], [0.2, 0.2, -0.5, 1]]
        )
    },
)
def chain_exists(R: np.ndarray) -> None:
    """The abstract: the test can be constructed whenever each b_i has some b_j with
    b_i' Sigma b_j <= 0. Section 3 needs an order of the b_i in which all neighbours are so."""
    orders = permutations(range(len(R)))
    best = min(max(R[i, j] for i, j in pairwise(order)) for order in orders)
    require_at_most(exactly(best), exactly(0), "in the best order, one correlation of neighbours")


@claim(
    "liu:beats-berger",
    st.fixed_dictionaries({"theta1": thousandths(0, 12), "theta2": thousandths(0, 3)}),
    "liu.power liu.power_b",
    loose=True,
)
def beats_berger(**mean: float) -> None:
    """Section 2: for s = -2, d = 1/2 and alpha = 0.1, phi_d may be uniformly more powerful than
    phi_b."""
    test = {"s": -2, "alpha": 0.1, **mean}
    require_at_most(
        value("liu.power_b", **test), value("liu.power", d=0.5, **test), "phi_b's power"
    )
