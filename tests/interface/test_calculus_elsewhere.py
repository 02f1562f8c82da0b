"""Integrals, sums and infinity where they meet tables, models and exported code."""

import numpy as np
import pandas as pd
import pytest
import sympy as sp

import conecheck
from conecheck import InputError
from conecheck.declare import Real
from conecheck.numerics.inputs.parse import expression


@pytest.mark.parametrize(
    ("model", "constraint", "phrase"),
    [
        ("y ~ a", "a > 1/inf", "inf is not a finite number"),
        ("y ~ a", "a < oo", "unknown coefficient 'oo'"),
        ("y ~ a", "a > integral(1, a, 0, 1)", "unknown function 'integral'"),
        ("y ~ I(a + 1/inf)", "a > 0", "'inf'"),
        ("y ~ I(sum(a, a, 1, 2))", "a > 0", "unknown function 'sum'"),
    ],
)
def test_a_model_has_no_calculus(model, constraint, phrase):
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(9, 2)), columns=["y", "a"])
    with pytest.raises(InputError, match=phrase):
        conecheck.test.regression(data, model, constraint)


@pytest.mark.parametrize(
    "text",
    ["integral(exp(a*x), x, -inf, 0)", "integral(exp(-x), x, 0, a*inf)", "sum(a^j, j, 0, inf)"],
)
def test_code_needs_a_declared_tail(text):
    formula = conecheck.Formula("f", expression(text), {sp.Symbol("a"): Real(0, 1)})
    with pytest.raises(InputError, match=r"(sum|integral) to infinity"):
        conecheck.export(formula, to="numpy")


@pytest.mark.parametrize(("corner", "options"), [("a", {"across": "df"}), ("a\\df", {})])
def test_a_heading_inf_is_a_value_though_a_limit_is_inf_too(corner, options, write):
    table = write(f"{corner},9,inf\n1,0.172,0.159\n2,0.038,0.023\n")
    found = conecheck.audit(table, expr="integral(t_pdf(x, df), x, a, inf)", digits=6, **options)
    assert found.counts["agrees"] == 4


def test_a_setting_may_hold_an_integral_or_its_body(write):
    table = write(",1,2\n1,0.368,0.068\n2,0.135,0.009\n")
    for settings in (
        {"f": "exp(-b*x)", "whole": "integral(f, x, a, inf)"},
        {"whole": "integral(exp(-b*x), x, a, inf)"},
    ):
        found = conecheck.audit(table, expr="whole", across="b", set=settings, digits=6)
        assert found.counts["agrees"] == 4


def test_a_name_with_two_meanings_is_refused(write):
    with pytest.raises(InputError, match="give the variable another name"):
        conecheck.audit(write("x,printed\n2,2\n"), expr="integral(f, x, 0, x)", set={"f": "x"})
