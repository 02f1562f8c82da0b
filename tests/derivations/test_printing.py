"""Formulas print as a paper writes them, and what is printed is equal to what was given."""

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from conecheck.derivations import catalogue
from conecheck.derivations.language import printing, prose
from conecheck.derivations.language.nodes import Named, Over

f, j, k, m, x, y = sp.symbols("f j k m x y")
a = Named("a", x * y)


@pytest.mark.parametrize(
    ("expr", "text", "latex"),
    [
        (
            sp.Rational(3, 2) * (m + 1) * f / m,
            "3*(m + 1)*f/(2*m)",
            r"\frac{3 \left(m + 1\right) f}{2 m}",
        ),
        (1 - x, "1 - x", "1 - x"),
        (m - k + 1, "m - k + 1", "m - k + 1"),
        (j + (k + m - 1) / 2, "j + (k + m - 1)/2", r"j + \frac{k + m - 1}{2}"),
        (j / 2 + 1, "j/2 + 1", r"\frac{j}{2} + 1"),
        (sp.sqrt(1 + x**2) - x, "sqrt(1 + x^2) - x", r"\sqrt{1 + x^{2}} - x"),
        (y + sp.sin(a - x), "y + sin(a - x)", r"y + \sin{\left(a - x \right)}"),
        (y - sp.sin(a - x), "y + sin(x - a)", r"y + \sin{\left(x - a \right)}"),
        (3 * 2**x, "3*2^x", r"3 \cdot 2^{x}"),
        (y / x ** (k / 2), "y/x^(k/2)", r"\frac{y}{x^{\frac{k}{2}}}"),
    ],
)
def test_terms_and_factors_stand_as_they_are_written(expr, text, latex):
    assert (printing.text(expr), printing.latex(expr)) == (text, latex)


def test_hilliers_power_has_its_equations_in_order():
    lines = printing.text_lines("power", catalogue.find("hillier.power2").expr)
    assert lines[0] == "power = P_edges + P_inside"
    assert "for i, j >= 0" in lines[1]
    assert "sin(a - theta0)^j*cos(a - theta0)^i" in lines[2]


def test_a_bound_variable_never_hides_another():
    outer, inner = sp.Dummy("j"), sp.Dummy("j")
    nested = Over("sum", Over("product", inner + outer, inner, outer, k), outer, 1, k)
    written = printing.text(nested).replace("j1 + j", "j + j1")
    assert written == "sum(product(j + j1 for j1 from j to k) for j from 1 to k)"


def test_a_name_with_two_meanings_gets_a_prime():
    expr = Named("a", x) + sp.exp(Named("a", y)) + sp.log(Named("x", 2 * y))
    assert printing.text_lines("g", expr) == [
        "g = a + exp(a') + log(x')",
        "  a = x",
        "  a' = y",
        "  x' = 2*y",
    ]
    assert printing.latex_lines("g", expr)[2] == ("{a'}", "y")


def grown(parts):
    several = st.lists(parts, min_size=2, max_size=3)
    exponents = st.sampled_from([2, -1, -2, sp.S.Half, -sp.S.Half, -k / 2, (1 - k) / 2]).map(sp.S)
    evaluate = st.booleans()
    return st.one_of(
        st.builds(lambda args, now: sp.Add(*args, evaluate=now), several, evaluate),
        st.builds(lambda args, now: sp.Mul(*args, evaluate=now), several, evaluate),
        st.builds(lambda *args: sp.Pow(*args[:2], evaluate=args[2]), parts, exponents, evaluate),
        st.builds(lambda part: sp.sin(a - part), parts),
        st.builds(lambda part: sp.cos(a - part), parts),
    )


NUMBERS = st.sampled_from(["2", "-1", "-3", "1", "1/2", "-3/2", "2/3"]).map(sp.Rational)
POINT = {x: sp.Rational(7, 11), y: sp.Rational(13, 5), k: sp.Rational(17, 7)}


@settings(max_examples=150)
@given(st.recursive(st.sampled_from([x, y, k, x / 2, -y / 2]) | NUMBERS, grown, max_leaves=7))
def test_the_text_has_the_value_of_the_expression(expr):
    expected = expr.xreplace({a: x * y}).xreplace(POINT).doit().evalf(30)
    if expected.is_finite:
        read = sp.sympify(printing.text(expr)).xreplace({sp.Symbol("a"): x * y})
        assert abs(read.xreplace(POINT).evalf(30) - expected) <= 1e-20 * (1 + abs(expected))


def written(id):
    """As text, and as LaTeX."""
    expr = printing.shown(catalogue.find(id))
    sides = printing.latex_lines("g", expr)
    return "\n".join(printing.text_lines("g", expr)), "\n".join(map(" = ".join, sides))


@pytest.mark.parametrize(
    ("id", "text", "latex"),
    [
        ("cone.pvalue", "w[j](V)*chi2_sf(t, j + r)", r"w_{j}\left(V\right)"),
        (
            "bartholomew.critical",
            "w[j]*exceeds",
            r"\operatorname{order\_weights}\left(k\right)",
        ),
        ("bartholomew.critical", "order_weights(blocks) = the", r"{w}_{j}"),
        ("cone.power", "G[u, v](V, theta) = the", r"G_{u,v}\left(V, \theta\right) = \text{the"),
        ("cone.power", "odds_sf(r, a, b) = the", r"\text{ is above }r"),
        ("follmann.power_known", "Delta2", r"\Delta^{2}"),
        ("hillier.power3", "R = [[1, rho12", r"\begin{pmatrix} 1 & \rho_{12} & \rho_{13} \\ "),
    ],
)
def test_notation_is_the_papers_and_is_explained(id, text, latex):
    assert text in written(id)[0] and latex in written(id)[1]


def test_a_parameter_with_a_default_stands_for_itself():
    assert "r = oo" not in written("cone.pvalue")[0] and "tails" not in written("dunnett.pvalue")[0]


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("1 <= m <= 9, a whole number, or inf", r"$1 \leq m \leq 9$, a whole number, or $\infty$"),
        ("theta' V^-1 theta <= 1000", r"$\theta ' V ^{-1} \theta \leq 1000$"),
        ("a < 1 - w_0, or (7) has no root", "$a < 1 - w_{0}$, or (7) has no root"),
        ("V a p by p matrix", "$V$ a $p$ by $p$ matrix"),
        (r"x^2^3 \input x$", r"x^2^3 \input x$"),
    ],
)
def test_the_mathematics_in_a_sentence_is_found(text, latex):
    runs = prose.runs(text, (), printing.latex)
    assert "".join(f"${run}$" if is_math else run for is_math, run in runs) == latex
