"""`conecheck.run_checks` and its result."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from textwrap import fill
from typing import Any

from conecheck.api.progress import progress_bar
from conecheck.derivations.catalogue import PAPERS
from conecheck.report.columns import columns
from conecheck.verify.checks import runner
from conecheck.verify.checks.runner import CheckResult
from conecheck.verify.claims.registry import measurements
from conecheck.verify.outcomes import Settings

STATUSES = ("passed", "finding", "undecided", "failed")
HEADINGS = {
    "proven": "Claims of the papers that are proven over a box",
    "measured": "Claims of the papers with no threshold (measured, not judged)",
    "finding": "Claims of the papers that are false (these do not fail the run)",
    "undecided": "Undecided",
    "unchecked": "Unchecked",
    "failed": "Failed",
}


@dataclass(frozen=True, repr=False)
class Verification:
    """The `checks` that were run. Iterate over them, or look one up by its id."""

    checks: list[CheckResult]

    @property
    def passed(self) -> bool:
        """Whether no check failed. One that is undecided or unchecked has not passed either."""
        return all(check.status != "failed" for check in self.checks)

    def __iter__(self) -> Iterator[CheckResult]:
        return iter(self.checks)

    def __len__(self) -> int:
        return len(self.checks)

    def __contains__(self, item: object) -> bool:
        return any(item in (check, check.id) for check in self.checks)

    def __getitem__(self, key: str | int) -> CheckResult:
        if isinstance(key, str):
            return {check.id: check for check in self.checks}[key]
        return self.checks[key]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {"checks": [asdict(check) for check in self.checks]}

    def __repr__(self) -> str:
        counts = Counter((check.kind, check.status) for check in self.checks)
        kinds = dict.fromkeys(check.kind for check in self.checks)
        statuses = list(STATUSES)
        if any(check.status == "unchecked" for check in self.checks):
            statuses.append("unchecked")
        rows = [(kind, *(counts[kind, status] for status in statuses)) for kind in kinds]
        sections = [columns([("kind", *statuses), *rows], right=range(1, len(statuses) + 1))]
        headings = {"passed": "Passed", **HEADINGS} if len(self.checks) <= 20 else HEADINGS
        for status, heading in headings.items():
            found = [_described(check) for check in self.checks if _section(check) == status]
            if found:
                sections.append("\n".join([heading, *found]))
        return "\n\n".join(sections)


def _section(check: CheckResult) -> str:
    if check.kind == "box" and check.passed:
        return "proven"
    measured = (found.id for paper in PAPERS for found in measurements(paper))
    return "measured" if check.passed and check.id in measured else check.status


def _described(check: CheckResult) -> str:
    text = fill(
        f"{check.id}: {check.detail}",
        98,
        initial_indent="  ",
        subsequent_indent="    ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    if check.passed or check.status == "unchecked":
        return text
    return f"{text}\n    repeat with: {check.repeat}"


def run_checks(
    *targets: str,
    examples: int = Settings.examples,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool = False,
    mutants: bool = False,
) -> Verification:
    """Check formulas by their proofs, independent oracles and properties.

    Parameters
    ----------
    *targets : str
        Papers, formulas or checks. By default all or, inside `declare.with_paper`, your own.
    examples : int
        The inputs for a typical property. Other counts scale with it.
    seed : int
        It decides the inputs.
    jobs : int
        Processes. By default what `joblib.parallel_config` says, or else all cores.
    progress : bool
        Show a progress bar.
    mutants : bool
        Also spoil each formula in small ways, and see that its oracle notices.

    Returns
    -------
    Verification
        With `passed`, and the `checks`.

    Examples
    --------
    >>> import conecheck
    >>> conecheck.run_checks("dufour.scheffe:definition").passed
    True
    """
    ids = runner.select(targets, mutants)
    with progress_bar(len(ids), "checks", progress) as bar:
        return Verification(runner.run(ids, Settings(examples, seed), jobs, bar.update))
