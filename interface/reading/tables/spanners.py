"""The text in a grid's header: which of it heads the labels, and which spans the values."""

from dataclasses import replace

from conecheck.reading import lines
from conecheck.reading.rows import Row
from conecheck.reading.tables.parameters import Parameters
from conecheck.reading.tables.sections import Section, headings

SHORT_TEXT = 8  # Words. A longer line is a sentence, and does not name columns.
PHRASE_GAP = 1.5  # In widths of a letter.


def _phrases(row: Row) -> list[range]:
    """The runs of words that no more than a space parts."""
    starts = [0]
    for at in range(1, len(row.spans)):
        left, right = row.spans[at]
        if left - row.spans[at - 1][1] > PHRASE_GAP * (right - left) / len(row.cells[at]):
            starts.append(at)
    return list(map(range, starts, [*starts[1:], len(row.cells)]))


def _by_spacing(row: Row, head: Row, first: int, widest: Row) -> int:
    """How many words stand over the labels. Where nothing is aligned, all of them may."""
    labels = len(widest.spans) - (len(head.cells) - first)
    if not (row.spans and head.spans) or labels < 1:
        return len(row.cells)
    edge, start = widest.spans[labels - 1][1], head.spans[first][0]
    for phrase in _phrases(row):
        if edge <= min(start, row.spans[phrase[0]][0]) and start < row.spans[phrase[-1]][1]:
            return phrase[0]
    return len(row.cells)


def parted(section: Section, is_spaced: bool, parameters: Parameters) -> list[tuple[Row, str]]:
    """For each short line of text, the part over the labels and the part over the values."""
    head = max(reversed(section.heads), key=lambda row: len(headings(row, parameters)))
    first = min(headings(head, parameters))
    widest = max(section.rows, key=lambda row: len(row.cells))
    found = []
    for row in section.texts:
        if row.is_comment or lines.CAPTION.match(row.cells[0]):
            continue
        if is_spaced:
            count = _by_spacing(row, head, first, widest)
            corner, rest = row.cells[:count], row.cells[count:]
        else:
            rest = tuple(dict.fromkeys(row.cells[max(first, 1) :]))
            # A merged cell that goes on over the values is no heading of the labels.
            corner = tuple("" if cell in rest else cell for cell in row.cells[: max(first, 1)])
        if not is_spaced or len(corner) <= SHORT_TEXT >= len(rest):
            cells = corner if is_spaced else corner + row.cells[len(corner) :]
            found.append((replace(row, cells=cells, spans=()), " ".join(filter(None, rest))))
    return found
