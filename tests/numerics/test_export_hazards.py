"""Exported code where doubles fail: it is right, or it declines. True values come from mpmath."""

import math
import subprocess
from functools import cache

import pytest
import sympy as sp
from mpmath import mp, mpf
from sympy import Abs, Rational, ceiling, cos, exp, factorial, gamma, log, oo, sin, sqrt

import conecheck
from conecheck.declare import (
    Integral,
    Piecewise,
    Real,
    Root,
    Series,
    chi2_cdf,
    chi2_sf,
    f_isf,
    ncf_sf,
    ncx2_cdf,
    ncx2_sf,
    norm_cdf,
    norm_pdf,
    norm_sf,
)

a, x, j = sp.symbols("a x j")
exponential = Series(a**j / factorial(j), (j, exp(Abs(a)) * Abs(a) ** j / factorial(j)))


def phi(x):
    return mp.ncdf(x)


def psi(n, a, b):
    """Kudô's Psi_n, from its definition."""
    pieces = [b + mpf(k) / abs(a) for k in (0, 1, 4, 16, 64, 256)]
    top = a * b - mpf(b) ** 2 / 2
    return mp.exp(top) * mp.quad(lambda r: r**n * mp.exp(a * r - r**2 / 2 - top), pieces)


def liu_edge(u):
    """l_1 for s = -2, d = 1/2 and alpha = 1/10, to the right of the vertex."""
    z = mp.findroot(lambda z: phi(-z) - mpf(0.1), 1)
    return mp.findroot(lambda v: mp.log(phi(-v) / (phi((mp.sqrt(5) * z - u) / 2) / 2)), u / 2)


def lower_gamma(x, shape):
    series = mp.hyp1f1(1, shape + 1, x, maxterms=10**6)
    return mp.exp(shape * mp.log(x) - x - mp.loggamma(shape + 1)) * series


def noncentral_f_tail(f, lam):
    """For 2 and 2n degrees of freedom, the central tail with 2j more is a negative binomial's."""
    n, total = 500_000, 0
    y = mpf(f) / (n + f)
    term = tail = (1 - y) ** n
    for k in range(900):
        total += mp.exp(-lam / 2) * (lam / 2) ** k / mp.factorial(k) * tail
        term *= y * (n + k) / (k + 1)
        tail += term
    return total


# The expression in a, a point, and the true value as a function of it.
RIGHT = {
    "compound": ((1 + 1 / a) ** a, 1e40, lambda a: mp.e),
    "complement": (1 - norm_cdf(a) + norm_cdf(-a), 10, lambda a: 2 * phi(-a)),
    "chi2_complement": (1 - chi2_cdf(a, 2), 200, lambda a: mp.exp(-a / 2)),
    "expm1": ((exp(a) - 1) / a, 1e-20, lambda a: 1),
    "versine": ((1 - cos(a)) / a**2, 1e-9, lambda a: 0.5),
    "hazard": (norm_pdf(a) / norm_sf(a), 45, lambda a: mp.npdf(a) / phi(-a)),
    "log_tail": (log(norm_cdf(a)), -100, lambda a: mp.log(phi(a))),
    "logistic": (1 + 1 / (1 + exp(a)), 1000, lambda a: 1),
    "exact_zero": (3 * a - 6, 2, lambda a: 0),
    "tie": (Piecewise((1, a / 3 > 1), (2, True)), 3, lambda a: 2),
    "decimal": (0.3 * a, 10, lambda a: 3),
    "negative_gamma": (a * gamma(a), -0.5, lambda a: mp.sqrt(mp.pi)),
    "negative_binomial": (a * sp.binomial(a, 3, evaluate=False), -0.5, lambda a: mpf(5) / 32),
    "large_beta": (sp.beta(a, a + 1), 200, lambda a: mp.beta(a, a + 1)),
    "large_df": (chi2_cdf(a, 10**7), 9_977_640, lambda a: lower_gamma(a / 2, 5 * 10**6)),
    "far_tail": (chi2_sf(a, 20_000), 28_100, lambda a: mp.gammainc(10**4, a / 2, regularized=True)),
    "level_near_one": (f_isf(a, 2, 2), 1 - 2**-40, lambda a: 1 / a - 1),
    "tiny_root": (Root(x**3 + x, a, x, -oo, oo), 1e-200, lambda a: a),
    "reversed_root": (Root(exp(x), a, x, oo, -oo), 5, mp.log),
    "peak": (Integral(1 + 10**4 * norm_pdf(10**4 * (x - a)), x, 0, 1), 0.3, lambda a: 2),
    "bump": (
        Integral(x + exp(-(10**12) * (x - a) ** 2), x, 0, 1),
        0.3,
        lambda a: 0.5 + mp.sqrt(mp.pi) / 10**6,
    ),
    "step": (
        Integral(norm_pdf(x) * Piecewise((1, x > a), (0, True)), x, 0, 3),
        1.645,
        lambda a: phi(3) - phi(a),
    ),
    "box": (
        Integral(Piecewise((10**6, sp.And(x > a, x < a + Rational(1, 1000))), (0, True)), x, 0, 1),
        0.3,
        lambda a: 1000,
    ),
    "kink": (Integral(Abs(x - a), x, 0, 1), 0.25, lambda a: mpf(5) / 16),
    "own_variable": (Integral(Integral(a, a, 0, a), a, 0, a), 2, lambda a: mpf(4) / 3),
    "down_to_minus_infinity": (
        Integral(norm_pdf(x - a), x, 0, -oo, norm_cdf(x - a)),
        1,
        lambda a: -phi(-a),
    ),
    "from_infinity": (
        Integral(exp(-a * x), x, oo, 1, exp(-a * x) / a),
        2,
        lambda a: -mp.exp(-a) / a,
    ),
    "whole_line": (
        Integral(norm_pdf(x - a), x, -oo, oo, norm_cdf(x - a), norm_sf(x - a)),
        100,
        lambda a: 1,
    ),
    "tiny_integral": (Integral(norm_pdf(x), x, a, oo, norm_sf(x)), 20, lambda a: phi(-a)),
    "tiny_series": (ncx2_sf(a, 1, 4), 900, lambda a: phi(2 - 30) + phi(-2 - 30)),
    "late_terms": (ncf_sf(a, 2, 10**6, 1000), 750, lambda a: noncentral_f_tail(a, mpf(1000))),
    "empty_series": (ncx2_cdf(a, 3, 2), 0, lambda a: 0),
}

