"""The engine of Dunnett's, Tukey's, Williams' and Hayter's statistics, at the ends of its range."""

from fractions import Fraction

import pytest
from flint import arb, ctx
from mpmath import mp, mpf

import conecheck
from conecheck.numerics import floats
from conecheck.numerics.engines.studentized.accuracy import Accuracy
from conecheck.numerics.engines.studentized.hayter import Hayter
from conecheck.numerics.engines.studentized.mixing import averaged
from conecheck.numerics.engines.studentized.statistics import Dunnett, Range, Williams
from conecheck.numerics.engines.studentized.williams_sizes import WilliamsSizes
from conecheck.verify.oracles import precise

DESIGNS = {
    "dunnett": (Dunnett, (Fraction(1, 3), Fraction(5), Fraction(5)), 1),
    "two-sided": (Dunnett, (Fraction(1),) * 30, 2),
    "range": (Range, 40),
    "williams": (Williams, 7),
    "williams-sizes": (WilliamsSizes, 3, (2, 5, 1)),
    "hayter": (Hayter, 5),
}


@pytest.mark.parametrize(
    ("id", "k", "published"),
    [
        ("dunnett", 3, "2.1922834624"),
        ("tukey", 5, "4.2318567490"),
        ("williams", 4, "1.8474629718"),
        ("hayter", 5, "3.8396293578"),
    ],
)
def test_known_critical_values(id, k, published):
    assert conecheck.formula(f"{id}.critical").certify(k, 20, 0.05, digits=11).text(11) == published


@pytest.mark.parametrize("name", DESIGNS)
@pytest.mark.parametrize(
    ("c", "df"), [(2.5, 2), (-0.7, 9), (6, 5000), (900, 3), (2, None), (13, None)]
)
def test_a_coarse_enclosure_meets_a_fine_one(name, c, df):
    """With so few bits, the errors that the bounds stand for are far above rounding."""
    kind, *design = DESIGNS[name]

    def enclosure(bits):
        accuracy = Accuracy(bits, in_balls=True)
        with ctx.workprec(accuracy.field.bits):
            statistic = kind(accuracy, *design)
            return averaged(statistic, arb(c), Fraction(df)) if df else statistic.tail(arb(c))

    coarse, fine = enclosure(4), enclosure(18)
    assert coarse.overlaps(fine)
    assert fine.rad() < fine.mid() * 2**-15


@pytest.mark.parametrize(
    ("id", "design", "x", "digits"),
    [
        ("tukey", (3, 1), "1e10", 20),
        ("tukey", (3, 10**7), "0.001", 20),
        ("tukey", (3, 1000), "70", 20),
        ("williams", (2, "7.5"), "3", 45),
    ],
)
def test_tails_in_two_dimensions_are_integrals_over_an_angle(id, design, x, digits):
    found = conecheck.formula(f"{id}.pvalue").certify(*design, x, digits=digits)
    k, df = design
    with mp.workdps(digits + 250 * (x == "70") + 25):
        true = getattr(precise, id)(k, mpf(df), mpf(x))
        assert found.lower <= true <= found.upper


@pytest.mark.parametrize(
    ("id", "k"), [("dunnett", 100), ("tukey", 100), ("williams", 20), ("hayter", 20)]
)
def test_the_largest_k_at_the_smallest_level(id, k):
    found = conecheck.formula(f"{id}.critical").certify(k, "inf", "1e-10", digits=15)
    assert floats.value(f"{id}.critical", k=k, df="inf", alpha=1e-10) == pytest.approx(
        float(found), rel=1e-13
    )
    # Up to 10^7 the value is that of a known variance, plus a multiple of 1/df.
    near, nearer = (floats.value(f"{id}.critical", k=k, df=df, alpha=1e-10) for df in (1e6, 1e7))
    assert (near - float(found)) / (nearer - float(found)) == pytest.approx(10, rel=1e-4)


def test_a_level_above_one_half_has_a_negative_critical_value():
    found = conecheck.formula("dunnett.critical").certify(1, 1, "0.75", digits=8)
    assert -1 in found


def test_a_statistic_beyond_float64_has_its_digits():
    found = conecheck.formula("tukey.pvalue")(2, "inf", 2000)
    with mp.workdps(30):
        assert mp.almosteq(found / mp.erfc(1000), 1, 1e-19)
    assert floats.value("tukey.pvalue", k=2, df=30, q=1e300) == 0


@pytest.mark.parametrize(
    ("call", "phrase"),
    [
        ("tukey.critical k=101 df=5 alpha=0.05", "k <= 100"),
        ("hayter.critical k=3 df=0.5 alpha=0.05", "1 <= df"),
        ("dunnett.pvalue_sizes sizes=[1,101] df=5 t=2", "100 times"),
        ("williams.pvalue_sizes sizes=[101,1] df=5 t=2", "100 times"),
        ("bartholomew.critical k=2 alpha=0.5", "1 - w_0"),
    ],
)
def test_limits(cli, call, phrase):
    cli("eval", *call.split()).refused(phrase)


@pytest.mark.parametrize(("k", "df", "t"), [(1, 4, 2), (3, "inf", 20), (3, "inf", -1), (6, 30, 2)])
def test_williams_for_equal_sizes_is_that_of_the_tables(k, df, t):
    equal = conecheck.formula("williams.pvalue").certify(k, df, t, digits=25)
    found = conecheck.formula("williams.pvalue_sizes").certify([4] * (k + 1), df, t, digits=15)
    assert equal.value in found
