"""Enclosures of Liu's power and of Shirahata's significances, against independent values."""

import itertools

import pytest
from flint import acb, arb, ctx
from mpmath import mp
from scipy import integrate, special, stats

import conecheck
from conecheck.numerics import arguments
from conecheck.numerics.engines import crossings, proofs
from conecheck.numerics.engines.liu import enclosure
from conecheck.numerics.engines.liu.arcs import Arc
from conecheck.numerics.engines.liu.outline import Outline
from conecheck.numerics.engines.shirahata import closed_forms, regions
from conecheck.numerics.evaluate import closest, estimate
from conecheck.verify.oracles import liu

POWER = conecheck.formula("liu.power")
LIU = [
    (-2, 0.5, 0.1, 2, 0),
    (0, 0.4, 0.1, 1, 0.5),
    (0, 0.5, 0.05, -3, -1),
    (-30, 0.9, 0.45, 8, 0.2),
    (-0.3, 0.02, 0.01, -3, -2),
]


@pytest.mark.parametrize("point", LIU)
def test_lius_power_is_proven(point):
    found = POWER.certify(*point)
    assert found.evidence == "proven" and found.digits >= 20
    assert float(found) == pytest.approx(liu.power(*point), abs=1e-10)


def test_lius_enclosure_meets_the_estimate_from_the_papers_curves():
    values = arguments.bind(POWER, POWER.example_inputs())
    enclosed, estimated = (estimate(x, values, 20, "arb") for x in (POWER.fast, POWER.expr))
    assert estimated.evidence == "converged" and estimated.text(20) == enclosed.text(20)


@pytest.mark.parametrize("bits", [4, 10, 24])
@pytest.mark.parametrize("point", LIU)
def test_a_coarse_power_holds_the_fine_one(point, bits, monkeypatch):
    """With few nodes and roughly placed kinks, only the bounds keep the value inside."""
    fine = POWER.certify(*point)
    monkeypatch.setattr(enclosure, "ORDER_STEP", 1)
    with ctx.workprec(120):
        s, d, alpha, theta1, theta2 = (arb(str(x)) for x in point)
        for outline_bits, rule_bits in ((bits, 60), (60, bits)):
            coarse = enclosure.power(Outline(s, d, alpha, outline_bits), theta1, theta2, rule_bits)
            assert coarse.contains(arb(fine.value)) and coarse.rad() < 2.0 ** (3 - bits)


@pytest.mark.parametrize(("which", "x"), [(1, -9), (1, -6), (2, 0), (2, 4), (3, 7), (3, 15)])
def test_an_arc_keeps_within_its_bounds(which, x):
    with ctx.workprec(100):
        arc = Outline(arb(-2), arb(0.3), arb(0.125), 60).upper.arcs[which]
        assert isinstance(arc, Arc)
        centre, other = arc.at(arb(x)), arc.at(arb(x + 0.01))
        assert arc.bend(centre, other).contains((other.slope - centre.slope) / (other.x - x))
        radius, swing = arc.disc(centre)
        for eighth in range(8):  # Euler's steps out to the rim of the disc.
            step = radius * (acb(eighth) / 4).exp_pi_i() / 100
            z, y = acb(x), acb(centre.y)
            for _ in range(100):
                k = arc._steepness(*arc._turned(z, y))
                y = (y + step * (k * arc.cos - arc.sin) / (arc.cos + k * arc.sin)).mid()
                z += step
            assert abs(y - centre.y) < swing


def test_a_power_that_is_too_dear_to_enclose_is_not_called_proven(monkeypatch):
    monkeypatch.setattr(enclosure, "MAX_PANELS", 0)
    with pytest.raises(conecheck.PrecisionError, match="no rigorous enclosure"):
        POWER.certify(-2, 0.5, 0.1, 2, 0, digits=5)


@pytest.mark.parametrize("root", [-40.5, 1e-9, 3.25])
@pytest.mark.parametrize("shape", [lambda x: x, arb.expm1, arb.atan, lambda x: (40 * x).sinh()])
def test_a_crossing_is_bracketed(shape, root):
    with ctx.workprec(100):
        low, high = crossings.bracket(
            lambda x: shape(x - root), arb(0), arb(1), arb(50), arb(1e-20)
        )
    assert low <= root < high and high - low < 2e-20


