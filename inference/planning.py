"""Exact power and sample size, beside the test that ignores the signs."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from mpmath import mpf
from scipy import special

from conecheck.derivations.csw import tgg
from conecheck.derivations.language.distributions import chi2_isf, ncx2_sf
from conecheck.derivations.language.errors import InputError
from conecheck.inference import cone_powers
from conecheck.inference.mixtures import OFFER, Simulation
from conecheck.inference.models import elimination
from conecheck.inference.models.cones import Cone
from conecheck.inference.results import by_formula, by_tail, check_sigma
from conecheck.numerics.engines.polyhedra import draws
from conecheck.numerics.evaluate import approximate
from conecheck.numerics.evaluator.estimate import Estimate
from conecheck.numerics.inputs.exact import exact

MAX_DEGREES = 10**7
MAX_NONCENTRALITY = 1000
MAX_SIZE = 10**15
FAR = 8.5  # A normal, or a chi beyond the root of its df, passes this with a chance below 3e-16.
SURE = 1e-15


@dataclass(frozen=True)
class Faces:
    """Dependent inequalities. Each is a row of `combinations`, times those that are chosen."""

    chosen: list[int]
    combinations: np.ndarray
    cone: Cone

    @classmethod
    def of(cls, cone: Cone) -> "Faces | None":
        if cone.is_simplicial:
            return None
        table, chosen = elimination.echelon(cone.rows.T)
        return cls(chosen, table.T.astype(float), cone)


@dataclass(frozen=True)
class Study:
    """With the sample size n, the estimate is N(sqrt(n) theta, V).

    The alternative is that theta, or else each of its `faces`, is not negative. `df(n)` is the
    degrees of freedom for the variance, or None if that is known. The first of the `tests` is the
    likelihood ratio test, and the last is the usual one.
    """

    title: str
    unit: str
    V: np.ndarray
    theta: np.ndarray
    df: Callable[[int], int | None]
    tests: dict[str, str]
    notes: tuple[str, ...] = ()
    faces: Faces | None = None
    simulation: Simulation = None

    @cached_property
    def noncentrality(self) -> float:
        """That of the usual test, at n = 1."""
        return float(self.theta @ np.linalg.solve(self.V, self.theta))

    @property
    def is_in_alternative(self) -> bool:
        if self.faces is None:
            return bool((self.theta >= 0).all())
        terms = self.faces.combinations * self.theta
        return bool((terms.sum(axis=1) >= -1e-14 * np.abs(terms).sum(axis=1)).all())

    @cached_property
    def least_size(self) -> int:
        """The least n that leaves a degree of freedom."""
        n = 1
        while (df := self.df(n)) is not None and df < 1:
            n += 1
        return n

    @cached_property
    def _whitened(self) -> tuple[np.ndarray, np.ndarray]:
        """The cone's unit normals and the mean, where the estimate has the covariance I."""
        root = np.linalg.cholesky(self.V)
        normals = root if self.faces is None else self.faces.combinations @ root
        return normals / np.linalg.norm(normals, axis=1)[:, None], np.linalg.solve(root, self.theta)

    @cached_property
    def _own_engine(self) -> cone_powers.Exact | cone_powers.Simulated | None:
        """For the likelihood ratio test, where the formula `cone.power` does not serve."""
        if self.simulation is not None:
            return cone_powers.Simulated(*self._whitened, *self.simulation)
        if self.faces is None:
            return None
        return cone_powers.Exact(*self._whitened, self.faces.cone.pieces)

    def _limit(self, formula: str) -> tuple[float, float]:
        """For n = 1: the length of the mean's projection on the test's cone, and the mean of the
        standardised sum that must be positive, which is infinite if there is none."""
        whole = math.sqrt(self.noncentrality)
        if formula == "cone.power" and not self.is_in_alternative:
            normals, mean = self._whitened
            return float(np.linalg.norm(draws.split(normals, mean[None])[0])), math.inf
        if formula in ("", "cone.power"):
            return whole, math.inf
        if formula == "follmann.power":
            return whole, self.theta.sum() / math.sqrt(self.V.sum())
        eta = approximate(tgg.eta, {tgg.V: exact(self.V), tgg.theta: exact(self.theta)})
        if formula == "tgg.power":
            return float(np.linalg.norm(np.clip(eta, 0, None))), math.inf
        return whole, sum(eta) / math.sqrt(len(eta))

    def _far_out(self, formula: str, n: int, alpha: float) -> Estimate | None:
        """The power, where the statistic is all but sure to pass even the usual test's bound.

        Its numerator is at least the square of one normal, along the mean's projection. The other
        directions are at worst all in its denominator.
        """
        df, p, lam = self.df(n), len(self.V), n * self.noncentrality
        if alpha >= 0.5 or lam < FAR**2:
            return None
        along, sum_mean = (math.sqrt(n) * x for x in self._limit(formula))
        if df is None:
            needed = math.sqrt(special.chdtri(p, alpha))
        else:
            capped = min(df, MAX_DEGREES)  # The quantile of F falls as df rises.
            share = special.betaincinv(capped / 2, p / 2, alpha)
            across = math.sqrt(max(lam - along**2, 0))
            odds = (1 - share) / max(share, 1e-200) * capped / df
            needed = math.sqrt(odds) * (math.sqrt(df + p) + across + FAR)
        if along - FAR < needed or sum_mean < -4:
            return None
        error = SURE if sum_mean > FAR else SURE * along  # The sum may have cancelled.
        return Estimate(mpf(special.ndtr(sum_mean)), mpf(error), "converged")

    def power(self, test: str, n: int, alpha: float) -> Estimate:
        df, theta, p = self.df(n), np.sqrt(n) * self.theta, len(self.V)
        formula, lam = self.tests[test], n * self.noncentrality
        if n < 1 or (df is not None and df < 1):
            raise InputError(f"{n} {self.unit} leave no degrees of freedom for the variance")
        if (found := self._far_out(formula, n, alpha)) is not None:
            return found
        if formula == "cone.power" and self._own_engine:
            return self._own_engine.power(n, df, alpha)
        if formula == "cone.power" and lam > MAX_NONCENTRALITY:
            raise InputError(
                f"the noncentrality is past the limit of {MAX_NONCENTRALITY}, "
                f"and the power is not plainly 1. {OFFER}"
            )
        if formula:
            return by_formula(formula, V=self.V, theta=theta, alpha=alpha, df=df)()
        if df is None:
            return by_tail(lambda a, p, lam: ncx2_sf(chi2_isf(a, p), p, lam), alpha, p, lam)()
        return by_formula("hillier.f_power", k=p, m=df, alpha=alpha, lam=lam)()

    def is_within_limits(self, test: str, n: int, alpha: float) -> bool:
        if (self.df(n) or 0) <= MAX_DEGREES and n * self.noncentrality <= MAX_NONCENTRALITY:
            return True
        return self._far_out(self.tests[test], n, alpha) is not None

    def size(self, test: str, target: float, alpha: float) -> int | None:
        """The least n with this power, or None if the search passes the limits first."""
        if not alpha < target < 1:
            raise InputError(f"power = {target} violates alpha < power < 1")
        if not (self.is_in_alternative and self.theta.any()):
            raise InputError(
                "the effect must lie in the alternative: in the stated order, and not 0"
            )
        low = self.least_size - 1  # A size that is too small.
        high = max(low + 1, int(4 / max(self.noncentrality, 4 / MAX_SIZE)))
        while high <= MAX_SIZE and self.is_within_limits(test, high, alpha):
            if self.power(test, high, alpha).value >= target:
                while high - low > 1:
                    middle = (low + high) // 2
                    if self.power(test, middle, alpha).value >= target:
                        high = middle
                    else:
                        low = middle
                return high
            low, high = high, 2 * high
        return None


