"""The comment lines with which a table file says how it is to be audited."""

import re
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.derivations.language.formula import Formula
from conecheck.reading.rows import Row

PER_CELL = ("formula", "scale", "draws", "floor", "ceiling", "se")
LAYOUT = ("across", "down", "header_row", "leading_digits")
KEYS = (*PER_CELL, *LAYOUT, "title", "block", "set", "let", "solve", "between", "reading")
PER_COLUMN = (*PER_CELL[1:], "reading")
DIRECTIVE = re.compile(r"#\s*(\w+)\s*(?:\[([^]]*)\])?\s*:\s*(.*)")


def _assign(known: dict[Any, Any], key: Any, value: Any, name: str) -> None:
    if known.setdefault(key, value) != value:
        raise InputError(f"{name} is given twice")


def assignments(text: str) -> dict[str, str]:
    """From `a = 1; b = 2`."""
    pairs = [part.partition("=") for part in text.split(";") if part.strip()]
    for name, sign, value in pairs:
        if not (sign and name.strip().isidentifier() and value.strip()):
            raise InputError(f"expected NAME=VALUE, not {shorten(name + sign + value)!r}")
    found: dict[str, str] = {}
    for name, _, value in pairs:
        _assign(found, name.strip(), value.strip(), name.strip())
    return found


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
            self.values | other.values,
            self.fixed | other.fixed,
            self.hidden | other.hidden,
            self.readings | other.readings,
        )

    def take(self, key: str, columns: list[str], text: str) -> None:
        if any(columns) and key not in PER_COLUMN:
            raise InputError(f"{key} holds for the whole table or block, not for single columns")
        if key in ("set", "let"):
            for name, value in assignments(text).items():
                _assign(self.fixed if key == "set" else self.hidden, name, value, name)
            return
        for column in columns:
            if key == "reading":
                label, _, changes = (part.strip() for part in text.partition("|"))
                _assign(
                    self.readings, (label, column), assignments(changes), f"the reading {label}"
                )
            elif key == "title":
                self.values[key, column] = f"{self.get(key)} {text}".strip()
            else:
                _assign(self.values, (key, column), text, key)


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
        else:
            parts[-1][1].append(row)
    (common, loose), *blocks = parts
    if blocks and any(len(row.cells) > 1 for row in loose):
        blocks.insert(0, (Settings(), loose))
    return [(common.overridden(own), found) for own, found in blocks] or parts
