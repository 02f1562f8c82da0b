import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
FOLDERS = {"interface": "conecheck"} | {
    name: f"conecheck/{name}" for name in ("derivations", "numerics", "inference", "verify")
}


def test_the_wheel_holds_the_source_tree_and_runs(tmp_path):
    source, unpacked = tmp_path / "source", tmp_path / "unpacked"
    for folder in FOLDERS:
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    expected = {
        f"{package}/{path.relative_to(source / folder).as_posix()}"
        for folder, package in FOLDERS.items()
        for path in (source / folder).rglob("*")
        if path.is_file()
    }
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
        wheel.extractall(unpacked)
    audit = subprocess.check_output(
        [sys.executable, "-m", "conecheck", "audit", "dufour"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(unpacked)},
        text=True,
    )
    assert "24 proven" in audit
