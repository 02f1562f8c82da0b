"""Named estimates in a table: along one row, or down a column as R and pandas write them."""

import re

import pandas as pd

from conecheck.derivations.language.errors import InputError
from conecheck.inference.models.columns import numbers, place
from conecheck.reading.frames import Table, Wanted
from conecheck.reading.numbers import is_numeral

ESTIMATE = re.compile(r"estimates?|coef(s|ficients?)?\.?|params?|value", re.I)


def _values(table: Table, headings: list[str]) -> list[float]:
    frame = table.columns(Wanted(headings))
    present = [str(heading) for heading in frame.columns]
    columns = {name: frame.iloc[:, place(name, present, table.name)] for name in headings}
    return [x for name, column in columns.items() for x in numbers(column, name)]


def _holds_names(column: pd.Series) -> bool:
    return all(cell and not is_numeral(cell) for cell in column)


def read(table: Table) -> pd.Series:
    cells = table.cells()
    names = next((c for c in cells.columns[:2] if _holds_names(cells[c])), None)
    beside = [] if names is None else table.headings[names + 1 :]
    chosen = beside if len(beside) == 1 else list(filter(ESTIMATE.fullmatch, beside))
    if len(chosen) == 1:
        if len(beside) > 1:
            table.notes.append(f"Of {table.name}, only the names and {chosen[0]} are used.")
        return pd.Series(_values(table, chosen), cells[names])
    if len(cells) != 1:
        raise InputError(
            f"there are {len(cells)} rows; give one row of estimates under their names, or a "
            "column of names and one of estimates, which among several is headed Estimate"
        )
    headings = list(filter(None, table.headings))
    return pd.Series(_values(table, headings), headings)
