"""What a model or a constraint says is used as it is written, or refused."""

import numpy as np
import pandas as pd
import pytest

import conecheck
from conecheck import test

rng = np.random.default_rng(3)
DATA = pd.DataFrame(rng.uniform(1, 3, (24, 4)), columns=["a", "b", "pre", "pi"]).assign(
    dose=np.repeat(["0", "low", "high"], 8),
    mg=np.repeat([0.5, 1, 2], 8),
    arm=["new", "old"] * 12,
    y=np.repeat([5, 5.6, 6], 8) + rng.normal(size=24) / 2,
)
# The same groups with names that are no numbers, and with a column each.
LETTERED = DATA.assign(
    **{name: DATA.mg.eq(mg) * 1.0 for name, mg in zip("pqr", (0.5, 1, 2), strict=True)}
)


def f_test(result):
    return result["f"].statistic, result["f"].p_value


def lr(model, constraints, data=DATA):
    found = test.regression(data, model, constraints)
    return found["lr"].statistic, found["lr"].p_value, found["type-b"].statistic


@pytest.mark.parametrize(
    ("left", "values"),
    [
        ("y - pre", DATA.y - DATA.pre),
        ("y + pre", DATA.y + DATA.pre),
        ("y/pre", DATA.y / DATA.pre),
        ("y*pre", DATA.y * DATA.pre),
        ("-y", -DATA.y),
        ("y^2", DATA.y**2),
        ("y - 1", DATA.y - 1),
        ("log(y) - log(`pre`)", np.log(DATA.y / DATA.pre)),
        ("{y - pre}", DATA.y - DATA.pre),
        ("y/pi", DATA.y / DATA.pi),
    ],
)
def test_the_left_side_is_arithmetic(left, values):
    found = test.regression(DATA, f"{left} ~ a", "a == 0").estimates.unrestricted
    assert found.tolist() == pytest.approx(np.polyfit(DATA.a, values, 1)[::-1])
    means = test.order(DATA, f"{left} ~ dose", "0 < (low, high)").estimates["mean"]
    assert means.to_dict() == pytest.approx(values.groupby(DATA.dose).mean().to_dict())


@pytest.mark.parametrize(
    ("term", "values"),
    [
        ("I((a + b)^2)", (DATA.a + DATA.b) ** 2),
        ("I(a^(1/2))", DATA.a**0.5),
        ("I(a^(b - 1))", DATA.a ** (DATA.b - 1)),
        ("I((-a)^2)", DATA.a**2),
        ("I(a*b + 1)", DATA.a * DATA.b + 1),
        ("I(a*pi)", DATA.a * DATA.pi),
        ("I(a*np.pi)", DATA.a * np.pi),
    ],
)
def test_a_computed_term(term, values):
    found = test.regression(DATA, f"y ~ {term}", f"{term} == 0").estimates.unrestricted
    assert found.tolist() == pytest.approx(np.polyfit(values, DATA.y, 1)[::-1])


@pytest.mark.parametrize("name", ["pi", "Pi", "e", "gamma", "exp", "inf", "I"])
def test_a_column_comes_before_a_constant_or_a_function(name, write):
    path = write(DATA.rename(columns={"pi": name}).to_csv(index=False))
    term = f"I(a*{name.replace('Pi', 'pi')})"
    slope = test.regression(path, f"y ~ {term}", f"{term} == 0").estimates.unrestricted.iloc[1]
    assert slope == pytest.approx(np.polyfit(DATA.a * DATA.pi, DATA.y, 1)[0])


def test_pi_is_the_constant_where_no_column_has_its_name(write):
    path = write(DATA.drop(columns="pi").to_csv(index=False))
    result = test.regression(path, "y ~ I(a*pi)", "I(a*pi) == 0")
    assert result.estimates.unrestricted.iloc[1] == pytest.approx(
        np.polyfit(DATA.a, DATA.y, 1)[0] / np.pi
    )
    assert not result.notes


