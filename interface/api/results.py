"""The result of a test on data, or of a power calculation, as users get it."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from operator import index
from typing import Any, Generic, SupportsIndex, TypeVar

import pandas as pd

from conecheck.api.progress import with_progress
from conecheck.api.sections import Entry, Report, Rows, Section
from conecheck.api.summary import summary
from conecheck.derivations.language.errors import unknown
from conecheck.inference.results import Analysis, ComputedTest
from conecheck.numerics.evaluator.estimate import Estimate


def dropped_rows(labels: list[Hashable]) -> list[str]:
    """A sentence on the rows that miss a value, if any do."""
    if not labels:
        return []
    listed = ", ".join(map(str, labels[:10]))
    if len(labels) > 10:
        listed += ", ..."
    noun = "rows" if len(labels) > 1 else "row"
    return [f"Dropped for missing values: {len(labels)} ({noun} {listed})."]


def _text(value: Entry | float, digits: int) -> Entry:
    """Numbers become decimal strings, as in all our JSON."""
    if isinstance(value, bool | str) or value is None:
        return value
    return str(value) if isinstance(value, int) else f"{value + 0.0:.{digits}g}"


def _p_value_text(p: Estimate, digits: int) -> str:
    """A small p-value moves, relatively, about |log p| times as much as its statistic does."""
    if p.value == 1:
        return "1"
    _, _, exponent, bits = p.value._mpf_
    log_p = abs(exponent + bits) // 10
    lost = len(str(log_p)) - 1
    return p.text(max(1, digits - lost))


@dataclass(frozen=True)
class Test:
    """One test of a `Result`.

    Attributes
    ----------
    name : str
        Its key in the result, such as "lr".
    statistic : float
        The test statistic.
    p_value : float or None
        None for Liu's tests, which give only a decision.
    null, alternative : str
        The hypotheses, in words.
    decision : str or None
        The verdict of a test that is run at a level, such as "reject".
    standard_error : float or None
        That of the p-value, if it was simulated.
    details : dict
        Further numbers by name, such as bounds on the p-value.
    """

    __test__ = False  # It is not a class for pytest to collect.

    name: str
    statistic: float
    p_value: float | None
    null: str
    alternative: str
    decision: str | None
    standard_error: float | None
    details: dict[str, float]
    _document: dict[str, Entry] = field(repr=False)

    @property
    def _p_text(self) -> str | None:
        return None if self.p_value is None else str(self._document["p_value"])

    @classmethod
    def of(cls, test: ComputedTest, digits: int) -> "Test":
        """Compute the p-value. `digits` is how many the fit can vouch for."""
        p_value = p_text = evidence = error = None
        if test.significance is not None:
            p = test.significance()
            p_value, p_text = float(p), _p_value_text(p, digits)
            # The statistic comes from a float64 fit, so no enclosure of its tail is a proof.
            evidence = "simulated" if p.is_simulated else "converged"
            error = float(p.radius) if p.is_simulated else None
        own_digits = min(digits, test.digits)
        document = {
            "name": test.name,
            "about": test.about,
            "statistic": _text(float(test.statistic), own_digits),
            "p_value": p_text,
            "evidence": evidence,
            "standard_error": _text(error, 2),
            "decision": test.decision,
            "null": test.null,
            "alternative": test.alternative,
            **{key: _text(float(x), own_digits) for key, x in test.more.items()},
        }
        return cls(
            test.name,
            float(test.statistic),
            p_value,
            test.null,
            test.alternative,
            test.decision,
            error,
            test.more,
            document,
        )


@dataclass(frozen=True)
class PlannedTest:
    """One test of a `Plan`: its `name`, a sample size `n`, and its `power` at that size.

    Both numbers are None if the test does not reach the power that was asked for.
    """

    name: str
    n: int | None
    power: float | None


Named = TypeVar("Named", Test, PlannedTest)


class _Tests(Report, Generic[Named]):
    """A sequence of tests, in which a test is found by its name too."""

    def __iter__(self) -> Iterator[Named]:
        raise NotImplementedError

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, wanted: object) -> bool:
        if isinstance(wanted, str):
            return any(test.name == wanted for test in self)
        return any(test == wanted for test in self)

    def __getitem__(self, name: str | SupportsIndex) -> Named:
        if isinstance(name, SupportsIndex):
            return list(self)[index(name)]
        by_name = {test.name: test for test in self}
        if name not in by_name:
            raise unknown("test", str(name), by_name)
        return by_name[name]


class Result(_Tests[Test]):
    """The tests that were run on some data. It prints as a report.

    A loop gives each `Test`. `result["lr"]` finds one by name, and `"lr" in result` says whether
    it is there.

    Attributes
    ----------
    summary : str
        One sentence: the test to report, its p-value, and what follows.
    basis : str
        Whether the tests are "exact", "asymptotic" or "conservative".
    reason : str
        Why they are.
    tests : list of Test
        In the order of the report.
    rows : int or None
        How many rows of data were used.
    dropped : list
        The labels of the rows that were left out for a missing value.
    notes : list of str
        What was assumed in reading the data, and what limits a test.
    """

    @with_progress
    def __init__(
        self, analysis: Analysis, rows: int | None, dropped: list[Hashable], notes: list[str]
    ) -> None:
        self.tests: list[Test] = [Test.of(test, analysis.digits) for test in analysis.tests]
        self.summary: str = summary(
            analysis,
            {test.name: test.p_value for test in self.tests},
            {test.name: test._p_text for test in self.tests},
        )
        self.basis: str = analysis.basis.kind
        self.reason: str = analysis.basis.reason
        self.rows: int | None = rows
        self.dropped: list[Hashable] = dropped
        self.notes: list[str] = [*analysis.notes, *notes]
        if any(test.standard_error is not None for test in self.tests):
            self.notes.append("A p-value with a standard error comes from a seeded simulation.")
        self._title = analysis.title
        self._numbers = analysis.tables
        self._digits = min(analysis.digits, 10)

    def __iter__(self) -> Iterator[Test]:
        return iter(self.tests)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(self._title)

    @property
    def estimates(self) -> pd.DataFrame:
        """A DataFrame of the estimates, with and without the restrictions."""
        frame = pd.DataFrame(list(self._numbers.values())[-1])
        return frame.set_index(frame.columns[0])

    def _tables(self) -> dict[str, Rows]:
        return {
            name: [{key: _text(x, self._digits) for key, x in row.items()} for row in rows]
            for name, rows in self._numbers.items()
        }

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "summary": self.summary,
            "basis": self.basis,
            "reason": self.reason,
            "tests": [test._document for test in self.tests],
            **self._tables(),
            "rows": _text(self.rows, 0),
            "dropped_rows": list(map(str, self.dropped)),
            "notes": self.notes,
        }

    def to_frame(self) -> pd.DataFrame:
        """A DataFrame with a row for each test."""
        rows = []
        for test in self.tests:
            row = {key: x for key, x in vars(test).items() if key not in ("details", "_document")}
            rows.append(row | test.details)
        return pd.DataFrame(rows)

    def sections(self) -> list[Section]:
        opening = [f"{self._title}."]
        if self.rows is not None:
            opening.append(f"Rows used: {self.rows}.")
        opening += dropped_rows(self.dropped)
        opening.append(f"The tests are {self.basis}: {self.reason}.")
        found: list[Section] = [self.summary, " ".join(opening), *self._tables().values()]
        for (null, alternative), tests in groupby(self, lambda test: (test.null, test.alternative)):
            found.append(f"H0: {null}\nH1: {alternative}")
            found.append(_table_of([test._document for test in tests]))
        if self.notes:
            found.append("\n".join(f"Note: {note}" for note in self.notes))
        return found


def _table_of(documents: Rows) -> Rows:
    """The columns that some test fills, and last what each test is."""
    hidden = ("about", "evidence", "null", "alternative")
    filled = (key for row in documents for key, entry in row.items() if entry is not None)
    keys = [key for key in dict.fromkeys(filled) if key not in hidden]
    return [{**{key: row.get(key) for key in keys}, "": row["about"]} for row in documents]


@dataclass(frozen=True, repr=False)
class Plan(_Tests[PlannedTest]):
    """The sample sizes and powers of the tests of one study. It prints as a table.

    A loop gives each `PlannedTest`. `plan["f"]` finds one by name, and `"f" in plan` says whether
    it is there.

    Attributes
    ----------
    title : str
        What was asked, and what n counts.
    n, power : dict
        For each test by name, the sample size and the power at that size.
    notes : list of str
        What was assumed, and how the tests compare.
    """

    title: str
    n: dict[str, int | None]
    power: dict[str, float | None]
    _texts: dict[str, str | None]
    notes: list[str]

    def __iter__(self) -> Iterator[PlannedTest]:
        return (PlannedTest(name, n, self.power[name]) for name, n in self.n.items())

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        rows = [
            {"name": test.name, "n": _text(test.n, 0), "power": self._texts[test.name]}
            for test in self
        ]
        return {"tests": rows, "notes": self.notes}

    def sections(self) -> list[Section]:
        return [self.title, self.to_dict()["tests"], *self.notes]
