"""What a user installs: the wheel, what a type checker sees in it, and the Makefile's targets."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import conecheck

pytestmark = pytest.mark.xdist_group("wheel")
ROOT = Path(__file__).parents[2]
FOLDERS = {"interface": "conecheck"} | {
    name: f"conecheck/{name}" for name in ("derivations", "numerics", "inference", "verify")
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A folder with a copy of the `source`, and the wheel that is built from it, `unpacked`."""
    place = tmp_path_factory.mktemp("wheel")
    source = place / "source"
    for folder in FOLDERS:
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    shutil.copytree(source, place / "workshop")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", place]
    subprocess.run([*build, place / "workshop"], check=True, capture_output=True)
    with zipfile.ZipFile(next(place.glob("*.whl"))) as wheel:
        wheel.extractall(place / "unpacked")
    return place


def python(built, *words):
    """What Python prints, with the wheel as its conecheck."""
    environment = os.environ | {"PYTHONPATH": str(built / "unpacked")}
    done = subprocess.run(
        [sys.executable, *words], cwd=built, env=environment, capture_output=True, text=True
    )
    assert not done.stderr
    return done.stdout


def test_the_wheel_holds_the_source_tree_and_runs(built):
    source = built / "source"
    expected = {
        f"{package}/{path.relative_to(source / folder).as_posix()}"
        for folder, package in FOLDERS.items()
        for path in (source / folder).rglob("*")
        if path.is_file()
    }
    with zipfile.ZipFile(next(built.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
    assert "24 proven" in python(built, "-m", "conecheck", "audit", "dufour")


def test_the_import_and_the_help_load_nothing_heavy(built):
    script = """
import contextlib, sys
from conecheck.cli import main
with contextlib.suppress(SystemExit):
    main(["--help"])
print({"numpy", "sympy", "scipy", "pandas", "mpmath", "matplotlib"} & set(sys.modules))
"""
    *help_text, loaded = python(built, "-c", script).splitlines()
    assert "audit" in " ".join(help_text) and loaded == "set()"


RIGHT = """
import numpy as np
from fractions import Fraction
from pathlib import Path
from typing import assert_type
import conecheck
from conecheck import Result, weights

result = conecheck.test.regression({"y": [1.0], "a": [2]}, "y ~ a", "a > 0", weights=[1])
assert_type(result, Result)
assert_type(result["lr"].p_value, float | None)
assert_type(list(result), list[conecheck.Test])
conecheck.test.mean(Path("pairs.csv"), V=np.eye(2), decimal=",")
weights([[1, Fraction(1, 2)], ["1/2", 1]])
assert_type(conecheck.power("order", n=9, means=[0, 0.5])["f"], conecheck.PlannedTest)
assert_type(conecheck.audit("dufour").cells, list[conecheck.Cell])
assert_type(conecheck.run_checks(), conecheck.Verification)
assert_type(conecheck.formula("kudo.psi1"), conecheck.Formula)
assert_type(conecheck.check_size(lambda x, rng: rng.random() < x, [0.01], 0.05).point, float)
assert_type(conecheck.check_implementation("kudo.psi1", abs).error, float)
assert_type(conecheck.export("kudo.psi1", to="c"), str)
conecheck.strategies.designs(max_columns=3)
conecheck.formula("kudo.psi1").certify(1, 2).text(20)
"""
WRONG = [
    "conecheck.audti",
    "conecheck.test.regresion",
    "conecheck.plot.liu_sets(alpah=0.1)",
    "conecheck.strategies.designs(max_columns='3')",
    "conecheck.audit('dufour', digits='many')",
    "conecheck.export('kudo.psi1', to='fortran')",
    "conecheck.power('order', n=9, menas=[0, 1])",
    "conecheck.test.mean('pairs.csv', V=[[1]], encodng='utf-8')",
    "conecheck.weights(None)",
    "result['lr'].pvalue",
]
# To read these libraries' types would take most of the time, and tell nothing about ours.
CONFIGURATION = """
[mypy]
cache_dir = .cache
[mypy-flint.*,matplotlib.*,sympy.*,pdfplumber.*,formulaic.*,_pytest.*,pytest.*,PIL.*]
follow_imports = skip
follow_imports_for_stubs = True
"""


def public_names():
    modules = (conecheck, conecheck.declare, conecheck.test, conecheck.plot, conecheck.strategies)
    return [f"{module.__name__}.{name}" for module in modules for name in module.__all__]


def test_a_type_checker_sees_every_name_and_every_slip(built):
    names = public_names()
    lines = [*RIGHT.splitlines(), *WRONG, *(f"reveal_type({name})" for name in names)]
    (built / "script.py").write_text("\n".join(lines))
    (built / "mypy.ini").write_text(CONFIGURATION)
    report = python(built, "-m", "mypy", "script.py")
    faulted = {lines[int(n) - 1] for n in re.findall(r"script.py:(\d+): error", report)}
    assert faulted == set(WRONG), report
    types = dict(zip(names, re.findall(r'Revealed type is "(.*)"', report), strict=True))
    assert [name for name in names if types[name] in ("Any", "object", "builtins.object")] == []


@pytest.mark.parametrize(("target", "has_tools"), [("audit", False), ("test", True)])
def test_make_installs_the_tools_only_for_the_tests(built, tool, target, has_tools):
    dry_run = [tool("make"), "-n", "-f", ROOT / "Makefile", target]
    commands = subprocess.check_output(dry_run, cwd=built / "source", text=True)
    assert commands.count("pip install") == 1
    assert ("[dev]" in commands) == has_tools
