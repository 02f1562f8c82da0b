"""The sentence that opens a result."""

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
