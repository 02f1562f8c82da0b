"""A proof is a list of steps. It is whole only if SymPy proves every one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec

import sympy as sp

from conecheck.derivations import catalogue
from conecheck.derivations.catalogue import PAPERS
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.wording import plural
from conecheck.verify.outcomes import Check, Outcome, Settings
from conecheck.verify.proofs.notation import Stated, stated
from conecheck.verify.proofs.steps import Setting, Step, Steps


@dataclass(frozen=True)
class Refutation:
    """The step that fails for an erratum's verbatim form, with its two sides at a point."""

    formula: str
    erratum: int
    reason: str
    step: int | None
    values: tuple[float, ...]


@dataclass(frozen=True)
class Proof:
    """One that is `partial` has steps that are marked as assumed, and is not counted as a proof."""

    id: str
    statement: str
    about: tuple[str, ...]
    write: Callable[[], Steps]
    setting: Setting
    partial: bool

    @cached_property
    def steps(self) -> list[Step]:
        return [
            replace(step, setting=self.setting) if step.setting == Setting() else step
            for step in self.write()
        ]

    def steps_with(self, formula: Formula, expr: sp.Expr) -> dict[int, Step]:
        """The steps that hold the formula, by number, with another expression in its place."""
        change = {stated(formula): Stated(formula.id, expr)}
        found = {}
        for number, step in enumerate(self.steps, start=1):
            left, right = (sp.S(side).xreplace(change) for side in (step.left, step.right))
            if sp.Tuple(step.left, step.right).has(*change):
                found[number] = replace(step, left=left, right=right)
        return found

    @cached_property
    def refutations(self) -> list[Refutation]:
        """One for each erratum of the formulas that it derives."""
        found = []
        for formula in map(catalogue.find, self.about):
            for count, erratum in enumerate(formula.errata, start=1):
                if steps := self.steps_with(formula, erratum.verbatim):
                    number = next((n for n, step in steps.items() if step.is_refuted()), None)
                    values = steps[number].values if number else ()
                    found.append(Refutation(formula.id, count, erratum.reason, number, values))
        return found

    @cached_property
    def outcome(self) -> Outcome:
        """Its detail does not repeat the statement."""
        numbered = list(enumerate(self.steps, start=1))
        for number, step in numbered:
            if step.status == "failed":
                return Outcome("failed", f"Step {number} is false: {step.text}.")
        if unnoticed := [found for found in self.refutations if found.step is None]:
            return Outcome("failed", f"It holds in spite of an erratum: {unnoticed[0].reason}")
        assumed = {number: step for number, step in numbered if step.status == "assumed"}
        detail = f"Shown in {plural(len(numbered), 'step')}."
        if assumed:
            detail = (
                f"Proved: {plural(len(numbered) - len(assumed), 'step')} of {len(numbered)}. "
                f"Assumed, and checked numerically: step {' and step '.join(map(str, assumed))}."
            )
        for found in self.refutations:
            detail += f" With erratum {found.erratum} left in, step {found.step} fails."
        is_expected = all(self.partial and step.assumed for step in assumed.values())
        return Outcome("passed" if is_expected else "undecided", detail)

    def run(self, settings: Settings) -> Outcome:
        return Outcome(self.outcome.status, f"{self.statement} {self.outcome.detail}")

    @property
    def check(self) -> Check:
        return Check(self.id, "partial proof" if self.partial else "proof", self.about, self.run)


_PROOFS: list[Proof] = []


def proof(
    id: str, about: str, setting: Setting, *, partial: bool = False
) -> Callable[[Callable[[], Steps]], Proof]:
    def declare(write: Callable[[], Steps]) -> Proof:
        statement = " ".join((write.__doc__ or id).split())
        _PROOFS.append(Proof(id, statement, tuple(about.split()), write, setting, partial))
        return _PROOFS[-1]

    return declare


def proofs() -> list[Proof]:
    """Those of the module of each paper that has one."""
    for paper in PAPERS:
        if not PAPERS[paper].file and find_spec(f"{__package__}.{paper}"):
            import_module(f"{__package__}.{paper}")
    return _PROOFS
