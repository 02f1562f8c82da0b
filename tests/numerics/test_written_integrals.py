"""Integrals, sums and products as a user types them, with no tail bound."""

import pytest
import sympy as sp
from mpmath import mp, mpf

import conecheck
from conecheck import InputError, PrecisionError
from conecheck.derivations.language import printing
from conecheck.derivations.language.guards import guarded
from conecheck.numerics.evaluate import approximate, estimate
from conecheck.numerics.inputs.parse import bound_names, expression


def value(text, digits=12, engine="arb", **options):
    return estimate(guarded(expression(text)), {}, digits, engine, confirm=False, **options)


def over_the_line(f):
    return f"integral({f}, x, -inf, inf)"


PROVEN = {
    "integral(exp(-x), x, inf, 1)": lambda: -1 / mp.e,
    "integral(chi2_pdf(x, 1), x, 0, oo)": lambda: 1,
    "integral(x*chi2_pdf(x, 301), x, 0, ∞)": lambda: 301,
    "integral(x*f_pdf(x, 3, 12), x, 0, inf)": lambda: mpf(12) / 10,
    "integral(chi2_sf(x, 3), x, 0, inf)": lambda: 3,
    "integral(x^3/(exp(x) - 1), x, 0, inf)": lambda: mp.pi**4 / 15,
    "integral(exp(-log(x)^2/2), x, 0, inf)": lambda: mp.sqrt(2 * mp.pi * mp.e),
    "integral(x^pi*exp(-x^sqrt(2)), x, 0, inf)": (
        lambda: mp.gamma((mp.pi + 1) / mp.sqrt(2)) / mp.sqrt(2)
    ),
    "integral(log(1 - x), x, 0, 1)": lambda: -1,
    over_the_line("norm_pdf(x - 5000) + norm_pdf(x + 70)"): lambda: 2,
    over_the_line("1 - norm_cdf(x)^3 - (1 - norm_cdf(x))^3"): lambda: 3 / mp.sqrt(mp.pi),
    over_the_line("x*exp(-x - exp(-x))"): lambda: +mp.euler,
    over_the_line("x^2*t_pdf(x, 9)"): lambda: mpf(9) / 7,
    over_the_line("cos(3*x)*norm_pdf(x)"): lambda: mp.exp(-4.5),
    over_the_line("norm_pdf(x)*product(norm_cdf(x), i, 1, 4)"): lambda: mpf(1) / 5,
    "sum(exp(-150)*150^j/factorial(j), j, 0, inf)": lambda: 1,
    "sum(binomial(j + 4, j)*0.9^j, j, 0, inf)": lambda: 10**5,
    "sum((-1)^j*exp(-j^2), j, 0, inf)": lambda: (1 + mp.jtheta(4, 0, 1 / mp.e)) / 2,
    "sum(2^-j + norm_pdf(j - 3000), j, -2, inf)": (
        lambda: 8 + mp.jtheta(3, 0, mp.exp(-2 * mp.pi**2))
    ),
    "sum(2^-j*chi2_cdf(4, 2*j), j, 1, inf)": lambda: 1 - 1 / mp.e,
    "integral(integral(exp(-x)*exp(-y), y, 0, inf), x, 0, inf)": lambda: 1,
    "integral(integral(exp(-y*sqrt(x + 1/9)), y, 0, inf), x, 0, 8/9)": lambda: mpf(4) / 3,
    "sum(sum(1, i, 1, j)/2^j, j, 1, 3)": lambda: mpf(11) / 8,
    "integral(sum(x^j/factorial(j), j, 0, inf), x, -1, 1)": lambda: 2 * mp.sinh(1),
    "product(1 + 1/j, j, 1, 10) + product(v for v in [2, 3])": lambda: 17,
    "sum(j, j, 3, 2) + product(j, j, 3, 2)": lambda: 1,
    "sum(1/j^400, j, 1, 400)": lambda: mp.zeta(400),
}


@pytest.mark.parametrize("text", PROVEN)
def test_the_form_gives_a_proof(text):
    found = value(text)
    assert (found.evidence, found.notes) == ("proven", ())
    with mp.workdps(50):
        assert mpf(PROVEN[text]()) in found


