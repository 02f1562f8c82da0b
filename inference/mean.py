"""CSW's tests that a mean vector is 0, against a mean with no negative entry."""

from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy.special import stdtr

from conecheck.derivations.csw import cone
from conecheck.derivations.language.distributions import chi2_sf, f_sf
from conecheck.derivations.language.errors import InputError, PrecisionError
from conecheck.derivations.language.vectors import inverse_sqrt
from conecheck.inference import diagnostics
from conecheck.inference.endpoints import HIGHER_IS_BETTER
from conecheck.inference.models.fits import project
from conecheck.inference.regression import Simulation, share
from conecheck.inference.results import Analysis, ComputedTest, by_formula, by_tail, counted
from conecheck.numerics import arguments
from conecheck.numerics.backends.values import deep
from conecheck.numerics.engines import sign_flips
from conecheck.numerics.engines.cone.families import unit_diagonal
from conecheck.numerics.evaluate import approximate
from conecheck.numerics.evaluator.estimate import Estimate
from conecheck.numerics.floats import value

ALL_FLIPS_UP_TO = 17
FLIPS = 20_000
FLIPPED_ENTRIES = 2 * 10**9


class Covariance:
    """A checked covariance matrix, with what every sample needs of it."""

    def __init__(self, given: object, p: int, other: str = "the data") -> None:
        values = arguments.bind(cone.weights, {"V": given})
        self.exact = values[cone.V]
        self.V = np.array(approximate(cone.V, values))
        if len(self.V) != p:
            raise InputError(
                f"the matrix is {len(self.V)} by {len(self.V)}, "
                f"but there are {p} variables in {other}"
            )
        if not (np.isfinite(self.V).all() and self.V.diagonal().min() > 0):
            raise PrecisionError("the matrix is beyond the range of float64; rescale it")
        if np.linalg.cond(unit_diagonal(self.V)[0]) > 1e15:
            raise PrecisionError("the matrix is too nearly singular for float64")

    @cached_property
    def root(self) -> np.ndarray:
        """V^(-1/2). The iteration that finds it wants a matrix whose size is near 1."""
        scale = Fraction(2) ** round(np.log2(self.V.diagonal()).mean() / 2)
        near_one = deep(lambda x: x / scale**2, self.exact)
        root = np.array(approximate(inverse_sqrt(cone.V), {cone.V: near_one})) / float(scale)
        rounding = 1e-13 * np.abs(root) @ np.abs(self.V) @ np.abs(root)
        if not (np.abs(root @ self.V @ root - np.eye(len(root))) <= 1e-13 + rounding).all():
            raise PrecisionError("the variances in the matrix are too far apart; rescale them")
        return root

    @cached_property
    def chances(self) -> np.ndarray:
        return value("follmann.choice", V=self.exact)


def _permutation(X: np.ndarray, seed: int) -> Estimate:
    """All 2^n flips for a small sample; else random ones, a block at a time."""
    n, rng, slack = len(X), np.random.default_rng(seed), 1e-12 * np.abs(X).sum(axis=0).max()
    seen = X.sum(axis=0).max() - slack

    def extreme(most: int) -> np.ndarray:
        return sign_flips.largest_sums(X.T[:, None], sign_flips.flips(n, most, rng))[0] >= seen

    if n <= ALL_FLIPS_UP_TO:
        return counted(extreme(2**n).mean())()
    draws, block = min(FLIPS, max(200, FLIPPED_ENTRIES // (10 * n))), max(2, min(1000, 10**7 // n))
    hits = np.concatenate([extreme(block + 1)[1:] for _ in range(-(-draws // block))])
    p = (hits.sum() + 1) / (len(hits) + 1)
    return counted(p, np.sqrt(p * (1 - p) / len(hits)))()


def analyse(
    X: np.ndarray,
    names: list[str],
    covariance: Covariance,
    known: bool,
    simulation: Simulation = None,
    seed: int = 0,
) -> Analysis:
    n, p = X.shape
    if known:
        unit, df = 1.0, None
    else:
        unit, df = np.abs(X).max() or 1.0, (n - 1) * p
    Z = X / unit @ covariance.root
    z = np.sqrt(n) * Z.mean(axis=0)
    within = float(((Z - Z.mean(axis=0)) ** 2).sum())
    if not known and within <= 1e-26 * (z @ z):
        raise InputError("to estimate the constant in V, the data need two rows that differ")
    mix, gain, unmet = project(covariance.root, z)
    positive, negative = (float((z.clip(*side) ** 2).sum()) for side in ((0, None), (None, 0)))
    null, ordered = "every mean is 0", "no mean is negative, and at least one is positive"

    def cone_test(name: str, about: str, V: object, gain: float, rest: float) -> ComputedTest:
        t = gain if known else share(gain, rest + within)
        return ComputedTest(
            name,
            about,
            float(t),
            by_formula("cone.pvalue", simulation, V=V, t=t, df=df),
            null,
            ordered,
        )

    usual = float(z @ z) if known else float((n - 1) * z @ z / within)

    def follmann(name: str, about: str, direction: float) -> ComputedTest:
        if direction <= 0:
            return ComputedTest(name, about, 0.0, counted(1), null, ordered)
        significance = by_formula("follmann.pvalue", p=p, t=usual, df=df)
        return ComputedTest(name, about, usual, significance, null, ordered)

    standard = X / unit / np.sqrt(covariance.V.diagonal())
    t = np.sqrt(n) * standard.mean(axis=0) / (1 if df is None else np.sqrt(within / df))
    tests = [
        cone_test(
            "kudo" if known else "shorack", "likelihood ratio test", covariance.exact, gain, unmet
        ),
        cone_test("tgg", "Tang-Gnecco-Geller test", np.eye(p), positive, negative),
        follmann("follmann", "the usual test, if the means have a positive sum", X.sum()),
        follmann("follmann-modified", "the same for the whitened means", z.sum()),
        ComputedTest(
            "boyett-shuster",
            "sign flips of the largest standardised mean",
            t.max(),
            lambda: _permutation(standard, seed),
            "each row is symmetric about 0",
            "some mean is positive",
        ),
        ComputedTest(
            "chi2" if known else "f",
            "the usual test, which ignores the signs",
            usual,
            by_tail(chi2_sf, usual, p) if df is None else by_tail(f_sf, usual, p, df),
            null,
            "some mean is not 0",
        ),
    ]
    rows = zip(names, X.mean(axis=0), mix * unit / np.sqrt(n), strict=True)
    first, second = covariance.chances
    notes = []
    if abs(first - second) > 1e-12:
        preferred = "follmann" if first > second else "follmann-modified"
        notes.append(f"Of Follmann's two tests, CSW's rule prefers {preferred} for this V.")
    knowledge = "known" if known else "known up to a constant"
    analysis = Analysis(
        f"One-sided tests of a mean vector, V {knowledge}",
        tests,
        {
            "estimates": [
                {"column": name, "mean": mean, "restricted": held} for name, mean, held in rows
            ]
        },
        notes,
        int(np.clip(15 - np.log10(np.linalg.cond(covariance.root)), 1, 12)),
    )
    diagnostics.warn_of_opposite(analysis, names, stdtr(df or np.inf, t), HIGHER_IS_BETTER)
    return analysis
