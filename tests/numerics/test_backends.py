"""Each back end on its own: Arb's functions on complex boxes, and float64's on arrays."""

import numpy as np
import pytest
import sympy as sp
from flint import acb, arb
from mpmath import mp, mpc, mpf

from conecheck.declare import Series, beta_cdf, chi2_cdf, chi2_sf
from conecheck.numerics.backends.balls import Balls
from conecheck.numerics.evaluate import approximate, over_arrays

x, j = sp.symbols("x j")


def quantile(p):
    start = mp.sqrt(2) * mp.erfinv(1 - 2 * p.real)
    return mp.findroot(lambda z: mp.erfc(z / mp.sqrt(2)) / 2 - p, mpc(start))


# The arguments as functions of z, the continuation from the real axis, where it is analytic, and
# a place where it is not.
CONTINUATIONS = {
    "sqrt": (lambda z: [z], mp.sqrt, 0.3, 0),
    "log": (lambda z: [z], mp.log, 0.3, 0),
    "power": (lambda z: [z, z + 1], lambda z: z ** (z + 1), 0.3, 0),
    "atan": (lambda z: [z], mp.atan, 0, None),
    "asin": (lambda z: [z], mp.asin, 0.9, 1),
    "acos": (lambda z: [z], mp.acos, -0.9, -1),
    "loggamma": (lambda z: [z], mp.loggamma, 0.3, 0),
    "Abs": (lambda z: [z], lambda z: -z, -0.3, 0),
    "max": (lambda z: [z, 2 * z], lambda z: 2 * z, 0.3, 0),
    "min": (lambda z: [z, 2 * z], lambda z: z, 0.3, 0),
    "sign": (lambda z: [z], lambda z: -1, -0.3, 0),
    "ceiling": (lambda z: [z], lambda z: 3, 2.5, 2),
    "norm_isf": (lambda z: [z / 100], lambda z: quantile(z / 100), 0.5, 0),
    "gamma_sf": (lambda z: [z, arb(2.5)], lambda z: mp.gammainc(2.5, z, regularized=True), 2, 0),
    "gamma_cdf": (lambda z: [z, z], lambda z: mp.gammainc(z, 0, z, regularized=True), 2, 0),
    "beta_ratio": (
        lambda z: [z, 1 - z, arb(2.5), arb(0.5)],
        lambda z: mp.betainc(2.5, 0.5, 0, z, regularized=True),
        0.8,
        1,
    ),
}


@pytest.mark.parametrize("name", CONTINUATIONS)
def test_a_box_holds_the_continuation_or_is_refused(name):
    arguments, truth, smooth, singular = CONTINUATIONS[name]
    half = 1 / 64

    def on_box(centre):
        return acb(Balls(53, 10).apply(name, *arguments(acb(arb(centre, half), arb(0, half)))))

    box = on_box(smooth)
    assert box.is_finite() and box.rad() < 1
    for corner in (1 + 1j, 1 - 1j, -1 + 1j, -1, 1):
        assert box.contains(acb(mpc(truth(mpf(smooth) + half * mpc(corner)))))
    assert singular is None or not on_box(singular).is_finite()


@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        (chi2_sf(x, 0), [1, 0, 0, 0]),
        (chi2_cdf(x, 0), [0, 1, 1, 1]),
        (beta_cdf(x, 0, 2), [0, 1, 1, 1]),
        (beta_cdf(x, 2, 0), [0, 0, 0, 1]),
    ],
)
def test_point_masses_in_float64(expr, expected):
    assert over_arrays(expr, {x: np.array([-0.5, 0, 0.5, 1])}).tolist() == expected


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        (sp.binomial(7, j) * sp.Rational(1, 3) ** j, (4 / 3) ** 7),
        (sp.rf(sp.Rational(5, 2), j) / sp.factorial(j) / 3**j, 1.5**2.5),
        (sp.exp(-j / 3) / 3**j, 1 / (1 - np.exp(-1 / 3) / 3)),
        (sp.exp(-(j + 1) / 4) / 3**j, np.exp(-1 / 4) / (1 - np.exp(-1 / 4) / 3)),
    ],
)
def test_series_in_float64(term, expected):
    assert approximate(Series(term, (j, 1000 / 2**j)), {}) == pytest.approx(expected, rel=1e-13)


def test_a_tiny_series_keeps_its_digits_in_float64():
    tiny = Series(sp.exp(-200 - j), (j, 2 * sp.exp(-200 - j)))
    assert approximate(tiny, {}) == pytest.approx(np.exp(-200) / -np.expm1(-1), rel=1e-12, abs=0)
