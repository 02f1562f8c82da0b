"""A part of a table once its layout is settled: which column holds what."""

from dataclasses import dataclass, field

from conecheck.reading.rows import Row

DITTO = {"", '"', "''", "〃", "”", "„"}


@dataclass(frozen=True)
class Column:
    """A column of printed values, with the values that its headings give to names.

    `key` is how a directive names the column, and `heading` how the report does.
    """

    key: str = ""
    heading: str = ""
    values: dict[str, str] = field(default_factory=dict)


@dataclass
class Panel:
    """Columns are counted in `rows`, which panels that stand side by side share.

    `stubs` are the columns that label the rows, each with its name. `header` has the text that
    messages call a column by. `addend` names the stub that a column's value is added to, as in the
    normal table, where that value is of the name `across`. A panel `is_apart` if it tabulates
    something other than its neighbours do.
    """

    header: Row
    rows: list[Row]
    stubs: dict[int, str]
    columns: dict[int, Column]
    across: str = ""
    addend: str = ""
    caption: str = ""
    is_apart: bool = False

    @property
    def places(self) -> list[int]:
        return sorted([*self.stubs, *self.columns])
