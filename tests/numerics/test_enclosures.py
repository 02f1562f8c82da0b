"""What each rule of the evaluator assumes is checked, refused, or stated with the result."""

import pytest
import sympy as sp
from mpmath import mp, mpf
from sympy import Abs, Rational, ceiling, cos, exp, log, oo, pi, sin, sqrt

import conecheck
from conecheck import InputError, PrecisionError
from conecheck.declare import (
    Integral,
    Piecewise,
    Real,
    Root,
    Series,
    beta_sf,
    chi2_isf,
    chi2_sf,
    f_cdf,
    f_sf,
    ncf_sf,
    ncx2_sf,
    norm_cdf,
    norm_isf,
    norm_pdf,
    norm_sf,
    t_sf,
)
from conecheck.numerics.evaluate import estimate
from conecheck.numerics.inputs.parse import expression
from conecheck.verify.checks import mutation

a, x, y, j = sp.symbols("a x y j")
HALF = Rational(1, 2)


def of(expr):
    return conecheck.Formula("f", expr, {a: Real()})


def step(condition, height=1):
    return Piecewise((height, condition), (0, True))


def cases(table):
    return pytest.mark.parametrize("case", table.values(), ids=table)


ENCLOSED = {
    "step": (
        Integral(norm_pdf(x) * step(x > a), x, 0, 3),
        "1.645",
        lambda a: mp.ncdf(3) - mp.ncdf(a),
    ),
    "point mass": (Integral(exp(x) * chi2_sf(x - a, 0), x, 0, 1), "0.3", mp.expm1),
    "staircase": (Integral(ceiling(10 * x), x, 0, a), "0.95", lambda a: mpf(5)),
    "sign": (Integral(x * sp.sign(x - a), x, 0, 1), "0.3", lambda a: 0.5 - a**2),
    "window": (
        Integral(1 + step(Abs(x - a) < Rational(1, 10**6), 10**6), x, 0, 1),
        "0.3",
        lambda a: 3,
    ),
    "peak": (Integral(1 + 10**4 * norm_pdf(10**4 * (x - a)), x, 0, 1), "0.3", lambda a: 2),
    "down to -oo": (
        Integral(norm_pdf(x - a), x, 0, -oo, norm_cdf(x - a)),
        1,
        lambda a: -mp.ncdf(-1),
    ),
    "up from -oo": (Integral(exp(x), x, -oo, a, exp(x)), 1, mp.exp),
    "down from oo": (Integral(exp(-x), x, oo, a, exp(-x)), 1, lambda a: -mp.exp(-1)),
    "one tail for both": (Integral(1 / (a + x**2), x, -oo, oo, 1 / Abs(x)), 4, lambda a: mp.pi / 2),
    "a tail each": (
        Integral(norm_pdf(x - a), x, oo, -oo, norm_sf(x - a), norm_cdf(x - a)),
        100,
        lambda a: -1,
    ),
    "no tail declared": (Integral(exp(-x), x, a, oo), 1, lambda a: mp.exp(-1)),
    "pole at an end": (Integral(1 / sqrt(x), x, 0, a), 4, lambda a: 4),
    "peak beside a pole": (
        Integral(log(x) + 10**4 * norm_pdf(10**4 * (x - a)) * 3, x, 0, 1),
        "0.3",
        lambda a: 2,
    ),
    "layer at a gap": (
        Integral(sin(x) / x + exp(-x / a) / a, x, 0, 1),
        "1e-15",
        lambda a: 1 + mp.si(1),
    ),
    "semicircle": (Integral(sqrt(1 - x**2), x, -a, a), 1, lambda a: mp.pi / 2),
    "root from its edge": (Integral(sqrt(x - a), x, a, 1), "0.3", lambda a: (1 - a) ** 1.5 / 1.5),
    "root in a case": (Integral(step(x > 0, sqrt(x)), x, -1, a), 2, lambda a: a**1.5 / 1.5),
    "acos to its edges": (Integral(sp.acos(x), x, -1, a), 1, lambda a: mp.pi),
    "tail": (Integral(chi2_sf(x, 2), x, -1, a), 4, lambda a: 3 - 2 * mp.exp(-2)),
    "quantile": (Integral(norm_isf(x), x, norm_sf(a), HALF), 1, lambda a: mp.npdf(0) - mp.npdf(1)),
    "constant inner": (
        Integral(x * Integral(exp(y), y, 0, 1), x, 0, a),
        1,
        lambda a: (mp.e - 1) / 2,
    ),
    "inner to oo": (Integral(Integral(exp(-x * y), y, 0, oo, exp(-x * y) / x), x, 1, a), 2, mp.log),
    # The bound holds for real x alone: off the axis this series diverges.
    "inner series": (
        Integral(Series(cos(j * x) / 8**j, (j, 2 / 8**j)), x, 0, a),
        2,
        lambda a: a - mp.log(1 - mp.expj(a) / 8).imag,
    ),
    "root to -oo": (Root(x**3, a, x, 0, -oo), -2, lambda a: -mp.cbrt(2)),
    "root where t's cases join": (Root(t_sf(x - a * pi, 3), HALF, x, 0, oo), 1, lambda a: mp.pi),
    "root beside a jump": (
        Root(x**2 + step(x > 1), a, x, 0, oo),
        "2.000001",
        lambda a: mp.sqrt(a - 1),
    ),
    "root at a joint": (Root(Piecewise((x, x < 1), (2 * x - 1, True)), a, x, 0, 9), 1, lambda a: 1),
    "root of a fixed step": (
        Root(Integral(x * y * step(y > HALF), y, 0, 1), a * pi, x, 0, oo),
        3,
        lambda a: 8 * mp.pi,
    ),
    "F with no numerator": (
        f_sf(1, a, 5) + 2 * f_cdf(-1, a, 5) + 4 * f_sf(-1, a, 5),
        0,
        lambda a: 4,
    ),
    "beta at its masses": (1 + beta_sf(0, a, 2) + beta_sf(1, 2, a), 0, lambda a: 1),
    "mixture from 0": (Series(beta_sf(0, j, a) / 2**j, (j, 2 / 2**j)), 3, lambda a: 1),
    "large multiples of the index": (
        Series((1 + a * (1 + a * (1 + a * j))) / 2**j, (j, 4 * (1 + a) ** 3 * (j + 1) / 2**j)),
        10**6,
        lambda a: 2 * (1 + a + a**2 + a**3),
    ),
    "bound that starts negative": (
        Integral(norm_pdf(x - a), x, 0, oo, norm_pdf(x - a) / (x - a)),
        20_000,
        lambda a: 1,
    ),
    "far normal tail": (log(norm_sf(a)), 10**6, lambda a: mp.log(mp.erfc(a / mp.sqrt(2)) / 2)),
    "negative binomial": (Series(sp.binomial(a, j) / 8**j, (j, 9 / 2**j)), -3, lambda a: 1.125**a),
    "root at 0": (1 + Root(x**3 + x, a, x, -oo, oo), 0, lambda a: 1),
    "noncentrality from 0": (Integral(ncx2_sf(0, 2, x**2), x, 0, a), "0.01", lambda a: a),
    "thirds of the index": (
        Series(exp(-(j + 1) / 4 - j / 3), (j, 3 * exp(-j / 2))),
        0,
        lambda a: mp.exp(-0.25) / -mp.expm1(-mpf(7) / 12),
    ),
    "rising through 0": (sp.rf(a, a + 5), -3, lambda a: 6),
    "binomial past its top": (sp.binomial(a, 7) + 1, 5, lambda a: 1),
    "And stops early": (1 + step(sp.And(a > 0, log(a) > 1)), -1, lambda a: 1),
}


