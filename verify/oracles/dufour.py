"""Dufour's bounds, from the ratios of independent sums of squares that bound T."""

import numpy as np
from scipy.special import gammaincc

from conecheck.verify.oracles.quadrature import adaptive, chi, over_chi, solve
from conecheck.verify.oracles.registry import oracle


def ratio_exceeds(T: float, gained: int, left: int) -> float:
    """P(chi2_gained / chi2_left > T)."""
    if T <= 0 or gained == 0:
        return float(T <= 0)
    return over_chi(lambda r: gammaincc(gained / 2, T * r * r / 2), left)


@oracle("dufour.pvalue_upper", also=({"T": -0.5},))
def pvalue_upper(n: int, k: int, q: int, T: float) -> float:
    return ratio_exceeds(T, q, n - k)


@oracle("dufour.pvalue_lower", also=({"T": -0.5}, {"T": 0}, {"d": 2}))
def pvalue_lower(n: int, k: int, p: int, d: int, T: float) -> float:
    return ratio_exceeds(T, p - d, n - (k - d))


@oracle("dufour.conservative")
def conservative(n: int, k: int, q: int, alpha: float) -> float:
    return solve(lambda T: pvalue_upper(n, k, q, T), alpha)


@oracle("dufour.liberal", also=({"d": 2},))
def liberal(n: int, k: int, p: int, d: int, alpha: float) -> float:
    return 0 if d == p else solve(lambda T: pvalue_lower(n, k, p, d, T), alpha)


@oracle("dufour.likelihood_ratio", points=6)
def likelihood_ratio(n: int, k: int, q: int, alpha: float) -> float:
    def exceeds(R: float) -> float:
        return pvalue_upper(n, k, q, np.expm1(min(2 * R / n, 50)))

    return solve(exceeds, alpha)


@oracle("dufour.scheffe", points=6)
def scheffe(n: int, k: int, q: int, alpha: float) -> float:
    """The greatest |t| over a space of q dimensions is the length of the estimate there, over s."""
    return solve(lambda S: ratio_exceeds(S * S / (n - k), q, n - k), alpha)


@oracle("dufour.non_nested")
def non_nested(n: int, k0: int, k1: int, m: int, alpha: float) -> float:
    """Under the first model, SS/SS0 is a ratio with the second's own regressors as the gain."""
    return solve(lambda C: ratio_exceeds(1 / C - 1, k1 - m, n - (k0 + k1 - m)), alpha)


def beyond(x: float, df: int) -> float:
    return adaptive(lambda r: chi(r, df), np.sqrt(x) + np.arange(14)) if df else 0


@oracle("dufour.mixture_lower")
def mixture_lower(r: int, x: float) -> float:
    """The narrowest cone is a ray: one more coordinate counts when it is positive."""
    return (beyond(x, r) + beyond(x, r + 1)) / 2


@oracle("dufour.mixture_upper")
def mixture_upper(r: int, q: int, x: float) -> float:
    """The widest cone is a half-space: all coordinates count but one, when it is negative."""
    return mixture_lower(r + q - 1, x)
