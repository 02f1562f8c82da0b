"""Which values of a column of data are missing."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from conecheck.derivations.language.errors import InputError, unknown
from conecheck.inference.models.factors import value_of
from conecheck.inference.models.names import fold, means_missing

NINES = re.compile(r"-9+|99+")


def _codes(given: Any) -> list[str]:
    if isinstance(given, str):
        return [code.strip() for code in given.split(",")]
    codes = list(given) if np.iterable(given) else [given]
    if not all(isinstance(code, str | int | float | np.number) for code in codes):
        raise InputError('missing takes words and numbers, as in ["NA", 999] or {"y": 999}')
    return [str(code).strip() for code in codes]


@dataclass(frozen=True)
class Missing:
    """The codes that a user declares, by column. Those under "" are for every column."""

    codes: Mapping[str, list[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, given: Any) -> "Missing":
        """From a code, a list, a dict by column, or text such as "NA, y=999"."""
        if given is None:
            return cls()
        if isinstance(given, Mapping):
            return cls({str(name): _codes(codes) for name, codes in given.items()})
        found: dict[str, list[str]] = {}
        for text in _codes(given) or [""]:
            name, _, code = text.rpartition("=") if isinstance(given, str) else ("", "", text)
            found.setdefault(name.strip(), []).append(code.strip())
        return cls(found)

    def check(self, headings: Collection[str]) -> None:
        for name in filter(None, self.codes):
            if fold(name) not in map(fold, headings):
                raise unknown("column in missing:", name, headings)

    def of_column(self, name: str) -> list[str]:
        own = (codes for key, codes in self.codes.items() if fold(key) in ("", fold(name)))
        return [code for codes in own for code in codes]


def is_coded(text: str, codes: Collection[str]) -> bool:
    """A word must be spelled as its code is, and a number must equal it."""
    value = value_of(text) if codes else None
    return text in codes or (value is not None and value in map(value_of, codes))


def absent_labels(labels: Collection[str], codes: Collection[str]) -> set[str]:
    """Declared codes replace the usual marks, of which two are also the names of real groups."""
    if codes:
        return {label for label in labels if not label or is_coded(label, codes)}
    groups = {"null", "Null", *(["-", "−"] if any("+" in label for label in labels) else [])}
    return set(filter(means_missing, labels)) - groups


def masked(column: pd.Series, codes: Collection[str], spellings: Mapping[Any, str]) -> pd.Series:
    """The column without its coded values. `spellings` are other names for them."""
    named = [value for value, label in spellings.items() if label in codes]
    if column.dtype.kind in "iuf":
        numbers = [float(code) for code in codes if re.fullmatch(r"[-+]?inf", code, re.I)]
        numbers += [float(x) for x in map(value_of, codes) if x is not None and abs(x) < 1e308]
        return column.mask(column.isin([*numbers, *named]))
    texts = column.astype(str)
    coded = [x for x in texts.dropna().unique() if is_coded(x.strip(), codes)]
    return column.mask(texts.isin(coded) | column.isin(named))


def likely_codes(column: pd.Series) -> list[str]:
    """Nines that lie far outside all the other values."""
    values = column.dropna().to_numpy()
    if values.dtype.kind not in "iuf" or not len(values):
        return []
    ends = [x for x in (values.min(), values.max()) if NINES.fullmatch(f"{x:g}")]
    if not ends or len(np.unique(rest := values[~np.isin(values, ends)])) < 3:
        return []
    low, high = float(rest.min()), float(rest.max())
    return [f"{x:g}" for x in ends if max(x - high, low - x) > 3 * (high - low)]
