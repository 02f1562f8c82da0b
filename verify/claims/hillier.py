"""Hillier's theorems and remarks."""

import math
from functools import cache
from itertools import pairwise, product
from typing import Any

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from conecheck.verify.claims.quantities import Quantity, value
from conecheck.verify.claims.registry import claim, covered, measurement, merged, thousandths
from conecheck.verify.claims.requirements import require_at_most, require_equal
from conecheck.verify.sampling.strategies import points

TABULATED = [-0.9, -0.7, -0.5, -0.3, -0.1, 0, 0.1, 0.3, 0.5, 0.7, 0.9]


def _with_share(point: dict[str, Any], share: float) -> dict[str, Any]:
    return {name: x for name, x in point.items() if name != "theta0"} | {"share": share}


# The direction is a share of the angle a, so that it lies in the alternative.
ALTERNATIVES = st.builds(_with_share, points("hillier.power2"), thousandths(0, 1))


def power(rho: float, m: int, alpha: float, lam: float, share: float) -> float:
    return value(
        "hillier.power2", rho=rho, m=m, alpha=alpha, lam=lam, theta0=share * math.acos(rho)
    )


@claim(
    "hillier:size2", points("hillier.critical2"), "hillier.critical2 hillier.size2 hillier.power2"
)
def size2(alpha: float, **design: Any) -> None:
    """The likelihood ratio test has size alpha, by (7) and by its power at lam = 0."""
    f = value("hillier.critical2", alpha=alpha, **design)
    require_equal(value("hillier.size2", f=f, **design), alpha, "the size")
    require_equal(power(alpha=alpha, lam=0, share=0.3, **design), alpha, "the power at 0")


@claim(
    "hillier:size3", points("hillier.critical3"), "hillier.critical3 hillier.size3 hillier.power3"
)
def size3(alpha: float, **design: Any) -> None:
    """The likelihood ratio test has size alpha, by (8) and by its power at 0."""
    f = value("hillier.critical3", alpha=alpha, **design)
    require_equal(value("hillier.size3", f=f, **design), alpha, "the size")
    at_zero = value("hillier.power3", alpha=alpha, z1=0, z2=0, z3=0, **design)
    require_equal(at_zero, alpha, "the power at 0", 1e-8)


@claim(
    "hillier:size-of-rivals",
    points("hillier.directed_power"),
    "hillier.directed_power hillier.f_power",
)
def size_of_rivals(lam: float, theta: float, **test: Any) -> None:
    """The directed t test and the F test have size alpha."""
    require_equal(
        value("hillier.directed_power", lam=0, theta=theta, **test), test["alpha"], "t's size"
    )
    require_equal(value("hillier.f_power", lam=0, **test), test["alpha"], "F's size")


@claim("hillier:power-rises", merged(ALTERNATIVES, more=thousandths(0.01, 5)), "hillier.power2")
def power_rises(lam: float, more: float, **rest: Any) -> None:
    """Power rises with lam."""
    require_at_most(
        power(lam=lam, **rest), power(lam=lam + more, **rest), "the power at the smaller lam"
    )


@claim("hillier:power-symmetric", ALTERNATIVES, "hillier.power2")
def power_symmetric(share: float, **rest: Any) -> None:
    """Power is symmetric about theta0 = a/2."""
    require_equal(
        power(share=share, **rest), power(share=1 - share, **rest), "the mirrored power", 1e-8
    )


@claim("hillier:power-bounded", ALTERNATIVES, "hillier.power2 hillier.directed_power")
def power_bounded(rho: float, share: float, **test: Any) -> None:
    """Power never exceeds that of the t test in the true direction."""
    best = value("hillier.directed_power", k=2, theta=0, **test)
    require_at_most(power(rho=rho, share=share, **test), best, "the likelihood ratio test's power")


@claim(
    "hillier:critical-falls",
    merged(points("hillier.critical2"), step=thousandths(0.001, 0.999)),
    "hillier.critical2",
)
def critical_falls(rho: float, step: float, **test: Any) -> None:
    """Critical values fall as rho rises."""
    higher = rho + step * (1 - rho)
    later, earlier = (value("hillier.critical2", rho=r, **test) for r in (higher, rho))
    require_at_most(later, earlier, "f at the higher rho")


@claim("hillier:power-peaks", ALTERNATIVES, "hillier.power2", loose=True)
def power_peaks(share: float, **rest: Any) -> None:
    """Section 4.4: power is greatest at theta0 = a/2 and least at theta0 = a."""
    here = power(share=share, **rest)
    require_at_most(here, power(share=0.5, **rest), "the power off the middle")
    require_at_most(power(share=1, **rest), here, "the power at the edge")


