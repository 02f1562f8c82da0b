"""The rows of a grid, sorted into headers, the bodies under them, and text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.inference.models.names import fold, means_missing
from conecheck.numerics.inputs import parse
from conecheck.reading import lines, notation, sheets
from conecheck.reading.notation import Heading
from conecheck.reading.rows import Row
from conecheck.reading.sheets import Sheet
from conecheck.reading.tables import captions, levels
from conecheck.reading.tables.panels import DITTO
from conecheck.reading.tables.parameters import Parameters, meant
from conecheck.verify.audit.cells import NAME

PROSE = re.compile(r"(table|page|appendix|sources?|notes?)\b", re.I)
NUMBERED = re.compile(r"([^\W\d]+) ?(\d+)")  # As in k2.
NORMAL = re.compile(r"z\*?|normal|large", re.I)  # What tables of t call their last row.


@dataclass
class Section:
    """`heads` are the rows of the header that hold numbers, and `texts` the rest of it."""

    texts: list[Row] = field(default_factory=list)
    heads: list[Row] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)


def corner_parts(cell: str) -> list[str]:
    """The names in a corner such as `df\\alpha`: first that of the rows, then of the columns."""
    cell = re.sub(r"\\(?:text)?backslash", "/", cell).replace("$", "").replace("\\\\", "/")
    parts = re.split(r"[\\/|╲⧵＼∖↓→]", cell)
    return [part.strip() for part in parts if part.strip()]


def headings(row: Row, parameters: Parameters) -> dict[int, Heading]:
    """The numbers in a row, by column."""
    found = {}
    for c, cell in enumerate(row.cells):
        if cell[:1].isalpha() and parameters.name_in(cell):
            continue
        if heading := notation.heading(cell):
            found[c] = heading
        elif (numbered := NUMBERED.fullmatch(cell)) and meant(numbered[1], [parameters.across]):
            found[c] = Heading(numbered[2], numbered[1])
    return found


def label_of(row: Row, parameters: Parameters) -> str:
    """The text before a row's first number."""
    first = min(headings(row, parameters), default=len(row.cells))
    return " ".join(dict.fromkeys(filter(None, row.cells[:first])))


def fractions(row: Row, parameters: Parameters) -> list[Fraction]:
    texts = (x.number.replace(",", ".") for x in headings(row, parameters).values())
    return [parse.number(parse.tidy(text).replace(" ", "")) or Fraction(0) for text in texts]


def repeats(values: Sequence[str]) -> list[range]:
    """The stretches of a header's values, each of which ends before a value comes again."""
    starts = [0]
    seen: set[str] = set()
    for at, value in enumerate(values):
        if value in seen:
            starts.append(at)
            seen.clear()
        seen.add(value)
    return list(map(range, starts, [*starts[1:], len(values)]))


def _is_indented(row: Row, other: Row) -> bool:
    """Whether a row's first cell stands in a later column of the other."""
    if not row.spans or len(other.spans) < 2:
        return False
    left, right = row.spans[0]
    return left > other.spans[0][1] and right > other.spans[1][0]


