"""A formula as text or LaTeX: the expression, then each name in it."""

import re
from collections.abc import Iterator
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from conecheck.derivations.language import distributions, vectors
from conecheck.derivations.language.nodes import Defined, Form, Integral, Named, Over, Root, Series

_VOCABULARY = (distributions.__name__, vectors.__name__)


def is_vocabulary(call: Defined) -> bool:
    """Whether a function is common knowledge, and not one paper's own."""
    return type(call).__module__ in _VOCABULARY


def glossary(expr: sp.Basic) -> list[tuple[sp.Basic, sp.Expr]]:
    """The names and the paper's functions in an expression, each with what it stands for."""
    found: dict[sp.Basic, sp.Expr] = {}

    def visit(node: sp.Basic) -> None:
        if isinstance(node, Named):
            if node not in found:
                found[node] = node.args[1]
                visit(node.args[1])
            return
        if isinstance(node, Defined) and not is_vocabulary(node):
            general = type(node)(*node.parameters())
            if general not in found:
                found[general] = general.definition()
                visit(found[general])
        for part in _shown(node):
            visit(part)

    visit(expr)
    return list(found.items())


def _shown(node: sp.Basic) -> Iterator[sp.Basic]:
    """The parts of a node that are printed: tail bounds are not."""
    if isinstance(node, Series):
        return iter(node.args[:1])
    return iter(node.args[:4] if isinstance(node, Integral) else node.args)


class _Text(StrPrinter):
    printmethod = None

    def _print_Dummy(self, expr: sp.Dummy) -> str:
        return str(expr.name)

    def _print_Named(self, expr: Named) -> str:
        return str(expr.symbol.name)

    def _print_Series(self, expr: Series) -> str:
        indices = ", ".join(map(self._print, expr.variables))
        return f"sum({self._print(expr.args[0])} for {indices} >= 0)"

    def _print_Integral(self, expr: Integral | sp.Integral) -> str:
        if isinstance(expr, sp.Integral):  # SymPy's own, in a proof.
            ranges = ("for {} from {} to {}".format(*map(self._print, x)) for x in expr.limits)
            return f"integral({self._print(expr.function)} {' '.join(ranges)})"
        return "integral({} for {} from {} to {})".format(*map(self._print, expr.args[:4]))

    def _print_Root(self, expr: Root) -> str:
        return "root({} = {} for {})".format(*map(self._print, expr.args[:3]))

    def _print_Over(self, expr: Over) -> str:
        return "{}({} for {} from {} to {})".format(
            expr.operation, *map(self._print, expr.args[1:])
        )

    def _print_entry(self, expr: sp.Expr) -> str:
        whole, *indices = map(self._print, expr.args)
        return f"{whole}[{', '.join(indices)}]"

    def _print_vector(self, expr: sp.Expr) -> str:
        return f"[{', '.join(map(self._print, expr.args))}]"


class _Latex(LatexPrinter):
    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        if expr.name == "lam":
            return r"\lambda"
        if partial := re.fullmatch(r"rho(\d\d)_(\d)", expr.name):
            return rf"\rho_{{{partial[1]} \cdot {partial[2]}}}"
        plain = sp.Symbol(
            "".join(c for c in expr.name if c.isascii() and (c.isalnum() or c == "_"))
        )
        return str(super()._print_Symbol(plain, style))

    _print_Dummy = _print_Symbol

    def _print_Pow(self, expr: sp.Pow) -> str:
        if isinstance(expr.base, Named) and expr.exp.is_Integer and expr.exp > 0:
            return f"{{{self._print(expr.base)}}}^{{{expr.exp}}}"
        return str(super()._print_Pow(expr))

    def parenthesize(self, item: Any, level: int, *args: Any, **options: Any) -> str:
        if isinstance(item, Form) and not isinstance(item, Named) and level >= PRECEDENCE["Pow"]:
            return rf"\left({self._print(item)}\right)"
        return str(super().parenthesize(item, level, *args, **options))


def text(expr: sp.Basic) -> str:
    return str(_Text().doprint(expr))


def latex(expr: sp.Basic) -> str:
    return str(_Latex({"inv_trig_style": "full"}).doprint(expr))


def text_lines(name: str, expr: sp.Expr) -> list[str]:
    where = (f"  {text(short)} = {text(long)}" for short, long in glossary(expr))
    return [f"{name} = {text(expr)}", *where]


def latex_lines(left: str, expr: sp.Expr) -> list[tuple[str, str]]:
    """The two sides of the formula, and of each name in it."""
    return [(left, latex(expr)), *((latex(short), latex(long)) for short, long in glossary(expr))]


def latex_name(id: str) -> str:
    """A formula's id, which holds no sign but '_' that LaTeX would act on."""
    return r"\mathrm{" + id.replace("_", r"\_") + "}"


def latex_rows(left: str, right: sp.Expr) -> list[str]:
    """An equation in one row or, if it is a long sum, in a row for each term."""
    if not right.is_Add or len(latex(right)) < 260:
        return [f"{left} = {latex(right)}"]
    first, *rest = map(latex, right.as_ordered_terms())
    return [f"{left} = {first}", *(rf"\qquad {'' if t.startswith('-') else '+'} {t}" for t in rest)]