@pytest.mark.parametrize("df", list(itertools.product([1, 2, 5], [1, 4, 3], [1, 2, 3])))
def test_the_finite_sums_for_shares(df):
    (a, b, c), s, t = (x / 2 for x in df), 0.25, 0.375

    def given(y1):
        return stats.beta.pdf(y1, a, b + c) * special.betaincc(c, b, t / (1 - y1))

    truth = integrate.fixed_quad(
        lambda u: 2 * u * given(1 - t - u * u), 0, (1 - t - s) ** 0.5, n=40
    )
    assert float(closed_forms.both_above(arb(s), arb(t), *df)) == pytest.approx(truth[0], abs=1e-12)
    cdf = closed_forms.beta_cdf(arb(s), df[0], df[1])
    assert float(cdf) == pytest.approx(special.betainc(a, b, s), abs=1e-13)


@pytest.mark.parametrize("m", [1, 2, 5, 8])
@pytest.mark.parametrize("point", [(0.25, 0.375), (0.5, 0.5), (0.5, 0.875), (0.9375, 0.0625)])
def test_the_finite_sums_for_the_disc(m, point):
    r, (a, b) = 0.375, point

    def given(x):
        v = 0.5 + (b - (1 - r) / 2 - r * x) / (2 * ((1 - r * r) * x * (1 - x)) ** 0.5)
        density = (x * (1 - x)) ** ((m - 1) / 2) / special.beta((m + 1) / 2, (m + 1) / 2)
        return density * special.betainc(m / 2, m / 2, min(max(v, 0), 1))

    with ctx.workprec(100):
        found, _ = regions.Means(arb(r), m).chances(arb(a), arb(b))
    assert found.rad() < 1e-12
    assert float(found) == pytest.approx(integrate.quad(given, 0, a, limit=200)[0], abs=1e-7)


SHIRAHATA = [
    ("means", "i=1 n=[7,5,3] means=[0.8,0.4,0] S2=12"),
    ("means", "i=3 n=[2,2,2] means=[3,1.4,0] S2=1"),  # The edge leaves the support and comes back.
    ("means", "i=4 n=[7,5,4] means=[0,0.4,0.1] S2=12"),
    ("variances", "i=2 n=[4,2,6] variances=[3,2,1]"),
    ("variances", "i=4 n=[2,5,3] variances=[1,4,2]"),
    ("lr", "n=[7,5,3] variances=[3,1,2]"),
    ("lr", "n=[2,3,2] variances=[300,20,1]"),
    ("bartlett", "n=[2,5,4] variances=[3,1,2]"),
]


@pytest.mark.parametrize(("kind", "given"), SHIRAHATA)
def test_three_ways_to_a_significance(kind, given):
    formula = conecheck.formula(f"shirahata.{kind}_significance")
    values = arguments.bind(formula, formula.example_inputs(given))
    usual, finer = (estimate(formula.fast, values, digits, "arb") for digits in (20, 32))
    assert usual.evidence == "converged" and finer in usual
    assert finer in closest(formula.expr, values, 6, "arb")
    for effort, width in ((20, 0.5), (1500, 0.01)):
        with proofs.insisted(effort):
            enclosed = closest(formula.fast, values, 20, "arb")
        assert enclosed.evidence == "proven" and finer in enclosed and enclosed.radius < width


def test_twenty_digits_against_an_integral_from_the_definition():
    """Equal variances on 2 degrees of freedom make the shares uniform on their triangle."""
    with mp.workdps(30):
        # The tails of y_2 + y_3 and of y_3 are a^2 and 1 - (1 - b)^2, at a = 1/2 and b = 1/6.
        level = mp.mpf(1) / 4 + 1 - mp.mpf(25) / 36
        start, end = level / 2, mp.sqrt(level)
        curved = mp.quad(lambda a: 1 - mp.sqrt(1 - level + a * a), [start, end])
        found = conecheck.formula("shirahata.variances_significance")(3, [3, 3, 3], [3, 2, 1])
        assert abs(found - (start**2 + 2 * curved)) < 1e-21


def test_a_significance_is_certified(cli):
    words = ("eval", "shirahata.lr_significance", "n=[7,5,3]", "variances=[3,2,1]")
    found, value = (
        cli(*words, "--certify", "--digits", "3", "--json").json,
        cli(*words, "--json").json["value"],
    )
    assert found["evidence"] == "proven"
    assert abs(float(found["value"]) - float(value)) <= float(found["radius"]) < 1e-3


def test_certify_gives_the_digits_that_it_can_prove(monkeypatch):
    monkeypatch.setattr(proofs.insisted.__wrapped__, "__defaults__", (1000,))
    formula = conecheck.formula("shirahata.lr_significance")
    with pytest.warns(UserWarning, match="only"):
        found = formula.certify([7, 5, 3], [3, 2, 1])
    assert found.evidence == "proven" and formula([7, 5, 3], [3, 2, 1]) in found
