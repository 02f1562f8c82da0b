"""A grid that was pasted with each cell on a line of its own."""

from collections.abc import Sequence
from itertools import pairwise

from conecheck.derivations.language.errors import InputError
from conecheck.reading import notation
from conecheck.reading.rows import Row
from conecheck.reading.sheets import Sheet
from conecheck.reading.tables.headers import plain_numbers


def _size(number: str) -> float:
    top, _, bottom = number.rstrip("%").partition("/")
    return float(top) / (float(bottom or 1) or 1)


def _is_monotone(numbers: Sequence[str]) -> bool:
    steps = [_size(b) - _size(a) for a, b in pairwise(numbers)]
    return all(step > 0 for step in steps) or all(step < 0 for step in steps)


def _decimals(numbers: Sequence[str]) -> set[int]:
    return {len(number.partition(".")[2]) for number in numbers if number != "inf"}


def _fits(numbers: list[str], width: int) -> bool:
    """Whether headings and labels each run one way, and the labels differ in form from the rest."""
    labels = numbers[width::width]
    body = [x for at, x in enumerate(numbers[width:]) if at % width]
    if len(_decimals(labels)) > 1 or _decimals(labels) & _decimals(body) - {0}:
        return False
    return _is_monotone(numbers[1:width]) and _is_monotone(labels)


def unwrapped(sheet: Sheet, rows: list[Row]) -> list[Row]:
    """The rows of the grid, if only one width fits the cells. Other rows stay as they are."""
    numeric = [at for at, row in enumerate(rows) if notation.heading(row.cells[0])]
    if len(numeric) < 3 or any(len(row.cells) > 1 for row in rows[numeric[0] : numeric[-1] + 1]):
        return rows
    start, end = numeric[0], numeric[-1] + 1
    if end - start > len(numeric) or sheet.shown:
        return rows
    texts = [
        heading.number for row in rows[start:end] if (heading := notation.heading(row.cells[0]))
    ]
    numbers = ["", *plain_numbers(sheet, texts, sheet.name)]
    count = len(numbers)
    widths = [w for w in range(2, count // 2 + 1) if count % w == 0 and _fits(numbers, w)]
    if len(widths) != 1:
        raise InputError(
            f"{sheet.name} has one cell a line, and does not show how many make a row; "
            "put each row on a line"
        )
    width = widths[0]
    has_corner = start > 0 and not rows[start - 1].is_comment
    corner = rows[start - 1] if has_corner else Row(rows[start].number, ("",))
    cells = [corner, *rows[start:end]]
    sheet.delimiter = None
    sheet.notes.append(f"{sheet.name} has one cell a line; they are read as rows of {width}")
    grid = [
        Row(cells[at].number, tuple(" ".join(row.cells) for row in cells[at : at + width]))
        for at in range(0, count, width)
    ]
    above = [row for row in rows[:start] if row is not corner]
    return [*above, *grid, *rows[end:]]
