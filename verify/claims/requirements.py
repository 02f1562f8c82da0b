"""What a claim may require of its quantities."""

from typing import Any

from conecheck.verify.claims.quantities import Excess, exactly, rate
from conecheck.verify.outcomes import too_few, too_many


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
