"""A command overwrites no input, and says what went wrong in one line."""

import sys
import warnings

import pytest

from conecheck.cli import audit

TABLE, MATRIX = "t,printed\n1,0.411\n", "1,0.5\n0.5,1\n"
AUDIT = "audit", "--formula", "cone.pvalue", "--jobs", 1


@pytest.fixture
def inputs(write):
    table, matrix = write(TABLE), write(MATRIX, "V.csv")
    yield table, matrix
    assert (table.read_text(), matrix.read_text()) == (TABLE, MATRIX)


@pytest.mark.parametrize("flag", ["--csv", "--html", "--latex"])
@pytest.mark.parametrize("link", [None, "symlink_to", "hardlink_to"])
def test_no_input_is_overwritten(cli, inputs, tmp_path, flag, link):
    table, matrix = inputs
    for source in inputs:
        target = source
        if link:
            getattr(target := tmp_path / f"link to {source.name}", link)(source)
        cli(*AUDIT, table, "--set", f"V=@{matrix}", flag, target).refused(f"{target} is an input")


def test_standard_input_is_not_overwritten(cli, inputs, monkeypatch):
    table, matrix = inputs
    with table.open() as file:
        monkeypatch.setattr(sys, "stdin", file)
        cli(*AUDIT, "-", "--set", f"V=@{matrix}", "--csv", table).refused("is an input")


def test_standard_output_is_not_added_to_an_input(cli, inputs, monkeypatch):
    table, matrix = inputs
    with matrix.open("a") as file, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", file)
        run = cli(*AUDIT, table, "--set", f"V=@{matrix}")
    run.refused("standard output is redirected to it")


def test_the_input_of_one_command_may_be_the_output_of_the_next(cli, inputs, write):
    table, matrix = inputs
    other = write(MATRIX, "other.csv")
    assert cli(*AUDIT, table, "--set", f"V=@{other}").code == 0
    assert cli(*AUDIT, table, "--set", f"V=@{matrix}", "--csv", other).code == 0
    assert "0.411" in other.read_text()


def test_paths_that_cannot_be_used(cli, inputs, tmp_path):
    (loop := tmp_path / "loop").symlink_to(loop)
    for path, phrase in (("", "not the name of a file"), (loop, "symbolic"), ("x" * 300, "long")):
        cli(*AUDIT, inputs[0], "--csv", path).refused(phrase)
        cli("eval", "cone.weights", f"V=@{path}").refused(phrase)
    cli("audit", tmp_path / "two\nlines.csv").refused("two\\nlines.csv")


def test_a_group_whose_name_looks_like_a_number_is_printed_whole(cli, write):
    path = write("g,y\n01.02.2024,1\n01.02.2024,2\n1.23456789,3\n1.23456789,5\n")
    out = cli("test", "order", path, "--model", "y ~ g", "--order", "01.02.2024 < 1.23456789").out
    assert "\n  01.02.2024  2" in out and "\n  1.23456789  2" in out


def test_a_library_s_warning_is_not_shown_raw(cli, monkeypatch):
    def run(_):
        warnings.warn("a keyword will change", FutureWarning, stacklevel=1)
        warnings.warn("overflow in\nexp", RuntimeWarning, stacklevel=1)
        return audit.Output("done", {})

    monkeypatch.setattr(audit, "run", run)
    found = cli("audit")
    assert (found.code, found.out) == (0, "done\n")
    assert found.err == "conecheck: warning: the result may have lost digits (overflow in\\nexp)\n"


def test_a_fault_of_the_program_is_not_blamed_on_the_input(cli, monkeypatch):
    monkeypatch.setattr(audit, "run", lambda _: [][0])
    found = cli("audit")
    assert found.code == 70 and found.err.count("\n") == 1
    assert "internal error: IndexError" in found.err
