"""The corrected tables, as CSV and as LaTeX."""

import csv
import io
from collections.abc import Sequence

from conecheck.numerics.export.latex import document, escape
from conecheck.numerics.inputs.parse import NUMBER
from conecheck.report.findings import Audited, remarks
from conecheck.verify.audit.judging import Cell

FACTS = ("printed", "value", "error", "verdict", "evidence", "z")


def _inert(text: str | None) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    text = text or ""
    return f"'{text}" if text.lstrip()[:1] in tuple("=+-@") and not NUMBER.fullmatch(text) else text


def to_csv(parts: Sequence[Audited]) -> str:
    """A row for each cell. `value` is the corrected one."""
    cells = [cell for part in parts for cell in part.cells]
    names = list(dict.fromkeys(name for cell in cells for name in cell.inputs))
    own = ("table", *FACTS, "remarks", "attained")
    rows = [["table", *(f"input_{name}" if name in own else name for name in names), *own[1:]]]
    for cell in cells:
        facts = (getattr(cell, fact) for fact in FACTS)
        rows.append(
            [
                cell.table,
                *(cell.inputs.get(name, "") for name in names),
                *facts,
                "; ".join(["liberal", *remarks(cell)] if cell.liberal else remarks(cell)),
                cell.attained or "",
            ]
        )
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([map(_inert, row) for row in rows])
    return text.getvalue()


def _number(value: str | None) -> str:
    mantissa, _, exponent = (value or "?").partition("e")
    return mantissa + (rf" \times 10^{{{int(exponent)}}}" if exponent else "")


def _corrected(cell: Cell) -> str:
    value = _number(cell.value)
    if cell.printed.endswith("%"):
        value += r"\%"
    if cell.verdict == "differs":
        value += r"{}^\dagger"
    return f"${value}$"


def to_latex(parts: Sequence[Audited]) -> str:
    """Each table in its printed layout, with the true values. A dagger marks a cell that
    differs."""
    body = []
    for part in parts:
        body += [rf"\section*{{{escape(part.table.title)}}}"]
        for grid in part.grids():
            lines = [" & ".join(map(escape, grid.header))]
            for row in grid.rows:
                texts = (escape(text) if cell is None else _corrected(cell) for text, cell in row)
                lines.append(" & ".join(texts))
            if grid.title:
                body.append(rf"\subsection*{{{escape(grid.title)}}}")
            # A page at a time, since a table that is scaled to fit cannot break.
            for start in range(1, len(lines), 45):
                rows = " \\\\\n".join(lines[start : start + 45])
                columns = "l" * len(grid.header)
                body.append(
                    f"\\formulaline{{\\begin{{tabular}}{{{columns}}}\n"
                    f"{lines[0]} \\\\ \\hline\n{rows}\n\\end{{tabular}}}}"
                )
        if part.counts["differs"]:
            body += ["", r"$\dagger$ The printed value differs.", ""]
    return document(body)
