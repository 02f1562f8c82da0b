"""A file of any supported kind as rows, and the search for its header."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from os import PathLike

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.inference.models.names import match, means_missing
from conecheck.reading import delimited, latex, markdown, sources, workbooks
from conecheck.reading.numbers import Style, is_numeral
from conecheck.reading.rows import Batch, Row, clean, make_row
from conecheck.reading.sources import Options

HEAD = 2000  # Rows from which a file's layout is learnt.
HEADER_WITHIN = 50


@dataclass
class Sheet:
    """`rest` has what follows `rows`, where only the head has been read.

    `blanks` numbers the rows of empty cells, which an empty line is not. `text` is the whole of a
    delimited file. `caption` is what a document says above its table.
    """

    name: str
    rows: list[Row]
    options: Options = field(default_factory=Options)
    delimiter: str | None = None
    shown: dict[int, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    rest: Iterable[Row | Batch] = ()
    text: bytes = b""
    caption: str = ""

    def __post_init__(self) -> None:
        self.blanks = [row.number for row in self.rows if row.written and not row.cells]
        self.rows = [row for row in self.rows if row.cells]
        cells = (cell for row in self.rows[:HEAD] for cell in row.cells)
        cells = (cell for cell in cells if not cell.endswith(","))  # That is punctuation.
        self.style = Style(cells, self.delimiter, self.options.decimal)

    def where(self, number: int, column: str) -> str:
        return f"{self.name}, row {number}, column {column}"

    def note_short_rows(self, numbers: list[int]) -> None:
        self.notes.append(
            f"{self.name}: the blanks of short rows are taken to be at their ends "
            f"(row {shorten(', '.join(map(str, numbers)))})"
        )

    def number(self, cell: str, marks: set[str], where: str) -> str | None:
        """The number in plain form, or None for other text. `marks` is its column's evidence."""
        try:
            return self.style.read(cell, marks)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None


def read(source: str | PathLike[str], options: Options, limit: int, whole: bool = True) -> Sheet:
    """The one table of a workbook or a text file."""
    return from_bytes(*sources.read_bytes(source, limit), options, whole)


def from_bytes(name: str, data: bytes, options: Options, whole: bool = True) -> Sheet:
    if data.startswith(b"PK\x03\x04"):
        found, shown, notes = workbooks.read(name, data, options)
        return Sheet(name, found, Options(decimal=options.decimal), shown=shown, notes=notes)
    data, notes = sources.to_utf8(name, data, options.encoding)
    if re.match(rb"\s*```", data):  # A table that was pasted with its Markdown fence.
        data = re.sub(rb"(?m)^```\w*[ \t]*$", b"", data)
    head = "".join(islice(delimited.lines_of(data), HEAD))
    if latex.BEGINNING.search(head):
        tabulars = latex.tables(data.decode())
        if len(tabulars) != 1:
            raise InputError(f"{name} has {len(tabulars)} complete tabulars; give one a file")
        return Sheet(name, tabulars[0].rows, options, notes=notes)
    if markdown.RULE.search(head):
        return Sheet(name, markdown.rows(data.decode()), options, notes=notes)
    reader = delimited.Reader(name, data)
    filled = 0
    found = []
    for row in reader.rows():
        found.append(row)
        filled += bool(row.cells)
        if filled == HEAD and not whole:
            break
    return Sheet(
        name, found, options, reader.delimiter, notes=notes, rest=reader.batches(), text=data
    )


def are_numbers(cells: Sequence[str]) -> bool:
    return any(map(is_numeral, cells)) and all(is_numeral(x) or means_missing(x) for x in cells)


def _uncommented(sheet: Sheet, comment: Row, below: Row) -> Row | None:
    """A comment as the header of the row below it, as numpy.savetxt and gnuplot write one."""
    text = comment.cells[0].lstrip("# ")
    for delimiter in dict.fromkeys([sheet.delimiter or ",", *delimited.DELIMITERS]):
        cells = delimited.split(text, delimiter)
        if len(cells) == len(below.cells) or (
            delimiter == sheet.delimiter and len(cells) == len(below.written)
        ):
            return make_row(comment.number, cells)
    cells = delimited.split(text, " ")
    if len(cells) == len(below.cells) - 1 and below.cells[0].isdigit():
        return Row(comment.number, ("#", *cells))  # It heads a column that numbers the rows.
    return None


