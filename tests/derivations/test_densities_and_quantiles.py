"""Every function of every distribution, held against SciPy, closed forms and each other."""

import math

import numpy as np
import pytest
import sympy as sp
from mpmath import mp, mpf
from scipy import stats

import conecheck
from conecheck.derivations.language import distributions as d
from conecheck.derivations.language.domains import DEGREES_OR_INFINITY, Real
from conecheck.derivations.language.guards import guarded
from conecheck.derivations.language.nodes import Integral
from conecheck.numerics.evaluate import approximate, estimate
from conecheck.numerics.inputs.parse import expression

ROLES = d.Distribution._fields
SCIPY = {
    "norm_{}({})": stats.norm(),
    "gamma_{}({}, 2.3)": stats.gamma(2.3),
    "chi2_{}({}, 1)": stats.chi2(1),
    "beta_{}({}, 0.7, 3)": stats.beta(0.7, 3),
    "odds_{}({}, 2, 3.5)": stats.betaprime(2, 3.5),
    "f_{}({}, 3, 7)": stats.f(3, 7),
    "t_{}({}, 5)": stats.t(5),
    "ncx2_{}({}, 3, 2.5)": stats.ncx2(3, 2.5),
    "ncf_{}({}, 3, 7, 2.5)": stats.ncf(3, 7, 2.5),
    "t_{}({}, inf)": stats.norm(),
    "f_{}({}, 3, inf)": stats.gamma(1.5, scale=2 / 3),
    "f_{}({}, inf, 7)": stats.invgamma(3.5, scale=3.5),
    "ncf_{}({}, 3, inf, 2.5)": stats.ncx2(3, 2.5, scale=1 / 3),
    "ncf_{}({}, inf, 7, 2.5)": stats.invgamma(3.5, scale=3.5),
}


def closed(text):
    return guarded(expression(text))


def proven(expr, digits=12):
    found = estimate(closed(expr) if isinstance(expr, str) else guarded(expr), {}, digits, "arb")
    assert found.evidence == "proven"
    return found.value


@pytest.mark.parametrize("role", ROLES)
@pytest.mark.parametrize("call", SCIPY)
def test_against_scipy(call, role):
    text, expected = call.format(role, 0.3), getattr(SCIPY[call], role)(0.3)
    assert float(proven(text)) == pytest.approx(expected, rel=1e-9)
    assert approximate(closed(text), {}) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("call", SCIPY)
def test_off_the_support_and_at_infinity(call):
    for role in ("sf", "cdf", "pdf"):
        for x in (-2, 1.5):
            expected = getattr(SCIPY[call], role)(x)
            assert float(proven(call.format(role, x))) == pytest.approx(expected, rel=1e-9, abs=0)
    assert [proven(call.format(role, "inf")) for role in ROLES[:3]] == [0, 1, 0]
    assert [proven(call.format(role, "-inf")) for role in ROLES[:3]] == [1, 0, 0]


CLOSED_FORMS = {
    "chi2_pdf(0, 2)": lambda: mpf(1) / 2,
    "chi2_pdf(0, 3)": lambda: 0,
    "gamma_pdf(0, 1.3)": lambda: 0,
    "beta_pdf(1, 3, 1)": lambda: 3,
    "beta_pdf(0, 1, 4)": lambda: 4,
    "f_pdf(0, 2, 9)": lambda: 1,
    "f_pdf(0, inf, 9)": lambda: 0,
    "ncx2_pdf(0, 2, 3)": lambda: mp.exp(-1.5) / 2,
    "ncx2_pdf(0, 3, 3) + ncf_pdf(0, 3, 4, 3) + ncf_cdf(0, 3, inf, 3)": lambda: 0,
    "ncx2_cdf(0, 0, 3)": lambda: mp.exp(-1.5),
    "ncx2_pdf(900, 1, 4)": lambda: (mp.npdf(28) + mp.npdf(32)) / 60,
    "ncx2_pdf(4, 1, 900)": lambda: (mp.npdf(28) + mp.npdf(32)) / 4,
    "ncf_pdf(2, 2, 2, 0)": lambda: mpf(1) / 9,
    "ncf_pdf(1, 2, 2, 600)": lambda: mp.exp(-150) * 151 / 4,
    "t_pdf(1e30, 1)": lambda: 1 / (mp.pi * (1 + mpf(10) ** 60)),
    "f_pdf(3, 2, 1e7)": lambda: (1 + mpf(6) / 10**7) ** -5_000_001,
    "t_isf(1e-40, 1)": lambda: mp.cot(mp.pi / mpf(10) ** 40),
    "t_ppf(0.5, 3)": lambda: 0,
    "t_isf(0.5, inf)": lambda: 0,
    "chi2_ppf(1e-200, 2)": lambda: -2 * mp.log1p(-(mpf(10) ** -200)),
    "beta_isf(1e-20, 1, 2)": lambda: 1 - mpf(10) ** -10,
    "f_isf(0.05, inf, inf)": lambda: 1,
    "f_sf(0.99, inf, inf) + 2*f_sf(1.01, inf, inf)": lambda: 1,
    "ncf_cdf(1, inf, inf, 3)": lambda: mpf(1) / 2,
    "f_pdf(2, inf, inf)": lambda: 0,
    "f_sf(-1, 0, inf) + 2*f_sf(1, 0, inf)": lambda: 1,
    "t_sf(2, 2*inf - 1)": lambda: mp.ncdf(-2),
}


