"""A result made of sentences and tables, shown in a terminal or a notebook."""

from html import escape
from textwrap import fill

from conecheck.report.columns import columns

Entry = str | bool | None
Rows = list[dict[str, Entry]]
Section = str | Rows
NAMES = (
    "group",
    "column",
    "coefficient",
    "highest_with_no_effect_shown",
    "lowest_with_an_effect",
)  # Shown whole, though they may look like numbers.


def _brief(key: str, entry: Entry) -> str:
    """At most six digits. The exponent may be past a float's."""
    if not isinstance(entry, str):
        return {True: "yes", False: "no", None: ""}[entry]
    mantissa, e, exponent = entry.partition("e")
    is_decimal = "." in mantissa and mantissa.lstrip("-").replace(".", "").isdigit()
    if key in NAMES or not is_decimal or len(mantissa) <= 7:
        return entry
    return f"{float(mantissa):.6g}{e}{exponent}"


def _grid(rows: Rows) -> list[list[str]]:
    """The header, and then the cells."""
    header = [key.replace("_", " ") for key in rows[0]]
    return [header, *([_brief(key, entry) for key, entry in row.items()] for row in rows)]


def _as_text(section: Section) -> str:
    if isinstance(section, str):
        return "\n".join(fill(line, 98, subsequent_indent="  ") for line in section.split("\n"))
    return columns(_grid(section), indent="  ")


def _html_row(cells: list[str], tag: str) -> str:
    tagged = "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells)
    return f"<tr>{tagged}</tr>"


def _as_html(section: Section) -> str:
    if isinstance(section, str):
        lines = escape(section).replace("\n", "<br>")
        return f"<p>{lines}</p>"
    header, *rows = _grid(section)
    body = "".join(_html_row(row, "td") for row in rows)
    return f"<table>{_html_row(header, 'th')}{body}</table>"


class Report:
    def sections(self) -> list[Section]:
        """The sentences and tables that are shown."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n\n".join(map(_as_text, self.sections()))

    def _repr_html_(self) -> str:
        return "".join(map(_as_html, self.sections()))