# Doubles cannot give these. mpmath can.
BEYOND_DOUBLES = {
    "cancellation": ((a + 1) ** 2 - a**2 - 2 * a, 1e40, lambda a: 1),
    "absorbed": (log(cos(a)) + a**2, 1e-30, lambda a: a**2 / 2),
    "overflow": (sqrt(a**2 + 1) / a, 1e200, lambda a: 1),
    "underflow": (
        sqrt(norm_sf(a)) * exp(a**2 / 4),
        38.4,
        lambda a: mp.sqrt(phi(-a)) * mp.exp(a**2 / 4),
    ),
    "saturated_test": (Piecewise((1, norm_cdf(a) < 1), (2, True)), 20, lambda a: 1),
    "alternating": (exponential, -40, mp.exp),
    "needle": (Integral(10**20 * norm_pdf(10**20 * (x - a / 3)), x, 0, 1), 1, lambda a: 1),
}

# These have no value, or none that their declared bound can reach.
NO_VALUE = {
    "pole": (Root(1 / (x - a), 0, x, 0, oo), 1.3),
    "jump": (Root(ceiling(100 * x) / 100, a, x, 0, oo), 1.305),
    "lopsided_jump": (Root(Piecewise((x, x < 1), (x + 5, True)), a, x, 0, oo), 1.000001),
    "not_real": (1 + sqrt(sin(a) - a), 1e-30),
    "not_real_in_a_test": (Piecewise((1, sqrt(a) > 1), (2, True)), -4),
    "not_real_inside": (Abs(a ** Rational(1, 3)), -8),
    "not_real_power": (a ** (a / 2) / gamma(a + 5), -3),
    "not_real_loggamma": (sp.loggamma(a), -0.5),
    "divergent": (Integral(a / x, x, 0, 1), 1),
    "false_bound": (a * Series(1 / (j + 1) ** 2, (j, 0)), 1),
    "false_integral_bound": (Integral(a / (1 + x**2), x, 0, oo, exp(-x)), 1),
    "negative_noncentrality": (ncx2_sf(3, 3, a), -5),
    "negative_df": (chi2_sf(3, a), -1),
}

BUNDLED = {
    "kudo_psi1(-38, 0)": lambda: psi(1, -38, 0),
    "kudo_psi2(-1000, 0)": lambda: psi(2, -1000, 0),
    "kudo_psi1(-30, 12)": lambda: psi(1, -30, 12),
    "liu_l1(-2, 0.5, 0.1, 100)": lambda: liu_edge(100),
    "liu_l2(-2, 0.5, 0.1, -1000)": lambda: -liu_edge(1000),
    "liu_c(0, 0.5 - 1.0 / 1073741824 / 16777216)": lambda: mp.sqrt(2 * mp.pi) / 2**54,
    "kudo_p2(300, 200, 0.5, 4)": lambda: 1,
    "hillier_statistic2(100000000, -1, 0, 1)": lambda: mpf(10) ** 16 / 4,
}
OWN = RIGHT | BEYOND_DOUBLES | NO_VALUE
CALLS = {name: f"own_{name}({float(case[1])!r})" for name, case in OWN.items()}
CALLS |= {call: call for call in BUNDLED}


