"""Rows of text cells from an xlsx workbook."""

import io
import re
import warnings
import zipfile
from decimal import ROUND_HALF_UP, Context, Decimal
from itertools import product
from typing import Any
from xml.etree.ElementTree import iterparse

from conecheck.derivations.language.errors import InputError, shorten, unknown
from conecheck.reading.numbers import UNCOMPUTED, evidence
from conecheck.reading.rows import Row, make_row
from conecheck.reading.sources import Options

MAX_UNPACKED = 300_000_000

Cell = str | tuple[str, str]  # Text, or a number to the 15 digits that are kept and as it is shown.
Grid = list[list[Cell]]


def displayed(value: float, pattern: str) -> str:
    """A number as its cell's format shows it: 2.5 in the format 0.00 is 2.50."""
    pattern = re.sub(r'"[^"]*"|\[[^]]*\]|[\\_*].', "", pattern).split(";")[0]
    number = Decimal(f"{value:.15g}")
    places = re.search(r"\.(0*)([#?]*)", pattern)
    if not re.search("[0#]", pattern) or "/" in pattern:
        return format(number, "f") if abs(number.adjusted()) < 12 else str(number)
    fixed, optional = (len(places[1]), len(places[2])) if places else (0, 0)
    if re.search(r"E[+-]", pattern, re.I):
        return f"{number:.{fixed + optional}e}"
    percent = "%" if "%" in pattern else ""
    number *= 100 if percent else 1
    step = Decimal(1).scaleb(-fixed - optional)
    text = format(number.quantize(step, ROUND_HALF_UP, Context(prec=400)), "f")
    return re.sub(f"0{{0,{optional}}}$", "", text, count=1).rstrip(".") + percent


def _cell(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    return f"{value:.15g}", displayed(value, cell.number_format or "")


def _put(grid: Grid, r: int, c: int, cell: Cell) -> None:
    """At a row and a column that count from 1."""
    grid[r - 1] += [""] * (c - len(grid[r - 1]))
    grid[r - 1][c - 1] = cell


def _unread_parts(xml: bytes, recalculates: bool) -> tuple[dict[str, str], list[str]]:
    """The formulas that have no stored value, by cell, and the merged ranges.

    openpyxl tells of neither when it streams a sheet. A program that cannot compute stores nothing,
    or else stores 0 for every formula and asks for the workbook to be recalculated.
    """
    formulas: dict[str, tuple[str, str | None]] = {}
    ranges: list[str] = []
    if not re.search(rb"<(\w+:)?(f|mergeCell)[ />]", xml):
        return {}, ranges
    for _, element in iterparse(io.BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            ranges.append(element.attrib["ref"])
        elif tag == "c" and (formula := element.findtext("{*}f")) is not None:
            stored = element.findtext("{*}v") or element.findtext("{*}is")
            is_text = element.get("t") in ("str", "inlineStr") and len(element) > 1
            formulas[element.attrib["r"]] = formula, stored or ("" if is_text else None)
        elif tag == "row":
            element.clear()
    zeros = recalculates and all(stored == "0" for _, stored in formulas.values())
    return {at: text for at, (text, stored) in formulas.items() if zeros or stored is None}, ranges


def _fill(grid: Grid, ranges: list[str]) -> list[str]:
    """Repeat each merged cell down its rows and, if it is a number in the body, across too.

    The result is the ranges that were filled.
    """
    from openpyxl.utils import range_boundaries

    wide = (r for r, row in enumerate(grid, start=1) if sum(map(bool, row)) > 1)
    header, width, filled = next(wide, 0), max(map(len, grid)), []
    for merged in ranges:
        left, top, right, bottom = range_boundaries(merged)
        cell = grid[top - 1][left - 1] if top <= len(grid) and left <= len(grid[top - 1]) else ""
        right = min(right, width) if isinstance(cell, tuple) and top > header else left
        rows = [r for r in range(top, min(bottom, len(grid)) + 1) if any(grid[r - 1])]
        places = list(product(rows, range(left, right + 1)))
        if cell and len(places) > 1:
            filled.append(merged)
            for r, c in places:
                _put(grid, r, c, cell)
    return filled


def _grids(data: bytes, sheet: str | None) -> dict[str, tuple[Grid, list[str]]]:
    """The sheets that may be meant, each with its merged ranges."""
    import openpyxl
    from openpyxl.utils import coordinate_to_tuple

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    pages = {page.title: page for page in book.worksheets}
    if sheet is not None and sheet not in pages:
        raise unknown("sheet", sheet, pages)
    archive, found = zipfile.ZipFile(io.BytesIO(data)), {}
    settings = b"".join(archive.read(n) for n in archive.namelist() if n.endswith("workbook.xml"))
    recalculates = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))
    for title, page in pages.items():
        if title == sheet or (sheet is None and page.sheet_state == "visible"):
            page.reset_dimensions()
            grid = [[_cell(cell) for cell in row] for row in page.iter_rows()]
            formulas, ranges = _unread_parts(archive.read(page._worksheet_path), recalculates)
            for at, text in formulas.items():
                r, c = coordinate_to_tuple(at)
                _put(grid, r, c, f"={text or '...'}{UNCOMPUTED}")
            if any(map(any, grid)):
                found[title] = grid, _fill(grid, ranges)
    return found


def _texts(grid: Grid, declared: str | None, shown: bool) -> list[list[str]]:
    """A stored number takes the decimal mark of its column's text, so that it is read as itself."""
    marks = []
    for c in range(max(map(len, grid))):
        texts = {x for row in grid if c < len(row) and isinstance(x := row[c], str)}
        marks.append(declared or ("," if evidence(texts) == {","} else "."))
    return [
        [x if isinstance(x, str) else x[shown].replace(".", marks[c]) for c, x in enumerate(row)]
        for row in grid
    ]


def _other_kind(parts: list[str]) -> str:
    if "word/document.xml" in parts:
        return "a Word document; save its table as xlsx or CSV"
    if "content.xml" in parts:
        return "an OpenDocument file; save its table as xlsx or CSV"
    return "a zip archive with no xlsx workbook in it"


def read(
    name: str, data: bytes, options: Options
) -> tuple[list[Row], dict[int, list[str]], list[str]]:
    """The rows with full values; by row number, what the number formats show of them; and notes."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
                raise InputError(f"{name} unpacks to more than {MAX_UNPACKED // 10**6} MB")
            if not any(part.endswith("workbook.xml") for part in archive.namelist()):
                raise InputError(f"{name} is {_other_kind(archive.namelist())}")
        with warnings.catch_warnings(action="ignore"):
            found = _grids(data, options.sheet)
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl lets through whatever zipfile and the XML parser raise.
        raise InputError(f"{name} is not a readable xlsx workbook") from None
    if not found:
        raise InputError(
            f"{name} is empty" if options.sheet is None else f"{options.sheet} is empty"
        )
    if len(found) > 1:
        raise InputError(f"{name} has several sheets ({', '.join(found)}); pick one with --sheet")
    ((grid, filled),) = found.values()
    full, shown = (_texts(grid, options.decimal, shown) for shown in (False, True))
    notes = [f"{name}: merged cells were filled: {shorten(', '.join(filled))}"] if filled else []
    rows = [make_row(n, cells or [""]) for n, cells in enumerate(full, start=1)]
    return rows, dict(enumerate(shown, start=1)), notes
