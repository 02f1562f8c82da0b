"""The mean of P(T > c s) over s, where df s^2 is chi-squared, by the trapezoid rule in u = log |t|.

The nodes do not depend on c or df, so each tail P(T > t) is computed once for a whole table.

P(T > t) is the Gaussian measure of |t| times a fixed set in d dimensions. Turning t by an angle a
therefore gives at most cos(2a)^(-d/2) times the tail at t sqrt(cos 2a), and the density of log s
does the same with df for d. So on the line Im u = a the integrand has an absolute integral of at
most cos(2a)^(-(d + df)/2) times the answer. The rule of step h is off by at most twice that, over
exp(2 pi a / h) - 1.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import count

import numpy as np
from flint import arb, ctx

from conecheck.numerics.engines.cone.number_arrays import as_ball
from conecheck.numerics.engines.studentized.accuracy import Accuracy, Number, short
from conecheck.numerics.engines.studentized.statistics import Statistic

ANGLES = np.geomspace(1e-4, 0.78, 400)
FEW_DIMENSIONS = 8  # The coarsest step serves up to this d + df. The others are its halves.
BLOCK = {True: 8, False: 64}  # Nodes that are taken together, in balls and in float64.


def _widest_step(nats: float, dimensions: float) -> tuple[float, float]:
    """The step that is accurate enough, and the angle that shows it."""
    steps = 2 * np.pi * ANGLES / (nats + 2 - dimensions / 2 * np.log(np.cos(2 * ANGLES)))
    return float(steps.max()), float(ANGLES[steps.argmax()])


@dataclass(frozen=True)
class Rule:
    """`height` is the log of the step times the greatest density of log s."""

    df: Number
    step: float
    error: Number
    height: Number


@lru_cache(maxsize=4096)
def _rule(accuracy: Accuracy, dimension: int, df: Fraction) -> Rule:
    widest, angle = _widest_step(accuracy.nats, dimension + float(df))
    step = short(_widest_step(accuracy.nats, FEW_DIMENSIONS)[0])
    while step > widest:
        step /= 2
    with ctx.workprec(accuracy.bits + 64):
        half, a = as_ball(df) / 2, arb(angle)
        growth = (2 * a).cos() ** -(half + arb(dimension) / 2)
        error = 4 * growth / (2 * arb.pi() * a / step).expm1()
        height = arb(2 * step).log() + half * half.log() - half - half.lgamma()
    return Rule(accuracy.number(df), step, accuracy.number(error), accuracy.number(height))


@lru_cache(maxsize=200_000)
def _tail(statistic: Statistic, sign: int, u: float) -> Number:
    return statistic.tail(sign * np.exp(statistic.accuracy.number(u)))


@lru_cache(maxsize=30_000)
def _block(statistic: Statistic, sign: int, step: float, index: int) -> tuple[np.ndarray, ...]:
    """Twice the nodes of one block, and the tails there."""
    size = BLOCK[statistic.accuracy.in_balls]
    u = step * np.arange(index * size, (index + 1) * size)
    tails = np.array([_tail(statistic, sign, node) for node in u.tolist()])
    return statistic.accuracy.field.array(2 * u), tails


def _peak(log_c: float, sign: int, df: float) -> float:
    """About the u of the largest term. A large c is passed only when s is small."""
    if sign < 0:
        return log_c
    return log_c - float(np.logaddexp(0, 2 * log_c - math.log(df))) / 2


def averaged(statistic: Statistic, c: Number, df: Fraction) -> Number:
    """P(T > c s). Blocks of nodes are added on each side until the rest is known well enough."""
    accuracy = statistic.accuracy
    if statistic.is_near_zero(c) or (c < 0 and statistic.is_positive):
        return statistic.tail(c)  # The mean of s is below 1, so that the same bounds hold.
    rule, sign, log_c2 = (
        _rule(accuracy, statistic.dimension, df),
        1 if c > 0 else -1,
        2 * np.log(abs(c)),
    )
    half_df = rule.df / 2

    def terms(index: int) -> tuple[np.ndarray, ...]:
        """For each node: s^2 - 1, the weight and the tail."""
        nodes, tails = _block(statistic, sign, rule.step, index)
        log_s2 = nodes - log_c2
        excess = np.expm1(log_s2)
        return excess, np.exp((log_s2 - excess) * half_df + rule.height), tails

    def beyond(weight: Number, slope: Number) -> Number:
        """The sum of the further weights, if their logarithm goes on falling at this slope."""
        return weight / np.expm1(slope * rule.df * rule.step)

    peak = _peak(float(log_c2) / 2, sign, float(df))
    first = math.floor(peak / rule.step / BLOCK[accuracy.in_balls])
    total = accuracy.number(0)
    # The log of the density is concave, so that its tangent lies above it.
    for index in count(first):
        excess, weights, tails = terms(index)
        total += weights @ tails
        further = beyond(weights[-1], excess[-1]) if excess[-1] > 0 else 2
        above = further * (tails[-1] if sign > 0 else 1)
        if accuracy.is_negligible(above, total):
            break
    # To the left its slope is below df, and the tail lies between its last value and that at 0.
    for index in count(first - 1, -1):
        excess, weights, tails = terms(index)
        total += weights @ tails
        least, most = beyond(weights[0], 1), beyond(weights[0], -excess[0])
        doubt = abs(statistic.at_zero - tails[0]) * most + tails[0] * (most - least)
        if accuracy.is_negligible(doubt, total + least * tails[0]):
            break
    below = accuracy.between(least, most) * accuracy.between(tails[0], statistic.at_zero)
    total += below + accuracy.between(0, above)
    return accuracy.give_or_take(total, rule.error * total)
