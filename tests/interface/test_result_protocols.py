"""Results pickle, iterate and answer `in`."""

import math
import pickle

import numpy as np
import pytest
import sympy as sp

import conecheck
from conecheck.declare import Real

x = sp.Symbol("x")
SQUARE = conecheck.Formula("square", x**2, {x: Real(1, 2)})
DATA = {
    "y": [3.1, 3.9, 3.4, 5.2, 4.1, 5.0, 5.9, 5.1, None],
    "a": [0, 1, 2, 3, 0, 1, 2, 3, 4],
    "g": list("uuuuvvvvv"),
}
POINTS = [{"mu": np.array([mu, 0.0])} for mu in (-1, 0, -3, -0.5)]


def z_test(point, rng):
    return rng.normal(point["mu"][0], 1, 1000) > 1.645


def size():
    return conecheck.check_size(z_test, POINTS, 0.05)


def implementation(function=lambda x: x * x + 1e-3 * x**3):
    return conecheck.check_implementation(SQUARE, function, examples=3)


RESULTS = {
    "regression": lambda: conecheck.test.regression(DATA, "y ~ a", "a > 0"),
    "mean": lambda: conecheck.test.mean(DATA, V=np.eye(2), columns="y, a"),
    "order": lambda: conecheck.test.order(DATA, "y ~ g", "u < v"),
    "variances": lambda: conecheck.test.order(DATA, "y ~ g", "u < v", variances=True, draws=1000),
    "bounds": lambda: conecheck.test.bounds(DATA, "y ~ a", ["a == 1", "a > 2"]),
    "lines": lambda: conecheck.test.lines(DATA, "y ~ a", "g"),
    "inequalities": lambda: conecheck.test.inequalities([2, 2], np.eye(2)),
    "power": lambda: conecheck.power("order", n=5, means=[0, 1]),
    "samplesize": lambda: conecheck.samplesize("order", means=[0, 3]),
    "check_size": size,
    "check_implementation": implementation,
    "code that gives NaN": lambda: implementation(lambda x: math.nan),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_survives_pickling_and_holds_what_it_yields(name):
    result = RESULTS[name]()
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result and (repr(copy), str(copy)) == (repr(result), str(result))
    assert len(list(copy)) == len(result) > 0
    assert all(entry in result for entry in copy)
    assert "nothing" not in result and None not in result


def test_results_with_other_content_are_unequal():
    assert RESULTS["regression"]() != conecheck.test.regression(DATA, "y ~ a", "a > 0.1")
    assert size() != conecheck.check_size(z_test, POINTS, 0.05, seed=1)
    assert implementation() != implementation(lambda x: x * x)


def test_the_tests_on_data_are_found_by_name_and_by_place():
    result = pickle.loads(pickle.dumps(RESULTS["regression"]()))
    assert [test.name for test in result] == ["lr", "f-bar", "directed-t", "f", "type-b", "type-c"]
    assert "lr" in result and "kudo" not in result
    assert result[0] is result["lr"] and next(reversed(result)) is result["type-c"]
    assert list(result.estimates.index) == ["Intercept", "a"] and result.dropped == [8]
    with pytest.raises(conecheck.InputError, match="did you mean f-bar"):
        result["fbar"]


def test_a_plan_has_a_row_for_each_test():
    plan = RESULTS["power"]()
    assert [(test.name, test.n) for test in plan] == [("bartholomew", 5), ("f", 5)]
    assert "f" in plan and plan["f"].power == plan.power["f"] < plan["bartholomew"].power


def test_a_check_of_size_lists_the_points_that_it_tried():
    check = size()
    assert [entry.point["mu"][0] for entry in check] == [0, -0.5, -1, -3]
    assert [entry.rate for entry in check] == pytest.approx([0.05, 0.016, 0.004, 0], abs=0.004)
    assert {"mu": [-3, 0]} in check and {"mu": [-3, 1]} not in check


def test_a_check_of_code_lists_the_points_that_it_judged():
    check = implementation()
    errors = [entry.error for entry in check]
    assert errors == pytest.approx([1e-3 * entry.point["x"] for entry in check])
    assert errors == sorted(errors, reverse=True) and errors[0] == check.error
    assert len(check) == check.points and not check
    assert check.point in check and {"x": 5.0} not in check


@pytest.mark.parametrize("given", ["3/2", "sqrt(3)"])
def test_an_estimate_pickles_with_its_digits_and_so_does_an_error_that_holds_it(given):
    estimate = SQUARE.certify(given, digits=40)
    error = pickle.loads(pickle.dumps(conecheck.PrecisionError("too few digits", estimate)))
    assert error.best == estimate and repr(error.best) == repr(estimate)
    assert f"({given})^2" in error.best