@pytest.mark.parametrize("text", [list(PROVEN)[at] for at in (0, 11, 14, 15)])
def test_mpmath_and_float64_use_the_same_bounds(text):
    truth = float(PROVEN[text]())
    assert float(value(text, 6, "mpmath")) == pytest.approx(truth, rel=1e-6)
    assert approximate(guarded(expression(text)), {}) == pytest.approx(truth, rel=1e-9)


def test_a_factor_that_underflows_in_float64_does_not_end_the_tail():
    found = approximate(guarded(expression("integral(chi2_pdf(x, 1000), x, 0, inf)")), {})
    assert found == pytest.approx(1, rel=1e-9)


ESTIMATED = {
    "sum(1/j^2, j, 1, inf)": lambda: mp.pi**2 / 6,
    "sum((-1)^j/j, j, 1, inf)": lambda: -mp.log(2),
    "sum(binomial(10, j), j, 0, inf)": lambda: 1024,
    "integral(exp(-x)*atan(tan(1 + 1/(2 + x)))*(2 + x)/(3 + x), x, 0, inf)": lambda: 1,
    "integral(1/sqrt(x^2 + 1) - 1/(1 + x), x, 0, inf)": lambda: mp.log(2),
}


@pytest.mark.parametrize("text", ESTIMATED)
def test_without_a_bound_the_tail_is_an_estimate(text):
    found = value(text, 6)
    assert found.evidence == "converged" and "is estimated" in " ".join(found.notes)
    assert float(found) == pytest.approx(float(ESTIMATED[text]()), rel=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "integral(1/x, x, 1, inf)",
        "integral(norm_pdf(x) + 1e-60/(1 + x), x, 0, inf)",
        "integral(chi2_cdf(x, 3), x, 0, inf)",
        "integral(exp(-x)/x, x, 0, inf)",
        over_the_line("x*t_pdf(x, 1)"),
        "sum(1/j, j, 1, inf)",
        "sum((-1)^j, j, 1, inf)",
        "sum((-2)^j, j, 1, inf)",
        "sum(1.001^j/j^9, j, 1, inf)",
    ],
)
def test_what_diverges_is_refused(text):
    with pytest.raises(PrecisionError, match="diverge"):
        value(text, 6)


def test_what_converges_slowly_is_not_said_to_diverge():
    with pytest.raises(PrecisionError, match="converges, but too slowly"):
        value("integral(x^-1.001, x, 1, inf)")
    assert float(value("sum(0.999999^j, j, 0, inf)", 6)) == pytest.approx(1e6, rel=1e-6)


def test_a_tail_with_no_value_is_not_passed_over():
    with pytest.raises(PrecisionError, match="no finite real value"):
        value("integral(exp(-x)*sqrt(5000 - x), x, 0, inf)")


def test_a_finite_sum_is_exact():
    assert value("sum(binomial(5, i)*0.5^5, i, 0, 1)").exact * 16 == 3


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("integral(x, 0, 1)", r"write it as integral\(f, x, low, high\)"),
        ("sum(i, 2*i, 0, 1)", r"write it as sum\(term, i, first, last\)"),
        ("integral(pi, pi, 0, 1)", "pi is a constant"),
        ("sum(i, i, 1/2, 3)", "whole number"),
        ("sum(2^i, i, -inf, 0)", "starts at a whole number"),
        ("product(1 + 2^-i, i, 1, inf)", "only a sum may run to inf"),
        ("sum(i, i, 1, 10^9)", "at most 100000 terms"),
        ("sum(sum(i*j, i, 1, 9999), j, 1, 9999)", "terms in all"),
        ("integral([x, x], x, 0, 1)", "a vector was given"),
        ("integral(x, x, 0, [1, 2])", "a vector was given"),
        ("sum([2^-i], i, 0, inf)", "a vector was given"),
        ("integrl(x, x, 0, 1)", "did you mean integral"),
    ],
)
def test_a_misuse_is_named(text, phrase):
    with pytest.raises(InputError, match=phrase):
        value(text)


@pytest.mark.parametrize("text", ["inf", "∞", "integral(x, x, 0, 1)", "product(x for x in [1])"])
def test_without_calculus_there_is_none(text):
    with pytest.raises(InputError):
        expression(text, calculus=False)


