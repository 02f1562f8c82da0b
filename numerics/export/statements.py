"""A small imperative program. Its expressions are SymPy's, with nothing left that binds a
variable."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, is_dataclass
from functools import lru_cache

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

    @property
    def is_of_series(self) -> bool:
        return self.most == constant("MAX_TERMS")

    @property
    def next(self) -> sp.Expr:
        if self.is_of_series:
            return helper("longer", self.name, self.rest, self.target)
        return sp.ceiling(1.2 * self.name, evaluate=False)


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
    """name gives the values that a runtime's routine describes, for an index below count."""

    name: sp.Symbol
    routine: str
    count: sp.Symbol
    arguments: list[sp.Expr]


@dataclass
class Climb:
    """name is the ladder's next value, which is the one at this index."""

    name: sp.Symbol
    ladder: sp.Symbol
    index: sp.Symbol


@dataclass
class Sum:
    """name is the sum, product, max or min of the body, for index = first, ... below stop."""

    name: sp.Symbol
    index: sp.Symbol
    first: sp.Expr
    stop: sp.Expr
    body: "Body"
    ragged: bool = False  # Whether stop depends on the parameters.
    operation: str = "sum"


@dataclass
class Axis:
    """The statements are run for index = first, ... below stop."""

    index: sp.Symbol
    first: sp.Expr
    stop: sp.Expr
    statements: list["Statement"]


@dataclass
class Fill:
    """name is the vector or matrix of the value. A second axis lies inside the first."""

    name: sp.Symbol
    axes: list[Axis]
    value: sp.Expr


@dataclass
class Written:
    """name is the vector of these entries, or the matrix of these rows."""

    name: sp.Symbol
    entries: list[sp.Expr] | list[list[sp.Expr]]


@dataclass
class Compute:
    """name is what a runtime's routine gives. An engine also gives its error."""

    name: sp.Symbol
    routine: str
    arguments: list[sp.Expr]
    error: sp.Symbol | None = None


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
    is_own: bool = False  # Whether it is of a parameter's own domain, and not a relation.


Loop = Length | Refine | Tables | Sum | Fill | Solve
Statement = (
    Assign | Written | Compute | Choose | Loop | Zeros | Track | Ladder | Climb | Guard | Remark
)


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
    ranks: dict[str, int] = field(default_factory=dict)  # 1 for a vector, 2 for a matrix, by name.
    shaping: tuple[str, ...] = ()  # The numbers on which a length or an engine's array depends.

    def rank(self, x: sp.Expr) -> int:
        return self.ranks.get(str(x), 0)


def _pieces(item: object) -> Iterator[object]:
    """A part of a program and all that is in it, down to whole expressions."""
    yield item
    if isinstance(item, dict):
        item = list(item.items())
    elif is_dataclass(item):
        item = list(vars(item).values())
    for part in item if isinstance(item, list | tuple) else ():
        yield from _pieces(part)


@lru_cache(maxsize=2**16)
def _symbols(expr: sp.Basic) -> frozenset[sp.Symbol]:
    return frozenset([expr]) if expr.is_Symbol else frozenset().union(*map(_symbols, expr.args))


def mentioned(item: object) -> Counter[sp.Symbol]:
    """Every symbol in a part of a program, with the number of expressions that have it."""
    expressions = (piece for piece in _pieces(item) if isinstance(piece, sp.Basic))
    return Counter(symbol for expr in expressions for symbol in _symbols(expr))


def defined(item: object) -> set[sp.Symbol]:
    """The symbols that a part of a program gives values to."""
    found = []
    for piece in filter(is_dataclass, _pieces(item)):
        keys = ("name", "index", "variable", "rest", "target", "error")
        found += [getattr(piece, key, None) for key in keys]
        found += piece.values if isinstance(piece, Tables) else getattr(piece, "names", [])
    return {x for x in found if isinstance(x, sp.Symbol)}


def prune(function: Function) -> None:
    """Drop the assignments that nothing reads, of which a compiler would warn."""
    while True:
        uses, pieces = mentioned(function), list(_pieces(function))
        unread = {
            id(it)
            for it in pieces
            if isinstance(it, Assign | Written | Compute) and all(uses[x] == 1 for x in defined(it))
        }
        if not unread:
            return
        for statements in (piece for piece in pieces if isinstance(piece, list)):
            statements[:] = [it for it in statements if id(it) not in unread]
