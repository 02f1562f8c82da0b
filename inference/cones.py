"""Linear constraints, reduced to independent equalities and inequalities."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linprog

from conecheck.derivations.errors import InputError
from conecheck.inference.hypotheses import Constraint, in_words, linear, rank

SLACK = 1e-7


@dataclass(frozen=True)
class Cone:
    """A beta + c is 0 in the first `equalities` rows, and not negative in the rest."""

    constraints: list[Constraint]
    A: np.ndarray
    c: np.ndarray
    equalities: int
    notes: list[str]

    @property
    def inequalities(self) -> int:
        return len(self.A) - self.equalities


class _System:
    def __init__(self, constraints: list[Constraint], rows: np.ndarray) -> None:
        self.constraints = constraints
        scaled = rows / np.maximum(np.abs(rows).max(axis=0), 1e-300)
        self.rows = scaled / np.maximum(np.abs(scaled).max(axis=1, keepdims=True), 1e-300)

    def greatest(self, row: np.ndarray, among: list[int], strict: bool = False) -> float:
        """The most, up to 1, that a row can be under some constraints; nan if they cannot be met.

        With `strict`, every strict inequality must be at least as large.
        """
        k, rows = self.rows.shape[1] - 1, self.rows[among]
        equal = np.array([self.constraints[i].is_equality for i in among], dtype=bool)
        margins = np.array(
            [strict and self.constraints[i].sign in "<>" for i in among], dtype=float
        )
        system = np.column_stack([-rows[:, :k], margins])
        found = linprog(
            -np.eye(k + 1)[k],
            np.vstack([system[~equal], [*-row[:k], 1]]),
            [*rows[~equal, k], row[k]],
            system[equal],
            rows[equal, k],
            bounds=[(None, None)] * k + [(None, 1)],
        )
        return float(found.x[k]) if found.success else np.nan

    def can_hold(self, among: list[int]) -> bool:
        return self.greatest(np.eye(self.rows.shape[1])[-1], among, strict=True) > SLACK


def _independent(system: _System, notes: list[str]) -> list[int]:
    constraints, rows, kept = system.constraints, system.rows, list(range(len(system.rows)))
    if not system.can_hold(kept):
        for i in list(kept):
            if not system.can_hold([j for j in kept if j != i]):
                kept.remove(i)
        raise InputError(
            f"these constraints contradict each other: {in_words([constraints[i] for i in kept])}"
        )
    for i in kept:
        if (
            not constraints[i].is_equality
            and rows[i, :-1].any()
            and system.greatest(rows[i], kept) < SLACK
        ):
            notes.append(f"{constraints[i]} can hold only as an equality, and is taken as one.")
            constraints[i] = replace(constraints[i], sign="==")
    for i in reversed(list(kept)):
        others = [j for j in kept if j != i]
        if constraints[i].is_equality:
            equal = [rows[j] for j in others if constraints[j].is_equality]
            follows = rank([*equal, rows[i]]) == rank(equal)
        else:
            follows = system.greatest(-rows[i], others) < SLACK
        if follows:
            notes.append(f"{constraints[i]} follows from the other constraints, and is left out.")
            kept = others
    return kept


def reduced(given: list[Constraint], k: int) -> Cone:
    constraints = list(given)
    notes: list[str] = []
    found = [linear(constraint.expr, k) for constraint in constraints]
    for constraint, row in zip(constraints, found, strict=True):
        if row is None:
            raise InputError(
                f"{constraint} is not linear; `conecheck test bounds` takes such hypotheses"
            )
    rows = np.array(found)
    kept = list(range(len(rows)))
    if rank(rows[:, :k]) < len(rows):
        kept = _independent(_System(constraints, rows), notes)
    if not kept:
        raise InputError("the constraints restrict nothing")
    if (full := rank(rows[kept, :k])) < len(kept):
        tied = [constraints[i] for i in kept if rank(rows[[j for j in kept if j != i], :k]) == full]
        shape = (
            "a cone with more faces than dimensions"
            if rank(rows[kept]) == full
            else "a region that is not a cone"
        )
        raise InputError(
            f"{in_words(tied)} make {shape}, which has no exact test here; "
            "`conecheck test bounds` gives a conservative one"
        )
    kept.sort(key=lambda i: not constraints[i].is_equality)
    chosen = [constraints[i] for i in kept]
    return Cone(chosen, rows[kept, :k], rows[kept, k], sum(c.is_equality for c in chosen), notes)
