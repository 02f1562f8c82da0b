"""An audit for the terminal: a summary of each table, then the cells that differ."""

from collections.abc import Sequence
from itertools import groupby

from conecheck.report.columns import columns
from conecheck.report.findings import Audited, brief, brief_level, remarks
from conecheck.verify.audit.judging import Cell
from conecheck.verify.audit.verdicts import VERDICTS


def _summary(parts: Sequence[Audited]) -> str:
    rows = [(p.table.id, len(p.cells), *(p.counts[v] for v in VERDICTS), p.evidence) for p in parts]
    if len(parts) > 1:
        rows.append(("total", *map(sum, list(zip(*rows, strict=True))[1:-1]), ""))
    return columns([("table", "cells", *VERDICTS, "evidence"), *rows], right=range(1, 7))


def _level(cell: Cell) -> str:
    if cell.attained is None:
        return ""
    level = brief_level(cell)
    return f"{level} > {cell.nominal}, liberal" if cell.liberal else f"{level} < {cell.nominal}"


def _listing(cells: list[Cell]) -> str:
    names = list(dict.fromkeys(name for cell in cells for name in cell.inputs if name != "block"))
    has_levels = any(cell.attained for cell in cells)
    rows = [[*names, "printed", "true", "attained level", ""]]
    for cell in cells:
        said = remarks(cell)
        if cell.verdict == "undecided":
            said.insert(0, "undecided")
        inputs = [cell.inputs.get(name, "") for name in names]
        true = brief(cell.value, cell.printed)
        rows.append([*inputs, cell.printed, true, _level(cell), "; ".join(said)])
    if not has_levels:
        rows = [[*row[:-2], row[-1]] for row in rows]
    return columns(rows, right=[len(names)], indent="  ")


def render(parts: Sequence[Audited]) -> str:
    sections = [columns([[doubt]]) for part in parts for doubt in part.doubts]
    sections.append(_summary(parts))
    for part in parts:
        flagged = (cell for cell in part.cells if cell.verdict in ("differs", "undecided"))
        for block, cells in groupby(flagged, lambda cell: cell.inputs.get("block")):
            heading = columns([[", ".join(filter(None, [part.table.id, block]))]])
            sections.append(f"{heading}\n{_listing(list(cells))}")
    return "\n\n".join(sections + [f"Note: {note}" for p in parts for note in p.table.notes])
