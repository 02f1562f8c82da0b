"""The report: one HTML page that works offline."""

import platform
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from html import escape
from importlib.metadata import version

from conecheck import __version__
from conecheck.derivations.language.wording import plural
from conecheck.report import grids, pictures
from conecheck.report.findings import Audited, brief, cost, location, remarks
from conecheck.verify.audit.cells import Printed
from conecheck.verify.audit.judging import Cell
from conecheck.verify.audit.tables import bundled

LIBRARIES = ("sympy", "mpmath", "python-flint", "numpy", "scipy")


def _units(cell: Cell) -> Fraction:
    """How far off a cell is, in units of its last printed place."""
    return (
        abs(Fraction(Decimal(cell.difference))) / Printed(cell.printed).unit
        if cell.difference
        else Fraction(10**400)
    )


Found = tuple[Audited, Cell, str]  # With the cell's anchor.


def _sentence(cell: Cell, anchor: str) -> str:
    printed = f'<a href="#{anchor}">{escape(cell.printed)}</a>'
    outcome = "and could not be decided"
    if cell.verdict == "differs":
        outcome = f"but the true value is <b>{escape(brief(cell.value, cell.printed))}</b>"
    if more := "; ".join([*cost(cell), *remarks(cell)]):
        outcome += f" ({grids.symbols(more)})"
    return f"{grids.symbols(location(cell, False))} reads {printed}, {outcome}."


def _finding(block: list[Found]) -> str:
    """The largest finding in one block of a table, with the others folded under it."""
    (part, cell, anchor), *rest = block
    name = ", ".join(filter(None, [part.table.title.partition(":")[0], cell.inputs.get("block")]))
    others = "".join(f"<li>The cell for {_sentence(*found[1:])}</li>" for found in rest)
    folded = f"<details><summary>{len(rest)} more in this part</summary><ul>{others}</ul></details>"
    first = f"<i>{grids.symbols(name)}.</i> The cell for {_sentence(cell, anchor)}"
    return f"<li>{first}{folded}</li>" if rest else f"<li>{first}</li>"


def _liberal(cells: list[Cell]) -> str:
    """How many of the wrong critical values reject too often."""
    wrong = [cell for cell in cells if cell.attained]
    if not wrong:
        return ""
    count = sum(bool(cell.liberal) for cell in wrong)
    verb = "is" if count <= 1 else "are"
    return (
        f"<p>Of the {plural(len(wrong), 'critical value')} among those that differ, "
        f"<b>{count or 'none'} {verb} liberal</b>. A test that uses a liberal value rejects a true "
        "hypothesis more often than its stated level allows.</p>"
    )


def _findings(parts: Sequence[Audited]) -> str:
    cells = [
        (part, cell, grids.anchor(t, c))
        for t, part in enumerate(parts)
        for c, cell in enumerate(part.cells)
    ]
    flagged = [found for found in cells if found[1].verdict in ("differs", "undecided")]
    flagged.sort(key=lambda found: (found[1].verdict == "differs", _units(found[1])), reverse=True)
    counts = {v: sum(part.counts[v] for part in parts) for v in grids.MARKS}
    phrases = {
        "differs": ("differs from the true value", "differ from the true values"),
        "agrees": ("agrees", "agree"),
        "last-digit": (
            "is off by at most one in the last place",
            "are off by at most one in the last place",
        ),
        "within-noise": ("fits the noise of its simulation", "fit the noise of their simulations"),
        "undecided": ("could not be decided", "could not be decided"),
    }
    said = [f"{counts[v]:,} {words[counts[v] > 1]}" for v, words in phrases.items() if counts[v]]
    said = said if counts["differs"] else ["none differs from the true value", *said]
    html = (
        f"<p>Of {plural(len(cells), 'printed value')}, "
        f"<b>{said[0]}</b>{''.join(f'; {s}' for s in said[1:])}.</p>"
    )
    html += _liberal([cell for _, cell, _ in cells])
    if any(part.table.id in bundled() for part in parts):
        html += (
            "<p>Our copies of the papers are scans. Each finding is about our copy, "
            "and may be the scanner's doing.</p>"
        )
    if flagged:
        blocks: dict[tuple[int, str | None], list[Found]] = {}
        for found in flagged:
            blocks.setdefault((id(found[0]), found[1].inputs.get("block")), []).append(found)
        html += "<p>The largest come first, measured in units of the last printed place.</p>"
        html += f"<ol>{''.join(map(_finding, blocks.values()))}</ol>"
    return html


def render(parts: Sequence[Audited], digits: int, command: str) -> str:
    title = escape(
        f"Audit of {parts[0].table.id}" if len(parts) == 1 else f"Audit of {len(parts)} tables"
    )
    tables = "".join(
        grids.table(part, number) + pictures.chart(part) for number, part in enumerate(parts)
    )
    versions = ", ".join(
        [
            f"conecheck {__version__}",
            f"Python {platform.python_version()}",
            *(f"{name} {version(name)}" for name in LIBRARIES),
        ]
    )
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<title>{title}</title>
{grids.style()}
</head>
<body>
<main class="conecheck">
<h1>{title}</h1>
<h2>Findings</h2>
{grids.doubts(parts)}{_findings(parts)}
<h2>Tables</h2>
{grids.summary(parts)}
{grids.key(parts)}
{tables}
<h2>Formulas</h2>
{pictures.formulas(parts)}
<h2>How this was made</h2>
<p>Each value was computed to {digits} significant digits, or to as many as its method reaches.
<i>Proven</i> means that a rigorous enclosure decides the verdict, <i>converged</i> that the error
is estimated from two orders or precisions, and <i>simulated</i> that it is a standard error.</p>
<p>{escape(versions)}. To repeat it:</p>
<pre>{escape(command)}</pre>
</main>
</body>
</html>
"""
