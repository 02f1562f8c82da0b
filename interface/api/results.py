"""The result of a test on data, or of a power calculation, as users get it."""

from dataclasses import dataclass, field
from html import escape
from itertools import groupby
from textwrap import fill
from typing import Any

from conecheck.derivations.language.errors import unknown
from conecheck.inference.results import Analysis, ComputedTest
from conecheck.report.text import columns

Rows = list[dict[str, Any]]
NAMES = ("group", "column", "coefficient")  # Shown whole, though they may look like numbers.


def dropped_rows(labels: list[Any]) -> list[str]:
    """A sentence on the rows that miss a value, if any do."""
    if not labels:
        return []
    listed = ", ".join(map(str, labels[:10])) + (", ..." if len(labels) > 10 else "")
    noun = "rows" if len(labels) > 1 else "row"
    return [f"Dropped for missing values: {len(labels)} ({noun} {listed})."]


def _text(value: Any, digits: int) -> Any:
    """Numbers become decimal strings, as in all our JSON."""
    if isinstance(value, bool | str) or value is None:
        return value
    return str(value) if isinstance(value, int) else f"{value + 0.0:.{digits}g}"


@dataclass(frozen=True)
class Test:
    """`standard_error` is that of a simulated p-value. Liu's tests have a decision and no
    p-value."""

    __test__ = False  # It is not a class for pytest to collect.

    name: str
    statistic: float
    p_value: float | None
    null: str
    alternative: str
    decision: str | None
    standard_error: float | None
    details: dict[str, float]
    _document: dict[str, Any] = field(repr=False)

    @classmethod
    def of(cls, test: ComputedTest, digits: int) -> "Test":
        p, own = test.significance and test.significance(), min(digits, test.digits)
        error = float(p.radius) if p and p.is_simulated else None
        # A small p-value moves, relatively, about |log p| times as much as its statistic does.
        steepness = len(str(abs(p.value._mpf_[2] + p.value._mpf_[3]) // 10)) - 1 if p else 0
        document = {
            "name": test.name,
            "about": test.about,
            "statistic": _text(float(test.statistic), own),
            "p_value": p and ("1" if p.value == 1 else p.text(max(1, digits - steepness))),
            # The statistic comes from a float64 fit, so no enclosure of its tail is a proof.
            "evidence": p and ("simulated" if p.is_simulated else "converged"),
            "standard_error": _text(error, 2),
            "decision": test.decision,
            "null": test.null,
            "alternative": test.alternative,
            **{key: _text(float(x), own) for key, x in test.more.items()},
        }
        p_value = float(p) if p else None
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


def _brief(key: str, text: Any) -> str:
    """At most six digits. The exponent may be past a float's."""
    if not isinstance(text, str):
        return {True: "yes", False: "no", None: ""}[text]
    if key in NAMES:
        return text
    mantissa, e, exponent = text.partition("e")
    return (
        f"{float(mantissa):.6g}{e}{exponent}"
        if len(mantissa) > 7 and mantissa.lstrip("-").replace(".", "").isdigit() and "." in mantissa
        else text
    )


class Report:
    """Sections of text and tables, shown in a terminal or a notebook."""

    def sections(self) -> list[str | Rows]:
        raise NotImplementedError

    def __repr__(self) -> str:
        def shown(section: str | Rows) -> str:
            if isinstance(section, str):
                return "\n".join(
                    fill(line, 98, subsequent_indent="  ") for line in section.split("\n")
                )
            header = [key.replace("_", " ") for key in section[0]]
            return columns(
                [header, *([_brief(*item) for item in row.items()] for row in section)], indent="  "
            )

        return "\n\n".join(map(shown, self.sections()))

    def _repr_html_(self) -> str:
        def shown(section: str | Rows) -> str:
            if isinstance(section, str):
                return f"<p>{escape(section).replace(chr(10), '<br>')}</p>"
            header = "".join(f"<th>{escape(key.replace('_', ' '))}</th>" for key in section[0])
            rows = (
                "".join(f"<td>{escape(_brief(*item))}</td>" for item in row.items())
                for row in section
            )
            return f"<table><tr>{header}</tr>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"

        return "".join(map(shown, self.sections()))


class Result(Report):
    """The tests, by name too: `result["lr"].p_value`. `dropped` labels the incomplete rows."""

    def __init__(
        self, analysis: Analysis, rows: int | None, dropped: list[Any], notes: list[str]
    ) -> None:
        self._analysis = analysis
        self.tests = [Test.of(test, analysis.digits) for test in analysis.tests]
        self.rows, self.dropped, self.notes = rows, dropped, [*analysis.notes, *notes]
        if any(test.standard_error is not None for test in self.tests):
            self.notes.append("A p-value with a standard error comes from a seeded simulation.")

    def __getitem__(self, name: str) -> Test:
        by_name = {test.name: test for test in self.tests}
        if name not in by_name:
            raise unknown("test", str(name), by_name)
        return by_name[name]

    @property
    def estimates(self) -> Any:
        """A DataFrame of the estimates, with and without the restrictions."""
        import pandas as pd

        frame = pd.DataFrame(list(self._analysis.tables.values())[-1])
        return frame.set_index(frame.columns[0])

    def _tables(self) -> dict[str, Rows]:
        digits, tables = min(self._analysis.digits, 10), self._analysis.tables
        return {
            name: [{k: _text(x, digits) for k, x in row.items()} for row in rows]
            for name, rows in tables.items()
        }

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        counts = {"rows": _text(self.rows, 0), "dropped_rows": list(map(str, self.dropped))}
        return {
            "tests": [test._document for test in self.tests],
            **self._tables(),
            **counts,
            "notes": self.notes,
        }

    def to_frame(self) -> Any:
        """A DataFrame with a row for each test."""
        import pandas as pd

        return pd.DataFrame(
            [
                {k: x for k, x in vars(t).items() if k[0] != "_" and k != "details"} | t.details
                for t in self.tests
            ]
        )

    def sections(self) -> list[str | Rows]:
        used = [f"Rows used: {self.rows}."] * (self.rows is not None)
        used += dropped_rows(self.dropped)
        found: list[str | Rows] = [
            " ".join([f"{self._analysis.title}.", *used]),
            *self._tables().values(),
        ]
        for (null, alternative), tests in groupby(
            self.tests, lambda test: (test.null, test.alternative)
        ):
            documents = [test._document for test in tests]
            hidden = ("about", "evidence", "null", "alternative")
            keys = dict.fromkeys(
                k for d in documents for k, x in d.items() if x is not None and k not in hidden
            )
            found += [
                f"H0: {null}\nH1: {alternative}",
                [{**{k: d.get(k) for k in keys}, "": d["about"]} for d in documents],
            ]
        return found + ["\n".join(f"Note: {note}" for note in self.notes)] * bool(self.notes)


@dataclass(frozen=True, repr=False)
class Plan(Report):
    """For each test by name, its `power` and the sample size `n` that has it."""

    title: str
    n: dict[str, int | None]
    power: dict[str, float | None]
    _texts: dict[str, str | None]
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        rows = [
            {"name": name, "n": _text(n, 0), "power": self._texts[name]}
            for name, n in self.n.items()
        ]
        return {"tests": rows, "notes": self.notes}

    def sections(self) -> list[str | Rows]:
        return [self.title, self.to_dict()["tests"], *self.notes]
