"""A paper of one's own, in one file, is treated as ours are."""

import inspect
import pickle
import pydoc
import shlex
import signal
from pathlib import Path

import joblib
import pytest
from scipy import stats

import conecheck
from conecheck.declare import with_paper

EXAMPLE = Path(__file__).parents[2] / "examples/paper.py"
HEAD = """import sympy as sp
from conecheck.declare import *
x, i, n, v = sp.symbols("x i n v")
"""
SQUARE = 'Formula("mine.square", x**2, {x: Real(0, 10)})\n'


@pytest.fixture
def paper(write):
    return lambda body: write(HEAD + body, "mine.py")


def checks(run):
    return {check["id"]: check for check in run.json["checks"]}


class TestTheExample:
    def test_it_is_listed_and_shown(self, cli):
        listed = cli("list", "orthant", "--with", EXAMPLE, "--json").json
        assert [f["id"] for f in listed["formulas"]] == ["orthant.pvalue", "orthant.critical"]
        assert listed["tables"] == ["orthant.table1"]
        shown = cli("show", "orthant.critical", "--with", EXAMPLE).out
        assert "alpha: the level of the test" in shown
        *_, example = shown.splitlines()
        assert cli(*shlex.split(example)[1:]).out.startswith("4.2305991")

    def test_it_is_evaluated_and_then_forgotten(self, cli):
        call = ("eval", "orthant.pvalue", "p=2", "t=3", "--certify", "--json")
        found = cli(*call, "--with", EXAMPLE).json
        true = stats.chi2.sf(3, 1) / 2 + stats.chi2.sf(3, 2) / 4
        assert (float(found["value"]), found["evidence"]) == (pytest.approx(true), "proven")
        cli(*call).refused("unknown formula", "--with")

    def test_its_table_is_audited_in_other_processes(self, cli):
        cells = cli("audit", "orthant", "--with", EXAMPLE, "--jobs", 2, "--json").json["cells"]
        assert [c["printed"] for c in cells if c["verdict"] != "agrees"] == ["5.453"]

    def test_it_is_verified_and_mutated_without_posix_timers(self, cli, monkeypatch):
        monkeypatch.delattr(signal, "setitimer")
        found = checks(cli("verify", "--with", EXAMPLE, "--mutants", "--jobs", 1, "--json"))
        assert {check["status"] for check in found.values()} == {"passed"}
        assert {"orthant:beats_chi_squared", "orthant.critical:definition"} <= found.keys()
        assert " caught" in found["orthant.pvalue:mutants"]["detail"]

    @pytest.mark.parametrize("target", ["c", "numpy"])
    def test_it_is_exported(self, cli, tool, target):
        tool("gcc")
        flags = ("--to", target, "--check", "--examples", 3, "--json")
        (check,) = cli("export", "orthant.critical", "--with", EXAMPLE, *flags).json["checks"]
        assert check["passed"] and check["points"] > 3

    @pytest.mark.parametrize("backend", ["threading", "multiprocessing", "sequential"])
    def test_each_back_end_gives_the_same(self, backend):
        with with_paper(EXAMPLE):
            alone = conecheck.audit("orthant", jobs=1).cells
            with joblib.parallel_config(backend, n_jobs=2):
                assert conecheck.audit("orthant").cells == alone


def test_a_formula_with_no_oracle_is_unchecked(cli, paper):
    run = cli("verify", "--with", paper(SQUARE), "--mutants", "--jobs", 1, "--json")
    for kind in ("definition", "mutants"):
        check = checks(run)[f"mine.square:{kind}"]
        assert (check["status"], check["passed"]) == ("unchecked", False)
    assert "Unchecked\n  mine.square:definition" in cli("verify", "--with", paper(SQUARE)).out


