"""A claim, and the search for its counterexamples."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import hypothesis
import numpy as np
from hypothesis import strategies as st
from hypothesis.errors import UnsatisfiedAssumption
from sympy.logic.boolalg import BooleanAtom

from conecheck.derivations.language.wording import plural
from conecheck.verify.claims.quantities import Excess
from conecheck.verify.claims.requirements import Counterexample, require
from conecheck.verify.outcomes import Check, Outcome, Settings
from conecheck.verify.sampling import points
from conecheck.verify.sampling.search import seeded_search
from conecheck.verify.sampling.steering import Shares, climb


@dataclass(frozen=True)
class Breach:
    """Where a claim broke. Its standing and its text come from computing both sides again."""

    point: points.Point
    words: str
    excess: Excess | None

    @property
    def gap(self) -> float:
        return self.excess.gap if self.excess else 0

    @property
    def standing(self) -> str:
        return self.excess.standing if self.excess else "slight"

    def __str__(self) -> str:
        words = self.words
        if self.excess:
            high, low = self.excess.shown
            words = f"{words.format(high=high, low=low)} ({self.excess.evidence})"
        return f"at {points.spell(self.point)}, {words}"


@dataclass(frozen=True)
class Climb:
    """A search from each drawn point toward the worst one near it.

    `place(point, *shares)` moves the point, by shares from 0 to 1. `score` takes what the claim
    takes, and is greatest where the claim is nearest to failing.
    """

    place: Callable[..., points.Point]
    score: Callable[..., float]
    dimension: int
    examples: int

    def worst(self, start: points.Point, settings: Settings, seed: int) -> tuple[points.Point, int]:
        """The worst point, and how many were tried."""
        tried = []

        def score(shares: Shares) -> float:
            tried.append(point := self.place(start, *shares))
            return self.score(**point)

        examples = min(self.examples, settings.scaled(self.examples))
        return self.place(start, *climb(score, self.dimension, examples, seed)), len(tried)


@dataclass(frozen=True)
class Claim:
    """A statement about every input that the strategy draws.

    A theorem that breaks in any way is a failure of our code. A `loose` claim is one that its paper
    makes without proof. It is called false, which is a finding, only on a clear breach. `witness`
    keeps a telling one, for `conecheck errata` to compute again.
    """

    id: str
    statement: str
    test: Callable[..., Any]
    strategy: st.SearchStrategy[points.Point]
    about: tuple[str, ...]
    examples: int = Settings.examples
    loose: bool = False
    witness: Mapping[str, Any] | None = None
    climbing: Climb | None = None

    def breach(self, point: Mapping[str, Any]) -> Breach | None:
        try:
            answer = self.test(**point)
            if not isinstance(answer, bool | np.bool_ | BooleanAtom | None):
                raise TypeError(f"a claim asserts, or returns True or False, not {answer!r}")
        except Counterexample as failure:
            return Breach(dict(point), failure.words, failure.excess)
        except AssertionError as failure:
            return Breach(dict(point), str(failure) or "its assertion does not hold", None)
        except UnsatisfiedAssumption:
            raise
        except Exception as error:
            error.add_note(f"at {points.spell(dict(point))}")
            raise
        if answer is None or answer:
            return None
        return Breach(dict(point), "it returns False", None)

    def refutation(self) -> Breach | None:
        """The counterexample on record, if it is still clear."""
        found = None if self.witness is None else self.breach(self.witness)
        return found if found and found.standing == "clear" else None

    def search(self, settings: Settings) -> tuple[int, list[Breach]]:
        """How many inputs were tried, and the breaches. A theorem's last is its simplest."""
        drawn, breaches = [], []

        def holds(point: points.Point) -> None:
            found = self.breach(point)
            drawn.append(point)
            if found:
                breaches.append(found)
                # Shrinking would lead a loose claim to the very edge of where it is false.
                require(self.loose, found.words)

        with (
            seeded_search(settings.seed, settings.scaled(self.examples)) as configured,
            suppress(Counterexample),
        ):
            configured(hypothesis.given(self.strategy)(holds))()
        tried = len(drawn)
        for seed, point in enumerate(drawn, start=settings.seed):
            if self.climbing and not breaches:
                worst, count = self.climbing.worst(point, settings, seed)
                tried += count
                breaches += filter(None, [self.breach(worst)])
        return tried, breaches

    def run(self, settings: Settings) -> Outcome:
        if self.witness is not None:
            if found := self.refutation():
                return Outcome("finding", f"{self.statement} False {found}.")
            return Outcome("failed", "the counterexample on record does not refute the claim")
        tried, breaches = self.search(settings)
        if breaches and not self.loose:
            return Outcome("failed", f"{self.statement} The check fails {breaches[-1]}.")
        slight = []
        for found in sorted(breaches, key=lambda found: -found.gap):
            if found.standing == "clear":
                return Outcome("finding", f"{self.statement} False {found}.")
            if found.standing == "slight":
                slight.append(found)
        if slight:
            return Outcome("undecided", f"{self.statement} No breach is clear: {slight[0]}.")
        return Outcome("passed", f"{self.statement} Held at {plural(tried, 'input')}.")

    @property
    def check(self) -> Check:
        return Check(self.id, "property", self.about, self.run)


@dataclass(frozen=True)
class Measurement:
    """A claim that names no threshold, and so is neither true nor false. `measure` says how close
    it comes."""

    id: str
    statement: str
    measure: Callable[[], str]
    about: tuple[str, ...]

    def run(self, settings: Settings) -> Outcome:
        return Outcome("passed", f"{self.statement} {self.measure()}")

    @property
    def check(self) -> Check:
        return Check(self.id, "property", self.about, self.run)