class _Sorter:
    def __init__(self, sheet: Sheet, parameters: Parameters) -> None:
        self.sheet, self.parameters = sheet, parameters
        self.is_spaced = sheet.delimiter == " "
        across = [parameters.across] if parameters.across else parameters.open[:1]
        self.needs_stubs = bool(parameters.down or set(parameters.open) - set(across))
        self.sections = [Section()]
        self.labels: set[str] = set()  # Those of the heads so far.

    def add(self, row: Row, following: Row | None) -> None:
        if self._is_text(row):
            if self.sections[-1].rows:
                self.sections.append(Section())
            self.sections[-1].texts.append(row)
        elif self._is_head(row, following):
            if self.sections[-1].rows:
                self.sections.append(Section())
            self.sections[-1].heads.append(row)
            self.labels.add(fold(label_of(row, self.parameters)))
        else:
            self.sections[-1].rows.append(row)

    @property
    def _heads(self) -> list[Row]:
        """Those that are in force."""
        return next((s.heads for s in reversed(self.sections) if s.heads), [])

    def _is_text(self, row: Row) -> bool:
        cells = [cell for cell in row.cells if cell]
        numbers = headings(row, self.parameters)
        if row.is_comment or all(self._sets_another_name(x) for x in numbers.values()):
            return bool(numbers) or not self._is_row_of_blanks(row)
        if len(numbers) == 1 and self._is_a_level(" ".join(dict.fromkeys(cells))):
            return True
        if not self._heads and len(cells) == 1:
            return row.cells[0].isdigit()  # The number of a page.
        label = label_of(row, self.parameters)
        ends_well = max(numbers) == len(row.cells) - 1 or cells[0] == cells[-1]
        if ends_well and self._is_title(row, label):
            return False
        if not label:
            figures = sum(map(means_missing, cells)) + len(numbers)
            return self.is_spaced and len(cells) > 2 and 2 * figures < len(cells)
        if PROSE.match(label) and (self.is_spaced or len(numbers) < 2 or ":" in label):
            return True
        if self.is_spaced:
            if self._heads and self.needs_stubs and sheets.is_note([label]):
                return not any(re.search(r"[.,·]\d", x.number) for x in numbers.values())
            return not lines.is_numeric(row) and len(cells) > 2
        return self.needs_stubs and sheets.is_note([label]) and len(numbers) < 2

    def _is_a_level(self, text: str) -> bool:
        """Whether a line says just `5% points`. A bare `5%` may be a heading, or a row's label."""
        if not captions.LEVEL_ALONE.fullmatch(text):
            return False
        if not notation.is_figure(text):
            return True
        words = [cell for head in self._heads for cell in head.cells]
        is_taken = "alpha" in (self.parameters.across, *map(self.parameters.name_in, words))
        return "alpha" in self.parameters.known and len(self.parameters.open) > 2 and not is_taken

    def _sets_another_name(self, heading: Heading) -> bool:
        if not heading.name or not self.parameters.across:
            return False
        name = self.parameters.name_in(heading.name)
        name = name or self.parameters.name_in(heading.name.split()[-1])  # As in F for α = 0.05.
        return name is not None and name != self.parameters.across

    def _is_row_of_blanks(self, row: Row) -> bool:
        """A row such as `[1,2], -, -` has no number, and yet belongs to the body."""
        if not self._heads or row.is_comment or sheets.is_note(row.cells):
            return False
        return self._is_stub(row.cells[0]) and not NORMAL.fullmatch(row.cells[0])

    def _is_title(self, row: Row, label: str) -> bool:
        """Whether a label says what the numbers beside it are, as `one-sided` and `df` do."""
        if not label:
            return False
        if levels.names_a_sense(label):
            return all(0 <= level <= 1 for level in fractions(row, self.parameters))
        names = [*self.parameters.open, *self.parameters.optional]
        parts = [label, *corner_parts(label), *row.cells[: min(headings(row, self.parameters))]]
        return fold(label) in self.labels or any(meant(part, names) for part in parts)

    def _is_stub(self, cell: str) -> bool:
        """Whether a cell can be a row's value of a parameter."""
        if cell in DITTO:
            return bool(cell)
        if notation.heading(cell) or re.match(r"[-+−(\[{.]*\d", cell):
            return True
        names = NAME.findall(cell)
        settled = {*self.parameters.defined, *parse.CONSTANTS}
        is_expression = bool(names or re.match(r"\w+\(\d", cell)) and set(names) <= settled
        return is_expression or bool(NORMAL.fullmatch(cell) and self.sections[-1].rows)

    def _restates_the_header(self, row: Row) -> bool:
        own = fractions(row, self.parameters)
        for other in (fractions(head, self.parameters) for head in self._heads):
            if own == other or levels.explanations([own, other], ["", ""]):
                return True
        return False

    def _stubs(self, row: Row, following: Row | None) -> Sequence[str]:
        """The cells that stand to the left of the header's numbers."""
        if not self.is_spaced:
            first = min(min(headings(head, self.parameters)) for head in self._heads)
            if first or not following or len(row.cells) >= len(following.cells):
                return row.cells[: max(first, 1 if self.needs_stubs else 0)]
        if not notation.heading(row.cells[0]):
            count = max(len(headings(head, self.parameters)) for head in self._heads)
            return row.cells[: max(len(row.cells) - count, 1)]
        neighbours = [*self.sections[-1].rows[-1:], *filter(None, [following])]
        wider = [other for other in neighbours if len(row.cells) < len(other.cells)]
        if wider and self._is_like_a_head(row, following):
            return []
        count = max(len(headings(head, self.parameters)) for head in self._heads)
        if len(row.cells) == count and any(_is_indented(row, other) for other in wider):
            return []
        return row.cells[:1]

    def _is_like_a_head(self, row: Row, following: Row | None) -> bool:
        """Whether a row with no label is a header, and not a row that shares the label above."""
        if self._restates_the_header(row):
            return True
        section = self.sections[-1]
        if section.heads and not section.rows:
            return len(repeats(row.cells)) > 1 and len(set(row.cells)) > 1
        # Under a blank corner, a table that is wrapped starts its labels afresh.
        starts = {s.rows[0].cells[0] for s in self.sections if s.rows}
        has_blank_corner = "" in self.labels
        return has_blank_corner and following is not None and following.cells[0] in starts

    def _is_head(self, row: Row, following: Row | None) -> bool:
        if not self._heads:
            return True
        if not headings(row, self.parameters):
            return False
        section, label = self.sections[-1], label_of(row, self.parameters)
        in_header = bool(section.heads) and not section.rows
        stubs = [cell for cell in self._stubs(row, following) if cell]
        if self._is_title(row, label) and (
            self.is_spaced or not any(map(notation.is_figure, stubs))
        ):
            return True
        if any(map(self._is_stub, stubs)):
            return False
        if stubs:
            return self._restates_the_header(row) or (in_header and self.needs_stubs)
        return (in_header and self.needs_stubs) or self._is_like_a_head(row, following)


