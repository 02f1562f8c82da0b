"""The incomplete gamma and beta functions, on each of their branches and along a series' index.

The references are finite Poisson and binomial sums, or mpmath's own functions at mild arguments.
"""

from fractions import Fraction
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from flint import arb, ctx
from mpmath import mp, mpf

from conecheck.numerics.backends import ball_tails, mp_tails
from conecheck.numerics.backends.balls import Balls
from conecheck.numerics.backends.values import Ramp
from conecheck.numerics.evaluator import recurrences

EXACT = 1500  # The bits of a reference.


def number(x):
    return mpf(x.numerator) / x.denominator if isinstance(x, Fraction) else mpf(x)


@cache
def gamma_tails(x, a):
    """The lower tail and the upper. For whole a, the upper is P(Poisson(x) < a)."""
    with mp.workprec(EXACT):
        x, a = number(x), number(a)
        if a % 1:
            upper = mp.gammainc(a, x, regularized=True)
        else:
            term, upper = mp.exp(-x), 0
            for n in range(1, int(a) + 1):
                upper, term = upper + term, term * x / n
        return 1 - upper, upper


@cache
def beta_ratio(x, a, b):
    """For whole a and b it is P(Binomial(a + b - 1, x) >= a)."""
    with mp.workprec(400):
        x = number(x)
        if a % 1 or b % 1:
            return mp.betainc(number(a), number(b), 0, x, regularized=True)
        n = int(a + b - 1)
        term, total = x**n, 0
        for k in range(n, int(a) - 1, -1):
            total, term = total + term, term * (1 - x) / x * k / (n - k + 1)
        return total


def assert_encloses(ball, truth, bits):
    with mp.workprec(EXACT):
        assert abs(mpf(ball.mid()) - truth) <= mpf(ball.rad()) + mp.ldexp(truth, -bits - 100)
        assert mpf(ball.rad()) <= mp.ldexp(truth, 18 - bits)


def assert_close(found, truth, bits):
    with mp.workprec(EXACT):
        assert abs(found - truth) <= mp.ldexp(truth, 3 - bits)


GAMMA = [
    (3, 2.5, 80),
    (2**-70, 0.5, 80),
    (0.25, 1, 80),
    (45, 0.5, 200),
    (30, 0.5, 80),
    (130, 3, 80),
    (200, 2.5, 80),
    (700, 1, 80),
    (2500, 3000, 80),
    (3100, 3000, 80),
    (3480, 3000, 80),  # Either side of where the series gives way to integration by parts.
    (3560, 3000, 80),
    (4500, 3000, 80),
    (20_000, 3000, 80),
    (3500, 2000, 600),
    (9000, 2000, 600),
    (11_000, 11_000, 80),
]


@pytest.mark.parametrize(("x", "a", "bits"), GAMMA)
def test_gamma_in_arb(x, a, bits):
    lower, upper = gamma_tails(x, a)
    with ctx.workprec(bits):
        assert_encloses(ball_tails.gamma_cdf(arb(x), arb(a)), lower, bits)
        assert_encloses(ball_tails.gamma_sf(arb(x), arb(a)), upper, bits)


@pytest.mark.parametrize(("x", "a", "bits"), GAMMA)
def test_gamma_in_mpmath(x, a, bits):
    lower, upper = gamma_tails(x, a)
    with mp.workprec(bits):
        assert_close(mp_tails.gamma_cdf(mpf(x), mpf(a)), lower, bits)
        assert_close(mp_tails.gamma_sf(mpf(x), mpf(a)), upper, bits)


TINY = Fraction(1, 2**200)
BETA = [
    (Fraction(3, 10), 2, 3),
    (Fraction(7, 10), 2.5, 0.5),
    (Fraction(9, 10), 0.5, 1.5),
    (Fraction(19, 20), 300, 2),
    (Fraction(999, 1000), 1500, 0.5),
    (Fraction(2, 5), 1, 618),
    (Fraction(1, 3), 900, 800),
    (Fraction(2, 5), 1200, 1300),
    (Fraction(3, 5), 1200, 1300),
    (Fraction(3, 5), 2400, 200),
    (Fraction(99, 100), 12_000, 3),
    (TINY, 3, 4),
    (TINY, 3000, 4),
    (1 - TINY, 3, 2**-10),
]


@pytest.mark.parametrize(("x", "a", "b"), BETA)
def test_beta_in_arb(x, a, b):
    """Both x and 1 - x are rounded, and that may cost as many bits as a + b has."""
    with ctx.workprec(100):
        pair = (arb(z.numerator) / z.denominator for z in (x, 1 - x))
        assert_encloses(ball_tails.beta_ratio(*pair, arb(a), arb(b)), beta_ratio(x, a, b), 100)


@pytest.mark.parametrize(("x", "a", "b"), BETA)
def test_beta_in_mpmath(x, a, b):
    """Only the smaller of x and 1 - x is given accurately."""
    with mp.workprec(150):
        pair = [number(z) if 2 * z < 1 else mpf(float(z)) for z in (x, 1 - x)]
    with mp.workprec(100):
        assert_close(mp_tails.beta_ratio(*pair, mpf(a), mpf(b)), beta_ratio(x, a, b), 100)


def assert_spans(ball, low, high):
    """It holds both, and little more."""
    assert ball.lower() <= float(low) + 1e-15 and ball.upper() >= float(high) - 1e-15
    assert 2 * ball.rad() < float(high - low) + 1e-6


@pytest.mark.parametrize(("low", "high", "a"), [(1, 3, 2), (-1, 0.5, 1), (2990, 3010, 3000)])
def test_gamma_of_a_wide_ball(low, high, a):
    x = arb(low).union(arb(high))
    first, last = (gamma_tails(end, a) if end > 0 else (0, 1) for end in (low, high))
    assert_spans(ball_tails.gamma_cdf(x, arb(a)), first[0], last[0])
    assert_spans(ball_tails.gamma_sf(x, arb(a)), last[1], first[1])


