"""The tables of a PDF file, from the places of the letters in its text layer.

Rules are not looked at, so that a table is read alike with them and without.
"""

import io
import logging
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import takewhile
from typing import Any, NamedTuple

import pdfplumber
from pdfminer.pdfdocument import PDFEncryptionError
from pdfminer.pdftypes import stream_value

from conecheck.derivations.language.errors import InputError
from conecheck.reading import lines
from conecheck.reading.notation import raised
from conecheck.reading.rows import Found, Row

MAX_PAGES = 30  # That are read at once.
MAX_PAGE_BYTES = 2_000_000  # Of the instructions that draw one page.
WORD_GAP = 0.2  # In heights of a letter. A thin space, which groups digits, is narrower.
SYMBOL = str.maketrans("abcdefghijklmnopqrstuvwxyz¥", "αβχδεφγηιϕκλμνοπθρστυϖωξψζ∞")


class Letter(NamedTuple):
    """`base` is the line that it stands on. It and `middle` grow down the page."""

    text: str
    left: float
    right: float
    base: float
    middle: float
    height: float


def _text(char: dict[str, Any]) -> str:
    """The font Symbol has Greek letters and infinity at the codes of others, often with no map."""
    text: str = char["text"]
    if len(text) == 1 and 0xF020 <= ord(text) <= 0xF0FF:
        return chr(ord(text) - 0xF000).translate(SYMBOL)
    is_symbol = re.fullmatch(r"(\w+\+)?Symbol(MT)?", str(char["fontname"]))
    return text.translate(SYMBOL) if is_symbol else text


def _direction(char: dict[str, Any]) -> tuple[int, int]:
    """Which way the text runs, to the right and upwards."""
    x, y = char["matrix"][:2]
    if abs(x) >= abs(y):
        return (1 if x > 0 else -1), 0
    return 0, (1 if y > 0 else -1)


def _letters(chars: list[dict[str, Any]]) -> Iterator[Letter]:
    """Those that run in the page's main direction, turned upright. Others are marginal."""
    ((main, _),) = Counter(map(_direction, chars)).most_common(1)
    dx, dy = main
    for char in chars:
        if _direction(char) == main:
            corners = [(char["x0"], char["y0"]), (char["x1"], char["y1"])]
            left, right = sorted(x * dx + y * dy for x, y in corners)
            top, bottom = sorted(x * dy - y * dx for x, y in corners)
            x, y = char["matrix"][4:]
            yield Letter(
                _text(char), left, right, x * dy - y * dx, (top + bottom) / 2, bottom - top
            )


def _lines(letters: Iterator[Letter]) -> list[list[Letter]]:
    """The tallest letters start the lines, and each smaller one joins the nearest."""
    found: list[list[Letter]] = []
    for letter in sorted(letters, key=lambda letter: -round(letter.height, 1)):
        line = min(found, key=lambda line: abs(line[0].base - letter.base), default=None)
        reach = 0.4 if line and letter.height > 0.9 * line[0].height else 0.6
        if line and abs(line[0].base - letter.base) <= reach * line[0].height:
            line.append(letter)
        else:
            found.append([letter])
    return sorted(found, key=lambda line: line[0].base)


def _word(letters: Sequence[Letter]) -> lines.Word:
    """A superscript is kept apart from the digits around it."""
    main = max(letters, key=lambda letter: letter.height)
    text = ""
    for letter in letters:
        is_small = letter.height < 0.9 * main.height
        # A letter that is set with a rise keeps its base.
        lift = (round(main.base - letter.base, 1) or main.middle - letter.middle) / main.height
        if is_small and lift > 0.1:
            text += "⁻" if letter.text in "-−" else raised(letter.text)
        elif is_small and lift < -0.1 and "_" not in text:
            text += f"_{letter.text}"
        else:
            text += letter.text
    # pdfminer knows no widths for the font Symbol.
    right = max(letters[-1].right, letters[-1].left + main.height / 4)
    return lines.Word(text, letters[0].left, right)


def _words(line: list[Letter]) -> list[lines.Word]:
    words: list[list[Letter]] = []
    for letter in sorted(line, key=lambda letter: letter.left):
        if letter.text.isspace():
            continue
        last = words[-1][-1] if words else None
        if last is None or letter.left - last.right > WORD_GAP * max(letter.height, last.height):
            words.append([letter])
        elif letter.text != last.text or letter.left > (last.left + last.right) / 2:
            words[-1].append(letter)  # Otherwise it is printed twice, to look bold.
    return [_word(word) for word in words]


