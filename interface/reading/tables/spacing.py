"""Cells put under their headings, where a file does not mark the blank ones.

Between spaces, and on a page, a blank corner or a label that is not repeated leaves no cell.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.reading import lines, notation
from conecheck.reading.rows import Row, Span
from conecheck.reading.sheets import Sheet
from conecheck.reading.tables import spanners
from conecheck.reading.tables.parameters import Parameters
from conecheck.reading.tables.sections import Section, headings, repeats
from conecheck.reading.tables.stubs import counts_rows


def in_words(sheet: Sheet, rows: list[Row]) -> list[Row]:
    """The rows of plain text with the place of each word, if spaces part its numbers."""
    last_cells = [row.cells[-1] for row in rows if not row.is_comment]
    crowded = sum(bool(re.fullmatch(r"\S*\.\d+( \S*\.\d+)+", cell)) for cell in last_cells)
    if sheet.text and 2 * crowded > len(last_cells):
        sheet.delimiter = " "  # A bar or a tab only sets off the labels.
    if sheet.delimiter != " " or not sheet.text:
        return rows
    text = sheet.text.decode().split("\n")
    found = []
    for row in rows:
        line = text[row.number - 1]
        found.append(row if row.is_comment or '"' in line else lines.row_of_text(row.number, line))
    return [row for row in found if row.cells]


def with_lone_labels(rows: list[Row]) -> list[Row]:
    """A label that is centred on its rows has a line of its own between two. It joins the upper."""
    found = rows[:1]
    for row, below in zip(rows[1:], [*rows[2:], None], strict=False):
        above = found[-1]
        is_lone = len(row.spans) == 1 and notation.is_figure(row.cells[0])
        sides = [other.spans for other in (above, below) if other and len(other.spans) > 1]
        if is_lone and len(sides) == 2 and all(row.spans[0][1] < spans[0][0] for spans in sides):
            cells = row.cells + above.cells
            found[-1] = Row(above.number, cells, cells, row.spans + above.spans)
        else:
            found.append(row)
    return found


def _columns(full: Sequence[Row]) -> list[Span]:
    """The extent of each column, if the rows are aligned."""
    if not full or not all(row.spans for row in full):
        return []
    by_column = zip(*(row.spans for row in full), strict=True)
    columns = [(min(x for x, _ in spans), max(x for _, x in spans)) for spans in by_column]
    return columns if all(a[1] <= b[0] for a, b in pairwise(columns)) else []


def _by_position(row: Row, columns: Sequence[Span]) -> list[str] | None:
    """The cells under the columns that they overlap, if each overlaps one of its own."""
    cells = [""] * len(columns)
    for cell, (left, right) in zip(row.cells, row.spans, strict=False):
        under = [c for c, (start, end) in enumerate(columns) if left < end and start < right]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = cell
    return cells if any(cells) else None


def _is_whole(cell: str) -> bool:
    return not re.search("[.,·%]", cell)


def _lacks_its_labels(row: Row, full: Sequence[Row], stubs: int) -> bool:
    """Whether a short row starts as a later column of labels does, and not as the first."""
    lacking = len(full[0].cells) - len(row.cells) if full else stubs
    if lacking >= stubs:
        return False
    first, later = ({_is_whole(other.cells[c]) for other in full[:50]} for c in (0, lacking))
    return _is_whole(row.cells[0]) in later - first


def _body(sheet: Sheet, rows: list[Row], width: int, stubs: int) -> list[Row]:
    full = [row for row in rows if len(row.cells) == width]
    columns = _columns(full)
    placed: list[Row] = []
    at_end, at_start = [], []
    for row in rows:
        blanks = [""] * (width - len(row.cells))
        padded, spaced = [*row.cells, *blanks], _by_position(row, columns)
        if not blanks or len(row.written) >= width or sheet.shown:
            cells = padded
        elif spaced and spaced != padded:
            cells = spaced
        elif _lacks_its_labels(row, full, stubs):
            cells = [*blanks, *row.cells]
            at_start.append(str(row.number))
        else:
            cells = padded
            at_end.append(row.number)
        placed.append(Row(row.number, tuple(cells)))
    if at_start:
        sheet.notes.append(
            f"{sheet.name}: short rows are taken to lack their first labels "
            f"(row {shorten(', '.join(at_start))})"
        )
    if at_end and sheet.delimiter == " ":
        sheet.note_short_rows(at_end)
    return placed


def _names(words: Sequence[str], parameters: Parameters) -> list[str]:
    """The words that name a parameter of the rows."""
    named = {parameters.name_in(word): word for word in words}
    return [word for name, word in named.items() if name not in (None, parameters.across)]


def _corner(words: Sequence[str], stubs: int, parameters: Parameters) -> list[str]:
    """The words of a label, dealt out to the columns of labels."""
    for dealt in (_names(words, parameters), words):
        if stubs > 1 and len(dealt) == stubs:
            return list(dealt)
    return [" ".join(words), *[""] * stubs][:stubs]


def _has_row_numbers(head: Row, rows: Sequence[Row]) -> bool:
    """R and pandas count the rows in a column of their own, to the left of the whole header."""
    if not (head.spans and rows[0].spans) or head.spans[0][0] < rows[0].spans[0][1]:
        return False
    return counts_rows([row.cells[0] for row in rows])


def _head(row: Row, rows: Sequence[Row], width: int, parameters: Parameters) -> Row:
    """A header's numbers stand over the last columns."""
    first = min(headings(row, parameters))
    words, numbers = row.cells[:first], row.cells[first:]
    stretches = repeats(numbers)
    is_bare = all(map(notation.heading, numbers))
    if is_bare and len(parameters.open) <= 2 and len(stretches) == width - len(numbers) > 1:
        # Panels stand side by side, each with a blank corner.
        cells = [cell for part in stretches for cell in ("", *numbers[part.start : part.stop])]
        return Row(row.number, (" ".join(words), *cells[1:]))
    if _has_row_numbers(row, rows) and 0 < len(words) < width - len(numbers):
        return Row(
            row.number, ("", *_corner(words, width - len(numbers) - 1, parameters), *numbers)
        )
    full = [other.cells for other in rows if len(other.cells) == width]
    if is_bare and len(numbers) < width - 1 and full and all(x[0] == x[-1] for x in full):
        numbers = (*numbers, "")  # The labels stand again on the right.
    return Row(row.number, (*_corner(words, width - len(numbers), parameters), *numbers))


