"""A summary of groups, as rows that have each group's size, mean and standard deviation.

Under a normal linear model whose regressors are constant within the groups, those three are
sufficient: any rows that have them give the same results as the rows that were summarised.
"""

import re
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from conecheck.derivations.language.errors import InputError, shorten, unknown
from conecheck.inference.models.columns import MAX_ROWS, Origin, place
from conecheck.inference.models.names import fold, means_missing
from conecheck.inference.models.variables import Variable
from conecheck.reading.frames import Table, Text, Wanted
from conecheck.reading.missing import is_coded
from conecheck.reading.numbers import Style, evidence, is_numeral
from conecheck.reading.rows import Row
from conecheck.reading.sheets import Sheet
from conecheck.reading.statistics import SIZE, SPREADS, Heading, pair_in

MAX_LINES = 2000
MARGIN = re.compile(r"(grand |sub)?totals?|overall|all( \w+)?|pooled|combined", re.I)
P_VALUE = re.compile(r"p([- ]?value)?\W*", re.I)
DEFAULT_GROUP = "group"


def lacks_rows(method: str) -> InputError:
    return InputError(f"the data are a summary, but the observations are needed for {method}")


def is_headed_as_one(table: Table) -> bool:
    named = {statistic for text in table.headings for statistic in Heading.of(text).statistics}
    return {"mean", "n"} <= named and bool(named & {*SPREADS})


