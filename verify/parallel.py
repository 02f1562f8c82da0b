"""Independent tasks on several cores, through joblib."""

import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from conecheck.derivations.language.errors import InputError

HEAD_START = 0.7  # Seconds of work below which starting other processes does not pay.
MAX_JOBS = 256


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


def run(function: Callable[[Any], Any], tasks: Sequence[Any], jobs: int | None) -> Iterator[Any]:
    """The results in order. Without `jobs`, all cores are used once the work proves long."""
    if jobs is not None and not (isinstance(jobs, int) and (1 <= jobs <= MAX_JOBS or jobs == -1)):
        raise InputError(f"jobs must be from 1 to {MAX_JOBS}, or -1 for all cores, not {jobs}")
    done, start = 0, time.monotonic()
    while done < len(tasks) and (
        jobs == 1
        or (jobs is None and (time.monotonic() < start + HEAD_START or done == len(tasks) - 1))
    ):
        yield function(tasks[done])
        done += 1
    if done == len(tasks):
        return
    from joblib import Parallel, delayed

    with _deaf_to_interrupts():
        # With more tasks waiting than its queue holds, loky raises in a thread when it is stopped.
        pool = Parallel(jobs or -1, return_as="generator", batch_size=1, pre_dispatch="2*n_jobs")
        results = pool(delayed(function)(task) for task in tasks[done:])
    try:
        for result in results:  # noqa: UP028 - `yield from` would close it before the filter is set
            yield result
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib warns of the tasks it drops.
            results.close()