def _check_first_head(sheet: Sheet, section: Section, parameters: Parameters) -> None:
    """Under headings that cannot be read, the first row of the body would pass for a header."""
    if not section.heads or not section.texts or not notation.is_figure(section.heads[0].cells[0]):
        return
    head, text = section.heads[0], section.texts[-1]
    is_full = all(len(row.cells) <= len(head.cells) for row in section.rows)
    if is_full and text.number < head.number and len(text.cells) == len(head.cells) > 1:
        raise InputError(
            f"{sheet.where(text.number, str(len(text.cells)))}: {shorten(text.cells[-1])!r} is not "
            f"a value of {parameters.across}, and the header has no values of it"
        )


def _merged(sections: list[Section]) -> list[Section]:
    """The header again, with nothing else, only interrupts a body."""
    merged = sections[:1]
    for section in sections[1:]:
        is_again = [x.cells for x in section.heads] == [x.cells for x in merged[-1].heads]
        labels = {row.cells[0] for row in merged[-1].rows}
        only_comments = all(
            x.is_comment and not re.search(r"\d", x.cells[0]) for x in section.texts
        )
        is_afresh = bool(section.heads) and section.rows[0].cells[0] in labels - {""}
        if (is_again or not section.heads) and only_comments and not is_afresh:
            merged[-1].rows += section.rows
        else:
            merged.append(section)
    return merged


def _sorted(sheet: Sheet, rows: list[Row], parameters: Parameters) -> list[Section]:
    sorter = _Sorter(sheet, parameters)
    following: list[Row | None] = [None]
    for row in reversed(rows):
        following.append(row if len(headings(row, parameters)) > 1 else following[-1])
    for row, below in zip(rows, reversed(following[:-1]), strict=True):
        sorter.add(row, below)
    return sorter.sections


def first(sheet: Sheet, rows: list[Row], parameters: Parameters) -> Section:
    """The first section, which may lack a header or a body."""
    return _sorted(sheet, rows, parameters)[0]


def sort(sheet: Sheet, rows: list[Row], parameters: Parameters) -> list[Section]:
    """The sections that have a body. One with no heads goes on under those before it."""
    every = _sorted(sheet, rows, parameters)
    _check_first_head(sheet, every[0], parameters)
    *sections, last = every
    if last.rows:
        return _merged([*sections, last])
    if not sections and not last.heads:
        raise InputError(f"the header of {sheet.name} has no values of {parameters.across}")
    if not sections:
        raise InputError(f"{sheet.name} has no printed values")
    for row in sorted(last.texts + last.heads, key=lambda row: row.number):
        if not row.is_comment or re.search(r"\d[.,]\d", row.cells[0]):
            kind = "part of the header" if row in last.heads else "a note"
            sheet.notes.append(f"{sheet.name}, row {row.number}: taken as {kind}, and skipped")
    return _merged(sections)
