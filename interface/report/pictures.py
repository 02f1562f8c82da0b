"""Formulas as MathML and charts as images, inside the page so that it needs no network."""

import io
from base64 import b64encode
from collections.abc import Sequence
from html import escape

import sympy as sp
from latex2mathml.converter import convert
from matplotlib.figure import Figure

from conecheck import plot
from conecheck.derivations import catalogue
from conecheck.derivations.language import printing
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Call
from conecheck.numerics.inputs import parse
from conecheck.report.findings import Audited
from conecheck.report.grids import symbols

NAMESPACE = ' xmlns="http://www.w3.org/1998/Math/MathML"'  # HTML does not need it.
LONGEST = 4000  # Characters of LaTeX. A longer line is shown as text.


def chart(part: Audited) -> str:
    """Nothing, unless the table has enough simulated cells for a histogram."""
    z = [abs(float(cell.z)) for cell in part.cells if cell.z is not None]
    if len(z) < 5:
        return ""
    figure, svg = Figure((5, 2.3), layout="constrained"), io.StringIO()
    plot.z_scores(part.cells, figure.subplots())
    figure.savefig(svg, format="svg", metadata={"Date": None})
    source = f"data:image/svg+xml;base64,{b64encode(svg.getvalue().encode()).decode()}"
    description = f"{len(z)} z-scores against the normal curve; the largest in size is {max(z)}"
    return f'<img class="chart" alt="{description}" src="{source}">'


def _lines(lines: Sequence[tuple[str, str]]) -> str:
    def typeset(tex: str, text: str) -> str:
        shown = (
            f"<code>{escape(text)}</code>" if len(tex) > LONGEST else convert(tex, display="block")
        )
        return f'<div class="line">{shown.replace(NAMESPACE, "")}</div>'

    return "".join(typeset(*line) for line in lines)


def _written(expr: sp.Expr) -> list[tuple[str, str]]:
    """Each line of a formula, in LaTeX and as text."""
    expr, glossary = printing.explained(expr)
    sides = [(sp.Symbol("value"), expr), *glossary]
    names = [r"\text{value}", *(printing.latex(name) for name, _ in sides[1:])]
    return [
        (tex, f"{printing.text(name)} = {printing.text(right)}")
        for left, (name, right) in zip(names, sides, strict=True)
        for tex in printing.latex_rows(left, right)
    ]


def _formula(formula: Formula) -> str:
    ours = _written(printing.shown(formula))
    about = ". ".join(filter(None, [formula.title, formula.citation]))
    html = f'<h3>{escape(formula.id)}</h3><p class="aside">{symbols(about)}</p>{_lines(ours)}'
    for erratum in formula.errata:
        theirs = _written(printing.shown(formula, erratum.verbatim))
        printed, corrected = (
            [line for line in a if line[0] not in dict(b)]
            for a, b in ((theirs, ours), (ours, theirs))
        )
        html += (
            f'<p>{symbols(erratum.reason)} These lines differ:</p><div class="pair"><div>'
            f"<b>Verbatim</b>{_lines(printed)}</div>"
            f"<div><b>Corrected</b>{_lines(corrected)}</div></div>"
        )
    return html


def formulas(parts: Sequence[Audited]) -> str:
    """The formulas that the tables were computed from, and a user's own expressions."""
    used: dict[str, Formula] = {}
    own: dict[str, str] = {}
    for part in parts:
        for recipe in {
            str(e.recipe.formula) + str(e.place[::2]): e.recipe for e in part.table.entries
        }.values():
            if declared := recipe.declared:
                used[declared.id] = declared
                continue
            calls = sorted(
                {
                    call.args[0].name
                    for call in sp.Tuple(*map(recipe.expand, recipe.sides())).atoms(Call)
                }
            )
            used |= {id: catalogue.find(id) for id in calls}
            if not calls:
                sides = (printing.latex(parse.expression(side)) for side in recipe.sides())
                own[" = ".join(sides)] = str(recipe.formula)
    html = "".join(map(_formula, used.values()))
    if own:
        html += f"<h3>Expressions in the tables</h3>{_lines(list(own.items()))}"
    return html
