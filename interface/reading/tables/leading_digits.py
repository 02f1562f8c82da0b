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
# Tables that leave digits out may still print them at the head of each group of four or five rows.
SHORT_PER_REPEAT = 3
Place = tuple[int, int]  # A row and a column.


class Shortened(NamedTuple):
    """A cell that may lack digits, as it is `written` and as `restored` from the one before."""

    place: Place
    written: str
    restored: str
    before: str


class Reading(NamedTuple):
    """The cells in full, and for each short one the place at which its digits are printed."""

    cells: dict[Place, str]
    sources: dict[Place, Place]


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


def _repeats(cells: dict[Place, str], restored: dict[Place, str]) -> int:
    """How many cells print the same leading digits as the one above has."""
    count = 0
    for (r, c), cell in cells.items():
        own, above = FULL.fullmatch(cell), FULL.fullmatch(restored.get((r - 1, c), ""))
        count += bool(own and above and own["whole"] == above["whole"] != "")
    return count


def _sources(cells: dict[Place, str], shortened: set[Place]) -> dict[Place, Place]:
    """A cell such as .833 under 0.860 needs nothing restored, and yet takes its 0 from there."""
    sources: dict[Place, Place] = {}
    above: dict[int, Place] = {}
    left: dict[int, Place] = {}
    for (r, c), cell in cells.items():
        is_short = (r, c) in shortened or cell.startswith(".")
        source = above.get(c) or (left.get(r) if cell.isdigit() else None)
        if not is_short:
            above[c] = left[r] = r, c
        elif source:
            sources[r, c] = above[c] = left[r] = source
    return sources


def restore(
    sheet: Sheet, rows: list[Row], cells: dict[Place, str], way: str, is_ordered: bool
) -> Reading:
    """The cells, row by row, with any leading digits put back.

    `is_ordered` says that a cell continues the one above it, as it does not in a list of cases.
    """
    if way not in ("", *WAYS):
        raise unknown("way to read leading digits:", way, WAYS)
    found = [] if way == "none" else list(_candidates(cells, way == "carry"))
    if not found:
        return Reading(cells, _sources(cells, set()) if way == "carry" else {})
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
        repeats = _repeats(cells, restored)
        is_misprint = len(found) == 1 and (repeats > 0 or not first.written.startswith("."))
        if is_plain or not is_ordered or is_misprint:
            if nearer or first.written.startswith("."):
                sheet.notes.append(
                    f"{where}: {first.written} is read as it stands, and not as {first.restored}; "
                    "--leading-digits carry takes them from the cell before"
                )
            return Reading(cells, {})
        is_smooth = nearer == steps and all(_keeps_direction(x, restored) for x in steps)
        is_habit = len(found) >= SHORT_PER_REPEAT * repeats
        if not (is_smooth and is_habit) or (drops_zeros and first.written.startswith(".")):
            other = "" if is_habit else ", or be a misprint, since other cells repeat their digits"
            raise InputError(
                f"{where}: {first.written} after {first.before} may stand for {first.restored}"
                f"{other}; say with --leading-digits carry or --leading-digits none"
            )
    sheet.notes.append(
        f"{where}: {first.written} after {first.before} is read as {first.restored}. Cells with "
        f"leading digits so restored: {len(found)}; --leading-digits none takes them as they stand"
    )
    return Reading(restored, _sources(cells, shortened))