def regression(V: np.ndarray, gamma: np.ndarray, sigma: float, free: int) -> Study:
    """V is the covariance of the estimate of gamma from one row, and `free` counts coefficients."""
    check_sigma(sigma)
    return Study(
        "Constrained regression",
        "rows",
        (V + V.T) / 2,
        gamma / sigma,
        lambda n: n - free,
        {"lr": "cone.power", "f": ""},
    )


def mean(V: np.ndarray, theta: np.ndarray, known: bool) -> Study:
    rivals = {
        "tgg": "tgg.power",
        "follmann": "follmann.power",
        "follmann-modified": "follmann.modified_power",
    }
    tests = {"kudo" if known else "shorack": "cone.power", **rivals, "chi2" if known else "f": ""}
    return Study(
        "One-sided tests of a mean vector",
        "rows",
        V,
        theta,
        lambda n: None if known else (n - 1) * len(V),
        tests,
    )


def order(
    means: np.ndarray, sigma: float, D: np.ndarray, allocation: np.ndarray, faces: Faces | None
) -> Study:
    """Group i has n times allocation[i] observations. The rows of D are the order's differences."""
    check_sigma(sigma)
    if faces is not None:
        D = D[faces.chosen]
    unit = "observations a group" if (allocation == 1).all() else "times the allocation"
    return Study(
        "Ordered means",
        unit,
        D / allocation @ D.T,
        D @ means / sigma,
        lambda n: n * int(allocation.sum()) - len(means),
        {"bartholomew": "cone.power", "f": ""},
        faces=faces,
    )
