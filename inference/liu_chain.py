"""The chain D of Liu's Section 3: an order of the inequalities in which neighbours are acute."""

import numpy as np

from conecheck.derivations.language.errors import InputError
from conecheck.numerics.engines.cone.structure import blocks

ROUNDING = 1e-12
MAX_STATES = 300_000


class NoChain(Exception):
    """Liu's test does not exist for these inequalities. The message says why."""


def acute(R: np.ndarray) -> np.ndarray:
    """Which pairs phi_d can test: their statistics are not positively correlated, nor collinear."""
    return (R <= ROUNDING) & (R > ROUNDING - 1)


def find(R: np.ndarray, names: list[str]) -> list[int]:
    """The first chain in the order given, for statistics with the correlations R."""
    k, linked = len(R), acute(R)
    if k == 2 and not linked[0, 1]:
        raise NoChain(
            f"the cone is obtuse: the statistics for {names[0]} and {names[1]} have the positive "
            f"correlation {R[0, 1]:.3g}"
        )
    for i in np.flatnonzero(~linked.any(axis=1)):
        raise NoChain(
            f"the cone is obtuse at {names[i]}: "
            "its statistic is positively correlated with all others"
        )
    if len(groups := blocks(linked)) > 1:
        first = ", ".join(names[i] for i in groups[0])
        raise NoChain(
            f"there is no chain: each of {first} is positively correlated with all the rest"
        )
    ends = [names[i] for i in np.flatnonzero(linked.sum(axis=1) == 1)]
    if len(ends) > 2:
        raise NoChain(
            f"there is no chain: {', '.join(ends)} can each have only one neighbour, and a chain "
            "has two ends"
        )
    dead: set[tuple[frozenset[int], int]] = set()

    def extend(chain: list[int]) -> list[int] | None:
        state = (frozenset(chain), chain[-1])
        if len(chain) == k or state in dead:
            return chain if len(chain) == k else None
        if len(dead) > MAX_STATES:
            raise InputError(f"the search for a chain among {k} inequalities is too long")
        onward = [int(i) for i in np.flatnonzero(linked[chain[-1]]) if i not in state[0]]
        for i in sorted(onward, key=lambda i: (abs(i - chain[-1]), i)):
            if found := extend([*chain, i]):
                return found
        dead.add(state)
        return None

    for first_link in range(k):
        if chain := extend([first_link]):
            return chain
    raise NoChain("there is no chain: in every order, some neighbours are positively correlated")
