"""Places for statements, and where in them a value belongs."""

from dataclasses import dataclass, field
from functools import lru_cache

import sympy as sp

from conecheck.derivations.language.nodes import Form
from conecheck.numerics.export.statements import Statement


@lru_cache(maxsize=2**16)
def free_in(expr: sp.Basic) -> frozenset[sp.Symbol]:
    """The free symbols. SymPy would walk a shared part once for each of its uses."""
    if not expr.args:
        return frozenset(expr.free_symbols)
    free: frozenset[sp.Symbol] = frozenset()
    for position, part in enumerate(expr.args):
        binds = isinstance(expr, Form) and position not in expr.outside
        free |= free_in(part).difference(expr.variables if binds else ())
    return free


@dataclass(eq=False)
class Block:
    """A place for statements. Nothing moves out of a `conditional` one.

    In the inner loop of a double series, what does not depend on the outer index goes in `tables`.
    """

    parent: "Block | None"
    known: dict[sp.Basic, sp.Expr]
    conditional: bool = False
    is_series: bool = False
    tables: "Block | None" = None
    count: sp.Symbol | None = None  # The number of terms, for a series.
    statements: list[Statement] = field(default_factory=list)
    stored: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.bound = set(self.known)

    def chain(self) -> list["Block"]:
        return [self, *(self.parent.chain() if self.parent else [])]

    def home(self, expr: sp.Basic, is_eager: bool = False) -> "Block":
        """What is eager leaves even a conditional block: it is costly, and it cannot fail."""
        free = free_in(expr)
        return next(
            block
            for block in self.chain()
            if (block.conditional and not is_eager) or not block.parent or block.bound & free
        )

    def recalled(self, expr: sp.Basic) -> sp.Expr | None:
        """Its value, if that is known here. Past the block that binds it, a name is another's."""
        for around in self.chain():
            if expr in around.known:
                return around.known[expr]
            if around.bound & free_in(expr):
                break
        return None
