"""Search a formula's whole domain for a point where code, a user's or ours, is wrong."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from conecheck.derivations.language.errors import InputError
from conecheck.derivations.language.formula import Formula
from conecheck.numerics.export.accuracy import SMALLEST
from conecheck.verify import parallel
from conecheck.verify.code import references
from conecheck.verify.code.records import Record, same
from conecheck.verify.code.references import Case
from conecheck.verify.sampling import corners, points
from conecheck.verify.sampling.points import Point

FAR = 4  # Points beyond the usual range for each one in it.
PATIENCE = 2.0  # Processor seconds for a reference beyond the usual range.
ROUNDS, CUTS = 4, 6  # The way to where the code gives out is cut so often, into so many parts.
FAINT = 1e-270  # Libraries lose digits of a tail about here, well before it underflows.

# The code's answers at these points: numbers, a message if it raised, or None if it took too long.
Run = Callable[[Sequence[Point]], list[Any]]


@dataclass(frozen=True, eq=False)
class JudgedPoint(Record):
    """An input `point`, what the code `found` there, the `expected` value, and the `error`."""

    point: Point
    found: ArrayLike
    expected: float | list[float]
    error: float


@dataclass(frozen=True, eq=False)
class ImplementationCheck(Record):
    """How far some code is from a formula. It is true if the code passed.

    A loop gives each `JudgedPoint`, the worst first, and `point in check` says whether a dict of
    arguments was judged.

    Attributes
    ----------
    passed : bool
        Whether every error is within the tolerance, and enough points were judged.
    error : float
        The worst error.
    point : dict
        The arguments at which it was found.
    found, expected : float or list
        What the code gave there, or the message of what it raised, and the true value.
    points : int
        How many points were judged.
    unjudged : int
        How many more were tried, but had no true value to be compared with.
    declined : int
        How many more the code declined beyond the usual range, with a NaN or an error.
    shortfall : str
        Why too little was judged for a pass, if that is so.
    """

    passed: bool
    error: float
    point: Point
    found: ArrayLike | None
    expected: float | list[float] | None
    points: int
    unjudged: int = 0
    declined: int = 0
    shortfall: str = ""
    _judged: tuple[JudgedPoint, ...] = field(default=(), repr=False)

    def __bool__(self) -> bool:
        return self.passed

    def __iter__(self) -> Iterator[JudgedPoint]:
        return iter(self._judged)

    def __len__(self) -> int:
        return len(self._judged)

    def __getitem__(self, position: int) -> JudgedPoint:
        return self._judged[position]

    def __contains__(self, wanted: object) -> bool:
        return any(same(entry, wanted) or same(entry.point, wanted) for entry in self)

    @property
    def left_out(self) -> str:
        return f"{self.unjudged} more could not be judged, and the code declined {self.declined}."

    def __str__(self) -> str:
        worst = (
            f"The worst error in {self.points} points is {self.error:.1e}, "
            f"at {points.spell(self.point)}: {self.found!s} for {self.expected}."
        )
        parts = [self.shortfall, worst if self.points else "No point was judged.", self.left_out]
        return " ".join(["Passed." if self.passed else "Failed.", *filter(None, parts)])


@dataclass(frozen=True)
class Probe:
    """A point, with its case if the true value is known, and the code's answer if it was run."""

    point: Point
    is_usual: bool
    case: Case | None
    found: Any = None

    @property
    def is_declined(self) -> bool:
        return isinstance(self.found, str) or bool(np.isnan(_numbers(self.found)).any())

    @property
    def is_judged(self) -> bool:
        """In the usual range, to decline a value that is known counts as an error."""
        is_known = self.case is not None and self.found is not None
        return is_known and (self.is_usual or not self.is_declined)

    @property
    def error(self) -> float:
        return self.case.error(self.found) if self.case and self.is_judged else 0.0


