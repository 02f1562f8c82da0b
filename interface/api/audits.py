"""`conecheck.audit` and its result."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from decimal import Decimal
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from conecheck.api.progress import progress_bar
from conecheck.derivations import catalogue
from conecheck.derivations.language.errors import InputError, unknown
from conecheck.derivations.language.formula import Formula
from conecheck.inference.models.names import fold
from conecheck.reading import documents, sheets, tables
from conecheck.reading.directives import Settings
from conecheck.reading.rows import make_row
from conecheck.reading.sources import Options
from conecheck.report import corrected, grids, text
from conecheck.report.findings import Audited
from conecheck.verify.audit import judging as engine_of_audit
from conecheck.verify.audit.cells import Table
from conecheck.verify.audit.judging import Cell
from conecheck.verify.audit.tables import bundled

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".md", ".tex", ".html", ".htm", ".pdf")
Number = str | float | Fraction | Decimal
Choice = int | str | Sequence[int]


@dataclass(frozen=True, repr=False)
class Audit:
    """The audited cells. It prints as a summary, and renders as tables in a notebook.

    It is a sequence of its cells. `in` also finds a verdict or a table's id, so that
    `"differs" in result` says whether any cell does.
    """

    _parts: tuple[Audited, ...]
    digits: int
    _command: str

    @property
    def cells(self) -> list[Cell]:
        return [cell for part in self._parts for cell in part.cells]

    @property
    def counts(self) -> Counter[str]:
        """How many cells have each verdict."""
        return Counter(cell.verdict for cell in self.cells)

    @property
    def notes(self) -> list[str]:
        """Where most of a table differs, and then what the reader had to assume or skip."""
        doubts = [doubt for part in self._parts for doubt in part.doubts]
        return doubts + [note for part in self._parts for note in part.table.notes]

    def __iter__(self) -> Iterator[Cell]:
        return iter(self.cells)

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, position: int) -> Cell:
        return self.cells[position]

    def __contains__(self, wanted: object) -> bool:
        if isinstance(wanted, str):
            return any(wanted in (cell.verdict, cell.table) for cell in self)
        return wanted in self.cells

    def __repr__(self) -> str:
        return text.render(self._parts)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {"cells": [asdict(cell) for cell in self.cells], "notes": self.notes}

    def _repr_html_(self) -> str:
        return grids.fragment(self._parts)

    def to_html(self) -> str:
        """The report: one page that works offline."""
        from conecheck.report import page  # It brings in matplotlib.

        return page.render(self._parts, self.digits, self._command)

    def to_csv(self) -> str:
        """Every cell with its true value, a row each."""
        return corrected.to_csv(self._parts)

    def to_latex(self) -> str:
        """The corrected tables, as a LaTeX document."""
        return corrected.to_latex(self._parts)

    def to_frame(self) -> pd.DataFrame:
        """A pandas DataFrame with a row for each cell. Numbers stay strings, with all digits."""
        import pandas as pd

        rows = self.to_dict()["cells"]
        inputs = pd.DataFrame([row.pop("inputs") for row in rows])
        facts = pd.DataFrame(rows)
        inputs.columns = [f"input_{name}" if name in facts else name for name in inputs]
        return pd.concat([facts[["table"]], inputs, facts.drop(columns="table")], axis=1)


def as_text(value: Any) -> str:
    """A number, vector or matrix as the text that spells it."""
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        return f"[{','.join(map(as_text, value))}]"
    return str(value)


def _listed(choice: Choice | Sequence[str] | None) -> str | None:
    """One or several numbers or names, as the command line spells them."""
    if isinstance(choice, Iterable) and not isinstance(choice, str):
        return ",".join(map(str, choice))
    return None if choice is None else str(choice)


def _from_frame(frame: pd.DataFrame, options: Options) -> sheets.Sheet:
    import pandas as pd

    for name, column in frame.items():
        if fold(str(name)) == "printed" and pd.api.types.is_float_dtype(column):
            raise InputError("the column 'printed' must hold text: a float forgets trailing zeros")
    grid = [list(frame.columns), *frame.astype(object).where(frame.notna(), "").to_numpy()]
    rows = [make_row(n, [as_text(cell) for cell in row]) for n, row in enumerate(grid, start=1)]
    return sheets.Sheet("table", rows, options)


def _tables(
    target: Any, settings: Settings, options: Options, page: str, table: str
) -> list[Table]:
    ours = bundled()
    if isinstance(target, str) and (target in ours or target in catalogue.PAPERS):
        if settings != Settings() or page or table:
            raise InputError(f"{target} is bundled, and says itself how it is to be audited")
        ids = [id for id in ours if target in (id, id.partition(".")[0])]
        if not ids:
            raise InputError(f"{target} has no tables; name a file, with --formula")
        found = (sheets.read(ours[id], Options(), documents.MAX_BYTES) for id in ids)
        return [tables.table([sheet], id, settings) for id, sheet in zip(ids, found, strict=True)]
    if hasattr(target, "columns"):
        if page or table:
            raise InputError("a DataFrame has no page or table to choose")
        return [tables.table([_from_frame(target, options)], "table", settings)]
    if not isinstance(target, str | PathLike):
        raise InputError(
            f"cannot audit a {type(target).__name__}: give an id, a path or a DataFrame"
        )
    path = Path(target)
    looks_like_file = path.suffix.lower() in SUFFIXES
    if target != "-" and not (looks_like_file or len(path.parts) > 1 or path.exists()):
        raise unknown("paper, table or file", str(target), [*catalogue.PAPERS, *ours])
    chosen = documents.read(target, options, page, table)
    return [tables.table(chosen, "stdin" if target == "-" else path.name, settings)]


def audit(
    *targets: str | PathLike[str] | pd.DataFrame,
    digits: int = 20,
    engine: str = "arb",
    jobs: int | None = None,
    formula: str | Formula | None = None,
    expr: str | None = None,
    solve: str | None = None,
    between: Sequence[Number] | str | None = None,
    set: Mapping[str, Number | ArrayLike] | None = None,
    across: str | None = None,
    scale: Number | None = None,
    draws: int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    progress: bool = False,
    down: str | Sequence[str] | None = None,
    header_row: int | str | None = None,
    leading_digits: str | None = None,
    page: Choice | None = None,
    table: Choice | None = None,
    panel: Choice | None = None,
    printed: str | None = None,
    prove: bool = False,
) -> Audit:
    """Compute every cell of printed tables, and judge what was printed.

    Parameters
    ----------
    *targets : str, path or DataFrame
        Papers, bundled tables or files, with "-" for standard input. With none, all that is
        bundled. A DataFrame holds its printed values as text, since trailing zeros count.
    digits : int, default 20
        Significant digits of each true value.
    engine : {"arb", "mpmath"}, default "arb"
        Only "arb" proves.
    jobs : int, optional
        Processes. By default all cores are used once the work is long enough.
    formula : str or Formula, optional
        What the table holds: an id of the catalogue, or a formula of your own.
    expr : str, optional
        In place of `formula`, an expression or an equation "LHS = RHS".
    solve : str, optional
        The unknown of the equation.
    between : pair of numbers, optional
        Where the unknown lies. By default, anywhere.
    set : mapping, optional
        The values of parameters that the table does not give.
    across : str, optional
        In a grid, the parameter whose values head the columns.
    scale : number, optional
        The table prints the value times this.
    draws : int, optional
        The cells are proportions of so many simulated draws.
    encoding, decimal, sheet : str, optional
        The text encoding, the decimal mark and a workbook's sheet, where the file leaves them open.
    progress : bool, default False
        Show a progress bar on standard error.
    down : str or sequence of str, optional
        The parameter whose values head the rows, whatever the corner cell says; or one for each
        column of labels. By default the corner's, or the only one that is left.
    header_row : int or str, optional
        Of several rows in a header, the number or label of the one that gives `across`. Its
        numbers are taken as they stand.
    leading_digits : {"carry", "none"}, optional
        Whether .796 under 1.812 stands for 1.796. By default the form of the table decides.
    page, table, panel : int, str or sequence of int, optional
        Which pages of a PDF file, which of a file's tables, and which panels of a table to read.
        They count from 1, and "2-4" is a range.
    printed : str, optional
        In a list of cases, the heading of the printed values, if it is not "printed".
    prove : bool, default False
        Also enclose the cells for which that is slow, which are Shirahata's significances. Each
        then has only the digits that its enclosure proves.

    Returns
    -------
    Audit
        A sequence of cells, each with its `printed` text, true `value` and `verdict`. Its `counts`
        tally the verdicts, and its `notes` say how the table was read.

    Raises
    ------
    InputError
        If a file or an option cannot be used. The message names the cause.

    Examples
    --------
    >>> import conecheck, pandas as pd
    >>> table = pd.DataFrame({"df": [10, 30], "0.05": ["1.812", "1.679"]})
    >>> result = conecheck.audit(table, expr="t_sf(c, df) = alpha", solve="c", across="alpha")
    >>> [(cell.printed, cell.value[:6], cell.verdict) for cell in result]
    [('1.812', '1.8124', 'agrees'), ('1.679', '1.6972', 'differs')]
    >>> "differs" in result
    True
    """
    if formula is not None and (expr or solve):
        raise InputError("give either a formula or an expression, not both")
    if isinstance(formula, str):
        catalogue.find(formula)
    if between is not None and not isinstance(between, str):
        between = ",".join(map(as_text, between))
    given = {"solve": solve, "between": between, "across": across, "scale": scale, "draws": draws}
    given |= {
        "down": _listed(down),
        "header_row": header_row,
        "leading_digits": leading_digits,
        "panel": _listed(panel),
        "printed": printed,
    }
    place = {"page": _listed(page) or "", "table": _listed(table) or ""}
    settings = Settings(
        {(key, ""): as_text(value) for key, value in given.items() if value is not None},
        {name: as_text(value) for name, value in (set or {}).items()},
    )
    if (chosen := formula or expr) is not None:
        settings.values["formula", ""] = chosen
    if not targets and (settings != Settings() or any(place.values())):
        raise InputError("name the file to audit, or - for standard input")
    options = Options(encoding, decimal, sheet)
    every = (
        t for target in targets or bundled() for t in _tables(target, settings, options, **place)
    )
    found: list[Table] = []
    for read in every:
        if read not in found:
            found.append(read)
    total = sum(len(read.entries) for read in found)
    with progress_bar(total, "cells", progress) as bar:
        cells = engine_of_audit.audit(found, digits, engine, jobs, bar.update, prove)
    names = [repr(str(t)) if isinstance(t, str | PathLike) else "table" for t in targets]
    stated = {
        "formula": getattr(formula, "id", formula),
        "expr": expr,
        "set": settings.fixed,
        **given,
    }
    stated |= {**place, "digits": digits, "engine": engine, "prove": prove, **asdict(options)}
    call = [*names, *(f"{key}={value!r}" for key, value in stated.items() if value)]
    parts = tuple(map(Audited, map(engine_of_audit.with_reasons, found, cells), cells))
    return Audit(parts, digits, f"conecheck.audit({', '.join(call)})")
