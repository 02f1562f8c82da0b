"""One formula in words: what `help` and `conecheck show` say of its parameters."""

import shlex
from inspect import Parameter, Signature
from textwrap import fill

from conecheck.derivations import catalogue
from conecheck.derivations.language.domains import Optional
from conecheck.derivations.language.formula import Formula

OPTIONS = {"digits": None, "engine": "mpmath", "verbatim": False}


def example_call(formula: Formula, changes: str = "") -> str:
    pairs = (f"{name}={value}" for name, value in formula.example_inputs(changes).items())
    paper = catalogue.PAPERS.get(catalogue.paper_of(formula.id) or "")
    flags = ["--with", str(paper.file)] if paper and paper.file else []
    return shlex.join(["conecheck", "eval", formula.id, *pairs, *flags])


def _signature(formula: Formula) -> Signature | None:
    """None if Python could not spell it, as with a parameter called lambda."""
    options = [Parameter(name, Parameter.KEYWORD_ONLY, default=x) for name, x in OPTIONS.items()]
    try:
        own = []
        for symbol, domain in formula.parameters.items():
            default = None if isinstance(domain, Optional) else Parameter.empty
            own.append(Parameter(symbol.name, Parameter.POSITIONAL_OR_KEYWORD, default=default))
        return Signature([*own, *options])
    except ValueError:
        return None


def _docstring(formula: Formula) -> str:
    lines = [f"{formula.id}({', '.join(formula.names)}, *, digits=20)", ""]
    lines += [fill(text, 80) for text in (formula.title, formula.citation) if text]
    lines += ["", "Parameters", "----------"]
    for symbol, domain in formula.parameters.items():
        lines.append(f"{symbol.name} : {domain.describe(symbol.name)}")
        if meaning := formula.meanings.get(symbol.name):
            lines.append(fill(meaning, 80, initial_indent="    ", subsequent_indent="    "))
    lines += ["digits : int", "    the significant digits of the result"]
    if formula.requires:
        conditions = "; ".join(condition.text for condition in formula.requires)
        lines += ["", fill(f"It requires that {conditions}.", 80)]
    lines += ["", "Returns", "-------", "mpmath.mpf, or a list of them"]
    lines.append("    `certify` takes the same arguments, and gives an interval that is proved.")
    if formula.example:
        given = ", ".join(f"{name}={text!r}" for name, text in formula.example_inputs().items())
        lines += ["", "Examples", "--------", f">>> value = formula({given})"]
    return "\n".join(lines)


def document(formula: Formula) -> None:
    """Give it a docstring and a signature of its own, for `help` and for editors."""
    vars(formula).update(__doc__=_docstring(formula), __signature__=_signature(formula))
