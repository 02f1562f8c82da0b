"""A table of data, and the columns that a test wants of it. A file's rows keep their numbers."""

import io
import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from itertools import chain, islice
from os import PathLike

import numpy as np
import pandas as pd

from conecheck.derivations.language.errors import InputError, unknown
from conecheck.inference.models.columns import MAX_ROWS, Origin, place
from conecheck.inference.models.names import match
from conecheck.reading import delimited, packages, sheets, short_rows, sources
from conecheck.reading.columns import END, Column
from conecheck.reading.missing import Missing, likely_codes, masked
from conecheck.reading.numbers import is_numeral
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
    Those in `regressors` may do either.
    """

    names: Collection[str] | None = None
    optional: Collection[str] = ()
    groups: Collection[str] = ()
    regressors: Collection[str] = ()


def _is_quoted(sheet: Sheet, row: Row) -> bool:
    lines = islice(delimited.lines_of(sheet.text), row.number - 1, None)
    return next(lines, "").startswith('"')


def _has_row_names(sheet: Sheet, header: Row, first: list[Row]) -> bool:
    """R writes no heading over its row names. But a stray delimiter too makes a row wider."""
    width, names = len(header.cells) + 1, [row.cells[0] for row in first]
    wider = [len(row.cells) == width for row in first]
    if len(first) < 2 or not any(wider):
        return False
    distinct = len(set(names)) == len(names)
    if distinct and all(_is_quoted(sheet, row) for row in (header, *first)):
        return all(len(row.written) == width for row in first) or all(wider)
    if not all(wider):
        return False
    counted = sheet.delimiter == " " and all(map(str.isdigit, names))
    if names[:3] == ["1", "2", "3"] or (distinct and (counted or sheet.delimiter == "\t")):
        return True
    raise InputError(
        f"{sheet.name}, row {first[0].number}: each row has one cell more than the header; "
        "give any row names a heading, and quote a cell that holds the delimiter"
    )


def _is_one_column_from_r(sheet: Sheet) -> bool:
    """Its lone heading, over row names and numbers, would pass for a title."""
    if len(rows := sheet.rows[: sheets.HEAD]) < 3 or len(rows[0].written) != 1:
        return False
    are_pairs = all(len(row.cells) == 2 and is_numeral(row.cells[1]) for row in rows[1:3])
    return are_pairs and all(_is_quoted(sheet, row) for row in rows[:3])


def _has_any(sheet: Sheet, names: Collection[str]) -> bool:
    """Whether one of the names stands where a header may, perhaps within a comment."""
    head = sheet.rows[: sheets.HEAD]
    plain = [row for row in head if not row.is_comment][: sheets.HEADER_WITHIN]
    cells = (cell for row in (*plain, *(x for x in head if x.is_comment)) for cell in row.cells)
    words = (word for cell in cells for word in (cell, *re.split(r"[#%,;|\s]", cell)))
    return any(match(word, names) for word in words)


def _header(sheet: Sheet, names: Collection[str]) -> tuple[Row, list[Row]]:
    names = names if _has_any(sheet, names) else ()
    header, below = sheets.find_header(sheet, sheet.rows, names)
    if _is_one_column_from_r(sheet):
        header, *below = sheet.rows
    has_corner = not header.cells[0] and any(row.cells[0][:1].isalpha() for row in below[:3])
    if sheets.are_numbers(header.cells) and not (has_corner or set(names) & set(header.cells)):
        raise InputError(
            f"{sheet.name} has no header row to name its columns; "
            "if its first numbers name groups, list them in --wide"
        )
    first = [row for row in below if not row.is_comment][:50]
    if _has_row_names(sheet, header, first):
        if first[0].cells[0] != "1":
            sheet.notes.append(f"{sheet.name}: each row's first cell is taken as its name, as in R")
        header = Row(header.number, ("", *header.cells))
    return header, below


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


@dataclass(frozen=True)
class Habits:
    """What a user says about the cells of data."""

    options: Options = field(default_factory=Options)
    keep_case: bool = False
    missing: Missing = field(default_factory=Missing)


class Table(ABC):
    """`first` has the cells of its first row, as text. `notes` say what had to be assumed."""

    name: str
    headings: list[str]
    first: list[str]
    habits: Habits
    notes: list[str]
    delimiter: str | None = None
    is_file: bool = True

    @abstractmethod
    def _columns(self, wanted: Wanted) -> pd.DataFrame: ...

    @abstractmethod
    def cells(self) -> pd.DataFrame:
        """Every cell as text, with the columns numbered from 0."""

    def columns(self, wanted: Wanted) -> pd.DataFrame:
        """A frame that has the wanted columns, in which no code for a missing value is left."""
        frame = self._columns(wanted)
        if not (self.is_file or self.habits.missing.codes):
            return frame
        frame, spellings = frame.copy(deep=False), Origin.of(frame).spellings
        for at, name in enumerate(map(str, frame.columns)):
            if wanted.names is not None and not match(name, wanted.names):
                continue
            if codes := self.habits.missing.of_column(name):
                frame.isetitem(at, masked(frame.iloc[:, at], codes, spellings.get(name, {})))
            if self.is_file and not match(name, wanted.groups):
                self.notes += [
                    f"{self.name}, column {name}: {code} is far from the other values, and is used "
                    f"as a number; if it marks a missing one, give --missing {code}"
                    for code in likely_codes(frame.iloc[:, at])
                ]
        return frame


class Typed(Table):
    """A caller's frame, or a file whose columns have types."""

    def __init__(self, frame: pd.DataFrame, habits: Habits, name: str | None = None) -> None:
        self.frame, self.habits, self.notes = frame, habits, []
        self.name, self.is_file = name or "the data frame", name is not None
        self.headings = [str(heading) for heading in frame.columns]
        self.first = [str(cell) for row in frame.iloc[:1].to_numpy() for cell in row]

    def _columns(self, wanted: Wanted) -> pd.DataFrame:
        return self.frame

    def cells(self) -> pd.DataFrame:
        texts = self.frame.astype(object).map(lambda cell: clean(str(cell)))
        for at, heading in enumerate(self.headings):
            if heading in (origin := Origin.of(self.frame)).labelled:
                texts.isetitem(at, self.frame[heading].map(origin.spellings[heading]))
        return texts.mask(self.frame.isna(), "").set_axis(range(len(self.headings)), axis=1)


