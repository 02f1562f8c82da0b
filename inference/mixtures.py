"""The null distributions of the tests on a cone, which are mixtures with the cone's weights.

The weights are found once, in float64 and with their errors, and the tails in Arb. A p-value that
this leaves with too few digits is computed again: from weights whose errors are better known, and
then from weights in Arb, where those are affordable.
These are the sums of `cone.pvalue` and `cone.f_pvalue`, for any polyhedral cone.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import arb, ctx
from mpmath import mp, mpf

from conecheck.derivations.language.errors import InputError, PrecisionError
from conecheck.inference.models.cones import Cone
from conecheck.inference.models.triangulation import MAX_ORTHANTS, MAX_PIECES, work
from conecheck.numerics.backends import ball_tails
from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.engines.cone.number_arrays import FLOAT64
from conecheck.numerics.engines.cone.weights import MAX_BALLS, MAX_FLOAT64
from conecheck.numerics.engines.polyhedra import draws, partial_orders, pieces
from conecheck.numerics.evaluate import PRECISION_LOCK
from conecheck.numerics.evaluator.estimate import Estimate

Simulation = tuple[int, int] | None  # The draws and the seed.
BITS = 80
GOOD = 1e-12  # The relative error that is sought,
POOR = 1e-6  # that for which more time is spent,
USELESS = 1e-3  # and that which is refused.
MAX_CAREFUL_WORK = (
    2**11
)  # Orthant probabilities in Arb, for a p-value that is neither good nor poor.
OFFER = "For a seeded estimate with its standard error, use `--simulate DRAWS` or `simulate=`"


@contextmanager
def in_arb() -> Iterator[None]:
    with PRECISION_LOCK, ctx.workprec(BITS), np.errstate(all="ignore"):
        try:
            yield
        except Unsettled as trouble:
            raise PrecisionError(str(trouble)) from None


def _estimate(ball: arb) -> Estimate:
    if not ball.is_finite():
        raise PrecisionError("the p-value could not be computed")
    with mp.workprec(2 * BITS):
        value, radius = (mp.ldexp(*map(int, x.man_exp())) for x in (ball.mid(), ball.rad()))
    return Estimate(min(value, mpf(1)), radius, "converged")


def ratio_tail(top: float, bottom: float, u: int, v: float) -> arb:
    """P(chi2_u / chi2_v > top / bottom), for a positive top."""
    if u == 0:
        return arb(0)
    whole = arb(top) + arb(bottom)
    return ball_tails.beta_ratio(bottom / whole, top / whole, arb(v) / 2, arb(u) / 2)


def f_bar_tail(t: float, u: int, df: float) -> arb:
    """P(chi2_u / s^2 > t), where s^2 has df degrees of freedom."""
    if u and math.isinf(df):
        return ball_tails.gamma_sf(arb(t) / 2, arb(u) / 2)
    return ratio_tail(t, df, u, df)


def f_p_value(total: float, u: int, df: float) -> Estimate:
    """For the usual test, whose sum of squares is `total`."""
    with in_arb():
        return _estimate(f_bar_tail(total, u, df) if total > 0 else arb(1))


def t_p_value(t: float, df: float) -> Estimate:
    with in_arb():
        half = (f_bar_tail(t * t, 1, df) if t * t > 0 else arb(1)) / 2
        return _estimate(half if t > 0 else 1 - half)


def affordable_pieces(cone: Cone) -> list[pieces.Piece]:
    found = cone.pieces
    if found is None:
        raise InputError(
            f"a cone of {cone.inequalities} faces in {cone.dimension} dimensions is past the limit "
            f"of {MAX_PIECES} pieces and {MAX_ORTHANTS} orthant probabilities. {OFFER}"
        )
    return found


def _is_within(ball: arb, relative_error: float) -> bool:
    return bool(ball.rad() <= relative_error * ball.mid())


@dataclass
class Mixture:
    """For the cone {z: normals @ z >= 0}, where z is standard normal.

    `sizes` are those of the groups, if the cone is an order of independent means.
    """

    cone: Cone
    normals: np.ndarray
    simulation: Simulation = None
    sizes: np.ndarray | None = None

    @cached_property
    def _by_lower_sets(self) -> np.ndarray | None:
        A = self.cone.A
        named = A.any(axis=0)
        if self.sizes is None or self.cone.is_simplicial or named.sum() > self.cone.dimension + 1:
            return None
        pairs = [(int(row.argmin()), int(row.argmax())) for row in A[:, named]]
        sets = partial_orders.lower_sets(int(named.sum()), pairs)
        return None if sets is None else partial_orders.weights(self.sizes[named], sets)

    def _in_float64(self, quick: bool) -> np.ndarray:
        with in_arb():
            if self._by_lower_sets is not None:
                return self._by_lower_sets
            parts = affordable_pieces(self.cone)
            try:
                return pieces.weights(FLOAT64, self.normals, parts, quick)
            except InputError:  # The engine's words are about a formula's V.
                raise InputError(
                    f"{self.cone.inequalities} inequalities whose estimates are correlated are "
                    f"too many for exact weights; the limit is {MAX_FLOAT64}. {OFFER}"
                ) from None

    @cached_property
    def _quick_weights(self) -> np.ndarray:
        return self._in_float64(quick=True)

    @cached_property
    def weights(self) -> np.ndarray:
        """As balls, from float64."""
        return self._in_float64(quick=False)

    @cached_property
    def _careful_weights(self) -> np.ndarray:
        return pieces.weights(pieces.CAREFUL, self.normals, affordable_pieces(self.cone))

    def _is_worth_care(self, p: arb) -> bool:
        if _is_within(p, GOOD) or self.cone.pieces is None:
            return False
        most = MAX_CAREFUL_WORK if _is_within(p, POOR) else 2 ** (MAX_BALLS + 1)
        return work(self.cone.pieces) <= most

    @cached_property
    def _dimensions(self) -> np.ndarray:
        assert self.simulation is not None
        count, seed = self.simulation
        return draws.dimensions(self.normals, count, np.random.default_rng(seed))

    def _simulated(self, tails: np.ndarray) -> Estimate:
        """A weight that no draw has hit is not known to be 0, so the error has a floor."""
        count, largest = len(self._dimensions), max(_estimate(tail).value for tail in tails)
        scaled = np.array([float(_estimate(tail).value / largest) for tail in tails])
        drawn = scaled[self._dimensions]
        error = max(drawn.std(ddof=1) / math.sqrt(count), np.ptp(scaled) / count)
        return Estimate(largest * float(drawn.mean()), largest * float(error), "simulated")

    def p_value(self, statistic: float, tail: Callable[[int], arb]) -> Estimate:
        """`tail(j)` is the p-value, given that the projection is on a face of dimension j."""
        with in_arb():
            if statistic <= 0:
                return _estimate(arb(1))
            tails = np.array([tail(j) for j in range(self.cone.dimension + 1)])
            if self.simulation is not None:
                return self._simulated(tails)
            p = self._quick_weights @ tails
            if not _is_within(p, GOOD):
                p = self.weights @ tails
            if self._is_worth_care(p):
                p = self._careful_weights @ tails
            if not _is_within(p, USELESS):
                raise PrecisionError(f"float64 cannot give the weights of this cone. {OFFER}")
            return _estimate(p)
