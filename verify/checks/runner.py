"""Choose checks, and run them on all cores."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial

from conecheck.derivations import catalogue
from conecheck.derivations.language.errors import InputError, unknown
from conecheck.verify import parallel
from conecheck.verify.checks import comparisons, null_simulations, simulations
from conecheck.verify.claims.registry import claims
from conecheck.verify.outcomes import Check, Outcome, Settings
from conecheck.verify.proofs.registry import proofs

MAX_EXAMPLES = 100_000


@dataclass(frozen=True)
class Result:
    """`passed` is true for the status "passed", and for "finding": a paper's claim that is
    false."""

    id: str
    kind: str
    passed: bool
    detail: str
    status: str
    repeat: str


@cache
def everything() -> dict[str, Check]:
    checks = [proof.check for proof in proofs()]
    checks += [
        check for formula in catalogue.formulas().values() for check in comparisons.checks(formula)
    ]
    checks += [*simulations.checks(), *null_simulations.checks()]
    checks += [claim.check for paper in catalogue.PAPERS for claim in claims(paper)]
    return {check.id: check for check in checks}


def select(targets: Sequence[str]) -> list[str]:
    """The checks of these papers or formulas, or with these ids."""

    def concerns(check: Check, target: str) -> bool:
        return target in (check.id, *check.about, catalogue.paper_of(check.id.partition(":")[0]))

    checks = everything().values()
    for target in targets:
        if not any(concerns(check, target) for check in checks):
            raise unknown(
                "paper, formula or check",
                target,
                [*catalogue.PAPERS, *catalogue.formulas(), *everything()],
            )
    return [c.id for c in checks if not targets or any(concerns(c, target) for target in targets)]


def _run(id: str, settings: Settings) -> Result:
    check = everything()[id]
    try:
        with warnings.catch_warnings(action="ignore"):
            outcome = check.run(settings)
    except Exception as error:  # A check that breaks has failed, and the others must still run.
        where = " ".join(getattr(error, "__notes__", [])[:1])
        outcome = Outcome("failed", f"{type(error).__name__}: {error} {where}".strip())
    repeat = f"conecheck verify {id} --examples {settings.examples} --seed {settings.seed}"
    return Result(
        id,
        check.kind,
        outcome.status in ("passed", "finding"),
        outcome.detail,
        outcome.status,
        repeat,
    )


def run(
    ids: Sequence[str], settings: Settings, jobs: int | None, progress: Callable[[int], object]
) -> list[Result]:
    if not isinstance(settings.examples, int) or not 1 <= settings.examples <= MAX_EXAMPLES:
        raise InputError(f"examples must be from 1 to {MAX_EXAMPLES}, not {settings.examples}")
    if not isinstance(settings.seed, int) or settings.seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {settings.seed}")
    results = []
    for result in parallel.run(partial(_run, settings=settings), ids, jobs):
        results.append(result)
        progress(1)
    return results
