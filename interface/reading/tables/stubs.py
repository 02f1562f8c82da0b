"""The columns that label a grid's rows: which parameter each gives, and to which rows."""

import re
from collections.abc import Sequence

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.reading import notation
from conecheck.reading.rows import Row
from conecheck.reading.sheets import Sheet
from conecheck.reading.tables.panels import DITTO
from conecheck.reading.tables.parameters import Parameters, meant
from conecheck.reading.tables.sections import corner_parts


def name_in_corner(cell: str, parameters: Parameters) -> str | None:
    """The parameter of the rows that a corner cell names, in whole or in part."""
    if not cell:
        return None
    if (name := parameters.name_in(cell)) is not None:
        return None if name == parameters.across else name
    parts = corner_parts(cell)
    names = {parameters.name_in(part) for part in parts if len(parts) > 1}
    names &= {*parameters.open, *parameters.optional} - {parameters.across}
    return names.pop() if len(names) == 1 else None


def named(corners: dict[int, list[str]], parameters: Parameters) -> dict[int, str]:
    """The stubs that --down or their headings name. Each has its headings from the bottom up."""
    found = {}
    for c, cells in corners.items():
        if name := next(filter(None, (name_in_corner(x, parameters) for x in cells)), None):
            found[c] = name
    down = parameters.down
    if len(down) > len(corners):
        raise InputError(
            f"--down names more parameters than the table has columns of labels ({len(corners)})"
        )
    if len(down) == len(corners):
        return dict(zip(corners, down, strict=True))
    waiting = [name for name in down if name not in found.values()]
    free = [c for c in corners if c not in found]
    others = [c for c in found if found[c] not in down]
    return found | dict(zip(free + others, waiting, strict=False))


def counts_rows(cells: list[str]) -> bool:
    return any(cells == [str(first + r) for r in range(len(cells))] for first in (0, 1))


def may_be_a_parameter(rows: Sequence[Row], c: int, corner: str, has_others: bool) -> bool:
    """Whether a column holds values, and not words or the numbers that R and pandas give rows."""
    cells = [row.cells[c] for row in rows if row.cells[c] not in DITTO]
    if has_others and not corner and counts_rows(cells):
        return False
    values = sum(bool(notation.heading(x) or re.match(r"[(\[{]?\d", x)) for x in cells)
    return values > 0 and 2 * values >= len(cells)


def check_inferred(sheet: Sheet, corner: str, name: str, parameters: Parameters) -> None:
    """A heading may name what is set. Under `n-1`, a label may be the formula's n, or one less."""
    if other := meant(corner, parameters.settings.fixed):
        raise InputError(
            f"{sheet.name}: the rows are headed {shorten(corner)!r}, but {other} is given by "
            f"--set; leave that out, or take the labels as {name} with --down {name}"
        )
    if re.search(rf"(?<!\w){re.escape(name)}\s*[-−–+]\s*\w", corner, re.I):
        raise InputError(
            f"{sheet.name}: the rows give {shorten(corner)!r}, and the formula needs {name}; write "
            f"it in one name for the label, or take the label as {name} with --down {name}"
        )


def check_labelled(sheet: Sheet, rows: Sequence[Row], labels: Sequence[int]) -> None:
    """Tables of F print a second level under each row, with no label to say so."""
    is_bare = [not any(row.cells[c] for c in labels) for row in rows]
    if labels and len(rows) > 3 and is_bare == [False, True] * (len(rows) // 2):
        raise InputError(
            f"{sheet.name}, row {rows[1].number}: every second row has no label, and may be at "
            "another level; add a column that says what differs"
        )


def centred(rows: list[Row], c: int) -> list[Row] | None:
    """The rows, if labels stand in the middle of equal groups, with each moved to the top."""
    at = [r for r, row in enumerate(rows) if row.cells[c]]
    if not at or not at[0] or len(rows) % len(at):
        return None
    size = len(rows) // len(at)
    if at != list(range(at[0], len(rows), size)):
        return None
    moved = []
    for r, row in enumerate(rows):
        label = "" if r % size else rows[r + at[0]].cells[c]
        moved.append(Row(row.number, (*row.cells[:c], label, *row.cells[c + 1 :])))
    return moved
