"""Rows of text, aligned for a terminal."""

from collections.abc import Sequence


def columns(rows: Sequence[Sequence[object]], right: Sequence[int] = (), indent: str = "") -> str:
    """Rows as aligned columns. Those in `right` are aligned to the right."""
    cells = [["".join(c if c.isprintable() else " " for c in str(x)) for x in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = (
        "  ".join(
            x.rjust(widths[c]) if c in right else x.ljust(widths[c]) for c, x in enumerate(row)
        )
        for row in cells
    )
    return "\n".join((indent + line).rstrip() for line in lines)
