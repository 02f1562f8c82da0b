"""Rows of delimited text, which is read in the same way at any length."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice, repeat

from conecheck.derivations.language.errors import InputError
from conecheck.reading.numbers import is_numeral
from conecheck.reading.rows import Batch, Row, make_row

DELIMITERS = ("\t", ";", "|", ",", " ")  # In order of preference when they fit equally.
DECLARED = re.compile(r'"?sep=(.)"?\s*\n', re.I)
SAMPLE = 200  # Lines from which the delimiter is found.
LINES_AT_ONCE = 500


def lines_of(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="\n")


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line. The last ends in a line break if its quotation mark is still open."""
    if '"' in line:
        whole = (line.strip() if delimiter == " " else line.rstrip("\n")) + "\n"
        return next(csv.reader([whole], delimiter=delimiter, skipinitialspace=True))
    if delimiter == " ":
        return [cell for cell in line.strip().split(" ") if cell]
    return line.rstrip("\n").split(delimiter)


def _are_decimal_commas(lines: list[str]) -> bool:
    """Whether the commas all stand in numbers, under a header of one or more spaced names."""
    header, *rows = (line.split() for line in lines)
    with_comma = [cell for row in (header, *rows) for cell in row if "," in cell]
    if "," in lines[0] or not all(re.fullmatch(r"[-+]?\d+,\d+", cell) for cell in with_comma):
        return False
    return len(with_comma) > 1 or all(len(row) == len(header) for row in rows)


def _is_spaced(line: str, delimiter: str) -> bool:
    """Whether the line is mostly numbers between spaces, with the delimiter only inside them."""
    words = line.split(" ")
    numbers = [word for word in words if is_numeral(word) and not word.endswith(delimiter)]
    if any(delimiter in word for word in words if word not in numbers):
        return False
    return len(numbers) > 1 and 2 * len(numbers) >= len(line.split())


def _stands_only_in_prose(lines: list[str], delimiter: str) -> bool:
    """Whether the delimiter is just punctuation, in the caption or notes of a spaced table."""
    spaced, others = [], []
    for line in map(str.strip, lines):
        if _is_spaced(line, delimiter):
            spaced.append(line.count(delimiter))
        elif delimiter in line:
            others.append(line)
    if any(set(spaced) == {line.count(delimiter)} for line in others):
        return False
    return bool(spaced) and all(" " in line for line in others) and len(spaced) >= len(others)


def find_delimiter(data: bytes) -> str:
    """The delimiter that gives the most lines a common number of cells."""
    if declared := DECLARED.match(next(lines_of(data), "")):
        return declared[1]
    lines = list(islice((x for x in lines_of(data) if not re.match(r'\s*("?#|$)', x)), SAMPLE))

    def fit(delimiter: str) -> float:
        try:
            rows = [split(line, delimiter) for line in lines]
        except csv.Error:
            return 0
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths:
            return 0
        count = max(widths.values())
        if delimiter == " ":
            return count / SAMPLE / 2 if widths.total() > len(rows) / 2 else 0
        if _stands_only_in_prose(lines, delimiter):
            return 0
        if delimiter != ",":
            return widths.total() + count
        if _are_decimal_commas(lines):
            return 0
        return widths.total() + count - 2.5 if any(map(fit, "\t;|")) else widths.total() + count

    return max(DELIMITERS, key=fit)


def _are_rows(lines: list[str], before: str, delimiter: str) -> bool:
    """Whether the lines of a quoted cell are rows like the one before, between two stray marks."""
    model, first, *later = (split(x.replace('"', ""), delimiter) for x in (before, *lines))
    rows = [row for row in later if len(row) == len(model) == len(first)]
    return bool(before) and any(is_numeral(cell) for row in rows for cell in row)


def _over_lines(
    first: str, rest: Iterator[str], before: str, delimiter: str
) -> tuple[list[str], int] | None:
    """The cells and the count of lines of a row with a quoted line break; None if it is amiss."""
    taken: list[str] = []

    def lines() -> Iterator[str]:
        for line in chain([first], rest):
            taken.append(line)
            yield line.strip() + "\n" if delimiter == " " else line

    try:
        cells = next(csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return None
    return None if _are_rows(taken, before, delimiter) else (cells, len(taken))


def _columns(lines: list[str], delimiter: str) -> list[Sequence[str]] | None:
    """The columns of lines that are each a whole row of one width, with no comment among them."""
    text = "".join(lines).removesuffix("\n")
    if "#" in text and any(line.replace('"', "").lstrip().startswith("#") for line in lines):
        return None
    if '"' in text or delimiter == " ":
        trimmed = map(str.strip, lines) if delimiter == " " else lines
        try:  # A row that ends within quotation marks takes the next line, and so is missed.
            *rows, _ = csv.reader([*trimmed, "\n"], delimiter=delimiter, skipinitialspace=True)
        except csv.Error:
            return None
        if len(rows) < len(lines) or len(set(map(len, rows))) > 1 or not rows[0]:
            return None
        return list(zip(*rows, strict=True))
    if len(set(map(str.count, lines, repeat(delimiter)))) > 1:
        return None
    cells, width = text.replace("\n", delimiter).split(delimiter), lines[0].count(delimiter) + 1
    return [cells[c::width] for c in range(width)]


class Reader:
    """It gives the rows one at a time or, for speed, in batches where they are regular."""

    def __init__(self, name: str, data: bytes) -> None:
        self.name, self.delimiter = name, find_delimiter(data)
        self.lines, self.number, self.before = lines_of(data), 1, ""
        if DECLARED.match(next(lines_of(data), "")):
            next(self.lines)
            self.number += 1

    def _row(self, line: str, rest: Iterator[str]) -> Row:
        """A comment ends with its line, whatever quotation marks it holds."""
        number, where, count = self.number, f"{self.name}, row {self.number}", 1
        try:
            cells = split(line, self.delimiter)
        except csv.Error:
            raise InputError(f"{where}: a cell is too long to be read") from None
        if '"' in line and cells[-1].endswith("\n") and not line.lstrip().startswith("#"):
            if not (whole := _over_lines(line, rest, self.before, self.delimiter)):
                raise InputError(f"{where}: a quotation mark is not closed")
            cells, count = whole
        self.number += count
        self.before = line if line.strip() else self.before
        return make_row(number, cells if line.strip() else [], self.delimiter)

    def rows(self) -> Iterator[Row]:
        for line in self.lines:
            yield self._row(line, self.lines)

    def batches(self) -> Iterator[Row | Batch]:
        while lines := list(islice(self.lines, LINES_AT_ONCE)):
            if columns := _columns(lines, self.delimiter):
                yield Batch(self.number, columns)
                self.number += len(lines)
                self.before = lines[-1] if lines[-1].strip() else self.before
            else:
                waiting = iter(lines)
                for line in waiting:
                    yield self._row(line, chain(waiting, self.lines))
