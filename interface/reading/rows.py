"""A row of text cells, and the rows of a Markdown table or a LaTeX tabular."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from conecheck.derivations.language.errors import InputError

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
FONTS = re.compile(
    r"\\(?:text(?:bf|it|rm|sf|tt|sc|sl|up|md|normal)?|math(?:bf|it|rm|sf|tt|cal|normal)"
    r"|emph|num|bf|it|em|rm|boldsymbol|bm)(?![A-Za-z])|\\[,;! ()]"
)
SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]{3,}[!?])", re.I)


@dataclass(frozen=True)
class Row:
    """`number` counts from 1, as an editor or a spreadsheet does. A comment has one cell.

    `written` has the cells as they stand in the file, with any blanks at the end.
    """

    number: int
    cells: tuple[str, ...]
    written: tuple[str, ...] = field(default=(), compare=False)

    @property
    def is_comment(self) -> bool:
        alone = len(self.cells) == 1 and self.cells[0].startswith("#")
        return alone and not SPREADSHEET_ERROR.fullmatch(self.cells[0])


@dataclass(frozen=True)
class Batch:
    """Successive rows from the one that is numbered `first`, by columns. Cells are not cleaned.

    `short` marks one row that was padded with blanks.
    """

    first: int
    columns: Sequence[Sequence[str]]
    short: bool = False

    def __len__(self) -> int:
        return len(self.columns[0])

    def row(self, at: int) -> Row:
        return make_row(self.first + at, [column[at] for column in self.columns])

    def rows(self) -> Iterator[Row]:
        return map(self.row, range(len(self)))


def clean(cell: str) -> str:
    return " ".join((cell if cell.isascii() else cell.translate(INVISIBLE)).split())


def make_row(number: int, written: list[str], delimiter: str = ",") -> Row:
    """A row without its trailing blanks. A comment that was split at delimiters is put together."""
    cells = list(written)
    while cells and not clean(cells[-1]):
        cells.pop()
    if cells and "#" in cells[0]:
        whole = delimiter.join(cells)
        start = whole if delimiter == " " else cells[0]
        if re.match(r"\s*#(\s+\S|\w+\s*:|\w+\[|#)", start):
            cells = [whole]
    return Row(number, tuple(map(clean, cells)), tuple(written))


def _plain(cell: str) -> str:
    """A cell without its LaTeX or Markdown dressing."""
    cell = re.sub(r"\\[hv]?phantom\{[^{}]*\}|\\multirow\{[^{}]*\}\{[^{}]*\}", "", cell)
    cell = re.sub(r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}", r"(\1)/(\2)", cell)
    cell = re.sub(r"\\sqrt\{([^{}]*)\}", r"sqrt(\1)", cell)
    cell = re.sub(r"\\(?:times|cdot)\s*10\^\{?([-+]?\d+)\}?", r"e\1", cell)
    cell = re.sub(r"\\text(minus|endash)\s*", "-", cell).replace(r"\textsuperscript", "^")
    cell = FONTS.sub("", cell)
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
