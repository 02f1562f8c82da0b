"""The weights of a matrix from the finer order of Gauss's rule alone, with their errors.

That order leaves only rounding. An orthant probability of a set S is reached along a path from
2^-|S|, so its error is relative to the larger end of that path. The relative size is told by the
balance of even and odd weights, and by how nearly singular the matrix is. For random matrices, the
true error has been under four times their sum.
"""

import numpy as np
from flint import arb

from conecheck.numerics.engines.cone import structure
from conecheck.numerics.engines.cone import weights as engine
from conecheck.numerics.engines.cone.families import CLOSED_UP_TO, Families
from conecheck.numerics.engines.cone.number_arrays import FLOAT64, objects

SAFETY = 8


def _has_quicker_route(V: np.ndarray) -> bool:
    if len(V) < engine.STRUCTURE_FROM:
        return len(V) <= CLOSED_UP_TO
    is_split = len(structure.independent_blocks(FLOAT64, V)) > 1
    return is_split or engine.structured(FLOAT64, V) is not None


def weights(V: np.ndarray) -> np.ndarray:
    """As balls."""
    if len(V) > engine.MAX_FLOAT64 or _has_quicker_route(V):
        return engine.as_balls(FLOAT64, V)[0]
    found = engine.families_of(FLOAT64, V, finer=True)
    w, starts = found.weights(), 0.5 ** np.bitwise_count(np.arange(len(found.inside)))
    sizes = Families(found.inside + starts, found.outside).weights()
    sizes += Families(found.inside, found.outside + starts).weights()
    errors = SAFETY * (engine.imbalance(w) + engine.rounding_error(V)) * np.abs(sizes)
    return objects([arb(x, error) for x, error in zip(w.tolist(), errors.tolist(), strict=True)])
