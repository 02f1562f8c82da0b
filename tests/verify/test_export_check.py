"""The search behind `export --check` and `check_implementation`."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy import special

import conecheck
from conecheck.declare import Condition, Integer, Real, Root, norm_cdf
from conecheck.numerics.export import targets
from conecheck.verify.code import references
from conecheck.verify.sampling import corners, points

a, b, n, x = sp.symbols("a b n x")


def check(expr, domain, function, **options):
    formula = conecheck.Formula("mine", expr, {a: domain})
    return conecheck.check_implementation(formula, function, **{"examples": 20} | options)


def test_the_points_reach_ends_magnitudes_corners_and_conditions():
    domains = {a: Real(0, 1), b: Real(-sp.pi, sp.oo, "[)"), n: Integer(1, 10**7, usual=(1, 9))}
    formula = conecheck.Formula("mine", a * b * n, domains, requires=(Condition(a + b < 1e6, ""),))
    far = corners.sample(formula, list(points.sample(formula, 10, 0)), 300, 0)
    assert all(corners.is_inside(formula, point) for point in far)
    assert {1e-300, 1 - 2**-53} <= {point["a"] for point in far}
    assert {-math.pi, 0} <= {point["b"] for point in far}
    assert len({round(math.log10(point["a"])) for point in far}) > 15
    assert any(point["a"] < 1e-100 and point["n"] == 10**7 for point in far)
    assert any(0 < 1e6 - point["b"] < 10 for point in far)


@pytest.mark.parametrize(
    ("expr", "domain", "function"),
    [
        ((1 + 1 / a) ** a, Real(0, usual=(1, 9)), lambda a: (1 + 1 / a) ** a),
        (1 - norm_cdf(a), Real(usual=(-2, 2)), lambda a: 1 - special.ndtr(a)),
        (sp.log(1 + sp.exp(a)), Real(0), lambda a: np.log1p(np.exp(a))),
        (1 - sp.sqrt(a), Real(0, 1, usual=(0, 0.9)), lambda a: 1 - math.sqrt(a)),
    ],
)
def test_code_that_is_right_only_in_the_usual_range_fails(expr, domain, function):
    result = check(expr, domain, function)
    low, high = points.usual_range(domain)
    assert not result and not low <= result.point["a"] <= high


def test_the_strip_before_the_code_gives_out_is_found():
    """Between -38.6 and -37.5 the density is left, but its tail has underflowed."""

    def psi1(a):
        density = np.exp(-a * a / 2) / math.sqrt(2 * math.pi)
        return 1 + a * special.ndtr(a) / density

    formula = conecheck.formula("kudo.psi1").expr.subs(b, 0)
    result = check(formula, Real(-1000, 4, usual=(-3, 4)), psi1, tolerance=1e-6)
    assert not result and -39 < result.point["a"] < -37


def test_declining_is_counted_far_out_and_fails_in_the_usual_range():
    def cautious(a):
        if a > 100:
            raise OverflowError
        return math.nan if a < -100 else math.atan(a)

    result = check(sp.atan(a), Real(), cautious)
    assert result and result.declined > 10 and result.unjudged == 0
    assert f"declined {result.declined}" in str(result)
    assert not check(sp.atan(a), Real(), lambda a: math.nan if 0 < a < 3 else math.atan(a))


def test_a_value_with_no_settled_digit_is_not_taken_for_zero():
    wild = conecheck.Formula("mine", sp.sin(sp.exp(a)), {a: Real(0)})
    assert references.case_at(wild, {"a": 1e6}) is None
    result = conecheck.check_implementation(
        wild,
        lambda a: math.sin(math.exp(a)) if a < 10 else 0.5 if a > 1e5 else math.nan,
        examples=10,
    )
    assert result and result.unjudged > 0


def test_too_little_judged_is_no_pass():
    mostly_complex = check(sp.sqrt(a - 4), Real(), lambda a: math.sqrt(a - 4))
    assert not mostly_complex and mostly_complex.error < 1e-15
    assert "of 20 usual points" in str(mostly_complex)
    pole = conecheck.Formula("mine", Root(1 / (x - a), 0, x, 0, sp.oo), {a: Real(0)})
    with pytest.raises(conecheck.PrecisionError, match="No point was judged"):
        conecheck.export(pole, to="numpy", check=True, examples=2)


def test_underflow_and_overflow_of_the_true_value():
    assert check(sp.exp(a), Real(), np.exp)
    assert not check(sp.exp(a), Real(), lambda a: min(np.exp(a), 1e308))
    assert not check(sp.exp(a), Real(), lambda a: np.exp(a) + 1e-250)


def test_a_change_of_sign_and_a_jump_are_allowed_for():
    near_e = Real(2.71828, 2.71829)
    assert not check(sp.log(a) - 1, near_e, lambda a: math.log(a) - 1, tolerance=1e-12)
    wide = Real(0, usual=(2.71828, 2.71829))
    assert check(sp.log(a) - 1, wide, lambda a: math.log(a) - 1, tolerance=1e-12)
    assert not check(sp.log(a) - 1, wide, lambda a: math.log(a) - 1 + 1e-12, tolerance=1e-12)
    tenths = Real(0, 3, usual=(0, 3), edges=("0.1", "1.1"))
    result = check(sp.ceiling(10 * a), tenths, lambda a: math.ceil(10 * a))
    assert result and result.unjudged > 0


def test_an_absolute_error_is_no_excuse_where_all_values_are_small():
    assert not check(norm_cdf(a) / 10**20, Real(), lambda a: 0.0, absolute=True)
    assert check(norm_cdf(a), Real(), lambda a: 1 - special.ndtr(-a), absolute=True)


def test_the_counts_are_reported(cli, tmp_path):
    words = ["export", "hillier.statistic2", "--to", "numpy", "--check", "--examples", 3]
    report = cli(*words, "--json").json
    (found,) = report["checks"]
    assert found["passed"] and found["declined"] > 0
    assert found["points"] + found["unjudged"] + found["declined"] == 15
    said = (
        f"{found['unjudged']} more could not be judged, and the code declined {found['declined']}"
    )
    assert said in " ".join(report["source"].replace("#", "").split())
    assert said in cli(*words, "-o", tmp_path / "f.py").out


def test_a_fault_of_the_generated_code_far_out_fails_the_check(monkeypatch):
    source = targets.source
    monkeypatch.setattr(
        targets, "source", lambda *x, **y: source(*x, **y).replace("t > 3, far", "t > 3, 2 * far")
    )
    with pytest.raises(conecheck.PrecisionError, match="Failed"):
        conecheck.export("kudo.psi1", to="numpy", check=True, examples=10)
