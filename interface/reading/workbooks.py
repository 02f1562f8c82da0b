"""Rows of text cells from an xlsx workbook."""

import io
import re
import warnings
import zipfile
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

from conecheck.derivations.errors import InputError, unknown
from conecheck.reading.rows import Row, make_row

MAX_UNPACKED = 300_000_000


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


def _text(cell: Any) -> tuple[str, str]:
    """The cell's value, to the 15 digits that a spreadsheet keeps, and what it shows."""
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return ("" if value is None else str(value),) * 2
    return f"{value:.15g}", displayed(value, cell.number_format or "")


def read(name: str, data: bytes, sheet: str | None) -> tuple[list[Row], dict[int, list[str]]]:
    """The rows with full values and, by row number, what the number formats show of them."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
                raise InputError(f"{name} unpacks to more than {MAX_UNPACKED // 10**6} MB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {s.title: s for s in book.worksheets}
            if sheet is not None and sheet not in sheets:
                raise unknown("sheet", sheet, sheets)
            found: dict[str, list[list[tuple[str, str]]]] = {}
            for title, page in sheets.items():
                if title == sheet or (sheet is None and page.sheet_state == "visible"):
                    page.reset_dimensions()
                    grid = [[_text(cell) for cell in row] for row in page.iter_rows()]
                    found |= {title: grid} if any(full for row in grid for full, _ in row) else {}
    except InputError:
        raise
    except Exception:  # openpyxl lets through whatever zipfile and the XML parser raise.
        raise InputError(f"{name} is not a readable xlsx workbook") from None
    if not found:
        raise InputError(f"{name} is empty")
    if len(found) > 1:
        raise InputError(f"{name} has several sheets ({', '.join(found)}); pick one with --sheet")
    (grid,) = found.values()
    rows = [make_row(n, [full for full, _ in row]) for n, row in enumerate(grid, start=1)]
    return rows, {n: [shown for _, shown in row] for n, row in enumerate(grid, start=1)}
