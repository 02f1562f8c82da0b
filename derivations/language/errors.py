"""The errors that conecheck raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """An argument, file or expression cannot be used. The message names the cause."""


class PrecisionError(ArithmeticError):
    """The digits asked for were not reached. `best` holds what was, if anything."""

    def __init__(self, message: str, best: Any = None) -> None:
        super().__init__(message)
        self.best = best


class AccuracyWarning(UserWarning):
    """A result is given, with less behind it than was asked for."""


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the nearest ones that do."""
    by_case = {str(option).lower(): str(option) for option in known}
    near = get_close_matches(name.lower(), by_case, n=3, cutoff=0.6)
    near = near or [option for option in by_case if option.endswith("." + name.lower())]
    message = f"unknown {kind} {shorten(name)!r}"
    if near:
        return InputError(f"{message}; did you mean {' or '.join(by_case[n] for n in near)}?")
    if 0 < len(by_case) <= 20:
        return InputError(f"{message}; choose from {', '.join(by_case.values())}")
    return InputError(message)


def shorten(text: object, width: int = 60) -> str:
    """A user's text, cut to a length that a message can quote."""
    whole = str(text)
    return whole if len(whole) <= width else whole[: width - 3] + "..."
