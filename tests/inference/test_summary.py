"""The sentence that opens a result."""

import numpy as np
import pytest

import conecheck

YIELD = "examples/yield.csv", "y ~ a + b"
DOSES = "examples/doses.csv", "y ~ dose"


def test_a_result_opens_with_the_test_to_report():
    result = conecheck.test.regression(*YIELD, "a > 0; b > 0")
    assert result.summary.startswith("Report lr (likelihood ratio test, E-bar^2): p = 0.0378; ")
    assert "at the 5% level there is evidence" in result.summary
    assert result.sections()[0] == result.to_dict()["summary"] == result.summary
    assert result.basis == "exact"


def test_it_warns_where_the_data_contradict_the_constraints():
    summary = conecheck.test.regression(*YIELD, "a < -1").summary
    assert "do not show" in summary
    assert "type-b rejects the constraints" in summary


def test_a_bound_is_called_one_and_has_the_level_of_its_decision():
    result = conecheck.test.bounds(*YIELD, ["a == 3", "b == 0"], alpha=0.01)
    assert result.summary.startswith("Report family (the greatest T): p <= ")
    assert result.summary.endswith("at the 1% level there is evidence that some null is false.")


@pytest.mark.parametrize("variances", [False, True])
@pytest.mark.parametrize("stated", ["low < mid < high", "mid > low > high"])
def test_groups_are_listed_as_stated(stated, variances):
    result = conecheck.test.order(*DOSES, stated, variances=variances)
    assert list(result.estimates.index) == stated.split()[::2]


RISING = {"y": [1, 2, 3, 11, 13, 12, 24, 22, 23], "dose": [0] * 3 + [1] * 3 + [2] * 3}


def test_an_order_has_the_types_b_and_c_of_a_regression():
    result = conecheck.test.order(RISING, "y ~ dose", "0 > (1, 2)")
    expected = conecheck.test.regression(RISING, "y ~ C(dose)", "0 > (1, 2)")
    for name in ("type-b", "type-c"):
        assert result[name].p_value == pytest.approx(expected[name].p_value, rel=1e-10)
    assert "type-b rejects" in result.summary


@pytest.mark.parametrize("sign", [1, -1])
def test_it_warns_of_a_strong_effect_in_the_other_direction(sign):
    X = {"a": sign * np.array(RISING["y"]), "b": [1, -1, 2, 0, 3, -2, 1, 0, 1]}
    spreads = {"y": [0, 0.1, 0.2, 0.3, 0, 10, 20, 30], "g": list("aaaabbbb")}
    for result in (
        conecheck.test.doses(RISING, "y ~ dose", 0, decreasing=sign < 0),
        conecheck.test.mean(X),
        conecheck.test.mean(X, V=np.eye(2)),
        conecheck.test.mean(X, V0=np.eye(2)),
        conecheck.test.order(spreads, "y ~ g", "a < b" if sign > 0 else "a > b", variances=True),
    ):
        assert ("opposite direction" in result.summary) == (sign < 0)
        assert any("opposite direction" in note for note in result.notes) == (sign < 0)
