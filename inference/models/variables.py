"""One variable of a model: a column, a factor, or a function of columns. None is ever executed."""

import ast
import re
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.inference.models import transforms
from conecheck.numerics.inputs import parse

PLACEHOLDER = re.compile(r"v\d+_")
# A name in backticks, or one that is neither called nor a word of a loop; or else a call's option.
COLUMN = re.compile(
    r"`([^`]*)`|(?<![\w.])(?:\w+\s*=\s*(?:TRUE|FALSE|T|F|True|False)\b|\w+\s*=(?!=)"
    r"|(?!(?:for|in) )([^\W\d][\w.]*+)(?!\s*\())"
)
DECLARES_FACTOR = r"C|factor|as\.factor|as\.character"
NAME = r"\s*(`[^`]+`|[^`(),]+?)\s*"
LABEL = r"""\s*(?:"([^"]*)"|'([^']*)'|([-+\d.e]+))\s*"""


@dataclass(frozen=True)
class Step:
    """`symbol` stands for the `function`, which R calls `name`, of the `argument`."""

    symbol: sp.Symbol
    name: str
    function: transforms.Transform
    argument: sp.Expr


@dataclass(frozen=True)
class Variable:
    """A column as it is or, with `expr`, a function of the columns that its symbols stand for.

    The `steps` come before `expr`. A factor's `levels` come first, and are all of them unless it
    only names its baseline. An offset is a term whose coefficient is 1.
    """

    name: str
    columns: dict[Any, str]
    expr: sp.Expr | None = None
    is_factor: bool = False
    steps: tuple[Step, ...] = ()
    levels: tuple[str, ...] = ()
    is_offset: bool = False

    @classmethod
    def of_column(cls, name: str) -> "Variable":
        return cls(name, {None: name})

    @property
    def column(self) -> str:
        return self.columns[None]

    @property
    def is_polynomial(self) -> bool:
        return any(step.name == "poly" for step in self.steps)

    @property
    def pools_rows(self) -> bool:
        return any(step.name in transforms.POOLING for step in self.steps)


def show(text: str, variables: dict[str, Variable]) -> str:
    return PLACEHOLDER.sub(lambda x: variables[x[0]].name if x[0] in variables else x[0], text)


def _factor(text: str) -> Variable:
    listed = rf"(?:,\s*(?:levels\s*=\s*)?c\(((?:{LABEL},)*{LABEL})\)\s*)?"
    if found := re.fullmatch(rf"({DECLARES_FACTOR})\({NAME}{listed}\)", text):
        levels = tuple("".join(parts) for parts in re.findall(LABEL, found[3] or ""))
        column = {None: found[2].strip("`")}
        return Variable(f"{found[1]}({found[2]})", column, is_factor=True, levels=levels)
    if found := re.fullmatch(r"""relevel\((.+),\s*(?:ref\s*=\s*)?(["'])(.*)\2\s*\)""", text):
        inner = _factor(found[1].strip() if found[1].strip().endswith(")") else f"C({found[1]})")
        levels = tuple(dict.fromkeys([found[3], *inner.levels]))
        return replace(inner, name=f"relevel({inner.column})", levels=levels)
    raise InputError(
        f"in {shorten(text)!r}, a factor is one column and takes no options but those of "
        'factor(g, levels = c("a", "b")) and relevel(g, ref = "b")'
    )


def _expression(text: str) -> sp.Expr:
    return parse.expression(re.sub(r"\bnp\.|\bI(?=\s*\()", "", text), calculus=False)


class _Steps(ast.NodeTransformer):
    """It puts a symbol in the place of each of R's functions, the innermost first."""

    def __init__(self) -> None:
        self.found: list[Step] = []

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        name = ast.unparse(node.func).removeprefix("np.")
        if not (node.args and (function := transforms.of(name, node))):
            return node
        symbol = sp.Symbol(f"step{len(self.found)}_")
        self.found.append(Step(symbol, name, function, _expression(ast.unparse(node.args[0]))))
        return ast.Name(symbol.name)


def computed(text: str) -> Variable:
    """From a call such as log(x), or from arithmetic."""
    if re.match(rf"({DECLARES_FACTOR}|relevel)\(", text):
        return _factor(text)
    written: dict[str, Variable] = {}

    def hide(found: re.Match[str]) -> str:
        if found[0] == "np.pi" or found.lastindex is None:
            return found[0]
        known = [key for key, variable in written.items() if variable.name == found[0]]
        key = known[0] if known else f"v{len(written)}_"
        written[key] = Variable(found[0], {None: found[1] or found[2] or ""})
        return key

    hidden, steps = COLUMN.sub(hide, text), _Steps()
    try:
        tree = parse.syntax(hidden)[0]
        name = ast.unparse(tree)
        rest = ast.unparse(steps.visit(tree))
        expr = _expression(rest if steps.found else hidden)
    except InputError as error:
        raise InputError(show(str(error).replace(shorten(hidden), hidden), written)) from None
    except RecursionError:
        raise InputError(f"{shorten(text)!r} is nested too deeply") from None
    name = show(name.replace("**", "^") if "^" in hidden else name, written)
    if any(step.name == "poly" and step.symbol != expr for step in steps.found):
        raise InputError(f"in {shorten(text)!r}, poly must be a term by itself")
    symbols = expr.free_symbols.union(*(step.argument.free_symbols for step in steps.found))
    symbols -= {step.symbol for step in steps.found}
    if stray := {symbol.name for symbol in symbols} - set(written):
        raise InputError(f"write the column {min(stray)} in backticks in {shorten(text)!r}")
    in_order = sorted(symbols, key=lambda symbol: hidden.index(symbol.name))
    columns = {symbol: written[symbol.name].column for symbol in in_order}
    return Variable(name, columns, expr, steps=tuple(steps.found))
