"""Claims, and the search for their counterexamples."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

import hypothesis
from hypothesis import strategies as st

from conecheck.verify.claims.quantities import Excess, exactly, rate
from conecheck.verify.outcomes import Check, Outcome, Settings, too_few, too_many
from conecheck.verify.sampling import points
from conecheck.verify.sampling.search import seeded_search


class Counterexample(AssertionError):
    """The claim does not hold at this input, in float64.

    With an `excess`, the words are a template for its `high` and `low` sides.
    """

    def __init__(self, words: str, excess: Excess | None = None) -> None:
        super().__init__(words)
        self.words, self.excess = words, excess


def require(holds: Any, otherwise: str) -> None:
    if not holds:
        raise Counterexample(otherwise)


def _require_not_above(holds: Any, found: float, bound: float, what: str) -> None:
    if not holds:
        raise Counterexample(f"{what} is {{high}}, above {{low}}", Excess(found, bound))


def _require_not_below(holds: Any, found: float, bound: float, what: str) -> None:
    if not holds:
        raise Counterexample(f"{what} is {{low}}, below {{high}}", Excess(bound, found))


def require_equal(found: float, expected: float, what: str, tolerance: float = 1e-9) -> None:
    """Relative to the expected value."""
    allowed = tolerance * abs(expected)
    _require_not_above(found - expected <= allowed, found, expected, what)
    _require_not_below(expected - found <= allowed, found, expected, what)


def require_at_most(small: float, large: float, what: str, tolerance: float = 1e-9) -> None:
    """The allowance for rounding is relative, above a floor for sums that cancel."""
    _require_not_above(small <= large + tolerance * abs(large) + 1e-14, small, large, what)


def require_at_least(large: float, small: float, what: str) -> None:
    _require_not_below(small <= large + 1e-9 * abs(large) + 1e-14, large, small, what)


def require_rate_at_most(events: Any, level: float, what: str) -> None:
    """`events` says, for each simulated draw, whether the event happened."""
    count, draws = int(events.sum()), len(events)
    _require_not_above(not too_many(count, draws, level), rate(count, draws), exactly(level), what)


def require_rate_at_least(events: Any, level: float, what: str) -> None:
    count, draws = int(events.sum()), len(events)
    _require_not_below(not too_few(count, draws, level), rate(count, draws), exactly(level), what)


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
class Claim:
    """A statement about every input that the strategy draws.

    A theorem that breaks in any way is a failure of our code. A `loose` claim is one that its paper
    makes without proof. It is called false, which is a finding, only on a clear breach. `witness`
    keeps a telling one, for `conecheck errata` to compute again.
    """

    id: str
    statement: str
    test: Callable[..., None]
    strategy: st.SearchStrategy[points.Point]
    about: tuple[str, ...]
    examples: int = Settings.examples
    loose: bool = False
    witness: Mapping[str, Any] | None = None

    def breach(self, point: Mapping[str, Any]) -> Breach | None:
        try:
            self.test(**point)
        except Counterexample as failure:
            return Breach(dict(point), failure.words, failure.excess)
        except ArithmeticError as error:
            error.add_note(f"at {points.spell(dict(point))}")
            raise
        return None

    def refutation(self) -> Breach | None:
        """The counterexample on record, if it is still clear."""
        found = None if self.witness is None else self.breach(self.witness)
        return found if found and found.standing == "clear" else None

    def search(self, settings: Settings) -> tuple[int, list[Breach]]:
        """How many inputs were tried, and the breaches. A theorem's last is its simplest."""
        tried, breaches = 0, []

        def holds(point: points.Point) -> None:
            nonlocal tried
            found = self.breach(point)
            tried += 1
            if found:
                breaches.append(found)
                # Shrinking would lead a loose claim to the very edge of where it is false.
                require(self.loose, found.words)

        with (
            seeded_search(settings.seed, settings.scaled(self.examples)) as configured,
            suppress(Counterexample),
        ):
            configured(hypothesis.given(self.strategy)(holds))()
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
        return Outcome("passed", f"{self.statement} Held at {tried} input{'s' * (tried != 1)}.")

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


def merged(
    base: st.SearchStrategy[points.Point], **more: st.SearchStrategy[Any]
) -> st.SearchStrategy[points.Point]:
    return st.builds(dict, base, **more)


def thousandths(low: float, high: float) -> st.SearchStrategy[float]:
    return st.integers(round(1000 * low), round(1000 * high)).map(lambda n: n / 1000)


SEEDS = st.integers(0, 999)
_CLAIMS: list[Claim | Measurement] = []


def _statement(function: Callable[..., Any]) -> str:
    first_paragraph = (function.__doc__ or function.__name__).split("\n\n")[0]
    return " ".join(first_paragraph.split())


def claim(
    id: str, strategy: Any, about: str, **options: Any
) -> Callable[[Callable[..., None]], Claim]:
    """Declare a claim. Its statement is the first paragraph of the function's docstring."""

    def declare(test: Callable[..., None]) -> Claim:
        declared = Claim(id, _statement(test), test, strategy, tuple(about.split()), **options)
        _CLAIMS.append(declared)
        return declared

    return declare


def measurement(id: str, about: str) -> Callable[[Callable[[], str]], Measurement]:
    """Declare a claim that has no threshold."""

    def declare(measure: Callable[[], str]) -> Measurement:
        declared = Measurement(id, _statement(measure), measure, tuple(about.split()))
        _CLAIMS.append(declared)
        return declared

    return declare


@cache
def claims(paper: str) -> list[Claim | Measurement]:
    import_module(f"conecheck.verify.claims.{paper}")
    return [found for found in _CLAIMS if found.id.partition(":")[0] == paper]


def measurements(paper: str) -> list[Measurement]:
    return [found for found in claims(paper) if isinstance(found, Measurement)]
