"""The rules, the areas and the bands, on problems whose answers are known."""

import math
from fractions import Fraction
from types import SimpleNamespace

import pytest
import sympy as sp
from flint import arb, ctx
from mpmath import mp, mpf

from conecheck import PrecisionError
from conecheck.derivations.language.engines import Area, MirroredBand
from conecheck.derivations.language.nodes import Integral
from conecheck.numerics.backends import gauss_rules
from conecheck.numerics.engines.liu import band as liu_band
from conecheck.numerics.evaluate import approximate, closest, estimate

p, q, t, c, u, v = sp.symbols("p q t c u v")
R = sp.Rational


@pytest.mark.parametrize("n", [1, 2, 5, 12])
@pytest.mark.parametrize("rule", [gauss_rules.gauss, gauss_rules.lobatto])
def test_a_rule_is_exact_below_degree_2n(rule, n):
    with ctx.workprec(200):
        nodes = rule(n)
        for k in range(2 * n):
            assert abs((k + 1) * sum(w * x**k for x, w in nodes) - 1).mid() < 1e-52
    xs = [float(x) for x, _ in nodes]
    assert xs == sorted(xs) and len(xs) == n + (rule is gauss_rules.lobatto)


@pytest.mark.parametrize("n", [1, 2, 7, 40])
def test_collocation_integrates_polynomials_up_to_each_node(n):
    with ctx.workprec(100):
        nodes, matrix = gauss_rules.collocation(n)
        for k in range(n):
            for column, end in enumerate([*nodes, arb(1)]):
                found = sum(x**k * row[column] for x, row in zip(nodes, matrix, strict=True))
                assert abs(found - end ** (k + 1) / (k + 1)).mid() < 1e-28


AREAS = {
    "a quarter circle": (p**2 + q**2 - 1, math.pi / 4),
    "through the top and the bottom": (q - 5 * p + 1, 0.7),
    "a narrow hump": (q + 100 * (p - R(3, 10)) ** 2 - R(1, 4), 1 / 60),
    "a hyperbola": (p * q - R(1, 10), 0.1 * (1 + math.log(10))),
    "a tiny area": (p * q - R(1, 10**15), 1e-15 * (1 + 15 * math.log(10))),
    "nearly all": (R(1, 1000) - (1 - p) * (1 - q), 1 - 1e-3 * (1 + math.log(1000))),
    "a ripple": (q - (2 + sp.sin(40 * p)) / 4, 0.5 + (1 - math.cos(40)) / 160),
    "no dependence on p": (q - R(1, 3), 1 / 3),
    "all": (q - 2, 1),
    "an integral inside": (Integral(sp.exp(t), t, 0, q) - p, 2 * math.log(2) - 1),
}


@pytest.mark.parametrize("name", AREAS)
def test_an_area_is_within_its_error(name):
    g, truth = AREAS[name]
    found = estimate(Area(g, p, q), {}, 6, "arb")
    assert abs(found.value - truth) <= found.radius and found.evidence == "converged"
    assert approximate(Area(g, p, q), {}) == pytest.approx(truth, rel=1e-7, abs=0)


def test_an_area_follows_its_parameters():
    for height in (Fraction(1, 3), Fraction(1, 7), arb(0.75)):
        found = estimate(Area(q - c * p, p, q), {c: height}, 6, "arb")
        assert float(found) == pytest.approx(float(height) / 2)


@pytest.mark.parametrize("kink", [R(1, 3), R(3, 7), R(9, 10)])
def test_the_error_of_an_area_covers_a_kink(kink):
    found = closest(Area(q - sp.Abs(p - kink) / 2 - R(1, 4), p, q), {}, 12, "arb")
    truth = float((kink**2 + (1 - kink) ** 2 + 1) / 4)
    assert abs(found.value - truth) <= found.radius < 1e-5


def test_the_error_of_an_area_covers_what_could_not_be_computed():
    def area(hole):
        return closest(Area(q - 1 / (2 + sp.sqrt(p - hole) / 10**12), p, q), {}, 6, "arb")

    found = area(R(1, 10**4))
    assert abs(found.value - 0.5) <= found.radius < 1e-3
    with pytest.raises(PrecisionError, match="could not be followed"):
        area(R(1, 10))


