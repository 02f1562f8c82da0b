"""Formulas as a LaTeX document."""

from collections.abc import Sequence

import sympy as sp

from conecheck.derivations.language import printing, prose
from conecheck.derivations.language.formula import Formula

ESCAPES = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath, graphicx}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
% One line of a formula, made smaller if it is too wide.
\newcommand{\formulaline}[1]{\par\sbox0{$\displaystyle #1$}%
  \ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi\par}
"""


def escape(text: str) -> str:
    """Text that stays text. A character that pdfLaTeX has no glyph for is shown by its number."""

    def safe(char: str) -> str:
        if " " <= char <= "~" or char.isspace():
            return " " if char.isspace() else ESCAPES.get(char, char)
        return char if "À" <= char <= "ÿ" and char not in "ÐðÞþ" else f"{{[}}U+{ord(char):04X}{{]}}"

    return "".join(map(safe, text))


def document(body: Sequence[str]) -> str:
    return "\n".join([PREAMBLE, r"\begin{document}", "", *body, r"\end{document}", ""])


def _equation(left: str, right: sp.Expr) -> list[str]:
    return [rf"\formulaline{{{row}}}" for row in printing.latex_rows(left, right)]


def _condition(text: str, formula: Formula) -> str:
    runs = prose.runs(text, formula.names, printing.latex)
    return "".join(f"${run}$" if is_math else escape(run) for is_math, run in runs)


def source(formulas: Sequence[Formula]) -> str:
    body = []
    for formula in formulas:
        parameters = ", ".join(map(printing.latex, formula.parameters))
        left = rf"{printing.latex_name(formula.id)}\left({parameters}\right)"
        sentences = [f"{escape(text)}." for text in (formula.title, formula.citation) if text]
        body += [rf"\subsection*{{{escape(formula.id)}}}", " ".join(sentences), ""]
        expr, glossary = printing.explained(printing.shown(formula))
        body += _equation(left, expr)
        for number, (name, meaning) in enumerate(glossary):
            if number == 0:
                body.append("where")
            body += _equation(printing.latex(name), meaning)
        domain = "; ".join(_condition(text, formula) for text in formula.conditions())
        body += ["", rf"\emph{{Domain:}} {domain}.", ""]
        for erratum in formula.errata:
            body += [rf"\emph{{Correction to our copy:}} {escape(erratum.reason)}", ""]
    return document(body)
