"""The nodes, on the inputs where SymPy, mpmath, Arb and SciPy go wrong.

Every reference is computed here from a closed form or a plain sum of positive terms.
"""

from fractions import Fraction

import pytest
import sympy as sp
from flint import ctx
from mpmath import mp, mpf

from conecheck import PrecisionError
from conecheck.derivations.language.distributions import gamma_cdf, norm_pdf, norm_sf
from conecheck.derivations.language.nodes import Integral, Root, Series
from conecheck.numerics.evaluate import approximate, estimate
from conecheck.numerics.inputs.parse import expression

engines = pytest.mark.parametrize("engine", ["mpmath", "arb"])
x, y, j = sp.symbols("x y j")


def beta_by_series(point, a, b):
    point, a, b = mpf(point), mpf(a), mpf(b)
    term = total = mpf(1)
    n = 0
    while term > total * mp.eps:
        term *= (a + b + n) * point / (a + 1 + n)
        total, n = total + term, n + 1
    return point**a * (1 - point) ** b / (a * mp.beta(a, b)) * total


def poisson_mixture(lam, part, terms):
    half = mpf(lam) / 2
    return mp.fsum(mp.exp(-half) * half**n / mp.factorial(n) * part(n) for n in range(terms))


def lower_gamma(a, point):
    return mp.gammainc(a, 0, point, regularized=True)


TRAPS = {
    "beta_cdf(0.3, 2, 3)": lambda: mpf("0.3483"),
    "beta_sf(0.3, 2.5, 500.5)": lambda: beta_by_series("0.7", 500.5, 2.5),
    "beta_cdf(0.49, 5000.5, 5000.5)": lambda: beta_by_series("0.49", 5000.5, 5000.5),
    "beta_cdf(0.4327, 0.5, 618)": lambda: 1 - beta_by_series("0.5673", 618, 0.5),
    "beta_sf(0.4327, 0.5, 618)": lambda: beta_by_series("0.5673", 618, 0.5),
    "beta_sf(0.99, 1, 22)": lambda: mpf("1e-44"),
    "f_sf(700, 2, 1000000)": lambda: (1 + mpf(1400) / 10**6) ** -500_000,
    "ncx2_sf(0, 2, 300)": lambda: mpf(1),
    "ncf_sf(2, 3, 20, 0)": lambda: beta_by_series(mpf(20) / 26, 10, 1.5),
    "ncf_cdf(0.1, 3, 20, 1400)": lambda: poisson_mixture(
        1400, lambda n: beta_by_series(mpf(3) / 203, 1.5 + n, 10), 200
    ),
    "ncx2_cdf(0.001, 2, 250)": lambda: poisson_mixture(
        250, lambda n: lower_gamma(1 + n, mpf("0.0005")), 60
    ),
    "chi2_sf(1380, 2)": lambda: mp.exp(-690),
    "chi2_cdf(900000, 1000000)": lambda: (
        mp.exp(500_000 * mp.log(450_000) - 450_000 - mp.loggamma(500_001))
        * mp.hyp1f1(1, 500_001, 450_000, maxterms=10**5)
    ),
    "chi2_sf(7000, 6000)": lambda: poisson_mixture(7000, lambda n: 1, 3000),
    "norm_sf(37)": lambda: mp.erfc(37 / mp.sqrt(2)) / 2,
    "norm_sf(norm_isf(1e-300))": lambda: mpf("1e-300"),
    "t_cdf(-1e20, 1)": lambda: mp.acot(mpf("1e20")) / mp.pi,
    "f_isf(1e-300, 2, 2)": lambda: mpf("1e300") - 1,
    "1 - chi2_cdf(1000, 2) + 1e-300": lambda: mp.exp(-500) + mpf("1e-300"),
    "log(chi2_cdf(1000, 2))": lambda: mp.log1p(-mp.exp(-500)),
    "(1 + 1e-300)^(1e300*pi)": lambda: mp.exp(mp.pi),
    "factorial(25)/2": lambda: mp.factorial(25) / 2,
}


