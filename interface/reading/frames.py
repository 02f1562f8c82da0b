"""A sheet as a DataFrame of data, whose index holds the file's row numbers."""

import io
import re
from collections.abc import Collection
from os import PathLike

import numpy as np
import pandas as pd

from conecheck.derivations.errors import InputError, shorten, unknown
from conecheck.inference.designs import MAX_ROWS
from conecheck.inference.names import match
from conecheck.numerics.parse import tidy
from conecheck.reading import rows, sheets
from conecheck.reading.numbers import evidence
from conecheck.reading.rows import Row
from conecheck.reading.sheets import Sheet
from conecheck.reading.sources import Options

MAX_BYTES = 500_000_000
MISSING = {"", "na", "n/a", "#n/a", "nan", "null", ".", "-", "?", "—"}


def _by_pandas(sheet: Sheet, header: Row) -> pd.DataFrame:
    """A long file. pandas reads the columns of plain numbers, and leaves the others as text."""
    assert sheet.text is not None
    if sheet.text.count(b"\n") > MAX_ROWS + header.number:
        raise InputError(f"{sheet.name} has more than the limit of {MAX_ROWS} rows")
    marks = {sheet.options.decimal} if sheet.options.decimal else sheet.style.seen
    try:
        frame = pd.read_csv(
            io.BytesIO(sheet.text),
            sep=r"\s+" if sheet.delimiter == " " else sheet.delimiter,
            decimal="," if marks == {","} else ".",
            skiprows=header.number,
            header=None,
            names=range(len(header.cells) + 2),
            index_col=False,
            keep_default_na=False,
            na_values=["", "NA"],
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
        raise InputError(f"{sheet.name}: {str(error).strip().rpartition('error: ')[2]}") from None
    sheet.text = None
    frame.index += header.number + 1
    spare = frame.iloc[:, len(header.cells) :].notna().any(axis=1)
    if spare.any():
        raise InputError(
            f"{sheet.name}, row {spare.idxmax()}: there are more cells than in the header"
        )
    frame = frame.iloc[:, : len(header.cells)]
    first, alone = frame[0], frame.iloc[:, 1:].isna().all(axis=1)
    skipped = alone & first.isna()
    if not pd.api.types.is_numeric_dtype(first):
        skipped |= first.isin([header.cells[0]])
        for number, cell in first[alone & ~skipped].items():
            skipped[number] = str(cell).startswith("#") or sheets.is_note([str(cell)])
    return frame[~skipped] if skipped.any() else frame


def _column(sheet: Sheet, raw: pd.Series, name: str, keep_case: bool) -> pd.Series:
    """Numbers if most of the cells are, and else text. A missing value is NaN."""
    if pd.api.types.is_numeric_dtype(raw):
        return raw.astype(float)
    codes, distinct = pd.factorize(raw)
    # In a column that pandas read in parts, some cells may be numbers already.
    cells = [rows.clean(x) if isinstance(x, str) else x for x in distinct]
    marks = evidence(cell for cell in cells[:5000] if isinstance(cell, str))
    absent = np.array(
        [isinstance(cell, str) and tidy(cell).lower() in MISSING for cell in cells], dtype=bool
    )
    numbers = np.full(len(cells), np.nan)

    def where(k: int | np.integer) -> str:
        return sheet.where(raw.index[np.argmax(codes == k)], name)

    for k in np.flatnonzero(~absent):
        try:
            text = (
                sheet.style.read(cells[k], marks)
                if isinstance(cells[k], str)
                else repr(float(cells[k]))
            )
        except InputError as error:
            raise InputError(f"{where(k)}: {error}") from None
        numbers[k] = (
            np.nan if text is None else float(text.rstrip("%")) / (100 if text.endswith("%") else 1)
        )
    counts, words = (
        np.bincount(codes[codes >= 0], minlength=len(cells)),
        np.isnan(numbers) & ~absent,
    )
    if counts[words].sum() < counts[~np.isnan(numbers)].sum() or not words.any():
        if words.any():
            raise InputError(
                f"{where(words.argmax())}: {shorten(cells[words.argmax()])!r} is not a number"
            )
        return pd.Series(np.append(numbers, np.nan)[codes], raw.index)
    spelled: dict[str, str] = {}
    for k in np.flatnonzero(words & (not keep_case)):
        bare = tidy(cells[k]).casefold().rstrip(".,;:")
        if (first := spelled.setdefault(bare, cells[k])) != cells[k]:
            raise InputError(
                f"{where(k)}: {cells[k]!r} and {first!r} differ only in case or typography; "
                "spell them alike, or use --keep-case if they are different groups"
            )
    labels = [None if gone else str(cell) for cell, gone in zip(cells, absent, strict=True)]
    return pd.Series(np.array([*labels, None], dtype=object)[codes], raw.index)


def read(
    source: str | PathLike[str],
    names: Collection[str] | None,
    options: Options,
    keep_case: bool = False,
) -> tuple[pd.DataFrame, list[str]]:
    """These columns, or all that have a heading, and what the reader had to assume."""
    sheet = sheets.read(source, options, MAX_BYTES, whole=False)
    found = [row for row in sheet.rows if not row.is_comment]
    at = sheets.find_header(sheet, found, names or ())
    header, below = found[at], found[at + 1 :]
    if (
        below
        and all(len(row.cells) == len(header.cells) + 1 for row in below[:50])
        and [row.cells[0] for row in below[:3]] == ["1", "2", "3"]
    ):
        header = Row(header.number, ("", *header.cells))  # R writes no heading over its row names.
    if names is None and all(re.fullmatch(r"[-+.,\d]+", cell) for cell in header.cells):
        raise InputError(f"{sheet.name} has no header row to name its columns")
    if sheet.text is None:
        body = sheets.body(sheet, header, below)
        raw = pd.DataFrame(
            [row.cells for row in body],
            [row.number for row in body],
            range(len(header.cells)),
            dtype=object,
        )
    else:
        raw = _by_pandas(sheet, header)
    columns = {}
    for name in filter(None, header.cells) if names is None else names:
        places = [c for c, cell in enumerate(header.cells) if cell == name]
        places = places or [c for c, cell in enumerate(header.cells) if match(cell, [name])]
        if not places:
            raise unknown(f"column of {sheet.name}:", name, header.cells)
        if len(places) > 1:
            raise InputError(f"{sheet.name} has two columns named {name}")
        columns[name] = _column(sheet, raw[places[0]], name, keep_case)
    return pd.DataFrame(columns, copy=False), sheet.notes
