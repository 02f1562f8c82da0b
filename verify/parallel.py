"""Independent tasks on several cores, through joblib and whatever its `parallel_config` says."""

import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

from conecheck.derivations.language.errors import InputError

HEAD_START = 0.7  # Seconds of work below which starting other processes does not pay.
MAX_JOBS = 256
ROUND = 8  # Tasks a worker in each round, for a back end that gives its results all at once.

Task = Callable[[Any], Any]

_PREPARATION: ContextVar[Callable[[], None] | None] = ContextVar("preparation", default=None)
_IS_IN_TASK = ContextVar("is_in_task", default=False)
# The threads of a process share mpmath's and Arb's precision, and so take turns.
_TURN = threading.Lock()


@contextmanager
def preparing(prepare: Callable[[], None]) -> Iterator[None]:
    """In here, a worker calls this before each task."""
    token = _PREPARATION.set(prepare)
    try:
        yield
    finally:
        _PREPARATION.reset(token)


def _in_worker(prepare: Callable[[], None] | None, function: Task, task: Any) -> Any:
    token = _IS_IN_TASK.set(True)
    try:
        with _TURN:
            if prepare:
                prepare()
            return function(task)
    finally:
        _IS_IN_TASK.reset(token)


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """Workers that start in here ignore Ctrl-C, and leave it to this process to stop them."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _configured_jobs() -> int | None:
    """What an enclosing `joblib.parallel_config` asks for. A back end alone means all its cores."""
    if "joblib" not in sys.modules:
        return None
    from joblib.parallel import get_active_backend

    backend, jobs = get_active_backend()
    # joblib makes its default back end afresh each time, and keeps one that was chosen.
    is_chosen = get_active_backend()[0] is backend
    if jobs is None and is_chosen:
        return -1
    return jobs


def _on_workers(work: Task, tasks: Sequence[Any], jobs: int) -> Iterator[Any]:
    from joblib import Parallel, delayed, effective_n_jobs
    from joblib.parallel import get_active_backend

    calls = [delayed(work)(task) for task in tasks]
    if not get_active_backend()[0].supports_return_generator:
        step = ROUND * effective_n_jobs(jobs)
        with Parallel(jobs, batch_size=1) as pool:
            for at in range(0, len(calls), step):
                yield from pool(calls[at : at + step])
        return
    with _deaf_to_interrupts():
        # With more tasks waiting than its queue holds, loky raises in a thread when it is stopped.
        results = Parallel(jobs, return_as="generator", batch_size=1, pre_dispatch="2*n_jobs")(
            calls
        )
    try:
        for result in results:  # noqa: UP028 - `yield from` would close it before the filter is set
            yield result
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib warns of the tasks it drops.
            results.close()


def run(
    function: Task, tasks: Sequence[Any], jobs: int | None, is_long: bool = False
) -> Iterator[Any]:
    """The results in order.

    Where neither `jobs` nor joblib's configuration says, all the cores that a container's quota
    allows are used, once the work is known or proves to be long.
    """
    if jobs is not None and not (isinstance(jobs, int) and (1 <= jobs <= MAX_JOBS or jobs == -1)):
        raise InputError(f"jobs must be from 1 to {MAX_JOBS}, or -1 for all cores, not {jobs}")
    jobs = jobs or _configured_jobs()
    if jobs == 1 or _IS_IN_TASK.get():
        yield from map(function, tasks)
        return
    done, deadline = 0, time.monotonic() + (0 if is_long else HEAD_START)
    while jobs is None and done < len(tasks):
        if time.monotonic() >= deadline and done < len(tasks) - 1:
            break
        yield function(tasks[done])
        done += 1
    if done < len(tasks):
        work = partial(_in_worker, _PREPARATION.get(), function)
        yield from _on_workers(work, tasks[done:], jobs or -1)
