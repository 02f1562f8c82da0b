"""Numbers as people write them: decimal commas, grouped thousands and typographic signs."""

import re
from collections.abc import Iterable

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.numerics.inputs.parse import tidy

NUMERAL = re.compile(r"([+-]?)\s?(\d[\d.,' ’]*|[.,]\d+)((?:[eE][+-]?\d+)?\s?%?)")
PLAIN = re.compile(r"-?(?:(?P<grouped>[1-9]\d{0,2}\.\d{3})|\d+(?:\.\d+)?)", re.ASCII)
HUNDREDS = re.compile(r"(?<![\d.,])[1-9]\d\d(?![\d.,])")
MARKS = {".": ",", ",": "."}  # Each decimal mark, with the mark that then groups thousands.
UNCOMPUTED = " has no stored value"  # It follows the text of such a formula in a workbook.


def _reading(body: str, mark: str) -> str | None:
    """The digits with a decimal point, if they can be read with this decimal mark."""
    whole, point, fraction = body.strip().partition(mark)
    grouped = re.fullmatch(rf"[1-9]\d{{0,2}}([{MARKS[mark]}' ’]\d{{3}})+", whole)
    if not (grouped or re.fullmatch(r"\d*", whole)) or not re.fullmatch(r"(\d{3} )*\d*", fraction):
        return None
    digits = re.sub(r"\D", "", whole)
    return f"{digits}.{fraction.replace(' ', '')}" if point else digits


def _readings(cell: str) -> dict[str, str]:
    """The number under each decimal mark that it allows."""
    if plain := PLAIN.fullmatch(cell):  # Most cells are, and need none of the work below.
        may_be_grouped = plain["grouped"] or "." not in cell
        return {".": cell, ",": cell.replace(".", "")} if may_be_grouped else {".": cell}
    found = NUMERAL.fullmatch(tidy(cell.replace("·", ".")).removeprefix("'"))
    if not found:
        return {}
    bodies = {mark: _reading(found[2], mark) for mark in MARKS}
    return {m: found[1] + body + found[3].replace(" ", "") for m, body in bodies.items() if body}


def is_numeral(cell: str) -> bool:
    return bool(_readings(cell))


def evidence(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some of these cells leave no doubt about."""
    return {next(iter(options)) for options in map(_readings, cells) if len(options) == 1}


class Style:
    """Settles whether 1,234 and 1.234 are about one or about a thousand.

    The cell's own column decides, then the rest of the file. With no sign either way, a point is a
    decimal point unless it is doubted, and a comma is one only in a file that semicolons delimit.
    """

    def __init__(self, cells: Iterable[str], delimiter: str | None, declared: str | None) -> None:
        if declared not in (None, *MARKS):
            raise InputError(f"the decimal mark is '.' or ',', not {declared!r}")
        self.declared = declared
        self.seen = evidence(cells)
        self.delimiter = delimiter

    def doubts_points(self, text: str) -> bool:
        """Whether a column of data with this text may well have points that group thousands.

        Semicolons go with that habit, and so does 834 beside 1.116.
        """
        return self.delimiter == ";" or bool(HUNDREDS.search(text))

    def read(self, cell: str, column: set[str], doubts_points: bool = False) -> str | None:
        """The number in plain form, or None for other text. `column` is its column's evidence."""
        if cell.startswith("=") and cell.endswith(UNCOMPUTED):
            raise InputError(
                f"the formula {shorten(cell.removesuffix(UNCOMPUTED))}{UNCOMPUTED}; "
                "recalculate the workbook in a spreadsheet program, and save it"
            )
        options = _readings(cell)
        if self.declared:
            return options.get(self.declared)
        if len(set(options.values())) <= 1:
            return next(iter(options.values()), None)
        mark = "," if "," in cell else "."
        if len(column) == 1:
            return options[next(iter(column))]
        is_usual = self.delimiter == ";" if mark == "," else not doubts_points
        if self.seen == {mark} or (not self.seen and is_usual):
            return options[mark]
        raise InputError(
            f"{cell!r} is ambiguous: its {mark!r} may be a decimal mark or group thousands; "
            f"give --decimal . for {options['.']}, or --decimal , for {options[',']}"
        )
