"""The permutation test of Boyett and Shuster: flip the signs of whole observations."""

import math

import numpy as np
from flint import arb

from conecheck.derivations.language.engines import sign_flip_power
from conecheck.numerics.backends.values import Value, deep
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.terms import Term
from conecheck.numerics.evaluator.walk import evaluates

DRAWS = 20_000
FLIPS = 1000  # As in CSW's Section 2.5.
SEED = 1977


def flips(n: int, most: int, rng: np.random.Generator) -> np.ndarray:
    """All 2^n rows of signs if there are at most so many; else no flip, and random ones."""
    if n < 63 and 2**n <= most:
        return 1.0 - 2 * (np.arange(2**n)[:, None] >> np.arange(n) & 1)
    signs = rng.choice([-1.0, 1.0], (most, n))
    signs[0] = 1
    return signs


def largest_sums(samples: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """For samples indexed by coordinate, sample and observation: the statistic under each flip."""
    return (samples @ signs.T).max(axis=0)


@evaluates(sign_flip_power)
def rule(scope: Scope, term: Term) -> Value:
    backend = scope.backend
    V, theta, n, alpha = (np.array(deep(float, value)) for value in scope.values(term))
    scale, rng, rejected = np.sqrt(V.diagonal()), np.random.default_rng(SEED), 0
    root = np.linalg.cholesky(V / np.outer(scale, scale))
    for _ in range(DRAWS // 100):
        noise = np.tensordot(root, rng.standard_normal((len(V), 100, int(n))), 1)
        sums = largest_sums(noise + (theta / scale)[:, None, None], flips(int(n), FLIPS, rng))
        rejected += int(np.sum(np.mean(sums >= sums[:, :1], axis=1) <= alpha))
    power = rejected / DRAWS
    backend.weaken("simulated", final=True)
    return backend.from_ball(arb(power, math.sqrt((power * (1 - power) + 1 / DRAWS) / DRAWS)))
