"""A paper's claim that is proven over a stated box, and not only searched."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from conecheck.derivations.language.wording import plural
from conecheck.numerics.inputs.exact import exact
from conecheck.verify.inequalities import decisions, statements
from conecheck.verify.outcomes import Check, Outcome, Settings

SECONDS = 120


@dataclass(frozen=True)
class Covered:
    """The `statement` in words, and the `inequality` that says it on the box `over`.

    Fewer examples than usual shrink the box, toward the lower ends of its real ranges.
    """

    id: str
    statement: str
    inequality: str
    over: Mapping[str, tuple[float, float] | range]
    about: tuple[str, ...]

    def run(self, settings: Settings) -> Outcome:
        share = min(Fraction(settings.examples, Settings.examples), 1)
        box: dict[str, object] = dict(self.over)
        for name, ends in self.over.items():
            if isinstance(ends, tuple):
                low, high = exact(ends)
                box[name] = low, low + share * (high - low)
        read = statements.read(self.inequality, box, {})
        result = decisions.decide(read, prove=True, examples=1, seed=settings.seed, seconds=SECONDS)
        if result.status == "proven":
            pieces = plural(result.pieces, "piece")
            return Outcome("passed", f"{self.statement} {read.text} for {read.box}, in {pieces}.")
        status = "failed" if result.status == "false" else "undecided"
        return Outcome(status, f"{self.statement} {' '.join(repr(result).split())}")

    @property
    def check(self) -> Check:
        return Check(self.id, "box", self.about, self.run)
