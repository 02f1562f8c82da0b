"""A row of text cells."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]{3,}[!?])", re.I)

Span = tuple[float, float]


@dataclass(frozen=True)
class Row:
    """`number` counts from 1, as an editor or a spreadsheet does. A comment has one cell.

    `written` has the cells as they stand in the file, with any blanks at the end. Where
    spaces part the cells, `spans` may say where each begins and ends on its line.
    """

    number: int
    cells: tuple[str, ...]
    written: tuple[str, ...] = field(default=(), compare=False)
    spans: tuple[Span, ...] = field(default=(), compare=False)

    @property
    def is_comment(self) -> bool:
        alone = len(self.cells) == 1 and self.cells[0].startswith("#")
        return alone and not SPREADSHEET_ERROR.fullmatch(self.cells[0])


@dataclass(frozen=True)
class Found:
    """One of the tables in a document. `is_spaced` says that its cells are just its words."""

    rows: list[Row]
    caption: str = ""
    is_spaced: bool = False
    pages: tuple[int, ...] = ()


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
