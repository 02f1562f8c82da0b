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
from conecheck.verify.claims.registry import Claim, claims, measurements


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
    return fill(
        text,
        98,
        initial_indent="  ",
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def false_claims(paper: str) -> list[dict[str, str]]:
    """Each counterexample on record is computed again."""
    found = ((c, c.refutation()) for c in claims(paper) if isinstance(c, Claim))
    return [
        {"id": c.id, "claim": c.statement, "counterexample": str(why)} for c, why in found if why
    ]


def collect(chosen: list[str]) -> dict[str, list[dict[str, Any]]]:
    formulas = [f for paper in chosen for f in catalogue.formulas_of(paper).values()]
    return {
        "errata": [found for formula in formulas for found in corrections(formula)],
        "remarks": [{"id": f.id, "remark": remark} for f in formulas for remark in f.remarks],
        "findings": [found for paper in chosen for found in false_claims(paper)],
        "measurements": [
            {"id": found.id, "claim": found.statement, "measured": found.measure()}
            for paper in chosen
            for found in measurements(paper)
        ],
    }


def run(args: Namespace) -> Output:
    found = collect(papers(args.words))
    sections = ["Our copies of the papers are scans: each fault may be the scanner's."]
    sections += [
        f"{e['id']}: {e['citation']}\n{_wrapped(e['reason'])}\n  {e['command']}\n"
        f"  verbatim:  {e['verbatim']}\n  corrected: {e['corrected']}"
        for e in found["errata"]
    ]
    sections += [
        f"{r['id']}: nothing to evaluate\n{_wrapped(r['remark'])}" for r in found["remarks"]
    ]
    sections += [
        f"{f['id']}: a claim that is false\n{_wrapped(f['claim'])}\n"
        f"{_wrapped('False ' + f['counterexample'] + '.')}\n  conecheck verify {f['id']}"
        for f in found["findings"]
    ]
    sections += [
        f"{m['id']}: a claim with no threshold, measured\n{_wrapped(m['claim'])}\n"
        f"{_wrapped(m['measured'])}\n  conecheck verify {m['id']}"
        for m in found["measurements"]
    ]
    return Output("\n\n".join(sections), found)
