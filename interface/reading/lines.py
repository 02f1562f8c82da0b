"""Lines of words, as in plain text or on a page, and the tables that stand among them."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from conecheck.inference.models.names import means_missing
from conecheck.reading.notation import heading, is_figure
from conecheck.reading.rows import Row, clean

CAPTION = re.compile(r"[#\s]*(table|tabelle|tableau|tabla|tab\.|appendix)(?!\w)", re.I)
RULING = re.compile(r"[|│║]|[-=_+─═━┼|]{4,}")
LEAD_IN = 8  # Lines above a table's first numbers that may belong to it.


class Word(NamedTuple):
    text: str
    left: float
    right: float


def _belong_together(first: str, second: str) -> bool:
    """As the parts of `k = 2`, `5 %`, `> 120`, `n - 1`, `0.0⁴ 393` and `3.9 × 10⁻⁵` do."""
    if first[-1] in "=×" or second[0] in "=×" or second == "%":
        return True
    if first in (">", "≥", "⩾", "over") and second.isdecimal():
        return True
    if re.fullmatch(r"\(?[nN] [-−–]1?\)?|\(?[nN][-−–] [12]\)?", f"{first} {second}"):
        return True
    return bool(re.fullmatch(r"-?\d*\.[09][²³⁴-⁹]", first)) and second.isdigit()


def row_of(number: int, words: Iterable[Word]) -> Row:
    joined: list[Word] = []
    for word in words:
        if joined and _belong_together(joined[-1].text, word.text):
            first = joined.pop()
            joined.append(Word(first.text + word.text, first.left, word.right))
        else:
            joined.append(word)
    cells = tuple(word.text for word in joined)
    return Row(number, cells, cells, tuple((word.left, word.right) for word in joined))


def row_of_text(number: int, line: str) -> Row:
    """The words of a line, without the rules that are drawn between them."""
    line = RULING.sub(lambda rule: " " * len(rule[0]), line.expandtabs())
    words = (Word(clean(found[0]), *found.span()) for found in re.finditer(r"\S+", line))
    return row_of(number, (word for word in words if word.text))


def is_numeric(row: Row) -> bool:
    """Whether a line is a table's header or one of its rows, and not text."""
    cells = [cell for cell in row.cells if cell]
    if len(cells) < 2 or CAPTION.match(cells[0]):
        return False
    if is_figure(cells[0]) and all(is_figure(cell) or means_missing(cell) for cell in cells):
        return True
    numbers = [heading(cell) is not None for cell in cells]
    if is_figure(cells[0]) and is_figure(cells[-1]):
        return 2 * sum(numbers) >= len(cells)
    return sum(numbers) > 1 and (2 * sum(numbers) > len(cells) or all(numbers[-2:]))


def _is_misprinted(row: Row, above: Row) -> bool:
    """A row with a letter among its digits must not pass for the text under a table."""
    return len(row.cells) == len(above.cells) and all(re.search(r"\d", x) for x in row.cells)


def _parts_tables(table: Sequence[Row], text: Sequence[Row]) -> bool:
    """Whether the text after a table's rows is more than a subheading within it."""
    if len(text) > LEAD_IN or any(CAPTION.match(row.cells[0]) for row in text):
        return True
    if any(row.is_comment for row in text):
        return True
    has_body = sum(is_figure(row.cells[0]) for row in table) > 1
    return has_body and any(len(" ".join(row.cells).split()) > 3 for row in text)


def _lead_in(text: list[Row]) -> list[Row]:
    """The last lines of some text, from a table's caption on if there is one."""
    text = text[-LEAD_IN:]
    captions = [at for at, row in enumerate(text) if CAPTION.match(row.cells[0])]
    return text[captions[-1] :] if captions else text


def tables(rows: Iterable[Row]) -> list[list[Row]]:
    """Each run of lines of numbers, with the text that leads into it."""
    found: list[list[Row]] = []
    text: list[Row] = []
    for row in rows:
        if found and not text and _is_misprinted(row, found[-1][-1]):
            found[-1].append(row)
            continue
        if not is_numeric(row):
            if row.cells:
                text.append(row)
            continue
        if not found or (text and _parts_tables(found[-1], text)):
            found.append(_lead_in(text))
        else:
            found[-1] += text
        found[-1].append(row)
        text = []
    return [table for table in found if _has_a_row(table)]


def _has_a_row(table: Sequence[Row]) -> bool:
    """One line of numbers may be a sentence, unless it has nothing else."""
    numeric = [row for row in table if is_numeric(row)]
    return len(numeric) > 1 or (len(table) > 1 and all(map(is_figure, numeric[0].cells)))


def states_a_value(row: Row) -> bool:
    """Whether a line of text says something like `α = 0.05` or `5% points`."""
    return not is_numeric(row) and bool(re.search(r"=\s?[.\d]|\d\s?%", " ".join(row.cells)))


def is_header(row: Row) -> bool:
    return is_numeric(row) and not is_figure(row.cells[0])


def parted_at_headers(table: list[Row]) -> list[list[Row]]:
    """A run of lines as several tables, where a header that is new follows a body."""
    parts: list[list[Row]] = [[]]
    waiting: list[Row] = []  # What has come since the last row of a body.
    headers: set[tuple[str, ...]] = set()
    for row in table:
        if not is_numeric(row) or is_header(row):
            waiting.append(row)
            continue
        own = {other.cells for other in waiting if is_header(other)}
        if own - headers and sum(map(is_numeric, parts[-1])) > len(headers) + 1:
            parts.append([])
            headers.clear()
        headers |= own
        parts[-1] += [*waiting, row]
        waiting = []
    parts[-1] += waiting
    return parts


def caption_of(table: Sequence[Row]) -> str:
    first = table[0]
    return "" if is_numeric(first) else " ".join(first.cells).strip("# ")
