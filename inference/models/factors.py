"""A factor's levels, and what they stand for in a constraint.

A model codes most factors against a baseline, which is merely the level that sorts first. So where
a constraint on levels depends on that choice, a note says how it was read, or it is refused.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction

from conecheck.derivations.language.errors import InputError, shorten, unknown
from conecheck.inference.models.names import match, means_missing
from conecheck.numerics.inputs import parse


def value_of(label: str) -> Fraction | None:
    return parse.number(parse.tidy(label))


def labels_meant(written: str, labels: Collection[str]) -> list[str]:
    """The label that is spelled so, or else those that are the same number."""
    if written in labels:
        return [written]
    value = value_of(written)
    return [label for label in labels if value is not None and value_of(label) == value]


def unknown_label(kind: str, written: str, labels: Collection[str]) -> InputError:
    if written and means_missing(written):
        return InputError(
            f"there is no {kind} {written!r}: in a file it marks a missing value, "
            "unless --missing says what does"
        )
    return unknown(kind, written, labels)


def group_meant(written: str, labels: Collection[str]) -> str:
    found = labels_meant(written, labels)
    if len(found) == 1:
        return found[0]
    if label := match(written, labels):
        return label
    raise unknown_label("group", written, labels)


@dataclass(frozen=True, eq=False)
class Factor:
    """`columns` has each level's column if the factor is a term by itself. A baseline has None.

    `crossed` names the variables with which it interacts.
    """

    name: str
    labels: list[str]
    columns: Mapping[str, int | None]
    crossed: tuple[str, ...] = ()

    @property
    def plain_name(self) -> str:
        return re.sub(r"^[\w.]+\(`?(.*?)`?\)$", r"\1", self.name)

    @property
    def is_logical(self) -> bool:
        """Its baseline, false, is then no accident."""
        return [label.lower() for label in self.labels] == ["false", "true"]

    @property
    def has_baseline(self) -> bool:
        return None in self.columns.values()

    @property
    def at_baseline(self) -> str:
        return f"{self.plain_name} is {self.labels[0]}"

    def baseline_as_a_coefficient(self, written: str) -> InputError:
        return InputError(
            f"{written} is the baseline here, and has no coefficient; choose another baseline with "
            f'relevel({self.plain_name}, ref = "...") in the model, or write '
            f"0 + {self.name} for the levels' means"
        )

    def named_as_a_number(self) -> InputError:
        return InputError(
            f"{self.plain_name} is not a number but a factor, with the levels "
            f"{shorten(', '.join(self.labels))}"
        )


@dataclass(frozen=True)
class Level:
    factor: Factor
    label: str

    @property
    def column(self) -> int | None:
        return self.factor.columns[self.label]

    def __str__(self) -> str:
        return f"{self.factor.plain_name}[{self.label}]"


@dataclass(frozen=True)
class Use:
    """How one constraint uses the levels of one factor.

    `shifts` says that it would change if a constant were moved from the intercept to every level,
    and `is_ratio` that it sets levels against each other, of which one is named without the factor.
    `as_in_r` has the levels that are written as R's coefficients are, each with its spelling.
    """

    constraint: str
    levels: list[Level]
    shifts: bool
    is_ratio: bool
    names_intercept: bool
    as_in_r: Mapping[Level, str]

    @property
    def names_baseline(self) -> bool:
        return any(level.column is None for level in self.levels)


def _interactions(factor: Factor, others: list[Factor]) -> list[str]:
    crossing = [other for other in others if other.name in factor.crossed]
    names = [other.name for other in crossing]
    where = [other.at_baseline for other in crossing]
    where += [f"{name} is 0" for name in factor.crossed if name not in names]
    if not where:
        return []
    return [f"The levels of {factor.plain_name} are compared where {' and '.join(where)}."]


def check_baseline(factor: Factor, every: list[Use], names_intercept: bool) -> None:
    """Whoever writes R's coefficient for our baseline has another baseline in mind.

    That is harmless only if no constraint depends on it. `names_intercept` says that one names the
    intercept without a level of this factor.
    """
    if names_intercept or any(use.shifts for use in every):
        for level, written in (pair for use in every for pair in use.as_in_r.items()):
            if level.column is None:
                raise factor.baseline_as_a_coefficient(written)


def reading(
    factor: Factor, others: list[Factor], use: Use, every: list[Use]
) -> tuple[bool, list[str]]:
    """Whether the intercept is to be added to each level, and notes that say what is tested.

    `every` holds the uses that all the constraints make of this factor.
    """
    others = [other for other in others if not other.is_logical]
    notes, name = _interactions(factor, others), factor.plain_name
    if not use.shifts or not (others or factor.has_baseline):
        return False, notes
    # The baseline's effect is 0, so a constraint that weighs it can only be about means.
    of_means = any(u.shifts and u.names_baseline and not u.names_intercept for u in every)
    if of_means and not others and not use.names_intercept:
        for written in use.as_in_r.values():
            raise InputError(
                f"{written} is R's name for a difference from {factor.labels[0]}, but a constraint "
                f"on {factor.labels[0]} is about means; write 0 + {factor.name} in the model"
            )
        return True, [
            *notes,
            f"Each level of {name} stands for its mean, as with 0 + {factor.name}.",
        ]
    if others and use.names_baseline:
        raise InputError(
            f"{use.constraint} depends on which level of {others[0].plain_name} is the baseline; "
            f"compare levels of {name} by their differences, or name the coefficients in full"
        )
    if not factor.has_baseline:
        where = " and ".join(other.at_baseline for other in others)
        return False, [*notes, f"Each level of {name} stands for its mean where {where}."]
    label, baseline = use.levels[0].label, factor.labels[0]
    if use.is_ratio:
        means = "" if others else f", or 0 + {factor.name} in the model for the levels' means"
        raise InputError(
            f"{use.constraint} depends on which level of {name} is the baseline; write "
            f"{name}[T.{label}] for the difference from {baseline}{means}"
        )
    return False, [*notes, f"Each level of {name} stands for its difference from {baseline}."]
