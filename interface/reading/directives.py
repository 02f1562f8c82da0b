"""The comment lines with which a table file says how it is to be audited."""

import re
from dataclasses import dataclass, field
from difflib import get_close_matches

from conecheck.derivations.errors import InputError, shorten
from conecheck.derivations.formula import Formula
from conecheck.reading.rows import Row

PER_CELL = ("formula", "scale", "draws", "floor", "ceiling", "se")
KEYS = (*PER_CELL, "title", "block", "set", "let", "across", "solve", "between", "reading")
DIRECTIVE = re.compile(r"#\s*(\w+)\s*(?:\[([^]]*)\])?\s*:\s*(.*)")


def assignments(text: str) -> dict[str, str]:
    """From `a = 1; b = 2`."""
    pairs = [part.partition("=") for part in text.split(";") if part.strip()]
    for name, sign, value in pairs:
        if not (sign and name.strip().isidentifier() and value.strip()):
            raise InputError(f"expected NAME=VALUE, not {shorten(name + sign + value)!r}")
    return {name.strip(): value.strip() for name, _, value in pairs}


@dataclass
class Settings:
    """`values` is keyed by directive and column, where "" stands for every column."""

    values: dict[tuple[str, str], str | Formula] = field(default_factory=dict)
    fixed: dict[str, str] = field(default_factory=dict)  # From `set`: shown among a cell's inputs.
    hidden: dict[str, str] = field(default_factory=dict)  # From `let`.
    readings: dict[tuple[str, str], dict[str, str]] = field(default_factory=dict)

    def get(self, key: str, column: str = "") -> str:
        return str(self.values.get((key, column), self.values.get((key, ""), "")))

    def overridden(self, other: "Settings") -> "Settings":
        return Settings(
            *(
                mine | theirs
                for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)
            )
        )

    def take(self, key: str, columns: list[str], text: str) -> None:
        if key in ("set", "let"):
            (self.fixed if key == "set" else self.hidden).update(assignments(text))
        elif key == "reading":
            label, _, changes = text.partition("|")
            self.readings |= {(label.strip(), column): assignments(changes) for column in columns}
        else:
            self.values |= {(key, column): text for column in columns}


def split_blocks(name: str, rows: list[Row]) -> list[tuple[Settings, list[Row]]]:
    """Each block's settings and rows. Directives before the first block hold for all."""
    parts: list[tuple[Settings, list[Row]]] = [(Settings(), [])]
    for row in rows:
        found = DIRECTIVE.fullmatch(row.cells[0]) if row.is_comment else None
        key = found[1].lower() if found else ""
        if found and key in KEYS:
            if key == "block":
                parts.append((Settings(), []))
            try:
                parts[-1][0].take(key, [c.strip() for c in (found[2] or "").split(",")], found[3])
            except InputError as error:
                raise InputError(f"{name}, row {row.number}: {error}") from None
        elif near := get_close_matches(key, KEYS, n=1, cutoff=0.8):
            raise InputError(
                f"{name}, row {row.number}: unknown directive {key}; did you mean {near[0]}?"
            )
        elif not row.is_comment:
            parts[-1][1].append(row)
    (common, loose), *blocks = parts
    if blocks and any(len(row.cells) > 1 for row in loose):
        blocks.insert(0, (Settings(), loose))
    return [(common.overridden(own), found) for own, found in blocks] or parts