def _candidates(
    sheet: Sheet, found: Sequence[Row], names: Collection[str]
) -> Iterator[tuple[int, Row]]:
    """By position: the first rows and then, in the form of a header, comments over data."""
    every = list(enumerate(found[:HEAD]))
    plain = [(at, row) for at, row in every if not row.is_comment][:HEADER_WITHIN]

    def under(position: int) -> Row | None:
        return next((row for at, row in plain if at > position), None)

    for at, row in plain:
        below = under(at)
        if below and row.cells[0] in ("#", "%") and len(row.written) == len(below.written) + 1:
            yield at, Row(row.number, row.cells[1:])
            continue
        yield at, row
        if marked := re.match(r"(?:#|% )(\w.*)", row.cells[0]):
            yield at, Row(row.number, (marked[1], *row.cells[1:]))
    for at, row in reversed(every):
        below = under(at) if row.is_comment else None
        if below and _is_data(below, names) and (header := _uncommented(sheet, row, below)):
            yield at, header


def _is_data(row: Row, names: Collection[str]) -> bool:
    return any(map(is_numeral, row.cells)) and not any(match(cell, names) for cell in row.cells)


def find_header(
    sheet: Sheet, found: Sequence[Row], names: Collection[str]
) -> tuple[Row, list[Row]]:
    """The header and the rows under it.

    It is the first row that has the most of these names. With no names, it is the widest that
    stands over the numbers and fits them. A comment serves only where no other row does as well.
    """
    candidates = list(_candidates(sheet, found, names))
    if not candidates:
        raise InputError(f"{sheet.name} has no header row")
    numbers = [] if names else [(at, row) for at, row in candidates if are_numbers(row.cells)]

    def score(candidate: tuple[int, Row]) -> tuple[int, ...]:
        at, cells = candidate[0], candidate[1].cells
        if numbers:
            start, first = numbers[0]
            return at < start, len(first.cells) <= len(cells) <= len(first.written), len(cells)
        named = len({match(cell, names) for cell in cells} - {None})
        return named, min(len(cells), 2) if named else len(cells)

    at, header = max(candidates, key=score)
    for row in found[:at]:
        if are_numbers(row.cells[1:]):
            sheet.notes.append(f"{sheet.name}, row {row.number}: above the header, and skipped")
    return header, list(found[at + 1 :])


def body(sheet: Sheet, header: Row, below: Iterable[Row | Batch]) -> Iterator[Batch]:
    """The rows under a header, padded to it, but for comments, repeats and notes at the foot."""
    width = len(header.cells)
    held: list[Row] = []  # Notes, unless a row follows them.
    for part in below:
        if isinstance(part, Batch) and not held and _all_count(part, header):
            yield Batch(part.first, part.columns[:width])
            continue
        for row in part.rows() if isinstance(part, Batch) else [part]:
            if row.is_comment:
                if len(row.written) == width and any(map(is_numeral, row.written[1:])):
                    sheet.notes.append(f"{sheet.name}, row {row.number}: a comment, and skipped")
            elif width > 1 and (is_note(row.cells) or _is_split_note(sheet, row, width)):
                held.append(row)
            elif row.cells and row.cells != header.cells:
                yield from (_padded(sheet, kept, width) for kept in (*held, row))
                held.clear()
    sheet.notes += [f"{sheet.name}, row {r.number}: taken as a note, and skipped" for r in held]


def _all_count(batch: Batch, header: Row) -> bool:
    """Whether no row is blank, a note, the header again, or wider than it."""
    width = len(header.cells)
    if len(batch.columns) < width or any(map(any, batch.columns[width:])):
        return False
    # Only a row whose last cell is blank, or begins as the heading does, needs a closer look.
    last, word = batch.columns[width - 1], header.cells[-1].split()[0]
    tidy = str.lstrip if "".join(last).isascii() else clean
    cells = list(map(tidy, last))
    if all(cells) and f"\n{word}" not in "\n".join(["", *cells]):
        return True
    doubtful = (batch.row(at) for at, cell in enumerate(cells) if not cell or cell.startswith(word))
    return all(len(row.cells) > 1 and row.cells != header.cells for row in doubtful)


def _padded(sheet: Sheet, row: Row, width: int) -> Batch:
    if len(row.cells) > width:
        raise InputError(
            f"{sheet.name}, row {row.number}: {len(row.cells)} cells under a header of "
            f"{width}; a cell that holds the delimiter must be in quotation marks"
        )
    cells = row.cells + ("",) * (width - len(row.cells))
    return Batch(row.number, [(cell,) for cell in cells], short=len(row.written) < width)


def is_note(cells: Sequence[str]) -> bool:
    return len(cells) == 1 and bool(re.search(r"[^\W\d]{2}.*\s|\s.*[^\W\d]{2}", cells[0]))


def _is_split_note(sheet: Sheet, row: Row, width: int) -> bool:
    """Where spaces part the cells, they part the words of a note too."""
    if sheet.delimiter != " " or len(row.cells) in (0, 1, width):
        return False
    return row.cells[0].endswith(":") or not any(
        is_numeral(x) or means_missing(x) for x in row.cells
    )