@cases(ENCLOSED)
def test_an_enclosure_holds_the_truth(case):
    expr, at, truth = case
    ball = of(expr).certify(at, digits=12)
    with mp.workdps(60):
        assert mpf(truth(mpf(at))) in ball


FOOLED = {
    "rounded base": ((1 + 1 / a) ** a, "1e40", lambda a: mp.e),
    "hidden by a sum": (5 + (1 + 1 / a) ** a, "1e40", lambda a: 5 + mp.e),
    "rounded to 1": (1 - norm_cdf(a) + norm_cdf(-a), 10, lambda a: 2 * mp.ncdf(-10)),
    "log of nearly 1": (log(1 + exp(-a)) + exp(-a), 200, lambda a: 2 * mp.exp(-200)),
    "peak": ENCLOSED["peak"],
    "peak inside": (
        Integral(x * (1 + 10**4 * norm_pdf(10**4 * (x - a))), x, 0, 1),
        "0.3",
        lambda a: 0.5 + a,
    ),
}


@cases(FOOLED)
@pytest.mark.parametrize("confirm", [True, False])
def test_mpmath_is_not_fooled(case, confirm):
    expr, at, truth = case
    found = estimate(expr, {a: expression(str(at))}, 6, "mpmath", confirm=confirm)
    assert mp.almosteq(found.value, truth(mpf(at)), 1e-6, 0)


