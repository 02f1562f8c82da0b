"""Notes for data that plainly break the assumptions of the tests."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc, fdtrc

from conecheck.derivations.language.errors import shorten
from conecheck.inference.models.fits import Fit
from conecheck.inference.results import Analysis

PLAIN = 0.001  # The p-value under which the spread is said to vary,
MARKED = 0.2  # if it does so by this much of its mean. A large sample shows any difference.
STRONG = 0.01  # The chance of a warning of an opposite effect, where there is none.
BINARY = (
    "The response is 0 or 1, and so not normal. "
    "`conecheck test regression --family binomial` is made for it."
)
UNEQUAL = (
    "The variances are plainly unequal, so these p-values may be far out. "
    "`conecheck test regression --errors robust` allows for that."
)


def of_regression(X: np.ndarray, y: np.ndarray, weights: np.ndarray | None, fit: Fit) -> list[str]:
    """By Glejser's test: do the regressors explain the sizes of the residuals?"""
    if ((y == 0) | (y == 1)).all():
        return [BINARY]
    (n, k), root = X.shape, 1.0 if weights is None else np.sqrt(weights)
    sizes = np.abs(root * (y - X @ fit.beta) / fit.s)
    excess = sizes - sizes.mean()
    coordinates = (root * excess / n) @ X @ (fit.spread / fit.s) * n
    explained = coordinates @ coordinates
    rest = excess @ excess - explained
    if k < 2 or n < 3 * k or rest <= 0 or explained < n * (MARKED * sizes.mean()) ** 2:
        return []
    inflation = n / (n - k)  # Residuals are correlated, and the more so in small groups.
    F = explained / (k - 1) / (rest / (n - k)) / inflation
    return [UNEQUAL] if fdtrc(k - 1, n - k, F) < PLAIN else []


def of_groups(n: np.ndarray, means: np.ndarray, squares: np.ndarray, unit: float) -> list[str]:
    """By Bartlett's test, which needs only the groups' summaries. These are in units of `unit`."""
    if unit == 1 and np.allclose(squares, n * means * (1 - means), rtol=1e-12, atol=0):
        return [BINARY]
    varies = squares > 1e-20 * squares.max()  # Rounded data may well tie in a small group.
    df, variances = n[varies] - 1, squares[varies] / (n[varies] - 1)
    if len(df) < 2:
        return []
    total = df @ np.log(np.average(variances, weights=df) / variances)
    if total < 2 * df.sum() * MARKED**2:
        return []
    correction = 1 + ((1 / df).sum() - 1 / df.sum()) / (3 * len(df) - 3)
    return [UNEQUAL] if chdtrc(len(df) - 1, total / correction) < PLAIN else []


def warn_of_opposite(
    analysis: Analysis, names: Sequence[str], p_values: np.ndarray, remedy: str
) -> None:
    """A one-sided test is blind to the other side, against which these p-values are."""
    found = [name for name, p in zip(names, p_values, strict=True) if p * len(names) <= STRONG]
    if found:
        analysis.caveat = "there is a strong effect in the opposite direction"
        analysis.notes.append(
            f"The effect is in the opposite direction for {shorten(', '.join(found))} "
            f"(p <= {STRONG} by Bonferroni's rule), which a one-sided test cannot show. {remedy}"
        )
