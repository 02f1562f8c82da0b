"""One expression as text, and as LaTeX."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain, count
from types import MappingProxyType
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from conecheck.derivations.language import arranging
from conecheck.derivations.language.engines import cone_weights, mixture_weight, order_weights
from conecheck.derivations.language.nodes import (
    Call,
    Each,
    Form,
    Integral,
    Named,
    Over,
    Piecewise,
    Root,
    Series,
)
from conecheck.derivations.language.vectors import entry

# What follows one of these could be read as a part of it.
OPEN_ENDED = (Series, Over, Piecewise, sp.Sum, sp.Product, sp.Derivative, sp.Limit, sp.Piecewise)
SPELLED = {"lam": r"\lambda", "Delta2": r"{\Delta^{2}}", "t_c2": "{t_{c}^{2}}"}


def _indices(expr: sp.Expr) -> tuple[sp.Expr, ...]:
    """As the papers count them: from 1, but a cone's weights from 0."""
    whole, *indices = expr.args
    inner = whole.args[1] if isinstance(whole, Named) else whole
    return (indices[0] - 1,) if isinstance(inner, cone_weights | order_weights) else (*indices,)


class _AsWritten:
    """What text and LaTeX share: the order of terms, and the letters of bound variables."""

    _print: Callable[..., str]
    letters: Mapping[sp.Symbol, str] = MappingProxyType({})

    def _print_Add(self, expr: sp.Add, order: None = None) -> str:
        first, *rest = map(self._print, arranging.terms(expr))
        signed = (f"- {x[1:].lstrip()}" if x.startswith("-") else f"+ {x}" for x in rest)
        return " ".join([first, *signed])

    def name_of(self, symbol: sp.Symbol) -> str:
        return self.letters.get(symbol, str(symbol.name))

    @contextmanager
    def binding(self, node: Any) -> Iterator[None]:
        """A bound variable gets another letter where its own would mean two things."""
        outer = self.letters
        if isinstance(node, Form) and node.variables:
            taken = {self.name_of(symbol) for symbol in node.free_symbols}
            taken |= {name.symbol.name for name in node.atoms(Named)}
            for variable in node.variables:
                spare = (f"{variable.name}{number}" for number in count(1))
                letter = next(x for x in chain([variable.name], spare) if x not in taken)
                self.letters = {**self.letters, variable: letter}
                taken.add(letter)
        yield
        self.letters = outer


