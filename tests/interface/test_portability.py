"""What a user calls works without the things that only POSIX systems have."""

import errno
import os
import signal
import stat
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import sympy as sp

import conecheck
from conecheck import writing
from conecheck.cli import main
from conecheck.declare import Real
from conecheck.verify import time_limits
from conecheck.verify.code import drivers, exports, references

POSIX_ONLY = {
    signal: "alarm setitimer SIGALRM SIGVTALRM SIGPIPE SIGKILL ITIMER_VIRTUAL pthread_kill",
    os: "fork fchmod chown getuid killpg setsid mkfifo sched_getaffinity O_NONBLOCK O_NOFOLLOW",
}
x = sp.Symbol("x")
SQUARE = conecheck.Formula("squared", x**2, {x: Real(1, 2)})


@pytest.fixture(autouse=True)
def without_posix(monkeypatch, tmp_path):  # pytest needs getuid to make the folder.
    for module, names in POSIX_ONLY.items():
        for name in names.split():
            monkeypatch.delattr(module, name, raising=False)
    for name in ("fcntl", "resource", "pwd", "termios"):
        monkeypatch.setitem(sys.modules, name, None)


def spin(*_):
    """It gives up by itself, so that a limit that does not work fails and does not hang."""
    end = time.process_time() + 5
    while time.process_time() < end:
        pass
    raise AssertionError("nothing stopped it")


def test_a_slow_reference_is_given_up_in_any_thread(monkeypatch):
    monkeypatch.setattr(references, "estimate", spin)
    assert references.case_at(SQUARE, {"x": 1.5}, seconds=0.01) is None
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(references.case_at, SQUARE, {"x": 1.5}, seconds=0.01).result() is None


def test_a_time_limit_leaves_nothing_behind(monkeypatch):
    """The work ends at about the moment when its time does."""
    monkeypatch.setattr(time_limits, "GLANCE", 1e-4)
    before, outcomes = set(threading.enumerate()), set()
    for size in [*range(0, 30_000, 300), 10**8]:
        try:
            time_limits.within(1e-3, lambda size=size: sum(i for i in range(size)))
            outcomes.add("finished")
        except time_limits.OutOfTime:
            outcomes.add("stopped")
    assert outcomes == {"finished", "stopped"}
    for watcher in set(threading.enumerate()) - before:
        watcher.join(5)
        assert not watcher.is_alive()


def test_a_slow_point_of_exported_code_is_given_up(monkeypatch):
    monkeypatch.setattr(drivers, "SECONDS", 0.3)
    code = """
import signal, time
for name in ("alarm", "SIGALRM", "setitimer"):
    vars(signal).pop(name, None)

def squared(x):
    end = time.monotonic() + 5
    while x > 1.5 and time.monotonic() < end:
        pass
    return x * x
"""
    with exports.running(code, "numpy", SQUARE) as run:
        assert run([{"x": 2.0}, {"x": 1.5}]) == [None, 2.25]


def test_code_is_checked_and_written(tmp_path, tool):
    tool("gcc")
    path = tmp_path / "square.c"
    source = conecheck.export(SQUARE, to="c", path=path, check=True, tests=True, examples=2)
    assert "Checked at 2 points" in source
    assert {file.name for file in tmp_path.iterdir()} == {"square.c", "square.h", "test_square.c"}


@pytest.mark.parametrize(
    ("named", "words"),
    [
        (r"C:\tools\gcc.exe -O1", [r"C:\tools\gcc.exe", "-O1"]),
        (r'"C:\my tools\gcc.exe" -O1', [r"C:\my tools\gcc.exe", "-O1"]),
        (r"C:\my tools\gcc.exe", [r"C:\my tools\gcc.exe"]),
    ],
)
def test_a_compiler_may_have_a_windows_path(monkeypatch, named, words):
    monkeypatch.setattr(exports, "IS_WINDOWS", True)
    monkeypatch.setattr(exports.shutil, "which", lambda name: name == words[0])
    monkeypatch.setenv("CC", named)
    assert exports.runner("c") == words


def test_files_are_told_apart_on_a_drive_without_inodes(monkeypatch, write):
    def blind(real):
        def status(*args, **keywords):
            mode, _, *rest = real(*args, **keywords)
            return os.stat_result((mode, 0, *rest))

        return status

    table, report = write("input"), write("old", "report.html")
    monkeypatch.setattr(os, "stat", blind(os.stat))
    monkeypatch.setattr(os, "fstat", blind(os.fstat))
    with writing.inputs_protected(), table.open("rb") as file:
        writing.protect(table.name, file)
        writing.write({report: "new"})
        with pytest.raises(conecheck.InputError, match="is an input"):
            writing.write({table: "lost"})
    assert (table.read_text(), report.read_text()) == ("input", "new")


def test_a_read_only_file_is_refused_and_leaves_no_draft(monkeypatch, write):
    """Windows neither replaces such a file nor deletes it."""

    def refusing(real):
        def act(*paths, **keywords):
            if not Path(paths[-1]).stat().st_mode & stat.S_IWRITE:
                raise PermissionError(errno.EACCES, "Access is denied")
            return real(*paths, **keywords)

        return act

    report = write("old")
    report.chmod(stat.S_IREAD)
    monkeypatch.setattr(os, "replace", refusing(os.replace))
    monkeypatch.setattr(Path, "unlink", refusing(Path.unlink))
    with pytest.raises(conecheck.InputError, match="Access is denied"):
        writing.write({report: "new"})
    assert list(report.parent.iterdir()) == [report]


def test_a_closed_pipe_is_quiet_on_windows(monkeypatch, tmp_path, capsys):
    def closed(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    assert main(["list", "dufour"]) == 0  # Its imports come before the pretence.
    with open(tmp_path / "pipe", "w") as pipe, monkeypatch.context() as patch:
        pipe.write = closed
        patch.setattr(sys, "stdout", pipe)
        patch.setattr(sys, "platform", "win32")
        assert main(["list", "dufour"]) == 141
    assert not capsys.readouterr().err


def test_a_program_without_a_console_can_audit(monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert len(conecheck.audit("dufour.table1", jobs=1, progress=True)) == 24
