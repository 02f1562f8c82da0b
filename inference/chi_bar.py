"""The chi-bar-squared distribution and its two studentized forms, over arrays of float64."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special, stats

from conecheck.derivations.language.errors import AccuracyWarning, InputError
from conecheck.inference.mixtures import f_bar_tail, in_arb, ratio_tail

Floats = Any  # An array of float64, or one float64 for one number.
STATISTICS = ("f-bar", "e-bar")
UNDERFLOW = 1e-280
POOR = 1e-6  # A relative error that calls for a warning.


def _floats(x: ArrayLike) -> NDArray[np.float64]:
    try:
        return np.asarray(x, dtype=float)
    except (TypeError, ValueError):
        raise InputError("expected a number, or an array of numbers") from None


def _least(holds: Callable[[np.ndarray], np.ndarray], shape: tuple, top: float) -> np.ndarray:
    """The least float from 0 to `top` that passes. Floats are in the order of their bits."""
    low, high = np.full(shape, -1), np.full(shape, top).view(np.int64)
    while (high - low > 1).any():
        middle = np.asarray(high - (high - low) // 2)
        passes = holds(middle.view(float))
        low, high = np.where(passes, low, middle), np.where(passes, middle, high)
    return high.view(float)


class ChiBar:
    """The distribution of a statistic T, as `conecheck.chibar` gives it.

    Its methods are those of a frozen distribution of `scipy.stats`, and take arrays. With r = 0,
    T is exactly 0 with the probability w_0. So `sf(0)` is 1 - w_0, while `pvalue(0)` is 1.

    Attributes
    ----------
    weights : ndarray
        w_0, ..., w_p.
    r : int
        Term j has j + r degrees of freedom.
    df : float
        Those of the estimated variance, or inf.
    statistic : str
        "f-bar" or "e-bar".
    """

    def __init__(
        self, weights: np.ndarray, errors: np.ndarray, r: int, df: float, statistic: str
    ) -> None:
        self.weights: NDArray[np.float64] = weights
        self.weights.flags.writeable = False
        self.r: int = r
        self.df: float = df
        self.statistic: str = statistic
        j = np.arange(len(weights))
        # The terms that have a density, and the mass of the one that has none.
        self._j = j[(j + r > 0) & (weights + errors > 0)]
        self._w, self._errors = weights[self._j], errors[self._j]
        self._atom = 0.0 if r else float(weights[0])
        self._terms = self._term(self._j)

    def __repr__(self) -> str:
        listed = ", ".join(f"{w:.6g}" for w in self.weights)
        estimated = "" if math.isinf(self.df) else f", df={self.df:g}, statistic={self.statistic!r}"
        return f"chibar(weights=[{listed}], r={self.r}{estimated})"

    def _rest(self, j: Any) -> Any:
        """The degrees of freedom that are left in the denominator of E-bar^2."""
        return self.df + len(self.weights) - 1 - j

    def _term(self, j: np.ndarray) -> Any:
        if math.isinf(self.df):
            return stats.chi2(j + self.r)
        if self.statistic == "e-bar":
            return stats.beta((j + self.r) / 2, self._rest(j) / 2)
        return stats.betaprime((j + self.r) / 2, self.df / 2, scale=self.df)

    @np.errstate(all="ignore")
    def _above(self, t: np.ndarray) -> np.ndarray:
        return np.where(t < 0, 1, np.minimum(self._terms.sf(t[..., None]) @ self._w, 1))

    @np.errstate(all="ignore")
    def _below(self, t: np.ndarray) -> np.ndarray:
        total = self._atom + self._terms.cdf(t[..., None]) @ self._w
        return np.where(t < 0, 0, np.where(t >= self.support()[1], 1, np.minimum(total, 1)))

    def _check_weights(self, t: np.ndarray, side: str) -> None:
        """A far tail rests on the outer weights, which a large V may leave with few digits."""
        if (self._errors <= POOR * self._w).all():
            return
        logs = getattr(self._terms, side)(t[..., None])
        with np.errstate(all="ignore"):
            terms = np.exp(logs - logs.max(axis=-1, keepdims=True))
        is_poor = (terms @ self._errors > POOR * (terms @ self._w)) | np.isinf(logs).all(axis=-1)
        if (is_poor & (t > 0) & np.isfinite(t)).any():
            message = "so far out, the weights of this V may give fewer than six digits"
            warnings.warn(message, AccuracyWarning, stacklevel=3)

    def sf(self, t: ArrayLike) -> Floats:
        """P(T > t)."""
        self._check_weights(t := _floats(t), "logsf")
        return self._above(t)[()]

    def pvalue(self, t: ArrayLike) -> Floats:
        """P(T >= t), which is the p-value of an observed t. It differs from `sf` only at 0."""
        return np.where(_floats(t) <= 0, 1.0, self.sf(t))[()]

    def cdf(self, t: ArrayLike) -> Floats:
        """P(T <= t)."""
        self._check_weights(t := _floats(t), "logcdf")
        return self._below(t)[()]

    def _far_logsf(self, t: float) -> float:
        with in_arb():
            tails = [
                ratio_tail(t, 1 - t, j + self.r, self._rest(j))
                if self.statistic == "e-bar"
                else f_bar_tail(t, j + self.r, self.df)
                for j in self._j.tolist()
            ]
            return float((self._w @ np.array(tails)).log())

    @np.errstate(divide="ignore")
    def logsf(self, t: ArrayLike) -> Floats:
        """The logarithm of `sf`, also where that is too small for float64."""
        t, p = _floats(t), np.asarray(self.sf(t))
        logs = np.where(p > 0.5, np.log1p(-self._below(t)), np.log(p))
        is_far = (p < UNDERFLOW) & (t < self.support()[1])
        logs[is_far] = [self._far_logsf(x) for x in t[is_far].tolist()]
        return logs[()]

    @np.errstate(divide="ignore")
    def logcdf(self, t: ArrayLike) -> Floats:
        """The logarithm of `cdf`."""
        p = self.cdf(t)
        return np.where(p > 0.5, np.log1p(-self._above(_floats(t))), np.log(p))[()]

    @np.errstate(all="ignore")
    def logpdf(self, t: ArrayLike) -> Floats:
        """The logarithm of `pdf`."""
        logs = self._terms.logpdf((t := _floats(t))[..., None])
        return np.where(np.isinf(t), -np.inf, special.logsumexp(logs, axis=-1, b=self._w))[()]

    def pdf(self, t: ArrayLike) -> Floats:
        """The density. It leaves out the mass at 0, so that its integral is `sf(0)`."""
        return np.exp(self.logpdf(t))

    def _quantile(self, below: np.ndarray, above: np.ndarray) -> Floats:
        """From the chances on its two sides. The smaller is the one that was not rounded."""
        top, is_low = self.support()[1], below < above
        low, high = below[is_low], above[~is_low]
        t = np.empty(below.shape)
        t[is_low] = _least(lambda x: self._below(x) >= low, low.shape, top)
        t[~is_low] = _least(lambda x: self._above(x) <= high, high.shape, top)
        t[below <= self._atom], t[above == 0] = 0, top
        t[~((below >= 0) & (above >= 0))] = np.nan
        self._check_weights(t[is_low], "logcdf")
        self._check_weights(t[~is_low], "logsf")
        return t[()]

    def isf(self, q: ArrayLike) -> Floats:
        """The least t with P(T > t) <= q: the critical value at the level q."""
        return self._quantile(np.asarray(1 - _floats(q)), _floats(q))

    def ppf(self, q: ArrayLike) -> Floats:
        """The least t with P(T <= t) >= q."""
        return self._quantile(_floats(q), np.asarray(1 - _floats(q)))

    def median(self) -> float:
        return float(self.ppf(0.5))

    def interval(self, confidence: ArrayLike) -> tuple[Floats, Floats]:
        """The two quantiles that leave at most half of 1 - confidence on each side."""
        if ((level := _floats(confidence)) < 0).any() or (level > 1).any():
            raise InputError("confidence must be from 0 to 1")
        return self.ppf((1 - level) / 2), self.isf((1 - level) / 2)

    def support(self) -> tuple[float, float]:
        return 0.0, 1.0 if self.statistic == "e-bar" else math.inf

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Floats:
        """Random draws. `random_state` is a seed, or one of NumPy's generators."""
        is_legacy = isinstance(random_state, np.random.RandomState)
        rng = random_state if is_legacy else np.random.default_rng(random_state)
        j = np.asarray(rng.choice(len(self.weights), size, p=self.weights / self.weights.sum()))
        draws, is_positive = np.zeros(j.shape), j + self.r > 0
        if is_positive.any():
            draws[is_positive] = self._term(j[is_positive]).rvs(random_state=rng)
        return draws[()]

    def moment(self, order: int) -> float:
        """The mean of T^order."""
        if not isinstance(order, int | np.integer) or order < 0:
            raise InputError("the order of a moment is a whole number, 0 or more")
        if order == 0:
            return 1.0
        if self.statistic == "f-bar" and self.df <= 2 * order:
            return math.inf
        u, twice = self._j + self.r, 2.0 * np.arange(order)[:, None]
        if self.statistic == "e-bar":
            divisors = u + self._rest(self._j) + twice
        else:
            divisors = 1 - (twice + 2) / self.df
        return float(((u + twice) / divisors).prod(axis=0) @ self._w)

    def mean(self) -> float:
        return self.moment(1)

    def var(self) -> float:
        if math.isinf(self.moment(2)):
            return math.inf
        mean, (means, variances) = self.mean(), self._terms.stats("mv")
        return float((variances + (means - mean) ** 2) @ self._w + self._atom * mean**2)

    def std(self) -> float:
        return math.sqrt(self.var())

    def stats(self, moments: str = "mv") -> Any:
        """Any of the mean "m", the variance "v", the skewness "s" and the excess kurtosis "k"."""
        m, v, second, third = self.mean(), self.var(), self.moment(2), self.moment(3)
        found = {
            "m": m,
            "v": v,
            "s": (third - 3 * m * v - m**3) / v**1.5,
            "k": (self.moment(4) - 4 * m * third + 6 * m**2 * second - 3 * m**4) / v**2 - 3,
        }
        chosen = tuple(x for letter, x in found.items() if letter in moments)
        return chosen[0] if len(chosen) == 1 else chosen
