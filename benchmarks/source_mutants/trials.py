"""Tests that run in forks of a process that has imported everything, and computed nothing."""

import gc
import multiprocessing
import os
import resource
import signal
import tempfile
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from importlib import import_module
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

import psutil
import pytest
from coverage import Coverage
from mutants import ROOT, Mutant, live_functions

import conecheck
from conecheck.verify.checks import runner

SLOW_IMPORTS = ("scipy.signal", "scipy.optimize.elementwise", "pandas", "formulaic")
SPARE_MEMORY = 2 << 30
TIMED_OUT, CRASHED = "timed out", "crashed"


@dataclass(frozen=True)
class Test:
    """A test of the suite or a check of `conecheck verify`. It `imports` these modules by name."""

    name: str
    passes: Callable[[], bool]
    file: Path | None = None
    imports: frozenset[str] = frozenset()


def of_suite(session: pytest.Session) -> list[Test]:
    def test(item: Any) -> Test:
        def passes() -> bool:
            item.ihook.pytest_runtest_protocol(item=item, nextitem=None)
            return not session.testsfailed

        names = vars(item.module).values()
        modules = {getattr(x, "__module__", None) or getattr(x, "__name__", "") for x in names}
        return Test(item.nodeid, passes, item.path, frozenset(modules))

    return [test(item) for item in session.items]


def of_verify() -> list[Test]:
    def test(id: str) -> Test:
        return Test(id, lambda: conecheck.run_checks(id, jobs=1).passed)

    return [test(id) for id in runner.select([])]


def warm_up(modules: Iterable[str]) -> None:
    for name in (*SLOW_IMPORTS, *modules):
        import_module(name)
    runner.everything()
    live_functions()
    gc.freeze()  # Or each fork's collector would copy the whole heap.


def _allow(seconds: float) -> None:
    """The process dies after so much processor time, or much later if it only waits."""
    signal.setitimer(signal.ITIMER_PROF, seconds)
    signal.setitimer(signal.ITIMER_REAL, 60 + 20 * seconds)


def profile(test: Test, limit: float, folders: Iterable[str]) -> dict[str, Any] | str:
    """The lines that a test runs, and its processor time."""
    files = [f"{ROOT / folder}/*" for folder in folders]
    coverage = Coverage(data_file=None, config_file=False, include=files)
    coverage.start()
    _allow(limit)
    began = time.process_time()
    passed = test.passes()
    seconds = time.process_time() - began
    _allow(0)
    coverage.stop()
    data = coverage.get_data()
    lines = {Path(f).relative_to(ROOT).as_posix(): data.lines(f) for f in data.measured_files()}
    return {"seconds": seconds, "lines": lines} if passed else "failed"


def trial(mutant: Mutant, tests: list[tuple[Test, float]]) -> dict[str, str]:
    """Run the tests, which took so many seconds without the mutant, until one fails."""
    try:
        mutant.plant()
    except LookupError:
        return {"outcome": "unreached"}
    for test, seconds in tests:
        _allow(1 + 4 * seconds)
        if not test.passes():
            return {"outcome": "caught", "by": test.name}
    return {"outcome": "survived"}


def _child(task: Callable[[], Any], pipe: Connection, folder: str) -> None:
    os.environ["PYTEST_DEBUG_TEMPROOT"] = folder
    quiet = os.open(os.devnull, os.O_WRONLY)
    os.dup2(quiet, 1)
    os.dup2(quiet, 2)
    memory = psutil.Process().memory_info().vms + SPARE_MEMORY
    resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    try:
        pipe.send(task())
    except Exception:  # A test's own errors never come this far.
        pipe.send(RuntimeError(traceback.format_exc()))


def forked(tasks: Iterable[tuple[Any, Callable[[], Any]]], jobs: int) -> Iterator[tuple[Any, Any]]:
    """Each task's key and result, or TIMED_OUT or CRASHED. Each has a process to itself."""
    context, running = multiprocessing.get_context("fork"), {}

    def finished() -> tuple[Any, Any]:
        pipe = wait(list(running))[0]
        key, process, folder = running.pop(pipe)
        with pipe, folder:
            try:
                result = pipe.recv()
            except EOFError:
                process.join()
                late = -process.exitcode in (signal.SIGPROF, signal.SIGALRM)
                result = TIMED_OUT if late else CRASHED
            process.kill()
            process.join()
        if isinstance(result, RuntimeError):
            raise result
        return key, result

    for key, task in tasks:
        reading, writing = context.Pipe(duplex=False)
        folder = tempfile.TemporaryDirectory()
        process = context.Process(target=_child, args=(task, writing, folder.name))
        process.start()
        writing.close()
        running[reading] = key, process, folder
        if len(running) >= jobs:
            yield finished()
    while running:
        yield finished()
