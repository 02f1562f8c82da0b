"""Where symbols have values. Each subexpression is computed once, as far out as it can be."""

from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple

import numpy as np
from flint import arb

from conecheck.numerics.backends.base import Backend
from conecheck.numerics.backends.values import Value, each, is_array, is_complex
from conecheck.numerics.evaluator.terms import Term

Rule = Callable[["Scope", Term], Value]


class Neighbourhood(NamedTuple):
    """A ball in which a root's unknown stays, and what has been found to hold on all of it."""

    unknown: Term
    ball: arb
    kept: dict[Hashable, Value]


class Scope:
    __slots__ = (
        *("backend", "binder", "known", "moving", "near", "own"),
        *("parent", "rank", "repeats", "rough", "rule", "slack"),
    )

    def __init__(
        self,
        backend: Backend,
        rule: Rule,
        bindings: Mapping[Term, Value],
        parent: "Scope | None" = None,
        rank: int = 0,
        binder: Term | None = None,
    ) -> None:
        self.backend = backend
        self.rule = rule
        self.known = dict(bindings)
        self.own = bindings.keys()
        self.parent = parent
        self.rank = rank  # The number of array axes in use. A new variable takes new leading ones.
        self.binder = binder  # The integral, function call or condition that opened the scope.
        # Whether an integral around it wants only a bound here, and no digits.
        self.rough: bool = parent is not None and parent.rough
        # The symbols that move with the unknown of a root, while its continuity is being shown.
        self.moving: frozenset[Term] = frozenset() if parent is None else parent.moving
        # How many bits of the usual absolute accuracy an integral here can do without.
        self.slack: int = 0 if parent is None else parent.slack
        self.near: Neighbourhood | None = None if parent is None else parent.near
        # How often the finite loops around it open a scope like this one.
        self.repeats: int = 1 if parent is None else parent.repeats

    def bind(
        self, bindings: Mapping[Term, Value], axes: int = 0, binder: Term | None = None
    ) -> "Scope":
        return Scope(self.backend, self.rule, bindings, self, self.rank + axes, binder)

    def value(self, term: Term) -> Value:
        scope = self
        while scope.parent is not None and term.free.isdisjoint(scope.own):
            scope = scope.parent
        result = scope.known.get(term)
        if result is None:
            result = scope.known[term] = scope.rule(scope, term)
        return result

    def values(self, term: Term) -> list[Value]:
        return [self.value(part) for part in term.args]

    def number(self, term: Term) -> Value:
        return self.backend.lift(self.value(term))

    def varies(self, term: Term) -> bool:
        """Whether the term depends on an array."""
        return self.rank > 0 and any(is_array(self.value(symbol)) for symbol in term.inputs)

    def is_complex(self, term: Term) -> bool:
        """Whether the term depends on a complex box, on which it must be shown to be analytic."""
        return self.rough and any(is_complex(self.value(symbol)) for symbol in term.inputs)

    def moves(self, term: Term) -> bool:
        return not self.moving.isdisjoint(term.free)

    def one_by_one(self, term: Term) -> Value:
        """The term for each element of the arrays that it depends on."""
        arrays = [symbol for symbol in term.inputs if is_array(self.value(symbol))]

        def at(*point: Value) -> Value:
            bindings = dict(zip(arrays, point, strict=True))
            return Scope(self.backend, self.rule, bindings, self).number(term)

        result = each(at, *map(self.value, arrays))
        return np.asarray(result, dtype=float) if self.backend.arrays else result
