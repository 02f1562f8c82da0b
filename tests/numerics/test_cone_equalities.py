"""The cone formulas with equalities that are tested as well, and with infinite df."""

import math

import pytest
from scipy import stats

import conecheck
from conecheck.numerics.evaluate import approximate
from conecheck.numerics.inputs.parse import expression

V = [[1.232, -0.118], [-0.118, 0.539]]
pvalue, critical, f_pvalue, power = (
    conecheck.formula(f"cone.{name}") for name in ("pvalue", "critical", "f_pvalue", "power")
)


def test_one_equality():
    assert pvalue.certify(V, "17.4652", r=1).text(6) == "0.000217232"
    assert critical.certify(V, "0.05", r=1).text(6) == "6.16679"


def test_one_inequality_is_an_even_mixture():
    by_chi2 = (stats.chi2.sf(5, 3) + stats.chi2.sf(5, 4)) / 2
    by_beta = (stats.beta.sf(0.4, 1.5, 4) + stats.beta.sf(0.4, 2, 3.5)) / 2
    assert float(pvalue([[2]], 5, r=3)) == pytest.approx(by_chi2, rel=1e-13)
    assert float(pvalue([[2]], 0.4, 7, 3)) == pytest.approx(by_beta, rel=1e-13)
    assert float(critical([[2]], by_beta, 7, 3)) == pytest.approx(0.4, rel=1e-12)


def test_with_an_equality_every_level_has_a_critical_value():
    assert float(pvalue(V, critical(V, 0.9, r=1), r=1)) == pytest.approx(0.9, rel=1e-14)
    with pytest.raises(conecheck.InputError, match="no critical value exists"):
        critical(V, 0.9)


def test_r_is_0_if_left_out_and_is_never_infinite():
    expected = pvalue(V, 4, r=0)
    assert pvalue(V, 4) == expected
    assert approximate(expression(f"cone.pvalue({V}, 4)"), {}) == pytest.approx(float(expected))
    with pytest.raises(conecheck.InputError, match="r = inf is not a finite number"):
        pvalue(V, 4, r=math.inf)


def test_infinite_df_is_a_known_variance():
    assert pvalue(V, 4, "inf") == pvalue(V, 4)
    assert critical(V, 0.05, math.inf) == critical(V, 0.05)
    assert power(V, [1, 0], 0.05, "∞") == power(V, [1, 0], 0.05)
    assert f_pvalue.certify(V, "17.4652", "inf", 1).text(6) == "0.000217232"


@pytest.mark.parametrize(
    ("formula", "given"),
    [
        (pvalue, {"t": 4, "r": 2}),
        (critical, {"alpha": 0.05, "df": 9, "r": 1}),
        (f_pvalue, {"t": 4, "df": math.inf, "r": 1}),
        (power, {"theta": [1, 0], "alpha": 0.05, "df": math.inf}),
    ],
)
def test_simulation_follows(formula, given):
    found = formula.simulate(V=V, draws=4000, seed=1, **given)
    assert abs(found.value - formula(V=V, **given)) < 4 * found.radius < 0.1 * found.value * 2
