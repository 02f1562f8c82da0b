"""The values that the numbers of a grid's header give to the name that is read across."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.inference.models.names import fold
from conecheck.numerics.inputs import parse
from conecheck.reading import notation
from conecheck.reading.numbers import evidence
from conecheck.reading.rows import Row
from conecheck.reading.sheets import Sheet
from conecheck.reading.tables import levels, ranges
from conecheck.reading.tables.levels import CUMULATIVE, ONE_SIDED, TWO_SIDED, Sense
from conecheck.reading.tables.parameters import Parameters
from conecheck.reading.tables.sections import Section, headings, label_of

SYMMETRIC = ("t", "z", "u")  # Tables give only the positive points of these.


@dataclass(frozen=True)
class Head:
    """A row of a header with its numbers, by column.

    `title` is its label or else the line of text over it. `name` is the parameter in `k = 2`, and
    `symbol` the letter in `t.95`.
    """

    row: Row
    label: str
    title: str
    name: str
    symbol: str
    values: dict[int, str]

    @property
    def fractions(self) -> list[Fraction]:
        return [parse.number(value) or Fraction(0) for value in self.values.values()]

    def __str__(self) -> str:
        first = next(iter(self.values.values()))
        return f"row {self.row.number} ({shorten(self.title or first, 45)!r})"


def plain_numbers(sheet: Sheet, texts: Sequence[str], where: str) -> list[str]:
    marks = evidence(texts)
    return [notation.infinity(x) or sheet.number(x, marks, where) or x for x in texts]


def title(row: Row, section: Section, label: str) -> str:
    """What says how a row states its levels: its label, or else the line of text over it."""
    if levels.names_a_sense(label):
        return label
    above = [other for other in section.texts + section.heads if other.number < row.number]
    nearest = max(above, key=lambda other: other.number, default=None)
    if nearest is None or nearest in section.heads or {"and", "or"} & set(nearest.cells):
        return label
    text = " ".join(dict.fromkeys(filter(None, nearest.cells)))
    return text if levels.names_a_sense(text) and " and " not in text else label


def read(sheet: Sheet, section: Section, written: Section, parameters: Parameters) -> list[Head]:
    """`written` is the section before its cells were placed. A row that is merged counts once."""
    found: list[Head] = []
    for row, as_written in zip(section.heads, written.heads, strict=True):
        numbers, label = headings(row, parameters), label_of(row, parameters)
        texts = [heading.number for heading in numbers.values()]
        values = plain_numbers(sheet, texts, f"{sheet.name}, row {row.number}")
        first = next(iter(numbers.values()))
        cells = [row.cells[c] for c in numbers]
        ranges.check(sheet, f"{sheet.name}, row {row.number}", cells, parameters.across)
        name = parameters.name_in(first.name) if first.name else None
        head = Head(
            row,
            label,
            title(as_written, written, label),
            name or "",
            first.symbol,
            dict(zip(numbers, values, strict=True)),
        )
        if all(head.values != other.values for other in found):
            found.append(head)
    return found


def _asked_for(sheet: Sheet, heads: Sequence[Head], wanted: str) -> Head:
    for head in heads:
        if wanted == str(head.row.number) or fold(wanted) == fold(head.label):
            return head
    titled = [head for head in heads if fold(wanted) in fold(head.title)]
    if len(titled) == 1 and not wanted.isdigit():
        return titled[0]
    raise InputError(
        f"--header-row {shorten(wanted)} is not in the header of {sheet.name}, which has "
        + " and ".join(map(str, heads))
    )


class Chooser:
    """It picks one row of each header, and says which."""

    def __init__(self, sheet: Sheet, parameters: Parameters) -> None:
        self.sheet, self.parameters, self.across = sheet, parameters, parameters.across
        self.wanted = levels.sense_of(parameters.recipe, self.across)
        self.position: int | None = None  # Of the row that the user chose, in the first header.

    def choose(self, heads: Sequence[Head]) -> tuple[Head, dict[int, str]]:
        """The row, and the value that it gives in each column."""
        if asked := self.parameters.settings.get("header_row"):
            if self.position is None or self.position >= len(heads):
                self.position = heads.index(_asked_for(self.sheet, heads, asked))
            head = heads[self.position]
            self._say(f"{self.across} is taken from {head}, as --header-row asks")
            return head, head.values
        if len(heads) == 1:
            return heads[0], self._from_one(heads[0])
        return self._from_several(heads)

    def _say(self, text: str) -> None:
        self.sheet.notes.append(f"{self.sheet.name}: {text}")

    def _converted(self, head: Head, stated: Sense, wanted: Sense) -> dict[int, str]:
        values = [levels.converted(level, stated, wanted) for level in head.fractions]
        self._say(
            f"{head} is taken to give the {stated.name}, and the formula's {self.across} is the "
            f"{wanted.name}; so {next(iter(head.values.values()))} is read as {self.across} = "
            f"{values[0]}. --header-row {head.row.number} takes the numbers as they stand"
        )
        return dict(zip(head.values, values, strict=True))

    def _from_one(self, head: Head) -> dict[int, str]:
        is_high = all(Fraction(1, 2) <= level < 1 for level in head.fractions)
        is_low = all(0 < level <= Fraction(1, 2) for level in head.fractions)
        if head.symbol.lower() in SYMMETRIC and self.wanted and (is_high or is_low):
            stated = ONE_SIDED if is_low else CUMULATIVE
            # In a table of two-sided points, t.05 is written for the two tails together.
            if stated != self.wanted and self.wanted in (ONE_SIDED, CUMULATIVE):
                return self._converted(head, stated, self.wanted)
        if head.symbol:
            c, value = next(iter(head.values.items()))
            self._say(f"the heading {head.row.cells[c]!r} is read as {self.across} = {value}")
        if self.wanted and self.wanted not in levels.senses_in(head.title):
            self._say(
                f"the header says {shorten(head.title)!r}, but the formula's {self.across} is the "
                f"{self.wanted.name}; its numbers are taken as they stand"
            )
        elif is_high and self.wanted in (ONE_SIDED, TWO_SIDED) and self._is_symmetric():
            self._say(
                f"the headings are all above 1/2, as confidence levels are, but the formula's "
                f"{self.across} is the {self.wanted.name}; they are taken as they stand"
            )
        return head.values

    def _is_symmetric(self) -> bool:
        return bool(re.search(r"\b(t|norm)_", str(self.parameters.recipe.formula)))

    def _from_several(self, heads: Sequence[Head]) -> tuple[Head, dict[int, str]]:
        named = [x for x in heads if self.across in (x.name, self.parameters.name_in(x.label))]
        ways = levels.explanations([x.fractions for x in heads], [x.title for x in heads])
        if self.wanted and len(ways) == 1:
            senses = ways[0]
            head = heads[senses.index(self.wanted)] if self.wanted in senses else None
            if head and named in ([], [head]):
                self._say(
                    f"of the {len(heads)} rows of the header, {head} gives the {self.wanted.name}, "
                    f"which the formula's {self.across} is; --header-row chooses another"
                )
                return head, head.values
            if not head and not named:
                return heads[0], self._converted(heads[0], senses[0], self.wanted)
        elif len(named) == 1:
            self._say(
                f"of the {len(heads)} rows of the header, {named[0]} names {self.across} and is "
                "taken; --header-row chooses another"
            )
            return named[0], named[0].values
        raise InputError(
            f"{self.sheet.name}: the values of {self.across} may be those in "
            f"{' or '.join(map(str, heads))}; say which with --header-row N"
        )
