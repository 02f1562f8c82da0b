"""The subsets of p coordinates, by size. A subset's mask has a bit for each of its members."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np


@dataclass(frozen=True)
class Subsets:
    """masks[s] and members[s] list the subsets of size s. rank[mask] is a place in those lists."""

    masks: list[np.ndarray]
    members: list[np.ndarray]
    rank: np.ndarray


@lru_cache(maxsize=4)
def subsets(p: int) -> Subsets:
    every = np.arange(1 << p)
    sizes = np.bitwise_count(every)
    masks = [every[sizes == s] for s in range(p + 1)]
    rank = np.empty_like(every)
    members = []
    for s, level in enumerate(masks):
        rank[level] = np.arange(len(level))
        members.append(np.nonzero(level[:, None] >> np.arange(p) & 1)[1].reshape(len(level), s))
    return Subsets(masks, members, rank)


def principal(matrix: np.ndarray, members: np.ndarray) -> np.ndarray:
    """The submatrix on each subset."""
    return matrix[members[:, :, None], members[:, None, :]]
