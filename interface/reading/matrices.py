"""A sheet as a vector or a matrix."""

import re
from collections.abc import Sequence

from conecheck.derivations.errors import InputError
from conecheck.reading import sheets
from conecheck.reading.numbers import evidence
from conecheck.reading.rows import Row
from conecheck.reading.sources import Options

MAX_BYTES = 5_000_000


def read(source: str, options: Options) -> list[list[str]] | list[str]:
    """The numbers in a file, without a title, a header or row names. One row or column is flat."""
    sheet = sheets.read(source, options, MAX_BYTES)
    found = [row for row in sheet.rows if not row.is_comment]
    marks = evidence(cell for row in found for cell in row.cells)

    def number(cell: str) -> str | None:
        return cell if re.fullmatch(r"[-+]?\d+/\d+", cell) else sheet.style.read(cell, marks)

    def are_labels(cells: Sequence[str]) -> bool:
        """Words, or the numbering that pandas and R write."""
        counts = [[str(i + first) for i in range(len(cells))] for first in (0, 1)]
        return list(cells) in counts or not any(map(number, cells))

    def is_heading(row: Row) -> bool:
        return are_labels(row.cells[1:]) if not row.cells[0] else not any(map(number, row.cells))

    while found and is_heading(found[0]):
        found.pop(0)
    if not found:
        raise InputError(f"{sheet.name} holds no numbers")
    first = [row.cells[0] for row in found]
    one_too_wide = all(len(row.cells) == len(found) + 1 > 2 for row in found)
    skip = int(are_labels(first) if one_too_wide else not any(map(number, first)))
    matrix = []
    for row in found:
        values = [number(cell) for cell in row.cells[skip:]]
        if None in values:
            column = values.index(None) + skip
            where = sheet.where(row.number, str(column + 1))
            raise InputError(f"{where}: {row.cells[column]!r} is not a finite number")
        matrix.append([str(value) for value in values])
    flat = len(matrix) == 1 or all(len(row) == 1 for row in matrix)
    return (
        [value for row in matrix for value in row]
        if flat and len(matrix[0]) + len(matrix) > 2
        else matrix
    )
