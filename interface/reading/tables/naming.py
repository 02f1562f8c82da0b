"""Which parameter each row of a header gives, and each column of labels."""

from dataclasses import replace

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.inference.models.names import fold
from conecheck.numerics.inputs import parse
from conecheck.reading.directives import PER_CELL
from conecheck.reading.numbers import evidence, is_numeral
from conecheck.reading.rows import Row
from conecheck.reading.tables import (
    captions,
    headers,
    levels,
    sections,
    sides,
    spacing,
    stubs,
    sums,
)
from conecheck.reading.tables.headers import Chooser, Head
from conecheck.reading.tables.panels import DITTO, Column, Panel
from conecheck.reading.tables.parameters import meant
from conecheck.reading.tables.sections import Section


class Grid:
    """One section of a grid. `stated` has what the text above it says of parameters."""

    def __init__(
        self, chooser: Chooser, written: Section, stated: dict[str, list[str]], caption: str
    ) -> None:
        self.sheet, self.parameters = chooser.sheet, chooser.parameters
        self.across, self.caption = self.parameters.across, caption
        self.section = spacing.placed(self.sheet, written, self.parameters)
        self.rows, self.texts = self.section.rows, written.texts
        self.heads = headers.read(self.sheet, self.section, written, self.parameters)
        self.finest = max(reversed(self.heads), key=lambda head: len(head.values))
        self.places = self._value_places()
        self.layers: dict[str, dict[int, str]] = {}  # The value of each name in each column.
        rest = self._take_named_heads()
        blanks = ("",) * (len(self.rows[0].cells) - len(self.finest.row.cells))
        self.header = Row(self.finest.row.number, self.finest.row.cells + blanks)
        self.sides = sides.split(self.sheet, self.header, self.rows, self.places, self.parameters)
        self.corners = {c: self._corner(c, rest) for c in self.sides[0].labels}
        self.names = stubs.named(self.corners, self.parameters)
        self._take_captions(stated)
        rest = self._take_spanner(rest)
        finest = [head for head in rest if len(head.values) == max(len(x.values) for x in rest)]
        self.head, values = chooser.choose(finest)
        self.layers[self.across] = self._spread(values, f"row {self.head.row.number}")
        for head in rest:
            if head not in finest:
                self._say(f"{head} is part of the header, and was skipped")
        self._infer_stub()
        self.addend = self._addend()

    def _say(self, text: str) -> None:
        self.sheet.notes.append(f"{self.sheet.name}: {text}")

    def _value_places(self) -> list[int]:
        """The columns of printed values. With --down, a number in the corner heads none."""
        places = list(self.finest.values)
        if places[0] == 0 and self.parameters.down:
            self._say(f"the number in the corner, {self.finest.values[0]}, was skipped")
            for head in self.heads:
                head.values.pop(0, None)
            places = places[1:]
        if not places:
            raise InputError(f"the header of {self.sheet.name} has no values of {self.across}")
        return places

    def _left(self) -> list[str]:
        """The names that nothing gives a value yet."""
        given = {self.across, *self.layers, *self.names.values()}
        return [name for name in self.parameters.open if name not in given]

    def _unnamed(self) -> list[int]:
        """The columns of labels that could give a parameter, and have none yet."""
        return [
            c
            for c, cells in self.corners.items()
            if c not in self.names
            and stubs.may_be_a_parameter(self.rows, c, "".join(cells), len(self.corners) > 1)
        ]

    def _spread(self, values: dict[int, str], source: str) -> dict[int, str]:
        """A value for each column, from those that stand over groups of columns."""
        if list(values) == self.places:
            return values
        groups = sections.repeats([self.finest.values[c] for c in self.places])
        if len(values) == 1:
            return dict.fromkeys(self.places, *values.values())
        if len(values) == len(groups):
            pairs = zip(groups, values.values(), strict=True)
            return {self.places[at]: value for group, value in pairs for at in group}
        if self.sheet.delimiter != " " and min(values) == self.places[0]:
            return {c: values[max(at for at in values if at <= c)] for c in self.places}
        raise InputError(
            f"{self.sheet.name}: cannot tell which columns the values in {source} stand over"
        )

    def _take_named_heads(self) -> list[Head]:
        """Use each row of the header that names another parameter. The result is the rest."""
        rest = list(self.heads)
        for head in self.heads:
            name = head.name
            others = [other for other in self.heads if other is not head]
            # A label is the row's own, and not the corner, if the rows under it have theirs.
            below = [other for other in others if other.row.number > head.row.number]
            if not name and below and all(x.label not in ("", head.label) for x in below):
                name = self.parameters.name_in(head.label) or ""
            is_needed = name in (*self.parameters.open, *self.parameters.optional)
            if is_needed and name != self.across and len(rest) > 1:
                self.layers[name] = self._spread(head.values, f"row {head.row.number}")
                self._say(f"{head} gives {name}")
                rest.remove(head)
        return rest

    def _take_spanner(self, heads: list[Head]) -> list[Head]:
        """Of two rows, one gives a name that is left over when the labels have theirs."""
        left, unnamed = self._left(), self._unnamed()
        if len(heads) != 2 or len(left) != 1 or unnamed:
            return heads
        named = [x for x in heads if self.across in (x.name, self.parameters.name_in(x.label))]
        own = named[0] if named else heads[-1]
        (other,) = (head for head in heads if head is not own)
        labelled = [self.parameters.name_in(head.label) for head in (own, other)]
        is_corner = labelled[1] in self.names.values() and not self.parameters.down
        if labelled[0] == self.across and is_corner and other is heads[-1]:
            raise InputError(
                f"{self.sheet.name}, row {other.row.number}: {labelled[1]} may name this row of "
                "the header, or the labels under it; say what the labels are with --down NAME"
            )
        self.layers[left[0]] = self._spread(other.values, f"row {other.row.number}")
        self._say(f"{other} is taken to give {left[0]}, and {own} to give {self.across}")
        return [own]

    def _take_captions(self, stated: dict[str, list[str]]) -> None:
        wanted = [*self._left(), *self.parameters.optional]
        names = [name for name in wanted if name in stated and name not in self.names.values()]
        if self._left() and len(set(self._left()) - set(names)) < len(self._unnamed()):
            return  # The text gives an example of a row, and not a value for all.
        for name in names:
            values = headers.plain_numbers(self.sheet, stated[name], self.sheet.name)
            groups = dict(enumerate(values, -len(values)))
            self.layers[name] = self._spread(groups, f"the text above row {self.rows[0].number}")
            self._say(
                f"from row {self.rows[0].number} on, {name} = {' and '.join(values)}, "
                "as the text above says"
            )

    def _corner(self, c: int, heads: list[Head]) -> list[str]:
        """What stands over a column of labels, from the bottom up."""
        top = self.section.heads[0].number
        above = [row for row in self.section.texts if row.number < top][-2:]
        within = [row for row in self.section.texts if row.number > top]
        rows = sorted([*above, *within, *(x.row for x in heads)], key=lambda row: -row.number)
        found = []
        for row in rows:
            cell = row.cells[c] if c < len(row.cells) and not row.is_comment else ""
            if cell and (row not in above or self.parameters.name_in(cell) or len(row.cells) > 1):
                found.append(cell)
        return found

    def _infer_stub(self) -> None:
        """A column of labels gives the one name that is left."""
        left, unnamed = self._left(), self._unnamed()
        if not left and not self.names:
            left = [name for name in self.parameters.optional if name not in self.layers]
            left = [name for name in left if name != self.across]
        if len(left) == 1 and len(unnamed) == 1:
            corner = " ".join(self.corners[unnamed[0]])
            stubs.check_inferred(self.sheet, corner, left[0], self.parameters)
            self.names[unnamed[0]] = left[0]
        elif self._left() and (unnamed or self.places[0] == 0):
            raise InputError(
                f"{self.sheet.name} has no column for {', '.join(left)}; name the parameter of the "
                f"rows with --down NAME, that of the columns (now {self.across}) with --across "
                "NAME, and fix any other with --set NAME=VALUE"
            )

    def _labels(self, c: int) -> list[str]:
        cells = [row.cells[c] for row in self.rows if row.cells[c] not in DITTO]
        marks = evidence(cells) or self.sheet.style.seen
        where = f"{self.sheet.name}, column {c + 1}"
        return [self.sheet.number(cell, marks, where) or cell for cell in cells]

    def _addend(self) -> str:
        """The name of the labels that the columns add to, as in the normal table."""
        if len(self.corners) != 1:
            return ""
        ((c, corner),) = self.corners.items()
        values = self.layers[self.across]
        steps = sums.increments(self._labels(c), list(values.values()))
        name = self.names.get(c, self.across)
        is_named = c in self.names or self.across in map(self.parameters.name_in, corner)
        if name == self.across and steps and (is_named or len(steps) > 1):
            self.names[c] = name
            self.layers[name] = dict(zip(values, steps, strict=True))
            label, step = self._labels(c)[0], steps[-1]
            self._say(
                f"{name} is a row's label plus a column's heading, which adds to its magnitude: "
                f"{label} under {self.header.cells[self.places[-1]]} is {sums.total(label, step)}"
            )
            return name
        if name == self.across and is_named and self._unnamed():
            self.names[c] = name  # It is then refused, as given twice.
        negative = [label for label in self._labels(c) if label.startswith("-")]
        if name == self.across or not steps or not negative:
            return ""
        if sums.is_sum(self.parameters, name) and not self.parameters.settings.get("header_row"):
            self._say(
                f"in a negative row, {self.across} adds to the magnitude of {name}, and so is "
                f"negative too; --header-row {self.head.row.number} takes it as it stands"
            )
            return name
        if any(parse.number(label) == 0 for label in negative):
            self._say(f"the row {name} = -0 is read as 0, and {self.across} as it stands")
        return ""

    def _heading(self, c: int, name: str) -> str:
        """That of the labels which give this name. A note says if it names another parameter."""
        cells, parameters = self.corners[c], self.parameters
        own = [cell for cell in cells if stubs.name_in_corner(cell, parameters) == name]
        # Words for tails and levels say what the values are, wherever they stand.
        cells = [
            x for x in cells if not (levels.names_a_sense(x) or captions.stated([x], parameters))
        ]
        other = meant(cells[0], parameters.known) if cells else None
        if other == self.across and not (own and cells[0] == self.head.label):
            self._say(
                f"'{shorten(cells[0], 30)}' stands over column {c + 1}, but is taken to name the "
                f"numbers in row {self.head.row.number}, so the labels are read as {name}; if they "
                f"are {other}, use --across {name}"
            )
            return ""
        if own or not cells:
            return next(iter(own), "")
        if other:
            self._say(f"column {c + 1} is headed as {other}, but is read as {name}")
        return cells[0]

    def _describe(self, has_text_above: bool) -> None:
        """Say how the grid is read, unless it is plain to see."""
        said = []
        for c, cells in self.corners.items():
            name, corner = self.names.get(c), cells[0] if cells else ""
            if name and name != self.across:
                corner = self._heading(c, name)
            if name and name != self.across and (has_text_above or fold(corner) != fold(name)):
                headed = (
                    f"headed '{shorten(corner, 30)}'" if corner else "with no heading of its own"
                )
                said.append(f"column {c + 1}, {headed}, gives {name}")
            elif not name and corner not in PER_CELL and self._holds_numbers(c):
                self.sheet.notes.append(
                    f"{self.sheet.where(self.head.row.number, str(c + 1))}: {shorten(corner)!r} is "
                    f"not a value of {self.across}, so the numbers under it were taken as labels "
                    "and not audited"
                )
        if said:
            self._say(f"row {self.head.row.number} gives {self.across}, and {', and '.join(said)}")
        if len(self.sides) > 1:
            self._say(f"{len(self.sides)} panels stand side by side")

    def _holds_numbers(self, c: int) -> bool:
        cells = [row.cells[c] for row in self.rows]
        return any(map(is_numeral, cells)) and not stubs.counts_rows(cells)

    def _column(self, c: int) -> Column:
        values = {name: layer[c] for name, layer in self.layers.items()}
        heading = ", ".join(f"{name} = {value}" for name, value in values.items())
        key = values[self.across]
        return Column(key, f"+ {key}" if self.addend == self.across else heading, values)

    def _name(self, c: int) -> str:
        """A column that gives no parameter keeps its heading, and is shown with each cell."""
        heading = next(iter(self.corners[c]), "")
        if c in self.names:
            return self.names[c]
        return "" if heading in self.parameters.known else heading

    def panels(self, has_text_above: bool) -> list[Panel]:
        self._describe(has_text_above)
        names = [self._name(c) for c in self.corners]
        cells = list(self.header.cells)
        for labels, _ in self.sides:
            for c, name in zip(labels, names, strict=False):
                if fold(cells[c]) != fold(name):
                    cells[c] = name
                if len(labels) > 1 and (moved := stubs.centred(self.rows, c)):
                    self.rows = moved
                    self._say(f"each label in column {c + 1} stands in the middle of its rows")
        header, found = Row(self.head.row.number, tuple(cells)), []
        for labels, places in self.sides:
            stubs.check_labelled(self.sheet, self.rows, labels)
            named = dict(zip(labels, names, strict=False))
            whole = Panel(header, self.rows, named, {}, self.across, self.addend, self.caption)
            found += self._divided(whole, {c: self._column(c) for c in places})
        return found

    def _divided(self, whole: Panel, columns: dict[int, Column]) -> list[Panel]:
        """Columns that share their labels may still be several panels."""
        keys = {c: column.key for c, column in columns.items()}
        if sided := sides.by_sidedness(self.texts, keys):
            return [
                replace(whole, columns={c: columns[c] for c in group}, caption=title, is_apart=True)
                for title, group in sided
            ]
        pairs = list(columns.items())
        groups = sections.repeats([column.heading for column in columns.values()])
        return [replace(whole, columns=dict(pairs[x.start : x.stop])) for x in groups]
