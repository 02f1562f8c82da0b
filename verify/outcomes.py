"""What a check is, and what it reports."""

from collections.abc import Callable
from dataclasses import dataclass

FALSE_ALARM = 1e-7  # The chance that one comparison with a simulation fails though all is well.


@dataclass(frozen=True)
class Settings:
    """`examples` is the number of inputs for a typical property. Other counts scale with it."""

    examples: int = 20
    seed: int = 0

    def scaled(self, count: int) -> int:
        return -(-count * self.examples // Settings.examples)


@dataclass(frozen=True)
class Outcome:
    """`status` is "passed", "failed", "undecided", "finding" for a paper's claim that is false, or
    "unchecked" for a formula with no oracle."""

    status: str
    detail: str


@dataclass(frozen=True)
class Check:
    """`kind` is "proof", "oracle", "property", "box" or "mutation". It bears on the formulas
    `about`."""

    id: str
    kind: str
    about: tuple[str, ...]
    run: Callable[[Settings], Outcome]


def verdict(passed: bool, detail: str) -> Outcome:
    return Outcome("passed" if passed else "failed", detail)


def too_many(count: int, draws: int, rate: float) -> bool:
    """Whether so many successes rule out a true rate of at most `rate`."""
    from scipy.stats import binom  # It is slow to import.

    return bool(binom.sf(count - 1, draws, rate) < FALSE_ALARM / 2)


def too_few(count: int, draws: int, rate: float) -> bool:
    return too_many(draws - count, draws, 1 - rate)
