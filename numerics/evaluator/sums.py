"""Sums over a range. One to infinity is cut where the form of its terms bounds what is left.

Where it does not, or the terms fall only as a power, the sum is estimated.
"""

import math
from fractions import Fraction
from itertools import accumulate

import numpy as np

from conecheck.derivations.language.errors import InputError
from conecheck.numerics.backends.base import NOT_FINITE, Unconverged, Unsettled
from conecheck.numerics.backends.values import Ramp, Value, as_number, is_infinite
from conecheck.numerics.evaluator import linear_algebra
from conecheck.numerics.evaluator.found_tails import FoundTail, no_rough_bound
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.tail_bounds import MAX_CUT, truncated
from conecheck.numerics.evaluator.terms import Term

ESTIMATED = "the tail of an infinite sum is estimated, for its form gives no small bound"
BLOCK = 2**15  # Terms held at once.
HEADS = (16, 256, 4096)  # How many terms are added before the rest is extrapolated.
FAR = 2**20  # Single terms are looked at out to here.


class _Sum:
    def __init__(self, scope: Scope, term: Term) -> None:
        self.scope, self.backend = scope, scope.backend
        _, self.body, self.index, first, _ = term.args
        self.first = Fraction(linear_algebra.whole(scope.value(first)))
        self.tail = FoundTail(scope, term, self.first, 1, lambda n: n - 1)

    def terms(self, low: int, high: int) -> np.ndarray:
        """Those so many places after the first, along the first axis."""
        scope = self.scope
        self.backend.spend((high - low) // 12)
        halves = 2 * np.arange(low, high).reshape(-1, *[1] * scope.rank)
        terms = scope.bind({self.index: Ramp(self.first, halves)}, 1).number(self.body)
        return np.broadcast_to(as_number(terms), np.broadcast_shapes(np.shape(terms), halves.shape))

    def head(self, n: int) -> Value:
        parts = [self.terms(at, min(at + BLOCK, n)).sum(axis=0) for at in range(0, n, BLOCK)]
        return sum(parts[1:], parts[0])

    def term(self, n: int) -> Value:
        value = as_number(self.scope.bind({self.index: self.first + n}).number(self.body))
        if self.backend.size(value) == math.inf:
            raise Unsettled(NOT_FINITE)
        return value

    def _check_decay(self) -> bool:
        """Refuse terms that do not fall, or that keep their sign and fall no faster than 1/n.

        Return whether the far terms are below the precision.
        """
        backend = self.backend
        near, far = ([self.term(n + k) for k in range(4)] for n in (HEADS[-1], FAR))
        before, after = (max(map(backend.size, terms)) for terms in (near, far))
        keeps_sign = len({backend.sign(x) for x in (*near, *far)}) == 1
        is_slow = after > -math.inf and after > before - (10 if keeps_sign else 2)
        if is_slow and not self.tail.converges:
            verdict = "seems to diverge, or converges too slowly to be computed"
            raise Unsettled(f"the sum over {self.tail.name} {verdict}", final=True)
        return max(before, after) < -backend.bits

    def _extrapolated(self, n: int, order: int) -> Value:
        """Levin's u transform of the partial sums from the n-th on."""
        number = self.backend.number
        terms = [self.term(n + k) for k in range(order + 1)]
        if not all(map(self.backend.sign, terms)):
            raise Unconverged(f"the sum over {self.tail.name} could not be extrapolated")
        weights = [
            number(Fraction((-1) ** k * math.comb(order, k) * (n + k + 1) ** (order - 2))) / term
            for k, term in enumerate(terms)
        ]
        rest = sum(w * partial for w, partial in zip(weights, accumulate(terms), strict=True))
        return self.head(n) + rest / sum(weights)

    def estimate(self) -> Value:
        backend = self.backend
        if self.scope.rough:
            raise no_rough_bound(self.scope, self.tail.whole)
        is_negligible = self._check_decay()
        backend.weaken("converged", note=ESTIMATED)
        if is_negligible:
            n = HEADS[-1]
            return backend.widen(self.head(n), abs(self.terms(n, n + 256)).sum(axis=0))
        # Each order gains some bits and cancels others, so the driver has to raise the precision.
        order = max(backend.effort // 14, 4)
        values = [self._extrapolated(n, order) for n in HEADS]
        error = 4 * abs(backend.mid(values[1] - values[0]))
        if backend.sign(abs(values[2] - values[1]) - 4 * error) == 1 and backend.rigorous:
            raise Unconverged(f"the sum over {self.tail.name} did not converge")
        return backend.widen(values[1], error)

    def within(self, target: float) -> Value:
        if (found := self.tail.found(target, MAX_CUT)) is None:
            return self.estimate()
        n, error = found
        return self.backend.widen(self.head(n), error)


def over(scope: Scope, term: Term) -> Value:
    limits = term.args[3:]
    if any(map(scope.varies, limits)):
        return scope.one_by_one(term)
    first, last = map(scope.value, limits)
    if is_infinite(first) or (is_infinite(last) and last < 0):
        raise InputError("a sum starts at a whole number, and ends at one or at inf")
    if not is_infinite(last):
        return linear_algebra.over(scope, term)
    if term.expr.operation != "sum":
        raise InputError("only a sum may run to inf; write a product as exp(sum(log(...), ...))")
    if scope.varies(term):
        return scope.one_by_one(term)
    return truncated(scope, _Sum(scope, term).within)
