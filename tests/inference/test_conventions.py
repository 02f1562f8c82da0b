"""Input with a conventional reading gets that reading, and a note where another is possible."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import conecheck
from conecheck import test

rng = np.random.default_rng(12)
DATA = pd.DataFrame(rng.normal(size=(36, 4)).round(3), columns=["y", "a", "b", "c"]).assign(
    dose=np.repeat(["high", "low", "mid"], 12), sex=["F", "M"] * 18, mg=np.repeat([0, 10, 100], 12)
)
COLUMNS = {name: DATA[name] for name in "abc"} | {"1": np.ones(36)}
COLUMNS |= {x: DATA.dose.eq(x) | DATA.sex.eq(x) for x in ("low", "mid", "F", "M")}


def least_squares_t(products, margin=0):
    """The t statistic of the first of these products of columns."""
    X = np.column_stack(
        [np.prod([COLUMNS[x] * 1.0 for x in term.split(":")], axis=0) for term in products.split()]
    )
    beta, (squares,), *_ = np.linalg.lstsq(X, DATA.y)
    return (beta[0] - margin) / np.sqrt(squares / (36 - len(beta)) * np.linalg.inv(X.T @ X)[0, 0])


@pytest.mark.parametrize(
    ("model", "constraint", "products", "note"),
    [
        ("a + b - b", "a > 0", "a 1", None),
        ("a - b", "a > 0", "a 1", "no b before it to remove"),
        ("-b + a", "a > 0", "a 1", "no b before it to remove"),
        ("a + a^2", "a > 0", "a 1", "a^2 adds nothing"),
        ("a + log(mg + 1)**2 - log(mg + 1)", "a > 0", "a 1", "log(mg + 1)**2 adds nothing"),
        ("a*a", "a > 0", "a 1", "a*a adds nothing"),
        ("a + a:a", "a > 0", "a 1", "a:a adds nothing"),
        ("(a + b)^2*c", "a > 0", "a 1 b c a:b a:c b:c a:b:c", None),
        ("a + b %in% sex", "a > 0", "a 1 b:F b:M", None),
        ("a + b %in% (a + c)", "a > 0", "a 1 a:b:c", None),
        ("a*b %in% c", "a > 0", "a 1 b:c a:b:c", None),
        ("a*b", "b:a > 0", "a:b 1 a b", None),
        ("a*sex", "sexM:a > 0", "a:M 1 a M", None),
        ("dose", "mid > 0", "mid 1 low", "difference from high"),
        ("dose + sex", "M > 0", "M 1 low mid", "difference from F"),
        ("0 + sex + dose", "M > 0", "M F low mid", "mean where dose is high"),
        ("dose*sex", "mid > high", "mid 1 low M low:M mid:M", "compared where sex is F"),
        ("dose*sex", "M > 0", "M 1 low mid low:M mid:M", "compared where dose is high"),
        ("dose*sex", "dosemid:sexM > 0", "mid:M 1 low mid M low:M", None),
    ],
)
def test_a_model_and_its_levels_are_read_as_in_r(model, constraint, products, note):
    result = test.regression(DATA, f"y ~ {model}", constraint)
    assert result["type-c"].statistic == pytest.approx(least_squares_t(products))
    assert note in " ".join(result.notes) if note else not result.notes


def test_a_margin_and_a_sum_of_levels_are_differences_from_the_baseline():
    margin = test.regression(DATA, "y ~ dose", "mid > 0.2")["type-c"].statistic
    assert margin == pytest.approx(least_squares_t("mid 1 low", 0.2))
    total = test.regression(DATA, "y ~ dose", "low + mid > 0")["type-c"].statistic
    assert total == test.regression(DATA, "y ~ dose", "low + mid > 2*high")["type-c"].statistic


@pytest.mark.parametrize("null", ["mid == 0.9*low", "mid/low == 2", "2*mid == low + 1"])
def test_a_ratio_of_levels_must_say_whether_they_are_means(null):
    with pytest.raises(conecheck.InputError, match=r"dose\[T.mid\].*0 \+ dose"):
        test.bounds(DATA, "y ~ dose", null)


def test_numbered_levels_that_make_no_contrast_are_named_as_the_cause():
    with pytest.raises(conecheck.InputError, match="100 - 10 > 10 is no contrast of the levels"):
        test.regression(DATA, "y ~ C(mg)", "100 - 10 > 10")


def test_a_plan_tells_of_a_term_that_adds_nothing():
    pilot = {"data": DATA, "model": "~ a + a^2", "constraints": "a > 0", "effect": [0.3]}
    assert "adds nothing" in " ".join(conecheck.power("regression", n=30, **pilot).notes)


@pytest.mark.parametrize("group", ["log(mg)", "sqrt(mg)", "I(-mg/10)"])
def test_a_function_that_keeps_the_groups_apart_changes_nothing(group):
    result = test.order(DATA, f"y ~ {group}", "0 < (10, 100)")
    groups = [rows.y for _, rows in DATA.groupby("mg")]
    assert result["f"].p_value == pytest.approx(stats.f_oneway(*groups).pvalue)
    assert result.estimates["mean"].tolist() == pytest.approx([y.mean() for y in groups])
    assert "named by the values of mg" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("group", "phrase"),
    [("abs(k)", "merges or exchanges"), ("I(-k)", "merges or exchanges"), ("I(k*a)", "one column")],
)
def test_a_function_that_makes_other_groups_is_refused(group, phrase):
    with pytest.raises(conecheck.InputError, match=phrase):
        test.order(DATA.assign(k=[-1, 0, 1] * 12), f"y ~ {group}", "-1 < 0 < 1")
