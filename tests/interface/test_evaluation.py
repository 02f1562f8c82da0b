"""Formulas from Python and through `eval`, `list`, `show` and `errata`."""

import shlex
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from mpmath import mp, mpf

import conecheck

critical2 = conecheck.formula("hillier.critical2")
power2 = conecheck.formula("hillier.power2")
POINT = ("rho=0.5", "m=10", "alpha=0.05")


def test_the_power_matches_direct_quadrature():
    assert float(power2("0.5", 10, "0.05", 2, "0.3")) == pytest.approx(0.34073594718033, abs=1e-14)


def test_a_thousand_digits_solve_the_equation():
    f = critical2(rho="0.5", m=10, alpha="0.05", digits=1000)
    with mp.workdps(1020):
        size = (1 + f / 5) ** -5 / 6 + mp.betainc(5.5, 0.5, 0, 1 / (1 + f / 5), True) / 2
        assert abs(size - mpf("0.05")) < mpf("1e-1000")


@pytest.mark.parametrize("rho", ["0.999999", "-0.999999"])
@pytest.mark.parametrize("m", [1, 10**6])
@pytest.mark.parametrize("alpha", ["1e-30", "0.05"])
def test_edges(rho, m, alpha):
    f = critical2(rho, m, alpha, digits=100)
    assert f in critical2.certify(rho, m, alpha)
    with mp.workdps(40):
        assert mp.almosteq(conecheck.formula("hillier.size2")(rho, m, f), mpf(alpha), 1e-20, 0)
        assert mp.almosteq(power2(rho, m, alpha, 0, "0.001"), mpf(alpha), 1e-20, 0)
    assert power2(rho, m, alpha, 6, 0, digits=45) in power2.certify(rho, m, alpha, 6, 0, digits=10)


def test_a_large_noncentrality():
    at_edge = power2.certify("-0.9", 1, "1e-4", 500, 0)
    mirrored = power2.certify("-0.9", 1, "1e-4", 500, "acos(-0.9)", digits=25)
    assert 0.001 < at_edge.value < 0.1
    assert max(at_edge.lower, mirrored.lower) <= min(at_edge.upper, mirrored.upper)


@pytest.mark.parametrize(
    "tenth", [0.1, "0.1", "1/10", "10%", Fraction(1, 10), Decimal("0.1"), np.float32(0.1)]
)
def test_inputs_are_exact(tenth):
    assert critical2(tenth, 10, "0.05", digits=40) == critical2("1e-1", 10, "0.05", digits=40)


def test_eval_prints_the_digits_asked_for(cli):
    value = cli("eval", "hillier.critical2", *POINT, "--digits", 50, "--json").json["value"]
    assert value.startswith("2.2494848238704137852518") and len(value) == 51


def test_the_radius_covers_the_printed_value(cli):
    found = cli("eval", "hillier.critical2", "--certify", *POINT, "--json").json
    with mp.workdps(60):
        gap = abs(mpf(found["value"]) - critical2("0.5", 10, "0.05", digits=50))
        assert gap <= mpf(found["radius"]) < 1e-19


@pytest.mark.parametrize(
    ("words", "phrase"),
    [
        ("hillier.critcal2", "did you mean hillier.critical2"),
        ("hillier.critical2 rho=0.5 m=10 alpah=0.05", "did you mean alpha"),
        ("hillier.critical2 rho=0.5 m=10", "needs a value for alpha"),
        ("hillier.critical2 rho=1 m=10 alpha=0.05", "-1 < rho < 1"),
        ("hillier.critical2 rho=nan m=10 alpha=0.05", "not a finite number"),
        ("hillier.critical2 rho=0,5 m=10 alpha=0.05", "decimal point"),
        ("hillier.critical2 rho=[0.5] m=10 alpha=0.05", "one number"),
        ("hillier.critical2 rho=0.5 m=2.5 alpha=0.05", "whole number"),
        ("hillier.critical2 rho=0.5 m=10 alpha=0.7", "no solution"),
        ("hillier.critical2 rho=0 m=10 alpha=0.75", "no solution"),
        ("hillier.critical2 rho=0.5 m=10 alpha=1e-99999999", "limits"),
        ("hillier.critical2 rho=0.5 m=10 alpha=0.05 --digits 1000000", "from 1 to 2000"),
        ("hillier.critical2 rho=0.5 m=10 alpha=0.05 --verbatim", "as our copy prints it"),
        ("hillier.critical3 rho12=.9 rho13=.9 rho23=-.9 m=10 alpha=.05", "positive definite"),
        ("dufour.conservative n=5 k=5 q=2 alpha=0.05", "k < n"),
    ],
)
def test_bad_input(cli, words, phrase):
    cli("eval", *words.split()).refused(phrase)


def test_each_erratum_shows_a_difference(cli):
    errata = cli("errata", "hillier", "--json").json["errata"]
    assert {"hillier.power2", "hillier.directed_power"} <= {e["id"] for e in errata}
    for erratum in errata:
        value = cli(*shlex.split(erratum["command"])[1:], "--digits", 8, "--json").json["value"]
        assert float(value) == pytest.approx(float(erratum["verbatim"]), rel=1e-5)
        assert erratum["verbatim"] != erratum["corrected"]


@pytest.mark.parametrize("formula", conecheck.formulas(), ids=lambda f: f.id)
def test_the_example_that_show_prints_runs(cli, formula):
    shown = cli("show", formula.id, "--json").json
    assert shown["citation"] and shown["domain"]
    assert cli(*shlex.split(shown["example"])[1:], "--digits", 6, "--json").json["value"]


def test_list_names_every_formula(cli):
    listed = [f["id"] for f in cli("list", "--json").json["formulas"]]
    assert listed == [f.id for f in conecheck.formulas()]


def test_help_imports_nothing_heavy():
    code = "import sys, conecheck.cli.commands as c; c.build(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"sympy", "numpy", "scipy", "mpmath"} & set(loaded)
