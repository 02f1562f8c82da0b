"""Rows of text cells, from delimited text, Markdown or a LaTeX tabular."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass

from conecheck.derivations.errors import InputError

DELIMITERS = ("\t", ";", "|", ",", " ")  # In order of preference when they fit equally.
INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
MARKDOWN_RULE = re.compile(r"^\s*\|?\s*:?-+:?\s*(\|\s*:?-+:?\s*)+\|?\s*$|^\|\s*:?-+:?\s*\|$", re.M)
_BRACES = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
RULES = re.compile(
    r"\\(hline|toprule|midrule|bottomrule|addlinespace|endhead)"
    r"|\\c(line|midrule)(\(\w*\))?\{[^{}]*\}"
)
TABULAR = re.compile(
    rf"\\begin\{{(tabular[*x]?|array|longtable)\}}(?:\[\w\])?(?:{_BRACES})+(.*?)\\end\{{\1\}}", re.S
)


@dataclass(frozen=True)
class Row:
    """`number` counts from 1, as an editor or a spreadsheet does. A comment has one cell."""

    number: int
    cells: tuple[str, ...]

    @property
    def is_comment(self) -> bool:
        return len(self.cells) == 1 and self.cells[0].startswith("#")


def clean(cell: str) -> str:
    return " ".join(cell.translate(INVISIBLE).split())


def make_row(number: int, cells: list[str], delimiter: str = ",") -> Row:
    """A row without its trailing blanks. A comment that was split at delimiters is put together."""
    while cells and not clean(cells[-1]):
        cells.pop()
    if cells and re.match(r"\s*#(\s+\S|\w+:|#)", cells[0]):
        cells = [delimiter.join(cells)]
    return Row(number, tuple(map(clean, cells)))


def _reader(text: str, delimiter: str) -> "csv._reader":  # type: ignore[name-defined]
    lines = (line.strip() + "\n" for line in io.StringIO(text)) if delimiter == " " else None
    return csv.reader(lines or io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def find_delimiter(text: str) -> str:
    """The delimiter that gives the most lines a common number of cells."""
    if declared := re.match(r'"?sep=(.)"?\s*\n', text, re.I):
        return declared[1]
    lines = [line for line in text[:200_000].splitlines() if not re.match(r'\s*("?#|$)', line)]
    sample = "\n".join(lines[:200])

    def fit(delimiter: str) -> float:
        try:
            rows = list(_reader(sample, delimiter))
        except csv.Error:
            return 0
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths:
            return 0
        width, count = widths.most_common(1)[0]
        if delimiter == " ":
            return count / 100 if count > len(rows) / 2 else 0
        if delimiter != ",":
            return widths.total() + count
        # One column of decimal commas, under a header that has none.
        if "," not in lines[0] and width == 2 and count > 1:
            wide = (",".join(row) for row in rows if len(row) > 1)
            if all(re.fullmatch(r"[-+]?\d+,\d+", line) for line in wide):
                return 0
        return widths.total() + count - 2.5 if any(map(fit, "\t;|")) else widths.total() + count

    return max(DELIMITERS, key=fit)


def delimited(name: str, text: str, delimiter: str) -> list[Row]:
    reader, rows, start = _reader(text, delimiter), [], 1
    lines = text.split("\n")
    try:
        for cells in reader:
            if reader.line_num > start + 20:
                raise InputError(f"{name}, row {start}: a quotation mark is not closed")
            row, line = make_row(start, cells, delimiter), lines[start - 1]
            if row.is_comment and line.startswith("#") and '"' not in line:
                row = make_row(start, [line.rstrip(delimiter + " ")])
            rows.append(row)
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, row {start}: {error}") from None
    return rows[1:] if re.match(r'"?sep=', text, re.I) else rows


def _plain(cell: str) -> str:
    """A cell without its LaTeX or Markdown dressing."""
    cell = re.sub(r"\\[hv]?phantom\{[^{}]*\}|\\multirow\{[^{}]*\}\{[^{}]*\}", "", cell)
    cell = re.sub(r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}", r"(\1)/(\2)", cell)
    cell = re.sub(r"\\sqrt\{([^{}]*)\}", r"sqrt(\1)", cell)
    cell = re.sub(r"\\(?:times|cdot)\s*10\^\{?([-+]?\d+)\}?", r"e\1", cell)
    cell = re.sub(
        r"\\(?:text\w*|math\w+|emph|num|bf|it|em|rm|boldsymbol|bm)\b|\\[,;! ()]", "", cell
    )
    cell = re.sub(r"(\*\*|__|`)(.+?)\1", r"\2", cell)
    cell = re.sub(r"^\s*([*_])(.+)\1\s*$", r"\2", cell)
    cell = re.sub(r"(?<=\d)\s+(?=e[-+]?\d)", "", re.sub(r"[${}\\]", "", cell))
    return cell.replace("~", " ").replace("--", "-")


def markdown(text: str) -> list[Row]:
    rows = []
    for number, line in enumerate(text.splitlines(), start=1):
        if line.lstrip().startswith("#"):
            rows.append(make_row(number, [line]))
        elif "|" in line and not MARKDOWN_RULE.match(line):
            cells = re.split(r"(?<!\\)\|", line.strip().removeprefix("|"))
            rows.append(make_row(number, [_plain(cell) for cell in cells]))
    return rows


def latex(name: str, text: str) -> list[Row]:
    text = re.sub(r"(?<!\\)%.*", "", text)
    tabulars = list(TABULAR.finditer(text))
    if len(tabulars) != 1:
        raise InputError(f"{name} has {len(tabulars)} complete tabulars; give one a file")
    number, rows = text.count("\n", 0, tabulars[0].start(2)) + 1, []
    for line in re.split(r"\\\\(?:\[[^]\n]*\])?|\\tabularnewline", tabulars[0][2]):
        bare, cells = RULES.sub("", line), []
        for cell in re.split(r"(?<!\\)&", bare):
            span = re.match(r"\s*\\multicolumn\{(\d{1,3})\}" + _BRACES, cell)
            cells += (
                [_plain(cell[span.end() :]), *[""] * (int(span[1]) - 1)] if span else [_plain(cell)]
            )
        blank = len(bare) - len(bare.lstrip())
        rows.append(make_row(number + bare.count("\n", 0, blank), cells))
        number += line.count("\n")
    return rows
