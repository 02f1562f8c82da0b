"""`conecheck.chibar`, beside the formulas in Arb and beside its own draws."""

import math
import pickle

import numpy as np
import pytest
from mpmath import mp
from scipy import integrate, stats

import conecheck
from conecheck import chibar, formula

V = [[2, -0.7, 0.3], [-0.7, 1, 0.2], [0.3, 0.2, 1.5]]
KINDS = [
    {},
    {"r": 2},
    {"df": 11},
    {"df": 11, "r": 1, "statistic": "e-bar"},
    {"df": 11, "statistic": "e-bar"},
]
each_kind = pytest.mark.parametrize("kind", KINDS, ids=str)


def proven(t, r=0, df=math.inf, statistic="f-bar", V=V):
    id = "cone.pvalue" if statistic == "e-bar" else "cone.f_pvalue"
    return formula(id).certify(V=V, t=t, df=df, r=r, digits=15).value


@each_kind
def test_tails_and_quantiles(kind):
    null = chibar(V, **kind)
    levels = np.array([[0.6, 0.05], [1e-9, 1e-20 if "statistic" in kind else 1e-250]])
    t = null.isf(levels)
    assert null.sf(t) == pytest.approx(levels, rel=1e-10, abs=0)
    assert null.sf(t.ravel()) == pytest.approx(
        [proven(x, **kind) for x in t.flat], rel=1e-11, abs=0
    )
    assert null.ppf(1 - levels[0]) == pytest.approx(t[0], rel=1e-12)
    assert null.cdf(t) + null.sf(t) == pytest.approx(1)
    assert null.logcdf(t[1]) == pytest.approx(-levels[1], rel=1e-8, abs=0)
    assert integrate.quad(null.pdf, *t[0])[0] == pytest.approx(0.55)


@pytest.mark.parametrize(
    ("t", "kind"), [(5000, {}), (1e70, {"df": 11}), (0.9, {"df": 2000, "statistic": "e-bar"})]
)
def test_the_log_of_a_tail_that_underflows(t, kind):
    expected = float(mp.log(proven(t, **kind)))
    assert chibar(V, **kind).logsf(t) == pytest.approx(expected, rel=1e-13)


def test_a_far_tail_has_the_digits_of_a_tiny_weight():
    rho = -1 + 1e-14
    nearly_singular = [[1, rho], [rho, 1]]
    expected = proven(1000, V=nearly_singular)
    assert chibar(nearly_singular).sf(1000) == pytest.approx(expected, rel=1e-12, abs=0)


def test_poor_weights_give_a_warning_only_where_they_matter():
    null = conecheck.ChiBar(np.array([0.5, 0.5, 1e-9]), np.full(3, 1e-7), 0, math.inf, "f-bar")
    assert null.sf(1) == pytest.approx(stats.norm.sf(1))
    with pytest.warns(conecheck.AccuracyWarning):
        null.sf(1000)


def test_the_mass_at_zero():
    null = chibar(np.eye(2))
    assert null.sf([-1, 0, math.inf]).tolist() == [1, 0.75, 0]
    assert null.pvalue([-1, 0, 1e-300]).tolist() == [1, 1, 0.75]
    assert null.cdf([-1, 0, math.inf]).tolist() == [0, 0.25, 1]
    assert null.ppf([0, 0.25, 1]).tolist() == null.isf([1, 0.75, 0]).tolist() == [0, 0, math.inf]
    assert null.ppf(0.2501) > 0
    assert np.isnan([*null.isf([-0.1, 1.1, np.nan]), null.sf(np.nan), null.cdf(np.nan)]).all()
    assert chibar(np.eye(2), r=1).sf(0) == 1
    assert null.interval(0.9) == (0, null.isf((1 - 0.9) / 2))


def test_one_weight_is_chi_squared():
    null, theirs = chibar(weights=[0, 1], r=2), stats.chi2(3)
    assert null.stats("mvsk") == pytest.approx(theirs.stats("mvsk"))
    assert null.ppf([1e-100, 0.5]) == pytest.approx(theirs.ppf([1e-100, 0.5]), rel=1e-12, abs=0)
    assert null.logsf(1e-20) == pytest.approx(-theirs.cdf(1e-20), rel=1e-12, abs=0)


@each_kind
def test_draws_and_moments(kind):
    null = chibar(V, **kind)
    draws = null.rvs((200, 200), random_state=1)
    assert draws.mean() == pytest.approx(null.mean(), abs=4 * null.std() / 200)
    assert draws.var() == pytest.approx(null.var(), rel=0.1)
    assert null.var() == pytest.approx(null.moment(2) - null.mean() ** 2)
    for t in (0, null.median(), null.isf(0.1)):
        assert np.mean(draws <= t) == pytest.approx(null.cdf(t), abs=0.01)


def test_it_behaves_as_scipys_do():
    null = chibar(V, df=4)
    assert all(isinstance(x, float) for x in (null.rvs(), null.sf(1), null.isf(0.1), null.pdf(1)))
    assert null.sf([]).shape == null.isf([]).shape == (0,)
    assert (null.rvs(5, 3) == pickle.loads(pickle.dumps(null)).rvs(5, 3)).all()
    assert null.rvs(5, np.random.RandomState(0)).shape == (5,)
    assert null.var() == math.inf
    assert repr(chibar([[1]], 1, "inf")) == "chibar(weights=[0.5, 0.5], r=1)"


@pytest.mark.parametrize(
    ("given", "phrase"),
    [
        ({}, "either V"),
        ({"V": V, "weights": [1]}, "either V"),
        ({"V": [[1, 2], [2, 1]]}, "positive definite"),
        ({"weights": [0.5, 0.6]}, "sum to 1"),
        ({"weights": [1, 0]}, "always 0"),
        ({"V": V, "r": 0.5}, "whole number"),
        ({"V": V, "df": 0}, "df"),
        ({"V": V, "df": -math.inf}, "df"),
        ({"V": V, "statistic": "e-bar"}, "finite df"),
        ({"V": V, "statistic": "t"}, "unknown statistic"),
    ],
)
def test_refusals(given, phrase):
    with pytest.raises(conecheck.InputError, match=phrase):
        chibar(**given)