BUMP = R(3, 2) - R(1, 10**5) - sp.exp(-((t - R(7, 10)) ** 2)) / 2


def arcs(*pieces):
    """A curve of these heights above the mirror of slope 3/4, each between two values of x."""
    return sp.Tuple(
        *(((4 * t - 3 * y) / 5, (3 * t + 4 * y) / 5, low, high) for y, low, high in pieces)
    )


def level(y):
    return arcs((y, -sp.oo, -1), (y, -1, sp.oo))


SLANT = 2 + sp.atan(t) / 2
BEND = 1 + sp.atan(10 * t) / 20
HALF_DIP = sp.sqrt(-sp.log(1 - R(2, 10**5)))

# The upper curve, the lower one, the lesser height at x, and where that has kinks or bends.
BANDS = {
    "parallel": (level(1), level(2), sp.S(1), []),
    "a sharp bend": (level(BEND), level(2), BEND, [-R(1, 2), -R(1, 10), 0, R(1, 10), R(1, 2)]),
    "crossing": (
        level(SLANT),
        level(SLANT - R(1, 2)),
        sp.Min(SLANT, R(3, 2) - sp.atan(t) / 2),
        [-sp.tan(R(1, 2))],
    ),
    "jointed": (
        level(3),
        arcs((1, -sp.oo, R(1, 3)), (R(5, 6) + t / 2, R(1, 3), 1), (R(4, 3), 1, sp.oo)),
        sp.Max(1, sp.Min(R(5, 6) - t / 2, R(4, 3))),
        [-1, -R(1, 3)],
    ),
    "a narrow dip": (
        level(BUMP),
        level(1),
        sp.Min(1, BUMP),
        [R(7, 10) - HALF_DIP, R(7, 10) + HALF_DIP],
    ),
}


@pytest.mark.parametrize(("along", "across"), [(Fraction(1, 2), Fraction(1)), (-5, Fraction(-9))])
@pytest.mark.parametrize("name", BANDS)
def test_a_band_is_within_its_error(name, along, across):
    upper, lower, height, kinks = BANDS[name]
    mean = {u: (4 * along - 3 * across) / 5, v: (3 * along + 4 * across) / 5}
    found = estimate(MirroredBand(upper, lower, t, R(3, 4), u, v), mean, 10, "arb", passes=1)
    h, x0, y0 = sp.lambdify(t, height, "mpmath"), float(along), abs(float(across))

    def slice_at(x):
        return mp.npdf(x, x0) * (mp.ncdf(h(x) - y0) - mp.ncdf(-h(x) - y0)) / found.value

    with mp.workdps(22):
        cuts = sorted([*range(-17, 14, 3), *(mpf(sp.N(kink, 25)) for kink in kinks)])
        ratio = mp.quad(slice_at, cuts, method="gauss-legendre", maxdegree=4)
        assert abs(ratio - 1) <= found.radius / found.value < 1e-14
    assert found.evidence == "converged"


def test_a_band_whose_shape_is_not_exact():
    band = MirroredBand(level(c), level(2), t, R(3, 4), 0, 0)
    with ctx.workprec(200):
        found = estimate(band, {c: arb(2).sqrt()}, 10, "arb")
    assert float(found) == pytest.approx(math.erf(1), rel=1e-14)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("at", [0.9, 1.1, 1.45])
@pytest.mark.parametrize("depth", [1e-9, -1e-9])
def test_a_dip_between_samples_is_found_if_it_crosses(depth, at, sign):
    def gap(x):
        return sign * ((x - at) ** 2 - depth)

    band = SimpleNamespace(gap=gap, tiny=arb(1e-14))
    found = liu_band.Band.dip(band, *((arb(x), gap(arb(x)).mid()) for x in (0, 1, 2.5)))
    assert abs(found[0] - at) < depth**0.5 if depth > 0 else found is None