def assert_digits(expr, reference, engine, digits=30):
    found = estimate(expr, {}, digits, engine, confirm=False)
    with mp.workdps(digits + 40):
        truth = reference()
        assert abs(found.value - truth) <= abs(truth) * mpf(10) ** -digits
        if engine == "arb":
            assert found.evidence == "proven"
            assert abs(found.value - truth) <= found.radius + abs(truth) * mpf(10) ** (-digits - 25)


@engines
@pytest.mark.parametrize("text", TRAPS)
def test_tails_and_cancellation(text, engine):
    assert_digits(expression(text), TRAPS[text], engine)


@pytest.mark.parametrize("text", [t for t in TRAPS if t.startswith(("beta", "ncf_sf", "f_sf"))])
def test_float64_tails(text):
    with mp.workdps(40):
        expected = float(TRAPS[text]())
    assert approximate(expression(text), {}) == pytest.approx(expected, rel=1e-10, abs=0)


@engines
def test_poisson_probabilities_sum_to_one(engine):
    series = Series(sp.exp(-150) * 150**j / sp.factorial(j), (j, gamma_cdf(150, j)))
    assert_digits(series, lambda: mpf(1), engine)


@engines
def test_alternating_double_series(engine):
    term = (-30) ** x * (-20) ** y / (sp.factorial(x) * sp.factorial(y))
    series = Series(term, (x, sp.exp(50) * gamma_cdf(30, x)), (y, sp.exp(50) * gamma_cdf(20, y)))
    assert_digits(series, lambda: mp.exp(-50), engine)


@engines
def test_integral_finds_a_distant_peak(engine):
    whole = Integral(norm_pdf(x - 100), x, -1000, sp.oo, norm_sf(x - 100))
    assert_digits(whole, lambda: mpf(1), engine)


@engines
def test_integral_of_a_far_tail(engine):
    tail = Integral(norm_pdf(x), x, 20, sp.oo, norm_sf(x))
    assert_digits(tail, lambda: mp.erfc(20 / mp.sqrt(2)) / 2, engine)


@engines
def test_integral_near_a_branch_cut(engine):
    assert_digits(Integral(sp.sqrt(x), x, 1, 4), lambda: mpf(14) / 3, engine)


@engines
def test_double_integral_with_dependent_limits(engine):
    nested = Integral(Integral(sp.exp(x + y), y, 0, x), x, 0, 1)
    assert_digits(nested, lambda: (mp.e - 1) ** 2 / 2, engine, digits=20)


@engines
def test_zero_degrees_of_freedom_are_a_point_mass(engine):
    values = ["chi2_sf(0, 0)", "chi2_sf(pi, 0)", "chi2_cdf(0, 0)", "chi2_sf(-1, 0)"]
    assert [estimate(expression(v), {}, 10, engine).value for v in values] == [0, 0, 1, 1]


@engines
@pytest.mark.parametrize(
    ("expr", "reason"),
    [
        (expression("sin(pi)"), "cannot be told from 0"),
        (expression("sqrt(-1)"), "no finite real value"),
        (expression("exp(exp(exp(100)))"), "no finite real value|too large"),
        (Root(x**2, -1, x, -sp.oo, sp.oo), "never cross"),
        (Root(1 / (x - sp.pi), 0, x, 0, 10), "pole|confirmed"),
    ],
)
def test_what_has_no_digits_is_an_error(expr, reason, engine):
    with pytest.raises(PrecisionError, match=reason):
        estimate(expr, {}, 10, engine)


@engines
def test_the_callers_precision_is_left_alone(engine):
    with mp.workdps(7), ctx.workprec(31):
        estimate(Root(norm_sf(x), y, x, 0, sp.oo), {y: Fraction(1, 7)}, 60, engine)
        with pytest.raises(PrecisionError):
            estimate(expression("sqrt(-1)"), {}, 10, engine)
        assert (mp.dps, ctx.prec) == (7, 31)
