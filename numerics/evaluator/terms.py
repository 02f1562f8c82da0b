"""An expression in a form that is cheap to walk: equal subexpressions become one object."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import sympy as sp

from conecheck.derivations.language.engines import Engine, Studentized
from conecheck.derivations.language.nodes import Defined, Integral, Named, rebuilt
from conecheck.numerics.evaluator.logarithms import factors_of

KINDS = (Engine, Studentized)  # They count among the operations of the nodes of their kind.
COSTLY = {"Series", "Integral", "Root", "Call", "Engine"}


@dataclass(eq=False)
class Term:
    expr: sp.Basic
    op: str
    args: tuple["Term", ...]
    free: frozenset["Term"] = frozenset()

    @cached_property
    def operations(self) -> frozenset[str]:
        """The kinds of node in the term, and in the definitions of its functions."""
        inner = [lower(self.expr.general())] if isinstance(self.expr, Defined) else []
        own = {self.op, *(kind.__name__ for kind in KINDS if isinstance(self.expr, kind))}
        return frozenset(own).union(*(part.operations for part in (*self.args, *inner)))

    @property
    def is_costly(self) -> bool:
        """Whether its value takes a loop or an engine."""
        return not self.operations.isdisjoint(COSTLY)

    @cached_property
    def inputs(self) -> tuple["Term", ...]:
        """The free symbols, in a fixed order."""
        return tuple(self.free)


# Symbols are compared by identity, so they are kept for good.
_SYMBOLS: dict[sp.Symbol, Term] = {}


def lower(expr: sp.Basic) -> Term:
    if not expr.is_Symbol:
        return _lower_compound(expr)
    if expr not in _SYMBOLS:
        _SYMBOLS[expr] = Term(expr, "Symbol", ())
        _SYMBOLS[expr].free = frozenset({_SYMBOLS[expr]})
    return _SYMBOLS[expr]


def _factored(body: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The body of an integral over x, with what inner integrals owe to x alone taken out of them.

    That shows how the body falls off, and where an inner integral has little weight.
    """
    if body.is_Mul or body.is_Add:
        return rebuilt(body, [_factored(part, x) for part in body.args])
    if not isinstance(body, Integral) or len(body.args) > 4:
        return body
    f, y, *limits = body.args
    outside = [each for each in factors_of(f) if x in each.free_symbols and not each.has(y)]
    inside = [each for each in factors_of(f) if each not in outside]
    if not outside:
        return body
    return sp.Mul(*outside, Integral(sp.Mul(*inside, evaluate=False), y, *limits), evaluate=False)


@lru_cache(maxsize=100_000)
def _lower_compound(expr: sp.Basic) -> Term:
    if isinstance(expr, Named):
        return lower(expr.args[1])
    if expr.is_Rational:
        return Term(expr, "Rational", ())
    if isinstance(expr, Integral) and (body := _factored(*expr.args[:2])) is not expr.args[0]:
        return lower(Integral(body, *expr.args[1:]))
    args = tuple(lower(part) for part in expr.args)
    bound = {lower(variable) for variable in getattr(expr, "variables", ())}
    outside = getattr(expr, "outside", ())
    parts = (x.free if i in outside else x.free - bound for i, x in enumerate(args))
    free = frozenset().union(*parts)
    return Term(expr, type(expr).__name__, args, free)
