"""The choice among the three ways to a significance."""

import math
from collections.abc import Sequence
from fractions import Fraction

from flint import arb, ctx

from conecheck.derivations.language.engines import PlaneSignificance
from conecheck.numerics.backends.base import Backend, Unsettled
from conecheck.numerics.backends.values import Value, fingerprint
from conecheck.numerics.engines.shirahata import boxes, integration, regions
from conecheck.numerics.evaluator import linear_algebra
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.terms import Term
from conecheck.numerics.evaluator.walk import evaluates

# The finite sums grow with the degrees of freedom, and the work in float64 does not.
FEW_DF, MOST_DF = 60, 1000
FLOAT_DIGITS = 6
SPARE_BITS = 10  # Past the digits that are asked for.
LEAST = arb(2) ** -300  # A significance that may be below this is left to float64.
WORK = 5000  # So much that no second opinion is sought.


def _regions(kind: str, whole: Sequence[int], data: Sequence[arb]) -> list[regions.Region]:
    if kind == "means":
        (i, m), (r, x1, x2) = whole, data
        return [regions.Ordered(regions.Means(r, m), i, (1 - x1) / 2, (1 - x2) / 2)]
    if kind == "variances":
        (i, *df), (y2, y3) = whole, data
        return [regions.Ordered(regions.Shares(df), i, y2 + y3, y3)]
    if kind == "lr":
        return [regions.Ratio(regions.Shares(whole), *data)]
    return regions.quadrants(whole, *data)


def _estimated(backend: Backend, kind: str, whole: list[int], data: list[arb]) -> arb | None:
    """The balls of the data say how many bits can be had. Their midpoints are then used."""
    with ctx.workprec(backend.effort + 32):
        least = _regions(kind, whole, data)[0].least
    if least < LEAST:
        return None
    needed = math.ceil(backend.digits * math.log2(10)) + SPARE_BITS
    sound = min(least.rel_accuracy_bits(), backend.effort) - 4
    if not least > 0 or sound < needed:
        raise Unsettled("the data's own probability could not be computed")
    lost = max(0, -math.floor(float(least.log()) / math.log(2)))
    # A later pass may be for the data's sake alone, so the costly bits rise at half its rate.
    bits = min(sound, max(needed, backend.effort // 2))
    with ctx.workprec(2 * (bits + lost) + 40):
        parts = _regions(kind, whole, [x.mid() for x in data])
        total = sum((integration.mass(part, bits) for part in parts), arb(0))
        found = total * (1 + arb(0, arb(2) ** -sound))
    backend.weaken("converged", final=found.rel_accuracy_bits() < bits - 8)
    return found


@evaluates(PlaneSignificance)
def rule(scope: Scope, term: Term) -> Value:
    backend, kind = scope.backend, term.expr.args[0].name
    counts, given = ([scope.value(x) for x in part.args] for part in term.args[1:3])
    whole = [int(x) if isinstance(x, Fraction) else round(float(x)) for x in counts]
    is_rough = backend.arrays or (backend.digits <= FLOAT_DIGITS and not backend.boxes)
    if sum(whole) > (FEW_DF if is_rough else MOST_DF):
        return scope.value(term.args[3])
    backend.spend(WORK)
    with ctx.workprec(backend.effort + 32):
        data = [linear_algebra.balls(backend, x) for x in given]
        if backend.boxes:
            parts = _regions(kind, whole, data)
            if not parts[0].least.rel_accuracy_bits() > 30:
                raise Unsettled("the data's own probability could not be computed")
            backend.weaken("proven", final=True)
            splits = backend.boxes * FEW_DF // max(sum(whole), FEW_DF)
            return boxes.Cover(parts).mass(backend.digits, splits)
    found, key = None, (kind, tuple(whole), fingerprint(tuple(data)))
    try:
        found = backend.remember(key, lambda: _estimated(backend, kind, whole, data))
    except Unsettled:
        if not backend.arrays:
            raise
    return scope.value(term.args[3]) if found is None else backend.from_ball(found)