def _rows(where: str, page: Any) -> list[Row]:
    size = sum(len(stream_value(part).get_data()) for part in page.page_obj.contents)
    if size > MAX_PAGE_BYTES:
        raise InputError(f"{where} is larger than the limit of {MAX_PAGE_BYTES // 10**6} MB a page")
    chars = [char for char in page.chars if char["text"].strip()]
    if not chars:
        return []
    found = _lines(_letters(chars))
    return [lines.row_of(number, _words(line)) for number, line in enumerate(found, start=1)]


def _is_scan(page: Any) -> bool:
    return any(x["width"] * x["height"] > page.width * page.height / 2 for x in page.images)


def _width(rows: Sequence[Row]) -> int:
    widths = Counter(len(row.cells) for row in rows if lines.is_numeric(row))
    return max(widths, key=lambda width: (widths[width], width))


def _continues(before: Found, rows: list[Row], page: int) -> bool:
    """Whether the first table of a page is the rest of the last one before."""
    earlier = {row.cells for row in before.rows}
    top = list(takewhile(lambda row: lines.is_header(row) or not lines.is_numeric(row), rows))
    new = [row for row in top if row.cells not in earlier and not row.cells[0].isdigit()]
    if any(map(lines.is_header, new)):
        return False
    # Over a bare body, text that is no caption is a running head.
    has_header = any(map(lines.is_header, top))
    titles = [row for row in new if has_header or lines.CAPTION.match(row.cells[0])]
    if titles and not any(re.search(r"\bcont", " ".join(row.cells), re.I) for row in titles):
        return False
    return before.pages[-1] == page - 1 and _width(before.rows) == _width(rows)


def _joined(before: Found, rows: list[Row], page: int) -> Found:
    """The rows are numbered on from those of the page before."""
    last = before.rows[-1].number
    later = [replace(row, number=last + row.number) for row in rows]
    return replace(before, rows=before.rows + later, pages=(*before.pages, page))


@contextmanager
def _opened(name: str, data: bytes) -> Iterator[Any]:
    """pdfminer logs every oddity of a file, and raises errors of every kind on a broken one."""
    logger = logging.getLogger("pdfminer")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with pdfplumber.open(io.BytesIO(data)) as pdf:
            yield pdf
    except (InputError, MemoryError):
        raise
    except Exception as error:
        if any(isinstance(cause, PDFEncryptionError) for cause in (error, *error.args)):
            raise InputError(f"{name} is a PDF file that needs a password") from None
        raise InputError(f"{name} is a PDF file that is damaged, and cannot be read") from None
    finally:
        logger.setLevel(level)


def _check_pages(name: str, count: int, wanted: Sequence[int]) -> None:
    if wanted and max(wanted) > count:
        raise InputError(f"{name} has no page {max(wanted)}; its last is {count}")
    if len(wanted or range(count)) > MAX_PAGES:
        raise InputError(
            f"{name} has {count} pages, and the limit is {MAX_PAGES} at once; choose with --page"
        )


def tables(name: str, data: bytes, wanted: Sequence[int]) -> tuple[list[Found], list[str]]:
    """The tables on these pages, or on all, and notes on the pages that are scans."""
    found: list[Found] = []
    notes, has_text = [], False
    with _opened(name, data) as pdf:
        _check_pages(name, len(pdf.pages), wanted)
        for number in wanted or range(1, len(pdf.pages) + 1):
            page, where = pdf.pages[number - 1], f"{name}, page {number}"
            rows = _rows(where, page)
            has_text = has_text or bool(rows)
            on_page = [part for run in lines.tables(rows) for part in lines.parted_at_headers(run)]
            if _is_scan(page) and on_page:
                notes.append(f"{where} is a scan; its text may hold errors of recognition")
            elif page.images and not on_page:
                notes.append(f"{where} has a picture, and no table as text; it was skipped")
            if found and on_page and _continues(found[-1], on_page[0], number):
                found[-1] = _joined(found[-1], on_page.pop(0), number)
            found += [Found(t, lines.caption_of(t), True, (number,)) for t in on_page]
            page.close()
    if not found and (notes or not has_text):
        raise InputError(
            f"{name} is a PDF file with no text layer for a table, as a scan is; "
            "type the table, or use an OCR program"
        )
    return found, notes
