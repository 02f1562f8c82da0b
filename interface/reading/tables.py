"""A sheet as a table to audit. The bundled tables take this route too."""

import re
from dataclasses import replace

from conecheck.derivations.language.domains import Optional
from conecheck.derivations.language.errors import InputError, shorten, unknown
from conecheck.inference.models.names import match
from conecheck.numerics.inputs.parse import CONSTANTS, NUMBER, tidy
from conecheck.reading import sheets
from conecheck.reading.directives import PER_CELL, Settings, split_blocks
from conecheck.reading.numbers import evidence
from conecheck.reading.rows import Row
from conecheck.reading.sheets import Sheet
from conecheck.verify.audit.cells import NAME, Block, Entry, Noise, Printed, Recipe, Table

MAX_BYTES = 20_000_000
MAX_CELLS = 100_000
NO_VALUE = {"", "-", "--", "—", "...", "na", "n/a", "nan"}
DITTO = {"", '"', "''", "〃"}


class _Block:
    """One header and the rows under it."""

    def __init__(self, sheet: Sheet, settings: Settings, rows: list[Row], index: int) -> None:
        self.sheet, self.settings, self.index = sheet, settings, index
        formula = settings.values.get(("formula", ""), "")
        self.recipe = Recipe(formula, {}, settings.get("solve"), settings.get("between"))
        self.needed = self.recipe.needs() if formula else []
        defined = {**settings.hidden, **settings.fixed}
        texts = [*defined.values(), *map(settings.get, PER_CELL[1:]), settings.get("between")]
        self.mentioned = NAME.findall(" ; ".join(texts))
        # A column or a setting that bears a constant's name stands in its place.
        self.mentioned += [name for name in NAME.findall(str(formula)) if name in CONSTANTS]
        self.known = {*self.needed, *self.mentioned, *defined}
        declared = self.recipe.declared
        domains = declared.parameters.items() if declared else ()
        self.required = set(self.needed) - {s.name for s, d in domains if isinstance(d, Optional)}
        self.across = match(settings.get("across"), self.known) or settings.get("across")
        if self.across not in ("", "formula", *self.known):
            raise unknown("name to read across:", self.across, self.needed)
        expected = {*self.known, "printed", *PER_CELL}
        self.header, below = self._header(rows, expected)
        self.names = [match(cell, expected) or cell for cell in self.header.cells]
        self.rows = [
            Row(batch.first, tuple(cell for (cell,) in batch.columns))
            for batch in sheets.body(sheet, self.header, below)
        ]
        self.marks = [evidence({row.cells[c] for row in self.rows}) for c in range(len(self.names))]
        self.value_columns = self._value_columns()
        self._check_names()
        short = [row.number for row in self.rows if not row.cells[-1]]
        if short and sheet.delimiter == " ":
            sheet.note_short_rows(short)

    def _header(self, rows: list[Row], expected: set[str]) -> tuple[Row, list[Row]]:
        """In a grid the names and the values read across may stand on two lines."""
        header, below = sheets.find_header(self.sheet, rows, expected)
        above = rows[: len(rows) - len(below) - 1]
        if above and sheets.are_numbers(above[-1].cells) and sheets.are_numbers(header.cells):
            raise InputError(
                f"{self.sheet.name}, row {above[-1].number}: the header has fewer cells than the "
                "rows under it; give the first column a name"
            )
        second = next((row for row in below if not row.is_comment), None)
        if self.across and second:
            stubs = [bool(match(cell, expected - {self.across})) for cell in header.cells]
            count = stubs.index(False) if False in stubs else len(stubs)
            # A name that is merged over both lines stands in each.
            if count and (
                not any(second.cells[:count]) or second.cells[:count] == header.cells[:count]
            ):
                below.remove(second)
                if sheets.are_numbers(header.cells[count:]):
                    self.sheet.notes.append(
                        f"{self.sheet.name}: the values of {self.across} are taken from row "
                        f"{second.number}, and those in row {header.number} are skipped"
                    )
                return Row(header.number, header.cells[:count] + second.cells[count:]), below
        return header, below

    def _value_columns(self) -> dict[int, str]:
        """The columns of printed values, each with the value that it gives the name read across."""
        if self.across == "formula":
            lets = self.settings.hidden
            return {c: name for c, name in enumerate(self.names) if name in lets or "." in name}
        if not self.across:
            if "printed" not in self.names:
                raise InputError(
                    f"{self.sheet.name} has no column 'printed' (it has "
                    f"{shorten(', '.join(self.names))}); for a grid, use --across NAME"
                )
            return {self.names.index("printed"): ""}
        labels = {c: cell.rpartition("=")[2].strip() for c, cell in enumerate(self.header.cells)}
        marks, columns = evidence(labels.values()), {}
        for c, label in labels.items():
            where = self.sheet.where(self.header.number, str(c + 1))
            number = self.sheet.number(label, marks, where)
            if number or re.fullmatch(r"\d+/\d+", label):
                columns[c] = number or label
            elif columns and self.names[c] not in self.known and any(r.cells[c] for r in self.rows):
                raise InputError(f"{where}: {shorten(label)!r} is not a value of {self.across}")
            elif self.names[c] not in {*self.known, *PER_CELL} and self.marks[c]:
                self.sheet.notes.append(
                    f"{where}: {shorten(label)!r} is not a value of {self.across}, so the numbers "
                    "under it were taken as labels and not audited"
                )
        if not columns:
            raise InputError(f"the header of {self.sheet.name} has no values of {self.across}")
        return columns

    def _check_names(self) -> None:
        stubs = [name for c, name in enumerate(self.names) if c not in self.value_columns and name]
        for name in stubs:
            if self.names.count(name) > 1 and (name in self.known or name == "printed"):
                raise InputError(f"{self.sheet.name} has two columns named {name}")
            if name in self.settings.fixed or name == self.across:
                raise InputError(f"{name} is given twice: as a column, and by --set or --across")
            if name in self.settings.hidden or (name in PER_CELL and self.settings.get(name)):
                self.sheet.notes.append(
                    f"{self.sheet.name}: the column {name} overrides the setting of that name"
                )
            if name in CONSTANTS and name in self.known:
                self.sheet.notes.append(
                    f"{self.sheet.name}: {name} is the column, not the constant"
                )
        if self.across in self.settings.fixed:
            raise InputError(f"{self.across} is given twice: by --set, and by --across")
        if not self.recipe.formula and "formula" not in (*stubs, self.across):
            raise InputError(f"say what {self.sheet.name} tabulates, with --formula ID or --expr")
        given = {*stubs, *self.settings.fixed, *self.settings.hidden, self.across}
        if missing := sorted(self.required - given):
            raise InputError(
                f"{self.sheet.name} has no column for {', '.join(missing)} (it has "
                f"{shorten(', '.join(self.header.cells))}); "
                f"add one, or use --set {missing[0]}=VALUE"
            )

    def _printed(self, row: Row, c: int, where: str) -> Printed | None:
        shown = self.sheet.shown.get(row.number, row.cells)
        cell = (shown[c] if c < len(shown) else "").strip().rstrip("*†‡ ")
        if tidy(cell).lower() in NO_VALUE:
            return None
        number = self.sheet.number(cell, self.marks[c] | self._grid_marks(), where)
        try:
            if number is None:
                raise InputError(f"{shorten(cell)!r} is not a number")
            return Printed(number)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None

    def _grid_marks(self) -> set[str]:
        return set().union(*(self.marks[c] for c in self.value_columns))

    def _entry(self, printed: Printed, stubs: dict[str, str], r: int, c: int, where: str) -> Entry:
        settings, column = self.settings, self.value_columns[c]
        own = {**stubs, **({self.across: column} if self.across else {})}
        rules = {key: settings.get(key, column) for key in PER_CELL[1:]}
        rules |= {key: own.pop(key) for key in PER_CELL if key in own and key not in self.known}
        names = {**settings.hidden, **settings.fixed, **own}
        recipe = replace(
            self.recipe, formula=rules.get("formula", self.recipe.formula), names=names
        )
        readings = {
            label: replace(
                recipe, formula=changes.get("formula", recipe.formula), names=names | changes
            )
            for (label, only), changes in settings.readings.items()
            if only in ("", column)
        }
        inputs = {
            **settings.fixed,
            **own,
            **({"column": column} if self.across == "formula" else {}),
        }
        if title := settings.get("block"):
            inputs = {"block": title, **inputs}
        noise = Noise(*(rules[key] for key in ("draws", "floor", "ceiling", "se")))
        return Entry(
            printed,
            recipe,
            inputs,
            (self.index, r, c),
            where,
            rules["scale"] or "1",
            noise,
            readings,
        )

    def entries(self) -> list[Entry]:
        entries: list[Entry] = []
        stubs: dict[str, str] = {}
        for r, row in enumerate(self.rows):
            above, stubs = stubs, {}
            for c, (name, cell) in enumerate(zip(self.names, row.cells, strict=True)):
                if c in self.value_columns or not name:
                    continue
                if cell not in DITTO:
                    where = self.sheet.where(row.number, name)
                    number = name in self.known and self.sheet.number(cell, self.marks[c], where)
                    stubs[name] = number or cell
                    self._check_stub(name, stubs[name], where)
                elif self.across and name in above:
                    stubs[name] = above[name]
            for c in self.value_columns:
                where = self.sheet.where(row.number, self.header.cells[c])
                if printed := self._printed(row, c, where):
                    self._check_blanks(row, stubs)
                    entries.append(self._entry(printed, stubs, r, c, where))
        return entries

    def _check_stub(self, name: str, text: str, where: str) -> None:
        if name in self.needed and not NUMBER.fullmatch(text):
            others = {*self.known, *self.names} - {name}
            try:
                Recipe("", dict.fromkeys(others, "1")).closed(text)
            except InputError as error:
                raise InputError(f"{where}: {error}") from None

    def _check_blanks(self, row: Row, stubs: dict[str, str]) -> None:
        for name in self.names:
            if name in self.required and name not in stubs:
                raise InputError(f"{self.sheet.where(row.number, name)}: the cell is empty")

    def layout(self) -> Block:
        """The block as it is printed. A column of directives is not, and gets no heading."""
        header = list(self.header.cells)
        for c, name in enumerate(self.names):
            if c in self.value_columns and self.across not in ("", "formula"):
                header[c] = f"{self.across} = {self.value_columns[c]}"
            elif name in PER_CELL and name not in self.known:
                header[c] = ""
        return Block(
            self.settings.get("block"), tuple(header), tuple(row.cells for row in self.rows)
        )


