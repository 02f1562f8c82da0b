"""Dufour's theorems on generated designs, sample by sample and as rates, and his examples."""

import numpy as np
import sympy as sp
from hypothesis import strategies as st

from conecheck.derivations.language.distributions import f_isf, f_sf
from conecheck.verify.claims.quantities import closed, exactly, value
from conecheck.verify.claims.registry import SEEDS, claim, covered, thousandths
from conecheck.verify.claims.requirements import (
    require,
    require_at_least,
    require_at_most,
    require_equal,
    require_rate_at_least,
    require_rate_at_most,
)
from conecheck.verify.oracles.samples import least_squares, non_negative, on_hyperbola, on_points
from conecheck.verify.sampling.strategies import designs, points

DRAWS = 2000
LEVELS = thousandths(0.01, 0.4)
MODELS = st.fixed_dictionaries(
    {
        "X": designs(min_columns=4, max_columns=6),
        "sigma": thousandths(0.05, 5),
        "alpha": LEVELS,
        "seed": SEEDS,
    }
)
# Some of the curve b_1 b_2 = 1, with the true (1, 1) among them. Any such set is a hypothesis.
CURVE = np.array([[b, 1 / b] for b in (-2, -0.5, 0.3, 0.6, 0.8, 0.9, 1, 1.1, 1.25, 1.6, 3)])


def responses(
    X: np.ndarray, leading: list[float], sigma: float, seed: int, draws: int = DRAWS
) -> np.ndarray:
    beta = np.array([*leading, *[0.7] * (X.shape[1] - len(leading))])
    return X @ beta + sigma * np.random.default_rng(seed).standard_normal((draws, len(X)))


def require_below(T: np.ndarray, bound: np.ndarray, what: str) -> None:
    excess = (T - bound) / (1 + np.abs(bound))
    require(excess.max() <= 1e-6, f"{what} fails in {int((excess > 1e-6).sum())} samples")


def require_conservative(T: np.ndarray, X: np.ndarray, q: int, alpha: float) -> None:
    Q = value("dufour.conservative", n=len(X), k=X.shape[1], q=q, alpha=alpha)
    require_rate_at_most(Q <= T, alpha, "the rate at which T reaches Q")


def require_liberal(T: np.ndarray, n: int, k: int, p: int, d: int, alpha: float) -> None:
    Q = value("dufour.liberal", n=n, k=k, p=p, d=d, alpha=alpha)
    require_rate_at_least(Q < T, alpha, "the rate at which T exceeds Q'")


@claim("dufour:theorem1", MODELS, "dufour.conservative", examples=10)
def theorem1(X: np.ndarray, sigma: float, alpha: float, seed: int) -> None:
    """Theorem 1 and Corollaries 1, 1.1 and 3: over a family of nonlinear, inequality and
    non-nested hypotheses, (2.5) holds in every sample and the greatest T reaches Q at a rate of at
    most alpha."""
    ys = responses(X, [1, 1], sigma, seed)
    free, exact = least_squares(X, ys), on_points(X, np.ones((1, 2)), ys)
    curve, above = on_points(X, CURVE, ys), non_negative(X, 2, ys - X[:, :2].sum(axis=1))
    line = least_squares(np.column_stack([X[:, 0] + X[:, 1], X[:, 2:]]), ys)
    rough = on_points(X, CURVE[:3], ys)  # Not the least sum of squares on the curve.
    pairs = [
        (curve, free),
        (above, free),
        (exact, above),
        (curve, line),
        (line, curve),
        (exact, rough),
    ]
    greatest = np.max([null / alternative - 1 for null, alternative in pairs], axis=0)
    require_below(greatest, exact / free - 1, "(2.5)")
    require_conservative(greatest, X, 2, alpha)
    require_liberal(exact / free - 1, len(X), X.shape[1], 2, 0, alpha)


@claim("dufour:theorem2", MODELS, "dufour.liberal dufour.conservative", examples=10)
def theorem2(X: np.ndarray, sigma: float, alpha: float, seed: int) -> None:
    """Theorem 2 and Corollaries 2, 2.1 and 4: with b_3 = b_4 = 0 in every null and b_4 = 0 inside
    every alternative, (2.14) holds in every sample and the least T exceeds Q' at a rate of at
    least alpha."""
    ys = responses(X, [1, 1, 0, 0], sigma, seed)
    narrow, wide = np.delete(X, [2, 3], axis=1), np.delete(X, 3, axis=1)
    linear_null, linear_alternative = least_squares(narrow, ys), least_squares(wide, ys)
    nulls = [
        on_points(narrow, CURVE, ys),
        non_negative(narrow, 2, ys),
        on_points(narrow, CURVE[4:7], ys),
    ]
    alternatives = [
        least_squares(X, ys),
        non_negative(np.column_stack([X[:, 3], wide]), 1, ys),
        np.minimum(linear_alternative, on_points(X, CURVE, ys)),
    ]
    least = np.min(
        [null / alternative - 1 for null in nulls for alternative in alternatives], axis=0
    )
    require_below(linear_null / linear_alternative - 1, least, "(2.14)")
    require_liberal(least, len(X), X.shape[1], 2, 1, alpha)
    require_conservative(nulls[0] / alternatives[1] - 1, X, 4, alpha)


