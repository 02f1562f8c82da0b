"""Which parameter the columns of a grid give, where no option says."""

import re
from collections.abc import Iterator
from dataclasses import replace

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.reading import notation, sheets
from conecheck.reading.rows import Row
from conecheck.reading.sheets import Sheet
from conecheck.reading.tables import (
    captions,
    headers,
    levels,
    lists,
    odd_headers,
    sections,
    spanners,
    sums,
)
from conecheck.reading.tables.parameters import Parameters
from conecheck.reading.tables.sections import Section, headings, label_of

SIGNIFICANCE = re.compile(
    r"levels? of significance|significance levels?|\w+.tail probability", re.I
)
Clue = tuple[str, str]  # A parameter, and the text that shows it to be that of the columns.


def _without_statements(rows: list[Row], parameters: Parameters) -> list[Row]:
    """A line such as `F for α = 0.05` is a header only over rows of its own width."""
    kept = []
    for at, row in enumerate(rows):
        names = [heading.name for heading in headings(row, parameters).values()]
        is_statement = bool(names) and all(names) and len(set(names)) == len(names)
        below = rows[at + 1 : at + 3]
        fits = all(len(x.cells) == len(row.cells) and notation.is_figure(x.cells[0]) for x in below)
        if is_statement and not fits:
            row = Row(row.number, (f"# {' '.join(row.cells)}",))
        kept.append(row)
    return kept


class _Top:
    """The first header of a grid, with the text around it."""

    def __init__(self, sheet: Sheet, section: Section, parameters: Parameters) -> None:
        self.section, self.parameters = section, parameters
        counts = [len(headings(row, parameters)) for row in section.heads]
        self.heads = [x for x, n in zip(section.heads, counts, strict=True) if n == max(counts)]
        self.texts = spanners.parted(section, sheet.delimiter == " ", parameters)
        self.free = [name for name in parameters.open if name not in parameters.down]
        texts = [sheet.caption, *(" ".join(row.cells) for row in section.texts)]
        self.stated = set(captions.stated(texts, parameters))
        for row in section.heads:
            if row not in self.heads:
                names = (parameters.name_in(x.name) for x in headings(row, parameters).values())
                self.stated.update(filter(None, names))

    def _names(self, cells: tuple[str, ...]) -> list[str]:
        """Those in the cells over the labels, from left to right."""
        parts = [part for cell in cells for part in sections.corner_parts(cell)]
        names = map(self.parameters.name_in, [*parts, " ".join(cells)])
        return list(dict.fromkeys(name for name in names if name in self.parameters.open))

    def _corner(self, head: Row) -> tuple[str, ...]:
        return head.cells[: min(headings(head, self.parameters))]

    def _in_headings(self) -> Iterator[Clue]:
        """As in `k = 2`."""
        for head in reversed(self.heads):
            for c, heading in headings(head, self.parameters).items():
                yield self.parameters.name_in(heading.name) or "", head.cells[c]

    def _by_arrows(self) -> Iterator[Clue]:
        for row in (*self.heads, *(row for row, _ in self.texts)):
            for name in re.findall(r"([^\s\\/|↓]+) ?→", " ".join(row.cells)):
                yield self.parameters.name_in(name) or "", f"{name} →"

    def _over_the_values(self) -> Iterator[Clue]:
        head = self.heads[-1]
        for row, text in reversed(self.texts):
            name = self.parameters.name_in(text)
            if name and row.number < head.number and [name] != self._names(self._corner(head)):
                yield name, text

    def _over_the_corner(self) -> Iterator[Clue]:
        """A row's label is its own if the labels below have a heading on a later line."""
        head = self.heads[-1]
        own = self._names(self._corner(head))
        for row, _ in self.texts:
            later = self._names(row.cells)
            if row.number > head.number and len(own) == 1 and later and own[0] not in later:
                yield own[0], label_of(head, self.parameters)

    def _as_levels(self) -> Iterator[Clue]:
        """The words for tails over one row of numbers may be just the table's caption."""
        recipe = self.parameters.recipe
        level = next((name for name in self.free if levels.sense_of(recipe, name)), "alpha")
        for head in self.heads:
            label = label_of(head, self.parameters)
            title = headers.title(head, self.section, label) if len(self.heads) > 1 else label
            said = [title] if levels.names_a_sense(title) else []
            if level not in (*self.stated, *self._names(self._corner(head))):
                said += [text for _, text in self.texts if SIGNIFICANCE.fullmatch(text)]
                symbols = {c: x.symbol for c, x in headings(head, self.parameters).items()}
                said += [head.cells[c] for c in symbols if symbols[c] in headers.SYMMETRIC]
            if said and all(0 < x < 1 for x in sections.fractions(head, self.parameters)):
                yield level, said[0]

    def _by_the_corner(self) -> Iterator[Clue]:
        """The one name that the labels and the captions leave, or the last in `df\\k`."""
        corner = self._corner(self.heads[0])
        named = self._names(corner)
        if not named:
            others = [*map(self._corner, self.heads[1:])]
            others += [x.cells for x, text in self.texts if text or x.number > self.heads[0].number]
            named = [name for cells in others for name in self._names(cells)]
        if len(named) > 1 and any(re.search(r"[\\/|╲⧵＼∖]", cell) for cell in corner):
            yield named[-1], " ".join(corner)
        left = [name for name in self.free if name not in named]
        if len(left) > 1 and (named or self.parameters.down):
            left = [name for name in left if name not in self.stated]
        for names in (left, self.free, self.parameters.open):
            if len(names) == 1:
                yield names[0], ""

    def clue(self) -> Clue | None:
        """The first of the clues, from the plainest to the weakest."""
        names = self.parameters.open if len(self.parameters.open) == 1 else self.free
        kinds = self._in_headings, self._by_arrows, self._over_the_values, self._over_the_corner
        clues = (x for kind in (*kinds, self._as_levels, self._by_the_corner) for x in kind())
        return next((clue for clue in clues if clue[0] in names), None)


