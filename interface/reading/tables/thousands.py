"""Labels such as `1 000`, where spaces also part the cells."""

import re
from collections.abc import Sequence

from conecheck.reading import lines
from conecheck.reading.notation import is_figure
from conecheck.reading.rows import Row
from conecheck.reading.sheets import HEADER_WITHIN, Sheet

GROUPED = re.compile(r"[1-9]\d{0,2}( \d{3})+")


def _joined(sheet: Sheet, row: Row, start: int, stop: int) -> Row:
    text = " ".join(row.cells[start:stop])
    number = text.replace(" ", "")
    sheet.notes.append(f"{sheet.name}, row {row.number}: {text} is read as one number, {number}")
    cells = (*row.cells[:start], number, *row.cells[stop:])
    spans = row.spans
    if spans:
        spans = (*spans[:start], (spans[start][0], spans[stop - 1][1]), *spans[stop:])
    return Row(row.number, cells, cells, spans)


def _in_header(sheet: Sheet, row: Row) -> Row:
    """No column is headed 000."""
    for at in reversed(range(len(row.cells) - 1)):
        if re.fullmatch(r"[1-9]\d{0,2} (000)+", " ".join(row.cells[at : at + 2])):
            row = _joined(sheet, row, at, at + 2)
    return row


def _in_body(sheet: Sheet, row: Row, above: Sequence[Row]) -> Row:
    """The row is wider than those above, and only its joined label goes on from theirs."""
    if len(above) < 2 or len({len(other.cells) for other in above}) > 1:
        return row
    count = len(row.cells) - len(above[-1].cells) + 1
    parts, last = row.cells[: max(count, 0)], above[-1].cells[0]
    if not (GROUPED.fullmatch(" ".join(parts)) and last.isdecimal()):
        return row
    rises = int(parts[0]) <= int(last) < int("".join(parts))
    return _joined(sheet, row, 0, count) if rises else row


def joined(sheet: Sheet, rows: list[Row]) -> list[Row]:
    if sheet.delimiter != " ":
        return rows
    found: list[Row] = []
    body: list[Row] = []
    width = 0  # Of the widest row of the body, which may be one with a further label.
    for row in rows:
        is_first = not body and not any(map(lines.is_numeric, found[:HEADER_WITHIN]))
        if lines.is_header(row) or (is_first and all(map(str.isdecimal, row.cells))):
            row, width = _in_header(sheet, row), 0
        elif is_figure(row.cells[0]) and len(row.cells) > 1:
            if len(row.cells) > width:
                row = _in_body(sheet, row, body[-2:])
            width = max(width, len(row.cells))
            body.append(row)
        found.append(row)
    return found