class _Summary:
    """Cells with a row for each group. `places` says where in the file each row is."""

    def __init__(self, table: Table, cells: pd.DataFrame, headings: list[str], kind: str) -> None:
        self.table, self.cells, self.headings = table, cells, list(map(Heading.of, headings))
        self.places = [f"{table.name}, {kind} {number}" for number in cells.index]
        self.named = {statistic for heading in self.headings for statistic in heading.statistics}

    def texts(self, at: int) -> list[str]:
        return self.cells.iloc[:, at].tolist()

    def has_pairs(self, at: int) -> bool:
        return any(map(pair_in, self.texts(at)))

    def means(self, response: str) -> int | None:
        """The column of the response's means or, if none is named for it, the only such column."""
        every = [
            at
            for at, heading in enumerate(self.headings)
            if self.has_pairs(at)
            or ("mean" in heading.statistics and any(map(is_numeral, self.texts(at))))
        ]
        named = [at for at in every if fold(self.headings[at].text) == fold(response)]
        named = named or [at for at in every if self.headings[at].subject == fold(response)]
        if len(found := named or every) > 1:
            listed = shorten("; ".join(self.headings[at].text for at in found))
            raise InputError(
                f"{self.table.name} has no column {response}, but several of means: {listed}; "
                "name one in the model"
            )
        return found[0] if found else None

    def beside(self, means: int, statistic: str) -> int | None:
        """The column of a statistic of what the means are of."""
        for subject in (self.headings[means].subject, ""):
            found = [
                at
                for at, heading in enumerate(self.headings)
                if (heading.statistics, heading.subject) == ({statistic}, subject) and at != means
            ]
            if len(found) > 1:
                raise InputError(f"{self.table.name} has two columns for the {statistic}")
            if found:
                return found[0]
        return None

    def is_one(self, means: int) -> bool:
        return self.has_pairs(means) or any(self.beside(means, x) is not None for x in SPREADS)

    def figures(self, at: int, declared: str | None) -> tuple[str, list[str], list[str]]:
        """The kind of spread, the means and the spreads."""
        heading = self.headings[at]
        if re.search(r"(?i)median|iqr|\bci\b|\brange|\bn ?\(%|geometric", heading.text):
            raise InputError(f"{heading.text!r} is not a mean with its sd or se")
        if not self.has_pairs(at):
            kinds = {kind: c for kind in SPREADS if (c := self.beside(at, kind)) is not None}
            kind = declared if declared in kinds else next(iter(kinds))
            if declared not in (None, kind):
                raise InputError(f"spread is {declared}, but {self.table.name} has the {kind}")
            return kind, self.texts(at), self.texts(kinds[kind])
        said = {*heading.statistics & {*SPREADS}, *filter(None, [declared])}
        if len(said) != 1:
            raise InputError(
                f"{self.table.name}, column {heading.text}: the second number of "
                f"{next(filter(pair_in, self.texts(at)))!r} may be an sd or an se; "
                "say which in the heading or else with --spread"
            )
        pairs = [(cell, pair_in(cell)) for cell in self.texts(at)]
        means = [pair[1] if pair else SIZE.sub("", cell) for cell, pair in pairs]
        return said.pop(), means, [pair[2] or pair[3] if pair else "" for _, pair in pairs]

    def sizes(self, means: int) -> list[str]:
        """From the cell of the mean, from a column, or from a label such as "low (n = 12)"."""
        column, found = self.beside(means, "n"), []
        for where, row in zip(self.places, self.cells.to_numpy(), strict=True):
            pair, own = pair_in(row[means]), SIZE.search(row[means])
            labels = (SIZE.search(cell) for cell in row if not pair_in(cell))
            said = [pair and pair[4], own and own[1], column is not None and row[column]]
            if not (size := next(filter(None, [*said, *(x[1] for x in labels if x)]), None)):
                raise InputError(f"{where}: a summary needs the size of each group, as a column n")
            found.append(size)
        return found

    def _skip(self, lines: np.ndarray, what: str) -> None:
        self.table.notes += [
            f"{x}: taken as {what}, and skipped" for x in compress(self.places, lines)
        ]
        self.cells, self.places = self.cells[~lines], list(compress(self.places, ~lines))

    def _labelled(self, pattern: re.Pattern[str]) -> np.ndarray:
        found = self.cells.map(lambda cell: bool(pattern.fullmatch(SIZE.sub("", cell))))
        return found.any(axis=1).to_numpy()

    def skip_margins(self, means: int) -> None:
        """A total is told from a group of that name by its size, and a p-value by having none."""
        if self.has_pairs(means):
            is_single = np.array([not pair_in(cell) for cell in self.texts(means)])
            self._skip(self._labelled(P_VALUE) & is_single, "a p-value")
        margins = self._labelled(MARGIN)
        n = np.array([float(re.sub(r"\.0+$|\D", "", size) or 0) for size in self.sizes(means)])
        if margins.any() and n[margins].max() == n[~margins].sum():
            self._skip(margins, "a total")

    def numbers(self, what: str, texts: list[str], style: Style, codes: list[str]) -> np.ndarray:
        values, marks, doubts_points = [], evidence(texts), style.doubts_points(" ".join(texts))
        for where, text in zip(self.places, texts, strict=True):
            try:
                plain = style.read(text, marks, doubts_points)
            except InputError as error:
                raise InputError(f"{where}: {error}") from None
            if means_missing(text) or is_coded(plain or text, codes):
                values.append(np.nan)
            elif plain is None or plain.endswith("%") or not np.isfinite(float(plain)):
                raise InputError(f"{where}: the {what} {shorten(text)!r} is not a number")
            else:
                values.append(float(plain))
        return np.array(values)

    def require(self, holds: np.ndarray, rule: str) -> None:
        if not holds.all():
            raise InputError(f"{self.places[holds.argmin()]}: {rule}")

    def statistics(
        self, at: int, spread: str | None
    ) -> tuple[str, np.ndarray, np.ndarray, np.ndarray]:
        """The kind of spread that is given, and each group's mean, sd and size."""
        (kind, *texts), sizes = self.figures(at, spread), self.sizes(at)
        habits, heading = self.table.habits, self.headings[at]
        style = Style([*texts[0], *texts[1]], self.table.delimiter, habits.options.decimal)
        codes = [
            *habits.missing.of_column(heading.text),
            *habits.missing.of_column(heading.subject),
        ]
        means = self.numbers("mean", texts[0], style, codes)
        spreads = self.numbers(kind, texts[1], style, codes)
        n = self.numbers("size", sizes, style, [])
        self.require((n >= 1) & (n == n.round()), "n must be a whole number, 1 or more")
        self.require(~np.isnan(means), "the mean is missing")
        self.require((spreads >= 0) | (n == 1), f"the {kind} is missing or negative")
        if n.sum() > MAX_ROWS:
            raise InputError(f"{self.table.name} summarises more than the limit of {MAX_ROWS} rows")
        spreads = np.where(n == 1, 0, spreads)
        sd = {"sd": spreads, "se": spreads * np.sqrt(n), "variance": np.sqrt(spreads)}[kind]
        return kind, means, sd, n.astype(int)

    def _group_column(self) -> int | None:
        plain = (at for at, heading in enumerate(self.headings) if not heading.statistics)
        found = [at for at in plain if not self.has_pairs(at) and any(self.texts(at))]
        found = [at for at in found if self.headings[at].text] or found
        return found[0] if len(found) == 1 else None

    def regressors(self, wanted: Wanted) -> pd.DataFrame:
        """The other columns, read as a file's are. Groups with no heading take the model's name."""
        headings, names = [heading.text for heading in self.headings], wanted.names or ()
        absent = [name for name in names if place(name, headings, self.table.name) is None]
        at = self._group_column() if len(absent) == 1 else None
        if at is not None and (not headings[at] or absent == [DEFAULT_GROUP]):
            headings[at] = absent.pop()
        if lacking := set(absent) - set(wanted.optional):
            raise unknown(f"column of {self.table.name}:", min(lacking), self.table.headings)
        cells = [tuple(SIZE.sub("", cell) for cell in row) for row in self.cells.to_numpy()]
        # A last column keeps each row whole, whatever blanks it ends in.
        lines = [(*headings, "(end)"), *((*row, "0") for row in cells)]
        rows = [Row(i, line, line) for i, line in enumerate(lines)]
        sheet = Sheet(self.table.name, rows, self.table.habits.options, self.table.delimiter)
        frame = Text(sheet, names, self.table.habits).columns(wanted)
        self.table.notes += sheet.notes
        is_named = frame.reindex(range(1, len(cells) + 1)).notna().all(axis=1)
        self.require(is_named.to_numpy(), "the group is not named")
        return frame


