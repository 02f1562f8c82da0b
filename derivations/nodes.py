"""The nodes that give a formula its structure: names, series, integrals and roots.

SymPy only holds and prints them. `conecheck.numerics` gives them values.
"""

from collections.abc import Callable
from functools import cache
from inspect import signature
from typing import Any

import sympy as sp
from sympy.core.symbol import Str


class Node(sp.Function):
    """A function that the back ends implement."""

    is_number = False
    tex = ""  # How it is typeset, with #1, #2, ... for its arguments.

    def _eval_evalf(self, prec: int) -> None:
        """SymPy would look up a namesake in mpmath, and some of those are wrong."""

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        arguments = [printer._print(argument) for argument in self.args]
        name = type(self).__name__.replace("_", r"\_")
        text = self.tex or rf"\operatorname{{{name}}}\left({', '.join(arguments)}\right)"
        for position, argument in enumerate(arguments, start=1):
            text = text.replace(f"#{position}", argument)
        return text if exp is None else rf"\left[{text}\right]^{{{exp}}}"


class Defined(Node):
    """A function that is given by an expression in its arguments."""

    build: Callable[..., sp.Expr]

    @classmethod
    def parameters(cls) -> tuple[sp.Symbol, ...]:
        return tuple(sp.Symbol(name) for name in signature(cls.build).parameters)

    @classmethod
    @cache
    def general(cls) -> sp.Expr:
        """The definition, in the function's own parameters."""
        return cls(*cls.parameters()).definition()

    def definition(self) -> sp.Expr:
        return sp.sympify(type(self).build(*self.args), strict=True)


def defined(tex: str = "") -> Callable[[Callable[..., Any]], Any]:
    """Turn a Python function of expressions into a node that keeps its name."""

    def declare(build: Callable[..., Any]) -> Any:
        members = {
            "build": staticmethod(build),
            "nargs": len(signature(build).parameters),
            "tex": tex,
            "__doc__": build.__doc__,
            "__module__": build.__module__,
        }
        return type(build.__name__, (Defined,), members)

    return declare


class Form(sp.Expr):
    """A node whose arguments are not all values. It may bind variables."""

    is_commutative = True
    is_number = False

    def __new__(cls, *args: Any) -> "Form":
        parts = [Str(a) if isinstance(a, str) else sp.sympify(a, strict=True) for a in args]
        return sp.Expr.__new__(cls, *parts)

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return ()

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set().union(*(part.free_symbols for part in self.args)) - set(self.variables)

    def _eval_evalf(self, prec: int) -> None:
        return None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = self.typeset(printer._print)
        return text if exp is None else rf"\left[{text}\right]^{{{exp}}}"

    def typeset(self, tex: Callable[[Any], str]) -> str:
        arguments = ", ".join(tex(part) for part in self.args)
        return rf"\operatorname{{{type(self).__name__}}}\left({arguments}\right)"


class Named(Form):
    """Named(name, value): a quantity that the paper gives a name to."""

    @property
    def symbol(self) -> sp.Symbol:
        return sp.Symbol(self.args[0].name)

    def typeset(self, tex: Callable[[Any], str]) -> str:
        return tex(self.symbol)


class Piecewise(Form):
    """Piecewise((value, condition), ...): the first value whose condition holds.

    SymPy's own would lift a case that is nested in a condition out of the sum that binds it.
    """

    def typeset(self, tex: Callable[[Any], str]) -> str:
        rows = (
            rf"{tex(value)} & \text{{otherwise}}"
            if when is sp.true
            else f"{tex(value)} & {tex(when)}"
            for value, when in self.args
        )
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"


class Series(Form):
    """Series(term, (j, tail), ...): the sum over j = 0, 1, ... for one or two indices.

    `tail`, an expression in j, bounds the sum of |term| over that index from j on (and over all
    values of the other index). A rigorous enclosure is as good as this bound.
    """

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return tuple(index for index, _ in self.args[1:])

    def typeset(self, tex: Callable[[Any], str]) -> str:
        indices = ",".join(tex(index) for index in self.variables)
        return rf"\sum_{{{indices}=0}}^{{\infty}} \left[{tex(self.args[0])}\right]"


class Integral(Form):
    """Integral(f, x, low, high[, tail]).

    `low` is finite. When `high` is infinite, `tail`, an expression in x, bounds the integral of
    |f| from x on.
    """

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return (self.args[1],)

    def typeset(self, tex: Callable[[Any], str]) -> str:
        f, x, low, high = map(tex, self.args[:4])
        body = rf"\left[{f}\right]" if self.args[0].is_Add else f
        return rf"\int_{{{low}}}^{{{high}}} {body}\,d{x}"


class Root(Form):
    """Root(left, right, x, low, high): the x strictly between the limits with left = right."""

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return (self.args[2],)

    def typeset(self, tex: Callable[[Any], str]) -> str:
        left, right, x = map(tex, self.args[:3])
        return rf"\left\{{{x} : {left} = {right}\right\}}"


class Over(Form):
    """Over(operation, term, i, first, last): sum, product, max, min or list over a finite range."""

    @property
    def operation(self) -> str:
        return str(self.args[0].name)

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return (self.args[2],)

    def typeset(self, tex: Callable[[Any], str]) -> str:
        term, i, first, last = map(tex, self.args[1:])
        if self.operation == "list":
            return rf"\left({term}\right)_{{{i}={first}}}^{{{last}}}"
        sign = {"sum": r"\sum", "product": r"\prod", "max": r"\max", "min": r"\min"}
        return rf"{sign[self.operation]}_{{{i}={first}}}^{{{last}}} \left[{term}\right]"


class Each(Over):
    """Each(operation, term, x, vector): the same, with x running over a vector's entries."""

    def typeset(self, tex: Callable[[Any], str]) -> str:
        term, x, items = map(tex, self.args[1:])
        return rf"\operatorname{{{self.operation}}}_{{{x} \in {items}}} \left[{term}\right]"


class Call(Form):
    """Call(id, argument, ...): a formula of the catalogue, with its domain checked."""

    def typeset(self, tex: Callable[[Any], str]) -> str:
        name, arguments = self.args[0].name.replace("_", r"\_"), ", ".join(map(tex, self.args[1:]))
        return rf"\mathrm{{{name}}}\left({arguments}\right)"


class positive_part(Node):
    """max(x, 0)."""

    nargs = 1
    tex = r"\left(#1\right)_{+}"


def unfold(expr: sp.Basic, keep: Callable[[Defined], bool] = lambda call: False) -> sp.Basic:
    """The expression with names and defined functions replaced by what they stand for."""
    if isinstance(expr, Named):
        return unfold(expr.args[1], keep)
    if isinstance(expr, Defined) and not keep(expr):
        return unfold(expr.definition(), keep)
    return expr.func(*(unfold(part, keep) for part in expr.args)) if expr.args else expr
