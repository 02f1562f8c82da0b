"""A formula as text or LaTeX: the expression, then each name in it."""

from collections.abc import Iterator

import sympy as sp

from conecheck.derivations.language import arranging, distributions, legend, vectors
from conecheck.derivations.language.domains import Optional
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import (
    Defined,
    Integral,
    Named,
    Piecewise,
    Series,
)
from conecheck.derivations.language.printers import Latex, Text

_VOCABULARY = (distributions.__name__, vectors.__name__)


def is_vocabulary(call: Defined) -> bool:
    """Whether a function is common knowledge, and not one paper's own."""
    return type(call).__module__ in _VOCABULARY


def _glossary(expr: sp.Basic) -> list[tuple[sp.Basic, sp.Expr]]:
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
        for part in _printed(node):
            visit(part)

    visit(expr)
    return list(found.items())


def spelled_out(expr: sp.Expr) -> tuple[sp.Expr, list[tuple[sp.Basic, sp.Expr]]]:
    """The expression and its glossary. A name that would mean two things gets a prime."""
    glossary = _glossary(expr)
    taken = {symbol.name for symbol in expr.free_symbols}
    primed = {}
    for node in (short for short, _ in glossary if isinstance(short, Named)):
        name = node.symbol.name
        while name in taken:
            name += "'"
        taken.add(name)
        if name != node.symbol.name:
            primed[node] = Named(name, node.args[1])
    renamed = [(primed.get(short, short), long.xreplace(primed)) for short, long in glossary]
    return expr.xreplace(primed), renamed


def shown(formula: Formula, expr: sp.Expr | None = None) -> sp.Expr:
    """Its expression, or another in its parameters, where one with a default stands for itself."""
    expr = formula.expr if expr is None else expr
    plain = {
        domain.filled(x): x
        for x, domain in formula.parameters.items()
        if isinstance(domain, Optional) and domain.default is not None
    }
    names = {name: plain[name.args[1]] for name in expr.atoms(Named) if name.args[1] in plain}
    return expr.xreplace(plain | names)


def explained(expr: sp.Expr) -> tuple[sp.Expr, list[tuple[sp.Basic, sp.Expr]]]:
    """As `spelled_out`, with words at the end for the functions that need them."""
    expr, glossary = spelled_out(expr)
    kinds = {kind for part in (expr, *(long for _, long in glossary)) for kind in _kinds(part)}
    return expr, glossary + legend.entries(kinds)


def _kinds(node: sp.Basic) -> Iterator[type]:
    yield type(node)
    for part in () if isinstance(node, Named) else _printed(node):
        yield from _kinds(part)


def _printed(node: sp.Basic) -> Iterator[sp.Basic]:
    """The parts of a node that are printed, in their order. Tail bounds are not printed."""
    if node.is_Add:
        return iter(arranging.terms(node))
    if node.is_Mul:
        parts = arranging.fraction(node)
        return iter(parts.above + parts.below)
    if isinstance(node, Series):
        return iter(node.args[:1])
    return iter(node.args[:4] if isinstance(node, Integral) else node.args)


def text(expr: sp.Basic) -> str:
    return str(Text().doprint(expr))


def latex(expr: sp.Basic) -> str:
    return str(Latex({"inv_trig_style": "full"}).doprint(expr))


def _text_rows(left: str, right: sp.Expr) -> list[str]:
    """An equation in one row or, if it has cases, in a row for each."""
    if not isinstance(right, Piecewise):
        return [f"{left} = {text(right)}"]
    return [f"{left} =", *(f"    {case}" for case in Text().cases(right))]


def text_lines(name: str, expr: sp.Expr) -> list[str]:
    expr, glossary = explained(expr)
    where = (f"  {row}" for short, long in glossary for row in _text_rows(text(short), long))
    return [*_text_rows(name, expr), *where]


def latex_lines(left: str, expr: sp.Expr) -> list[tuple[str, str]]:
    """The two sides of the formula, and of each name in it."""
    expr, glossary = explained(expr)
    return [(left, latex(expr)), *((latex(short), latex(long)) for short, long in glossary)]


def latex_name(id: str) -> str:
    """A formula's id, which holds no sign but '_' that LaTeX would act on."""
    return r"\mathrm{" + id.replace("_", r"\_") + "}"


def latex_rows(left: str, right: sp.Expr) -> list[str]:
    """An equation in one row or, if it is a long sum, in a row for each term."""
    terms = arranging.terms(right) if right.is_Add else [right]
    if len(latex(right)) < 260:
        return [f"{left} = {latex(right)}"]
    first, *rest = map(latex, terms)
    return [f"{left} = {first}", *(rf"\qquad {'' if t.startswith('-') else '+'} {t}" for t in rest)]
