"""The bundled tables, the verdicts, and tables of a user's own."""

import os
import signal
import subprocess
import sys
from collections import Counter

import pandas as pd
import pytest
import sympy as sp
from mpmath import mp, mpf

import conecheck
from conecheck.declare import Real, norm_sf

MIXTURE = ("--expr", "chi2_sf(c, df)/2 + chi2_sf(c, df - 1)/2 = alpha", "--solve", "c")


@pytest.fixture(scope="module")
def everything():
    return conecheck.audit()


def cells_of(audit, *prefixes):
    return [cell for cell in audit if cell.table.startswith(prefixes)]


@pytest.mark.xdist_group("bundled")
class TestBundled:
    def test_every_cell_is_there_and_decided(self, everything):
        counts = Counter(c.table.partition(".")[0] for c in everything if ".table" in c.table)
        assert counts == {"hillier": 355, "csw": 700, "dufour": 24, "liu": 81, "shirahata": 89}
        assert everything.counts["undecided"] == 0

    def test_the_evidence(self, everything):
        small = cells_of(everything, "csw.table1", "csw.table2", "csw.table4", "csw.table5")
        assert len(small) == 388
        assert {c.evidence for c in small + cells_of(everything, "hillier", "dufour")} == {"proven"}
        simulated = [c.inputs["column"] for c in everything if c.evidence == "simulated"]
        assert simulated == ["permutation"] * 6
        engine = [c for c in cells_of(everything, "csw.table3") if c.inputs["column"] == "pi_K"]
        assert {c.evidence for c in engine} == {"proven"}

    def test_the_tables_with_cells_that_differ(self, everything):
        assert {c.table for c in everything if c.verdict == "differs" and ".table" in c.table} == {
            *("hillier.table3", "hillier.table4", "hillier.table5", "csw.table1", "csw.table2"),
            *("liu.table1", "shirahata.table1"),
        }

    def test_the_second_reading_of_lius_last_block(self, everything):
        row = [
            c
            for c in everything
            if "2.118" in c.inputs.get("block", "") and c.inputs["power"] == "beta_L"
        ]
        assert [c.verdict for c in row[2:]] == ["differs"] * 7
        assert {c.readings[0]["verdict"] for c in row[2:]} == {"agrees"}

    def test_shirahatas_significances_have_twenty_digits(self, everything):
        for cell in cells_of(everything, "shirahata"):
            assert len(cell.value.lstrip("0.")) == 20

    def test_it_becomes_a_frame(self, everything):
        frame = everything.to_frame()
        assert len(frame) == len(everything)
        assert frame.loc[0, ["rho", "m", "printed"]].tolist() == ["0.9", "10", "1.83"]


def test_both_engines_and_any_number_of_jobs_give_one_result():
    by_arb = conecheck.audit("hillier.table3", digits=40, jobs=2)
    by_mpmath = conecheck.audit("hillier.table3", digits=40, engine="mpmath", jobs=1)
    assert [(c.value, c.verdict) for c in by_arb] == [(c.value, c.verdict) for c in by_mpmath]
    assert {c.evidence for c in by_mpmath} == {"converged"}


def test_the_error_covers_the_value():
    for rough, fine in zip(*(conecheck.audit("dufour", digits=d) for d in (3, 40)), strict=True):
        with mp.workdps(50):
            assert abs(mpf(rough.value) - mpf(fine.value)) <= mpf(rough.error)


def test_strict(cli):
    assert cli("audit", "dufour", "--strict").code == 0
    assert cli("audit", "hillier.table3").code == 0
    run = cli("audit", "hillier.table3", "--strict")
    assert run.code == 1 and "2.55  2.46575" in run.out


@pytest.mark.parametrize(
    ("x", "printed", "verdict", "evidence"),
    [
        ("2.54", "2.5", "agrees", "proven"),
        ("2.54", "2.50", "differs", "proven"),
        ("0.15", "0.1", "agrees", "proven"),
        ("0.15", "0.2", "agrees", "proven"),
        ("0.159", "0.1", "last-digit", "proven"),
        ("0.2", "0.1", "last-digit", "proven"),
        ("0.2000000000000000000000000001", "0.1", "differs", "proven"),
        ("0.15 + pi*1e-40", "0.1", "last-digit", "proven"),
        ("0.15*acos(-1)/pi", "0.1", "agrees", "converged"),
        ("sin(pi)", "0.000", "agrees", "proven"),
        ("0.0512", "5.1%", "agrees", "proven"),
        ("1234", "1.2e3", "agrees", "proven"),
        ("sqrt(-1)", "1", "undecided", None),
    ],
)
def test_verdicts(x, printed, verdict, evidence):
    (cell,) = conecheck.audit(pd.DataFrame({"x": [x], "printed": [printed]}), expr="x")
    assert (cell.verdict, cell.evidence) == (verdict, evidence)


def test_noise_is_judged_over_the_whole_table():
    """530 of 1000 is 3 standard errors from 482: too far for one cell, but not among a hundred."""

    def first(count):
        table = pd.DataFrame({"p": ["0.482"] * count, "printed": ["530"] + ["482"] * (count - 1)})
        return conecheck.audit(table, expr="p", scale=1000, draws=1000).cells[0]

    assert (first(1).verdict, first(100).verdict, first(1).z) == ("differs", "within-noise", "3.04")


