"""The likelihood ratio test's power on the cone {z: normals @ z >= 0}, for z ~ N(sqrt(n) mean, I).

Chances add over the pieces of a cone as its weights do; see `engines.polyhedra.pieces`. Each piece
gives a mixture of pairs of chi-squareds, with u degrees of freedom in the projection and v in the
residual. If the mean is multiplied by t, the weight of (u, v) in d dimensions is multiplied by
t^(u + v - d) exp((1 - t^2) lam / 2). So one table serves every smaller sample.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from flint import ctx
from mpmath import mpf
from scipy import special
from scipy.linalg import toeplitz
from scipy.optimize import brentq

from conecheck.derivations.language.errors import InputError, PrecisionError
from conecheck.inference.mixtures import OFFER, in_arb
from conecheck.numerics.engines.cone import power, weights
from conecheck.numerics.engines.polyhedra import draws
from conecheck.numerics.engines.polyhedra.pieces import Piece
from conecheck.numerics.evaluator.estimate import Estimate
from conecheck.numerics.progress import steps

NONCENTRALITIES = (40, 100, 300, 1000)  # Those at which a table is made.
MAX_FACES = 2**17  # Of all the pieces together.
NEGLIGIBLE = 1e-24  # A weight whose tail is not computed.
LEFT_OUT = 2.0**-52  # The weight that a piece's table may miss.
BATCHES = 20


def _exceeds(x: float, u: Any, v: Any, df: int | None) -> Any:
    """P(chi2_u > x) or, with df, P(chi2_u / chi2_(v + df) > x)."""
    if df is None:
        return special.gammaincc(u / 2, x / 2)
    if x < 1:
        return special.betaincc(u / 2, (v + df) / 2, x / (1 + x))
    return special.betainc((v + df) / 2, u / 2, 1 / (1 + x))


def _critical(w: np.ndarray, df: int | None, alpha: float) -> float:
    """On the scale of `_exceeds`, for the null weights w."""
    j = np.arange(1, len(w))

    def excess(log_x: float) -> float:
        return float(w[1:] @ _exceeds(math.exp(log_x), j, j[-1] - j, df)) / alpha - 1

    if not excess(-700) > 0 > excess(700):
        raise InputError(f"alpha = {alpha} has no critical value: it must be below 1 - w_0")
    return math.exp(brentq(excess, -700, 700, xtol=1e-15, maxiter=500))


def _piece_table(normals: np.ndarray, mean: np.ndarray, finer: bool) -> np.ndarray:
    """The weights by u and v. The directions that the piece leaves free add to u."""
    m, d = normals.shape
    found = power.in_one_table(normals @ normals.T, normals @ mean, finer)
    free = np.linalg.qr(normals.T, mode="complete").Q[:, m:].T @ mean
    half, i = free @ free / 2, np.arange(power.terms_needed(float(mean @ mean), d) // 2)
    added = np.zeros(d - m + 2 * len(i) + found.inside.shape[1])
    added[d - m + 2 * i] = np.exp(special.xlogy(i, half) - half - special.gammaln(i + 1))
    convolution = toeplitz(added, np.zeros(found.inside.shape[1]))
    return (convolution @ found.inside.T) @ found.outside


@dataclass
class Exact:
    normals: np.ndarray
    mean: np.ndarray
    pieces: Sequence[Piece] | None
    _tables: dict[float, np.ndarray] = field(default_factory=dict)

    def _affordable(self) -> Sequence[Piece]:
        if self.pieces is None or sum(2 ** len(piece) for piece in self.pieces) > MAX_FACES:
            q, d = self.normals.shape
            raise InputError(
                f"the exact power on a cone of {q} faces in {d} dimensions is past the limit. "
                f"{OFFER}"
            )
        return self.pieces

    def _table(self, lam: float) -> np.ndarray:
        """Three layers: by the finer rule, by the coarser, and the error that rounding may add."""
        d, length = len(self.mean), np.linalg.norm(self.mean)
        mean = self.mean / length * math.sqrt(lam) if length else math.sqrt(lam) * np.eye(d)[0]
        size = d + power.terms_needed(lam, d)
        total = np.zeros((3, size, size))
        for piece in steps(self._affordable(), "piece"):
            rows = self.normals[list(piece)]
            fine, coarse = (_piece_table(rows, mean, x)[:size, :size] for x in (True, False))
            part = total[:, : fine.shape[0], : fine.shape[1]]
            part[:2] += (-1) ** (d - len(piece)) * np.array([fine, coarse])
            part[2] += (1e-14 + weights.rounding_error(rows @ rows.T)) * np.abs(fine)
        return total

    def power(self, n: int, df: int | None, alpha: float) -> Estimate:
        d, lam = len(self.mean), n * float(self.mean @ self.mean)
        top = next((x for x in (*self._tables, *NONCENTRALITIES) if x >= lam), None)
        if top is None:
            raise InputError(f"the noncentrality is past the limit of 1000. {OFFER}")
        if top not in self._tables:
            with in_arb(), ctx.workprec(200):
                self._tables[top] = self._table(top)
        table, j = self._tables[top], np.arange(d + 1)
        u, v = np.meshgrid(*map(np.arange, table.shape[1:]), indexing="ij")
        mixture = table * np.exp(
            special.xlogy((u + v - d).clip(0) / 2, lam / top) + (top - lam) / 2
        )
        counts = (u > 0) & (np.abs(mixture[0]) > NEGLIGIBLE)
        null = table[:2, j, d - j] * math.exp(top / 2)
        fine, coarse = (_exceeds(_critical(w, df, alpha), u[counts], v[counts], df) for w in null)
        p, other, rounding = (mixture[:, counts] * np.array([fine, coarse, fine])).sum(axis=1)
        error = abs(p - other) + rounding + 1e-13 * p + LEFT_OUT * len(self._affordable())
        if not error < p / 10:
            raise PrecisionError(f"the power is below {p + error:.1g}, too small for float64")
        return Estimate(mpf(min(p, 1)), mpf(error), "converged")


@dataclass
class Simulated:
    """Every sample size has the same draws, so that the power rises smoothly with it."""

    normals: np.ndarray
    mean: np.ndarray
    count: int
    seed: int

    @cached_property
    def _dimensions(self) -> np.ndarray:
        return draws.dimensions(self.normals, self.count, np.random.default_rng([self.seed, 0]))

    def power(self, n: int, df: int | None, alpha: float) -> Estimate:
        rng = np.random.default_rng([self.seed, 1])
        inside, outside = draws.squares(self.normals, math.sqrt(n) * self.mean, self.count, rng)

        def rate(part: slice) -> float:
            """The estimated variance is integrated out."""
            counts = np.bincount(self._dimensions[part], minlength=len(self.mean) + 1)
            x = _critical(counts / counts.sum(), df, alpha)
            if df is None:
                return float(np.mean(inside[part] > x))
            return float(special.chdtr(df, (inside[part] / x - outside[part]).clip(0)).mean())

        batches = [rate(slice(i, None, BATCHES)) for i in range(BATCHES)]
        error = max(np.std(batches, ddof=1) / math.sqrt(BATCHES), 1 / self.count)
        return Estimate(mpf(rate(slice(None))), mpf(error), "simulated")