@pytest.mark.parametrize("text", CLOSED_FORMS)
def test_edges_and_extremes(text):
    with mp.workdps(60):
        expected = CLOSED_FORMS[text]()
        assert abs(proven(text, 30) - expected) <= expected * mpf(10) ** -30


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("chi2_isf(0.05, inf)", "chi2_isf needs 0 < df <= 10000000$"),
        ("ncx2_sf(3, inf, 1)", "ncx2_sf needs 0 <= df"),
        ("beta_pdf(0.5, 0, 1)", "beta_pdf needs 0 < a"),
        ("ncf_isf(0.1, 2, 3, inf)", "ncf_isf needs 0 <= lam"),
        ("t_pdf(1, -inf)", "t_pdf needs 0 < df <= 10000000, or inf"),
        ("t_sf(1, exp(20))", "t_sf needs 0 < df <= 10000000, or inf"),
        ("t_ppf(1, 3)", "t_ppf needs 0 < p < 1"),
        ("f_isf(2, inf, inf)", "f_isf needs 0 < p < 1"),
        ("f_pdf(1, inf, inf)", "f_pdf has no limit at x = 1"),
    ],
)
def test_refusals_name_the_function(text, message):
    with pytest.raises(conecheck.InputError, match=message):
        proven(text)


@pytest.mark.parametrize("text", ["chi2_pdf(0, 1)", "beta_pdf(1, 2, 0.3)"])
def test_an_unbounded_density_has_no_value_at_its_pole(text):
    with pytest.raises(conecheck.PrecisionError, match=r"divides by zero|pole"):
        proven(text)


@pytest.mark.parametrize(
    ("call", "low"),
    [
        ("chi2_{}({}, 3)", 0),
        ("gamma_{}({}, 1)", -1),
        ("beta_{}({}, 2, 2.5)", 0),
        ("f_{}({}, 4, 7)", 0),
        ("f_{}({}, inf, 7)", 0.25),
        ("t_{}({}, 3)", -1),
        ("ncx2_{}({}, 3, 2)", 0.25),
        ("ncf_{}({}, 3, 7, 2)", 0.25),
    ],
)
def test_a_density_integrates_to_its_tail(call, low):
    area = Integral(expression(call.format("pdf", "x")), sp.Symbol("x"), sp.Rational(low), 1)
    expected = proven(f"{call.format('sf', low)} - {call.format('sf', 1)}", 14)
    assert abs(proven(area) - expected) < 1e-12


def test_a_parameter_of_ones_own_may_be_infinite():
    x, df1, df2 = sp.symbols("x df1 df2")
    domains = {x: Real(), df1: DEGREES_OR_INFINITY, df2: DEGREES_OR_INFINITY}
    tail = conecheck.Formula("tail", d.f_sf(x, df1, df2), domains)
    found = [float(tail(2, *dfs)) for dfs in ((2, 2), (2, math.inf), (math.inf, 2), ("oo", "oo"))]
    assert found == pytest.approx([1 / 3, np.exp(-2), 1 - np.exp(-0.5), 0], rel=1e-15)
