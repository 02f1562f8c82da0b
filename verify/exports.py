"""Run exported code, and measure its error against the high-precision values."""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from conecheck.derivations.errors import InputError
from conecheck.derivations.formula import Formula
from conecheck.derivations.nodes import Integral, Series, unfold
from conecheck.numerics.export import targets
from conecheck.verify import harnesses, implementations
from conecheck.verify.harnesses import Suite
from conecheck.verify.implementations import ImplementationCheck

PATIENCE = 1800  # Seconds.
SUFFIXES = {"c": ".c", "r": ".R", "numpy": ".py", "mpmath": ".py"}
C_FLAGS = ("-std=c99", "-O2", "-Wall", "-Wextra", "-Werror")


def runner(target: str) -> list[str]:
    """The compiler or interpreter, or an error that says what to install."""
    if target == "latex":
        raise InputError("LaTeX is not code: there is nothing to check or test")
    if target == "c":
        named = shlex.split(os.environ.get("CC", ""))
        for command in [named] if named else (["cc"], ["gcc"], ["clang"]):
            if shutil.which(command[0]):
                return command
        raise InputError("checking C needs a C compiler: install gcc (apt install gcc), or set CC")
    if target == "r" and not shutil.which("Rscript"):
        raise InputError("checking R needs Rscript: install R (apt install r-base-core)")
    return ["Rscript", "--vanilla"] if target == "r" else [sys.executable, "-B"]


def suite(formula: Formula, examples: int, seed: int, tolerance: float, jobs: int | None) -> Suite:
    """The error is absolute for a series or an integral, and relative for closed forms and
    roots."""
    cases = implementations.cases(formula, examples, seed, jobs)
    cases = [case for case in cases if np.isfinite(case.expected.astype(float)).all()]
    absolute = unfold(formula.working).has(Series, Integral)
    return Suite(targets.function_name(formula.id), len(formula.names), cases, tolerance, absolute)


def _execute(command: Sequence[str | Path], folder: str) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=PATIENCE)
    except subprocess.TimeoutExpired:
        raise InputError(
            f"the exported code did not finish in {PATIENCE} s; use fewer --examples"
        ) from None


def measure(code: str, target: str, suites: Sequence[Suite]) -> list[ImplementationCheck]:
    command, suffix = runner(target), SUFFIXES[target]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, f"exported{suffix}").write_text(code, encoding="utf-8")
        Path(folder, f"tests{suffix}").write_text(
            harnesses.program(target, suites, f"exported{suffix}")
        )
        if target == "c":
            done = _execute([*command, *C_FLAGS, "tests.c", "-o", "tests", "-lm"], folder)
            done = done if done.returncode else _execute([Path(folder, "tests"), "values"], folder)
        else:
            done = _execute([*command, f"tests{suffix}", "values"], folder)
    lines = iter(done.stdout.replace("NA", "nan").splitlines())
    results = []
    for one in suites:
        found = [next(lines, None) for _ in one.cases]
        answers = [
            f"it did not run: {done.stderr.strip()[-400:]}"
            if line is None
            else np.array(line.split(), dtype=float).squeeze().tolist()
            for line in found
        ]
        results.append(implementations.worst(one.cases, answers, one.tolerance, one.absolute))
    return results


def evidence(one: Suite, result: ImplementationCheck, seed: int) -> str:
    """What the header of a checked file says."""
    ranges: dict[str, list[float]] = {}
    for case in one.cases:
        for name, x in case.point.items():
            ranges.setdefault(name, []).append(x)
    region = ", ".join(f"{min(xs):.7g} <= {name} <= {max(xs):.7g}" for name, xs in ranges.items())
    return (
        f"{'Checked' if result.passed else 'FAILED its check'} at {result.points} points "
        f"(seed {seed}) with "
        f"{region}: worst {'absolute' if one.absolute else 'relative'} error {result.error:.1e}, "
        f"tolerance {one.tolerance:g}."
    )
