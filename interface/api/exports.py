"""`conecheck.export`."""

import re
from dataclasses import dataclass, field
from pathlib import Path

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
    if tests and (path is None or not re.fullmatch(r"[\w .+-]+", Path(path).name)):
        raise InputError(
            "tests go beside the code: give -o PATH, with a name of letters, digits, "
            "'.', '-' and '_'"
        )
    test_path = Path(path).with_name(f"test_{Path(path).name}") if path and tests else None
    writing.check_destinations([*files, *filter(None, [test_path])], overwrite=force)
    if check or tests:
        from conecheck.verify.code import exports, harnesses

        if check or to == "latex":
            exports.runner(to)
        searches = {f.id: exports.search(f, examples, seed, tolerance, None) for f in chosen}
        # Tests gain from a run too: it finds the points where the code gives out.
        measured = {
            id: exports.measure(result.source, to, search)
            for id, search in searches.items()
            if exports.can_run(to)
        }
        if check:
            said = {id: exports.evidence(searches[id], measured[id], seed) for id in searches}
            result.checks, result.source = measured, targets.source(chosen, to, said, tolerance)
        if path and test_path and not result.failures:
            files[test_path] = harnesses.program(to, list(searches.values()), Path(path).name)
    if path is not None and not result.failures:
        writing.write(files | {path: result.source})
        result.written = list(map(str, files))
    return result


def export(
    *ids: str | Formula,
    to: str,
    path: writing.Location | None = None,
    check: bool = False,
    tests: bool = False,
    force: bool = False,
    examples: int = EXAMPLES,
    seed: int = 0,
    tolerance: float = TOLERANCE,
) -> str:
    """The source of one self-contained file for "c", "r", "numpy", "mpmath" or "latex".

    With `path` it is also written there. `check` runs the code across the whole domain and records
    its error in the header; a failed check raises a PrecisionError. `tests` writes a test file
    beside `path`.
    """
    result = produce(ids, to, path, check, tests, force, examples, seed, tolerance)
    if result.failures:
        raise PrecisionError(" ".join(result.failures))
    return result.source
