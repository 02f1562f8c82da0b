"""Options that several tests take."""

from typing import Any

import numpy as np

from conecheck.derivations.language.errors import InputError
from conecheck.numerics.cone_simulation import check_draws


def draws_and_seed(draws: int | None, seed: int) -> tuple[int, int] | None:
    check_draws(1000 if draws is None else draws, seed)
    return None if draws is None else (draws, seed)


def names_in(given: Any, what: str) -> list[str]:
    """From a list, or from text in which commas part them."""
    if isinstance(given, set | frozenset) or not np.iterable(given):
        raise InputError(f"{what} must be a list of names")
    if isinstance(given, str):
        return [name.strip() for name in given.split(",")]
    return [str(name) for name in given]
