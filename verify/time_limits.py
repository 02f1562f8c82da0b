"""Stop a computation that takes too long, on any system and in any thread.

Timer signals would not do: Windows has none, and they reach only the main thread.
"""

import ctypes
import threading
import time
from collections.abc import Callable
from typing import TypeVar

Returned = TypeVar("Returned")
GLANCE = 0.05  # Seconds between two looks at the clock.
AGAIN = 0.5  # Seconds after which the exception is sent again, in case a library swallowed it.


class OutOfTime(BaseException):
    """It is no Exception, so that nothing on its way takes it for a fault of its own."""


def within(seconds: float | None, work: Callable[[], Returned]) -> Returned:
    """The result of the work, or OutOfTime once the process has used so much processor time."""
    if seconds is None:
        return work()
    deadline = time.process_time() + seconds
    worker = ctypes.c_ulong(threading.get_ident())
    raise_in, exception = ctypes.pythonapi.PyThreadState_SetAsyncExc, ctypes.py_object(OutOfTime)
    # A bare lock, since the exception could strike inside the Python code of an Event.
    working = threading.Lock()

    def watch() -> None:
        pause = GLANCE
        while not working.acquire(timeout=pause):
            if time.process_time() > deadline and working.locked():
                raise_in(worker, exception)
                pause = AGAIN

    watcher = threading.Thread(target=watch, daemon=True)
    try:
        with working:
            watcher.start()
            return work()
    finally:
        # An exception that was sent at the last moment arrives here, and not in the caller.
        if watcher.is_alive():
            watcher.join()
