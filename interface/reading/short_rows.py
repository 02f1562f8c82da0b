"""Rows with too few cells, in data whose cells are parted by spaces.

Such a row does not say which cells it lacks. They are taken to be its last, unless its spacing
shows a gap elsewhere.
"""

import re

import numpy as np

from conecheck.derivations.language.errors import InputError
from conecheck.reading.sheets import Sheet

SAMPLE = 50  # Full rows from which the spacing is learnt.
PADDING = re.compile("^ |  ")


def _lacks_a_cell_of(line: str, full: str) -> bool:
    """Whether the line is blank under a cell of the full one and beside it, and goes on after."""
    return any(
        cell.end() < len(line) and line[max(cell.start() - 1, 0) : cell.end() + 1].isspace()
        for cell in re.finditer(r'"[^"]*"|\S+', full)
    )


def check(sheet: Sheet, numbers: np.ndarray, short: list[int]) -> None:
    """`numbers` are those of all the rows, and `short` those of the short ones."""
    lines = sheet.text.split(b"\n")

    def line(number: int) -> str:
        return lines[number - 1].decode().rstrip()

    full = [line(number) for number in np.setdiff1d(numbers, short)[:SAMPLE]]
    if not full:
        raise InputError(
            f"{sheet.name}: no row fills the header; between spaces, put a name with a space in "
            "quotation marks and write NA for a missing value"
        )
    is_aligned = any(map(PADDING.search, full))
    for number in short:
        if _lacks_a_cell_of(line(number), full[0]) if is_aligned else PADDING.search(line(number)):
            raise InputError(
                f"{sheet.name}, row {number}: a cell before the last is blank; "
                "between spaces, write NA for a missing value"
            )
    sheet.note_short_rows(short)
