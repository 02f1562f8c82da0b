"""Infinite series: cut where the declared tail bound is small, then add the bound to the error."""

import math
from fractions import Fraction
from functools import partial
from itertools import islice

import numpy as np

from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.backends.values import Ramp, Value, each
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.tail_bounds import DeclaredTail, truncated
from conecheck.numerics.evaluator.terms import Term

MAX_GRID = 30_000_000
BLOCK = 200_000  # Terms held at once.
NEAR, FAR = 32, 2048  # How many terms past the cut a tail bound is tested against.


def _terms(scope: Scope, term: Term, spans: list[range]) -> np.ndarray:
    """The terms over these ranges of the indices, along the first axis."""
    body, *ranges = term.args
    indices = [pair.args[0] for pair in ranges]
    scope.backend.spend(math.prod(map(len, spans)) // 12)
    grids = np.ix_(*(2 * np.array(span) for span in spans))
    ramps = (Ramp(Fraction(0), grid.reshape(grid.shape + (1,) * scope.rank)) for grid in grids)
    terms = scope.bind(dict(zip(indices, ramps, strict=True)), len(spans)).number(body)
    shape = np.broadcast_shapes(np.shape(terms), tuple(map(len, spans)) + (1,) * scope.rank)
    return np.broadcast_to(terms, shape).reshape(-1, *shape[len(spans) :])


def _following(scope: Scope, term: Term, cuts: list[int], axis: int, n: int, bound: Value) -> Value:
    """The sum of the sizes of some terms from n on in one index.

    A series that is summed only once, and whose terms are cheap, is followed far out.
    """
    backend = scope.backend
    stretches = [range(n, n + NEAR)]
    is_once = backend.rigorous and scope.parent is None
    if is_once and len(cuts) == 1 and not term.args[0].is_costly:
        far = (2**k for k in range(12, 21) if 2**k > n + FAR)
        stretches = [range(n, n + FAR), *(range(start, start + 2) for start in far)]

    def size(x: Value) -> Value:
        return abs(x) if backend.size(x) < math.inf else backend.number(Fraction(0))

    total = 0
    for stretch in stretches:
        spans = [stretch if k == axis else range(cut) for k, cut in enumerate(cuts)]
        terms = _terms(scope, term, spans)
        total += each(size, terms).sum(axis=0)
        if terms.ndim == len(cuts) == 1 and bound != 0:
            # At an exact index, a division by zero is told from a term that is merely too large.
            wild = (j for j, x in zip(stretch, terms, strict=True) if backend.size(x) == math.inf)
            for j in islice(wild, 1):
                scope.bind({term.args[1].args[0]: Fraction(j)}).value(term.args[0])
    return total


def series(scope: Scope, term: Term) -> Value:
    pairs = (pair.args for pair in term.args[1:])
    tails = [DeclaredTail(scope, term, index, bound, Fraction) for index, bound in pairs]

    def compute(target: float) -> Value:
        cuts, errors = map(list, zip(*(tail.cut(target) for tail in tails), strict=True))
        if math.prod(cuts) > MAX_GRID:
            raise Unsettled(f"a series needs more than {MAX_GRID} terms", final=True)
        for axis, tail in enumerate(tails):
            tail.test(cuts[axis], partial(_following, scope, term, cuts, axis))
        step = max(1, BLOCK // math.prod(cuts[1:]))
        rows = (range(at, min(at + step, cuts[0])) for at in range(0, cuts[0], step))
        parts = [_terms(scope, term, [row, *map(range, cuts[1:])]).sum(axis=0) for row in rows]
        total = sum(parts[1:], parts[0])
        for error in errors:
            total = scope.backend.widen(total, error)
        return total

    return truncated(scope, compute)