def _numbers(found: Any) -> np.ndarray:
    """The answer as doubles. One that is not made of numbers has none."""
    try:
        return np.asarray([] if found is None else found, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return np.empty(0)


def _is_ordinary(found: Any, least: float = 0.0) -> bool:
    """Whether an answer exceeds `least` in size, and shows no sign of overflow or failure."""
    values = _numbers(found)
    return bool(values.size and np.isfinite(values).all() and (np.abs(values) > least).any())


@dataclass
class Search:
    """The points tried for one formula. With `absolute`, small values have an absolute error."""

    formula: Formula
    tolerance: float
    absolute: bool
    jobs: int | None = 1
    patience: float = PATIENCE
    floor: float = SMALLEST
    probes: list[Probe] = field(default_factory=list)

    def draw(self, examples: int, seed: int) -> None:
        """Seeded points: so many in the usual range, and FAR times as many beyond it."""
        if not isinstance(examples, int) or not 1 <= examples <= 100_000 or seed < 0:
            raise InputError("examples must be from 1 to 100000, and the seed 0 or more")
        usual = list(points.sample(self.formula, examples, seed))
        self.add(usual, is_usual=True)
        if self.absolute:
            self._set_floor()
        self.add(corners.sample(self.formula, usual, FAR * examples, seed), is_usual=False)

    def _set_floor(self) -> None:
        """An absolute error would say nothing of a formula whose values are all small."""
        largest = max((probe.case.size.max() for probe in self.probes if probe.case), default=1)
        self.floor = 1.0 if largest > 0.01 else float(largest)
        for at, probe in enumerate(self.probes):
            if probe.case:
                case = replace(probe.case, size=np.maximum(probe.case.size, self.floor))
                self.probes[at] = replace(probe, case=case)

    def add(self, new: Sequence[Point], is_usual: bool) -> None:
        seconds = None if is_usual else self.patience
        reference = partial(references.case_at, self.formula, floor=self.floor, seconds=seconds)
        cases = parallel.run(reference, new, self.jobs)
        self.probes += [Probe(x, is_usual, case) for x, case in zip(new, cases, strict=True)]

    def ask(self, run: Run, start: int = 0) -> None:
        """Put the points from `start` on to the code."""
        asked = self.probes[start:]
        answers = run([probe.point for probe in asked])
        self.probes[start:] = [replace(t, found=x) for t, x in zip(asked, answers, strict=True)]

    def probe(self, run: Run) -> None:
        """Add the points just short of where the code gives out. Its last digits go there first.

        Every third way ends sooner if the value becomes faint.
        """
        usual = [probe for probe in self.probes if probe.is_usual]
        far = [probe for probe in self.probes if not probe.is_usual]
        ways = [
            (usual[at % len(usual)].point, probe.point)
            for at, probe in enumerate(far)
            if _is_ordinary(usual[at % len(usual)].found)
            and probe.found is not None
            and not _is_ordinary(probe.found)
        ][: len(usual) // 4]
        if not ways:
            return
        for _ in range(ROUNDS):
            paths = [corners.path(self.formula, start, end, CUTS) for start, end in ways]
            answers = iter(run([point for path in paths for point in path[1:-1]]))
            ways = []
            for path, least in zip(paths, cycle([0.0, 0.0, FAINT])):
                are_ordinary = [_is_ordinary(next(answers), least) for _ in path[1:-1]]
                last = [*are_ordinary, False].index(False)
                ways.append((path[last], path[last + 1]))
        new = [point for way in ways for point in way if corners.is_inside(self.formula, point)]
        if new:
            self.add(new, is_usual=False)
            self.ask(run, len(self.probes) - len(new))

    def allow_for_conditioning(self) -> None:
        """Look again at the errors, the worst first, until one stands."""
        for at in sorted(range(len(self.probes)), key=lambda at: -self.probes[at].error):
            probe = self.probes[at]
            if probe.case is None or probe.error <= self.tolerance or probe.is_declined:
                return
            case: Case | None = references.beside_a_zero(self.formula, probe.case, self.patience)
            if case and case.error(probe.found) > self.tolerance:
                others = references.across_a_jump(self.formula, probe.case, self.patience)
                if not any(other.error(probe.found) <= self.tolerance for other in others):
                    return
                case = None
            self.probes[at] = replace(probe, case=case)

    def judge(self, run: Run) -> ImplementationCheck:
        self.ask(run)
        self.probe(run)
        self.allow_for_conditioning()
        return self.result()

    @property
    def was_run(self) -> bool:
        return any(probe.found is not None for probe in self.probes)

    @property
    def shortfall(self) -> str:
        """Why too little of the usual range can be judged, or nothing if half of it can."""
        usual, was_run = [probe for probe in self.probes if probe.is_usual], self.was_run
        known = sum(probe.is_judged if was_run else probe.case is not None for probe in usual)
        if 2 * known >= len(usual):
            return ""
        return f"Only {known} of {len(usual)} usual points could be judged."

    def result(self) -> ImplementationCheck:
        judged = [
            JudgedPoint(probe.point, probe.found, probe.case.expected.tolist(), probe.error)
            for probe in self.probes
            if probe.case is not None and probe.is_judged
        ]
        judged.sort(key=lambda entry: entry.error, reverse=True)
        declined = sum(probe.is_declined and not probe.is_judged for probe in self.probes)
        counts = (len(judged), len(self.probes) - len(judged) - declined, declined)
        shortfall = self.shortfall
        if not judged:
            return ImplementationCheck(False, math.nan, {}, None, None, *counts, shortfall)
        worst = judged[0]
        passed = worst.error <= self.tolerance and not shortfall
        return ImplementationCheck(
            passed,
            worst.error,
            worst.point,
            worst.found,
            worst.expected,
            *counts,
            shortfall,
            tuple(judged),
        )


def answers(function: Callable[..., Any], asked: Sequence[Point]) -> list[Any]:
    """A Python function as a Run."""

    def answer(point: Point) -> Any:
        try:
            with np.errstate(all="ignore"):
                found = function(*point.values())
        except Exception as failure:  # Whatever the user's code raises is its answer at this point.
            return f"{type(failure).__name__}: {failure}"
        return "None" if found is None else found

    return list(map(answer, asked))