def test_arb_overrules_mpmath():
    expr = ENCLOSED["window"][0]
    assert float(estimate(expr, {a: Rational(3, 10)}, 6, confirm=False)) == pytest.approx(1)
    assert str(of(expr)("0.3", digits=6)) == "3.00000"


def test_a_value_next_to_zero():
    found = conecheck.formula("liu.l1").working
    values = dict(
        zip(sp.symbols("s d alpha u"), (-2, Rational(1, 10**50), Rational(1, 10), 0), strict=True)
    )
    near = estimate(found, {k: sp.S(v) for k, v in values.items()}, 10, "mpmath", confirm=False)
    assert mp.almosteq(near.value, mp.sqrt(2 * mp.pi) * mpf("1e-51"), 1e-10, 0)


NO_VALUE = {
    "staircase": (Root(ceiling(100 * x) / 100, a, x, 0, oo), "1.305", "jump"),
    "tiny jump": (Root(x + step(x > 1, Rational(1, 10**40)), 1 + a, x, 0, 2), "5e-41", "jump"),
    "sign": (Root(x + sp.sign(x - pi) / 10**30, pi + a, x, 0, 9), "1e-31", "jump"),
    "point mass": (Root(chi2_sf(x - pi, 0) / 10**30 - x, a - pi, x, 0, 9), "5e-31", "jump"),
    "pole": (Root(1 / (x - a), 0, x, 0, oo), "1.3", "pole"),
    "not real": (1 + sqrt(sin(a) - a), "1e-30", "no finite real"),
    "not real, a power": (1 + (sin(a) - a) ** Rational(1, 3), "1e-30", "no finite real"),
    "past acos": (1 + sp.acos(a / sin(a)), "1e-30", "no finite real"),
    "not real in a condition": (1 + step(sqrt(a - pi) > 0, 0), 1, "no finite real"),
    "not real for a sliver": (Integral(sqrt(x - a), x, 0, 1), "1e-10", "no finite real"),
    "the sine of a pole": (1 + sin(sp.tan(a * pi)) / 10**30, "0.5", "no finite real"),
    "at a jump": (ceiling(log(a) / log(2)), 8, "jump"),
    "jump in a series": (
        Root(x + Series(step(x + j > pi) / 2**j, (j, 2 / 2**j)) / 10**30, pi + a, x, 3, 4),
        "1.5e-30",
        "jump",
    ),
    "jump in a loop": (
        Root(
            x + expression("sum(k * chi2_cdf(y - pi, 0) for k in [1e-30])", {"y": x}),
            pi + a,
            x,
            3,
            4,
        ),
        "5e-31",
        "jump",
    ),
    "late pole": (Series(1 / ((j - a) * sp.factorial(j)), (j, 2 / sp.factorial(j))), 40, "by zero"),
    "faintly divergent": (Integral(1 / sqrt(x) + a / x, x, 0, 1), "1e-20", "converge|diverge"),
    "jump of an integral": (
        Root(Integral(step(sp.Max(x, y) > sqrt(HALF)), y, 0, 1), a, x, 0, 1),
        "0.6",
        "jump",
    ),
    "divergent end": (Integral(1 / x, x, 0, a), 1, "diverge|not seem to converge"),
    "inner pole": (Integral(1 / x**2, x, -1, a), 2, "diverge|pole"),
    "wrong side": (Integral(norm_pdf(x), x, a, -oo, norm_sf(x)), 1, "tail bound"),
}


