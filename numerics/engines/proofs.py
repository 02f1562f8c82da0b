"""Whether a caller wants an enclosure even where an estimate is far quicker and finer."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

USUAL_EFFORT = 200_000

# The boxes that such an enclosure may examine. With none, the value is estimated.
EFFORT: ContextVar[int] = ContextVar("effort", default=0)


@contextmanager
def insisted(effort: int = USUAL_EFFORT) -> Iterator[None]:
    token = EFFORT.set(effort)
    try:
        yield
    finally:
        EFFORT.reset(token)
