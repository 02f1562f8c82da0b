"""An audit's tables in HTML, for the report and for notebooks. Every text is escaped."""

import re
from collections.abc import Sequence
from html import escape
from pathlib import Path

from conecheck.report.findings import Audited, Grid, cost, location, remarks
from conecheck.verify.audit.judging import Cell
from conecheck.verify.audit.verdicts import VERDICTS

MARKS = {"agrees": "", "last-digit": "′", "within-noise": "~", "differs": "×", "undecided": "?"}
LIBERAL = "!"
MEANINGS = {
    "agrees": "unmarked: agrees",
    "last-digit": "′ off by at most one in the last place",
    "within-noise": "~ within the noise of its simulation",
    "differs": "× differs",
    "undecided": "? undecided",
}
GREEK = {"rho": "ρ", "lam": "λ", "alpha": "α", "theta": "θ", "beta": "β", "pi": "π", "phi": "φ"}


def style() -> str:
    return f"<style>{Path(__file__).with_name('report.css').read_text('utf-8')}</style>"


def symbols(text: str) -> str:
    """Escaped, with the names of parameters as the papers print them."""

    def letter(found: re.Match[str]) -> str:
        return GREEK[found[1]] + (f"<sub>{found[2].lstrip('_')}</sub>" if found[2] else "")

    return re.sub(rf"\b({'|'.join(GREEK)})(\d*|_[A-Za-z])\b", letter, escape(text))


def _detail(cell: Cell) -> str:
    """What a click on the cell shows."""
    said = [f"True value {cell.value}, error {cell.error}, {cell.evidence}."] if cell.value else []
    for remark in (*cost(cell), *remarks(cell)):
        first = remark[0] if remark.startswith("z =") else remark[0].upper()
        said.append(f"{first}{remark[1:]}.")
    return (
        f"<b>{escape(cell.printed)}: {cell.verdict}.</b> {escape(' '.join(said))}<br>"
        f"{symbols(location(cell))}"
    )


def _cell(text: str, cell: Cell | None, anchor: str) -> str:
    if cell is None:
        kind = ' class="words"' if len(text) > 24 and " " in text else ""
        return f"<td{kind}>{symbols(text)}</td>"
    mark = LIBERAL if cell.liberal else MARKS[cell.verdict]
    return (
        f'<td class="{cell.verdict}" tabindex="0" id="{anchor}">{escape(cell.printed)}'
        f'<span class="mark">{mark}</span><span class="detail">{_detail(cell)}</span></td>'
    )


def anchor(table: int, cell: int) -> str:
    return f"t{table}c{cell}"


def _grid(grid: Grid, anchors: dict[int, str]) -> str:
    header = "".join(f'<th scope="col">{symbols(text)}</th>' for text in grid.header)
    rows = "".join(
        "<tr>"
        + "".join(_cell(text, cell, anchors.get(id(cell), "")) for text, cell in row)
        + "</tr>"
        for row in grid.rows
    )
    caption = f"<caption>{symbols(grid.title)}</caption>" if grid.title else ""
    return (
        f'<div class="wide"><table>{caption}<thead><tr>{header}</tr></thead><tbody>'
        f"{rows}</tbody></table></div>"
    )


def table(part: Audited, number: int) -> str:
    anchors = {id(cell): anchor(number, k) for k, cell in enumerate(part.cells)}
    tally = ", ".join(f"{part.counts[v]} {v}" for v in VERDICTS if part.counts[v])
    return (
        (
            f'<h3 id="t{number}">{symbols(part.table.title)}</h3><p class="aside">Verdicts: '
            f"{tally}. Evidence: {part.evidence or 'none'}.</p>"
        )
        + "".join(f'<p class="aside">{escape(note)}</p>' for note in part.table.notes)
        + f'<div class="blocks">{"".join(_grid(grid, anchors) for grid in part.grids())}</div>'
    )


def key(parts: Sequence[Audited]) -> str:
    present = (v for v in VERDICTS if any(part.counts[v] for part in parts))
    marks = " ".join(f'<span class="{verdict}">{MEANINGS[verdict]}</span>' for verdict in present)
    if any(cell.liberal for part in parts for cell in part.cells):
        marks += f' <span class="differs">{LIBERAL} differs, and is liberal</span>'
    return f'<p class="key aside">{marks} Click or tab to a cell for its true value.</p>'


def summary(parts: Sequence[Audited]) -> str:
    """The counts of each table, if there are several."""
    if len(parts) < 2:
        return ""
    verdicts = sorted(VERDICTS, key=lambda v: v != "differs")  # A phone shows the first columns.
    header = '<th class="name">table</th>' + "".join(
        f"<th>{name}</th>" for name in ("cells", *verdicts)
    )
    rows = (
        f'<tr><td class="name"><a href="#t{number}">{escape(part.table.id)}</a></td>'
        + "".join(
            f"<td>{count or '–'}</td>"
            for count in (len(part.cells), *(part.counts[v] for v in verdicts))
        )
        + "</tr>"
        for number, part in enumerate(parts)
    )
    return (
        f'<div class="wide"><table><thead><tr>{header}</tr></thead><tbody>'
        f"{''.join(rows)}</tbody></table></div>"
    )


def doubts(parts: Sequence[Audited]) -> str:
    return "".join(f"<p><b>{escape(doubt)}</b></p>" for part in parts for doubt in part.doubts)


def fragment(parts: Sequence[Audited]) -> str:
    tables = "".join(table(part, number) for number, part in enumerate(parts))
    body = doubts(parts) + summary(parts) + key(parts) + tables
    return f'{style()}<div class="conecheck">{body}</div>'
