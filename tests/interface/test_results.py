"""A result prints the digits that are vouched for, and an enclosure answers `in` exactly."""

import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from mpmath import mp, mpf

import conecheck
from conecheck.cli import listing
from conecheck.cli.common import Output
from conecheck.declare import Real
from conecheck.numerics.inputs.parse import expression

x = sp.Symbol("x")
itself = conecheck.Formula("itself", x, {x: Real()})
critical2 = conecheck.formula("hillier.critical2")
FIFTY = "2.2494848238704137852518409341682981529776574055952"


def critical(digits):
    return critical2(rho=0.5, m=10, alpha=0.05, digits=digits)


@pytest.mark.parametrize(("digits", "text"), [(4, "2.249"), (50, FIFTY)])
@pytest.mark.parametrize("dps", [15, 80])
def test_the_digits_asked_for_are_printed(digits, text, dps):
    value = critical(digits)
    with mp.workdps(dps):
        assert (str(value), f"{value}", f"{value:f}") == (text,) * 3
        assert repr([value]) == f"[mpf('{text}')]"
        assert str(pickle.loads(pickle.dumps(value))) == text
        assert str(critical2.certify(0.5, 10, 0.05, digits=digits).value) == text
    assert isinstance(value, mpf) and type(value + 1) is mpf


@pytest.mark.parametrize("spec", [".4f", "10.3f", "<9.2f", "+.3e", "012.3E", ".2%", ".6g", ",.1f"])
@pytest.mark.parametrize("value", ["pi * 1000", "-pi / 1000"])
def test_formats_are_those_of_a_float(spec, value):
    assert format(itself(value), spec) == format(float(itself(value)), spec)
    assert format(itself.certify(value), spec) == format(float(itself(value)), spec)


def test_a_result_serves_as_an_input():
    assert str(itself(itself("-pi", digits=40), digits=5)) == "-3.1416"


def test_a_format_gets_no_digit_that_is_not_known():
    assert f"{critical(50):.30f}" == FIFTY[:31] + "8"
    assert f"{critical(4):.30f}" == "2.249"
    assert f"{itself('pi * 1e40', digits=4):.1f}" == "3.142e+40"
    assert f"{itself('exp(100)', digits=2):.0%}" == "2.7e+43"


@pytest.mark.parametrize(
    ("value", "spec", "text"),
    [
        ("0", ".3e", "0.000e+00"),
        ("exp(1e30)", ".2e", "4.03e+434294481903251827651128918916"),
        ("exp(1e10)", ".2f", "1.08e+4342944819"),
        ("exp(-1e10)", ".2f", "0.00"),
    ],
)
def test_formats_of_extreme_values(value, spec, text):
    assert format(conecheck.Formula("f", expression(value), {})(), spec) == text


@pytest.mark.parametrize(
    ("given", "inside", "outside"),
    [
        (
            "2/3",
            [sp.Rational(2, 3), Fraction(2, 3), "2/3"],
            [Fraction(2, 3) + Fraction(1, 10**19), 2 / 3],
        ),
        (
            "0.1",
            [0.1, "0.1", Decimal("0.1"), Fraction(1, 10), sp.Float(0.1)],
            [0.10000000000000002],
        ),
        ("3", [3, "sqrt(9)"], [sp.pi]),
        ("pi", [sp.pi, "acos(-1)"], [3, sp.E, float("nan"), float("inf")]),
    ],
)
def test_membership(given, inside, outside):
    ball = itself.certify(given)
    assert [number in ball for number in inside] == [True] * len(inside)
    assert [number in ball for number in outside] == [False] * len(outside)
    assert itself.certify(given, digits=40) in ball


def audited(write, printed, equation, **options):
    table = write("k,printed\n" + "".join(f"{k},{text}\n" for k, text in enumerate(printed, 1)))
    return conecheck.audit(table, expr=equation, solve="x", jobs=1, **options)


@pytest.mark.parametrize("engine", ["arb", "mpmath"])
def test_an_audit_looks_at_the_printed_value_first(write, engine):
    result = audited(write, ["1.0", "3.0", "5.0", "4.6"], "k*(x-1)*(x-3)*(x-5) = 0", engine=engine)
    assert [cell.verdict for cell in result] == ["agrees"] * 3 + ["differs"]
    assert [float(cell.value) for cell in result] == [1, 3, 5, 5]
    assert result.cells[0].reason == "the equation has other solutions, near 3, 5"
    assert "other solutions" in repr(result) and "other solutions" in result.to_csv()


@pytest.mark.parametrize(
    ("equation", "printed", "options", "others"),
    [
        ("(x - pi)*(x - pi - 0.001) = 0*k", "3.1416", {}, "3.143"),
        ("(x - 1.5)^2 = 0*k", "1.5", {}, None),
        ("x^2 = 2*k", "-141", {"scale": 100}, "1.414"),
        ("tan(x) = k", "3.927", {"between": "0,4"}, "0.7854"),
        ("x^2 = 2*k", "1.414", {"between": "0,2"}, None),
        ("(x - 0.000004)*(x - 0.7) = 0*k", "0.0000", {"between": "0,1"}, "0.7"),
        ("(x - 1.21)*(x - 1.22)*(x - 500) = 0*k", "1.2", {}, "500"),
    ],
)
def test_roots_that_a_blind_search_would_miss(write, equation, printed, options, others):
    (cell,) = audited(write, [printed], equation, **options)
    assert (cell.verdict, cell.evidence) == ("agrees", "proven")
    assert cell.reason == (others and f"the equation has other solutions, near {others}")


def test_the_nearest_root_is_found_at_any_size(write):
    (cell,) = audited(write, ["-1000005"], "x^2 = 1e12*k")
    assert (cell.verdict, float(cell.value)) == ("differs", -1e6)


def test_a_root_that_cannot_be_confirmed_is_not_said_to_differ(write):
    (cell,) = audited(write, ["1.414"], "(x^2 - 2)^2*(x - 5) = 0*k")
    assert cell.verdict == "undecided" and "touch" in cell.reason


def test_a_solution_outside_the_stated_limits_does_not_count(write):
    (cell,) = audited(write, ["-1.414"], "x^2 = 2*k", between="0,2")
    assert cell.verdict == "differs"


def test_an_expression_outside_a_domain_is_refused(cli, write):
    table = write("x,printed\n1,0.5\n")
    cli("audit", table, "--expr", "ncx2_sf(x, 3, -5)").refused("0 <= lam <= 1000")


def test_a_flag_that_is_given_twice_is_not_half_dropped(cli):
    words = ("eval", "hillier.f_critical", "k=2", "m=2", "alpha=0.05", "--digits", 3)
    cli(*words, "--digits", 4).refused("--digits is given twice")
    assert cli(*words, "--digits", 3).out == "19.0\n"


def test_a_command_passes_on_a_warning_of_lost_digits(cli, monkeypatch):
    def run(args):
        conecheck.weights(np.full((11, 11), 1 - 1e-5) + 1e-5 * np.eye(11))
        return Output("done", {})

    monkeypatch.setattr(listing, "run", run)
    assert "warning: V is nearly singular" in cli("list").err