def _width(section: Section, parameters: Parameters) -> int:
    """That of the widest row, unless all the rows are short."""
    widths = [len(row.cells) for row in section.rows]
    for head in section.heads:
        first = min(headings(head, parameters))
        labels = max(len(_names(head.cells[:first], parameters)), min(first, 1))
        widths.append(len(head.cells) - first + labels)
    return max(widths)


def _check_labels(sheet: Sheet, section: Section, stubs: int, parameters: Parameters) -> None:
    """A column of numbers too many leaves it open which one has no heading."""
    widest = max(section.rows, key=lambda row: len(row.cells))
    words = max(min(headings(head, parameters)) for head in section.heads)
    names = {*parameters.open, *parameters.optional} - {parameters.across}
    start = 1 if words and _has_row_numbers(section.heads[-1], section.rows) else 0
    if sum(map(notation.is_figure, widest.cells[start:stubs])) > max(words, len(names), 1):
        raise InputError(
            f"{sheet.name}, row {widest.number}: {len(widest.cells)} cells are too many for the "
            f"header in row {section.heads[-1].number}"
        )


def placed(sheet: Sheet, section: Section, parameters: Parameters) -> Section:
    """The section with each cell in its column, and the rows of the body padded to one width."""
    is_spaced = sheet.delimiter == " "
    if is_spaced:
        width = _width(section, parameters)
    else:
        width = max(len(row.cells) for row in section.heads + section.rows)
    heads = []
    for head in section.heads:
        lacks_corner = 0 in headings(head, parameters) and len(head.cells) < width
        needs_placing = is_spaced or lacks_corner
        heads.append(_head(head, section.rows, width, parameters) if needs_placing else head)
    stubs = min(min(headings(head, parameters)) for head in heads)
    texts = [row for row, _ in spanners.parted(section, is_spaced, parameters)]
    if heads != section.heads:
        _check_labels(sheet, section, stubs, parameters)
    if is_spaced:
        texts = [Row(row.number, tuple(_corner(row.cells, stubs, parameters))) for row in texts]
    return replace(section, texts=texts, heads=heads, rows=_body(sheet, section.rows, width, stubs))
