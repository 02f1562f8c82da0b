"""The level that a wrong critical value really has. The references are SciPy's."""

import csv
import math
import re

import pandas as pd
import pytest
import sympy as sp
from mpmath import mp, mpf
from scipy import stats

import conecheck
from conecheck.declare import Integer, Real, Root, chi2_sf

T = stats.t(10).sf(1.7)
CHI2 = stats.chi2(10)


def cell(printed, **how):
    table = pd.DataFrame({"printed": [printed]})
    used = re.findall(r"\w+", how.get("expr", "df alpha"))
    given = {name: x for name, x in {"df": 10, "alpha": 0.05}.items() if name in used}
    (found,) = conecheck.audit(table, set=given, jobs=1, **how)
    return found


@pytest.mark.parametrize(
    ("expr", "printed", "level", "nominal"),
    [
        ("t_sf(c, df) = alpha", "1.700", T, "0.05"),
        ("alpha = t_sf(c, df)", "1.700", T, "0.05"),
        ("t_cdf(c, df) = 1 - alpha", "1.700", T, "0.05"),
        ("t_sf(c, df) = alpha/2", "1.700", 2 * T, "0.05"),
        ("2*t_sf(c, df) - alpha = 0", "1.700", 2 * T, "0.05"),
        ("t_cdf(c, df)^3 = 1 - alpha", "1.700", 1 - (1 - T) ** 3, "0.05"),
        ("t_sf(c, df) = 0.1", "1.700", T, "0.1"),
        ("0.975 = t_cdf(c, df)", "1.700", T, "0.025"),
        ("chi2_cdf(c, df) = alpha", "3.50", CHI2.cdf(3.5), "0.05"),
        ("chi2_sf(c, df) = 0.95", "4.50", CHI2.cdf(4.5), "0.05"),
        ("exp(-c/2) = alpha", "6.50", math.exp(-3.25), "0.05"),
        ("integral(t_pdf(x, df), x, -c, c) = 0.95", "1.700", 2 * T, "0.05"),
        ("cone.pvalue([[1]], c) = 0.05", "4.00", stats.norm.sf(2), "0.05"),
        ("cone.pvalue([[1]], c, df) = alpha", "0.500", stats.t(10).sf(10**0.5), "0.05"),
        ("t_isf(alpha, df)", "1.700", T, "0.05"),
        ("t_isf(alpha, df)", "-1.812", stats.t(10).sf(-1.812), "0.05"),
        ("t_isf(alpha, df)", "181.2", stats.t(10).sf(181.2), "0.05"),
        ("t_ppf(1 - alpha/2, df)", "1.700", 2 * T, "0.05"),
        ("t_isf(alpha, inf)", "1.700", stats.norm.sf(1.7), "0.05"),
        ("t_isf(alpha/2, df)^2", "2.89", 2 * T, "0.05"),
        ("f_isf(alpha, df, inf)", "2.00", CHI2.sf(20), "0.05"),
        ("f_isf(alpha, inf, df)", "2.00", CHI2.cdf(5), "0.05"),
        ("log(f_isf(0.01, 3, df))/2", "0.500", stats.f(3, 10).sf(math.e), "0.01"),
        ("cone.critical([[1]], alpha, df)", "0.500", stats.t(10).sf(10**0.5), "0.05"),
    ],
)
def test_however_the_critical_value_is_written(expr, printed, level, nominal):
    found = cell(printed, expr=expr, solve="c" if "=" in expr else None, digits=12)
    assert float(found.attained) == pytest.approx(level, rel=1e-10)
    assert (found.nominal, found.liberal) == (nominal, level > float(nominal))


@pytest.mark.parametrize(
    ("expr", "printed"),
    [
        ("t_isf(alpha, df)", "1.812"),
        ("t_isf(alpha, df)", "1.813"),
        ("t_sf(2, df) + alpha", "0.500"),
        ("c^2 = alpha", "0.300"),
        ("exp(-c) = 0.05", "2.000"),
        ("exp(-alpha*c) = 0.1", "40.00"),
        ("norm_pdf(c) = alpha", "1.000"),
        ("norm_cdf(c) - 1/2 = 0.2", "0.700"),
        ("norm_cdf(c - 1.96) = 0.9", "3.000"),
        ("norm_sf(norm_isf(alpha) - c) = 0.9", "2.500"),
        ("ncx2_cdf(12, df, c) = alpha", "0.100"),
        ("ncx2_sf(chi2_isf(alpha, df), df, 3)", "0.500"),
        ("t_pdf(t_isf(alpha, df), df)", "0.500"),
        ("(norm_isf(alpha) + norm_isf(0.2))^2", "7.000"),
        ("norm_isf(alpha)*alpha", "0.500"),
        ("(chi2_isf(alpha, df) - 10)^2", "50.00"),
        ("t_isf(0.5, df) + 1", "2.000"),
        ("chi2_isf(alpha, df)", "-18.31"),
        ("liu.c(-2, alpha)", "9.000"),
        ("liu.l2(-2, 0.5, alpha, 0)", "0.100"),
        ("dufour.liberal(30, 4, 2, 1, alpha)", "0.900"),
        ("hillier.power2(0.5, df, alpha, 4, 0)", "0.100"),
    ],
)
def test_nothing_else_is_called_a_level(expr, printed):
    found = cell(printed, expr=expr, solve="c" if "=" in expr else None, digits=6)
    assert found.verdict != "undecided"
    assert (found.attained, found.nominal, found.liberal) == (None, None, None)


def test_a_vector_called_alpha_is_no_level():
    table, vector = pd.DataFrame({"printed": ["0.50"]}), {"alpha": [0.1, 0.2]}
    (found,) = conecheck.audit(table, expr="c = dot(alpha, alpha)", solve="c", set=vector, jobs=1)
    assert (found.verdict, found.attained) == ("differs", None)


def test_a_scale_is_undone_and_every_digit_is_right():
    found = cell("450%", expr="t_sf(c, 1) = alpha", solve="c", scale="sqrt(2)", digits=40)
    with mp.workdps(60):
        assert found.attained == mp.nstr(mp.acot(mpf("4.5") / mp.sqrt(2)) / mp.pi, 40)


def test_a_formula_of_ones_own():
    c, df, alpha = sp.symbols("c df alpha", positive=True)
    root = Root(chi2_sf(c, df), alpha, c, 0, sp.oo)
    own = conecheck.Formula("own", sp.sqrt(root / df), {df: Integer(1, 99), alpha: Real(0, 1)})
    assert float(cell("1.500", formula=own).attained) == pytest.approx(CHI2.sf(22.5), rel=1e-12)


def test_every_report_says_what_the_error_costs():
    table = pd.DataFrame({"df": [10, 10, "inf"], "printed": ["1.700", "1.812", "1.6451"]})
    result = conecheck.audit(table, expr="t_isf(0.05, df)", jobs=1)
    assert "0.0600 > 0.05, liberal" in repr(result) and "0.04997 < 0.05\n" in f"{result}\n"
    page = result.to_html()
    assert "a liberal test at level 0.0600, not 0.05" in page and "1 is liberal" in page
    header, *rows = csv.reader(result.to_csv().splitlines())
    assert header[-2:] == ["remarks", "attained"]
    assert [row[-1] for row in rows] == [x["attained"] or "" for x in result.to_dict()["cells"]]
    assert [row[-2].startswith("liberal") for row in rows] == [True, False, False]