@claim("dufour:non-nested", MODELS, "dufour.non_nested", examples=10)
def non_nested(X: np.ndarray, sigma: float, alpha: float, seed: int) -> None:
    """(3.4): under the first of two non-nested linear models, SS1/SS0 <= C at a rate of at most
    alpha."""
    k, ys = X.shape[1], responses(X, [0, 0, 0.1], sigma, seed)
    ratio = least_squares(np.delete(X, 2, axis=1), ys) / least_squares(X[:, 2:], ys)
    C = value("dufour.non_nested", n=len(X), k0=k - 2, k1=k - 1, m=k - 3, alpha=alpha)
    require_rate_at_most(ratio <= C, alpha, "the rate")


@claim(
    "dufour:bounds-in-order",
    points("dufour.liberal"),
    "dufour.liberal dufour.conservative dufour.pvalue_upper dufour.pvalue_lower",
)
def bounds_in_order(n: int, k: int, p: int, d: int, alpha: float) -> None:
    """Q' <= Q, Q rises with q, and each bounding p-value is alpha at its own bound."""
    lower = value("dufour.liberal", n=n, k=k, p=p, d=d, alpha=alpha)
    upper, widest = (value("dufour.conservative", n=n, k=k, q=q, alpha=alpha) for q in (p, k))
    require_at_most(lower, upper, "Q'")
    require_at_most(upper, widest, "Q for the smaller q")
    require_equal(value("dufour.pvalue_upper", n=n, k=k, q=p, T=upper), alpha, "the upper p-value")
    if d < p:
        require_equal(
            value("dufour.pvalue_lower", n=n, k=k, p=p, d=d, T=lower), alpha, "the lower p-value"
        )


def product_example(n: int, alpha: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A design with k = 5, and T for b_2 b_3 = 1 against all, and for b_4 = 0 given that
    product."""
    X = np.random.default_rng(n).standard_normal((n, 5))
    ys = responses(X, [1, 1, 0], 0.01, n, 20_000)
    product, both = on_hyperbola(X, ys, 1.0), on_hyperbola(np.delete(X, 2, axis=1), ys, 1.0)
    return X, product / least_squares(X, ys) - 1, both / product - 1


EXAMPLES = st.fixed_dictionaries({"n": st.integers(8, 30), "alpha": st.sampled_from([0.05, 0.1])})


@claim("dufour:product-conservative", EXAMPLES, "dufour.conservative", loose=True, examples=4)
def product_conservative(n: int, alpha: float) -> None:
    """Section 3: Q is conservative for b_2 b_3 = 1 with q = 2, and for b_4 = 0 given that with
    q = 3."""
    X, alone, given = product_example(n, alpha)
    require_conservative(alone, X, 2, alpha)
    require_conservative(given, X, 3, alpha)


def limiting_rate(n: int, alpha: float) -> float:
    """The rate at which T exceeds Q' in the example of the product, as sigma tends to 0.

    The curve b_2 b_3 = 1 is then as good as its tangent, so both models are linear. The larger has
    4 coefficients and not 5, and (n - 4) T is F(1, n - 4).
    """
    Q = f_isf(sp.Rational(str(alpha)), 1, n - 5) / (n - 5)
    return closed(f_sf((n - 4) * Q, 1, n - 4))


@claim(
    "dufour:product-liberal",
    EXAMPLES,
    "dufour.liberal",
    loose=True,
    witness={"n": 8, "alpha": 0.05},
)
def product_liberal(n: int, alpha: float) -> None:
    """Section 3: by Corollary 2 with p = 1 and d = 0, T for b_4 = 0 given b_2 b_3 = 1 exceeds Q' at
    a rate of at least alpha throughout the null. That alternative holds no linear set, as the
    corollary requires."""
    require_at_least(limiting_rate(n, alpha), exactly(alpha), "the rate's limit for small sigma")


@claim(
    "dufour:concavity-liberal",
    st.fixed_dictionaries({"n": st.sampled_from([10, 20, 30]), "alpha": LEVELS}),
    "dufour.liberal",
    loose=True,
    witness={"n": 10, "alpha": 0.05},
)
def concavity_liberal(n: int, alpha: float) -> None:
    """Section 3: by Corollary 2 with p = 1 and d = 0, T for delta_12 = 0 given that Delta is
    negative semidefinite exceeds Q' at a rate of at least alpha throughout the null. Take
    Delta = 0, with half of the n points on a regular polygon and half at its centre.

    For n = 10, 12, ... that design makes the estimates of delta_11, sqrt(2) delta_12 and delta_22
    independent, with one variance. The fit then clips the eigenvalues of the estimate, or under
    the null its diagonal.
    """
    rng = np.random.default_rng(n)
    first, cross, second = rng.standard_normal((3, 100_000))
    error = rng.chisquare(n - 6, 100_000)
    estimates = np.array([[first, cross / np.sqrt(2)], [cross / np.sqrt(2), second]]).T
    concave = error + (np.linalg.eigvalsh(estimates).clip(0) ** 2).sum(axis=1)
    null = error + cross**2 + first.clip(0) ** 2 + second.clip(0) ** 2
    require_liberal(null / concave - 1, n, 6, 1, 0, alpha)


covered(
    "dufour:bounds-in-order-proven",
    "The liberal bound Q' is below the conservative bound Q.",
    "dufour.liberal(n, 5, 3, 1, alpha) < dufour.conservative(n, 5, 3, alpha)",
    n=range(10, 16),
    alpha=(0.01, 0.1),
)