@pytest.mark.parametrize(
    ("body", "status", "detail"),
    [
        ("return x * x", "passed", "13 points"),
        ("print(x); return x * x", "passed", "13 points"),
        ("return x * x * (1 + 1e-7)", "failed", "off by 1.0e-07"),
        ("return float('inf')", "failed", "off by"),
        ("return [x * x, 1]", "failed", "shape"),
        ("return float('nan')", "unchecked", "nan at every point"),
        ("x * x", "failed", "returns nothing"),
        ("return 1 / 0", "failed", "(mine.py, line 7)"),
    ],
)
def test_an_oracle_judges(cli, paper, body, status, detail):
    file = paper(SQUARE + f'@oracle("mine.square")\ndef square(x):\n    {body}\n')
    run = cli("verify", "mine.square:definition", "--with", file, "--json")
    (check,) = run.json["checks"]
    assert (check["status"], run.code) == (status, status == "failed") and detail in check["detail"]
    assert cli(*shlex.split(check["repeat"])[1:], "--json").json == run.json


def test_cancellation_in_float64_is_not_held_against_a_formula(cli, paper):
    file = paper("""Formula("mine.gap", 10**20 * (1 - norm_cdf(x)), {x: Real(8, 9)})
oracle("mine.gap")(lambda x: 1e20 * float(sp.erfc(x / 2**0.5)) / 2)
""")
    assert cli("verify", "mine.gap:definition", "--with", file).code == 0


@pytest.mark.parametrize(("factor", "status"), [(1, "failed"), (2, "passed")])
def test_values_that_are_all_tiny_are_compared_by_their_own_size(cli, paper, factor, status):
    file = paper(f"""Formula("mine.p", {factor} * norm_sf(x), {{x: Real(7, 12)}})
oracle("mine.p")(lambda x: float(sp.erfc(x / 2**0.5)))
""")
    found = checks(cli("verify", "--with", file, "--mutants", "--jobs", 1, "--json"))
    assert found["mine.p:definition"]["status"] == status
    assert "equivalent" not in found["mine.p:mutants"]["detail"]


def test_a_mutant_that_the_oracle_misses_fails(cli, paper):
    file = paper("""step = Piecewise((x, x < 8), (x + 1, True))
Formula("mine.f", step, {x: Real(0, 10)}, example="x = 1")
oracle("mine.f", points=0)(lambda x: x + (x >= 8))
""")
    run = cli("verify", "mine.f:mutants", "--with", file)
    assert run.code == 1 and "missed" in run.out


@pytest.mark.parametrize(
    ("decorator", "body", "status", "detail"),
    [
        ("claim", "return x <= 10", "passed", "Held at 20 inputs"),
        ("claim", "return x < 5", "failed", "at x=5.0, it returns False"),
        ('claim("mine.square")', "assert x < 5, 'too large'", "failed", "at x=5.0, too large"),
        ("claim()", "return 5 - x", "failed", "True or False"),
        ('claim(over={"x": Integer(20, 30)}, examples=3)', "assert x >= 20", "passed", "3 inputs"),
    ],
)
def test_a_claim_is_searched(cli, paper, decorator, body, status, detail):
    file = paper(SQUARE + f"@{decorator}\ndef small(x):\n    {body}\n")
    (check,) = cli("verify", "mine:small", "--with", file, "--json").json["checks"]
    assert check["status"] == status and detail in check["detail"]


def test_sums_products_vectors_and_our_formulas_serve(cli, paper):
    file = paper("""
Formula("mine.factorial", Product(i, (i, 1, n)), {n: Integer(0, 50)})
Formula("mine.length", dot(v, v) + Sum(entry(v, i), i, 1, size(v)), {v: Vector()})
Formula("mine.called", 2 * Call("mine.factorial", n), {n: Integer(0, 50)})
Formula("mine.whole", sp.floor(x), {x: Real()})
""")
    for call, value in {
        "whole x=-2.5": -3,
        "factorial n=0": 1,
        "length v=[3,4]": 32,
        "called n=5": 240,
    }.items():
        assert float(cli("eval", *f"mine.{call}".split(), "--with", file).out) == value


