"""What a caller may pass, as type checkers and editors see it."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, Protocol, SupportsFloat, TypeAlias, TypedDict

import numpy as np

if TYPE_CHECKING:
    from pandas import DataFrame
else:
    DataFrame = Any  # `conecheck.weights` should not wait for pandas to load.


class Array(Protocol):
    """Anything that NumPy can read, such as its own arrays and those of pandas."""

    def __array__(self) -> np.ndarray: ...


# Text such as "1/3" or "[[1,0.5],[0.5,1]]" serves for a number or an array.
Number: TypeAlias = SupportsFloat | str
Vector: TypeAlias = Sequence[Number] | Array | Number
Matrix: TypeAlias = Sequence[Vector] | Array | Number
Constraints: TypeAlias = str | Sequence[str] | Matrix

# A file's path, or a table by columns or by rows. Its labels and cells may be of any type.
Data: TypeAlias = str | PathLike[str] | DataFrame | Mapping[Any, Any] | Sequence[Any] | np.ndarray


class Reading(TypedDict, total=False):
    """The keywords that say how a file of data is to be read."""

    encoding: str | None
    decimal: str | None
    sheet: str | None
    keep_case: bool
    missing: Number | Sequence[Number] | Mapping[str, Number | Sequence[Number]] | None
    wide: str | Sequence[Number] | None
    spread: str | None


class Design(Reading, total=False):
    """The keywords that describe a study. `conecheck.power` says which test takes which."""

    effect: Vector
    sigma: Number
    covariance: Matrix | None
    others: int | None
    data: Data | None
    model: str | None
    constraints: str | None
    theta: Vector
    V: Matrix | None
    V0: Matrix | None
    means: Vector | Mapping[Any, Number]
    order: str | None
    tree: bool
    allocation: Vector | None
