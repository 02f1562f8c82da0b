"""A sheet as a DataFrame of data, whose index holds the file's row numbers."""

import io
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import chain
from os import PathLike

import numpy as np
import pandas as pd

from conecheck.derivations.language.errors import InputError, unknown
from conecheck.inference.models.columns import MAX_ROWS, place
from conecheck.reading import sheets, short_rows
from conecheck.reading.columns import END, Column
from conecheck.reading.rows import Batch, Row, clean
from conecheck.reading.sheets import Sheet
from conecheck.reading.sources import Options

MAX_BYTES = 500_000_000
TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?", re.I)
SUMMARY = re.compile(rf"{TOTAL.pattern}|(mean|average|median|sd):?", re.I)


@dataclass(frozen=True)
class Wanted:
    """The columns to read; with no `names`, all that have a heading.

    Those in `optional` may be absent, and those in `groups` name groups and are not measured.
    """

    names: Collection[str] | None = None
    optional: Collection[str] = ()
    groups: Collection[str] = ()


def _header(sheet: Sheet, names: Collection[str]) -> tuple[Row, list[Row]]:
    header, below = sheets.find_header(sheet, sheet.rows, names)
    if sheets.are_numbers(header.cells) and not set(names) & set(header.cells):
        raise InputError(f"{sheet.name} has no header row to name its columns")
    first = [row for row in below if not row.is_comment][:50]
    numbered = [row.cells[0] for row in first[:3]] == ["1", "2", "3"]
    if len(first) > 1 and all(len(row.cells) == len(header.cells) + 1 for row in first):
        if not numbered:
            raise InputError(
                f"{sheet.name}, row {first[0].number}: each row has one cell more than the header; "
                "give any row names a heading, and quote a cell that holds the delimiter"
            )
        header = Row(header.number, ("", *header.cells))  # R writes no heading over its row names.
    return header, below


def _places(sheet: Sheet, header: Row, wanted: Wanted) -> dict[str, int]:
    places = {}
    for name in filter(None, header.cells) if wanted.names is None else wanted.names:
        if (at := place(name, header.cells, sheet.name)) is not None:
            places[name] = at
        elif name not in wanted.optional:
            for cell in header.cells:
                sheet.number(cell, {"."}, f"{sheet.name}, row {header.number}")
            raise unknown(f"column of {sheet.name}:", name, header.cells)
    return places


def _gathered(
    sheet: Sheet, body: Iterable[Batch], places: Collection[int]
) -> tuple[np.ndarray, dict[int, str]]:
    """The rows' numbers, and each column's cells as one text, which takes little room."""
    numbers: list[int] = []
    short = []
    texts = {c: io.StringIO() for c in places}
    for batch in body:
        if batch.short:
            short.append(batch.first)
        numbers += range(batch.first, batch.first + len(batch))
        if len(numbers) > MAX_ROWS:
            raise InputError(f"{sheet.name} has more than the limit of {MAX_ROWS} rows")
        for c, text in texts.items():
            text.write(END.join(batch.columns[c]) + END)
    if not numbers:
        raise InputError(f"{sheet.name} has no rows under its header")
    if short and sheet.delimiter == " ":
        short_rows.check(sheet, np.array(numbers), short)
    return np.array(numbers), {c: texts.pop(c).getvalue() for c in places}


def _without_total(sheet: Sheet, numbers: np.ndarray, texts: dict[int, str]) -> np.ndarray:
    """Cut off a last row that alone is labelled as a total. Another summary may be a group."""
    starts = {c: text.rfind(END, 0, -1) + 1 for c, text in texts.items()}
    for c, text in texts.items():
        cell = text[starts[c] :]
        label, where = clean(cell[:-1]), f"{sheet.name}, row {numbers[-1]}"
        if not SUMMARY.fullmatch(label) or text.count(cell) > 1:
            continue
        if TOTAL.fullmatch(label) and len(numbers) > 1:
            sheet.notes.append(f"{where}: taken as a row of totals, and skipped")
            texts.update({k: texts[k][:start] for k, start in starts.items()})
            return numbers[:-1]
        sheet.notes.append(f"{where}: it says {label!r}, but is read as data")
    return numbers


def read(
    source: str | PathLike[str], wanted: Wanted, options: Options, keep_case: bool = False
) -> tuple[pd.DataFrame, list[str]]:
    """The columns, and what the reader had to assume."""
    sheet = sheets.read(source, options, MAX_BYTES, whole=False)
    header, below = _header(sheet, wanted.names or ())
    places = _places(sheet, header, wanted)
    body = sheets.body(sheet, header, chain(below, sheet.rest))
    numbers, texts = _gathered(sheet, body, {0, *places.values()})
    numbers = _without_total(sheet, numbers, texts)
    columns = {name: Column(sheet, name, texts[c], numbers) for name, c in places.items()}
    sheet.style.seen.update(*(column.marks for column in columns.values()))
    values = {
        name: column.groups(keep_case) if name in wanted.groups else column.values(keep_case)
        for name, column in columns.items()
    }
    return pd.DataFrame(values, index=numbers, copy=False), sheet.notes