class Text(_AsWritten, StrPrinter):
    printmethod = None

    def _print(self, expr: Any, **options: Any) -> str:
        with self.binding(expr):
            turned = arranging.turned_back(expr) if isinstance(expr, sp.Expr) else expr
            return str(StrPrinter._print(self, turned, **options))

    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return self.name_of(expr)

    _print_Dummy = _print_Symbol

    def _print_Named(self, expr: Named) -> str:
        return str(expr.symbol.name)

    def _print_Mul(self, expr: sp.Mul) -> str:
        parts = arranging.fraction(expr)
        above, below = (
            [self.parenthesize(x, PRECEDENCE["Mul"]) for x in side]
            for side in (parts.above, parts.below)
        )
        written = "*".join(above) or "1"
        if below:
            written += f"/{below[0]}" if len(below) == 1 else f"/({'*'.join(below)})"
        return f"-{written}" if parts.is_negative else written

    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        if expr.exp is sp.S.Half:
            return f"sqrt({self._print(expr.base)})"
        if arranging.divides(expr):
            return self._print_Mul(expr)
        parts = (arranging.turned_back(x) for x in expr.args)
        return "^".join(self.parenthesize(x, PRECEDENCE["Pow"]) for x in parts)

    def _print_Abs(self, expr: sp.Abs) -> str:
        return f"abs({self._print(expr.args[0])})"

    def _print_RisingFactorial(self, expr: sp.RisingFactorial) -> str:
        return "rising_factorial({}, {})".format(*map(self._print, expr.args))

    def _print_LatticeOp(self, expr: sp.Max | sp.Min) -> str:
        return str(super()._print_LatticeOp(expr)).replace("M", "m", 1)

    def _print_Relational(self, expr: sp.Rel) -> str:
        sign = "=" if expr.rel_op == "==" else expr.rel_op
        return f"{self._print(expr.lhs)} {sign} {self._print(expr.rhs)}"

    def _joined(self, expr: sp.And | sp.Or, word: str) -> str:
        parts = ((self._print(x), isinstance(x, sp.And | sp.Or)) for x in expr.args)
        return word.join(f"({part})" if is_compound else part for part, is_compound in parts)

    def _print_And(self, expr: sp.And) -> str:
        return self._joined(expr, " and ")

    def _print_Or(self, expr: sp.Or) -> str:
        return self._joined(expr, " or ")

    def cases(self, expr: Piecewise) -> list[str]:
        return [
            self._print(value) + (" otherwise" if when is sp.true else f" if {self._print(when)}")
            for value, when in expr.args
        ]

    def _print_Piecewise(self, expr: Piecewise) -> str:
        return f"{{{'; '.join(self.cases(expr))}}}"

    def _print_Call(self, expr: Call) -> str:
        return f"{expr.args[0].name}({', '.join(map(self._print, expr.args[1:]))})"

    def _print_Series(self, expr: Series) -> str:
        indices = ", ".join(map(self._print, expr.variables))
        return f"sum({self._print(expr.args[0])} for {indices} >= 0)"

    def _print_Integral(self, expr: Integral | sp.Integral) -> str:
        if isinstance(expr, sp.Integral):  # SymPy's own, in a proof.
            ranges = ("for {} from {} to {}".format(*map(self._print, x)) for x in expr.limits)
            return f"integral({self._print(expr.function)} {' '.join(ranges)})"
        return "integral({} for {} from {} to {})".format(*map(self._print, expr.args[:4]))

    def _print_ConeMixture(self, expr: Form) -> str:
        term, u, v, G = map(self._print, (*expr.args[:3], mixture_weight(*expr.args[1:])))
        return f"sum({G}*({term}) for {u} >= 1, {v} >= 0)"

    def _print_mixture_weight(self, expr: mixture_weight) -> str:
        return "G[{}, {}]({}, {})".format(*map(self._print, expr.args))

    def _print_cone_weights(self, expr: cone_weights) -> str:
        return f"w({self._print(expr.args[0])})"

    def _print_Words(self, expr: Form) -> str:
        return str(expr.args[0].name)

    def _print_Root(self, expr: Root) -> str:
        return "root({} = {} for {})".format(*map(self._print, expr.args[:3]))

    def _print_Over(self, expr: Over) -> str:
        return "{}({} for {} from {} to {})".format(
            expr.operation, *map(self._print, expr.args[1:])
        )

    def _print_Each(self, expr: Each) -> str:
        return "{}({} for {} in {})".format(expr.operation, *map(self._print, expr.args[1:]))

    def _print_entry(self, expr: sp.Expr) -> str:
        whole, at = expr.args[0], ", ".join(map(self._print, _indices(expr)))
        if isinstance(whole, cone_weights):
            return f"w[{at}]({self._print(whole.args[0])})"
        return f"{self._print(whole)}[{at}]"

    def _print_vector(self, expr: sp.Expr) -> str:
        return f"[{', '.join(map(self._print, expr.args))}]"


