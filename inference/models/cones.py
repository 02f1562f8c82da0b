"""Linear constraints, reduced to independent equalities and the inequalities that are needed.

By Farkas' lemma, an inequality follows from others exactly when its row is a sum of theirs and of
the row of 1 > 0, with positive weights. An equality gives its row with either sign.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from conecheck.derivations.language.errors import InputError
from conecheck.inference.models import elimination, triangulation
from conecheck.inference.models.elimination import positive_combination, rank
from conecheck.inference.models.hypotheses import Constraint, in_brief, notes_of
from conecheck.inference.models.linear_forms import as_floats, linear


@dataclass(frozen=True)
class Cone:
    """A beta + c is 0 in the first `equalities` rows, and not negative in the rest.

    `rows` are the inequalities' exact rows, once the equalities hold. They span `dimension`
    dimensions.
    """

    constraints: list[Constraint]
    A: np.ndarray
    c: np.ndarray
    equalities: int
    notes: list[str]
    rows: np.ndarray
    dimension: int

    @property
    def inequalities(self) -> int:
        return len(self.A) - self.equalities

    @property
    def is_simplicial(self) -> bool:
        """Whether the inequalities are independent."""
        return self.inequalities == self.dimension

    @cached_property
    def pieces(self) -> list[tuple[int, ...]] | None:
        """Sets of independent inequalities whose weights add up to the cone's, if they are few."""
        if self.is_simplicial:
            return [tuple(range(self.dimension))]
        return triangulation.inner_faces(self.rows)


class _System:
    """Linear constraints, of which those in `kept` still count."""

    def __init__(self, constraints: list[Constraint], k: int) -> None:
        rows = []
        for constraint in constraints:
            if (row := linear(constraint.expr, k)) is None:
                raise InputError(
                    f"{constraint} is not linear; `conecheck test bounds` takes such hypotheses"
                )
            rows.append(row)
        self.constraints, self.rows = list(constraints), np.array(rows)
        self.kept = list(range(len(rows)))
        self.notes: list[str] = []
        # Only these can contradict others or follow from them.
        self.tied = elimination.tied(self.rows[:, :k])
        self.truth = elimination.unit(k + 1, k)

    def _signed(self, among: list[int]) -> list[tuple[int, np.ndarray]]:
        """Each row that is known not to be negative, with the constraint that says so."""
        equalities = [i for i in among if self.constraints[i].is_equality]
        return [(i, self.rows[i]) for i in among] + [(i, -self.rows[i]) for i in equalities]

    def _contradiction(self, among: list[int]) -> InputError:
        named = [self.constraints[i] for i in sorted(set(among))]
        if len(named) == 1:
            return InputError(f"{named[0]} can never hold")
        return InputError(f"these constraints contradict each other: {in_brief(named)}")

    def _sum_to_zero(self) -> list[int]:
        """Constraints whose rows sum to 0, with an inequality among them; none if none do."""
        signed = self._signed(self.tied)
        counted = [np.append(row, self.truth[-1] * self._is_open(i)) for i, row in signed]
        target = elimination.unit(len(self.truth) + 1, -1)
        return [signed[j][0] for j in positive_combination(target, counted) or ()]

    def _is_open(self, i: int) -> bool:
        return not self.constraints[i].is_equality and bool(self.rows[i].any())

    def _leave_out(self, i: int) -> None:
        self.kept.remove(i)
        self.notes.append(
            f"{self.constraints[i]} follows from the other constraints, and is left out."
        )

    def settle_equalities(self, strict: bool) -> None:
        """Refuse a contradiction, find the hidden equalities, and keep independent ones.

        With `strict`, a > b contradicts b > a. Otherwise they say that a == b.
        """
        if not self.tied:
            return
        signed = self._signed(self.tied)
        if found := positive_combination(-self.truth, [row for _, row in signed]):
            raise self._contradiction([signed[j][0] for j in found])
        while pinned := self._sum_to_zero():
            if strict and any(self.constraints[i].sign in ("<", ">") for i in pinned):
                raise self._contradiction(pinned)
            for i in filter(self._is_open, pinned):
                constraint = self.constraints[i]
                self.notes.append(
                    f"{constraint} can hold only as an equality, and is taken as one."
                )
                self.constraints[i] = replace(constraint, sign="==")
        equalities = [i for i in self.tied if self.constraints[i].is_equality]
        basis = [equalities[j] for j in elimination.independent(self.rows[equalities, :-1])]
        for i in self.tied:
            if i not in basis and rank(self.rows[[*basis, i], :-1]) == len(basis):
                empty = not self.rows[i].any()
                if strict and empty and self.constraints[i].sign in ("<", ">"):
                    raise self._contradiction([i])
                self._leave_out(i)

    def drop_implied(self) -> None:
        """Leave out the inequalities that follow from others. What is left must be a cone."""
        among = [i for i in self.tied if i in self.kept]
        needed = [i for i in among if self.constraints[i].is_equality]
        rows = elimination.modulo(self.rows, self.rows[needed])
        has_apex = rank(self.rows[among]) == rank(self.rows[among, :-1])
        for i in [i for i in reversed(among) if i not in needed]:
            others = [rows[j] for j in among if j != i and not self.constraints[j].is_equality]
            if positive_combination(rows[i], [*others, self.truth]) is not None:
                among.remove(i)
                self._leave_out(i)
                continue
            needed = sorted([*needed, i])
            if not has_apex and rank(self.rows[needed]) > rank(self.rows[needed, :-1]):
                raise self._no_exact_test(needed)

    def _no_exact_test(self, among: list[int]) -> InputError:
        tied = [among[j] for j in elimination.tied(self.rows[among, :-1])]
        return InputError(
            f"{in_brief([self.constraints[i] for i in tied])} make a region that is not a cone, "
            "which has no exact test here; `conecheck test bounds` gives a conservative one"
        )


def with_independent_equalities(given: list[Constraint], k: int) -> list[Constraint]:
    """The same closed set, with no linear equality hidden or repeated. Any others come last."""
    flat = [c for c in given if linear(c.expr, k) is not None]
    if not flat:
        return given
    system = _System(flat, k)
    system.settle_equalities(strict=False)
    return [system.constraints[i] for i in system.kept] + [c for c in given if c not in flat]


def reduced(given: list[Constraint], k: int) -> Cone:
    system = _System(given, k)
    system.settle_equalities(strict=True)
    system.drop_implied()
    if not system.kept:
        raise InputError("the constraints restrict nothing")
    kept = sorted(system.kept, key=lambda i: not system.constraints[i].is_equality)
    chosen, rows = [system.constraints[i] for i in kept], as_floats(system.rows[kept])
    equalities = sum(c.is_equality for c in chosen)
    exact = system.rows[kept, :k]
    free = elimination.modulo(exact[equalities:], exact[:equalities])
    dimension = rank(free) if system.tied else len(free)
    notes = [*notes_of(given), *system.notes]
    return Cone(chosen, rows[:, :k], rows[:, k], equalities, notes, free, dimension)
