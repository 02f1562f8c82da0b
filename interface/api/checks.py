"""`conecheck.run_checks` and its result."""

from collections import Counter
from dataclasses import asdict, dataclass
from textwrap import fill
from typing import Any

from conecheck.api.progress import progress_bar
from conecheck.derivations.catalogue import PAPERS
from conecheck.report.text import columns
from conecheck.verify.checks import runner
from conecheck.verify.checks.runner import Result
from conecheck.verify.claims.registry import measurements
from conecheck.verify.outcomes import Settings

STATUSES = ("passed", "finding", "undecided", "failed")
HEADINGS = {
    "measured": "Claims of the papers with no threshold (measured, not judged)",
    "finding": "Claims of the papers that are false (these do not fail the run)",
    "undecided": "Undecided",
    "failed": "Failed",
}


@dataclass(frozen=True, repr=False)
class Verification:
    checks: list[Result]

    @property
    def passed(self) -> bool:
        """Whether no check failed. One that is undecided has neither passed nor failed."""
        return all(check.status != "failed" for check in self.checks)

    def to_dict(self) -> dict[str, Any]:
        return {"checks": [asdict(check) for check in self.checks]}

    def __repr__(self) -> str:
        counts = Counter((check.kind, check.status) for check in self.checks)
        kinds = dict.fromkeys(check.kind for check in self.checks)
        rows = [(kind, *(counts[kind, status] for status in STATUSES)) for kind in kinds]
        sections = [columns([("kind", *STATUSES), *rows], right=range(1, 5))]
        headings = {"passed": "Passed", **HEADINGS} if len(self.checks) <= 20 else HEADINGS
        for status, heading in headings.items():
            found = [_described(check) for check in self.checks if _section(check) == status]
            sections += ["\n".join([heading, *found])] * bool(found)
        return "\n\n".join(sections)


def _section(check: Result) -> str:
    measured = (found.id for paper in PAPERS for found in measurements(paper))
    return "measured" if check.passed and check.id in measured else check.status


def _described(check: Result) -> str:
    text = fill(
        f"{check.id}: {check.detail}",
        98,
        initial_indent="  ",
        subsequent_indent="    ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    return text if check.passed else f"{text}\n    repeat with: {check.repeat}"


def run_checks(
    *targets: str,
    examples: int = Settings.examples,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool = False,
) -> Verification:
    """Run the proofs, oracles and properties of some papers, formulas or checks; by default all."""
    ids = runner.select(targets)
    with progress_bar(len(ids), "checks", progress) as bar:
        return Verification(runner.run(ids, Settings(examples, seed), jobs, bar.update))
