"""conecheck show"""

import shlex
from argparse import Namespace
from textwrap import indent

from conecheck.commands.common import Output
from conecheck.derivations import catalogue, printing
from conecheck.derivations.formula import Formula
from conecheck.verify.proofs.registry import proofs


def example_call(formula: Formula, changes: str = "") -> str:
    pairs = (f"{name}={value}" for name, value in formula.example_inputs(changes).items())
    return shlex.join(["conecheck", "eval", formula.id, *pairs])


def run(args: Namespace) -> Output:
    formula = catalogue.find(args.id)
    lines = printing.text_lines(f"{formula.id}({', '.join(formula.names)})", formula.expr)
    sections = {
        "Formula": lines,
        "Domain": formula.conditions(),
        "Corrections to our copy": [*(e.reason for e in formula.errata), *formula.remarks],
        "Proofs": [line for p in proofs() if formula.id in p.about for line in p.lines()],
        "Example": [example_call(formula)],
    }
    document = {
        "id": formula.id,
        "title": formula.title,
        "citation": formula.citation,
        "parameters": formula.names,
        "expression": lines,
        "latex": [
            " = ".join(sides)
            for sides in printing.latex_lines(printing.latex_name(formula.id), formula.expr)
        ],
        "domain": sections["Domain"],
        "corrections": sections["Corrections to our copy"],
        "proofs": sections["Proofs"],
        "example": example_call(formula),
    }
    shown = (
        f"{name}\n{indent(chr(10).join(body), '  ')}" for name, body in sections.items() if body
    )
    return Output("\n\n".join([f"{formula.title}\n{formula.citation}", *shown]), document)
