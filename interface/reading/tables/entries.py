"""Each printed value of a panel, with the recipe for what it should be."""

import re
from dataclasses import replace

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.numerics.inputs.parse import CONSTANTS, NUMBER, tidy
from conecheck.reading import notation
from conecheck.reading.directives import PER_CELL
from conecheck.reading.numbers import evidence
from conecheck.reading.rows import Row
from conecheck.reading.sheets import Sheet
from conecheck.reading.tables import leading_digits, ranges, sums
from conecheck.reading.tables.panels import DITTO, Panel
from conecheck.reading.tables.parameters import Parameters, meant
from conecheck.reading.tables.sections import NORMAL
from conecheck.verify.audit.cells import Block, Entry, Noise, Printed, Recipe

NO_VALUE = {"", "-", "--", "---", "—", ".", "..", "...", "⋮", "na", "n/a", "nan"}
ENTRIES = re.compile(r"[({]?\s*(\d+(?:\.\d+)?(?:(?:\s*[,;]\s*|\s+)\d+(?:\.\d+)?)*)\s*[)}]?")


class Reader:
    def __init__(self, sheet: Sheet, panel: Panel, parameters: Parameters) -> None:
        self.sheet, self.panel, self.parameters = sheet, panel, parameters
        self.settings = parameters.settings
        self.marks = {
            c: evidence({notation.spelled_out(row.cells[c]) for row in panel.rows})
            for c in panel.places
        }
        self.value_marks = set().union(*(self.marks[c] for c in panel.columns))
        self._check_names()
        for c, name in panel.stubs.items():
            if name in parameters.known:
                labels = (row.cells[c] for row in panel.rows)
                ranges.check(sheet, f"{sheet.name}, column {c + 1}", labels, name)

    def _check_names(self) -> None:
        sheet, settings, across = self.sheet, self.settings, self.panel.across
        known = self.parameters.known
        stubs = [name for name in self.panel.stubs.values() if name]
        for name in stubs:
            if (name == "printed" and not across) or (stubs.count(name) > 1 and name in known):
                raise InputError(f"{sheet.name} has two columns named {name}")
            if name in settings.fixed or (name == across and name != self.panel.addend):
                raise InputError(f"{name} is given twice: as a column, and by --set or --across")
            if name in settings.hidden or (name in PER_CELL and settings.get(name)):
                sheet.notes.append(
                    f"{sheet.name}: the column {name} overrides the setting of that name"
                )
            if name in CONSTANTS and name in known:
                sheet.notes.append(f"{sheet.name}: {name} is the column, not the constant")
        if across in settings.fixed:
            raise InputError(f"{across} is given twice: by --set, and by --across")
        if not self.parameters.recipe.formula and "formula" not in (*stubs, across):
            raise InputError(f"say what {sheet.name} tabulates, with --formula ID or --expr")
        above = {name for column in self.panel.columns.values() for name in column.values}
        given = {*stubs, *above, *self.parameters.defined}
        if missing := sorted(self.parameters.required - given):
            raise InputError(
                f"{sheet.name} has no column for {', '.join(missing)} (it has "
                f"{shorten(', '.join(self.panel.header.cells))}); "
                f"add one, or use --set {missing[0]}=VALUE"
            )

    def _where(self, row: Row, c: int) -> str:
        return self.sheet.where(row.number, self.panel.header.cells[c] or str(c + 1))

    def _number(self, row: Row, c: int) -> str | None:
        """A printed value in plain form, or None where the table has none."""
        shown = self.sheet.shown.get(row.number, row.cells)
        cell = (shown[c] if c < len(shown) else "").strip().rstrip("*†‡ ")
        where = self._where(row, c)
        if tidy(cell).lower() in NO_VALUE:
            return None
        if notation.infinity(cell):
            self.sheet.notes.append(f"{self.sheet.name}: an infinite value is not audited")
            return None
        number = self.sheet.number(notation.spelled_out(cell), self.value_marks, where)
        if number is None or re.search(r"\d[₀-₉]", notation.spelled_out(cell)):
            raise InputError(f"{where}: {shorten(cell)!r} is not a number")
        return number

    def _numbers(self) -> leading_digits.Reading:
        panel = self.panel
        numbers = {
            (r, c): number
            for r, row in enumerate(panel.rows)
            for c in panel.columns
            if (number := self._number(row, c))
        }
        is_ordered = bool(panel.across not in ("", "formula") or len(panel.stubs) == 1)
        way = self.settings.get("leading_digits")
        return leading_digits.restore(self.sheet, panel.rows, numbers, way, is_ordered)

    def _label(self, name: str, row: Row, c: int) -> str:
        """The value that a row's label gives to a parameter."""
        cell, where = row.cells[c], self.sheet.where(row.number, name)
        listed = ENTRIES.fullmatch(cell)
        if listed and name in self.parameters.vectors:
            return _vector(listed[1])
        if NORMAL.fullmatch(cell) and cell not in self.parameters.known and meant("df", [name]):
            self.sheet.notes.append(f"{where}: {cell!r} is read as infinity")
            return "inf"
        heading = notation.heading(cell)
        if heading and not heading.symbol and (not heading.name or meant(heading.name, [name])):
            cell = heading.number
        marks = self.marks[c]
        if self.panel.across and not marks and re.fullmatch(r"\d+,000", cell):
            marks = self.sheet.style.seen  # A grid has one decimal mark throughout.
            self.sheet.notes.append(f"{where}: {cell} is read with the table's decimal mark")
        if number := notation.infinity(cell) or self.sheet.number(cell, marks, where):
            return number
        if listed and " " in cell:
            return _vector(listed[1])
        if name in self.parameters.needed and not NUMBER.fullmatch(cell):
            others = {*self.parameters.known, *self.panel.stubs.values()} - {name}
            try:
                Recipe("", dict.fromkeys(others, "1")).closed(cell)
            except InputError as error:
                raise InputError(f"{where}: {error}") from None
        return cell

    def _labels(self, row: Row, above: dict[str, str]) -> dict[str, str]:
        labels = {}
        for c, name in self.panel.stubs.items():
            if not name:
                continue
            if row.cells[c] not in DITTO:
                is_known = name in self.parameters.known
                labels[name] = self._label(name, row, c) if is_known else row.cells[c]
            elif self.panel.across and name in above:
                labels[name] = above[name]
        return labels

    def _check_labels(self, row: Row, labels: dict[str, str], is_first: bool) -> None:
        stubs = self.panel.stubs
        for name in stubs.values():
            if name in self.parameters.required and name not in labels:
                raise InputError(f"{self.sheet.where(row.number, name)}: the cell is empty")
        if labels and not is_first and self.panel.across not in ("", "formula"):
            has_none = not any(row.cells[c] for c in stubs)
            if has_none and set(labels) & set(self.parameters.open):
                self.sheet.notes.append(
                    f"{self.sheet.name}: a row with no label at all takes that of the row above"
                )

    def _own(self, labels: dict[str, str], c: int) -> dict[str, str]:
        """What the row and the column say of a cell."""
        across, addend = self.panel.across, self.panel.addend
        own = labels | self.panel.columns[c].values
        if addend == across != "":
            own[across] = sums.total(labels[across], own[across])
        elif addend:
            own[across] = sums.signed(labels[addend], own[across])
        return own

    def _entry(
        self, printed: Printed, own: dict[str, str], place: tuple[int, int, int], c: int, where: str
    ) -> Entry:
        settings, column = self.settings, self.panel.columns[c].key
        rules = {key: settings.get(key, column) for key in PER_CELL[1:]}
        for key in PER_CELL:
            if key in own and key not in self.parameters.known:
                rules[key] = own.pop(key)
        names = {**settings.hidden, **settings.fixed, **own}
        common = self.parameters.recipe
        recipe = replace(common, formula=rules.get("formula", common.formula), names=names)
        readings = {
            label: replace(
                recipe, formula=changes.get("formula", recipe.formula), names=names | changes
            )
            for (label, only), changes in settings.readings.items()
            if only in ("", column)
        }
        inputs = {**settings.fixed, **own}
        if self.panel.across == "formula":
            inputs["column"] = column
        if title := settings.get("block"):
            inputs = {"block": title, **inputs}
        noise = Noise(*(rules[key] for key in ("draws", "floor", "ceiling", "se")))
        return Entry(printed, recipe, inputs, place, where, rules["scale"] or "1", noise, readings)

    def entries(self) -> list[Entry]:
        """Their places are those in the panel's own layout, as block 0."""
        entries: list[Entry] = []
        numbers, sources = self._numbers()
        positions = {c: at for at, c in enumerate(self.panel.places)}
        labels: dict[str, str] = {}
        for r, row in enumerate(self.panel.rows):
            labels = self._labels(row, labels)
            filled = [c for c in self.panel.columns if (r, c) in numbers]
            if filled:
                self._check_labels(row, labels, r == 0)
            for c in filled:
                where = self._where(row, c)
                try:
                    printed = Printed(numbers[r, c])
                except InputError as error:
                    raise InputError(f"{where}: {error}") from None
                entry = self._entry(printed, self._own(labels, c), (0, r, positions[c]), c, where)
                if source := sources.get((r, c)):
                    entry = replace(entry, carried_from=(source[0], positions[source[1]]))
                entries.append(entry)
        return entries

    def layout(self) -> Block:
        """The panel as it is printed. A column of directives is not, and gets no heading."""
        panel, header = self.panel, []
        for c in panel.places:
            if c in panel.columns:
                header.append(panel.columns[c].heading)
            elif panel.stubs[c] in PER_CELL and panel.stubs[c] not in self.parameters.known:
                header.append("")
            else:
                header.append(panel.header.cells[c])
        rows = tuple(tuple(row.cells[c] for c in panel.places) for row in panel.rows)
        return Block(self.settings.get("block"), tuple(header), rows)


def _vector(text: str) -> str:
    return f"[{','.join(re.split(r'[,; ]+', text))}]"
