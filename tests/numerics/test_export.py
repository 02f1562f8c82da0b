"""Exported code is compiled or run, in every target."""

import os
import runpy
import subprocess
import sys
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest
import sympy as sp
from hypothesis import settings
from mpmath import mp

import conecheck
from conecheck.declare import Condition, Integral, Named, Real, Root, Series, chi2_sf, entry
from conecheck.derivations.language.engines import ConeMixture, Engine, Studentized
from conecheck.numerics.export import targets
from conecheck.numerics.export.accuracy import is_absolute
from conecheck.numerics.export.program import nodes_of
from conecheck.numerics.export.runtime import mpmath_helpers
from conecheck.verify.code import exports, harnesses, implementations, references
from conecheck.verify.sampling import points

TOOLS = {"c": "gcc", "r": "Rscript"}
EXPORTABLE = [f for f in conecheck.formulas() if not targets.obstacle(f, "c")]
together = pytest.mark.xdist_group("every formula")


def is_long():
    return settings().max_examples > 100


def has(formula, kind):
    return any(isinstance(node, kind) for node in nodes_of(formula.working))


def is_costly(formula):
    is_double = formula.id in ("kudo.p3", "kudo.power3")
    is_wide = has(formula, entry) and has(formula, Series | Integral)
    return is_double or is_wide or has(formula, ConeMixture | Studentized)