class Latex(_AsWritten, LatexPrinter):
    def _print(self, expr: Any, **options: Any) -> str:
        if isinstance(expr, entry):  # Its own `_latex` would go before a `_print_entry`.
            return self._entry(expr, **options)
        with self.binding(expr):
            turned = arranging.turned_back(expr) if isinstance(expr, sp.Expr) else expr
            return str(LatexPrinter._print(self, turned, **options))

    def bracketed(self, written: str) -> str:
        return rf"\left({written}\right)"

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        name = self.name_of(expr)
        if name in SPELLED:
            return SPELLED[name]
        if partial := re.fullmatch(r"rho(\d\d)_(\d)", name):
            return rf"\rho_{{{partial[1]} \cdot {partial[2]}}}"
        plain = sp.Symbol("".join(c for c in name if c.isascii() and (c.isalnum() or c == "_")))
        primes = name[len(name.rstrip("'")) :]
        written = str(super()._print_Symbol(plain, style))
        return f"{{{written}{primes}}}" if primes else written

    _print_Dummy = _print_Symbol

    def _product(self, factors: list[sp.Expr], alone: bool = False) -> str:
        """`alone`: a fraction's line will bracket it. Only the last factor may be an operator."""
        written: list[str] = []
        for position, factor in enumerate(factors, start=1):
            part = self._print(factor)
            is_open = isinstance(factor, OPEN_ENDED) and position < len(factors)
            is_sum = factor.is_Add and not (alone and len(factors) == 1)
            if is_open or is_sum or part.startswith("-"):
                part = self.bracketed(part)
            if written and re.match(r"\{?\d", part):
                written.append(r"\cdot")
            written.append(part)
        return " ".join(written)

    def _print_Mul(self, expr: sp.Mul) -> str:
        """Tails, sums and integrals stand beside a fraction, and not in it."""
        parts = arranging.fraction(expr)
        written = self._product(parts.above) or "1"
        if parts.below:
            inside = [x for x in parts.above if arranging.kind(x) < arranging.CALL]
            above, below = self._product(inside, True), self._product(parts.below, True)
            beside = self._product(parts.above[len(inside) :])
            written = rf"\frac{{{above or 1}}}{{{below}}} {beside}".rstrip()
        return f"- {written}" if parts.is_negative else written

    def _print_Pow(self, expr: sp.Pow) -> str:
        base = arranging.turned_back(expr.base)
        if arranging.divides(expr):
            return self._print_Mul(expr)
        if (base.is_Symbol or isinstance(base, Named)) and "^" in self._print(base):
            return self._raised(self._print(base), self._print(expr.exp))
        if isinstance(base, Named) and expr.exp is not sp.S.Half:
            return f"{{{self._print(base)}}}^{{{self._print(expr.exp)}}}"
        return str(super()._print_Pow(sp.Pow(base, expr.exp, evaluate=False)))

    def _print_ExpBase(self, expr: sp.exp, exp: str | None = None) -> str:
        """An exponent that is long stays on the line."""
        exponent = self._print(expr.args[0])
        written = f"e^{{{exponent}}}" if len(exponent) < 30 else rf"\exp{self.bracketed(exponent)}"
        return self._raised(written, exp)

    def _print_RisingFactorial(self, expr: sp.RisingFactorial, exp: str | None = None) -> str:
        """Pochhammer's symbol. SymPy's own looks like a power."""
        start, length = map(self._print, expr.args)
        return self._raised(f"{self.bracketed(start)}_{{{length}}}", exp)

    def _print_loggamma(self, expr: sp.loggamma, exp: str | None = None) -> str:
        return self._raised(rf"\log\Gamma{self.bracketed(self._print(expr.args[0]))}", exp)

    def _entry(self, expr: entry, exp: str | None = None) -> str:
        whole, indices = expr.args[0], _indices(expr)
        if not isinstance(whole, cone_weights):
            return str(entry(whole, *indices)._latex(self, exp))
        j, V = map(self._print, (*indices, *whole.args))
        return self._raised(f"w_{{{j}}}{self.bracketed(V)}", exp)

    def _raised(self, written: str, exp: str | None) -> str:
        return written if exp is None else f"{self.bracketed(written)}^{{{exp}}}"

    def parenthesize(self, item: Any, level: int, *args: Any, **options: Any) -> str:
        if isinstance(item, Form) and not isinstance(item, Named) and level >= PRECEDENCE["Pow"]:
            return self.bracketed(self._print(item))
        return str(super().parenthesize(item, level, *args, **options))