@pytest.mark.parametrize(
    ("model", "phrase"),
    [
        ("y:pre ~ a", "not one response"),
        ("cbind(y, pre) ~ a", "not one response"),
        ("y, pre ~ a", "not one response"),
        ("C(y) ~ a", "must be a number"),
        ("y ~ pre ~ a", "one right side"),
        ("y ~ a/2", "arithmetic goes in I"),
        ("y ~ a*-b", "not an operator"),
        ("y ~ a + (b - 1)", "remove the intercept"),
        ("y ~ a + C(mg, Sum)", "takes no options"),
        ("y ~ I(2*poly(a, 2))", "a term by itself"),
        ("y ~ poly(a, b)", "poly takes one variable"),
        ("y ~ poly(mg, 3)", "less than the 3 different values"),
        ("y ~ a + log10(-a)", "row 0, column log10.-a.: 'nan' is not a finite number"),
        ("y ~ a + factor(mg, levels = c(1, 2))", "leave out 0.5"),
        ("y ~ a + relevel(arm, ref = 2)", "takes no options"),
        ("y ~ scale(a, center = __import__('os'))", "scale takes one variable"),
    ],
)
def test_a_part_of_a_model_that_would_vanish_is_refused(model, phrase):
    with pytest.raises(conecheck.InputError, match=phrase):
        test.regression(DATA, model, "a > 0")


@pytest.mark.parametrize(
    ("model", "columns", "note"),
    [
        ("(1 + a):b", 2, "It is read as 1 + pre + b + a:b."),
        ("(arm - arm)*a", 1, "It is read as 1 + pre + a."),
        ("a:b + arm:b", 3, "every level of arm has a slope"),
    ],
)
def test_a_model_that_r_reads_otherwise_gets_a_note(model, columns, note):
    result = test.regression(DATA, f"y ~ pre + {model}", "pre > 0")
    assert len(result.estimates) == 2 + columns
    assert any(note in text for text in result.notes)


@pytest.mark.parametrize(
    ("model", "names"),
    [
        ("y ~ a*b - a:b", "Intercept a b"),
        ("y ~ (a + b)^2 - 1", "a b a:b"),
        ("y ~ a + b %in% a", "Intercept a a:b"),
        ("y ~ a*arm", "Intercept a arm[T.old] a:arm[T.old]"),
        ("y ~ a + factor(mg)", "Intercept a factor(mg)[T.1] factor(mg)[T.2]"),
    ],
)
def test_crossings_and_removals(model, names):
    assert list(test.regression(DATA, model, "a == 0").estimates.index) == names.split()


@pytest.mark.parametrize(
    ("model", "constraints", "by_columns"),
    [
        ("0 + dose", "0 < low < high", "p < q < r"),
        ("dose", "(low, high) > 0", "(q, r) > p"),
        ("0 + dose", "high - low > 0", "r - q > 0"),
        ("0 + dose", "high - low < low - 0", "r - q < q - p"),
        ("0 + dose", "dose[low] > 0", "q > 0"),
        ("C(mg)", ".5 < 1.0 < 2", "p < q < r"),
        ("C(mg)", "2 - 1 < 1 - 0.5", "r - q < q - p"),
        ("C(mg)", "mg[2] - mg[1] < 1", "r - q < 1"),
        ("dose", "low > 0.9*`0`", "q > 0.9*p"),
        ("dose", "`0` > 4.5; low > 5", "p > 4.5; q > 5"),
        ("dose", "Intercept + low > 5", "q > 5"),
        ("dose", "dose[T.low] > 0", "q > p"),
    ],
)
def test_levels_and_numbers(model, constraints, by_columns):
    expected = lr("y ~ 0 + p + q + r", by_columns, LETTERED)
    assert lr(f"y ~ {model}", constraints) == pytest.approx(expected)


def test_the_orders_of_two_factors_are_both_tested():
    data = LETTERED.assign(new=DATA.arm.eq("new") * 1.0)
    assert lr("y ~ arm + C(mg) + a", "0.5 < 1 < 2; new > old; a < 1") == pytest.approx(
        lr("y ~ 0 + p + q + r + new + a", "p < q < r; new > 0; a < 1", data)
    )


def test_a_ratio_of_levels_is_that_of_their_means():
    by_level = test.bounds(DATA, "y ~ dose", "high/`0` == 1.1", starts=2)
    by_column = test.bounds(LETTERED, "y ~ 0 + p + q + r", "r == 1.1*p")
    assert by_level["bounds"].statistic == pytest.approx(by_column["bounds"].statistic)


