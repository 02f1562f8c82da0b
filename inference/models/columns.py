"""The columns of a caller's data, as numbers or as factors."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from conecheck.derivations.language.errors import InputError, shorten, unknown
from conecheck.inference.models.names import fold

MAX_ROWS = 5_000_000
MAX_LEVELS = 200


@dataclass(frozen=True)
class Origin:
    """What a file said beyond its values. It travels with the frame, and with each column.

    `spellings` has, by column, the label of a value, such as "0.50" or SPSS's "placebo". In the
    `labelled` columns the numbers are only codes. `headings` are all the file's, read or not.
    `layout` is "wide" or "summary" where the reader found the file to be so.
    """

    spellings: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    labelled: Sequence[str] = ()
    headings: Sequence[str] = ()
    layout: str = ""

    @classmethod
    def of(cls, data: Any) -> "Origin":
        return getattr(data, "attrs", {}).get(__name__) or cls()

    def put_on(self, frame: pd.DataFrame) -> pd.DataFrame:
        frame.attrs = {} if self == Origin() else {__name__: self}
        return frame

    def renamed(self, headings: Mapping[str, str]) -> "Origin":
        """For the columns that are taken, under these names, from those with these headings."""
        return replace(
            self,
            spellings={n: self.spellings[h] for n, h in headings.items() if h in self.spellings},
            labelled=tuple(name for name, heading in headings.items() if heading in self.labelled),
        )


def _columns_of(data: Any) -> Any:
    """The columns of a frame of polars, Arrow or the like. Other data are left as they are."""
    import narwhals

    frame = narwhals.from_native(data, pass_through=True)
    if isinstance(frame, narwhals.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, narwhals.DataFrame):
        return data
    columns: dict[str, Any] = {}
    for name, column in frame.to_dict().items():
        columns[name] = column.to_numpy() if column.dtype.is_numeric() else column.to_list()
        if isinstance(column.dtype, narwhals.Enum):
            columns[name] = pd.Categorical(columns[name], column.dtype.categories)
    return columns


def table(data: Any) -> pd.DataFrame:
    try:
        return data if isinstance(data, pd.DataFrame) else pd.DataFrame(_columns_of(data))
    except (ValueError, TypeError) as error:
        raise InputError(f"the data are not a table: {error}") from None


def place(name: str, headings: Collection[str], source: str) -> int | None:
    """The position of the one column that is headed so, in this spelling or else in another."""
    places = [c for c, heading in enumerate(headings) if heading == name]
    places = places or [c for c, heading in enumerate(headings) if fold(heading) == fold(name)]
    if len(places) > 1:
        raise InputError(f"{source} has two columns named {name}")
    return places[0] if places else None


def _is_missing(column: pd.Series) -> np.ndarray:
    if pd.api.types.is_numeric_dtype(column):
        return column.isna().to_numpy()
    return (column.isna() | column.isin([""])).to_numpy()


def complete(
    data: Any, names: list[str], optional: Collection[str] = ()
) -> tuple[pd.DataFrame, list[Any]]:
    """These columns without the rows that miss a value, and the labels of those rows."""
    frame = table(data)
    if not 0 < len(frame) <= MAX_ROWS:
        raise InputError(f"the data have {len(frame)} rows; the limits are 1 and {MAX_ROWS}")
    headings, columns = [str(name) for name in frame.columns], {}
    missing = np.zeros(len(frame), dtype=bool)
    for name in names:
        if (at := place(name, headings, "the data frame")) is None:
            if name in optional:
                continue
            raise unknown("column", name, headings)
        columns[name] = frame.iloc[:, at]
        gaps = _is_missing(columns[name])
        if gaps.all():
            raise InputError(f"the column {name} has no values")
        missing |= gaps
    if missing.all():
        raise InputError("no row has all the values that are needed")
    frame = pd.DataFrame(columns, index=frame.index, copy=False)
    kept = frame[~missing] if missing.any() else frame
    origin = Origin.of(data).renamed({name: column.name for name, column in columns.items()})
    return origin.put_on(kept.infer_objects()), frame.index[missing].tolist()


def numbers(column: pd.Series, name: str) -> np.ndarray:
    converted = pd.to_numeric(column, errors="coerce")
    if pd.api.types.is_complex_dtype(converted):
        raise InputError(f"the column {name} holds complex numbers")
    values = converted.to_numpy(dtype=float)
    if len(bad := np.flatnonzero(~np.isfinite(values))):
        raise InputError(
            f"row {column.index[bad[0]]}, column {name}: "
            f"{shorten(column.iloc[bad[0]])!r} is not a finite number"
        )
    return values


def _printed(value: Any, column: pd.Series) -> str:
    if not isinstance(value, float):
        return str(value)
    shortest = float(str(np.float32(value))) if column.dtype == np.float32 else value
    return f"{shortest + 0.0:.15g}"


def categories(column: pd.Series, notes: list[str]) -> pd.Categorical:
    """The column as a factor whose labels are text. Values that print alike are one level."""
    try:
        found = pd.Categorical(column).remove_unused_categories()
    except TypeError:
        raise InputError(f"the column {column.name} holds neither numbers nor labels") from None
    if len(found.categories) > MAX_LEVELS:
        raise InputError(
            f"{column.name} is a factor with {len(found.categories)} levels, such as "
            f"{shorten(found.categories[0])!r}; the limit is {MAX_LEVELS}"
        )
    spelled = Origin.of(column).spellings.get(column.name, {})
    texts = [spelled.get(x) or _printed(x, column) for x in found.categories]
    labels = list(dict.fromkeys(texts))
    notes += [
        f"In {column.name}, different values that print as {label} are taken as one level."
        for label in labels
        if texts.count(label) > 1
    ]
    codes = np.array([labels.index(text) for text in texts])[found.codes]
    return pd.Categorical.from_codes(codes, labels)
