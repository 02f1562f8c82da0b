"""A model's text as a response and terms.

The left side is arithmetic, as in R. On the right, formulaic expands the crossings. It sees only a
placeholder for each variable, since it would run log(x) as Python and rewrite I((a + b)^2) by
Python's precedence.
"""

import ast
import operator
import re
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import sympy as sp
from formulaic import Formula
from formulaic.errors import FormulaicError
from formulaic.parser import DefaultFormulaParser, DefaultOperatorResolver
from formulaic.parser.algos.tokenize import tokenize
from formulaic.parser.types import ASTNode, Operator, OrderedSet, Term, Token

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.numerics.inputs import parse

PLACEHOLDER = re.compile(r"v\d+_")
# A name in backticks, or one that is neither called nor a word of a loop.
COLUMN = re.compile(r"`([^`]*)`|(?<![\w.])(?!(?:for|in) )([^\W\d][\w.]*+)(?!\s*\()")
ONE_RESPONSE = 'a model has one response and one right side, as in "y ~ a + b"'


@dataclass(frozen=True)
class Variable:
    """A column as it is or, with `expr`, a function of the columns that its symbols stand for."""

    name: str
    columns: dict[Any, str]
    expr: sp.Expr | None = None
    is_factor: bool = False

    @property
    def column(self) -> str:
        return self.columns[None]


@dataclass(frozen=True)
class Model:
    """The `terms` are products of placeholders, which are the keys of `variables`."""

    response: Variable | None
    terms: list[Term]
    variables: dict[str, Variable]
    nests: bool
    notes: list[str]

    def _used(self) -> list[Variable]:
        return [*filter(None, [self.response]), *self.variables.values()]

    @property
    def columns(self) -> list[str]:
        """The columns that it reads."""
        return list(dict.fromkeys(name for v in self._used() for name in v.columns.values()))

    @property
    def constants(self) -> list[str]:
        """Those of its columns, such as pi, that are constants if the data have no such column."""
        needed = [v.column for v in self._used() if v.expr is None]
        constants = parse.FINITE_CONSTANTS
        return [name for name in self.columns if name in constants and name not in needed]

    @property
    def groups(self) -> list[str]:
        """The columns that it declares to be factors."""
        return [v.column for v in self.variables.values() if v.is_factor]

    @property
    def regressors(self) -> list[str]:
        """The columns that stand by themselves on its right side, and so may be factors."""
        return [v.column for v in self.variables.values() if v.expr is None]

    def without_regressors(self) -> "Model":
        return replace(self, terms=list(Formula("1")), variables={}, nests=False)


def _within(nested: OrderedSet, parents: OrderedSet) -> OrderedSet:
    return OrderedSet(reduce(operator.mul, parents) * term for term in nested)


class _Operators(DefaultOperatorResolver):
    """R's b %in% a is a:b alone, to which formulaic would add a."""

    @property
    def operators(self) -> list[Operator]:
        within = Operator("in", arity=2, precedence=250, associativity="left", to_terms=_within)
        return [within if known.symbol == "in" else known for known in super().operators]


def _show(text: str, variables: dict[str, Variable]) -> str:
    return PLACEHOLDER.sub(lambda x: variables[x[0]].name if x[0] in variables else x[0], text)


def _computed(text: str) -> Variable:
    if categorical := re.fullmatch(r"(C|factor)\(\s*(`[^`]+`|[^`(),]+?)\s*\)", text):
        function, column = categorical.groups()
        return Variable(f"{function}({column})", {None: column.strip("`")}, is_factor=True)
    if re.match(r"(C|factor)\(", text):
        raise InputError(f"in {shorten(text)!r}, a factor is one column and takes no options")
    written: dict[str, Variable] = {}

    def hide(found: re.Match[str]) -> str:
        if found[0] == "np.pi":
            return found[0]
        known = [key for key, variable in written.items() if variable.name == found[0]]
        key = known[0] if known else f"v{len(written)}_"
        written[key] = Variable(found[0], {None: found[1] or found[2] or ""})
        return key

    hidden = COLUMN.sub(hide, text)
    try:
        name = ast.unparse(parse.syntax(hidden)[0])
        expr = parse.expression(re.sub(r"\bnp\.|\bI(?=\s*\()", "", hidden), calculus=False)
    except InputError as error:
        raise InputError(_show(str(error).replace(shorten(hidden), hidden), written)) from None
    name = _show(name.replace("**", "^") if "^" in hidden else name, written)
    if stray := {symbol.name for symbol in expr.free_symbols} - set(written):
        raise InputError(f"write the column {min(stray)} in backticks in {shorten(text)!r}")
    symbols = sorted(expr.free_symbols, key=lambda symbol: hidden.index(symbol.name))
    columns = {symbol: written[symbol.name].column for symbol in symbols}
    return Variable(name, columns, expr)


def _response(text: str) -> Variable | None:
    if not text:
        return None
    if re.fullmatch(r"`[^`]+`|(?![\d.]+$)[\w.]+", text):
        return Variable(text.strip("`"), {None: text.strip("`")})
    bare = re.sub("`[^`]*`", "x", text)
    if re.search(r"[:|]|^(c|cbind)\s*\(|^[(\[]?[\w. ]+,", bare):
        raise InputError(f"{shorten(text)!r} is not one response; {ONE_RESPONSE}")
    variable = _computed(re.sub(r"\{([^{}]*)\}", r"(\1)", text))
    if variable.is_factor:
        raise InputError(f"the response must be a number, and {variable.name} is a factor")
    return variable if variable.columns else None


