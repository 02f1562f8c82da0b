"""Vectors and matrices in exported code: users' formulas, domains, and each language's ways."""

import math
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from mpmath import mp

import conecheck
from conecheck.declare import (
    Covariance,
    Formula,
    Integer,
    Integral,
    Piecewise,
    Product,
    Real,
    Root,
    Sum,
    Vector,
    det,
    dot,
    entry,
    identity,
    inverse,
    norm_sf,
    scaled,
    size,
    times,
    vector,
)
from conecheck.verify.code import exports, harnesses, implementations

V, v, a, n, i, x = sp.symbols("V v a n i x")
BOTH = {V: Covariance(), v: Vector(), a: Real()}
POINT = {"V": np.array([[2, 0.5], [0.5, 1]]), "v": np.array([0.25, -3]), "a": 0.75}
SKEW = vector(vector(1, a), vector(x, 3))
OWN = [
    Formula(name, expr, BOTH)
    for name, expr in {
        "solved": scaled(a, times(inverse(V), v)),
        "lopsided": inverse(vector(v, times(V, v))),
        "chosen": Piecewise((v, a > 1), (times(V, v), True)),
        "sidak": 1 - Product(1 - norm_sf(entry(v, i) + a), i, 1, size(v)),
        "moving": Root(det(SKEW) * dot(v, v), entry(V, 1, 2), x, 0, 9),
        "bumps": Integral(Sum(sp.exp(-(10**6) * (x - entry(v, i)) ** 2), i, 1, size(v)), x, -4, 5),
    }.items()
]


@cache
def searches():
    found = [implementations.Search(formula, 1e-11, False) for formula in OWN]
    for search in found:
        search.add([POINT], is_usual=True)
    return found


@pytest.mark.xdist_group("own arrays")
@pytest.mark.parametrize("target", ["c", "r", "numpy", "mpmath"])
def test_a_users_formulas(target, tool, tmp_path):
    """In C the sanitizer also sees that no memory is misused or kept."""
    name = f"own{exports.SUFFIXES[target]}"
    conecheck.export(*OWN, to=target, path=tmp_path / name)
    (program := tmp_path / f"test_{name}").write_text(harnesses.program(target, searches(), name))
    if target == "c":
        flags = ["-Wall", "-Wextra", "-pedantic", "-Werror", "-fsanitize=address"]
        subprocess.run([tool("gcc"), *flags, program, "-lm"], cwd=tmp_path, check=True)
        subprocess.run([tmp_path / "a.out"], check=True)
    elif target == "r":
        subprocess.run([tool("Rscript"), program], check=True)
    else:
        exec(program.read_text(), {"__file__": program, "__name__": "__main__"})


@pytest.mark.parametrize("target", ["c", "r", "numpy", "mpmath"])
def test_no_value_outside_the_domain_or_the_array(target, tool):
    if target in ("c", "r"):
        tool({"c": "gcc", "r": "Rscript"}[target])
    domains = {V: Covariance(), v: Vector(Integer(1, 9), extra=1), n: Real()}
    formula = Formula("picked", entry(v, n) * entry(V, 1, 1), domains)
    good = {"V": [[2, 1], [1 + 1e-15, 2]], "v": [1, 2, 3], "n": 3}
    faults = [
        *({"V": M} for M in ([[1, 2], [2, 1]], [[2, 1], [0, 2]], [[2, 0], [0, math.inf]], [[1]])),
        *({"v": w} for w in ([1, 2, 3, 4], [1, 10, 3], [1, 2.5, 3], [1, math.nan, 3])),
        *({"n": index} for index in (0, 4, 1.5, -1, 1e300)),
    ]
    with exports.running(conecheck.export(formula, to=target), target, formula) as run:
        right, *others = run([good, *(good | fault for fault in faults)])
    assert right == 6
    assert [isinstance(y, str) or math.isnan(y) for y in others] == [True] * len(faults)


def test_what_rounding_has_spoiled_is_declined():
    near = [[1, 1 - 1e-9], [1 - 1e-9, 1]]
    for expr in (det(V), inverse(V)):
        assert np.isnan(Formula("mine", expr, {V: Covariance()}).vectorized()(near)).all()
    product = Formula("mine", Product(entry(v, i), i, 1, size(v)), {v: Vector()}).vectorized()
    assert np.isnan(product([1e-160, 1e-160, 1e300])) and product([2, 0, 3]) == 0


def test_an_overflow_of_unknown_size_decides_no_comparison():
    in_order = conecheck.formula("shirahata.means_order").vectorized()
    assert in_order([1, 2, 17], [-0.202, -1e300], [0.009, -0.176]) != 1


def test_an_array_where_a_number_belongs_is_refused():
    with pytest.raises(conecheck.InputError, match=r"mine cannot be .* a vector where a number"):
        conecheck.export(Formula("mine", sp.exp(v), {v: Vector()}), to="c")


