"""A small imperative program. Its expressions are SymPy's, with nothing left that binds a
variable."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, is_dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from conecheck.derivations.language.nodes import Form


class helper(Form):
    """helper(name, argument, ...): a call of a function of the generated file."""


class constant(Form):
    """constant(name): a number that the generated file defines."""


class part_of(Form):
    """part_of(node, name): a by-product of computing a series, an integral or a root."""


class At(Form):
    """At(expr, x, value): the expression where x has this value."""

    outside = (2,)

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return (self.args[1],)


class Rough(Form):
    """Rough(f, x, low, high, landmark, ...): the integral of |f|, to about one digit."""

    outside = (2, 3)

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return (self.args[1],)


class all_of(Form, Boolean):
    """And, which keeps its parts in order and as they are."""


class any_of(Form, Boolean):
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
    """name grows until `rest`, the size of the tail there, is within the target, or to `most`."""

    name: sp.Symbol
    rest: sp.Symbol
    tail: "Body"
    target: sp.Symbol
    most: sp.Expr


@dataclass
class Refine:
    """name lists the results, which are computed again to a finer target if they are small.

    The second result is the size that the target is compared with.
    """

    name: sp.Symbol
    target: sp.Symbol
    statements: list["Statement"]
    results: list[sp.Expr]


@dataclass
class Zeros:
    """Variables that a Track will change."""

    names: list[sp.Symbol]


@dataclass
class Track:
    """Add |term| to size. If it is the top one so far, keep it and each index as a peak."""

    term: sp.Symbol
    size: sp.Symbol
    top: sp.Symbol
    peaks: dict[sp.Symbol, sp.Symbol]


@dataclass
class Remark:
    text: str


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
    """name lists what the runtime's method gives for functions of the variable.

    The first function is the equation or the integrand, and the others are landmarks.
    """

    name: sp.Symbol
    method: str
    variable: sp.Symbol
    functions: dict[str, "Body"]
    low: sp.Expr
    high: sp.Expr


@dataclass
class Guard:
    """Outside the domain, return NaN or raise."""

    condition: sp.Basic
    text: str


Loop = Length | Refine | Tables | Sum | Solve
Statement = Assign | Choose | Loop | Zeros | Track | Ladder | Climb | Guard | Remark


@dataclass
class Body:
    statements: list[Statement] = field(default_factory=list)
    value: sp.Expr = sp.S.Zero


@dataclass
class Promise:
    """A public function declines unless its error is within tolerance * max(|value|, floor)."""

    error: sp.Expr
    tolerance: float
    floor: float
    has_integral: bool


@dataclass
class Function:
    name: str
    parameters: list[sp.Symbol]
    body: Body
    comment: str
    promise: Promise | None = None  # Only a public function has one.
    optional: tuple[sp.Symbol, ...] = ()


def _pieces(item: object) -> Iterator[object]:
    """A part of a program and all that is in it, down to whole expressions."""
    yield item
    if isinstance(item, dict):
        item = list(item.items())
    elif is_dataclass(item):
        item = list(vars(item).values())
    for part in item if isinstance(item, list | tuple) else ():
        yield from _pieces(part)


def mentioned(item: object) -> Counter[sp.Symbol]:
    """Every symbol in a part of a program, with the number of expressions that have it."""
    expressions = (piece for piece in _pieces(item) if isinstance(piece, sp.Basic))
    return Counter(symbol for expr in expressions for symbol in expr.atoms(sp.Symbol))


def defined(item: object) -> set[sp.Symbol]:
    """The symbols that a part of a program gives values to."""
    found = []
    for piece in filter(is_dataclass, _pieces(item)):
        found += [
            getattr(piece, key, None) for key in ("name", "index", "variable", "rest", "target")
        ]
        found += piece.values if isinstance(piece, Tables) else getattr(piece, "names", [])
    return {x for x in found if isinstance(x, sp.Symbol)}


def prune(function: Function) -> None:
    """Drop the assignments that nothing reads, of which a compiler would warn."""
    while True:
        uses, pieces = mentioned(function), list(_pieces(function))
        unread = {id(it) for it in pieces if isinstance(it, Assign) and uses[it.name] == 1}
        if not unread:
            return
        for statements in (piece for piece in pieces if isinstance(piece, list)):
            statements[:] = [it for it in statements if id(it) not in unread]
