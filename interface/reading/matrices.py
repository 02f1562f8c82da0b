"""A sheet as a vector or a matrix."""

import re
from collections.abc import Sequence

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.inference.models.names import means_missing
from conecheck.numerics.inputs import parse
from conecheck.reading import sheets, sources
from conecheck.reading.numbers import evidence
from conecheck.reading.rows import SPREADSHEET_ERROR, Row
from conecheck.reading.sheets import Sheet
from conecheck.reading.sources import Options

MAX_BYTES = 5_000_000


class Matrix(list[list[str]]):
    """Rows of numbers. Like a DataFrame, it has the names of its `columns`, if the file has."""

    columns: Sequence[str] = ()


def _may_be_a_value(cell: str) -> bool:
    """Whether text that is not a number is more like a faulty value than like a name."""
    if cell and (means_missing(cell) or cell.lower() in ("inf", *parse.CONSTANTS)):
        return True
    call = re.fullmatch(r"(\w+)\(\W*\d.*\)", cell)
    if call and call[1] in parse.FUNCTIONS:
        return True
    return bool(
        re.fullmatch(r"\W*\d\S*|\S+ \W?\d*[.,]\d+", cell) or SPREADSHEET_ERROR.fullmatch(cell)
    )


def read(source: str, options: Options) -> Matrix | list[str]:
    """The numbers in a file, without titles, notes or row names. One row or column is flat."""
    return _numbers(sheets.read(source, options, MAX_BYTES))


def constraints(source: str, options: Options) -> Matrix | list[str] | str:
    """A file's text if it makes comparisons, and else its matrix, which may have any shape."""
    name, data = sources.read_bytes(source, MAX_BYTES)
    if not data.startswith(b"PK\x03\x04"):
        text = sources.to_utf8(name, data, options.encoding)[0].decode()
        if re.search(r"(?m)^(?!sep=)[^#\n]*[<>=≤≥]", text):
            return text
    return _numbers(sheets.from_bytes(name, data, options), any_shape=True)


def _numbers(sheet: Sheet, any_shape: bool = False) -> Matrix | list[str]:
    found = [row for row in sheet.rows if not row.is_comment]
    marks = evidence(cell for row in found for cell in row.cells)

    def number(row: Row, c: int) -> str | None:
        if re.fullmatch(r"[-+]?\d+/\d+", parse.tidy(row.cells[c])):
            return parse.tidy(row.cells[c])
        return sheet.number(row.cells[c], marks, sheet.where(row.number, str(c + 1)))

    def not_a_number(row: Row, c: int) -> InputError:
        where = sheet.where(row.number, str(c + 1))
        return InputError(f"{where}: {shorten(row.cells[c])!r} is not a finite number")

    def are_labels(places: list[tuple[Row, int]], counting: bool) -> bool:
        """Words or, with `counting`, the numbering that pandas and R write."""
        cells = [row.cells[c] for row, c in places]
        counts = [[str(i + first) for i in range(len(cells))] for first in (0, 1)]
        return (counting and cells in counts) or not any(number(*place) for place in places)

    def is_heading(row: Row) -> bool:
        has_corner = not row.cells[0]
        return are_labels([(row, c) for c in range(has_corner, len(row.cells))], has_corner)

    header = None
    while found and is_heading(found[0]):
        header = found.pop(0)
    while found and sheets.is_note(found[-1].cells) and is_heading(found[-1]):
        found.pop()
    if not found:
        raise InputError(f"{sheet.name} holds no numbers")
    one_too_wide = not any_shape and all(len(row.cells) == len(found) + 1 > 2 for row in found)
    under_corner = bool(header and not header.cells[0] and len(header.cells) == len(found[0].cells))
    skip = int(are_labels([(row, 0) for row in found], one_too_wide or under_corner))
    matrix = Matrix()
    for row in found:
        values = [number(row, c) for c in range(skip, len(row.cells))]
        if None in values or not values:
            raise not_a_number(row, values.index(None) + skip if values else 0)
        matrix.append([str(value) for value in values])
    if any_shape or (len(matrix) > 1 and any(len(row) > 1 for row in matrix)):
        if header:
            matrix.columns = header.cells[-len(matrix[0]) :]
        elif skip and not any_shape:
            matrix.columns = [row.cells[0] for row in found]
        return matrix
    # A matrix that lost an entry is no longer square, but nothing would show it of a vector.
    before = found[0] if skip else header
    in_line = len(matrix) == 1 if skip else len(matrix[0]) == 1
    if before and in_line and not before.cells[0].isdigit() and _may_be_a_value(before.cells[0]):
        raise not_a_number(before, 0)
    top = (header or found[0]).number
    gaps = [row for row in sheet.blanks if top < row < found[-1].number]
    if gaps and len(matrix) > 1:
        raise InputError(f"{sheet.where(gaps[0], str(skip + 1))}: the cell is empty")
    flat = [value for row in matrix for value in row]
    return flat if len(flat) > 1 else matrix
