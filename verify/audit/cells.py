"""A printed value, and the recipe for what it should be."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import sympy as sp

from conecheck.derivations import catalogue
from conecheck.derivations.language.errors import InputError, shorten
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.guards import guarded
from conecheck.derivations.language.nodes import Root
from conecheck.numerics import arguments
from conecheck.numerics.inputs import parse

MAX_EXPANSION = 200_000  # Characters, once every name is replaced by what it stands for.
NAME = re.compile(r"(?<![\w.])[^\W\d]\w*(?![\w.]|\s*\()")
ID = re.compile(r"[A-Za-z]\w*\.[A-Za-z]\w*")


@dataclass(frozen=True)
class Printed:
    """A number as it was printed. `2.50` and `2.5` have different units in the last place."""

    text: str

    def __post_init__(self) -> None:
        if parse.number(self.text) is None:
            raise InputError(f"{shorten(self.text)!r} is not a number")

    @property
    def scale(self) -> int:
        return 100 if self.text.endswith("%") else 1

    @property
    def value(self) -> Fraction:
        return Fraction(self.text.rstrip("%"))

    @property
    def unit(self) -> Fraction:
        mantissa, _, exponent = self.text.rstrip("%").lower().partition("e")
        return Fraction(10) ** (int(exponent or 0) - len(mantissa.partition(".")[2]))

    @property
    def digits(self) -> int:
        return len(str(abs(self.value / self.unit)))


@dataclass(frozen=True)
class Recipe:
    """How to compute a cell. All of it is text, but for a formula declared in Python.

    `formula` is an id, an expression or an equation. `names` says what each name in it stands for.
    """

    formula: str | Formula
    names: Mapping[str, str] = field(default_factory=dict)
    solve: str = ""
    between: str = ""

    @property
    def declared(self) -> Formula | None:
        """The formula, unless the recipe is an expression or an equation."""
        if isinstance(self.formula, Formula):
            return self.formula
        return catalogue.find(self.formula) if ID.fullmatch(self.formula) else None

    def needs(self) -> list[str]:
        """The names that the formula itself mentions."""
        if formula := self.declared:
            return list(formula.names)
        sides = [parse.expression(side) for side in self.sides()]
        return sorted(
            {symbol.name for side in sides for symbol in side.free_symbols} - {self.solve}
        )

    def sides(self) -> list[str]:
        sides = re.split("==?", str(self.formula))
        if len(sides) > 2:
            raise InputError("an equation has exactly one '='")
        if len(sides) == 2 and not self.solve:
            raise InputError("say which name the equation is to be solved for, with --solve NAME")
        if self.solve and len(sides) == 1:
            raise InputError(f"to solve for {self.solve}, give an equation: LHS = RHS")
        return sides

    def expand(self, text: str) -> sp.Expr:
        """The expression, with every name replaced by what it stands for."""
        done: dict[str, tuple[sp.Expr, int]] = {}

        def expanded(text: str, trail: tuple[str, ...]) -> tuple[sp.Expr, int]:
            if (value := parse.number(parse.tidy(text))) is not None:
                return sp.Rational(value.numerator, value.denominator), 1
            used = [
                n for n in NAME.findall(parse.tidy(text)) if n in self.names and n != self.solve
            ]
            for name in used:
                if name in trail or len(trail) > parse.MAX_DEPTH // 4:
                    raise InputError(f"{name} is defined by itself, or through too many names")
                if name not in done:
                    done[name] = expanded(self.names[name], (*trail, name))
            self._check_variables(text, used)
            length = len(text) + sum(done[name][1] for name in used)
            if length > MAX_EXPANSION:
                raise InputError(f"the names expand to more than {MAX_EXPANSION} characters")
            return parse.expression(text, {name: done[name][0] for name in used}), length

        return expanded(text, ())[0]

    def _check_variables(self, text: str, used: list[str]) -> None:
        """Refuse a name that may be the table's, or the variable of an integral or a sum."""
        definitions = {name: NAME.findall(self.names[name]) for name in used}
        if not any(definitions.values()):
            return
        for variable in parse.bound_names(text) & {*self.names, self.solve}:
            for name, mentioned in definitions.items():
                if variable in mentioned and variable not in parse.bound_names(self.names[name]):
                    raise InputError(
                        f"in {name}, {variable} may be the table's or the variable of an integral "
                        "or a sum; give the variable another name"
                    )

    def closed(self, text: str) -> sp.Expr:
        return _closed(self.expand(text))

    def problem(self) -> tuple[sp.Expr, dict[sp.Symbol, Any]]:
        """The expression to evaluate, and its checked inputs."""
        if formula := self.declared:
            given = {name: self.closed(name) for name in formula.names if name in self.names}
            return formula.working, arguments.bind(formula, given)
        sides = [self.expand(side) for side in self.sides()]
        if not self.solve:
            return _closed(sides[0]), {}
        if not any(sp.Symbol(self.solve) in side.free_symbols for side in sides):
            raise InputError(f"the equation does not contain {shorten(self.solve)!r}")
        limits = self.expand(f"[{self.between}]").args if self.between else (-sp.oo, sp.oo)
        if len(limits) != 2:
            raise InputError("between takes two limits, as in 0,1")
        return _closed(Root(*sides, sp.Symbol(self.solve), *limits)), {}


def _closed(expr: sp.Expr) -> sp.Expr:
    if loose := expr.free_symbols:
        raise InputError(f"{shorten(min(map(str, loose)))!r} is not a number or a known name")
    return guarded(expr)


@dataclass(frozen=True)
class Noise:
    """How a simulated cell was made. Each field is an expression, or empty.

    Either the cell is `floor` + (`ceiling` - `floor`) times a proportion of `draws` trials, or it
    has the standard error `se`.
    """

    draws: str = ""
    floor: str = ""
    ceiling: str = ""
    se: str = ""

    def __bool__(self) -> bool:
        return bool(self.draws or self.se)


@dataclass(frozen=True)
class Entry:
    """One printed value. `place` is its block, row and column in the table's layout.

    `carried_from` is the row and column, in that block, of the cell that prints its leading digits.
    """

    printed: Printed
    recipe: Recipe
    inputs: Mapping[str, str]
    place: tuple[int, int, int]
    where: str
    scale: str = "1"
    noise: Noise = field(default_factory=Noise)
    readings: Mapping[str, Recipe] = field(default_factory=dict)
    carried_from: tuple[int, int] | None = None


@dataclass(frozen=True)
class Block:
    """A part of a table with one header, as it is printed."""

    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Table:
    id: str
    title: str
    blocks: tuple[Block, ...]
    entries: tuple[Entry, ...]
    notes: tuple[str, ...] = ()