def _hidden(tokens: list[Token]) -> tuple[str, dict[str, Variable]]:
    """The right side with a placeholder for each variable."""
    words, variables = [], {}
    keys: dict[tuple[str, bool], str] = {}
    for token in tokens:
        text = token.token
        if token.kind in (Token.Kind.NAME, Token.Kind.PYTHON):
            computed = token.kind is Token.Kind.PYTHON
            variable = _computed(text.strip()) if computed else Variable(text, {None: text})
            text = keys.setdefault((variable.name, computed), f"v{len(keys)}_")
            variables[text] = variable
        elif "~" in text or "|" in text:
            raise InputError(ONE_RESPONSE)
        elif text == ".":
            raise InputError("a model cannot use '.' for the other columns; name them")
        elif text == "in":
            text = "%in%"
        elif token.kind is Token.Kind.OPERATOR and not re.fullmatch(r"[-+]+|\*\*|[*/:^]", text):
            raise InputError(f"{text!r} is not an operator of a model; arithmetic goes in I(...)")
        words.append(text)
    return " ".join(words), variables


def _check_size(right: str) -> None:
    powers = re.findall(r"(?:\^|\*\*)\s*(\S?[\d.]*)", right)
    crossings = len(re.findall(r"[*/]|%in%|\)\s*:\s*\(", right))
    if crossings > 10 or len(powers) > 1 or set(powers) - set("123"):
        raise InputError(
            "the model is past the limits: 10 crossings, and one power of 1, 2 or 3; "
            "arithmetic goes in I(...)"
        )


def _terms(node: Any) -> set[str]:
    terms = node.to_terms()
    return {
        ":".join(sorted(f.expr for f in term.factors)) for term in getattr(terms, "root", terms)
    }


def _idle(node: ASTNode, has_intercept: bool) -> list[str]:
    """Notes on an operator that changes nothing, since its writer may have meant arithmetic."""
    symbol = node.operator.symbol
    if symbol == "-":
        present = _terms(node.args[0]) if len(node.args) == 2 else set()
        absent = _terms(node.args[-1]) - present
        if "1" in absent and has_intercept:
            raise InputError("to remove the intercept, write 0 + outside any parentheses")
        return [
            f"In a model, - removes a term, and there is no {term} before it to remove. "
            "A difference goes in I(...)."
            for term in sorted(absent - {"1"})
        ]
    if symbol in ("*", ":", "/", "^", "**"):
        first, second = map(_terms, node.args)
        if second != {"1"} and _terms(node) in (first, second):
            left, right = (" + ".join(sorted(terms)) for terms in (first, second))
            left, right = (f"({side})" if "+" in side else side for side in (left, right))
            return [
                f"In a model, {symbol} crosses terms, so {left}{symbol}{right} adds nothing. "
                "Arithmetic goes in I(...), as in I(x^2)."
            ]
    return []


def _right_side(right: str) -> tuple[list[Term], list[str]]:
    """The terms, and notes."""
    _check_size(right)
    without_powers = re.sub(r"(\^|\*\*) \d", "", right)
    if re.search(r"[*/] (?!1\b)[\d.]|(?<!\S)(?!1 )[\d.]+ [*/]", without_powers):
        raise InputError("in a model, * and / cross terms; arithmetic goes in I(...)")
    parser = DefaultFormulaParser(operator_resolver=_Operators())
    formula: Any = Formula(f"~ {right}", _parser=parser)
    terms, notes = list(formula), []
    waiting: list[Any] = [parser.get_ast(f"~ {right}")]
    while waiting:
        if isinstance(node := waiting.pop(), ASTNode):
            notes += _idle(node, has_intercept="1" in map(str, terms))
            waiting += node.args
    return terms, notes


def read(text: str, response: bool = True) -> Model:
    """Without `response`, the left side is ignored."""
    if not isinstance(text, str) or len(text) > parse.MAX_LENGTH:
        raise InputError(f"a model is text, within the limits of {parse.MAX_LENGTH} characters")
    sides = re.fullmatch(r"(?:((?:`[^`]*`|[^`~])*+)~)?(.*)", text, re.S)
    assert sides is not None
    variables: dict[str, Variable] = {}
    try:
        right, variables = _hidden(list(tokenize(sides[2])))
        terms, notes = _right_side(right)
    except InputError as error:
        raise InputError(_show(str(error), variables)) from None
    except (
        FormulaicError,
        SyntaxError,
        ValueError,
        LookupError,
        TypeError,
        RecursionError,
    ) as error:
        cause = _show(str(error).partition("\n")[0], variables)
        raise InputError(f"cannot read the model {shorten(text)!r}: {cause}") from None
    left = _response((sides[1] or "").strip()) if response else None
    if response and left is None:
        raise InputError('the model has no response; write it as in "y ~ a + b"')
    used = {factor.expr for term in terms for factor in term.factors}
    kept = {key: variable for key, variable in variables.items() if key in used}
    return Model(left, terms, kept, "/" in right, [_show(note, variables) for note in notes])
