"""From a printed value and a computed one to a verdict."""

import math
from dataclasses import dataclass
from fractions import Fraction

from flint import arb, ctx, fmpq
from mpmath import mp, mpf

from conecheck.numerics.backends.mp_tails import beta_ratio
from conecheck.numerics.evaluator.estimate import Estimate
from conecheck.verify.audit.cells import Printed

VERDICTS = ("agrees", "last-digit", "within-noise", "differs", "undecided")
FAMILY_LEVEL = 0.01


def _ball(x: Fraction) -> arb:
    return arb(fmpq(x.numerator, x.denominator))


def _by_distance(units: Fraction | arb) -> str:
    if 2 * units <= 1:
        return "agrees"
    return "last-digit" if units <= 1 else "differs"


def by_rounding(printed: Printed, true: Estimate) -> tuple[str, str]:
    """The verdicts at the nearest and the farthest point of the estimate's interval."""
    if true.exact is not None:
        verdict = _by_distance(abs(true.exact - printed.value) / printed.unit)
        return verdict, verdict
    with ctx.workprec(true.value._mpf_[3] + 4 * printed.digits + 128):
        ball = arb(true.value) + arb(0, arb(true.radius))
        units = (ball - _ball(printed.value)) / _ball(printed.unit)
        return _by_distance(units.abs_lower()), _by_distance(units.abs_upper())


@dataclass(frozen=True)
class Fit:
    """How far a simulated value is from the true one: a z-score and a two-sided p-value."""

    z: float
    p: float


def normal_fit(printed: Printed, true: float, se: float) -> Fit:
    gap, unit = float(printed.value) - true, float(printed.unit)
    beyond_rounding = max(abs(gap) - unit / 2, 0)
    p = math.erfc(beyond_rounding / se / math.sqrt(2)) if se else float(not beyond_rounding)
    return Fit(gap / math.sqrt(se**2 + unit**2 / 12), p)


def binomial_fit(printed: Printed, true: float, draws: int, floor: float, ceiling: float) -> Fit:
    """The p-value is exact, for the most favourable count that rounds to the printed value."""
    width = ceiling - floor
    chance = min(max((true - floor) / width, 0), 1) if width else 0
    z = normal_fit(printed, true, width * math.sqrt(chance * (1 - chance) / draws)).z
    ends = (printed.value - printed.unit / 2, printed.value + printed.unit / 2)
    low, high = (draws * (float(end) - floor) / (width or math.inf) for end in ends)
    if not width or high < 0 or low > draws:
        return Fit(z, 0)
    least, most = math.ceil(low - 1e-9), math.floor(high + 1e-9)
    with mp.workprec(53):
        p, q = mpf(chance), 1 - mpf(chance)
        above = beta_ratio(p, q, mpf(least), mpf(draws - least + 1)) if least > 0 else 1
        below = beta_ratio(q, p, mpf(draws - most), mpf(most + 1)) if most < draws else 1
    return Fit(z, float(min(1, 2 * above, 2 * below)))


def with_noise(verdict: str, fit: Fit | None, family: int) -> str:
    """A cell that differs is within noise if Bonferroni's test over its table lets it pass."""
    fits = fit is not None and fit.p >= FAMILY_LEVEL / family
    return "within-noise" if verdict == "differs" and fits else verdict
