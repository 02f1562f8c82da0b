import json
import os
import shutil
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from conecheck.cli import main

# The suite is seeded. `pytest --hypothesis-profile=long` searches afresh, and far longer.
PATIENT = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("seeded", max_examples=25, derandomize=True, **PATIENT)
settings.register_profile("long", max_examples=1000, derandomize=False, **PATIENT)
settings.load_profile("seeded")


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code in (0, 1), self.err
        return json.loads(self.out)

    def refused(self, *phrases):
        """Exit 2, nothing on stdout, and one line that names the cause."""
        assert (self.code, self.out) == (2, "")
        assert len(self.err.strip().splitlines()) == 1, self.err
        for phrase in phrases:
            assert phrase in self.err


@pytest.fixture
def cli(capsys):
    def run(*words):
        code = main([str(word) for word in words])
        return Run(code, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    def make(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return make


@pytest.fixture
def lacking():
    """Skip the test for want of a tool, except in CI, where it fails."""

    def stop(name):
        leave = pytest.fail if os.environ.get("CONECHECK_REQUIRE_TOOLS") else pytest.skip
        leave(f"{name} is not installed")

    return stop


@pytest.fixture
def tool(lacking):
    """The path of a program."""
    return lambda name: shutil.which(name) or lacking(name)
