"""The faults that once went unnoticed are caught, and the count of mutants can be trusted."""

import re
import subprocess
import sys
from pathlib import Path

SCRIPT = Path(__file__).parents[2] / "benchmarks/source_mutants"


def mutate(state, *words):
    command = [sys.executable, SCRIPT, "--jobs", "1", "--state", state, *words]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


def test_the_planted_faults_are_caught(tmp_path):
    tests = [
        "tests/numerics/test_cone_parts.py::test_the_bound_on_the_terms_left_out_bounds_them",
        "tests/numerics/test_tails.py::test_gamma_in_arb",
        "tests/inference/test_statistics.py::test_regression",
    ]
    assert "3 of 3 mutants: 3 caught\n" in mutate(tmp_path, "--planted", "--tests", *tests)


def test_a_sample_tells_caught_from_missed_and_resumes(tmp_path):
    """The one test never runs Lobatto's rule, and cannot notice more guard bits."""
    name = "test_collocation_integrates_polynomials_up_to_each_node[7]"
    test = f"tests/numerics/test_quadrature.py::{name}"
    words = ("numerics/backends/gauss_rules.py", "--sample", "40", "--tests", test)
    report = mutate(tmp_path, *words)
    assert re.search(r"40 of \d+ mutants: \d\d caught, .*\d survived, .*\d+ unreached", report)
    survivors = report.partition("survived:\n")[2].partition("\n\n")[0].splitlines()
    assert any("ctx.prec" in line for line in survivors)

    journal = (tmp_path / "mutants.jsonl").read_text()
    assert mutate(tmp_path, *words) == report
    assert (tmp_path / "mutants.jsonl").read_text() == journal
