"""Shirahata's partial order, and Remark 4.1."""

from typing import Any

import numpy as np
from hypothesis import strategies as st

from conecheck.verify.claims.quantities import value
from conecheck.verify.claims.registry import claim, merged, thousandths
from conecheck.verify.claims.requirements import require, require_at_most
from conecheck.verify.sampling.strategies import points

STEPS = st.tuples(thousandths(0.001, 0.5), thousandths(0.001, 0.5)).map(np.array)


def statistics(problem: str, **data: Any) -> np.ndarray:
    A, B = (value(f"shirahata.{problem}_{part}", **data) for part in "ab")
    return value("shirahata.statistics", A=A, B=min(B, 1 - A - 1e-15))


def require_respected(more: np.ndarray, less: np.ndarray) -> None:
    for i, (small, large) in enumerate(zip(more, less, strict=True), start=1):
        require_at_most(small, large, f"t_{i} of the more significant sample")


@claim(
    "shirahata:order-of-means",
    merged(points("shirahata.means_a"), step=STEPS),
    "shirahata.means_a shirahata.means_b shirahata.means_order shirahata.statistics",
)
def order_of_means(n: np.ndarray, means: np.ndarray, S2: float, step: np.ndarray) -> None:
    """t_1 ... t_4 respect the partial order for means, and so does the likelihood ratio of T.

    Moving part of the way to the ellipse's edge in T-bar gives a sample that is more significant.
    """
    R, t = value("shirahata.correlations", n=n), value("shirahata.t", n=n, means=means, S2=S2)
    tbar = value("shirahata.transform", n=n, t=t)
    moved = tbar + step * (1 - np.sqrt(tbar @ R @ tbar))
    s = R @ moved * np.sqrt((n.sum() - 3) / (1 - moved @ R @ moved))
    gaps = s * np.sqrt(S2 / (n.sum() - 3) * (1 / n[:-1] + 1 / n[1:]))
    require(
        value("shirahata.means_order", n=n, t=s, s=t), "the moved sample is not above the first"
    )
    other = -np.cumsum([0, *gaps])
    require_respected(*(statistics("means", n=n, means=x, S2=S2) for x in (other, means)))
    ratios = [
        np.divide(
            *(value("shirahata.density", n=n, t=x, delta=delta) for delta in (step, 0 * step))
        )
        for x in (t, s)
    ]
    require_at_most(ratios[0], ratios[1], "the likelihood ratio of the less significant sample")


@claim(
    "shirahata:order-of-variances",
    merged(points("shirahata.variances_a"), step=STEPS),
    "shirahata.variances_a shirahata.variances_b shirahata.variances_order "
    "shirahata.f_likelihood_ratio",
)
def order_of_variances(n: np.ndarray, variances: np.ndarray, step: np.ndarray) -> None:
    """t_1 ... t_4 respect the partial order for variances, and so does the likelihood ratio of
    F."""
    sigma = np.array([(1 + step[0]) * (1 + step[1]), 1 + step[1], 1])
    f, g = (value("shirahata.f", n=n, variances=x) for x in (variances * sigma, variances))
    require(
        value("shirahata.variances_order", n=n, f=f, g=g), "the moved sample is not above the first"
    )
    require_respected(
        *(statistics("variances", n=n, variances=x) for x in (variances * sigma, variances))
    )
    ratios = [value("shirahata.f_likelihood_ratio", n=n, f=x, sigma=sigma) for x in (g, f)]
    require_at_most(ratios[0], ratios[1], "the log likelihood ratio of the less significant sample")


def require_between(problem: str, i: int, **data: Any) -> None:
    significance = value(f"shirahata.{problem}_significance", i=i, **data)
    require_at_most(value(f"shirahata.{problem}_a", **data), significance, "P(A)", 1e-6)
    require_at_most(
        significance, 1 - value(f"shirahata.{problem}_b", **data), "the significance", 1e-6
    )


@claim(
    "shirahata:remark-means",
    points("shirahata.means_significance"),
    "shirahata.means_significance",
    examples=10,
)
def remark_means(**given: Any) -> None:
    """Remark 4.1, for means: the significance of t_i lies between P(A) and 1 - P(B)."""
    require_between("means", **given)


@claim(
    "shirahata:remark-variances",
    points("shirahata.variances_significance"),
    "shirahata.variances_significance",
    examples=10,
)
def remark_variances(**given: Any) -> None:
    """Remark 4.1, for variances: the significance of t_i lies between P(A) and 1 - P(B)."""
    require_between("variances", **given)
