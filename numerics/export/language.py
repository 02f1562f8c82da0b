"""What the printers share: expressions with the fewest brackets, and the layout of a file."""

import json
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import sympy as sp

from conecheck.numerics.export.statements import Body, Function, Remark, Statement, Sum
from conecheck.numerics.inputs import literals

OR, AND, RELATION, SUM, PRODUCT, POWER, ATOM = range(7)
WIDTH = 99
Text = tuple[str, int]  # Source, and how tightly it binds.

SAME_NAME = (
    "beta_ratio",
    "gamma_sf",
    "gamma_cdf",
    "norm_sf",
    "log_power",
    "sign_power",
    "log_beta",
    "minus_product",
    "log_norm_sf",
    "norm_isf_of_log",
)
ELEMENTARY = ("exp", "expm1", "log", "log1p", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan")
x, y = sp.symbols("x y")
READERS = {1: "as_vector", 2: "as_covariance"}  # They read a parameter of this rank.
BY_OTHERS = {
    "factorial": sp.Lambda(x, sp.gamma(x + 1)),
    "beta": sp.Lambda((x, y), sp.gamma(x) * sp.gamma(y) / sp.gamma(x + y)),
    "RisingFactorial": sp.Lambda((x, y), sp.gamma(x + y) / sp.gamma(x)),
    "binomial": sp.Lambda((x, y), sp.gamma(x + 1) / (sp.gamma(y + 1) * sp.gamma(x - y + 1))),
}


def fraction_of(product: sp.Expr) -> tuple[list[sp.Expr], list[sp.Expr], bool]:
    """The factors above and below the line, in the order of the code, and whether it is negated."""
    top, bottom, negative = [], [], False
    queue = list(sp.Mul.make_args(product))
    for factor in queue:
        if factor.is_Mul:
            queue += factor.args
        elif factor.is_Rational:
            if factor < 0:
                negative = not negative
            if abs(factor.p) != 1:
                top.append(sp.Integer(abs(factor.p)))
            if factor.q != 1:
                bottom.append(sp.Integer(factor.q))
        elif factor.is_Pow and factor.exp == -1:
            bottom.append(factor.base)
        elif factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
            bottom.append(sp.Pow(factor.base, -factor.exp, evaluate=False))
        else:
            top.append(factor)
    return top, bottom, negative


class Language(ABC):
    name: ClassVar[str]
    comment = "#"
    indent = "    "
    in_doubles = True
    functions: ClassVar[dict[str, str]]  # From SymPy's names to the language's.
    constants: ClassVar[dict[sp.Basic, str]]
    and_sign, or_sign = " && ", " || "
    operand_binding = RELATION  # What binds less tightly is bracketed beside those signs.
    power_sign = "**"
    reserved: ClassVar[tuple[str, ...]] = ()  # Names that only this language's code uses.
    built_in: ClassVar[Sequence[str]] = ()  # What a formula of the same name would replace.

    @abstractmethod
    def function(self, function: Function) -> list[str]: ...

    @abstractmethod
    def file(self, functions: Sequence[Function]) -> str:
        """All that follows the opening comment."""

    @abstractmethod
    def lookup(self, table: sp.Symbol, index: sp.Symbol) -> str: ...

    def printed(self, functions: Sequence[Function]) -> str:
        return "\n\n".join("\n".join(self.function(function)) for function in functions)

    def reading(self, function: Function, x: sp.Symbol) -> str:
        """An array parameter, in a language that raises. A matrix's reader names its fault."""
        if function.rank(x) == 2:
            return f'checked_covariance({x}, "{x}")'
        return f"{READERS[1]}({x})"

    def folded(self, it: Sum, term: str) -> tuple[str, str]:
        """Where a sum, product, max or min starts, and its next value."""
        if it.operation in ("sum", "product"):
            start, sign = ("0", "+") if it.operation == "sum" else ("1", "*")
            return start, f"{it.name} {sign} {term}"
        start = self.constants[-sp.oo if it.operation == "max" else sp.oo]
        return start, f"{self.functions[it.operation.title()]}({it.name}, {term})"

    def term_of(self, it: Sum) -> str:
        return self.code(it.body.value, POWER if it.operation == "product" else OR)

    def statements(self, statements: list[Statement]) -> list[str]:
        return [line for s in statements for line in getattr(self, type(s).__name__.lower())(s)]

    def remark(self, it: Remark) -> list[str]:
        return ["", *self.comments(it.text)]

    def indented(self, lines: list[str]) -> list[str]:
        return [self.indent + line if line else line for line in lines]

    def _braced(self, opening: str, lines: list[str]) -> list[str]:
        return [f"{opening} {{", *self.indented(lines), "}"]

    def _ending(self, body: Body, last: str = "@") -> list[str]:
        """The body's statements, then `last` with the body's value in place of its @."""
        return [*self.statements(body.statements), last.replace("@", self.code(body.value))]

    def comments(self, text: str) -> list[str]:
        """Any text as comment lines. Nothing in it can end the comment or join the next line."""
        printable = "".join(c if c.isprintable() or c == "\n" else " " for c in text)
        lines = []
        for paragraph in printable.replace("??", "? ? ").split("\n"):  # C's trigraphs begin so.
            hanging = "    " if paragraph.startswith(" ") else ""
            for line in textwrap.wrap(paragraph, WIDTH - 4, subsequent_indent=hanging) or [""]:
                ending = " ." if line.endswith("\\") else ""
                lines.append(f"{self.comment} {line}{ending}".rstrip())
        return lines

    def string(self, text: str) -> str:
        return json.dumps("".join(c if " " <= c <= "~" else "?" for c in text))

    def code(self, expr: sp.Basic, context: int = OR) -> str:
        text, binding = self._text(sp.S(expr))
        return f"({text})" if binding < context else text

    def call(self, name: str, *args: sp.Basic) -> Text:
        return f"{name}({', '.join(map(self.code, args))})", ATOM

    def integer(self, n: int) -> str:
        return str(n) if abs(n) < 2**31 else repr(float(n))

    def fraction(self, p: int, q: int) -> Text:
        if q in (2, 4) or max(p, q) > 2**53:
            return repr(p / q), ATOM
        return f"{float(p)!r} / {self.integer(q)}", PRODUCT

    def power(self, base: sp.Expr, exponent: sp.Expr) -> Text:
        return f"{self.code(base, ATOM)}{self.power_sign}{self.code(exponent, ATOM)}", POWER

    def _text(self, expr: sp.Basic) -> Text:
        op = type(expr).__name__
        if expr in self.constants:
            return self.constants[expr], SUM if expr == -sp.oo else ATOM
        if expr.is_Symbol:
            return expr.name, ATOM
        if op == "constant":
            return expr.args[0].name, ATOM
        if expr.is_Float and self.in_doubles:
            return repr(float(expr)), SUM if expr < 0 else ATOM
        if expr.is_Number:
            number = sp.Rational(literals.short_decimal(expr) if expr.is_Float else expr)
            if number.q == 1:
                text = self.integer(abs(number.p)), ATOM
            else:
                text = self.fraction(abs(number.p), number.q)
            return (f"-{text[0]}", SUM) if number < 0 else text
        if expr.is_Add:
            return self._sum(expr)
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational and expr.exp < 0):
            return self._product(expr)
        if expr.is_Pow and expr.exp == sp.S.Half:
            return self.call(self.functions["sqrt"], expr.base)
        if expr.is_Pow:
            return self.power(*expr.args)
        if expr.is_Relational:
            return f"{self.code(expr.lhs, SUM)} {expr.rel_op} {self.code(expr.rhs, SUM)}", RELATION
        if op in ("And", "all_of", "Or", "any_of"):
            return self.logic(op in ("Or", "any_of"), expr.args)
        if op == "helper":
            return self.call(expr.args[0].name, *expr.args[1:])
        if op == "lookup":
            return self.lookup(*expr.args), ATOM
        if op == "entry":
            return self.call("entry_of" if len(expr.args) == 2 else "cell_of", *expr.args)
        if op in ("size", "columns"):
            return self.call("length_of" if op == "size" else "width_of", *expr.args)
        if op == "positive_part":
            return self.call(self.functions["Max"], expr.args[0], sp.S.Zero)
        if op in ("Max", "Min") and len(expr.args) > 2:
            return self.call(
                self.functions[op], expr.args[0], expr.func(*expr.args[1:], evaluate=False)
            )
        if op in self.functions:
            return self.call(self.functions[op], *expr.args)
        return self._text(BY_OTHERS[op](*expr.args))

    def logic(self, is_or: bool, parts: tuple[sp.Basic, ...]) -> Text:
        texts = [self.code(part, self.operand_binding) for part in parts]
        if is_or:
            return self.or_sign.join(texts), OR
        return self.and_sign.join(texts), AND

    def _sum(self, expr: sp.Add) -> Text:
        """Numbers go last, and the first term that has no minus sign goes first."""
        in_order = sorted(expr.args, key=lambda term: term.is_Number)
        terms = [self.code(term, SUM) for term in in_order]
        leader = next((at for at, term in enumerate(terms) if not term.startswith("-")), 0)
        text = terms.pop(leader)
        for term in terms:
            text += f" - {term[1:]}" if term.startswith("-") else f" + {term}"
        return text, SUM

    def _product(self, expr: sp.Expr) -> Text:
        top, bottom, negative = fraction_of(expr)
        text = " * ".join(self.code(factor, POWER) for factor in top) or "1"
        if all(factor.is_Integer for factor in top):  # Whole numbers must not divide as such.
            text = self.real(text)
        under = " * ".join(self.code(factor, POWER) for factor in bottom)
        if len(bottom) > 1:
            text += f" / ({under})"
        elif bottom:
            text += f" / {under}"
        return (f"-{text}", SUM) if negative else (text, PRODUCT)

    def real(self, whole: str) -> str:
        return whole


def wrapped(line: str, continuation: str) -> list[str]:
    """A long line, broken after its loosest operators or commas. The caller has made that legal."""
    margin, lines = line[: len(line) - len(line.lstrip())] + continuation, []
    while len(line) > WIDTH and '"' not in line[: WIDTH + 1]:
        depth, places = 0, []
        for at, char in enumerate(line[:WIDTH]):
            if char in "([{":
                depth += 1
            elif char in ")]}":
                depth -= 1
            elif char == " " and at > len(margin) + 20 and line[at - 1] in "+-*/,&|":
                tightness = depth + 0.5 if line[at - 1] in "*/" else depth
                places.append((at / 80 - tightness, at))
        if not places:
            break
        at = max(places)[1]
        lines.append(line[:at])
        line = margin + line[at + 1 :]
    return [*lines, line]
