"""Exact power and sample size, beside the test that ignores the signs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from conecheck.derivations.language.distributions import chi2_isf, ncx2_sf
from conecheck.derivations.language.errors import InputError
from conecheck.inference.results import by_formula, by_tail, check_sigma
from conecheck.numerics.evaluator.estimate import Estimate

MAX_DEGREES = 10**7


@dataclass(frozen=True)
class Study:
    """With the sample size n, the estimate is N(sqrt(n) theta, V).

    `df(n)` is the degrees of freedom for the variance, or None if that is known. The first of the
    `tests` is the likelihood ratio test, and the last is the usual one.
    """

    title: str
    unit: str
    V: np.ndarray
    theta: np.ndarray
    df: Callable[[int], int | None]
    tests: dict[str, str]
    notes: tuple[str, ...] = ()

    def power(self, test: str, n: int, alpha: float) -> Estimate:
        df, theta, p = self.df(n), np.sqrt(n) * self.theta, len(self.V)
        if n < 1 or (df is not None and df < 1):
            raise InputError(f"{n} {self.unit} leave no degrees of freedom for the variance")
        if self.tests[test]:
            return by_formula(self.tests[test], V=self.V, theta=theta, alpha=alpha, df=df)()
        lam = theta @ np.linalg.solve(self.V, theta)
        if df is None:
            return by_tail(lambda a, p, lam: ncx2_sf(chi2_isf(a, p), p, lam), alpha, p, lam)()
        return by_formula("hillier.f_power", k=p, m=df, alpha=alpha, lam=lam)()

    def size(self, test: str, target: float, alpha: float) -> int | None:
        """The least n with this power, or None if the search passes the limits first."""
        if not alpha < target < 1:
            raise InputError(f"power = {target} violates alpha < power < 1")
        if (self.theta < 0).any() or not self.theta.any():
            raise InputError(
                "the effect must lie in the alternative: in the stated order, and not 0"
            )
        lam = self.theta @ np.linalg.solve(self.V, self.theta)
        low = 0  # A size that is too small.
        while (df := self.df(low + 1)) is not None and df < 1:
            low += 1
        high = max(low + 1, int(4 / max(lam, 4e-15)))
        while (self.df(high) or 0) <= MAX_DEGREES and high * lam <= 1000:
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


def order(means: np.ndarray, sigma: float, tree: bool, allocation: np.ndarray) -> Study:
    """Group i has n times allocation[i] observations. The means rise, or rise from the first."""
    check_sigma(sigma)
    k = len(means)
    if k < 2 or len(allocation) != k or (allocation < 1).any() or (allocation % 1).any():
        raise InputError(
            "give at least two means, and a whole number of at least 1 for each in the allocation"
        )
    D = np.eye(k)[1:] - np.eye(k)[0] if tree else np.diff(np.eye(k), axis=0)
    unit = "observations a group" if (allocation == 1).all() else "times the allocation"
    tests = {"bartholomew": "cone.power", "f": ""}
    return Study(
        "Ordered means",
        unit,
        D / allocation @ D.T,
        D @ means / sigma,
        lambda n: n * int(allocation.sum()) - k,
        tests,
    )
