"""Which row of a header gives the level, where a table states it in several ways.

The choice rests on how the rows are labelled, how they are related to each other, and the form of
the formula. The printed values play no part.
"""

import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from conecheck.derivations.language.errors import InputError
from conecheck.numerics.inputs import parse
from conecheck.verify.audit.cells import NAME, Recipe


class Sense(NamedTuple):
    """A way to state a level: `shift` + `factor` times the probability of the upper tail."""

    name: str
    shift: int
    factor: int

    def of(self, tail: Fraction) -> Fraction:
        return self.shift + self.factor * tail

    def tail(self, level: Fraction) -> Fraction:
        return (level - self.shift) / self.factor


ONE_SIDED = Sense("one-sided level", 0, 1)
TWO_SIDED = Sense("two-sided level", 0, 2)
CUMULATIVE = Sense("cumulative probability", 1, -1)
CENTRAL = Sense("two-sided confidence level", 1, -2)
SENSES = (ONE_SIDED, TWO_SIDED, CUMULATIVE, CENTRAL)
LABELS = {
    r"\b(one|1|single|upper|right)[-–\s]?(tail|side)|\(1\)": (ONE_SIDED, CUMULATIVE),
    r"\b(two|2|both|double)[-–\s]?(tail|side)|\(2\)|^2\s?(α|alpha|q|p)$": (TWO_SIDED, CENTRAL),
    r"\bnon[-–\s]?directional": (TWO_SIDED, CENTRAL),
    r"\bdirectional": (ONE_SIDED, CUMULATIVE),
    r"\bcum|less than|to the left": (CUMULATIVE,),
    r"\bconf|\bc\.?[il]\b": (CUMULATIVE, CENTRAL),
}
NESTED = r"[^(),]|\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)"  # A sign, or a whole bracket.
CALL = re.compile(
    rf"\b(?P<law>\w+)_(?P<kind>sf|cdf|isf|ppf)\((?P<first>(?:{NESTED})*)(?:,(?:{NESTED})*)*\)"
)
SYMMETRIC = ("t", "norm")


def senses_in(label: str) -> Sequence[Sense]:
    """What a row's label allows its levels to be. Most labels allow anything."""
    for pattern, senses in LABELS.items():
        if re.search(pattern, label, re.I):
            return senses
    return SENSES


def names_a_sense(label: str) -> bool:
    return senses_in(label) != SENSES


def _holds(equation: str, name: str, level: Fraction) -> bool:
    """Whether an equation of plain arithmetic in one name holds at this value of it."""
    filled = re.sub(rf"\b{re.escape(name)}\b", f"({level})", equation)
    if not re.fullmatch(r"[\d\s.+\-*/()]+=+[\d\s.+\-*/()]+", filled) or "**" in filled:
        return False
    try:
        left, right = (parse.expression(side) for side in re.split("=+", filled))
    except InputError:
        return False
    return bool(sp.simplify(left - right) == 0)


def _is_positive(text: str, unknown: str) -> bool:
    """Whether a statistic such as `r*sqrt(df/(1 - r^2))` has the sign of the unknown."""
    values = {name: "1/2" if name == unknown else "10" for name in NAME.findall(text)}
    try:
        return unknown in values and bool(Recipe("", values).closed(text).is_positive)
    except InputError:
        return False


def _equation(recipe: Recipe, name: str, tail: Fraction) -> str:
    """What the formula says of `name`, if the value cuts off this upper tail.

    A function of a quantile counts only for a symmetric law: the upper tail of F or of beta is
    both tails of a root of it.
    """
    text = str(recipe.formula).strip()
    calls = list(CALL.finditer(text))
    if len({"".join(call[0].split()) for call in calls}) != 1:
        return ""
    call = calls[0]
    own = tail if call["kind"] in ("sf", "isf") else 1 - tail
    is_symmetric = call["law"] in SYMMETRIC
    if call["kind"] in ("isf", "ppf"):
        is_within = is_symmetric and name not in NAME.findall(CALL.sub("", text))
        is_upper = is_within and not text.startswith("-") and not recipe.solve
        return f"{call['first']} = {own}" if is_upper or call[0] == text else ""
    is_bare = call["first"].strip() == recipe.solve
    if is_bare or (is_symmetric and _is_positive(call["first"], recipe.solve)):
        return CALL.sub(f"({own})", text)
    return ""


def sense_of(recipe: Recipe, name: str) -> Sense | None:
    """What `name` is in `t_sf(c, df) = name/2`, `t_isf(name, df)` and the like."""
    tails = Fraction(1, 7), Fraction(1, 11)
    for sense in SENSES:
        if all(_holds(_equation(recipe, name, tail), name, sense.of(tail)) for tail in tails):
            return sense
    return None


def explanations(rows: Sequence[Sequence[Fraction]], labels: Sequence[str]) -> list[list[Sense]]:
    """Each way to give the rows senses under which they all state the same upper tails."""
    found = []
    for first in senses_in(labels[0]):
        tails = [first.tail(level) for level in rows[0]]
        if not all(0 < tail <= Fraction(1, 2) for tail in tails):
            continue
        senses = [
            next((s for s in senses_in(label) if list(map(s.of, tails)) == list(row)), None)
            for row, label in zip(rows, labels, strict=True)
        ]
        if None not in senses:
            found.append([sense for sense in senses if sense])
    return found


def converted(level: Fraction, stated: Sense, wanted: Sense) -> str:
    value = wanted.of(stated.tail(level))
    text = format(Decimal(value.numerator) / value.denominator, "f")
    return text if Fraction(text) == value else str(value)
