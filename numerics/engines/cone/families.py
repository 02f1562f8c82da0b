"""The two families of orthant probabilities behind the weights and the power of a matrix V.

The projection is positive exactly on S with probability P_S for K = inverse(V), times P_T for V,
where T is the complement of S.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from flint import arb_mat, ctx

from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.engines.cone import orthant_balls, orthants
from conecheck.numerics.engines.cone.number_arrays import FLOAT64, Balls, Field, objects
from conecheck.numerics.engines.cone.subsets import subsets

CLOSED_UP_TO = 3


@dataclass(frozen=True)
class Families:
    """Orthant probabilities by mask: for the projection, and for the residual."""

    inside: np.ndarray
    outside: np.ndarray

    def weights(self) -> np.ndarray:
        faces = self.inside * self.outside[::-1]
        levels = subsets(len(faces).bit_length() - 1).masks
        return np.array([faces[masks].sum() for masks in levels], dtype=faces.dtype)


def unit_diagonal(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The matrix scaled to a unit diagonal, and the square roots that it was divided by."""
    scale = np.sqrt(matrix.diagonal())
    return matrix / np.outer(scale, scale), scale


def prepared(field: Field, V: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """V as a correlation matrix, its inverse and its scale. Arb inverts, whatever the field."""
    with ctx.workprec(max(ctx.prec, 192)):
        R, scale = unit_diagonal(Balls(ctx.prec).array(V))
        try:
            K = objects(arb_mat(R.tolist()).inv().entries()).reshape(R.shape)
        except ZeroDivisionError:
            raise Unsettled("V is too nearly singular") from None
    return field.array(R), field.array(K), field.array(scale)


def lost_bits(V: np.ndarray) -> int:
    """About log2 of the condition number of V's correlation matrix."""
    for bits in (ctx.prec, 4 * ctx.prec, 4096):
        with ctx.workprec(bits), suppress(Unsettled):
            largest = max(x.abs_upper() for x in prepared(Balls(bits), V)[1].diagonal())
            return max(0, int(float(largest.log()) / math.log(2)))
    raise Unsettled("V is too nearly singular")


def _family(field: Field, K: np.ndarray, inverse: np.ndarray, finer: bool) -> np.ndarray:
    if len(K) <= CLOSED_UP_TO:
        return orthants.closed_forms(field, K)
    K, scale = unit_diagonal(K)
    if field is not FLOAT64:
        return orthant_balls.enclosures(K, field.bits - 8)
    ends = orthants.spectrum(K, inverse * np.outer(scale, scale))
    return orthants.by_path(K, *ends, orthants.nodes_for(*ends, 58 if finer else 46, len(K)))


def families(field: Field, V: np.ndarray, finer: bool = False) -> Families:
    """In balls, enclosures. In float64, `finer` gives the second of two orders of the rule."""
    R, K, _ = prepared(field, V)
    return Families(_family(field, K, R, finer), _family(field, R, K, finer))
