"""Where symbols have values. Each subexpression is computed once, as far out as it can be."""

from collections.abc import Callable, Mapping

import numpy as np

from conecheck.numerics.backends.base import Backend
from conecheck.numerics.terms import Term
from conecheck.numerics.values import Value, each, is_array

Rule = Callable[["Scope", Term], Value]


class Scope:
    __slots__ = ("backend", "known", "own", "parent", "rank", "rule")

    def __init__(
        self,
        backend: Backend,
        rule: Rule,
        bindings: Mapping[Term, Value],
        parent: "Scope | None" = None,
        rank: int = 0,
    ) -> None:
        self.backend = backend
        self.rule = rule
        self.known = dict(bindings)
        self.own = bindings.keys()
        self.parent = parent
        self.rank = rank  # The number of array axes in use. A new variable takes new leading ones.

    def bind(self, bindings: Mapping[Term, Value], axes: int = 0) -> "Scope":
        return Scope(self.backend, self.rule, bindings, self, self.rank + axes)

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

    def one_by_one(self, term: Term) -> Value:
        """The term for each element of the arrays that it depends on."""
        moving = [symbol for symbol in term.inputs if is_array(self.value(symbol))]

        def at(*point: Value) -> Value:
            bindings = dict(zip(moving, point, strict=True))
            return Scope(self.backend, self.rule, bindings, self).number(term)

        result = each(at, *map(self.value, moving))
        return np.asarray(result, dtype=float) if self.backend.arrays else result
