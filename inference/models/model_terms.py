"""A model's text as a response and terms.

The left side is arithmetic, as in R. On the right, formulaic expands the crossings. It sees only a
placeholder for each variable, since it would run log(x) as Python and rewrite I((a + b)^2) by
Python's precedence.
"""

import operator
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise
from typing import Any

from formulaic import Formula
from formulaic.errors import FormulaicError
from formulaic.parser import DefaultFormulaParser, DefaultOperatorResolver
from formulaic.parser.algos.tokenize import tokenize
from formulaic.parser.types import ASTNode, Operator, OrderedSet, Term, Token

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.inference.models.names import match
from conecheck.inference.models.variables import COLUMN, Variable, computed, show
from conecheck.numerics.inputs import parse

MAX_TERMS = 50_000  # That the crossings of a dot may make, before any are removed.
DOT = Variable(".", {})
SIDES = re.compile(r"(?:((?:`[^`]*`|[^`~])*+)~)?(.*)", re.S)
ONE_RESPONSE = 'a model has one response and one right side, as in "y ~ a + b"'


@dataclass(frozen=True)
class Model:
    """The `terms` are products of placeholders, which are the keys of `variables`.

    Only a model of counts has `offsets`, or the `failures` of cbind(response, failures).
    """

    response: Variable | None
    terms: list[Term]
    variables: dict[str, Variable]
    nests: bool
    notes: list[str]
    text: str = ""
    has_dot: bool = False
    family: str = "normal"
    failures: Variable | None = None
    offsets: tuple[Variable, ...] = ()

    def over(self, headings: Sequence[str], reserved: Collection[str] = ()) -> "Model":
        """With a dot written out, as the columns that are neither reserved nor on the left."""
        if not self.has_dot:
            return self
        left, right = (_names_in(side or "") for side in _sides(self.text))
        taken = {match(name, headings) for name in (*left, *reserved)}
        spelled = {match(name, headings): name for name in right}
        others = [spelled.get(name, name) for name in headings if name and name not in taken]
        if not others:
            raise InputError("the data have no other column for '.' to stand for")
        model = read(self.text, self.response is not None, others, self.family)
        return replace(model, notes=[f"'.' stands for {' + '.join(others)}.", *model.notes])

    def _used(self) -> list[Variable]:
        return [
            *filter(None, [self.response, self.failures]),
            *self.variables.values(),
            *self.offsets,
        ]

    @property
    def columns(self) -> list[str]:
        """The columns that it reads."""
        return list(dict.fromkeys(name for v in self._used() for name in v.columns.values()))

    @property
    def constants(self) -> list[str]:
        """Those of its columns, such as pi, that are constants if the data have no such column."""
        needed = [v.column for v in self._used() if None in v.columns]
        constants = parse.FINITE_CONSTANTS
        return [name for name in self.columns if name in constants and name not in needed]

    @property
    def groups(self) -> list[str]:
        """The columns that it declares to be factors."""
        return [v.column for v in self.variables.values() if v.is_factor]

    @property
    def regressors(self) -> list[str]:
        """The columns that stand by themselves on its right side, and so may be factors."""
        return [v.column for v in self.variables.values() if None in v.columns]

    def without_regressors(self) -> "Model":
        return replace(self, terms=list(Formula("1")), variables={}, nests=False)


def _sides(text: str) -> tuple[str | None, str]:
    found = SIDES.fullmatch(text)
    assert found is not None
    return found[1], found[2]


def _names_in(text: str) -> list[str]:
    return [found[found.lastindex] for found in COLUMN.finditer(text) if found.lastindex]


def _within(nested: OrderedSet, parents: OrderedSet) -> OrderedSet:
    return OrderedSet(reduce(operator.mul, parents) * term for term in nested)


class _Operators(DefaultOperatorResolver):
    """R's b %in% a is a:b alone, to which formulaic would add a."""

    @property
    def operators(self) -> list[Operator]:
        within = Operator("in", arity=2, precedence=250, associativity="left", to_terms=_within)
        return [within if known.symbol == "in" else known for known in super().operators]


def _response(text: str) -> Variable | None:
    if not text:
        return None
    if re.fullmatch(r"`[^`]+`|(?![\d.]+$)[\w.]+", text):
        return Variable(text.strip("`"), {None: text.strip("`")})
    bare = re.sub("`[^`]*`", "x", text)
    if re.search(r"[:|]|^(c|cbind)\s*\(|^[(\[]?[\w. ]+,", bare):
        raise InputError(f"{shorten(text)!r} is not one response; {ONE_RESPONSE}")
    variable = computed(re.sub(r"\{([^{}]*)\}", r"(\1)", text))
    if variable.is_polynomial:
        raise InputError(f"{shorten(text)!r} is not one response; {ONE_RESPONSE}")
    if variable.is_factor:
        raise InputError(f"the response must be a number, and {variable.name} is a factor")
    return variable if variable.columns else None


def _left_side(text: str, family: str) -> tuple[Variable | None, Variable | None]:
    """The response and, from cbind, the failures."""
    if not (found := re.fullmatch(r"cbind\s*\((.*)\)", text, re.S)):
        return _response(text), None
    if family != "binomial":
        raise InputError(
            f"{shorten(text)!r} is not one response; for events and the rest, "
            "use `conecheck test regression --family binomial`"
        )
    parts = [_response(part.strip()) for part in _arguments(found[1])]
    if len(parts) != 2 or None in parts:
        raise InputError("cbind takes two columns: the events, and the rest of the trials")
    return parts[0], parts[1]


