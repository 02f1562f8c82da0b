"""`conecheck.export`."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from conecheck import writing
from conecheck.api.formulas import Formula, formula
from conecheck.derivations.language.errors import InputError, PrecisionError
from conecheck.numerics.export import targets
from conecheck.numerics.export.accuracy import TOLERANCE
from conecheck.verify.code.implementations import ImplementationCheck

EXAMPLES = 40


@dataclass
class Export:
    source: str
    checks: dict[str, ImplementationCheck] = field(default_factory=dict)
    written: list[str] = field(default_factory=list)

    @property
    def failures(self) -> list[str]:
        return [f"{id}: {check}" for id, check in self.checks.items() if not check.passed]


def produce(
    ids: tuple[str | Formula, ...],
    to: str,
    path: writing.Location | None,
    check: bool,
    tests: bool,
    force: bool,
    examples: int,
    seed: int,
    tolerance: float,
) -> Export:
    """Nothing is written if the check fails."""
    chosen = list(dict.fromkeys(map(formula, ids)))
    if not 0 < tolerance < 1:
        raise InputError("the tolerance must be between 0 and 1")
    result = Export(targets.source(chosen, to, tolerance=tolerance))
    files: dict[writing.Location, str] = {} if path is None else {path: ""}
    has_header = to == "c" and path and Path(path).suffix.lower() in (".c", ".cc", ".cpp")
    header_path = Path(path).with_suffix(".h") if path and has_header else None
    said: dict[str, str] = {}
    if tests and (path is None or not re.fullmatch(r"[\w .+-]+", Path(path).name)):
        raise InputError(
            "tests go beside the code: give -o PATH, with a name of letters, digits, "
            "'.', '-' and '_'"
        )
    test_path = Path(path).with_name(f"test_{Path(path).name}") if path and tests else None
    destinations = [file for file in (path, header_path, test_path) if file is not None]
    writing.check_destinations(destinations, overwrite=force)
    if check or tests:
        from conecheck.verify.code import exports, harnesses

        if check or to == "latex":
            exports.runner(to)
        searches = {f.id: exports.search(f, examples, seed, tolerance, None) for f in chosen}
        # Tests gain from a run too: it finds the points where the code gives out.
        measured = {}
        if exports.can_run(to):
            measured = {id: exports.measure(result.source, to, searches[id]) for id in searches}
        if check:
            said = {id: exports.evidence(searches[id], measured[id], seed) for id in searches}
            result.checks, result.source = measured, targets.source(chosen, to, said, tolerance)
        if path and test_path and not result.failures:
            files[test_path] = harnesses.program(to, list(searches.values()), Path(path).name)
    if path is not None and not result.failures:
        if header_path:
            files[header_path] = targets.header_file(chosen, said, tolerance)
        writing.write(files | {path: result.source})
        result.written = list(map(str, files))
    return result


def export(
    *ids: str | Formula,
    to: Literal["c", "r", "numpy", "mpmath", "latex"],
    path: writing.Location | None = None,
    check: bool = False,
    tests: bool = False,
    force: bool = False,
    examples: int = EXAMPLES,
    seed: int = 0,
    tolerance: float = TOLERANCE,
) -> str:
    """Write formulas as one self-contained file of C, R, Python or LaTeX.

    Parameters
    ----------
    *ids : str or Formula
        The formulas, or their ids. Each becomes a function.
    to : {"c", "r", "numpy", "mpmath", "latex"}
        The language.
    path : str or path, optional
        A file to write the source to. Beside NAME.c goes its header, NAME.h.
    check : bool, default False
        Whether to run the code across each formula's domain, and record its worst error in the
        header. C needs a compiler for that, and R needs Rscript.
    tests : bool, default False
        Whether to write a test program with reference values beside `path`.
    force : bool, default False
        Whether a file that exists may be overwritten.
    examples : int, default 40
        The points in the usual range of inputs, for `check` and `tests`. About four times as many
        are tried beyond it.
    seed : int, default 0
        Of those points.
    tolerance : float, default 1e-11
        The error that the code may have. Where it estimates its error to be greater, it declines.

    Returns
    -------
    str
        The source.

    Raises
    ------
    PrecisionError
        If the check fails. Nothing is written then.

    Examples
    --------
    >>> import conecheck
    >>> source = conecheck.export("hillier.largest_size2", to="numpy")
    >>> code = {}
    >>> exec(source, code)
    >>> round(float(code["hillier_largest_size2"](0.5)), 6)
    0.666667
    """
    result = produce(ids, to, path, check, tests, force, examples, seed, tolerance)
    if result.failures:
        raise PrecisionError(" ".join(result.failures))
    return result.source
