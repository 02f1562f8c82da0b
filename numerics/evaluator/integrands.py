"""The body of an integral as a function on [0, 1], along a path."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial, reduce

import numpy as np
from flint import arb

from conecheck.derivations.language.nodes import Defined, Form
from conecheck.numerics.backends.base import Integrand, Shared, Unsettled
from conecheck.numerics.backends.values import Value, as_number, fingerprint, is_array
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.terms import Term, lower

STEEP = {"exp", "norm_sf", "gamma_sf", "gamma_cdf", "beta_ratio"}
# In balls these gain nothing from an array of nodes, or cannot take one.
ONE_AT_A_TIME = {"Series", "Root", "Call", "Engine", "vector", "entry"}

# From t in [0, 1], the point on the path and the path's speed there, if that is not constant.
Path = Callable[[Value], tuple[Value, Value | None]]


@lru_cache(maxsize=256)
def _steep_summands(body: Term, x: Term) -> tuple[Term, ...]:
    """The summands that may be narrow peaks, which their sum would hide from a distance."""

    def within(term: Term) -> Iterator[Term]:
        if x not in term.free or (isinstance(term.expr, Form) and term.expr.variables):
            return
        for part in term.args:
            if term.op == "Add" and x in part.free and part.operations & STEEP:
                yield part
            yield from within(part)

    return tuple(dict.fromkeys(within(body)))


@lru_cache(maxsize=4096)
def takes_arrays(term: Term, variables: frozenset[Term]) -> bool:
    """Whether the term is best evaluated for an array of balls at once."""
    if term.free.isdisjoint(variables):
        return True
    own = {term.op} if term.args else set()
    if isinstance(term.expr, Defined):
        own |= lower(term.expr.general()).operations
    elif "Engine" in term.operations:
        own.add("Engine")
    inner = variables | {lower(x) for x in getattr(term.expr, "variables", ())}
    parts = term.args[:4] if term.op == "Integral" else term.args
    return own.isdisjoint(ONE_AT_A_TIME) and all(takes_arrays(part, inner) for part in parts)


@lru_cache(maxsize=256)
def _inner_integrals(term: Term, x: Term) -> tuple[Term, ...] | None:
    """The integrals that depend on x, or None if something hides one or is costly itself."""
    if x not in term.free or not term.is_costly:
        return ()
    if term.op == "Integral":
        return (term,)
    if term.op not in ("Add", "Mul"):
        return None
    parts = [_inner_integrals(part, x) for part in term.args]
    return None if None in parts else tuple(inner for part in parts for inner in part or ())


def widened(scope: Scope, term: Term) -> Scope:
    """Where bounds on an integral are found. It is `scope` itself unless they can serve others too.

    Then one ball stands for each array of parameters, and for all values of an unknown near a root.
    """
    if not scope.backend.rigorous or scope.rough:
        return scope
    values = {symbol: scope.value(symbol) for symbol in term.inputs}
    hulls = {symbol: reduce(arb.union, x.flat) for symbol, x in values.items() if is_array(x)}
    if (near := scope.near) and type(x := values.get(near.unknown)) is arb and x in near.ball:
        hulls[near.unknown] = near.ball
    if not hulls:
        return scope
    inner = Scope(scope.backend, scope.rule, hulls, scope)
    inner.rough = True
    return inner


def kept(wide: Scope, term: Term, key: Value, compute: Callable[[], Value]) -> Value:
    """What is found of an integral in a widened scope is found once for all values near a root."""
    if wide.near is None or wide.known.get(wide.near.unknown) is not wide.near.ball:
        return compute()
    whole = term, wide.slack, fingerprint((key, *map(wide.value, term.inputs)))
    if whole not in wide.near.kept:
        wide.near.kept[whole] = compute()
    return wide.near.kept[whole]


class _Along:
    def __init__(self, scope: Scope, term: Term, path: Path) -> None:
        self.scope, self.term, self.path = scope, term, path
        self.body, self.x = term.args[:2]
        self.bounding = widened(scope, term)

    def _opened(self, scope: Scope, t: Value, axes: int) -> tuple[Scope, Value | None]:
        point, speed = self.path(t)
        inner = scope.bind({self.x: point}, axes, binder=self.term)
        inner.slack = 0
        return inner, speed

    def at(self, part: Term, t: Value, rough: bool = False) -> Value:
        inner, speed = self._opened(
            self.bounding if rough else self.scope, t, self.scope.backend.arrays
        )
        inner.rough |= rough
        value = as_number(inner.number(part))
        return value if speed is None else value * speed

    def _slack(self, piece: arb) -> int:
        """The bits that inner integrals can spare, where they have little weight."""
        if not (integrals := _inner_integrals(self.body, self.x)):
            return 0
        inner, speed = self._opened(self.bounding, piece, 0)
        inner.rough = True
        inner.known |= dict.fromkeys(integrals, arb(0, 1))
        with suppress(Unsettled):
            weight = inner.number(self.body) * piece.rad() * (1 if speed is None else speed)
            if math.isfinite(size := self.scope.backend.size(weight)):
                spare = self.scope.slack - int(size) - 2
                return min(max(spare, 0), self.scope.backend.bits - 24)
        return 0

    def on_nodes(self, nodes: np.ndarray, piece: arb) -> np.ndarray:
        t = nodes.reshape(-1, *[1] * self.scope.rank)
        inner, speed = self._opened(self.scope, t, 1)
        inner.slack = self._slack(piece)
        values = inner.number(self.body)
        values = values if speed is None else values * speed
        return np.broadcast_to(values, np.broadcast_shapes(np.shape(values), t.shape))


def integrand(scope: Scope, term: Term, path: Path, key: Value = None, gap: Value = 1) -> Integrand:
    """`key` holds the numbers that fix the path, if its plan is worth keeping."""
    along = _Along(scope, term, path)
    summands = [partial(along.at, part) for part in _steep_summands(along.body, along.x)]
    f = Integrand(partial(along.at, along.body), scope.rank, scope.rough, summands)
    if not scope.backend.rigorous:
        return f
    if takes_arrays(along.body, frozenset({along.x})):
        f = replace(f, on_nodes=along.on_nodes)
    if along.bounding is not scope:
        keep = partial(kept, along.bounding, term, object() if key is None else key)
        f = replace(f, shared=Shared(partial(along.at, along.body, rough=True), keep))
    return replace(f, is_many=scope.varies(term), slack=scope.slack, gap=gap)
