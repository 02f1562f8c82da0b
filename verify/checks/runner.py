"""Choose checks, and run them on all cores."""

import shlex
import sys
import traceback
import warnings
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path

from conecheck.derivations import catalogue
from conecheck.derivations.language.errors import InputError, unknown
from conecheck.verify import parallel
from conecheck.verify.checks import (
    comparison_simulations,
    comparisons,
    mutation,
    null_simulations,
    simulations,
)
from conecheck.verify.claims.registry import claims
from conecheck.verify.outcomes import Check, Outcome, Settings
from conecheck.verify.proofs.registry import proofs

MAX_EXAMPLES = 100_000


@dataclass(frozen=True)
class CheckResult:
    """`passed` is true for the status "passed", and for "finding": a paper's claim that is
    false."""

    id: str
    kind: str
    passed: bool
    detail: str
    status: str
    repeat: str


@lru_cache(maxsize=2)
def _checks_of(*papers: catalogue.Paper) -> dict[str, Check]:
    formulas = [formula for paper in papers for formula in paper.formulas.values()]
    checks = [proof.check for proof in proofs()]
    checks += [check for formula in formulas for check in comparisons.checks(formula)]
    checks += [*simulations.checks(), *null_simulations.checks()]
    checks += null_simulations.checks(comparison_simulations.CASES)
    checks += [claim.check for paper in catalogue.PAPERS for claim in claims(paper)]
    checks += [mutation.check(formula) for formula in formulas]
    return {check.id: check for check in checks}


def everything() -> dict[str, Check]:
    return _checks_of(*catalogue.PAPERS.values())


def select(targets: Sequence[str], mutants: bool = False) -> list[str]:
    """The checks of these papers or formulas, or with these ids.

    With none named, those of the user's papers, or else all. Mutation must be asked for.
    """

    def concerns(check: Check, target: str) -> bool:
        if check.kind == "mutation" and not mutants:
            return target == check.id
        return target in (check.id, *check.about, catalogue.paper_of(check.id.partition(":")[0]))

    checks = everything().values()
    for target in targets:
        if not any(concerns(check, target) for check in checks):
            raise unknown(
                "paper, formula or check",
                target,
                [*catalogue.PAPERS, *catalogue.formulas(), *everything()],
            )
    targets = targets or catalogue.own_papers() or list(catalogue.PAPERS)
    return [check.id for check in checks if any(concerns(check, target) for target in targets)]


def _own_files() -> list[Path]:
    return [paper.file for paper in catalogue.PAPERS.values() if paper.file]


def _own_line(error: BaseException) -> list[str]:
    """Where in a user's paper the error arose, if it did."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if Path(frame.filename) in _own_files()]
    return [f"({Path(frame.filename).name}, line {frame.lineno})" for frame in own[-1:]]


def _run(id: str, settings: Settings) -> CheckResult:
    check = everything()[id]
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stdout(sys.stderr):
            outcome = check.run(settings)
    except (Exception, SystemExit) as error:  # It has failed, and the others must still run.
        where = " ".join([*getattr(error, "__notes__", [])[:1], *_own_line(error)])
        outcome = Outcome("failed", f"{type(error).__name__}: {error} {where}".strip())
    repeat = f"conecheck verify {id} --examples {settings.examples} --seed {settings.seed}"
    for file in _own_files():
        repeat += f" --with {shlex.quote(str(file))}"
    return CheckResult(
        id,
        check.kind,
        outcome.status in ("passed", "finding"),
        outcome.detail,
        outcome.status,
        repeat,
    )


def run(
    ids: Sequence[str], settings: Settings, jobs: int | None, progress: Callable[[int], object]
) -> list[CheckResult]:
    if not isinstance(settings.examples, int) or not 1 <= settings.examples <= MAX_EXAMPLES:
        raise InputError(f"examples must be from 1 to {MAX_EXAMPLES}, not {settings.examples}")
    if not isinstance(settings.seed, int) or settings.seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {settings.seed}")
    results = []
    for result in parallel.run(partial(_run, settings=settings), ids, jobs):
        results.append(result)
        progress(1)
    return results
