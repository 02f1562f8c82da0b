"""How far a long computation has come, for whoever is showing that."""

from collections.abc import Collection, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")


@dataclass
class Status:
    text: str = ""


STATUS: ContextVar[Status | None] = ContextVar("status", default=None)


def steps(items: Collection[Item], name: str) -> Iterator[Item]:
    """The items, counted in the status as "name 3 of 20" after any count that encloses them."""
    status = STATUS.get() or Status()
    outer = status.text
    try:
        for number, item in enumerate(items, start=1):
            if len(items) > 1:
                status.text = f"{outer}, {name} {number} of {len(items)}"
            yield item
    finally:
        status.text = outer