@pytest.mark.parametrize(
    ("low", "high"), [(0.1, 0.3), (0.6, 0.9), (-0.1, 0.2), (0.8, 1.1), (-0.5, 1.4)]
)
def test_beta_of_a_wide_ball(low, high):
    x = arb(low).union(arb(high))
    ends = (beta_ratio(end, 2, 3) if 0 < end < 1 else int(end > 0) for end in (low, high))
    assert_spans(ball_tails.beta_ratio(x, 1 - x, arb(2), arb(3)), *ends)


def test_the_ends_of_the_range():
    for tails, kind in ((ball_tails, arb), (mp_tails, mpf)):
        zero, one, a = kind(0), kind(1), kind(0.5)
        assert (tails.gamma_cdf(zero, a), tails.gamma_sf(zero, a)) == (0, 1)
        assert (tails.beta_ratio(zero, one, a, a), tails.beta_ratio(one, zero, a, a)) == (0, 1)
        below, above = kind(-0.5), kind(1.5)
        assert (tails.gamma_cdf(below, a), tails.gamma_sf(below, a)) == (0, 1)
        assert tails.beta_ratio(below, above, a, a) == 0 == 1 - tails.beta_ratio(above, below, a, a)


def test_what_is_outside_the_domain_has_no_enclosure():
    half, nan = arb(0.5), arb.nan()
    for bad in (arb(0), arb(-1), arb(0.5, 1), nan):
        assert not ball_tails.gamma_sf(half, bad).is_finite()
        assert not ball_tails.beta_ratio(half, half, bad, half).is_finite()
        assert not ball_tails.beta_ratio(half, half, half, bad).is_finite()
    assert not ball_tails.gamma_cdf(nan, half).is_finite()
    assert not ball_tails.beta_ratio(nan, half, half, half).is_finite()
    assert not ball_tails.beta_ratio(half, nan, half, half).is_finite()


@pytest.mark.parametrize("x", [-3e6, -2, 0, 1.5, 3e6])
def test_the_normal_tail(x):
    with mp.workprec(300):
        truth = mp.ncdf(-x)
    with mp.workprec(100), ctx.workprec(170):
        assert_close(mp_tails.norm_sf(mpf(x)), truth, 100)
        if abs(x) < 10:
            ball = ball_tails.norm_sf(arb(x))
            assert_encloses(ball, truth, 100)
            assert abs(ball_tails.norm_isf(ball) - x) < 1e-30


@pytest.mark.parametrize("x", [0.25, 0.875, 0.984375])
def test_a_series_that_is_cut_short_is_enclosed(x, monkeypatch):
    """It aims at only 10 bits, so that rounding cannot hide a poor bound on the rest.

    The ratios of the first series rise to x, and those of the second fall to it from above 1.
    """
    monkeypatch.setattr(ball_tails, "ctx", SimpleNamespace(prec=10))
    with ctx.workprec(200):
        z = arb(x)
        rising = ball_tails._positive_series(lambda n: z * (n + 1) / (n + 2), z)
        falling = ball_tails._positive_series(lambda n: z * (n + 5) / (n + 1), z)
        for ball, truth in ((rising, -(1 - z).log() / z), (falling, (1 - z) ** -5)):
            assert ball.contains(truth) and ball.rad() < truth / 1000


@pytest.mark.parametrize("lost", [5, 60, 300])
def test_a_complement_finds_the_precision_that_it_needs(lost):
    with mp.workprec(80):
        found = mp_tails._complement(lambda: 1 - mp.ldexp(mp.pi, -lost), 20)
    with mp.workprec(200):
        assert_close(found, mp.ldexp(mp.pi, -lost), 80)


HALVES = np.array([7, 2, 3, 12, 2, 4])


@pytest.mark.parametrize("upper", [False, True])
def test_a_ladder_of_gamma_tails(upper):
    start, name = Fraction(1, 3), "gamma_sf" if upper else "gamma_cdf"
    with ctx.workprec(80):
        found = recurrences.gamma_tails(Balls(80, 15), name, arb(2.5), Ramp(start, HALVES))
    for ball, halves in zip(found, HALVES.tolist(), strict=True):
        assert_encloses(ball, gamma_tails(2.5, start + Fraction(halves, 2))[upper], 80)


@pytest.mark.parametrize("fixed", [None, 0, 1])
def test_a_grid_of_beta_ratios(fixed):
    shapes = [Ramp(Fraction(1, 4), HALVES[:, None]), Ramp(Fraction(2), np.array([0, 6, 1, 5]))]
    if fixed is not None:
        shapes[fixed] = Fraction(7, 2)
    with ctx.workprec(80):
        found = recurrences.beta_ratios(Balls(80, 15), arb(0.375), arb(0.625), *shapes)
    exact = (s.tabulate(Fraction) if isinstance(s, Ramp) else s for s in shapes)
    for ball, a, b in np.broadcast(found, *exact):
        assert_encloses(ball, beta_ratio(0.375, a, b), 80)


def test_where_a_ladder_applies():
    ramp = Ramp(Fraction(0), np.array([1, 4]))
    assert recurrences.applies(ramp, Fraction(1, 2))
    assert not recurrences.applies(ramp, arb(1))
    assert not recurrences.applies(ramp, Fraction(0))
    assert not recurrences.applies(Ramp(Fraction(-1), np.array([2, 4])))
    assert not recurrences.applies(Ramp(Fraction(1), np.array([0, 2 * recurrences.MAX_STEPS])))
