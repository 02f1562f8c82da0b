"""The nodes that give a formula its structure: names, series, integrals and roots.

SymPy only holds and prints them. `conecheck.numerics` gives them values.
"""

from collections.abc import Callable, Sequence
from functools import cache
from inspect import signature
from typing import Any, ClassVar

import sympy as sp
from sympy.core.symbol import Str
from sympy.logic.boolalg import Boolean

from conecheck.derivations.language.errors import InputError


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


def defined(tex: str = "") -> Callable[[Callable[..., Any]], type[Defined]]:
    """Turn a Python function of expressions into a node that keeps its name."""

    def declare(build: Callable[..., Any]) -> type[Defined]:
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
    """A node whose arguments are not all values. It may bind variables.

    They are not bound in the arguments at the positions `outside`, such as an integral's limits.
    """

    is_commutative = True
    is_number = False
    outside: ClassVar[tuple[int, ...]] = ()
    usage = ""  # How it is written, for a node that users write.

    def __new__(cls, *args: Any) -> "Form":
        try:
            parts = [Str(a) if isinstance(a, str) else sp.sympify(a, strict=True) for a in args]
        except sp.SympifyError:
            raise InputError(f"{cls.__name__} takes numbers and SymPy expressions") from None
        if not cls.is_well_formed(*parts):
            raise InputError(f"write it as {cls.usage}")
        return sp.Expr.__new__(cls, *parts)

    @staticmethod
    def is_well_formed(*args: Any) -> bool:
        return True

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return ()

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        free: set[sp.Symbol] = set()
        for position, part in enumerate(self.args):
            bound = () if position in self.outside else self.variables
            free |= part.free_symbols - set(bound)
        return free

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Basic | None:
        """A substitution neither touches a bound variable nor is captured by one."""
        clashing = (old.free_symbols | new.free_symbols) & set(self.variables)
        if not clashing:
            return None
        fresh = {variable: variable.as_dummy() for variable in clashing}
        args = (x if i in self.outside else x.xreplace(fresh) for i, x in enumerate(self.args))
        return self.func(*args)._subs(old, new)

    def _eval_evalf(self, prec: int) -> None:
        return None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = self.typeset(printer._print)
        return text if exp is None else rf"\left[{text}\right]^{{{exp}}}"

    def _sympystr(self, printer: Any) -> str:
        """SymPy's printer goes by the name of a class, and would take our Integral for its own."""
        return f"{type(self).__name__}({printer.stringify(self.args, ', ')})"

    def typeset(self, tex: Callable[[Any], str]) -> str:
        arguments = ", ".join(tex(part) for part in self.args)
        return rf"\operatorname{{{type(self).__name__}}}\left({arguments}\right)"


def _are_values(*args: Any) -> bool:
    return all(isinstance(x, sp.Expr) for x in args)


def _is_pair(x: Any, first: type, second: type) -> bool:
    is_two = isinstance(x, sp.Tuple) and len(x) == 2
    return is_two and isinstance(x[0], first) and isinstance(x[1], second)


class Named(Form):
    """Named(name, value): a quantity that the paper gives a name to."""

    usage = 'Named("name", value)'

    @staticmethod
    def is_well_formed(*args: Any) -> bool:
        return len(args) == 2 and isinstance(args[0], Str | sp.Symbol) and _are_values(args[1])

    @property
    def symbol(self) -> sp.Symbol:
        return sp.Symbol(self.args[0].name)

    def typeset(self, tex: Callable[[Any], str]) -> str:
        return tex(self.symbol)


