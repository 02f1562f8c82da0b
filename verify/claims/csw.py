"""The theorems and remarks of Chongcharoen, Singh and Wright, and what the engine must respect."""

from typing import Any

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from conecheck.verify.claims.quantities import value
from conecheck.verify.claims.registry import SEEDS, claim, covered, merged, thousandths
from conecheck.verify.claims.requirements import require, require_at_most, require_equal
from conecheck.verify.sampling.strategies import correlation_matrices, points

POWERS = "cone.power tgg.power follmann.power follmann.modified_power"


def require_same(
    first: np.ndarray, second: np.ndarray, what: str, tolerance: float = 1e-12
) -> None:
    gap = np.abs(first - second).max()
    require(gap <= tolerance, f"{what} differ by {gap:.1e}")


@claim("csw:size", points("cone.critical", dimension=5), f"cone.critical cone.pvalue {POWERS}")
def size(V: np.ndarray, alpha: float, **df: int) -> None:
    """All four tests have size alpha, with known and with estimated variance."""
    t = value("cone.critical", V=V, alpha=alpha, **df)
    if not df or t < 1 - 1e-6:  # Nearer to 1, float64 cannot hold E-bar-squared well enough.
        require_equal(
            value("cone.pvalue", V=V, t=t, **df), alpha, "the p-value at the critical value", 1e-7
        )
    for id in POWERS.split():
        require_equal(
            value(id, V=V, theta=np.zeros(len(V)), alpha=alpha, **df), alpha, f"{id} at 0", 1e-7
        )


@claim("csw:weights", merged(points("cone.weights", dimension=6), seed=SEEDS), "cone.weights")
def weights(V: np.ndarray, seed: int) -> None:
    """The even weights sum to 1/2, and so do the odd. Scaling and permuting change nothing."""
    rng, w = np.random.default_rng(seed), value("cone.weights", V=V)
    require_same(np.array([w[::2].sum(), w[1::2].sum()]), np.full(2, 0.5), "the sums and 1/2")
    scale, order = 2.0 ** rng.integers(-40, 40, len(V)), rng.permutation(len(V))
    moved = (V * np.outer(scale, scale))[np.ix_(order, order)]
    require_same(value("cone.weights", V=moved), w, "the weights", 1e-11)


@claim(
    "csw:duality",
    st.fixed_dictionaries({"V": correlation_matrices(max_size=7, edges=False)}),
    "cone.weights",
)
def duality(V: np.ndarray) -> None:
    """The weights of the inverse of V are those of V, reversed."""
    require_same(
        value("cone.weights", V=np.linalg.inv(V))[::-1], value("cone.weights", V=V), "the weights"
    )


@claim(
    "csw:engine-and-integrals",
    points("kudo.power3", edges=False),
    "kudo.power3 kudo.power2 cone.power",
    examples=10,
)
def engine_and_integrals(c: float, **given: float) -> None:
    """The engine's series equals the paper's integrals (2.6) and (2.7)."""
    theta = [given[f"theta{i}"] for i in (1, 2, 3)]
    r12, r13, r23 = (given[f"rho{ij}"] for ij in (12, 13, 23))
    V = np.array([[1, r12, r13], [r12, 1, r23], [r13, r23, 1]])
    assume(theta @ np.linalg.solve(V, theta) < 200)
    two = value("kudo.power2", theta1=theta[0], theta2=theta[1], rho=r12, c=c)
    for p, integral in ((2, two), (3, value("kudo.power3", c=c, **given))):
        alpha = value("cone.pvalue", V=V[:p, :p], t=c)
        series = value("cone.power", V=V[:p, :p], theta=theta[:p], alpha=alpha)
        require(
            abs(series - integral) < 1e-10, f"the series gives {series} and the integral {integral}"
        )


@claim("csw:power-rises", merged(points("cone.power"), share=thousandths(0, 1)), "cone.power")
def power_rises(V: np.ndarray, theta: np.ndarray, share: float, **test: Any) -> None:
    """Power rises along every ray in the orthant."""
    theta = np.abs(theta)
    assume(theta @ np.linalg.solve(V, theta) < 999)
    near, far = (value("cone.power", V=V, theta=t, **test) for t in (share * theta, theta))
    require_at_most(near, far, "the power nearer to 0")


@claim("csw:follmann-half", points("follmann.power"), "follmann.power")
def follmann_half(V: np.ndarray, theta: np.ndarray, **test: Any) -> None:
    """Follmann's power is at most 1/2 where the entries of theta sum to 0."""
    theta = theta - theta.mean()
    assume(theta @ np.linalg.solve(V, theta) < 999)
    require_at_most(value("follmann.power", V=V, theta=theta, **test), 0.5, "the power")


@claim(
    "csw:follmann-equal",
    merged(points("follmann.power"), rho=thousandths(-0.3, 0.9)),
    "follmann.power follmann.modified_power",
)
def follmann_equal(V: np.ndarray, rho: float, theta: np.ndarray, **test: Any) -> None:
    """With equal correlations, Follmann's test and its modification have one power."""
    V = np.where(np.eye(len(V), dtype=bool), 1, rho)
    first, second = (
        value(f"follmann.{id}", V=V, theta=theta, **test) for id in ("power", "modified_power")
    )
    require(abs(first - second) <= 1e-12, f"the powers are {first} and {second}")


@claim(
    "csw:beats-follmann",
    points("follmann.power", edges=False),
    "cone.power follmann.power",
    loose=True,
    witness={"V": np.array([[1, 0.9], [0.9, 1]]), "theta": np.array([2, 2]), "alpha": 0.05},
)
def beats_follmann(theta: np.ndarray, **test: Any) -> None:
    """Section 1: the likelihood ratio tests have larger powers than Follmann's test."""
    ratio, follmann = (
        value(id, theta=np.abs(theta), **test) for id in ("cone.power", "follmann.power")
    )
    require_at_most(follmann, ratio, "Follmann's power, against the likelihood ratio's,")


covered(
    "csw:follmann-half-proven",
    "Follmann's power is below 1/2 where the entries of theta sum to 0.",
    "follmann.power([[1, 0.5], [0.5, 1]], [t, -t], 0.05) < 1/2",
    t=(0.1, 1),
)