@claim("hillier:beats-f", ALTERNATIVES, "hillier.power2 hillier.f_power", loose=True, examples=60)
def beats_f(rho: float, share: float, **test: Any) -> None:
    """Section 4.4: the likelihood ratio test is more powerful than F over the whole range of
    rho."""
    require_at_most(
        value("hillier.f_power", k=2, **test), power(rho=rho, share=share, **test), "F's power"
    )


@claim("hillier:beats-f-any-k", points("hillier.power"), "hillier.power", loose=True)
def beats_f_any_k(M: np.ndarray, gamma: np.ndarray, **test: Any) -> None:
    """Section 4.4: the same holds for every k."""
    gamma = np.abs(gamma)
    assume(gamma @ M @ gamma < 999)
    usual = value("hillier.f_power", k=len(M), lam=gamma @ M @ gamma, **test)
    require_at_most(usual, value("hillier.power", M=M, gamma=gamma, **test), "F's power", 1e-7)


@cache
def _critical(rho: float, m: int, alpha: float) -> Quantity:
    return value("hillier.critical2", rho=rho, m=m, alpha=alpha)


def _miss(rho: float, ends: tuple[float, float], m: int, alpha: float) -> float:
    line = np.interp(rho, ends, [_critical(end, m, alpha) for end in ends])
    return float(abs(line - _critical(rho, m, alpha)))


def _worst_interpolation(up_to: float) -> str:
    """Table 1's steps are compared at their middles, and the worst is searched in hundredths."""
    steps = pairwise(end for end in TABULATED if end <= up_to)
    cases = product(steps, [10, 15, 20, 30, 50], [0.05, 0.01])
    ends, m, alpha = max(cases, key=lambda case: _miss(sum(case[0]) / 2, *case))
    between = [n / 100 for n in range(round(100 * ends[0]), round(100 * ends[1]))]
    rho = max(between, key=lambda rho: _miss(rho, ends, m, alpha))

    *tabulated, true = (float(_critical(r, m, alpha).again()) for r in (*ends, rho))
    line = np.interp(rho, ends, tabulated)
    error = abs(line - true)
    require_equal(_miss(rho, ends, m, alpha), error, "the error in float64", 1e-6)
    return (
        f"{error:.2g}, or {error / true:.2%}, at rho={rho} m={m} alpha={alpha}, "
        f"where it gives {line:.4f} for {true:.4f}"
    )


@measurement("hillier:interpolation", "hillier.critical2")
def interpolation() -> str:
    """Under Table 1: linear interpolation between successive values of rho is extremely
    accurate."""
    return (
        f"Its worst error is {_worst_interpolation(0.9)}. "
        f"Up to rho=0.7 the worst is {_worst_interpolation(0.7)}. The table's last place is 0.01."
    )


@claim(
    "hillier:directed-power-falls",
    merged(points("hillier.directed_power"), share=thousandths(0, 1)),
    "hillier.directed_power",
    loose=True,
)
def directed_power_falls(theta: float, share: float, **rest: Any) -> None:
    """Section 5: the directed t test's power falls as the angle grows."""
    wide, narrow = (
        value("hillier.directed_power", theta=t, **rest) for t in (theta, share * theta)
    )
    require_at_most(wide, narrow, "the power at the wider angle")


covered(
    "hillier:beats-f-proven",
    "Section 4.4: at the cone's edge, the likelihood ratio test is more powerful than F.",
    "hillier.power2(rho, 10, 0.05, lam, 0) > hillier.f_power(2, 10, 0.05, lam)",
    rho=(-0.5, 0.9),
    lam=(1, 2),
)
covered(
    "hillier:power-bounded-proven",
    "At the cone's edge, its power is below that of the t test in the true direction.",
    "hillier.power2(rho, 10, 0.05, 2, 0) < hillier.directed_power(2, 10, 0.05, 2, 0)",
    rho=(-0.9, 0.7),
)
covered(
    "hillier:power-rises-proven",
    "A step of 1 in lam raises the power.",
    "hillier.power2(0.5, 10, 0.05, lam, 0) < hillier.power2(0.5, 10, 0.05, lam + 1, 0)",
    lam=(0, 2),
)
covered(
    "hillier:critical-falls-proven",
    "A step of Table 1's, 0.2 in rho, lowers the critical value.",
    "hillier.critical2(rho + 0.2, 10, 0.05) < hillier.critical2(rho, 10, 0.05)",
    rho=(-0.9, 0.7),
)
