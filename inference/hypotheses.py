"""Constraints as text: `a < b < c; 2*a + b == 1; (a, b) > (c, d)`."""

import ast
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import sympy as sp

from conecheck.derivations.errors import InputError, PrecisionError, shorten, unknown
from conecheck.numerics import parse
from conecheck.numerics.evaluate import approximate

MAX_CONSTRAINTS = 200
SIGNS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "=="}
Levels = Mapping[str, Mapping[str, int | None]]


@dataclass(frozen=True)
class Constraint:
    """`expr`, in the symbols b0, b1, ..., is 0 if `sign` is "==", and else not negative."""

    left: str
    sign: str
    right: str
    expr: sp.Expr

    @property
    def is_equality(self) -> bool:
        return self.sign == "=="

    def __str__(self) -> str:
        return f"{self.left} {self.sign} {self.right}"


def coefficient(i: int) -> sp.Symbol:
    return sp.Symbol(f"b{i}")


def spellings(names: list[str], levels: Levels) -> dict[str, set[int | None]]:
    """What each way of naming a coefficient may mean. A reference level's effect is 0: None."""
    found: dict[str, set[int | None]] = {}
    for factor, columns in levels.items():
        plain = re.sub(r"^\w+\(`?(.*?)`?\)$", r"\1", factor)
        for level, column in columns.items():
            forms = [
                f"{f}{mark}{level}{end}"
                for f in (factor, plain)
                for mark, end in (("[", "]"), ("", ""))
            ]
            for form in [*forms, *[level] * (parse.number(level) is None)]:
                found.setdefault(form, set()).add(column)
    for i, name in enumerate(names):
        for form in {
            name,
            name.replace("[T.", "["),
            name.replace(" ", ""),
            name.replace(" ** ", "^"),
        }:
            found.setdefault(form, set()).add(i)
    return found


class _Names:
    """Replaces each name in a text by a placeholder, since names may hold spaces and brackets."""

    def __init__(self, names: list[str], levels: Levels) -> None:
        self.names = names
        self.options = {
            _normal(form): meant for form, meant in spellings(names, levels).items() if form
        }
        longest_first = "|".join(map(re.escape, sorted(self.options, key=len, reverse=True)))
        self.pattern = re.compile(rf"`([^`]*)`|(?<![\w.])({longest_first})(?![\w(\[])", re.I)
        self.values: dict[str, sp.Expr] = {}
        self.written: list[str] = []

    def _placeholder(self, found: re.Match[str]) -> str:
        text = found[1] or found[2] or ""
        alike = [
            meant for form, meant in self.options.items() if form.casefold() == text.casefold()
        ]
        meant = self.options.get(text) or set().union(*alike)
        if not meant:
            raise unknown("coefficient", text, self.options)
        if len(meant) > 1:
            candidates = " or ".join(
                sorted("a reference level" if i is None else self.names[i] for i in meant)
            )
            raise InputError(f"{text} is ambiguous: it may be {candidates}")
        (column,), name = meant, f"name{len(self.written)}_"
        self.values[name] = sp.S.Zero if column is None else coefficient(column)
        self.written.append(text)
        return name

    def hide(self, text: str) -> str:
        return self.pattern.sub(self._placeholder, text)

    def show(self, text: str) -> str:
        return re.sub(r"name(\d+)_", lambda found: self.written[int(found[1])], text)


