"""A file of any supported kind as rows, and the search for its header."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from os import PathLike

from conecheck.derivations.errors import InputError
from conecheck.inference.names import match
from conecheck.reading import rows, sources, workbooks
from conecheck.reading.numbers import Style, evidence
from conecheck.reading.rows import Row
from conecheck.reading.sources import Options

HEAD = 1_000_000  # Bytes of a long delimited file that are read to learn its layout.


@dataclass
class Sheet:
    """`text` is set when `rows` are only the head of a long file, and holds all of it."""

    name: str
    rows: list[Row]
    options: Options = field(default_factory=Options)
    delimiter: str | None = None
    shown: dict[int, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    text: bytes | None = None

    def __post_init__(self) -> None:
        self.rows = [row for row in self.rows if row.cells]
        cells = (cell for row in self.rows[:2000] for cell in row.cells)
        self.style = Style(cells, self.delimiter, self.options.decimal)

    def where(self, number: int, column: str) -> str:
        return f"{self.name}, row {number}, column {column}"


def read(source: str | PathLike[str], options: Options, limit: int, whole: bool = True) -> Sheet:
    name, data = sources.read_bytes(source, limit)
    if data.startswith(b"PK\x03\x04"):
        found, shown = workbooks.read(name, data, options.sheet)
        return Sheet(name, found, Options(decimal=options.decimal), shown=shown)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or encrypted workbook; save it as xlsx or CSV")
    data, notes = sources.to_utf8(name, data, options.encoding)
    if data.lstrip()[:3] == b"```":  # A table that was pasted with its Markdown fence.
        data = re.sub(rb"(?m)^```\w*[ \t]*$", b"", data)
    long = not whole and len(data) > HEAD
    text = (data[:HEAD].rpartition(b"\n")[0] if long else data).decode()
    if re.search(r"\\begin\{(tabular|array|longtable)", text):
        return Sheet(name, rows.latex(name, data.decode()), options, notes=notes)
    if rows.MARKDOWN_RULE.search(text):
        return Sheet(name, rows.markdown(data.decode()), options, notes=notes)
    delimiter = rows.find_delimiter(text)
    found = rows.delimited(name, text, delimiter)
    return Sheet(name, found, options, delimiter, notes=notes, text=data if long else None)


def find_header(sheet: Sheet, candidates: Sequence[Row], names: Collection[str]) -> int:
    """The position of the first row that has the most of these names, or else the most cells."""
    if not candidates:
        raise InputError(f"{sheet.name} has no header row")

    def score(position: int) -> tuple[int, int]:
        cells = candidates[position].cells
        found = len({match(cell, names) for cell in cells} - {None})
        return found, min(len(cells), 2) if found else len(cells)

    return max(range(min(len(candidates), 50)), key=score)


def body(sheet: Sheet, header: Row, below: Sequence[Row]) -> list[Row]:
    """The rows under a header, without repeats of it or a note at the foot, and padded to it."""
    width = len(header.cells)
    found = [row for row in below if not row.is_comment and row.cells != header.cells]
    while width > 1 and found and is_note(found[-1].cells):
        sheet.notes.append(f"{sheet.name}, row {found.pop().number}: taken as a note, and skipped")
    for row in found:
        if len(row.cells) > width:
            raise InputError(
                f"{sheet.name}, row {row.number}: {len(row.cells)} cells under a header of "
                f"{width}; a cell that holds the delimiter must be in quotation marks"
            )
    return [Row(row.number, row.cells + ("",) * (width - len(row.cells))) for row in found]


def is_note(cells: Sequence[str]) -> bool:
    return len(cells) == 1 and bool(re.search(r"[^\W\d]{2}.*\s|\s.*[^\W\d]{2}", cells[0]))


def column_evidence(found: Sequence[Row]) -> list[set[str]]:
    return [evidence(set(column)) for column in zip(*(row.cells for row in found), strict=True)]
