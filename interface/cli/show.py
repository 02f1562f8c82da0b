"""conecheck show"""

from argparse import Namespace
from textwrap import indent
from typing import Any

from conecheck.cli.common import Output
from conecheck.cli.parser import command


def declare(group: Any) -> None:
    summary = "Show a formula with its domain, source, corrections and proofs"
    parser = command(group, "show", run, summary, "show hillier.power2")
    parser.add_argument("id", metavar="ID")


def run(args: Namespace) -> Output:
    from conecheck.api.derivations import derivations_of
    from conecheck.api.describing import example_call
    from conecheck.derivations import catalogue
    from conecheck.derivations.language import printing

    formula = catalogue.find(args.id)
    expr = printing.shown(formula)
    lines = printing.text_lines(f"{formula.id}({', '.join(formula.names)})", expr)
    meanings = formula.meanings
    derivations = derivations_of(formula)
    sections = {
        "Formula": lines,
        "Parameters": [f"{name}: {meanings[name]}" for name in formula.names if name in meanings],
        "Domain": formula.conditions(),
        "Corrections to our copy": [*(e.reason for e in formula.errata), *formula.remarks],
        "Proofs": derivations.lines(),
        "Example": [example_call(formula)],
    }
    document = {
        "id": formula.id,
        "title": formula.title,
        "citation": formula.citation,
        "parameters": formula.names,
        "meanings": meanings,
        "expression": lines,
        "latex": [
            " = ".join(sides)
            for sides in printing.latex_lines(printing.latex_name(formula.id), expr)
        ],
        "domain": sections["Domain"],
        "corrections": sections["Corrections to our copy"],
        "proofs": sections["Proofs"],
        "derivations": derivations.to_list(),
        "example": example_call(formula),
    }
    shown = ["\n".join(filter(None, [formula.title or formula.id, formula.citation]))]
    shown += [
        name + indent("\n" + "\n".join(body), "  ") for name, body in sections.items() if body
    ]
    return Output("\n\n".join(shown), document)
