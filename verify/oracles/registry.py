"""The oracles, by the id of the formula that each stands for."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

MODULES = ("hillier", "csw", "dufour", "liu", "shirahata", "shirahata_plane")


@dataclass(frozen=True)
class Oracle:
    """`function` takes the formula's parameters by name, as floats and arrays.

    It is compared at `points` generated inputs of dimension up to `dimension`, and at those in
    `also`. The error is absolute for values up to 1, and relative beyond.
    """

    function: Callable[..., Any]
    points: int = 12
    dimension: int = 3
    tolerance: float = 1e-10
    also: tuple[dict[str, Any], ...] = ()


_ORACLES: dict[str, Oracle] = {}


def oracle(id: str, **options: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    def register(function: Callable[..., Any]) -> Callable[..., Any]:
        _ORACLES[id] = Oracle(function, **options)
        return function

    return register


def oracles() -> dict[str, Oracle]:
    for module in MODULES:
        import_module(f"conecheck.verify.oracles.{module}")
    return _ORACLES
