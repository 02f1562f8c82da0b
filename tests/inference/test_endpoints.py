"""Follmann's test on Hotelling's T^2."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import conecheck

TRIAL = Path(__file__).parents[2] / "examples/trial.csv"
FRAME = pd.read_csv(TRIAL, comment="#")
DRUG, PLACEBO = (FRAME[FRAME.arm == arm].drop(columns="arm") for arm in ("drug", "placebo"))


def test_one_sample():
    T2 = 16 * DRUG.mean() @ np.linalg.solve(DRUG.cov(), DRUG.mean())
    p = stats.f.sf(T2 * 13 / 45, 3, 13)
    result = conecheck.test.mean(DRUG)
    assert result["follmann"].statistic == pytest.approx(T2, rel=1e-12)
    assert [test.p_value for test in result] == pytest.approx([p / 2, p / 2, p], rel=1e-11)
    assert [test.p_value for test in conecheck.test.mean(-DRUG)] == pytest.approx([1, 1, p])


def test_two_arms(cli):
    gap, pooled = DRUG.mean() - PLACEBO.mean(), (15 * DRUG.cov() + 13 * PLACEBO.cov()) / 28
    T2 = gap @ np.linalg.solve(pooled, gap) / (1 / 16 + 1 / 14)
    p = stats.f.sf(T2 * 26 / 84, 3, 26)
    for control, expected in (("placebo", [p / 2, p / 2, p]), ("drug", [1, 1, p])):
        found = cli("test", "mean", TRIAL, "--group", "arm", "--control", control, "--json").json
        assert [float(test["p_value"]) for test in found["tests"]] == pytest.approx(expected)


def test_one_endpoint_is_students_t():
    result = conecheck.test.mean(FRAME, columns="walk", group="arm", control="placebo")
    student = stats.ttest_ind(DRUG.walk, PLACEBO.walk, alternative="greater")
    assert result["follmann"].p_value == pytest.approx(student.pvalue, rel=1e-11)
    assert result.estimates.t["walk"] == pytest.approx(student.statistic)


def test_only_the_plain_sum_depends_on_the_units():
    data = DRUG.assign(sleep=DRUG.sleep - DRUG.sleep.mean() - 0.01)
    before, after = (conecheck.test.mean(data * [1e-200, 1, unit]) for unit in (1, 1e200))
    assert before["follmann"].p_value < 0.5 < after["follmann"].p_value
    assert after[1].p_value == pytest.approx(before[1].p_value)
    assert "sleep varies far more" in after.notes[0]


@pytest.mark.parametrize(
    ("data", "options", "phrase"),
    [
        (DRUG[:3], {}, "takes 4 rows"),
        (DRUG.assign(walk=0.1), {}, "walk does not vary"),
        (DRUG.assign(total=DRUG.grip + DRUG.walk), {}, "total is all but a linear function"),
        (DRUG, {"simulate": 1000}, "needs none"),
        (DRUG, {"control": "a"}, "control needs group"),
        (FRAME, {}, "--group"),
        (FRAME, {"group": "arm"}, "drug or placebo"),
        (FRAME, {"group": "walk", "columns": "grip", "control": 1}, "two arms"),
        (FRAME, {"group": "arm", "columns": "arm,walk"}, "named twice"),
        (FRAME, {"group": "arm", "V": np.eye(3)}, "leave out V"),
    ],
)
def test_refusals(data, options, phrase):
    with pytest.raises(conecheck.InputError, match=phrase):
        conecheck.test.mean(data, **options)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("ID", np.arange(30) % 15 + 1),
        ("SubjectID", np.arange(30) ** 2),
        ("Group", np.arange(30) % 2),
        ("Unnamed: 0", np.arange(30)),
        ("X", np.r_[1:17, 1:15]),
        ("Proband", np.arange(30) * 7 % 30 + 101),
    ],
)
def test_a_column_that_labels_the_rows_is_no_endpoint_unless_it_is_chosen(name, values):
    data, arms = FRAME.assign(**{name: values}), {"group": "arm", "control": "placebo"}
    with pytest.raises(conecheck.InputError, match=f"{name} .*--columns grip,walk,sleep"):
        conecheck.test.mean(data, **arms)
    assert name in conecheck.test.mean(data, columns=["grip", name], **arms).estimates.index


def test_scores_and_measurements_are_endpoints():
    data = DRUG.assign(score=np.arange(16) * 3 % 4, run=DRUG.walk**2)
    assert len(conecheck.test.mean(data).estimates) == 5
