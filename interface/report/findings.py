"""What the reports say about an audit, whatever their format."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, InvalidOperation

from conecheck.verify.audit.cells import Printed, Table
from conecheck.verify.audit.judging import Cell
from conecheck.verify.audit.slips import mostly_differ


@dataclass(frozen=True)
class Grid:
    """A block as it is printed. Each place holds its text and, if it was audited, its cell."""

    title: str
    header: list[str]
    rows: list[list[tuple[str, Cell | None]]]


@dataclass(frozen=True)
class Audited:
    table: Table
    cells: list[Cell]

    @property
    def counts(self) -> Counter[str]:
        return Counter(cell.verdict for cell in self.cells)

    @property
    def evidence(self) -> str:
        counts = Counter(cell.evidence for cell in self.cells if cell.evidence)
        return ", ".join(f"{count} {kind}" for kind, count in counts.most_common())

    @property
    def doubts(self) -> list[str]:
        """A warning if most of the table differs, or else for each block of which most does."""
        verdicts = [cell.verdict for cell in self.cells]
        if mostly_differ(verdicts):
            return [_doubt(self.table.id, verdicts)]
        blocks: dict[int, list[str]] = {}
        for entry, verdict in zip(self.table.entries, verdicts, strict=True):
            blocks.setdefault(entry.place[0], []).append(verdict)
        return [
            _doubt(f"{self.table.id}, {self.table.blocks[b].title or f'block {b + 1}'}", found)
            for b, found in blocks.items()
            if mostly_differ(found)
        ]

    def grids(self) -> Iterator[Grid]:
        by_place = {
            entry.place: cell for entry, cell in zip(self.table.entries, self.cells, strict=True)
        }
        for b, block in enumerate(self.table.blocks):
            shown = [c for c, heading in enumerate(block.header) if heading]
            rows = [
                [(row[c], by_place.get((b, r, c))) for c in shown]
                for r, row in enumerate(block.rows)
            ]
            yield Grid(block.title, [block.header[c] for c in shown], rows)


def _doubt(name: str, verdicts: list[str]) -> str:
    return (
        f"{name}: {verdicts.count('differs')} of {len(verdicts)} cells differ, so the formula or "
        "the reading of the table is a likelier fault than the printed values."
    )


def brief(value: str | None, printed: str) -> str:
    """The true value to three digits more than were printed."""
    if value is None:
        return "?"
    context = Context(prec=Printed(printed).digits + 3, Emax=MAX_EMAX, Emin=MIN_EMIN)
    try:
        shown = format(context.create_decimal(value), "g")
    except (InvalidOperation, ArithmeticError):
        return value
    return f"{shown}%" if printed.endswith("%") else shown


def brief_level(cell: Cell) -> str:
    """The attained level to three digits, or to as many as tell it from the nominal one."""
    if cell.attained is None or cell.nominal is None:
        return ""
    for digits in range(3, len(cell.attained)):
        context = Context(prec=digits, Emax=MAX_EMAX, Emin=MIN_EMIN)
        if (level := context.create_decimal(cell.attained)) != context.plus(Decimal(cell.nominal)):
            return format(level, "g")
    return cell.attained


def cost(cell: Cell) -> list[str]:
    """What a wrong critical value does to its test, if the cell is one."""
    if cell.attained is None:
        return []
    test = "a liberal test" if cell.liberal else "a test"
    return [f"as printed, {test} at level {brief_level(cell)}, not {cell.nominal}"]


def location(cell: Cell, with_block: bool = True) -> str:
    """The cell's inputs in a line."""
    quoted = ("block", "label") if with_block else ("label",)
    words = [f"“{cell.inputs[key]}”" for key in quoted if key in cell.inputs]
    for key, value in cell.inputs.items():
        if key not in ("block", "label", "column"):
            words.append(f"{key} = {value}")
    if "column" in cell.inputs:
        words.append(f"column {cell.inputs['column']}")
    return ", ".join(words)


def remarks(cell: Cell) -> list[str]:
    """What else is known about a cell: why it is undecided, its noise, slip and other readings."""
    found = [cell.reason] if cell.reason else []
    if cell.z:
        found.append(f"z = {cell.z}")
    if cell.slip:
        found.append(f"perhaps {cell.slip}")
    for other in cell.readings:
        value = brief(other["value"], cell.printed)
        found.append(f"read as {other['reading']}: {value}, {other['verdict']}")
    return found
