"""The panels that stand side by side in a grid, each with its own labels."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.inference.models.names import fold
from conecheck.numerics.inputs import parse
from conecheck.reading.rows import Row
from conecheck.reading.sheets import Sheet
from conecheck.reading.tables.parameters import Parameters

SIDED = re.compile(r"\b(?:one|two|[12])[- ]?(?:tail|side)\w*", re.I)


class Side(NamedTuple):
    """A panel's columns of labels, and those of printed values."""

    labels: list[int]
    values: list[int]


def by_sidedness(texts: Sequence[Row], values: dict[int, str]) -> list[tuple[str, list[int]]]:
    """The columns under each title, where one line says `One-tailed` and also `Two-tailed`.

    The levels under one title run one way.
    """
    for row in texts:
        titles = SIDED.findall(" ".join(row.cells))
        if len({title.lower() for title in titles}) > 1:
            break
    else:
        return []
    groups: list[list[int]] = []
    for c in values:
        levels = [parse.number(values[at]) or 0 for at in (*(groups[-1] if groups else ()), c)]
        is_monotone = levels in (sorted(set(levels)), sorted(set(levels), reverse=True))
        if groups and is_monotone:
            groups[-1].append(c)
        else:
            groups.append([c])
    return list(zip(titles, groups, strict=True)) if len(groups) == len(titles) else []


def _stray(sheet: Sheet, header: Row, row: Row, c: int, is_again: bool, across: str) -> InputError:
    """The error for a column that holds neither labels nor values."""
    if not is_again:
        where = sheet.where(header.number, str(c + 1))
        return InputError(f"{where}: {shorten(header.cells[c])!r} is not a value of {across}")
    start = f"{sheet.where(row.number, str(c + 1))}: {shorten(row.cells[c])!r}"
    if header.cells[c]:
        return InputError(f"{start} is not the row's label again")
    return InputError(
        f"{start} stands under no heading; a cell that holds the delimiter must be in "
        "quotation marks"
    )


def split(
    sheet: Sheet, header: Row, rows: Sequence[Row], places: list[int], parameters: Parameters
) -> list[Side]:
    """`places` are the columns of values. Labels that only stand again on the right are dropped."""
    filled = [c for c in range(len(header.cells)) if any(row.cells[c] for row in rows)]
    every = sorted({*filled, *places})
    runs = [list(run) for _, run in groupby(every, lambda c: c in places)]
    first = [] if runs[0][0] in places else runs.pop(0)
    headings = {"", *(fold(header.cells[c]) for c in first)}
    sides = [Side(first, runs.pop(0))]
    while runs:
        labels = runs.pop(0)
        values = runs.pop(0) if runs else []
        is_again = all(fold(header.cells[c]) in headings for c in labels)
        if is_again and values and len(labels) == len(first):
            sides.append(Side(labels, values))
            continue
        side = sides[-1]
        for c in labels:
            others = [r for r in rows if r.cells[c] not in ("", *(r.cells[x] for x in side.labels))]
            if not is_again and parameters.name_in(header.cells[c]):
                side.labels.append(c)
            elif others:
                raise _stray(sheet, header, others[0], c, is_again, parameters.across)
        side.values.extend(values)
    return sides
