"""The rules for the nodes of the studentized statistics."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import numpy as np
from flint import arb, ctx

from conecheck.derivations.language.engines import (
    dunnett_sf,
    hayter_sf,
    range_sf,
    williams_sf,
    williams_sizes_sf,
)
from conecheck.numerics.backends.base import NOT_FINITE, BadInput, Unsettled
from conecheck.numerics.backends.values import Value, is_infinite
from conecheck.numerics.engines.studentized.accuracy import Accuracy
from conecheck.numerics.engines.studentized.hayter import Hayter
from conecheck.numerics.engines.studentized.mixing import averaged
from conecheck.numerics.engines.studentized.statistics import Dunnett, Range, Statistic, Williams
from conecheck.numerics.engines.studentized.williams_sizes import WilliamsSizes
from conecheck.numerics.evaluator.polishing import DEAR_BITS
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.terms import Term
from conecheck.numerics.evaluator.walk import evaluates

FLOAT_BITS = 50


def _whole(value: Value) -> int:
    if type(value) is not Fraction or value.denominator != 1 or value < 1:
        raise BadInput("a count of groups or of observations must be a positive whole number")
    return int(value)


@lru_cache(maxsize=1024)
def _statistic(kind: Callable[..., Statistic], accuracy: Accuracy, *design: Value) -> Statistic:
    """Equal statistics are one object, which keeps what it has computed."""
    if kind is WilliamsSizes:
        control, *doses = map(_whole, design[0])
        return WilliamsSizes(accuracy, control, tuple(reversed(doses)))
    if kind is not Dunnett:
        return kind(accuracy, *map(_whole, design))
    (control, *treatments), sides = map(_whole, design[0]), _whole(design[1])
    return Dunnett(accuracy, tuple(Fraction(n, control) for n in treatments), sides)


def _accuracy(scope: Scope) -> Accuracy:
    if scope.backend.arrays:
        return Accuracy(FLOAT_BITS, in_balls=False)
    # The bracket of a root that is being polished is wider than the precision.
    spare = 0 if scope.near is None else DEAR_BITS - 6
    return Accuracy(scope.backend.effort - spare, in_balls=True)


def _tail(scope: Scope, term: Term, kind: Callable[..., Statistic], variance: int) -> Value:
    """`variance` is that of one comparison, in the units of the statistic."""
    if scope.varies(term):
        return scope.one_by_one(term)
    backend, (c, df, *design) = scope.backend, scope.values(term)
    if not is_infinite(df) and (type(df) is not Fraction or df < 1):
        raise BadInput("df must be a rational number, 1 or more, or inf")
    if backend.size(backend.lift(c)) == np.inf:
        raise Unsettled(NOT_FINITE)
    if scope.rough and backend.rigorous:  # A bound will do.
        return backend.from_ball(arb(0).union(arb(1)))
    accuracy = _accuracy(scope)
    statistic = _statistic(kind, accuracy, *design)

    def at(point: Value) -> Value:
        t = accuracy.number(point) / np.sqrt(accuracy.number(variance))
        return statistic.tail(t) if is_infinite(df) else averaged(statistic, t, df)

    if backend.arrays:
        return np.float64(min(at(c), 1))
    with ctx.workprec(accuracy.field.bits):
        if type(c) is Fraction:
            found = at(c)
        elif (ball := backend.to_ball(c)).is_exact():
            found = at(ball)
        else:  # The tail falls as c rises.
            found = arb.union(at(ball.lower()), at(ball.upper()))
    return backend.from_ball(found)


@evaluates(dunnett_sf)
def _dunnett(scope: Scope, term: Term) -> Value:
    return _tail(scope, term, Dunnett, variance=1)


@evaluates(williams_sf)
def _williams(scope: Scope, term: Term) -> Value:
    return _tail(scope, term, Williams, variance=1)


@evaluates(williams_sizes_sf)
def _williams_sizes(scope: Scope, term: Term) -> Value:
    return _tail(scope, term, WilliamsSizes, variance=1)


@evaluates(range_sf)
def _range(scope: Scope, term: Term) -> Value:
    return _tail(scope, term, Range, variance=2)


@evaluates(hayter_sf)
def _hayter(scope: Scope, term: Term) -> Value:
    return _tail(scope, term, Hayter, variance=2)