class Text(Table):
    """A text file or a workbook. `names` help to find its header."""

    def __init__(self, sheet: Sheet, names: Collection[str], habits: Habits) -> None:
        self.sheet, self.habits = sheet, habits
        self.name, self.notes, self.delimiter = sheet.name, sheet.notes, sheet.delimiter
        self.header, self.below = _header(sheet, names)
        self.headings = list(self.header.cells)
        self.first = next((list(row.cells) for row in self.below if not row.is_comment), [])
        self.rows, self.texts = np.zeros(0, dtype=int), dict[int, str]()

    def _gather(self, places: Collection[int]) -> None:
        """The body can be read only once, so the first call must name all that will be needed."""
        if not self.texts:
            body = sheets.body(self.sheet, self.header, chain(self.below, self.sheet.rest))
            rows, self.texts = _gathered(self.sheet, body, {0, *places})
            self.rows = _without_total(self.sheet, rows, self.texts)

    def _places(self, wanted: Wanted) -> dict[str, int]:
        places = {}
        for name in filter(None, self.headings) if wanted.names is None else wanted.names:
            if (at := place(name, self.headings, self.name)) is not None:
                places[name] = at
            elif name not in wanted.optional:
                for cell in self.headings:
                    self.sheet.number(cell, {"."}, f"{self.name}, row {self.header.number}")
                raise unknown(f"column of {self.name}:", name, filter(None, self.headings))
        return places

    def _columns(self, wanted: Wanted) -> pd.DataFrame:
        places, keep_case = self._places(wanted), self.habits.keep_case
        self._gather(places.values())
        columns = {
            name: Column(
                self.sheet, name, self.texts[c], self.rows, self.habits.missing.of_column(name)
            )
            for name, c in places.items()
        }
        self.sheet.style.seen.update(*(column.marks for column in columns.values()))
        values = {
            name: column.groups(keep_case)
            if name in wanted.groups
            else column.values(keep_case, name in wanted.regressors)
            for name, column in columns.items()
        }
        spellings = {name: column.spellings for name, column in columns.items() if column.spellings}
        origin = Origin(spellings, headings=self.headings)
        return origin.put_on(pd.DataFrame(values, index=self.rows, copy=False))

    def cells(self) -> pd.DataFrame:
        self._gather(range(len(self.headings)))
        texts = {c: list(map(clean, self.texts[c].split(END)[:-1])) for c in sorted(self.texts)}
        return pd.DataFrame(texts, index=self.rows, dtype=object)


def opened(source: str | PathLike[str], names: Collection[str], habits: Habits) -> Table:
    name, data = sources.read_any(source, MAX_BYTES)
    if known := packages.format_of(data):
        return Typed(known.read(name, data), habits, name)
    sources.check_kind(name, data)
    return Text(sheets.from_bytes(name, data, habits.options, whole=False), names, habits)
