"""A grid as panels, from one header to the next."""

from dataclasses import replace
from itertools import pairwise

from conecheck.derivations.language.errors import InputError
from conecheck.numerics.inputs import parse
from conecheck.numerics.inputs.parse import INFINITY
from conecheck.reading import notation
from conecheck.reading.numbers import Style, is_numeral
from conecheck.reading.rows import Row
from conecheck.reading.sheets import Sheet
from conecheck.reading.tables import (
    across,
    captions,
    headers,
    odd_headers,
    sections,
    spacing,
    thousands,
    wrapped,
)
from conecheck.reading.tables.headers import Chooser
from conecheck.reading.tables.naming import Grid
from conecheck.reading.tables.panels import Panel
from conecheck.reading.tables.parameters import Parameters
from conecheck.reading.tables.sections import Section


def _check_overridden(
    sheet: Sheet, every: list[dict[str, list[str]]], parameters: Parameters
) -> None:
    """What is set overrides a caption, but cannot stand for several values."""
    for name, value in parameters.settings.fixed.items():
        texts = list(dict.fromkeys(x for stated in every for x in stated.get(name, ())))
        values = {parse.number(x) for x in headers.plain_numbers(sheet, texts, sheet.name)}
        if len(values) > 1 and not parameters.settings.get("panel"):
            raise InputError(
                f"{name} is given twice: by --set, and in {sheet.name} as {' and '.join(texts)}"
            )
        if len(values) == 1 and values != {parse.number(notation.infinity(value) or value)}:
            sheet.notes.append(
                f"{sheet.name} says {name} = {texts[0]}, but {value} is used, as was set"
            )


def _infinite_headings(rows: list[Row]) -> set[str]:
    """An inf that follows a number is a value, though the formula has one too."""
    pairs = (pair for row in rows for pair in pairwise(row.cells))
    return {cell for before, cell in pairs if cell in INFINITY and notation.is_figure(before)}


def panels(sheet: Sheet, rows: list[Row], parameters: Parameters) -> list[Panel]:
    rows = wrapped.unwrapped(sheet, spacing.with_lone_labels(spacing.in_words(sheet, rows)))
    rows = thousands.joined(sheet, rows)
    parameters.known -= _infinite_headings(rows) - set(parameters.defined)
    if not parameters.across:
        parameters.across = across.infer(sheet, rows, parameters)
    chooser = Chooser(sheet, parameters)
    found: list[Panel] = []
    every = [captions.stated([sheet.caption], parameters)]
    before = Section()
    rows = odd_headers.with_header_on_top(sheet, rows, parameters)
    parts = sections.sort(sheet, rows, parameters)
    # The numbers in a caption say nothing of the table's decimal mark.
    cells = {cell for part in parts for row in part.heads + part.rows for cell in row.cells}
    sheet.style = Style(cells, sheet.delimiter, sheet.options.decimal)
    for section in parts:
        texts = [" ".join(filter(None, row.cells)) for row in section.texts]
        every.append(every[-1] | captions.stated(texts, parameters))
        for row, text in zip(section.texts, texts, strict=True):
            is_new = bool(before.rows) and all(row.cells != other.cells for other in before.texts)
            is_text = not row.is_comment or any(map(is_numeral, row.written[1:]))
            if is_new and is_text and not captions.stated([text], parameters):
                sheet.notes.append(f"{sheet.name}, row {row.number}: taken as text, and skipped")
        has_text_above = not found and any(not row.is_comment for row in section.texts)
        is_same = [x.cells for x in section.heads] in ([], [x.cells for x in before.heads])
        if is_same:
            section = replace(section, texts=before.texts, heads=before.heads)
        elif found:
            sheet.notes.append(
                f"{sheet.name}: a new header starts in row {section.heads[0].number}"
            )
        grid = Grid(chooser, section, every[-1], next(iter(texts), "").strip("# "))
        found += grid.panels(has_text_above)
        before = section
    _check_overridden(sheet, every[1:], parameters)
    return found