class Piecewise(Form):
    """Piecewise((value, condition), ...): the first value whose condition holds.

    SymPy's own would lift a case that is nested in a condition out of the sum that binds it.
    """

    usage = "Piecewise((value, condition), ...), with sympy.Eq for equality"

    @staticmethod
    def is_well_formed(*args: Any) -> bool:
        return bool(args) and all(_is_pair(case, sp.Expr, Boolean) for case in args)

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
    values of the other index). An enclosure rests on this bound.
    """

    usage = "Series(term, (j, tail)), with a pair for each of one or two indices"

    @staticmethod
    def is_well_formed(*args: Any) -> bool:
        are_pairs = all(_is_pair(pair, sp.Symbol, sp.Expr) for pair in args[1:])
        if not (len(args) in (2, 3) and _are_values(args[0]) and are_pairs):
            return False
        return len({index for index, _ in args[1:]}) == len(args) - 1

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return tuple(index for index, _ in self.args[1:])

    def typeset(self, tex: Callable[[Any], str]) -> str:
        indices = ",".join(tex(index) for index in self.variables)
        return rf"\sum_{{{indices}=0}}^{{\infty}} \left[{tex(self.args[0])}\right]"


class Integral(Form):
    """Integral(f, x, low, high[, tail]).

    Either limit may be infinite. `tail`, an expression in x, then bounds the integral of |f| from
    x out to that limit. Two infinite limits share one tail, or have one each, in their order.
    Without it a bound is found from the form of f or, failing that, the tail is estimated.
    """

    outside = (2, 3)
    usage = "Integral(f, x, low, high), which a tail bound for each infinite limit may follow"

    @staticmethod
    def is_well_formed(*args: Any) -> bool:
        return 4 <= len(args) <= 6 and _are_values(*args) and args[1].is_Symbol

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return (self.args[1],)

    def typeset(self, tex: Callable[[Any], str]) -> str:
        f, x, low, high = map(tex, self.args[:4])
        body = rf"\left[{f}\right]" if self.args[0].is_Add else f
        return rf"\int_{{{low}}}^{{{high}}} {body}\,d{x}"


class Root(Form):
    """Root(left, right, x, low, high): the x strictly between the limits with left = right."""

    outside = (3, 4)
    usage = "Root(left, right, x, low, high)"

    @staticmethod
    def is_well_formed(*args: Any) -> bool:
        return len(args) == 5 and _are_values(*args) and args[2].is_Symbol

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return (self.args[2],)

    def typeset(self, tex: Callable[[Any], str]) -> str:
        left, right, x = map(tex, self.args[:3])
        return rf"\left\{{{x} : {left} = {right}\right\}}"


class Over(Form):
    """Over(operation, term, i, first, last): sum, product, max, min or list over a range.

    Only a sum's `last` may be infinite.
    """

    outside = (3, 4)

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


class Proved(Form):
    """Proved(tail): a tail bound whose proof stands beside it, so that it is no assumption."""


class Requirement(Form):
    """Requirement(condition, text): the text is the error where the condition fails."""


class Given(Form):
    """Given(value, requirement, ...): the value, which exists only where all of them are met."""


class positive_part(Node):
    """max(x, 0)."""

    nargs = 1
    tex = r"\left(#1\right)_{+}"


def rebuilt(node: sp.Basic, args: Sequence[sp.Basic]) -> sp.Basic:
    """The node with these arguments, and with nothing simplified."""
    if all(new is old for new, old in zip(args, node.args, strict=True)):
        return node
    eager = sp.Add | sp.Mul | sp.Pow | sp.Function | sp.Rel | sp.Max | sp.Min | sp.Piecewise
    return node.func(*args, evaluate=False) if isinstance(node, eager) else node.func(*args)


def unfold(expr: sp.Basic, keep: Callable[[Defined], bool] = lambda call: False) -> sp.Basic:
    """The expression with names and defined functions replaced by what they stand for."""
    if isinstance(expr, Named):
        return unfold(expr.args[1], keep)
    if isinstance(expr, Proved):
        return unfold(expr.args[0], keep)
    if isinstance(expr, Defined) and not keep(expr):
        return unfold(expr.definition(), keep)
    return expr.func(*(unfold(part, keep) for part in expr.args)) if expr.args else expr