@cases(NO_VALUE)
def test_what_has_no_value_is_refused(case):
    expr, at, cause = case
    for call in (of(expr), of(expr).certify):
        with pytest.raises(PrecisionError, match=cause):
            call(at, digits=6)


FALSE_BOUNDS = {
    "zero": (Series(a / (j + 1) ** 2, (j, 0)), 1),
    "the first term alone": (Series(a**j, (j, a**j)), "0.3"),
    "late bump": (Series(a**j + norm_pdf(j - 1000), (j, 2 * a**j)), "0.3"),
    "late step": (Series(a**j + step(j > 50_000) / (j + 1) ** 2, (j, 2 * a**j)), "0.3"),
    "second index": (Series(a ** (x + y), (x, 4 * a**x), (y, a ** (2 * y))), "0.3"),
    "integral": (Integral(exp(-x / a), x, 0, oo, exp(-x)), 2),
    "far peak": (Integral(exp(-x) + norm_pdf(x - a), x, 0, oo, exp(-x)), 500),
    "inside a root": (Root(Series(x**j, (j, 0)), a, x, 0, 1), 2),
}


@cases(FALSE_BOUNDS)
def test_a_false_tail_bound_is_refused(case):
    expr, at = case
    for call in (of(expr), of(expr).certify):
        with pytest.raises(InputError, match="the declared tail bound is false"):
            call(at)


def test_a_result_names_the_bound_that_it_rests_on():
    geometric = Series(a**j, (j, a**j / (1 - a)))
    ball = of(geometric).certify("0.3")
    assert Rational(10, 7) in ball and "rests on the declared tail bound" in repr(ball)
    for _ in range(2):  # The second root is remembered.
        assert of(Root(x, geometric, x, 0, oo)).certify("0.3").notes == ball.notes
    assert of(ncx2_sf(1, 2, a)).certify(3).notes == ()


@pytest.mark.parametrize(
    ("expr", "at", "truth", "why"),
    [
        (Integral(1 / sqrt(x - a), x, a, a + 4), "0.3", 4, "sliver"),
        (Root(Integral(step(y > x), y, 0, 1), a, x, 0, 1), "0.25", 0.75, "step that moves"),
        (Integral(chi2_sf(a, x), x, 0, 1), 3, 0.036165727, "sliver"),
        (Root(Piecewise((exp(x), x < 1), (sp.E * x, True)), exp(a), x, 0, 3), 1, 1, "cases meet"),
        (a / 0.3, 3, 10, "3.33333333333333 is a Float"),
        (a * sqrt(2.0), 1, 2**0.5, "is a Float"),
    ],
)
def test_an_estimate_is_not_called_proven(expr, at, truth, why):
    with pytest.warns(UserWarning, match=why):
        assert float(of(expr)(at, digits=6)) == pytest.approx(truth, rel=1e-6)
    with pytest.raises(PrecisionError, match=why):
        of(expr).certify(at, digits=6)


def test_floats():
    ball = of(0.3 * a).certify(3, digits=40)
    assert Rational(9, 10) in ball and "Float" in ball.notes[0]
    with pytest.raises(PrecisionError, match=r"sympy\.Rational"):
        of(a / 0.3)(3, digits=20)
    with pytest.warns(UserWarning, match="only 14 of the 20 digits"):
        assert str(of(a / 0.3)(3)) == "10.000000000000"
    assert str(of(a)(sp.Float(0.12345678901234566))) == "0.12345678901234566000"


@pytest.mark.parametrize("top", [1, 2])
def test_digits_that_nothing_confirms_come_with_a_warning(top):
    area = of(Integral(sin(x) / x, x, -1, a))
    with pytest.warns(UserWarning, match="no enclosure confirms"):
        assert mp.almosteq(area(top, digits=8), mp.si(1) + mp.si(top), 1e-8)


def test_an_integrand_without_a_bound_is_named_as_the_cause():
    equation = Root(Integral(chi2_isf(y, 2), y, HALF, x), a, x, HALF, 1)
    with pytest.raises(PrecisionError, match="Arb cannot bound an integrand"):
        of(equation).certify("0.1")