def _is_likely(table: Table, response: str) -> bool:
    """From the headings and the first row, so that a long file is not read twice."""
    at = place(response, table.headings, table.name)
    if at is None or "mean" in Heading.of(response).statistics:
        return True
    return at < len(table.first) and bool(pair_in(table.first[at]))


def _found(table: Table, response: str) -> tuple[_Summary, int] | None:
    """A summary and its column of means. The groups run down the table or else across it."""
    cells = table.cells()
    if not 0 < len(cells) <= MAX_LINES or len(table.headings) < 2:
        return None
    across = cells.T.iloc[1:].set_axis(range(2, len(table.headings) + 1))
    across.insert(0, "groups", table.headings[1:], allow_duplicates=True)
    down = _Summary(table, cells, table.headings, "row")
    turned = _Summary(table, across, ["", *cells[0]], "column")
    is_turned = not down.named & {"n", *SPREADS} and (
        turned.named or any(map(SIZE.search, table.headings))
    )
    is_column = place(response, table.headings, table.name) is not None
    for summary in (turned, down) if is_turned and not is_column else (down,):
        if (at := summary.means(response)) is not None and summary.is_one(at):
            return summary, at
    return None


def _are_observations(summary: _Summary, means: int, wanted: Wanted) -> bool:
    """Whether a model of the means can be fitted to the rows as they stand, as a slope can."""
    headings = [heading.text for heading in summary.headings]
    places = [place(name, headings, summary.table.name) for name in wanted.names or ()]
    if summary.has_pairs(means) or None in places:
        return False
    if len(places) != 1:
        return True
    labels = summary.texts(places[0] or 0)
    return len(set(labels)) < len(labels) or (not wanted.groups and all(map(is_numeral, labels)))


def _standard(n: int) -> np.ndarray:
    """n normal scores with a mean of 0 and, if there are two or more, a standard deviation of 1."""
    from scipy.special import ndtri

    scores = ndtri((np.arange(n) + 0.5) / n)
    return (scores - scores.mean()) / scores.std(ddof=1) if n > 1 else scores


def rows(
    table: Table, response: Variable, wanted: Wanted, spread: str | None
) -> pd.DataFrame | None:
    """None if the table is no summary."""
    if spread is not None and (spread := str(spread).lower().replace("sem", "se")) not in SPREADS:
        raise InputError(f"spread is sd, se or variance, not {shorten(spread)!r}")
    name = next(iter(response.columns.values()))
    if name in wanted.optional or not (_is_likely(table, name) and (found := _found(table, name))):
        return None
    summary, at = found
    others = replace(wanted, names=[other for other in wanted.names or () if other != name])
    is_column = place(name, table.headings, table.name) is not None
    if is_column and spread is None and _are_observations(summary, at, others):
        table.notes.append(
            f"Each row of {table.name} is taken as one observation of {name}. "
            "To read it as the summary of a group, give --spread."
        )
        return None
    if response.expr is not None:
        raise lacks_rows(f"the response {response.name}")
    summary.skip_margins(at)
    kind, means, sd, n = summary.statistics(at, spread)
    frame = summary.regressors(others)
    origin = replace(Origin.of(frame), layout="summary")
    frame = frame.set_axis(summary.cells.index).iloc[np.repeat(np.arange(len(n)), n)]
    values = np.repeat(means, n) + np.repeat(sd, n) * np.concatenate(list(map(_standard, n)))
    table.notes.append(
        f"{table.name} is read as a summary of {n.sum()} observations in {len(n)} groups, by their "
        f"means ({summary.headings[at].text}) and {SPREADS[kind]}. The results are those of the "
        "observations, but for the rounding of these figures."
    )
    return origin.put_on(frame.assign(**{name: values}))