def test_a_grid_with_blank_stubs_and_slips(cli, write):
    path = write(
        "rho,alpha,m=10,m=20\n0.9,5%,1.38,1.72\n,1%,4.03,3.91\n0.5,5%,2.25,2.25\n,1%,,4.01\n"
    )
    cells = cli("audit", path, "--formula", "hillier.critical2", "--across", "m", "--json").json[
        "cells"
    ]
    assert cells[2]["inputs"] == {"rho": "0.9", "alpha": "1%", "m": "10"}
    assert [c["slip"] for c in cells if c["verdict"] == "differs"] == [
        "swapped digits: 38 for 83",
        "one wrong digit: 9 for 5",
        "the value of the column to the left",
    ]
    assert len(cells) == 7


def test_an_equation_with_a_point_mass(cli, write):
    path = write("df,alpha,printed\n1,0.05,2.706\n2,0.05,5.138\n1,0.9,1\n")
    cells = cli("audit", path, *MIXTURE, "--json").json["cells"]
    assert [c["verdict"] for c in cells] == ["agrees", "agrees", "undecided"]
    assert cells[0]["value"] == "2.7055434540954145671"


def test_between_picks_a_root(cli, write):
    run = cli(
        "audit",
        write("a,printed\n4,-2.0\n"),
        "--expr",
        "c^2 = a",
        "--solve",
        "c",
        "--between",
        "-5,0",
        "--json",
    )
    assert run.json["cells"][0]["verdict"] == "agrees"


def test_a_formula_declared_in_python_goes_to_other_processes():
    z = sp.Symbol("z")
    two_sided = conecheck.Formula("mine.two_sided", 2 * norm_sf(z), {z: Real(0)})
    table = pd.DataFrame({"Z": [1.96] * 30, "printed": ["0.0500"] * 30})
    assert conecheck.audit(table, formula=two_sided, jobs=2).counts == {"agrees": 30}
    with pytest.raises(conecheck.InputError, match="trailing zeros"):
        conecheck.audit(table.astype(float), formula=two_sided)


@pytest.mark.parametrize(
    ("expr", "phrase"),
    [
        ("__import__('pathlib').Path('touched').touch()", "not allowed"),
        ("open('touched', 'w')", "not a decimal number"),
        ("(x + 1).real", "not allowed"),
        ("(lambda: 1)()", "cannot read"),
        ("chi2sf(x, 1)", "did you mean chi2_sf"),
        ("chi2_sf(x)", "takes 2 arguments"),
        ("x^99999999", "exponent"),
        ("x" + "+x" * 3000, "at most 4000 characters"),
        ("exp(" * 100 + "x" + ")" * 100, "nested"),
        ("x + y", "no column for y"),
        ("x = 1", "--solve"),
        ("[x, x]", "vector"),
        ("hillier.size2(x, 10, 2)", "-1 < rho < 1"),
    ],
)
def test_bad_expressions(cli, write, tmp_path, monkeypatch, expr, phrase):
    monkeypatch.chdir(tmp_path)
    cli("audit", write("x,printed\n2,1\n"), "--expr", expr).refused(phrase)
    assert not (tmp_path / "touched").exists()


@pytest.mark.parametrize(
    ("text", "words", "phrase"),
    [
        ("rho,m,printed\n0.5,10,2.25\n", "", "no column for alpha"),
        (
            "rho,m,alpha,printed\n1.5,10,0.05,2.25\n",
            "",
            "row 2, column printed: rho = 1.5 violates",
        ),
        ("rho,m,alpha,printed\n0.5,ten,0.05,2.25\n", "", "row 2, column m"),
        ("rho,m,alpha,printed\n\n0.5,10,0.05,2.2S\n", "", "row 3, column printed"),
        ("rho,m,alpha,printed\n0.5,,0.05,2.25\n", "", "column m: the cell is empty"),
        ("rho,m,alpha,printed\n0.5,10,0.05,2.25\n", "--set alpha=0.01", "given twice"),
        ("rho,m,alpha,printed\n0.5,10,0.05,2.25\n", "--set alhpa=0.01", "did you mean alpha"),
        ("rho,m,alpha,printed\n0.5,10,0.05,2.25\n", "--draws 100", "simulated probability"),
        ("rho,m,alpha,value\n0.5,10,0.05,2.25\n", "", "no column 'printed'"),
        ("# sacle: 10\nrho,m,alpha,printed\n0.5,10,0.05,2.25\n", "", "did you mean scale"),
        ("# let: m = a; a = m\nrho,alpha,printed\n0.5,0.05,2.25\n", "", "defined by itself"),
        ("rho,m,alpha,printed\n" + "0.5,10,0.05,2.25\n" * 100_001, "", "the limit is 100000"),
    ],
    ids=range(12),
)
def test_bad_tables(cli, write, text, words, phrase):
    cli("audit", write(text), "--formula", "hillier.critical2", *words.split()).refused(phrase)


def test_unknown_targets(cli):
    cli("audit", "hilier").refused("did you mean hillier")
    cli("audit", "missing.csv", "--expr", "x").refused("cannot read missing.csv")
    cli("audt").refused("did you mean audit")


def test_ctrl_c_stops_every_process_quietly():
    command = [sys.executable, "-m", "conecheck", "audit", "csw", "--digits", "60", "--jobs", "2"]
    process = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True
    )
    assert process.stderr.read(2)  # The progress bar has started.
    os.killpg(process.pid, signal.SIGINT)
    out, err = process.communicate(timeout=120)
    assert (process.returncode, out) == (130, "")
    assert "Traceback" not in err and "Warning" not in err and "interrupted" in err
