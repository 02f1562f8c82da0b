"""A wide table, in which each group has a column, as one with a row for each observation."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from conecheck.derivations.language.errors import InputError, shorten, unknown
from conecheck.inference.models.columns import Origin, numbers, place
from conecheck.inference.models.names import means_missing
from conecheck.inference.models.variables import Variable
from conecheck.reading.frames import SUMMARY, Table, Wanted
from conecheck.reading.identifiers import ROW_NAME
from conecheck.reading.missing import masked
from conecheck.reading.numbers import is_numeral


def chosen(given: Any) -> list[str]:
    """The columns that a user lists."""
    if given is None:
        return []
    parts = given.split(",") if isinstance(given, str) else given
    names = [str(name).strip() for name in parts] if np.iterable(parts) else []
    if len(set(names)) < max(len(names), 2):
        raise InputError("wide lists two or more different columns, each of which holds a group")
    return names


def _numbers_rows(heading: str, cells: list[str]) -> bool:
    """The heading alone does not tell, since `case` and `patient` may also be groups."""
    rises = all(map(str.isdecimal, cells)) and all(int(a) < int(b) for a, b in pairwise(cells))
    return not heading or (rises and bool(ROW_NAME.fullmatch(heading)))


def _survey(table: Table) -> tuple[list[str], bool]:
    """The columns of numbers, and whether another one looks like the groups of a long table."""
    found, is_long = [], False
    for heading, (_, column) in zip(table.headings, table.cells().items(), strict=True):
        codes = table.habits.missing.of_column(heading)
        cells = [cell for cell in column[:1000] if not means_missing(cell) and cell not in codes]
        if 2 * sum(map(is_numeral, cells)) <= len(cells):
            is_long |= 1 < len(set(cells)) < len(cells)
        elif not _numbers_rows(heading, cells):
            found.append(heading)
    return found, is_long


def _check_no_summary(table: Table, groups: list[str]) -> None:
    """A spreadsheet often has the means under the observations, or beside them."""
    for name in filter(SUMMARY.fullmatch, groups):
        raise InputError(f"the column {name} of {table.name} may be no group; list those in --wide")
    for _, column in table.cells()[-10:].items():
        for row, cell in column.items():
            if SUMMARY.fullmatch(cell):
                raise InputError(f"{table.name}, row {row}: {cell!r} is no observation; delete it")


def _filled(column: pd.Series) -> int:
    """The length of a group, whose column may end in blanks."""
    return int(np.flatnonzero(column.notna()).max(initial=-1)) + 1


def stacked(
    table: Table, response: Variable | None, wanted: Wanted, listed: list[str]
) -> pd.DataFrame | None:
    """None unless the model's response and its group are what the table lacks.

    Without `listed` columns they must be all that the model has.
    """
    names = [name for name in wanted.names or () if name not in wanted.optional]
    absent = [name for name in names if place(name, table.headings, table.name) is None]
    measured = [name for name in absent if response and name in response.columns.values()]
    group = next((name for name in absent if name in (*wanted.groups, *wanted.regressors)), None)
    if len(absent) != 2 or len(measured) != 1 or group in (None, *measured):
        if listed:
            raise InputError(
                'with wide, the model has new names for the values and groups, as in "y ~ group"'
            )
        return None
    groups, is_long = (listed, False) if listed else _survey(table)
    if len(groups) < 2:
        return None
    if not listed and (is_long or names != absent):
        error = unknown(f"column of {table.name}:", absent[0], filter(None, table.headings))
        raise InputError(f"{error} (if each group has a column, list them in --wide)")
    _check_no_summary(table, [] if listed else groups)
    others = [name for name in wanted.names or () if name not in absent]
    frame = table.columns(replace(wanted, names=[*groups, *others]))
    headings = [str(heading) for heading in frame.columns]
    places = {name: place(name, headings, table.name) for name in (*groups, *others)}
    kept = {name: at for name in others if (at := places[name]) is not None}
    parts = []
    for name in groups:
        if (at := places[name]) is None:
            raise unknown("column", name, headings)
        column = masked(frame.iloc[:, at], table.habits.missing.of_column(measured[0]), {})
        column = column.mask(column.isin([""]))
        if not (length := _filled(column)):
            raise InputError(f"the column {name} has no values")
        numbers(column.dropna(), name)
        part = frame.iloc[:length, list(kept.values())].set_axis(list(kept), axis=1)
        values = pd.to_numeric(column.iloc[:length]).to_numpy(float, na_value=np.nan)
        parts.append(part.assign(**{measured[0]: values, str(group): name}))
    unused = [h for h in table.headings if h and place(h, [*groups, *others], table.name) is None]
    table.notes.append(
        f"{table.name} is read as wide: the columns {', '.join(groups)} are the groups of {group}, "
        "and the values in a row are taken to be independent."
        + (f" Not used: {shorten(', '.join(unused))}." if unused else "")
    )
    origin = Origin.of(frame).renamed({name: headings[at] for name, at in kept.items()})
    return replace(origin, layout="wide").put_on(pd.concat(parts))