@pytest.mark.parametrize(
    ("expr", "at", "needs"),
    [
        (ncx2_sf(1, 3, a), -5, "ncx2_sf needs 0 <= lam <= 1000"),
        (ncf_sf(1, 3, 4, a), 1001, "lam <= 1000"),
        (chi2_sf(1, a), 10**7 + 1, "df <= 10000000"),
        (chi2_sf(-1, a * pi), -1, "0 <= df"),
        (t_sf(1, a), 0, "0 < df"),
        (f_sf(1, 2, a), 0, "0 < df2"),
        (beta_sf(HALF, a, a), 0, r"a \+ b > 0"),
        (norm_isf(a), 1, "0 < p < 1"),
        (Integral(ncx2_sf(1, 3, x), x, a, 1), -1, "0 <= lam"),
        (Series(chi2_sf(1, a + j) / 2**j, (j, 2 / 2**j)), -3, "0 <= df"),
        (expression("dot([1, 2], [1, 2, a])"), 0, "equal lengths"),
        (expression("inverse([[1, 2], [a]])[1, 1]"), 0, "square"),
        (expression("inverse_sqrt([[1, a], [0, 1]])[1, 1]"), "1e-20", "symmetric"),
    ],
)
def test_each_function_has_a_domain(expr, at, needs):
    with pytest.raises(InputError, match=needs):
        of(expr)(at)


def test_a_symbols_own_assumptions_are_part_of_its_domain():
    positive = sp.Symbol("p", positive=True)
    size = conecheck.Formula("size", sqrt(positive**2), {positive: Real()})
    assert size("pi") > 3
    with pytest.raises(InputError, match="positive=True"):
        size(-2)


def test_other_solutions_are_named():
    cubic = of(Root((x - 1) * (x - 3) * (x - 5), a, x, 0, oo))
    with pytest.warns(UserWarning, match="other solutions, near 1, 5"):
        assert cubic(0) == 3


def test_an_order_that_only_looks_equal_is_not_taken_for_one():
    def chain(corner):
        return [
            [
                1 if i == k else -HALF * int(abs(i - k) == 1) + corner * int(i + k == 1)
                for k in range(4)
            ]
            for i in range(4)
        ]

    weights = conecheck.formula("cone.weights")
    assert Rational(1, 5) in weights.certify(chain(0))[0]
    nearly = chain(sp.sin(pi / 7) ** 2 + sp.cos(pi / 7) ** 2 - 1 + exp(-200))
    assert Rational(1, 5) in weights.certify(nearly)[0]
    assert Rational(1, 5) not in weights.certify(nearly, digits=95)[0]


@pytest.mark.parametrize("gap", ["1e-7", "1e-14", "1e-30", "1e-100"])
def test_weights_of_a_nearly_singular_matrix(gap):
    V = f"[[1, 1 - {gap}], [1 - {gap}, 1]]"
    with mp.workdps(600):
        first = mp.acos(1 - mpf(gap)) / (2 * mp.pi)
        assert first in conecheck.formula("cone.weights").certify(V)[0]
    assert conecheck.weights(V) == pytest.approx([float(first), 0.5, 0.5 - float(first)], abs=1e-13)


def test_a_nearly_singular_matrix_keeps_its_digits_in_more_dimensions():
    """With equal correlations the orthant probability is a single integral."""
    with mp.workdps(40):
        rho = 1 - mpf("1e-10")
        slope = mp.sqrt(rho / (1 - rho))
        gain = mp.quad(
            lambda u: mp.npdf(u / slope) * (mp.ncdf(u) ** 4 + mp.ncdf(-u) ** 4 - 1), [0, 2, 6, 15]
        )
        V = [["1" if i == k else "1 - 1e-10" for k in range(4)] for i in range(4)]
        found = conecheck.formula("cone.weights")(V)[4]
        assert abs(found - (0.5 + gain / slope)) < 1e-20


def test_spoiled_tail_bounds_are_caught():
    for id in ("hillier.density", "liu.power_b"):
        counts, lines = mutation.tally_of_bounds(id)
        assert counts["caught"] >= 3 and not counts["missed"], lines
