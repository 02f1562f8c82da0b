"""The weights of a cone, from the simplicial pieces of its polar.

The cone is {z: N z >= 0} in d dimensions, and z is standard normal. The rows of N generate its
polar. Weights add like areas, so the polar's are the sum of (-1)^(d - m) w(piece) over the faces
of a triangulation that are not in its boundary, where m is the dimension of the piece. A piece has
independent rows, and so is the polar of a cone that `engines.cone` knows, times d - m free
coordinates.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import arb, ctx

from conecheck.numerics.engines.cone.number_arrays import FLOAT64, Balls, Field, objects
from conecheck.numerics.engines.cone.weights import as_balls
from conecheck.numerics.engines.polyhedra import one_order
from conecheck.numerics.progress import steps

Piece = tuple[int, ...]  # Rows of N.
CAREFUL = Balls(64)


def _simplicial(field: Field, normals: np.ndarray, quick: bool) -> np.ndarray:
    if quick:
        return one_order.weights(normals @ normals.T)
    if field is FLOAT64:
        return as_balls(field, normals @ normals.T)[0]
    rows = np.frompyfunc(Fraction, 1, 1)(normals)
    lost = 8 * int(np.log2(np.linalg.cond(normals)))
    with ctx.workprec(field.bits + 28 + lost):
        return as_balls(field, rows @ rows.T)[0]


def weights(
    field: Field, normals: np.ndarray, pieces: Sequence[Piece], quick: bool = False
) -> np.ndarray:
    """w_0 ... w_d as balls. The signs cost digits, which the radii show.

    `quick` is for float64: it takes about half the time, and gives wider balls.
    """
    d = normals.shape[1]
    total = objects([arb(0)] * (d + 1))
    for piece in steps(pieces, "piece"):
        free = d - len(piece)
        total[free:] += (-1) ** free * _simplicial(field, normals[list(piece)], quick)
    return total
