"""The rows of the tables in a Markdown file."""

import re

from conecheck.reading.latex import plain
from conecheck.reading.rows import Row, make_row

DASHES = r"[ \t]*+:?-++:?[ \t]*+"
RULE = re.compile(rf"^[ \t]*+\|?{DASHES}(\|{DASHES})+\|?[ \t]*$|^\|{DASHES}\|$", re.M)


def _cell(text: str) -> str:
    """A backslash that stands alone or doubled parts a corner cell, as in `df \\ k`."""
    return plain(re.sub(r"\\\\|\s\\\s", r"\\backslash ", text))


def rows(text: str) -> list[Row]:
    """The text between the tables becomes comments, and never a directive."""
    found = []
    for number, line in enumerate(text.splitlines(), start=1):
        if line.lstrip().startswith("#"):
            found.append(make_row(number, [line]))
        elif "|" in line and not RULE.match(line):
            cells = re.split(r"(?<!\\)\|", line.strip().removeprefix("|"))
            found.append(make_row(number, [_cell(cell) for cell in cells]))
        elif "|" not in line and line.strip():
            found.append(make_row(number, [f"## {plain(line)}"]))
    return found