@cache
def source(target):
    own = [conecheck.Formula(f"own.{name}", case[0], {a: Real()}) for name, case in OWN.items()]
    ids = dict.fromkeys(call.split("(")[0].replace("_", ".", 1) for call in BUNDLED)
    return conecheck.export(*own, *ids, to=target)


@pytest.fixture(scope="module", params=["c", "r", "numpy", "mpmath"])
def target(request):
    return request.param


@cache
def loaded(target):
    exec(source(target), code := {})
    return code


@cache
def printed(target, program, folder):
    """The values of all the calls, from one run of a program."""
    if target == "c":
        lines = "".join(f'printf("%.17g\\n", {call});\n' for call in CALLS.values())
        main = f"#include <stdio.h>\nint main(void) {{\n{lines}}}\n"
        (folder / "hazards.c").write_text(source(target) + main)
        flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-o", "hazards", "-lm"]
        subprocess.run([program, "hazards.c", *flags], cwd=folder, check=True)
        command = [folder / "hazards"]
    else:
        line = 'cat(sprintf("%.17g\\n", tryCatch({}, error = function(error) NaN)))\n'
        (folder / "hazards.R").write_text(
            source(target) + "".join(map(line.format, CALLS.values()))
        )
        command = [program, folder / "hazards.R"]
    words = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    return dict(zip(CALLS, map(float, words), strict=True))


@pytest.fixture
def value(target, tool, tmp_path_factory):
    """The exported code's answer, with NaN for an error."""

    def of(name):
        if target in ("c", "r"):
            program = tool({"c": "gcc", "r": "Rscript"}[target])
            return printed(target, program, tmp_path_factory.getbasetemp())[name]
        try:
            return float(eval(CALLS[name], loaded(target)))
        except (ArithmeticError, ValueError):
            return math.nan

    return of


@cache
def truth(name):
    with mp.workdps(30):
        return float(BUNDLED[name]() if name in BUNDLED else OWN[name][2](mpf(OWN[name][1])))


pytestmark = pytest.mark.xdist_group("export hazards")


@pytest.mark.parametrize("name", [*RIGHT, *BUNDLED])
def test_the_right_value(name, value):
    assert value(name) == pytest.approx(truth(name), rel=1e-11, abs=0)


@pytest.mark.parametrize("name", BEYOND_DOUBLES)
def test_doubles_decline_and_mpmath_is_right(name, target, value):
    if target == "mpmath":
        assert value(name) == pytest.approx(truth(name), rel=1e-14, abs=0)
    else:
        assert math.isnan(value(name))


@pytest.mark.parametrize("name", NO_VALUE)
def test_no_value_is_made_up(name, value):
    assert math.isnan(value(name))


def test_a_value_beside_a_change_of_sign_is_kept():
    """Otherwise a root finder would meet NaN just as it closed in."""
    formula = conecheck.Formula("mine", log(a) - 1, {a: Real(0)})
    exec(conecheck.export(formula, to="numpy"), code := {})
    near = [math.e, math.e + 1e-9, 3]
    with mp.workdps(40):
        assert code["mine"](near) == pytest.approx([float(mp.log(x) - 1) for x in near], abs=3e-16)


def test_mpmath_reads_all_the_digits_of_a_string():
    exec(conecheck.export(conecheck.Formula("mine", a - 1, {a: Real()}), to="mpmath"), code := {})
    assert float(code["mine"]("1." + "0" * 79 + "1")) == pytest.approx(1e-80, rel=1e-15, abs=0)


def test_the_header_names_an_assumed_tail_bound():
    assumed = conecheck.Formula("mine", exponential, {a: Real()})
    assert "rests on a declared tail bound" in conecheck.export(assumed, to="c")
    proved = conecheck.Formula("mine", ncx2_sf(a, 3, 2), {a: Real()})
    assert "tail bound" not in conecheck.export(proved, "hillier.power2", to="c")


def test_numbers_that_a_target_cannot_hold_are_refused():
    rounded = conecheck.Formula("mine", a / 0.3, {a: Real()})
    with pytest.raises(conecheck.InputError, match=r"rounded the float 3\.333"):
        conecheck.export(rounded, to="mpmath")
    exec(conecheck.export(rounded, to="numpy"), code := {})
    assert code["mine"](3) == pytest.approx(10, rel=1e-15)
    with pytest.raises(conecheck.InputError, match="beyond the range of doubles"):
        conecheck.export(conecheck.Formula("mine", a + 10**400, {a: Real()}), to="c")