def _is_grid(section: Section, parameters: Parameters) -> bool:
    """In a list, the first row of numbers is like the next."""
    if not section.rows:
        return False
    head, width = section.heads[0], max(len(row.cells) for row in section.rows)
    return 0 not in headings(head, parameters) or len(head.cells) < width


def _check_blank_corner(sheet: Sheet, section: Section) -> None:
    """A formula's only parameter may be that of the rows, unless the columns add to them."""
    head, label = section.heads[0], section.rows[0].cells[0]
    if (
        sheets.are_numbers(head.cells)
        and head.cells[0]
        and not sums.increments([label], list(head.cells))
    ):
        raise InputError(
            f"{sheet.name}, row {head.number}: the header has fewer cells than the rows under "
            "it; for a grid with a blank corner, use --across NAME"
        )


def infer(sheet: Sheet, rows: list[Row], parameters: Parameters) -> str:
    scratch = replace(sheet, rows=[], notes=[])
    rows = odd_headers.with_header_on_top(scratch, rows, parameters)[: sheets.HEADER_WITHIN]
    section = sections.first(sheet, _without_statements(rows, parameters), parameters)
    if not _is_grid(section, parameters):
        texts = [row for row in section.texts if not row.is_comment]
        header = texts[-1] if texts else lists.likely_header(sheet, rows, parameters.known)
        raise lists.no_column_printed(sheet, header)
    top = _Top(sheet, section, parameters)
    if not (clue := top.clue()):
        names = [name for name in top.free if name not in top.stated] or top.free
        raise InputError(
            f"{sheet.name}, row {top.heads[0].number}: the header does not say which parameter the "
            f"columns give ({', '.join(names) or 'none is left'}); name it with --across NAME or, "
            "in a list, name the column of values with --printed HEADING"
        )
    name, text = clue
    if not text and len(parameters.open) == 1:
        _check_blank_corner(sheet, section)
    why = f", as '{shorten(text, 45)}' shows" if text else ""
    sheet.notes.append(
        f"{sheet.name}: the columns are taken to give {name}{why}; --across names another"
    )
    return name
