"""A grid's header, where it is not simply a row of numbers at the top."""

import re

from conecheck.reading import lines, notation, sheets
from conecheck.reading.rows import Row
from conecheck.reading.sheets import Sheet
from conecheck.reading.tables.lists import likely_header
from conecheck.reading.tables.parameters import Parameters
from conecheck.reading.tables.sections import headings, label_of

PAIR = re.compile(r"([\d.,% ]+?) ?\(([\d.,% ]+)\)")


def _from_the_foot(sheet: Sheet, rows: list[Row], parameters: Parameters) -> list[Row]:
    """A last row with a label in words is the header, if no row above it could be."""
    numeric = [row for row in rows if len(headings(row, parameters)) > 1 and lines.is_numeric(row)]
    if len(numeric) < 2:
        return rows
    *body, foot = numeric
    count = len(headings(foot, parameters))
    is_body = all(notation.is_figure(x.cells[0]) and len(x.cells) > count for x in body)
    if not is_body or not re.search(r"[^\W\d]", label_of(foot, parameters)):
        return rows
    sheet.notes.append(f"{sheet.name}: the header is taken to be at the foot, in row {foot.number}")
    rest = [row for row in rows if row is not foot]
    at = rest.index(body[0])
    return [*rest[:at], foot, *rest[at:]]


def _unpaired(row: Row) -> list[Row]:
    """Headings such as `0.05 (0.10)` are two rows of a header in one."""
    pairs = [PAIR.fullmatch(cell) for cell in row.cells[1:]]
    found = [pair for pair in pairs if pair]
    if not found or len(found) < len(pairs) or notation.is_figure(row.cells[0]):
        return [row]
    return [
        Row(row.number, (row.cells[0], *(pair[1] for pair in found))),
        Row(row.number, ("in brackets", *(pair[2] for pair in found))),
    ]


def _below_stray_numbers(sheet: Sheet, rows: list[Row], parameters: Parameters) -> list[Row]:
    """A header may be a comment, as numpy.savetxt writes it, or have a stray row above it."""
    if not any(not row.is_comment for row in rows) or not parameters.known:
        return rows
    header = likely_header(sheet, rows, parameters.known)
    at = next(at for at, row in enumerate(rows) if row.number == header.number)
    above, written, below = rows[:at], rows[at], rows[at + 1 :]
    if not any(parameters.name_in(cell) for cell in header.cells):
        return rows
    if not headings(header, parameters):
        return rows
    stray = [x for x in above if sheets.are_numbers(x.cells) and x.cells[0]]
    if len(stray) > 1 or any(len(row.cells) < len(header.cells) for row in stray):
        return rows
    sheet.notes += [f"{sheet.name}, row {x.number}: above the header, and skipped" for x in stray]
    kept = written if written.cells == header.cells else header
    return [*(row for row in above if row not in stray), kept, *below]


def with_header_on_top(sheet: Sheet, rows: list[Row], parameters: Parameters) -> list[Row]:
    rows = [part for row in rows for part in _unpaired(row)]
    return _from_the_foot(sheet, _below_stray_numbers(sheet, rows, parameters), parameters)
