"""Leading digits that a table prints only where they change: `1.812`, and under it `.796`.

The form of the table decides whether they are left out, and never the true values.
"""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from conecheck.derivations.language.errors import InputError, unknown
from conecheck.reading.rows import Row
from conecheck.reading.sheets import Sheet

WAYS = ("carry", "none")
FULL = re.compile(r"(?P<whole>[-+]?\d*)\.(?P<decimals>\d+)")
Place = tuple[int, int]  # A row and a column.


class Shortened(NamedTuple):
    """A cell that may lack digits, as it is `written` and as `restored` from the one before."""

    place: Place
    written: str
    restored: str
    before: str


def _restored(cell: str, before: str, is_asked: bool) -> str | None:
    """The cell with the leading digits of the one before, if it has the form of a shortened one."""
    full = FULL.fullmatch(before)
    if not full:
        return None
    if re.fullmatch(r"\.\d+", cell):
        return full["whole"] + cell if full["whole"].strip("+-0") else None
    count = len(full["decimals"])
    if cell.isdigit() and (len(cell) == count > 2 or (is_asked and len(cell) <= count)):
        return before[: -len(cell)] + cell
    return None


def _candidates(cells: dict[Place, str], is_asked: bool) -> Iterator[Shortened]:
    """Each cell follows the one above it or, for digits with no point, the one on its left."""
    above: dict[int, str] = {}
    left: dict[int, str] = {}
    for (r, c), cell in cells.items():
        before = above.get(c) or (left.get(r, "") if cell.isdigit() else "")
        if restored := _restored(cell, before, is_asked):
            yield Shortened((r, c), cell, restored, before)
        above[c] = left[r] = restored or cell


def _is_nearer(cell: Shortened) -> bool:
    before = Decimal(cell.before)
    return (
        abs(Decimal(cell.restored) - before) < abs(Decimal(cell.written) - before) and before != 1
    )


def _keeps_direction(cell: Shortened, restored: dict[Place, str]) -> bool:
    """Whether the column rises or falls at this cell as it does just after."""
    r, c = cell.place
    after = restored.get((r + 1, c), "")
    if not cell.written.startswith(".") or not FULL.fullmatch(after):
        return True
    own = Decimal(cell.restored)
    return (own - Decimal(cell.before)) * (Decimal(after) - own) >= 0


def _is_habit(cells: dict[Place, str], found: list[Shortened]) -> bool:
    """One short cell among others that repeat their leading digits is a misprint."""
    if len(found) > 1:
        return True
    for (r, c), cell in cells.items():
        own, above = FULL.fullmatch(cell), FULL.fullmatch(cells.get((r - 1, c), ""))
        if own and above and own["whole"] == above["whole"] != "":
            return False
    return found[0].written.startswith(".")


def restore(
    sheet: Sheet, rows: list[Row], cells: dict[Place, str], way: str, is_ordered: bool
) -> dict[Place, str]:
    """The cells, row by row, with any leading digits put back.

    `is_ordered` says that a cell continues the one above it, as it does not in a list of cases.
    """
    if way not in ("", *WAYS):
        raise unknown("way to read leading digits:", way, WAYS)
    found = [] if way == "none" else list(_candidates(cells, way == "carry"))
    if not found:
        return cells
    restored = cells | {cell.place: cell.restored for cell in found}
    shortened = {cell.place for cell in found}
    # Only the step from a cell that is printed in full tells the two readings apart.
    steps = [x for x in found if (x.place[0] - 1, x.place[1]) not in shortened]
    nearer = [cell for cell in steps if _is_nearer(cell)]
    first = (nearer or found)[0]
    where = f"{sheet.name}, row {rows[first.place[0]].number}"
    drops_zeros = any(x.startswith(".") and at not in shortened for at, x in cells.items())
    if not way:
        is_plain = not nearer or (drops_zeros and nearer != steps)
        if is_plain or not is_ordered or not _is_habit(cells, found):
            if nearer or first.written.startswith("."):
                sheet.notes.append(
                    f"{where}: {first.written} is read as it stands, and not as {first.restored}; "
                    "--leading-digits carry takes them from the cell before"
                )
            return cells
        is_smooth = nearer == steps and all(_keeps_direction(x, restored) for x in steps)
        if not is_smooth or (drops_zeros and first.written.startswith(".")):
            raise InputError(
                f"{where}: {first.written} after {first.before} may stand for {first.restored}; "
                "say with --leading-digits carry or --leading-digits none"
            )
    sheet.notes.append(
        f"{where}: {first.written} after {first.before} is read as {first.restored}. Cells with "
        f"leading digits so restored: {len(found)}; --leading-digits none takes them as they stand"
    )
    return restored