def _normal(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def read(text: str, names: list[str], levels: Levels) -> list[Constraint]:
    if not isinstance(text, str) or len(text) > 5 * parse.MAX_LENGTH:
        raise InputError(f"constraints must be text of at most {5 * parse.MAX_LENGTH} characters")
    known, found = _Names(names, levels), []
    hidden = known.hide(_normal(text)).replace("≤", "<=").replace("≥", ">=")
    for line in filter(str.strip, re.split(r"[;\n&]|\band\b", hidden)):
        try:
            found += _line(re.sub(r"(?<![<>=!])=(?!=)", "==", line), known)
        except InputError as error:
            raise InputError(known.show(str(error))) from None
    if not 0 < len(found) <= MAX_CONSTRAINTS:
        raise InputError(f'give from 1 to {MAX_CONSTRAINTS} constraints, as in "a > 0; b > a"')
    return found


def read_order(text: str, factor: str, levels: list[str]) -> list[Constraint]:
    """An order of groups. Here a number can only be a group's name."""
    return read(text, levels, {factor: {level: i for i, level in enumerate(levels)}})


def _line(line: str, known: _Names) -> list[Constraint]:
    tree, source = parse.syntax(line)
    if not isinstance(tree, ast.Compare) or any(type(op) not in SIGNS for op in tree.ops):
        raise InputError(f"{shorten(line.strip())!r} is not a comparison by <, <=, ==, >= or >")

    def members(side: ast.expr) -> list[tuple[str, sp.Expr]]:
        texts = [
            ast.get_source_segment(source, x) or ""
            for x in (side.elts if isinstance(side, ast.Tuple) else [side])
        ]
        for symbol in (s for text in texts for s in parse.expression(text).free_symbols):
            if symbol.name not in known.values:
                raise unknown("coefficient", symbol.name, known.options)
        return [(known.show(text), parse.expression(text, known.values)) for text in texts]

    found = []
    for op, (first, second) in zip(tree.ops, pairwise([tree.left, *tree.comparators]), strict=True):
        for left, x in members(first):
            for right, y in members(second):
                larger, smaller = (y, x) if "<" in SIGNS[type(op)] else (x, y)
                expr = sp.Add(larger, sp.Mul(-1, smaller, evaluate=False), evaluate=False)
                found.append(Constraint(left, SIGNS[type(op)], right, expr))
    return found


def linear(expr: sp.Expr, k: int) -> np.ndarray | None:
    """The k coefficients and the constant of an expression, or None if it is not linear."""
    if not expr.free_symbols:
        try:
            value = approximate(expr, {})
        except PrecisionError:
            value = np.nan
        if isinstance(value, tuple) or not np.isfinite(value):
            raise InputError("a constraint holds a constant that is not a finite number")
        return value * np.eye(k + 1)[k]
    if expr.is_Symbol:
        return np.eye(k + 1)[int(expr.name[1:])]
    parts = [linear(part, k) for part in expr.args] if expr.is_Add or expr.is_Mul else [None]
    rows = [row for row in parts if row is not None]
    if len(rows) < len(parts):
        return None
    if expr.is_Add:
        return np.sum(rows, axis=0)
    *constants, varying = sorted(rows, key=lambda row: row[:k].any())
    return (
        None
        if any(row[:k].any() for row in constants)
        else varying * np.prod([row[k] for row in constants])
    )


def _summands(expr: sp.Expr) -> list[sp.Expr]:
    return [x for part in expr.args for x in _summands(part)] if expr.is_Add else [expr]


def forms(expr: sp.Expr, k: int) -> list[np.ndarray]:
    """Linear combinations of the coefficients through which alone the expression depends on
    them."""
    if (row := linear(expr, k)) is not None:
        return [row[:k]]
    parts = _summands(expr) if expr.is_Add else expr.args
    rows = [linear(part, k) if expr.is_Add else None for part in parts]
    rest = (
        part for part, row in zip(parts, rows, strict=True) if row is None and part.free_symbols
    )
    return [
        sum((row[:k] for row in rows if row is not None), np.zeros(k)),
        *(f for part in rest for f in forms(part, k)),
    ]


def rank(rows: "list[np.ndarray] | np.ndarray") -> int:
    """Of some rows, whatever the units of each row and each column."""
    matrix = np.array([row for row in rows if row.any()])
    if not len(matrix):
        return 0
    matrix = matrix / np.maximum(np.abs(matrix).max(axis=0), 1e-300)
    return int(
        np.linalg.matrix_rank(matrix / np.linalg.norm(matrix, axis=1, keepdims=True), tol=1e-11)
    )


def in_words(constraints: list[Constraint]) -> str:
    return "; ".join(map(str, constraints))
