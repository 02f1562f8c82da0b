"""conecheck errata"""

from argparse import Namespace
from textwrap import fill
from typing import Any

import sympy as sp

from conecheck.commands.common import Output, papers
from conecheck.commands.show import example_call
from conecheck.derivations import catalogue
from conecheck.derivations.errors import PrecisionError
from conecheck.derivations.formula import Formula
from conecheck.numerics import evaluate, inputs
from conecheck.numerics.values import deep


def _value(expr: sp.Expr, values: Any) -> str:
    try:
        found = evaluate.approximate(expr, values)
    except PrecisionError:
        return "no finite real value"
    text = str(deep(lambda x: f"{x:.6g}", found)).replace("'", "")
    return "no finite real value" if text in ("nan", "inf") else text


def corrections(formula: Formula) -> list[dict[str, Any]]:
    found = []
    for number, erratum in enumerate(formula.errata, start=1):
        point = formula.example_inputs(erratum.at)
        values = inputs.bind(formula, point)
        flag = "--verbatim" if number == 1 else f"--erratum {number}"
        found.append(
            {
                "id": formula.id,
                "citation": formula.citation,
                "reason": erratum.reason,
                "point": point,
                "verbatim": _value(erratum.verbatim, values),
                "corrected": _value(formula.working, values),
                "command": f"{example_call(formula, erratum.at)} {flag}",
            }
        )
    return found


def _wrapped(text: str) -> str:
    return fill(text, 98, initial_indent="  ", subsequent_indent="  ")


def run(args: Namespace) -> Output:
    chosen = papers(args.words)
    formulas = (f for paper in chosen for f in catalogue.formulas_of(paper).values())
    errata = [found for formula in formulas for found in corrections(formula)]
    sections = ["Our copies of the papers are scans: each fault may be the scanner's."]
    sections += [
        f"{e['id']}: {e['citation']}\n{_wrapped(e['reason'])}\n  {e['command']}\n"
        f"  verbatim:  {e['verbatim']}\n  corrected: {e['corrected']}"
        for e in errata
    ]
    return Output("\n\n".join(sections), {"errata": errata})
