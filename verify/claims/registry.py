"""Claims, and the search for their counterexamples."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

import hypothesis
from hypothesis import configuration
from hypothesis import strategies as st

from conecheck.verify import points
from conecheck.verify.checks import Check, Outcome, Settings


class Counterexample(AssertionError):
    """The claim does not hold at this input."""


def require(holds: Any, otherwise: str) -> None:
    if not holds:
        raise Counterexample(otherwise)


def require_equal(found: float, expected: float, what: str, tolerance: float = 1e-9) -> None:
    """Relative to the expected value."""
    require(
        abs(found - expected) <= tolerance * abs(expected),
        f"{what} is {found:.12g}, not {expected:.12g}",
    )


def require_at_most(small: float, large: float, what: str, tolerance: float = 1e-9) -> None:
    """The allowance for rounding is relative, above a floor for sums that cancel."""
    require(
        small <= large + tolerance * abs(large) + 1e-14, f"{what}: {small:.6g} exceeds {large:.6g}"
    )


@dataclass(frozen=True)
class Claim:
    """A statement about every input that the strategy draws.

    A `loose` claim is one that its paper makes without proof. If it is false, that is a finding,
    and `witness` keeps the counterexample for `conecheck errata` to compute again.
    """

    id: str
    statement: str
    test: Callable[..., None]
    strategy: st.SearchStrategy[points.Point]
    about: tuple[str, ...]
    examples: int = Settings.examples
    loose: bool = False
    witness: Mapping[str, Any] | None = None

    def refutation(self, point: Mapping[str, Any]) -> str | None:
        try:
            self.test(**point)
        except Counterexample as failure:
            return f"at {points.spell(dict(point))}, {failure}"
        return None

    def search(self, settings: Settings) -> tuple[int, str | None]:
        """How many inputs were tried, and the smallest counterexample that was found."""
        tried, smallest = 0, None

        def holds(point: points.Point) -> None:
            nonlocal tried, smallest
            try:
                failure = self.refutation(point)
            except ArithmeticError as error:
                error.add_note(f"at {points.spell(point)}")
                raise
            tried += 1
            if failure:
                smallest = failure  # Hypothesis runs the smallest one last.
                raise Counterexample(failure)

        with exploring(settings.seed, settings.scaled(self.examples)) as configured:
            try:
                configured(hypothesis.given(self.strategy)(holds))()
            except Counterexample:
                return tried, smallest
        return tried, None

    def run(self, settings: Settings) -> Outcome:
        tried, failure = self.search(settings)
        if failure is None and self.witness is not None:
            failure = self.refutation(self.witness)
            if failure is None:
                return Outcome("failed", "the counterexample on record does not refute the claim")
        if failure is None:
            return Outcome("passed", f"{self.statement} Held at {tried} input{'s' * (tried != 1)}.")
        return Outcome("finding" if self.loose else "failed", f"{self.statement} False {failure}.")

    @property
    def check(self) -> Check:
        return Check(self.id, "property", self.about, self.run)


@contextmanager
def exploring(seed: int, examples: int) -> Iterator[Callable[[Any], Any]]:
    """A decorator for a seeded, quiet search that keeps its caches out of the user's folder."""
    before = getattr(configuration, "__hypothesis_home_directory", None)
    with tempfile.TemporaryDirectory() as folder:
        configuration.set_hypothesis_home_dir(folder)
        settings = hypothesis.settings(
            max_examples=examples,
            database=None,
            deadline=None,
            derandomize=False,
            phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
            report_multiple_bugs=False,
            suppress_health_check=list(hypothesis.HealthCheck),
            verbosity=hypothesis.Verbosity.quiet,
        )
        try:
            yield lambda test: hypothesis.seed(seed)(settings(test))
        finally:
            configuration.set_hypothesis_home_dir(before)


def merged(
    base: st.SearchStrategy[points.Point], **more: st.SearchStrategy[Any]
) -> st.SearchStrategy[points.Point]:
    return st.builds(dict, base, **more)


def thousandths(low: float, high: float) -> st.SearchStrategy[float]:
    return st.integers(round(1000 * low), round(1000 * high)).map(lambda n: n / 1000)


SEEDS = st.integers(0, 999)
_CLAIMS: list[Claim] = []


def claim(
    id: str, strategy: Any, about: str, **options: Any
) -> Callable[[Callable[..., None]], Claim]:
    """Declare a claim. Its statement is the first paragraph of the function's docstring."""

    def declare(test: Callable[..., None]) -> Claim:
        statement = " ".join((test.__doc__ or id).split("\n\n")[0].split())
        _CLAIMS.append(Claim(id, statement, test, strategy, tuple(about.split()), **options))
        return _CLAIMS[-1]

    return declare


@cache
def claims(paper: str) -> list[Claim]:
    import_module(f"conecheck.verify.claims.{paper}")
    return [found for found in _CLAIMS if found.id.partition(":")[0] == paper]
