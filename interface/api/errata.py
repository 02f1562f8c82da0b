"""Where our copies of the papers are wrong, with each example computed again."""

from typing import Any

import sympy as sp

from conecheck.api.describing import example_call
from conecheck.derivations import catalogue
from conecheck.derivations.language.errors import PrecisionError
from conecheck.derivations.language.formula import Formula
from conecheck.numerics import arguments, evaluate
from conecheck.numerics.backends.values import deep
from conecheck.verify.claims.registry import claims, measurements
from conecheck.verify.claims.searching import Claim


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
        values = arguments.bind(formula, point)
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