def test_a_variable_hides_a_name_in_the_body_alone():
    found = expression("integral(x*a, x, 0, x) + x", {"x": sp.S(2), "a": sp.S(3)})
    assert not found.free_symbols and 8 in estimate(found, {}, engine="arb")


def test_a_lower_tail_with_many_degrees_of_freedom_is_tight_at_once():
    found = value("chi2_cdf(2700, 3001)", 20, passes=1)
    with mp.workdps(60):
        assert 1 - mp.gammainc(1500.5, 1350, regularized=True) in found


def test_the_bound_names():
    assert bound_names("a*integral(sum(j*v for v in w), x, 0, b) + sum(i, i, 1, n)") == set("vxi")
    assert bound_names("5%") == set()


def test_mpmath_gets_past_the_pole_of_a_density():
    assert value("integral(1/sqrt(x), x, 0, 1)", 20, "mpmath").text(20) == "2." + "0" * 19


def test_the_text_of_a_sum():
    found = expression("sum(integral(x^j, x, 0, 1/2), j, 0, inf)")
    assert printing.text(found) == "sum(integral(x^j for x from 0 to 1/2) for j from 0 to oo)"


def test_an_audit_keeps_a_column_apart_from_a_variable(write):
    table = write("x,printed\n1,0.8413\n2,0.9772\n")
    found = conecheck.audit(table, expr="integral(norm_pdf(x), x, -inf, x)")
    assert [(cell.verdict, cell.evidence) for cell in found] == [("agrees", "proven")] * 2


HARTLEY = (
    "k*integral(chi2_pdf(x, df)*(chi2_cdf(c*x, df) - chi2_cdf(x, df))^(k-1), x, 0, inf) = 0.95"
)


def test_a_root_of_an_integral(write):
    """With two groups Hartley's F-max is a two-sided F."""
    table = write("k,df,printed\n2,2,39.0\n2,3,15.4\n2,3,14.5\n")
    cells = conecheck.audit(table, expr=HARTLEY, solve="c", jobs=1).cells
    assert [cell.verdict for cell in cells] == ["agrees", "agrees", "differs"]
    assert {cell.evidence for cell in cells} == {"proven"}
    truths = [value(f"f_isf(0.025, {df}, {df})", 20).text(20) for df in (2, 3, 3)]
    assert [cell.value for cell in cells] == truths


def test_a_root_of_a_double_integral(write):
    """With one treatment Dunnett's value is Student's."""
    inner = "integral(norm_pdf(z)*norm_cdf(z + c*sqrt(2*x/df)), z, -inf, inf)"
    equation = f"integral(chi2_pdf(x, df)*{inner}, x, 0, inf) = 0.95"
    table = write("df,printed\n21,1.721\n")
    (cell,) = conecheck.audit(table, expr=equation, solve="c", digits=12, jobs=1)
    assert (cell.value, cell.evidence) == (value("t_isf(0.05, 21)").text(12), "proven")


def test_a_peak_that_float64_misses_does_not_move_the_root(write):
    equation = "integral(c*(1 + 1e7*norm_pdf(1e7*(x - 0.3))), x, 0, 1) = 3"
    cells = conecheck.audit(write("printed\n1.5\n3.0\n"), expr=equation, solve="c", digits=8).cells
    assert [(cell.value, cell.verdict) for cell in cells] == [
        ("1.5000000", "agrees"),
        ("1.5000000", "differs"),
    ]


def test_mpmath_stands_in_for_arb_only_if_it_is_asked_to():
    text = "integral(chi2_isf(x, 2), x, 1/2, 3/4)"
    with pytest.raises(PrecisionError, match="Arb cannot bound"):
        value(text, 4)
    found = value(text, 4, fall_back=True)
    assert found.evidence == "converged" and "so mpmath estimated the value" in found.notes[0]
    assert float(found) == pytest.approx(0.5 + mp.log(0.5) - 1.5 * mp.log(0.75), rel=1e-4)


def test_the_audit_falls_back_to_mpmath_and_says_so(write):
    table = write("a,printed\n1,1.892\n")
    found = conecheck.audit(table, expr="integral(sin(x)/x, x, -a, a)", digits=8)
    assert (found[0].verdict, found[0].evidence) == ("agrees", "converged")
    assert "so mpmath estimated the value" in found[0].reason
    assert any("so mpmath estimated the value" in note for note in found.notes)