@pytest.mark.parametrize(
    ("model", "constraints", "phrase"),
    [
        ("dose", "high > 0.9*low", "depends on which level of dose is the baseline"),
        ("arm + dose", "old > 0.9*new", "depends on which level of dose"),
        ("C(mg)", "0.5 < 1 < 3", "unknown level of mg: '3'"),
        ("mg", "0.5 < 1 < 2; mg > 0", "names no coefficient"),
        ("C(mg) + C(twin)", "1 < 2", "ambiguous"),
        ("dose", "dose > 0", "not a number but a factor"),
        ("dose", "low < NA", "marks a missing value"),
        ("a", "a > 0; a > ()", "not allowed"),
    ],
)
def test_a_constraint_with_no_one_meaning_is_refused(model, constraints, phrase):
    with pytest.raises(conecheck.InputError, match=phrase):
        test.regression(DATA.assign(twin=[1, 2] * 12), f"y ~ {model}", constraints)


@pytest.mark.parametrize(
    ("model", "constraints", "note"),
    [
        ("0 + dose", "low > 0", "0 is read as the level dose[0]"),
        ("0 + dose", "dose[low] > 0", "0 is read as a number"),
        ("arm", "arm[old] > 0", "difference from new"),
        ("arm*a", "a > 0", "slope where arm is new"),
        ("arm*a", "old > new", "compared where a is 0"),
        ("arm*dose", "arm[old] > arm[new]", "compared where dose is 0"),
        ("a/b", "a > 0", "A ratio is written I(a/b)"),
        ("a + I(b*pi)", "a > 0", "pi is the column"),
    ],
)
def test_a_choice_of_reading_is_told(model, constraints, note):
    assert any(note in said for said in test.regression(DATA, f"y ~ {model}", constraints).notes)


def test_every_repeat_of_a_flag_of_constraints_counts(cli, write):
    start = "test", "regression", write(DATA.to_csv()), "--model", "y ~ a + b", "--json"
    repeated = cli(*start, "--constraints", "a > 0", "--constraints", "b > 0").json
    assert repeated == cli(*start, "--constraints", "a > 0; b > 0").json


def test_the_sign_of_a_line_s_name_counts():
    data = DATA.assign(site=[0, 1] * 12)
    with pytest.raises(conecheck.InputError, match="unknown group '-1'"):
        test.lines(data, "y ~ a", "site", order=["-1", "0"])
    with pytest.raises(conecheck.InputError, match="both rises and falls"):
        test.lines(DATA, "y ~ a", "dose", order="0 < low > high")


def test_labelled_matrices_and_weights_are_matched_by_label(cli, write):
    V = pd.DataFrame([[1, 0.3], [0.3, 9]], ["a", "b"], ["a", "b"])
    expected = test.mean(DATA[:9], V=V.to_numpy()[::-1, ::-1], columns=["b", "a"])["kudo"].statistic
    assert test.mean(DATA[:9], V=V, columns=["b", "a"])["kudo"].statistic == expected
    files = write(DATA[:9].to_csv()), "--V", f"@{write(V.to_csv(), 'V.csv')}"
    found = cli("test", "mean", *files, "--columns", "b,a", "--json").json["tests"][0]
    assert float(found["statistic"]) == pytest.approx(expected)
    cli("test", "mean", *files, "--columns", "b,y").refused("the matrix is for a, b")
    shuffled = test.regression(DATA, "y ~ a", "a == 0", weights=DATA.b[::-1])
    assert f_test(shuffled) == f_test(test.regression(DATA, "y ~ a", "a == 0", weights="b"))


def test_a_plan_uses_or_refuses_all_that_it_is_given():
    pilot = {"data": DATA.assign(a=[None, *DATA.a[1:]]), "model": "~ a", "effect": [0.3]}
    notes = conecheck.power("regression", n=30, constraints="a > 0; 2*a > 0", **pilot).notes
    assert "follows from" in notes[0] and "Dropped for missing values: 1" in notes[1]
    with pytest.raises(conecheck.InputError, match="leave them out"):
        conecheck.power("regression", n=30, constraints="a > 0", others=5, **pilot)
    with pytest.raises(conecheck.InputError, match="unknown argument 'sd'"):
        conecheck.samplesize("regression", effect=[0.3], sd=2)
