"""A table whose header is all names: a column `printed`, or a column for each formula."""

from collections.abc import Collection

from conecheck.derivations.language.errors import InputError, shorten, unknown
from conecheck.inference.models.names import fold, match
from conecheck.reading import lines, sheets
from conecheck.reading.directives import PER_CELL
from conecheck.reading.rows import Row
from conecheck.reading.sheets import Sheet
from conecheck.reading.tables.panels import Column, Panel
from conecheck.reading.tables.parameters import Parameters


def likely_header(sheet: Sheet, rows: list[Row], names: Collection[str]) -> Row:
    """The header that a list would have. Nothing is noted, since this may be a grid."""
    return sheets.find_header(Sheet(sheet.name, [], delimiter=sheet.delimiter), rows, names)[0]


def is_list(sheet: Sheet, rows: list[Row], parameters: Parameters) -> bool:
    if parameters.settings.get("printed"):
        if parameters.across:
            raise InputError("--printed is for a list of values and --across for a grid; give one")
        return True
    if parameters.across:
        return parameters.across == "formula"
    header = likely_header(sheet, rows, {*parameters.known, "printed", *PER_CELL})
    return any(match(cell, ["printed"]) for cell in header.cells)


def no_column_printed(sheet: Sheet, header: Row) -> InputError:
    return InputError(
        f"{sheet.name} has no column 'printed' (it has {shorten(', '.join(header.cells))}); "
        "name it with --printed HEADING or, for a grid, use --across NAME"
    )


def _names(sheet: Sheet, header: Row, parameters: Parameters) -> list[str]:
    expected = {*parameters.known, "printed", *PER_CELL}
    names = [match(cell, expected) or cell for cell in header.cells]
    if heading := parameters.settings.get("printed"):
        if not any(match(cell, [heading]) for cell in header.cells):
            raise unknown(f"column of {sheet.name}:", heading, header.cells)
        names = ["printed" if match(cell, [heading]) else cell for cell in names]
    exact = set(names)
    for c, cell in enumerate(header.cells):
        if c < len(parameters.down) and names[c] != "printed":
            names[c] = parameters.down[c]
        elif (name := parameters.name_in(cell)) and name not in exact:
            names[c] = name
        if fold(names[c]) not in (fold(cell), "printed"):
            sheet.notes.append(f"{sheet.name}: the column {cell!r} is read as {names[c]}")
    return names


def _period(names: list[str]) -> int:
    """The width of a panel, where the same names stand several times side by side."""
    for width in range(2, len(names) // 2 + 1):
        if all(name == names[c % width] for c, name in enumerate(names)):
            return width
    return len(names)


def _without_captions(sheet: Sheet, header: Row, below: list[Row]) -> list[Row]:
    """Text that leads into the header again, as at the top of a page, is not a row."""
    kept: list[Row] = []
    for row in below:
        while row.cells == header.cells and kept and _is_text(sheet, kept[-1]):
            skipped = kept.pop()
            sheet.notes.append(f"{sheet.name}, row {skipped.number}: taken as a note, and skipped")
        if row.cells != header.cells:
            kept.append(row)
    return kept


def _is_text(sheet: Sheet, row: Row) -> bool:
    if sheet.delimiter == " " and not row.is_comment:
        return not lines.is_numeric(row) and sheets.is_note([" ".join(row.cells)])
    return not row.is_comment and sheets.is_note(row.cells)


def panels(sheet: Sheet, rows: list[Row], parameters: Parameters) -> list[Panel]:
    printed = parameters.settings.get("printed") or "printed"
    header, below = sheets.find_header(sheet, rows, {*parameters.known, printed, *PER_CELL})
    body = [
        Row(batch.first, tuple(cell for (cell,) in batch.columns))
        for batch in sheets.body(sheet, header, _without_captions(sheet, header, below))
    ]
    short = [row.number for row in body if not row.cells[-1]]
    if short and sheet.delimiter == " ":
        sheet.note_short_rows(short)
    names = _names(sheet, header, parameters)
    width = _period(names)
    found = []
    for start in range(0, len(names), width):
        part = dict(enumerate(names[start : start + width], start))
        if parameters.across == "formula":
            lets = parameters.settings.hidden
            formulas = {c: name for c, name in part.items() if name in lets or "." in name}
            columns = {c: Column(x, header.cells[c], {"formula": x}) for c, x in formulas.items()}
        elif "printed" in part.values():
            c = names.index("printed", start)
            columns = {c: Column(heading=header.cells[c])}
        else:
            raise no_column_printed(sheet, header)
        stubs = {c: name for c, name in part.items() if c not in columns}
        found.append(Panel(header, body, stubs, columns, parameters.across))
    if len(found) > 1:
        sheet.notes.append(f"{sheet.name}: {len(found)} panels stand side by side")
    return found
