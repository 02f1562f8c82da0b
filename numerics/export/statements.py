"""A small imperative program. Its expressions are SymPy's, with nothing left that binds a
variable."""

from dataclasses import dataclass, field

import sympy as sp

from conecheck.derivations.nodes import Form


class helper(Form):
    """helper(name, argument, ...): a call of a function of the generated file."""


class all_of(Form):
    """And, which keeps its parts in order and as they are."""


class any_of(Form):
    """Or, likewise."""


class lookup(Form):
    """lookup(table, index), counting from 0."""


@dataclass
class Assign:
    name: sp.Symbol
    value: sp.Expr


@dataclass
class Choose:
    """name is the value of the first case whose condition holds. The last always does."""

    name: sp.Symbol
    cases: list[tuple[sp.Basic, "Body"]]


@dataclass
class Length:
    """name grows until `tail`, which depends on it, is negligible."""

    name: sp.Symbol
    tail: "Body"


@dataclass
class Tables:
    """For each index below count, store the values in the tables."""

    index: sp.Symbol
    count: sp.Symbol
    statements: list["Statement"]
    values: dict[sp.Symbol, sp.Expr]


@dataclass
class Ladder:
    """name gives the incomplete betas that `beta_ladder` describes, one for each Climb."""

    name: sp.Symbol
    arguments: list[sp.Expr]


@dataclass
class Climb:
    name: sp.Symbol
    ladder: sp.Symbol


@dataclass
class Sum:
    """name is the sum of the body's value, for index = first, ... below stop."""

    name: sp.Symbol
    index: sp.Symbol
    first: sp.Expr
    stop: sp.Expr
    body: "Body"
    ragged: bool = False  # Whether stop depends on the parameters.


@dataclass
class Solve:
    """name is the root or the integral of the body, as a function of the variable."""

    name: sp.Symbol
    method: str
    function: str
    variable: sp.Symbol
    body: "Body"
    low: sp.Expr
    high: sp.Expr


@dataclass
class Guard:
    """Outside the domain, return NaN or raise."""

    condition: sp.Basic
    text: str


Statement = Assign | Choose | Length | Tables | Ladder | Climb | Sum | Solve | Guard


@dataclass
class Body:
    statements: list[Statement] = field(default_factory=list)
    value: sp.Expr = sp.S.Zero


@dataclass
class Function:
    name: str
    parameters: list[sp.Symbol]
    body: Body
    comment: str
    public: bool = False
    optional: tuple[sp.Symbol, ...] = ()


def mentioned(item: object) -> set[sp.Symbol]:
    """Every symbol in a part of a program."""
    if isinstance(item, sp.Basic):
        return set(item.atoms(sp.Symbol))
    if isinstance(item, dict):
        return mentioned(list(item.items()))
    parts = item if isinstance(item, list | tuple) else getattr(item, "__dict__", {}).values()
    return set().union(*map(mentioned, parts))


def defined(item: object) -> set[sp.Symbol]:
    """The symbols that a part of a program gives values to."""
    if isinstance(item, sp.Basic | str):
        return set()
    own = [getattr(item, key, None) for key in ("name", "index", "variable")]
    own += item.values if isinstance(item, Tables) else []
    parts = item if isinstance(item, list | tuple) else getattr(item, "__dict__", {}).values()
    return {x for x in own if isinstance(x, sp.Symbol)}.union(*map(defined, parts))
