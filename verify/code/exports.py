"""Run exported code, and measure its error against the high-precision values."""

import math
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from conecheck.derivations.language.errors import InputError
from conecheck.derivations.language.formula import Formula
from conecheck.numerics.export import accuracy, arrays, targets
from conecheck.verify.code import drivers
from conecheck.verify.code.implementations import ImplementationCheck, Run, Search
from conecheck.verify.sampling.points import Point

PATIENCE = 1800  # Seconds.
SUFFIXES = {"c": ".c", "r": ".R", "numpy": ".py", "mpmath": ".py"}
C_FLAGS = ("-std=c99", "-O2", "-Wall", "-Wextra", "-pedantic", "-Werror")
IS_WINDOWS = sys.platform == "win32"
PROGRAM = "driver.exe"  # Windows needs the suffix, and other systems do not mind it.


def _named_compiler() -> list[str]:
    """The words of CC. It may be a bare path with spaces, and on Windows with backslashes."""
    text = os.environ.get("CC", "")
    if shutil.which(text):
        return [text]
    try:
        return shlex.split(text.replace("\\", "\\\\") if IS_WINDOWS else text)
    except ValueError as error:
        raise InputError(f"CC cannot be read as a command: {str(error).lower()}") from None


def runner(target: str) -> list[str]:
    """The compiler or interpreter, or an error that says what to install."""
    if target == "latex":
        raise InputError("LaTeX is not code: there is nothing to check or test")
    if target == "c":
        named = _named_compiler()
        compilers = [named] if named else [["cc"], ["gcc"], ["clang"]]
        for command in compilers:
            if shutil.which(command[0]):
                return command
        raise InputError(
            "checking C needs a C compiler: install gcc or clang (on Debian, apt install gcc), "
            "or set CC"
        )
    if target == "r":
        if not shutil.which("Rscript"):
            raise InputError(
                "checking R needs Rscript on the PATH: "
                "install R (on Debian, apt install r-base-core)"
            )
        return ["Rscript", "--vanilla"]
    return [sys.executable, "-B", "-X", "utf8"]


def can_run(target: str) -> bool:
    try:
        return bool(runner(target))
    except InputError:
        return False


def search(
    formula: Formula, examples: int, seed: int, tolerance: float, jobs: int | None
) -> Search:
    """Points across the domain with their true values, for code in any target."""
    found = Search(formula, tolerance, accuracy.is_absolute(formula.working), jobs)
    found.draw(examples, seed)
    return found


def _execute(command: Sequence[str | Path], folder: str, given: str = "") -> str:
    """What the command prints."""
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            input=given,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=PATIENCE,
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"the exported code did not finish in {PATIENCE} s; use fewer --examples"
        ) from None
    if done.returncode:
        raise InputError(f"the exported code did not run: {' '.join(done.stderr.split())[-400:]}")
    return done.stdout


def _line(formula: Formula, point: Point) -> str:
    numbers = [0]
    for x in (np.asarray(point.get(name, math.inf), dtype=float) for name in formula.names):
        numbers += [*x.shape[:1], *x.flat]
    return " ".join(float(x).hex() for x in numbers) + "\n"


def _answer(line: str) -> Any:
    if line.startswith("?"):
        return None
    if line.startswith("!"):
        return line[1:].strip()
    return np.array(line.replace("NA", "nan").split(), dtype=float).squeeze().tolist()


@contextmanager
def running(code: str, target: str, formula: Formula) -> Iterator[Run]:
    """The formula's function in this code, run in its own language."""
    command: list[str | Path] = [*runner(target), f"driver{SUFFIXES[target]}"]
    ranks = list(map(arrays.rank_of_domain, formula.parameters.values()))
    name = targets.function_name(formula.id)
    driver = drivers.program(target, name, ranks, arrays.gives_array(formula))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, f"exported{SUFFIXES[target]}").write_text(code, encoding="utf-8")
        Path(folder, command[-1]).write_text(driver, encoding="utf-8")
        if target == "c":
            libraries = [] if IS_WINDOWS else ["-lm"]  # There the C library holds the mathematics.
            _execute([*command, *C_FLAGS, "-o", PROGRAM, *libraries], folder)
            command = [Path(folder, PROGRAM)]

        def run(asked: Sequence[Point]) -> list[Any]:
            given = "".join(_line(formula, point) for point in asked)
            return list(map(_answer, _execute(command, folder, given).splitlines()))

        yield run


def measure(code: str, target: str, points: Search) -> ImplementationCheck:
    with running(code, target, points.formula) as run:
        return points.judge(run)


def evidence(points: Search, result: ImplementationCheck, seed: int) -> str:
    """What the header of a checked file says."""
    judged = [probe for probe in points.probes if probe.is_judged]
    usual = sum(probe.is_usual for probe in judged)
    ranges: dict[str, list[float]] = {}
    for probe in judged:
        for name, x in probe.point.items():
            label = f"dim {name}" if np.ndim(x) else name
            ranges.setdefault(label, []).append(len(x) if np.ndim(x) else x)
    region = ", ".join(f"{min(xs)} <= {name} <= {max(xs)}" for name, xs in ranges.items())
    return (
        f"{'Checked' if result.passed else 'FAILED its check'} at {usual} points of the usual "
        f"range and {len(judged) - usual} beyond it (seed {seed}), with {region or 'no input'}: "
        f"worst {'absolute' if points.absolute else 'relative'} error {result.error:.1e}, "
        f"tolerance {points.tolerance:g}. {result.left_out}"
    )
