"""Progress on standard error, once a run proves long. Only a terminal gets a bar."""

import sys
import time
from collections.abc import Callable
from functools import wraps
from threading import Event, Thread
from typing import ParamSpec, TypeVar

from tqdm import tqdm

from conecheck.numerics.progress import STATUS, Status

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
PATIENCE = 2.0  # Seconds.


class _Lines(tqdm):
    """For a log, where a bar that rewrites itself would be litter."""

    def display(self, msg: str | None = None, pos: int | None = None) -> None:
        if msg is None:
            seconds = self.format_dict["elapsed"]
            self.fp.write(f"Working: {seconds:.0f} s, {self.n} of {self.total}{self.unit}\n")
            self.fp.flush()


def progress_bar(total: int, unit: str, shown: bool) -> tqdm:
    shown = shown and sys.stderr is not None  # A program with no console has none.
    kind, pace = (tqdm, 0.2) if shown and sys.stderr.isatty() else (_Lines, 5)
    return kind(
        total=total, unit=f" {unit}", delay=1, leave=False, mininterval=pace, disable=not shown
    )


def _show(status: Status, done: Event) -> None:
    """A terminal has one line, which is rewritten. A log gets a new one now and then."""
    start, stream = time.monotonic(), sys.stderr
    if done.wait(PATIENCE):
        return
    is_live, width = stream.isatty(), 0
    while True:
        line = f"Working: {time.monotonic() - start:.0f} s{status.text}"
        width = max(width, len(line))
        stream.write(f"\r{line:{width}}" if is_live else f"{line}\n")
        stream.flush()
        if done.wait(0.25 if is_live else 10):
            break
    if is_live:
        stream.write(f"\r{'':{width}}\r")


def with_progress(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Once a call proves long, show its time so far and whatever steps it counts."""

    @wraps(function)
    def watched(*args: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        if STATUS.get() is not None or sys.stderr is None:
            return function(*args, **keywords)
        status, done = Status(), Event()
        watcher = Thread(target=_show, args=(status, done), daemon=True)
        watcher.start()
        token = STATUS.set(status)
        try:
            return function(*args, **keywords)
        finally:
            STATUS.reset(token)
            done.set()
            watcher.join()

    return watched
