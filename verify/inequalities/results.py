"""What became of a claim."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from mpmath import mp

from conecheck.numerics.evaluator.estimate import Estimate

Number = int | float | str


def side_texts(left: Estimate, right: Estimate) -> tuple[str, str]:
    """Each side and its error, with enough digits to tell the two apart."""
    gap, size = abs(left.value - right.value), max(abs(left.value), abs(right.value))
    digits = 20
    if gap > left.radius + right.radius:
        digits = max(8, int(mp.log10(size / gap)) + 3)

    def text(side: Estimate) -> str:
        shown = side.text(digits)
        if side.exact is not None and side.exact == Fraction(shown):
            is_plain = "." in shown and "e" not in shown
            return shown.rstrip("0").rstrip(".") if is_plain else shown
        return f"{shown} ± {side.error_text(digits)}"

    return text(left), text(right)


@dataclass(frozen=True, repr=False)
class ClaimResult:
    """What became of a claim. It is true if the claim is proven, or passed its search.

    Attributes
    ----------
    status : str
        "proven" on the whole box; "passed" a search, which is no proof; "false" at `point`; or
        "undecided".
    claim : str
        The statement.
    over : dict of str
        The range of each parameter, as it was understood.
    detail : str
        The answer in words.
    point : dict
        The counterexample, or else empty. If the status is "undecided", enclosures could not
        confirm it. A value that no float spells exactly is text, such as "1/3".
    closest : dict
        After a pass, the point with the least margin.
    left, right : Estimate or None
        The two sides at `point` or at `closest`.
    remaining : tuple of dict
        The boxes that a proof left undecided, the largest first. Each gives its parameters' ends.
    points, pieces : int
        How many points were searched, and how many pieces of the box were proven.
    notes : tuple of str
        Where a side has no value, why a part is left, and what a proof rests on.
    repeat : str
        The command that shows the counterexample again.
    """

    status: Literal["proven", "passed", "false", "undecided"]
    claim: str
    over: dict[str, str]
    detail: str
    point: dict[str, Number] = field(default_factory=dict)
    closest: dict[str, Number] = field(default_factory=dict)
    left: Estimate | None = None
    right: Estimate | None = None
    remaining: tuple[dict[str, tuple[Number, Number]], ...] = ()
    points: int = 0
    pieces: int = 0
    notes: tuple[str, ...] = ()
    repeat: str = ""

    def __bool__(self) -> bool:
        return self.status in ("proven", "passed")

    def _sides(self) -> dict[str, str]:
        if self.left is None or self.right is None:
            return {}
        return dict(zip(("left", "right"), side_texts(self.left, self.right), strict=True))

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        sides = {name: text.partition(" ±")[0] for name, text in self._sides().items()}
        return vars(self) | {
            **sides,
            "evidence": self.left.evidence if self.left else None,
            "remaining": [{name: list(x) for name, x in box.items()} for box in self.remaining],
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        box = ", ".join(f"{name} in {text}" for name, text in self.over.items())
        lines = [f"{self.status}: {self.claim}" + (f" for {box}" if box else ""), self.detail]
        lines += [f"  {name:5} = {text}" for name, text in self._sides().items()]
        lines += [f"Note: {note}" for note in self.notes]
        if self.repeat:
            lines.append(f"Repeat with: {self.repeat}")
        return "\n".join(lines)
