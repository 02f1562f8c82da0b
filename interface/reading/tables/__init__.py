"""Sheets as a table to audit. The bundled tables take this route too.

A sheet's rows become panels, through `lists` or through `grids`, and `entries` reads each panel.
"""

from collections.abc import Sequence
from dataclasses import replace

from conecheck.derivations.language.errors import InputError, shorten, unknown
from conecheck.numerics.inputs import parse
from conecheck.reading import choices
from conecheck.reading.directives import Settings, split_blocks
from conecheck.reading.rows import Row
from conecheck.reading.sheets import Sheet
from conecheck.reading.tables import grids, lists
from conecheck.reading.tables.entries import Reader
from conecheck.reading.tables.panels import Panel
from conecheck.reading.tables.parameters import Parameters
from conecheck.verify.audit.cells import Block, Entry, Table

MAX_CELLS = 100_000


def _check_size(sheet: Sheet, count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"{sheet.name} has {count} cells; the limit is {MAX_CELLS}")


def _description(panel: Panel) -> str:
    first, last = min(panel.columns) + 1, max(panel.columns) + 1
    caption = f" ({shorten(panel.caption, 40)!r})" if panel.caption else ""
    return f"from row {panel.rows[0].number}, columns {first}-{last}{caption}"


def _panels(sheet: Sheet, rows: list[Row], parameters: Parameters) -> list[Panel]:
    if lists.is_list(sheet, rows, parameters):
        found = lists.panels(sheet, rows, parameters)
    else:
        # A grid that is well past the limit is refused before its layout is worked out.
        labels = max(len(parameters.open) - 1, 1)
        count = sum(max(len(row.cells) - labels, 1) for row in rows)
        if count > 1.1 * MAX_CELLS:
            raise InputError(f"{sheet.name} has about {count} cells; the limit is {MAX_CELLS}")
        found = grids.panels(sheet, rows, parameters)
    found = [panel for panel in found if panel.rows]
    if not (asked := parameters.settings.get("panel")):
        return found
    numbers = choices.chosen(sheet.name, "panel", asked, list(map(_description, found)))
    sheet.notes.append(f"{sheet.name}: of {len(found)} panels, only {asked} was read")
    return [found[number - 1] for number in numbers]


def _check_distinct(readers: Sequence[Reader], entries: Sequence[list[Entry]]) -> None:
    """Panels with the same rows and columns differ in something that the formula is not told."""
    sheet, parameters = readers[0].sheet, readers[0].parameters
    if len(readers) == 1 or not parameters.across or parameters.settings.get("panel"):
        return
    seen: set[tuple[object, ...]] = set()
    for reader, own in zip(readers, entries, strict=True):
        points = {tuple(parse.number(x) or x for x in e.inputs.values()) for e in own}
        if 2 * len(points & seen) > len(points) or reader.panel.is_apart:
            listed = choices.listing([_description(other.panel) for other in readers])
            raise InputError(
                f"{sheet.name} has panels that tabulate different things; choose with --panel N "
                f"({listed})"
            )
        seen |= points


def _check_settings(parts: list[Parameters], readers: list[Reader], given: Settings) -> None:
    for name in given.fixed:
        if not any(name in part.needed or name in part.mentioned for part in parts):
            raise unknown("name to set:", name, parts[0].needed)
    keys = [column.key for reader in readers for column in reader.panel.columns.values()]
    for part in parts:
        for _, column in (*part.settings.values, *part.settings.readings):
            if column and column not in keys:
                raise unknown("column in a directive:", column, filter(None, keys))


def _filled(reader: Reader) -> int:
    """The places for a value, but for the rows at which a panel beside others has ended."""
    panel = reader.panel
    rows = sum(any(row.cells[c] for c in panel.places) for row in panel.rows)
    return rows * len(panel.columns)


def table(sheets: Sequence[Sheet], id: str, given: Settings) -> Table:
    """The table in some sheets. What is `given` overrides their own directives."""
    parts: list[Parameters] = []
    groups: list[list[Reader]] = []
    for sheet in sheets:
        for own, rows in split_blocks(sheet.name, sheet.rows):
            parts.append(parameters := Parameters(own.overridden(given)))
            if panels := _panels(sheet, rows, parameters):
                groups.append([Reader(sheet, panel, parameters) for panel in panels])
    readers = [reader for group in groups for reader in group]
    _check_settings(parts, readers, given)
    count = sum(map(_filled, readers))
    _check_size(sheets[0], count)
    blocks: list[Block] = []
    entries: list[Entry] = []
    for group in groups:
        found = [reader.entries() for reader in group]
        _check_distinct(group, found)
        for reader, own_entries in zip(group, found, strict=True):
            entries += [replace(e, place=(len(blocks), *e.place[1:])) for e in own_entries]
            blocks.append(reader.layout())
    if not entries:
        raise InputError(f"{sheets[0].name} has no printed values")
    notes = list(dict.fromkeys(note for sheet in sheets for note in sheet.notes))
    if len(entries) < count:
        notes.append(
            f"{sheets[0].name}: cells without a value were skipped: {count - len(entries)}"
        )
    title = parts[0].settings.get("title") or id
    return Table(id, title, tuple(blocks), tuple(entries), tuple(notes))