@cache
def probes(formula):
    """Points with a true value that is quick to get. The long profile draws 40 times as many."""
    search = implementations.Search(formula, 1e-11, is_absolute(formula.working), patience=0.05)
    if is_long() or not (is_costly(formula) or has(formula, entry | Engine)):
        search.draw(settings().max_examples // (12 if search.absolute else 6), seed=0)
    elif is_costly(formula):
        search.add([points.example(formula)], is_usual=True)
    else:
        search.draw(1, seed=0)
        search.add([points.example(formula)], is_usual=True)
    return replace(search, probes=[probe for probe in search.probes if probe.case], patience=2)


def searches(target):
    """Outside C a far point of a series takes seconds, as does any point of mpmath's engines."""
    for formula in EXPORTABLE:
        search = probes(formula)
        chosen = search.probes
        is_slow = search.absolute or (target == "mpmath" and formula.id.startswith("liu.rejects"))
        if is_slow and target != "c" and not is_long():
            chosen = [probe for probe in chosen if probe.is_usual]
        if target == "mpmath":
            chosen = chosen[:: 2 if search.absolute else 5]
        if is_long() or target == "c" or formula.id not in LEFT_TO_C[target]:
            yield replace(search, probes=list(chosen))


# Each of these shares its engine and its form with a formula that every target runs.
LEFT_TO_C = dict.fromkeys(
    ("r", "numpy"),
    "hillier.power follmann.modified_power shirahata.means_b shirahata.variances_b hayter.critical "
    "williams.critical dunnett.critical_sizes",
)
LEFT_TO_C["mpmath"] = (
    f"{LEFT_TO_C['r']} hillier.power3 tgg.power csw.scale dunnett.critical tukey.critical "
    "hayter.pvalue williams.pvalue dunnett.pvalue shirahata.means_a follmann.power "
    "shirahata.variances_a tukey.pvalue kudo.p3 liu.l2"
)
LEFT_TO_C = {target: ids.split() for target, ids in LEFT_TO_C.items()}


def judged(search, target):
    with exports.running(targets.source([search.formula], target), target, search.formula) as run:
        search.ask(run)
    search.allow_for_conditioning()
    return search.result()


@together
@pytest.mark.parametrize("target", ["numpy", "mpmath"])
def test_every_formula_in_python(target):
    chosen, failures = list(searches(target)), []
    exec(targets.source([search.formula for search in chosen], target), code := {})
    for search in chosen:
        search.ask(partial(implementations.answers, code[targets.function_name(search.formula.id)]))
        search.allow_for_conditioning()
        failures += [] if search.result() else [f"{search.formula.id}: {search.result()}"]
    assert not failures


@together
def test_every_formula_in_r(tmp_path, tool):
    chosen = list(searches("r"))
    (tmp_path / "all.R").write_text(targets.source([search.formula for search in chosen], "r"))
    (tmp_path / "test.R").write_text(harnesses.program("r", chosen, "all.R"))
    quick = os.environ | {"R_ENABLE_JIT": "0"}  # Compiling would take longer than these few calls.
    command = [tool("Rscript"), tmp_path / "test.R"]
    done = subprocess.run(command, env=quick, capture_output=True, text=True)
    assert done.stderr == "0 failures\n"


@together
def test_every_formula_in_c_serves_cpp_and_holds_no_state(tmp_path, tool):
    def run(*words):
        return subprocess.check_output(words, cwd=tmp_path, text=True)

    conecheck.export(*EXPORTABLE, to="c", path=tmp_path / "all.c")
    flags = ["-Wall", "-Wextra", "-Werror", "-pedantic"]
    run(tool("gcc"), "-std=c99", *flags, "-c", "all.c")
    run(tool("g++"), *flags, "-fsyntax-only", "-include", "all.h", "-x", "c++", "all.c")
    assert not [line for line in run("nm", "all.o").splitlines() if line.split()[-2] in "bBdDC"]

    program = harnesses.program("c", list(searches("c")), "all.h")
    (tmp_path / "test.c").write_text(f"#include <math.h>\n{program}")
    run("gcc", "-std=c99", *flags, "test.c", "all.o", "-lm", "-o", "test")
    run("./test")

    (tmp_path / "main.cpp").write_text(
        '#include "all.h"\n#include "all.h"\n'
        "int main() { return !(hillier_critical2(0.5, 10, 0.05) > 2); }\n"
    )
    run("g++", *flags, "main.cpp", "all.o", "-o", "main")
    run("./main")


def test_only_these_do_not_export():
    refused = [f for f in conecheck.formulas() if targets.targets_of(f) != list(targets.TARGETS)]
    assert all("which is not exported" in targets.obstacle(f, "r") for f in refused)
    assert {f.id for f in refused if not f.id.endswith("_significance")} == {
        "csw.permutation_power",
        "liu.power",
        "williams.pvalue_sizes",
        "williams.critical_sizes",
    }


@cache
def corner(formula, values):
    """It counts as usual, so that the code may not decline it."""
    point = dict(zip(formula.names, values, strict=True))
    floor = 1 if is_absolute(formula.working) else 0
    return implementations.Probe(point, True, references.case_at(formula, point, floor))


@pytest.mark.parametrize("target", ["c", "r", "numpy"])
@pytest.mark.parametrize(
    ("id", "point"),
    [
        ("hillier.power2", (-0.9, 10**6, 1e-30, 200, 2)),
        ("hillier.power2", (0.3, 1, 0.001, 200, 0.6)),
        ("hillier.critical2", (0.999999, 10**6, 1e-30)),
        ("hillier.critical3", (0.999999, 0.999999, 0.999999, 1, 1e-30)),
        ("dufour.conservative", (10**6, 400_000, 300_000, 1e-30)),
        ("kudo.power2", (10, 10, 0.001, 190)),
    ],
)
def test_the_corners_of_the_promise(id, point, target, tool):
    tool(TOOLS.get(target, sys.executable))
    formula = conecheck.formula(id)
    probe = corner(formula, point)
    result = judged(implementations.Search(formula, 1e-11, False, probes=[probe]), target)
    assert result.passed, str(result)


def test_mpmath_inverts_a_tail_whose_exponent_is_past_the_precision():
    p = mp.ncdf(-(mp.mpf(10) ** 19))
    assert mp.almosteq(mpmath_helpers.norm_isf(p), mp.mpf(10) ** 19, 1e-13)


def test_a_double_integral_finds_a_distant_mean(tool):
    """With independent coordinates it is a product of normal probabilities, here 1, 1/2 and 1."""
    tool("gcc")
    formula = conecheck.formula("kudo.p3")
    point = dict(zip(formula.names, (1000, 0, 900, 0, 0, 0, 1), strict=True))
    with exports.running(targets.source([formula], "c"), "c", formula) as run:
        assert run([point]) == pytest.approx([0.5], abs=1e-11)


def loaded(tmp_path, target, *ids):
    conecheck.export(*ids, to=target, path=tmp_path / "code.py", force=True)
    return runpy.run_path(str(tmp_path / "code.py"))


def test_numpy_broadcasts_and_gives_nan_outside(tmp_path):
    code = loaded(tmp_path, "numpy", "hillier.power2", "kudo.power2", "tgg.pvalue")
    found = code["hillier_power2"]([[0.5], [1.5]], 10, 0.05, [0, 2, np.nan], 0.3)
    np.testing.assert_allclose(found, [[0.05, 0.34073594718033, np.nan], [np.nan] * 3], atol=1e-13)
    for name, columns in (
        ("kudo_power2", ([0, 1], 0.5, [0.4, -0.2], 4)),
        ("tgg_pvalue", ([1, 4], 3)),
    ):
        one_by_one = [
            code[name](*point) for point in zip(*np.broadcast_arrays(*columns), strict=True)
        ]
        np.testing.assert_allclose(code[name](*columns), one_by_one, rtol=1e-13)


def test_mpmath_works_at_the_callers_precision(tmp_path):
    code = loaded(tmp_path, "mpmath", "hillier.power2", "kudo.power2")
    for id, point in (
        ("hillier.power2", ("0.5", 10, "0.05", 2, "0.3")),
        ("kudo.power2", (1, "0.5", "0.4", 4)),
    ):
        with mp.workdps(40):
            assert (
                abs(code[id.replace(".", "_")](*point) - conecheck.formula(id)(*point, digits=45))
                < 1e-40
            )
            assert mp.dps == 40
    with pytest.raises(ValueError, match="-1 < rho < 1"):
        code["hillier_power2"](2, 10, 0.05, 2, 0.3)


def test_r_is_vectorised_and_raises_outside(tmp_path, tool):
    conecheck.export("hillier.critical2", to="r", path=tmp_path / "code.R")
    script = (
        "source('code.R'); cat(round(hillier_critical2(c(0.9, 0.5), 10, 0.05), 2)); "
        "hillier_critical2(2, 10, 0.05)"
    )
    done = subprocess.run(
        [tool("Rscript"), "-e", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout == "1.83 2.25" and "needs -1 < rho < 1" in done.stderr


def test_a_file_holds_only_the_helpers_it_uses(cli):
    code = cli("export", "liu.c", "--to", "c").out
    assert "norm_isf" in code and "beta" not in code and "integrate" not in code
    assert "was not run, and is not checked" in code


@pytest.mark.parametrize(("target", "name"), [("c", "f.c"), ("r", "f.R"), ("numpy", "f.py")])
def test_check_and_tests(cli, tmp_path, tool, target, name):
    program = tool(TOOLS.get(target, sys.executable))
    path, words = tmp_path / name, ["--check", "--tests", "--examples", 8]
    assert cli("export", "hillier.size2", "--to", target, "-o", path, *words).code == 0
    header = " ".join(path.read_text().replace("//", "").replace("#", "").split())
    assert (
        "Checked at 8 points" in header
        and "worst relative error" in header
        and "not run" not in header
    )

    def run_tests():
        if target == "c":
            subprocess.run([program, "test_f.c", "-lm"], cwd=tmp_path, check=True)
        command = [tmp_path / "a.out"] if target == "c" else [program, tmp_path / f"test_{name}"]
        return subprocess.run(command, capture_output=True).returncode

    assert run_tests() == 0
    path.write_text(path.read_text().replace("m + 1", "m + 2"))
    assert run_tests() == 1


def test_a_failed_check_writes_nothing(cli, tmp_path):
    run = cli(
        "export",
        "hillier.size2",
        "--to",
        "numpy",
        "-o",
        tmp_path / "f.py",
        "--check",
        "--tolerance",
        1e-30,
        "--examples",
        3,
    )
    assert run.code == 1 and "worst error" in run.err and not list(tmp_path.iterdir())


def test_refusals(cli, tmp_path, monkeypatch):
    cli("export", "csw.permutation_power", "--to", "c").refused("permutation_power", "simulation")
    cli("export", "liu.power", "--to", "r").refused("liu.power", "engine")
    cli("export", "liu.c", "--to", "numpi").refused("did you mean numpy")
    cli("export", "liu.c", "--to", "c", "--tests").refused("-o PATH")
    (path := tmp_path / "mine.c").write_text("mine")
    cli("export", "liu.c", "--to", "c", "-o", path).refused("--force")
    assert path.read_text() == "mine"
    assert (
        cli("export", "liu.c", "--to", "c", "-o", path, "--force").code == 0
        and "liu_c" in path.read_text()
    )
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CC", raising=False)
    cli("export", "liu.c", "--to", "c", "--check").refused("install gcc")
    cli("export", "liu.c", "--to", "r", "--check").refused("r-base-core")


@pytest.mark.parametrize("target", ["c", "r", "numpy", "mpmath"])
def test_a_users_text_stays_text(target, tool):
    tool(TOOLS.get(target, sys.executable))
    c, df, level = sp.Symbol("c"), sp.Symbol("lambda"), sp.Symbol("1); exit(3); (")
    nasty = 'ends */ here\n#error """ exit(3) @ ??/\nstop("x") \\'
    formula = conecheck.Formula(
        "mine.critical",
        Named("exp", Root(chi2_sf(c, df), level, c, 0, sp.oo)) / 3 + sp.Rational(1, 3),
        {df: Real(1, 30), level: Real(0, 1)},
        title=nasty,
        citation=nasty,
        requires=(Condition(level < 0.9, nasty),),
    )
    assert "Checked at 6 points" in conecheck.export(formula, to=target, check=True, examples=6)
    assert r"\textbackslash{}" in conecheck.export(formula, to="latex")


def test_latex_covers_every_formula():
    source = conecheck.export(*conecheck.formulas(), to="latex")
    assert source.count(r"\subsection*") == len(conecheck.formulas())
    assert source.replace(r"\{", "").count("{") == source.replace(r"\}", "").count("}")