def test_c_fills_no_more_than_it_is_given(tmp_path, tool):
    conecheck.export("cone.weights", to="c", path=tmp_path / "w.c")
    (tmp_path / "main.c").write_text("""#include <stdio.h>
        #include "w.h"
        int main(void) {
            const double V[] = {1, 0, 0, 1}, bad[] = {1, 2, 2, 1};
            double w[] = {7, 7, 7};
            printf("%d", cone_weights(2, V, 2, w));
            printf(" %g %g %d", w[1], w[2], cone_weights(2, NULL, 0, w));
            printf(" %d", cone_weights(2, V, 3, w));
            printf(" %g", w[1]);
            printf(" %d", cone_weights(2, bad, 3, w));
            printf(" %g", w[1]);
        }""")
    subprocess.run([tool("gcc"), "main.c", "w.c", "-lm"], cwd=tmp_path, check=True)
    assert subprocess.check_output([tmp_path / "a.out"], text=True) == "3 nan 7 0 3 0.5 0 nan"


def test_the_manuals_r_session(tmp_path, tool):
    page = (Path(__file__).parents[2] / "docs" / "exporting.md").read_text("utf-8")
    session = page.split("```r\n")[1].split("```")[0].splitlines()
    conecheck.export("cone.weights", "cone.critical", to="r", path=tmp_path / "chibar.R")
    script = "; ".join(line[2:] for line in session if line.startswith("> "))
    printed = subprocess.check_output([tool("Rscript"), "-e", script], cwd=tmp_path, text=True)
    assert printed.splitlines() == [line for line in session if not line.startswith("> ")]


def test_mpmath_takes_its_own_matrices_and_text():
    exec(conecheck.export("cone.weights", to="mpmath"), code := {})
    with mp.workdps(40):
        for given in (mp.matrix([[1, 0.5], [0.5, 1]]), [["1", "0.5"], ["0.5", "1"]]):
            assert abs(code["cone_weights"](given)[2] - mp.mpf(1) / 3) < 1e-39


@pytest.mark.parametrize("target", ["c", "r", "numpy"])
def test_the_weights_are_computed_once_and_not_in_the_search(target):
    source = conecheck.export("cone.critical", to=target)
    own = source[source.rindex("# The critical" if target != "c" else "cone_critical_equation(") :]
    assert own.count("orthant_weights(") == 1
    depth = len(next(x for x in own.splitlines() if "orthant_weights(" in x).split("w")[0])
    assert depth == {"c": 8, "r": 2, "numpy": 4}[target]


def test_the_check_covers_arrays(cli, tmp_path):
    words = ["--to", "numpy", "-o", tmp_path / "w.py", "--check", "--examples", 4]
    assert cli("export", "cone.weights", *words).code == 0
    assert "<= dim V <=" in " ".join((tmp_path / "w.py").read_text().replace("#", "").split())


def test_vectorized_broadcasts_the_numbers_and_takes_arrays_whole():
    pvalue = conecheck.formula("cone.pvalue")
    found = pvalue.vectorized()(POINT["V"], t=[0.1, 0.5, -1], df=[[10], [math.inf]])
    assert found.shape == (2, 3) and np.isnan(found[:, 2]).all()
    assert found[0, 1] == pytest.approx(float(pvalue(POINT["V"], 0.5, 10)), rel=1e-13)
    assert found[1, 0] == pytest.approx(float(pvalue(POINT["V"], 0.1)), rel=1e-13)
    units = Formula("units", identity(n), {n: Integer(1, 5)}).vectorized()([2, 1, 6])
    np.testing.assert_equal(units[..., 0], np.eye(2))
    np.testing.assert_equal(units[..., 1], [[1, np.nan], [np.nan, np.nan]])
    assert np.isnan(units[..., 2]).all()


def test_vectorized_keeps_a_users_names_and_runs_none_of_their_text():
    odd, nasty = sp.Symbol("lambda"), '"""\nraise SystemExit'
    twice = Formula("np", 2 * odd + x, {odd: Real(), x: Real()}, title=nasty).vectorized()
    assert twice(x=1, **{"lambda": [1, 2]}).tolist() == [3, 5]
    for bad in ({"y": 1}, {"x": 1}, {"x": "one", "lambda": 1}, {"x": [1, 2], "lambda": [1, 2, 3]}):
        with pytest.raises(conecheck.InputError):
            twice(**bad)


def test_vectorized_falls_back_on_the_evaluator():
    area = Integral(sp.exp(-a * x), x, 0, sp.oo)  # Code would need a bound on its tail.
    shares = Formula("shares", scaled(area, v), {v: Vector(), a: Real(0)}).vectorized()
    np.testing.assert_allclose(shares([1, 2], [4, -1]), [[0.25, np.nan], [0.5, np.nan]])