@pytest.mark.parametrize(
    ("body", "phrases"),
    [
        ("\nFormula(\n", ["line 5", "SyntaxError"]),
        ("y = undefined\n", ["line 4", "NameError", "undefined"]),
        ("def f():\n    return 1 / 0\nf()\n", ["line 5", "ZeroDivisionError"]),
        ("raise SystemExit(0)\n", ["line 4", "SystemExit"]),
        ('Formula("mine.a", x * n, {x: Real()})\n', ["line 4", "no domain for n"]),
        ('Formula("mine.a", Sum(x, x), {})\n', ["line 4", "Sum(term, i, first, last)"]),
        ('Formula("mine.a", x, {x: Real(0, 1)}, example="x=2")\n', ["line 4", "violates"]),
        ('Formula("hillier.size2", x, {x: Real()})\n', ["line 4", "already a formula"]),
        (SQUARE + SQUARE, ["line 5", "already a formula"]),
        (SQUARE + '@oracle("mine.sqare")\ndef f(x): ...\n', ["line 5", "mean mine.square"]),
        (SQUARE + '@oracle("mine.square")\ndef f(y): ...\n', ["line 5", "its parameters: x"]),
        (SQUARE + "@oracle\ndef f(x): ...\n", ["line 5", "names its formula"]),
        (SQUARE + "@claim\ndef f(y): ...\n", ["line 5", "no one formula has"]),
        (SQUARE + "@claim\ndef f(x): ...\n" * 2, ["line 7", "already a claim"]),
        (SQUARE + "@claim\ndef f(x):\n    x > 2\n", ["line 7", "neither returned nor asserted"]),
        ('Formula("mine.a", x, {x: Real(0, 1, usual=(2, 3))})\n', ["line 4", "usual"]),
        ('Formula("mine.a", Call("mine.b", x), {x: Real()})\n', ["line 4", "'mine.b'"]),
        ('Formula("mine.a", sp.Sum(i, (i, 1, n)), {n: Integer()})\n', ["line 4", "declare.Sum"]),
        ("", ["declares no Formula"]),
    ],
)
def test_a_broken_file_gets_its_line_and_message(cli, paper, body, phrases):
    cli("list", "--with", paper(body)).refused("mine.py", *phrases)


def test_an_edited_file_is_read_afresh(cli, paper):
    for power in (2, 3):
        file = paper(f"""Formula("mine.f", x**{power}, {{x: Real()}})
Formula("mine.g", Call("mine.f", x), {{x: Real()}})
""")
        assert float(cli("eval", "mine.g", "x=2", "--with", file).out) == 2**power


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_is_read_as_it_was_saved(cli, write, encoding):
    text = f'"""Kudô, révisé."""\n{HEAD}{SQUARE}'.replace("\n", "\r\n")
    file = write(text.encode(encoding), "mine.py")
    assert "mine: Kudô, révisé\n" in cli("list", "mine", "--with", file).out


def test_the_file_is_an_input_and_only_the_flag_runs_it(cli, paper, write, tmp_path):
    file = paper(SQUARE + f"open({str(tmp_path / 'ran')!r}, 'w').close()\n")
    table = write(f"# with: {file}\n# formula: mine.square\nx,printed\n2,4\n")
    assert cli("audit", table).code == 2 and not (tmp_path / "ran").exists()
    cli("export", "mine.square", "--to", "numpy", "-o", file, "--force", "--with", file).refused(
        "is an input"
    )
    cli("list", "--with", table).refused("ends in .py")


def test_a_paper_with_no_tables_cannot_be_audited(cli, paper):
    cli("audit", "mine", "--with", paper(SQUARE)).refused("mine has no tables")


def test_help_shows_a_formulas_own_parameters():
    with with_paper(EXAMPLE):
        text = pydoc.render_doc(conecheck.formula("orthant.critical"))
    assert "p : 1 <= p <= 100" in text and "the level of the test" in text
    ours = conecheck.formula("hillier.critical2")
    assert ours.meanings["m"] in " ".join(pydoc.render_doc(ours).split())
    assert list(inspect.signature(ours).parameters)[:4] == ["rho", "m", "alpha", "digits"]


def test_formulas_and_verifications_pickle():
    ours = conecheck.formula("hillier.critical2")
    assert pickle.loads(pickle.dumps(ours)) is ours
    with with_paper(EXAMPLE):
        own = conecheck.formula("orthant.critical")
    assert pickle.loads(pickle.dumps(own))(2, 0.05) == own(2, 0.05)
    found = pickle.loads(pickle.dumps(conecheck.run_checks("dufour.scheffe:definition")))
    assert found[0] is found["dufour.scheffe:definition"]
    assert "dufour.scheffe:definition" in found and "dufour" not in found
    assert (
        [check.passed for check in found] == [found["dufour.scheffe:definition"].passed] == [True]
    )