def _arguments(text: str) -> list[str]:
    """The parts between those commas that are in no parentheses or backticks."""
    parts, depth = [""], 0
    for word in re.findall(r"`[^`]*`|.", text, re.S):
        depth += (word == "(") - (word == ")")
        if word == "," and not depth:
            parts.append("")
        else:
            parts[-1] += word
    return parts


def _called(text: str) -> Variable:
    if not (found := re.fullmatch(r"offset\s*\((.*)\)", text, re.S)):
        return computed(text)
    inner = computed(found[1].strip())
    if inner.is_factor or inner.is_polynomial:
        raise InputError(f"{shorten(text)} is not one number for each row")
    return replace(inner, name=f"offset({inner.name})", is_offset=True)


def _without_offsets(terms: list[Term], offsets: dict[str, Variable], family: str) -> list[Term]:
    for key, offset in offsets.items():
        if family == "normal":
            raise InputError(
                f"{offset.name} is for the binomial and Poisson families; "
                'in a linear model subtract it on the left, as in "y - x ~ a"'
            )
        if [str(term) for term in terms if key in (f.expr for f in term.factors)] != [key]:
            raise InputError(f"{offset.name} must be added as a term by itself")
    return [term for term in terms if str(term) not in offsets]


def _hidden(tokens: list[Token], others: Sequence[str]) -> tuple[str, dict[str, Variable]]:
    """The right side with a placeholder for each variable."""
    words, variables = [], {}
    keys: dict[tuple[str, bool], str] = {}

    def hide(variable: Variable, is_call: bool = False) -> str:
        key = keys.setdefault((variable.name, is_call), f"v{len(keys)}_")
        variables[key] = variable
        return key

    texts = [token.token for token in tokens]
    powers = [int(b) for a, b in pairwise(texts) if a in ("^", "**") and b in ("2", "3")]
    if len(others) ** (texts.count(".") * max(powers, default=1)) > MAX_TERMS:
        raise InputError(f"'.' stands for {len(others)} columns, which make too many terms")
    for token in tokens:
        text = token.token
        if token.kind is Token.Kind.PYTHON:
            text = hide(_called(text.strip()), is_call=True)
        elif token.kind is Token.Kind.NAME:
            text = hide(Variable.of_column(text))
        elif text == ".":
            members = [Variable.of_column(name) for name in others] or [DOT]
            text = f"( {' + '.join(map(hide, members))} )"
        elif "~" in text or "|" in text:
            raise InputError(ONE_RESPONSE)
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


def _crosses_one(node: ASTNode, removes: bool) -> bool:
    """R and formulaic differ on a crossing with 1 or with nothing. (1 + a)*b is safe, unless the
    model also `removes` terms."""
    symbol = node.operator.symbol
    if symbol not in ("*", ":", "/", "in", "^", "**"):
        return False
    sides = [_terms(side) for side in (node.args[:1] if symbol in ("^", "**") else node.args)]
    has_one = any("1" in side for side in sides) and (removes or symbol in (":", "in"))
    return has_one or not (sides[0] - {"1"} and sides[-1])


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
            if _crosses_one(node, removes=bool({"-", "+-", "-+", "0"} & set(right.split()))):
                written = " + ".join(str(term).removeprefix("1:") for term in terms)
                notes.append(
                    "The model crosses a term with 1, or with terms that cancel, where R may drop "
                    f"terms. It is read as {written or 0}."
                )
            notes += _idle(node, has_intercept="1" in map(str, terms))
            waiting += node.args
    return terms, notes


def read(
    text: str, response: bool = True, others: Sequence[str] = (), family: str = "normal"
) -> Model:
    """Without `response`, the left side is ignored. `others` are what a dot stands for."""
    if not isinstance(text, str) or len(text) > parse.MAX_LENGTH:
        raise InputError(f"a model is text, within the limits of {parse.MAX_LENGTH} characters")
    sides = _sides(text)
    variables: dict[str, Variable] = {}
    try:
        right, variables = _hidden(list(tokenize(sides[1])), others)
        terms, notes = _right_side(right)
    except InputError as error:
        raise InputError(show(str(error), variables)) from None
    except (
        FormulaicError,
        SyntaxError,
        ValueError,
        LookupError,
        TypeError,
        RecursionError,
    ) as error:
        cause = show(str(error).partition("\n")[0], variables)
        raise InputError(f"cannot read the model {shorten(text)!r}: {cause}") from None
    left, failures = _left_side((sides[0] or "").strip(), family) if response else (None, None)
    if response and left is None:
        raise InputError('the model has no response; write it as in "y ~ a + b"')
    offsets = {key: variable for key, variable in variables.items() if variable.is_offset}
    terms = _without_offsets(terms, offsets, family)
    used = {factor.expr for term in terms for factor in term.factors}
    kept = {key: variable for key, variable in variables.items() if key in used}
    notes = [show(note, variables) for note in notes]
    nests, has_dot = "/" in right, DOT in variables.values()
    return Model(
        left, terms, kept, nests, notes, text, has_dot, family, failures, (*offsets.values(),)
    )
