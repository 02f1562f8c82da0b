"""The oracles, by the id of the formula that each stands for."""

import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Oracle:
    id: str
    function: Callable[..., Any]
    points: int
    dimension: int
    tolerance: float
    also: tuple[dict[str, Any], ...]


DECLARED: list[Oracle] = []


def oracle(
    id: str,
    *,
    points: int = 12,
    dimension: int = 3,
    tolerance: float = 1e-10,
    also: Sequence[Any] = (),
) -> Callable[[Function], Function]:
    """Declare a function that computes a formula's value again, from the definition of its test.

    It takes the formula's parameters by name, as floats, ints and arrays. It may answer nan where
    it cannot tell.

    Parameters
    ----------
    id : str
        The formula's id.
    points : int
        At how many generated points the two are compared, beside the formula's example.
    dimension : int
        The largest size of a generated vector or matrix.
    tolerance : float
        The error that is allowed, as a share of the value or of a unit, if that is larger. The unit
        is 1, or the largest value of your oracle if that is less.
    also : list of dict
        More points, each as changes to the formula's example.

    Returns
    -------
    decorator
        It leaves the function as it is.

    Examples
    --------
    >>> from conecheck.declare import oracle
    >>> @oracle("sign.pvalue")
    ... def by_counting(n, s):
    ...     return sum(bin(signs).count("1") >= s for signs in range(2**n)) / 2**n
    >>> by_counting(n=3, s=2)
    0.5
    """
    if callable(id) and not hasattr(id, "id"):
        raise TypeError('an oracle names its formula, as in @oracle("paper.name")')

    def register(function: Function) -> Function:
        name = getattr(id, "id", id)
        DECLARED.append(Oracle(name, function, points, dimension, tolerance, tuple(also)))
        return function

    return register


@cache
def oracles() -> dict[str, Oracle]:
    """Those of every module in this folder."""
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        import_module(f"{__package__}.{module.name}")
    return {x.id: x for x in DECLARED if x.function.__module__.startswith(f"{__package__}.")}
