"""A user's choice among the pages, the tables or the panels of a file."""

import re
from collections.abc import Sequence

from conecheck.derivations.language.errors import InputError, shorten

MAX_LISTED = 8


def numbers(flag: str, text: str) -> list[int]:
    """From `2`, `2-4` or `1,3`. No text chooses nothing."""
    found: list[int] = []
    for part in text.strip("[]").split(",") if text else ():
        ends = re.fullmatch(r"\s*([1-9]\d{0,4})(?:\s*[-–]\s*([1-9]\d{0,4}))?\s*", part)
        if not ends or int(ends[2] or ends[1]) < int(ends[1]):
            raise InputError(f"{flag} takes numbers from 1, as in 2 or 2-4, not {shorten(text)!r}")
        found += range(int(ends[1]), int(ends[2] or ends[1]) + 1)
    return list(dict.fromkeys(found))


def listing(descriptions: Sequence[str]) -> str:
    listed = [f"{n}: {text}" for n, text in enumerate(descriptions[:MAX_LISTED], start=1)]
    if len(descriptions) > MAX_LISTED:
        listed.append("...")
    return "; ".join(listed)


def chosen(name: str, kind: str, text: str, descriptions: Sequence[str]) -> list[int]:
    """The numbers that `--kind TEXT` chooses among things so described."""
    found = numbers(f"--{kind}", text)
    if max(found, default=0) > len(descriptions):
        raise InputError(f"{name} has no {kind} {max(found)} ({listing(descriptions)})")
    return found
