"""The tables to audit in a file that may hold several: HTML, PDF, LaTeX, or plain text."""

import re
from dataclasses import replace
from os import PathLike

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.reading import choices, latex, lines, sheets, sources
from conecheck.reading.directives import DIRECTIVE
from conecheck.reading.notation import is_figure
from conecheck.reading.rows import Found
from conecheck.reading.sheets import Sheet
from conecheck.reading.sources import Options

MAX_BYTES = 20_000_000
HTML = re.compile(rb"(?i)<(!doctype html|html|table|pre)[\s>]")


def _holds_numbers(table: Found) -> bool:
    """Whether a table is one of numbers, and not of text or links."""
    rows = [row for row in table.rows if row.cells]
    cells = [cell for row in rows[: sheets.HEAD] for cell in row.cells if cell]
    return len(rows) > 1 and 4 * sum(map(is_figure, cells)) >= len(cells)


def _pages(table: Found) -> str:
    first, last = table.pages[0], table.pages[-1]
    return f"page {first}" if first == last else f"pages {first}-{last}"


def _description(table: Found) -> str:
    first = next(" ".join(row.cells).strip() for row in table.rows if row.cells)
    level = [row for row in table.rows[: lines.LEAD_IN] if lines.states_a_value(row)][:1]
    words = dict.fromkeys([table.caption or first, *(" ".join(row.cells) for row in level)])
    text = " ".join(f"'{shorten(part, 40)}'" for part in words)
    return f"{_pages(table)}, {text}" if table.pages else text


def _is_html(data: bytes) -> bool:
    """Markdown may hold tags too, but it does not start with one."""
    text = data[:200_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return bool(HTML.search(text)) and (text.startswith(b"<") or b"</table>" in text.lower())


def _is_latex(data: bytes) -> bool:
    text = data.replace(b"\0", b"").decode("latin-1")
    return not data.startswith(b"PK") and bool(latex.BEGINNING.search(text))


def _split(sheet: Sheet, table: str) -> list[Sheet]:
    """The chosen tables of a text file or a workbook, each with the directives at the top."""
    runs = [part for run in lines.tables(sheet.rows) for part in lines.parted_at_headers(run)]
    found = [Found(rows, lines.caption_of(rows)) for rows in runs] or [Found(sheet.rows)]
    numbers = choices.chosen(sheet.name, "table", table, [_description(t) for t in found])
    if len(found) == 1:
        return [sheet]
    top = [
        row
        for row in sheet.rows
        if row.number < runs[0][0].number and DIRECTIVE.fullmatch(row.cells[0])
    ]
    notes = [f"{sheet.name}: {_which(found, n)}" for n in numbers]
    return [
        replace(sheet, rows=top + found[n - 1].rows, notes=[*sheet.notes, note])
        for n, note in zip(numbers, notes, strict=True)
    ]


def _which(found: list[Found], number: int) -> str:
    table = found[number - 1]
    rows = [row.number for row in table.rows if row.cells]
    which = f"table {number} of {len(found)}" if len(found) > 1 else "its one table"
    return f"{which} was read ({_description(table)}), in rows {rows[0]} to {rows[-1]}"


def _sheet(name: str, found: list[Found], number: int, options: Options) -> Sheet:
    table, notes = found[number - 1], []
    if len(found) > 1 or table.is_spaced:
        notes.append(f"{name}: {_which(found, number)}")
    if table.pages:
        name = f"{name}, {_pages(table)}"
    elif len(found) > 1:
        name = f"{name}, table {number}"
    delimiter = " " if table.is_spaced else None
    return Sheet(name, table.rows, options, delimiter, notes=notes, caption=table.caption)


def read(
    source: str | PathLike[str], options: Options, page: str = "", table: str = ""
) -> list[Sheet]:
    """A sheet for each table that is chosen. Where there is only one, no choice is needed."""
    name, data = sources.read_any(source, MAX_BYTES)
    pages = choices.numbers("--page", page)
    if re.match(rb"\s*%PDF-", data):
        from conecheck.reading import pdfs  # It is slow to import.

        found, notes = pdfs.tables(name, data, pages)
    elif pages:
        raise InputError(f"--page is for PDF files, and {name} is not one")
    elif _is_html(data):
        from conecheck.reading import webpages

        found, notes = webpages.tables(name, data, options.encoding)
    elif _is_latex(data):
        data, notes = sources.to_utf8(name, data, options.encoding)
        found = latex.tables(data.decode())
    else:
        sources.check_kind(name, data)
        sheet = sheets.from_bytes(name, data, options)
        return _split(sheet, table) if table else [sheet]

    if len(found) > 1:
        found = [table for table in found if _holds_numbers(table)]
    if not any(row.cells for table in found for row in table.rows):
        raise InputError(f"{name} has no complete table of numbers")
    descriptions = [_description(table) for table in found]
    numbers = choices.chosen(name, "table", table, descriptions)
    if len(found) > 1 and not numbers:
        raise InputError(
            f"{name} has {len(found)} tables of numbers; choose with --table N "
            f"({choices.listing(descriptions)})"
        )
    chosen = [_sheet(name, found, number, options) for number in numbers or [1]]
    chosen[0].notes[:0] = notes
    return chosen
