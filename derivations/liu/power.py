"""Example 2.1: the power of the three tests for k = 2, where (y_1, y_2) = (u_1, v_1)."""

from sympy import Dummy, Expr, Tuple, oo, sqrt, symbols

from conecheck.derivations.language.distributions import norm_cdf, norm_pdf, norm_sf
from conecheck.derivations.language.domains import HALF_LEVEL, MEAN
from conecheck.derivations.language.engines import BandPower, MirroredBand
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Integral, Piecewise, Proved
from conecheck.derivations.language.vectors import total
from conecheck.derivations.liu import NOTATION
from conecheck.derivations.liu.regions import (
    BERGER_LEVEL,
    SLOPE,
    SPLIT,
    STEPS,
    c_s,
    l1_left,
    l1_middle,
    l1_right,
    step,
    vertex,
    z_alpha,
)

s, d, alpha, theta1, theta2 = symbols("s d alpha theta1 theta2")
t, v = Dummy("t"), Dummy("v")
MEANINGS = NOTATION | {
    "theta1": "the true mean of the standardised part of the second z statistic that is "
    "independent of the first",
    "theta2": "the true mean of the first z statistic",
}

MEANS = {theta1: MEAN, theta2: MEAN}


def beyond(level: Expr, side: int) -> Expr:
    """P(h_2'Y > level | h_1'Y = v), with the mean turned about the origin if side is -1."""
    return norm_sf(sqrt(1 + s**2) * level - s * v - side * theta1)


def cone(side: int) -> Expr:
    given = norm_pdf(v - side * theta2) * beyond(z_alpha, side)
    return Integral(given, v, z_alpha, oo, Proved(norm_sf(v - side * theta2)))


def diamond(j: Expr, side: int) -> Expr:
    low, high = step(j), step(j - 1)
    return Integral(
        norm_pdf(v - side * theta2) * (beyond(low, side) - beyond(high, side)), v, low, high
    )


def curved(d: Expr) -> Tuple:
    """l_1. Beyond the vertices t is the v of the slanted edge of L_s, so that P_s is a tail at
    t."""
    reach = sqrt(1 + s**2) * z_alpha
    return Tuple(
        (-reach - s * t, l1_left(norm_cdf(t), d), -oo, -z_alpha),
        (t, l1_middle(t, d), -c_s, c_s),
        (reach - s * t, l1_right(norm_sf(t), d), z_alpha, oo),
    )


def straight(d: Expr) -> Tuple:
    """l_1 for s = 0, where it jumps at both vertices."""
    return Tuple(
        (t, -z_alpha, -oo, -z_alpha),
        (-z_alpha, t, -z_alpha, l1_left(alpha, d)),
        (t, l1_middle(t, d), -c_s, c_s),
        (z_alpha, t, l1_right(alpha, d), oo),
    )


band = Piecewise(
    (MirroredBand(curved(d), curved(1 - d), t, 1 / vertex(s, 1), theta1, theta2), s < 0),
    (MirroredBand(straight(d), straight(1 - d), t, 1, theta1, theta2), True),
)

power = Formula(
    id="liu.power",
    title="Power of phi_d",
    citation="Liu, Example 2.1, Table 1",
    expr=band,
    fast=BandPower(s, d, alpha, theta1, theta2, band),
    parameters={s: SLOPE, d: SPLIT, alpha: HALF_LEVEL, **MEANS},
    example="s=-2 d=0.5 alpha=0.1 theta1=4.236 theta2=1",
)

power_lr = Formula(
    id="liu.power_lr",
    title="Power of the likelihood ratio test",
    citation="Liu, Example 2.1, Table 1",
    expr=cone(1) + cone(-1),
    parameters={s: SLOPE, alpha: HALF_LEVEL, **MEANS},
    example="s=-2 alpha=0.1 theta1=4.236 theta2=1",
)

power_b = Formula(
    id="liu.power_b",
    title="Power of Berger's phi_b",
    citation="Liu, Example 2.1, Table 1",
    expr=power_lr.expr + total(lambda j: diamond(j, 1) + diamond(j, -1), STEPS, first=2),
    parameters={s: SLOPE, alpha: BERGER_LEVEL, **MEANS},
    example="s=-2 alpha=0.1 theta1=4.236 theta2=1",
)