def table(sheet: Sheet, id: str, given: Settings) -> Table:
    """The table in a sheet. What is `given` overrides the sheet's own directives."""
    parts = [(own.overridden(given), rows) for own, rows in split_blocks(sheet.name, sheet.rows)]
    blocks = [_Block(sheet, settings, rows, at) for at, (settings, rows) in enumerate(parts)]
    for name in given.fixed:
        if not any(name in block.needed or name in block.mentioned for block in blocks):
            raise unknown("name to set:", name, blocks[0].needed)
    columns = [column for block in blocks for column in block.value_columns.values()]
    for settings, _ in parts:
        for _, column in (*settings.values, *settings.readings):
            if column and column not in columns:
                raise unknown("column in a directive:", column, filter(None, columns))
    count = sum(len(block.rows) * len(block.value_columns) for block in blocks)
    if count > MAX_CELLS:
        raise InputError(f"{sheet.name} has {count} cells; the limit is {MAX_CELLS}")
    entries = tuple(entry for block in blocks for entry in block.entries())
    if not entries:
        raise InputError(f"{sheet.name} has no printed values")
    if len(entries) < count:
        sheet.notes.append(
            f"{sheet.name}: cells without a value were skipped: {count - len(entries)}"
        )
    layout = tuple(block.layout() for block in blocks)
    return Table(id, parts[0][0].get("title") or id, layout, entries, tuple(sheet.notes))
