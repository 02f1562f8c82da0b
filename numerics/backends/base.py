"""What a back end provides, and what it records about one pass over an expression."""

import math
from abc import ABC, abstractmethod
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from conecheck.numerics.backends.values import Ramp, Value, each

EVIDENCE = ("proven", "converged", "simulated")  # From the strongest to the weakest.
MAX_TERMS = 5_000_000
NOT_REAL = "the expression has no finite real value here"
NOT_FINITE = (
    "no finite real value could be shown: the expression is at a pole, "
    "on the edge of a function's domain, or too large"
)


class Caution(str):
    """A note that must not go unseen: why the digits may be wrong, or not the ones meant."""


class Unsettled(ArithmeticError):
    """This pass has no value. One at a higher precision may, unless `final`."""

    passes = 100  # The most that are worth making, this one included.

    def __init__(self, reason: str, final: bool = False) -> None:
        super().__init__(reason)
        self.final = final


class Unconverged(Unsettled):
    """A long search failed. More precision is dear, and seldom helps."""

    passes = 2


class Diverging(Unsettled):
    """An integral seems to have no value."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason, final=True)


class Undefined(Unsettled):
    """There is certainly no value."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason, final=True)


class BadInput(Undefined):
    """There is no value, and the fault is the caller's. The driver makes it an InputError."""


class Unenclosed(Unconverged):
    """Arb has no way to enclose the value, though there may be one."""


class Shared(NamedTuple):
    bound: Callable[[Value], Value]
    keep: Callable[[Callable[[], Value]], Value]  # It computes a value, or recalls it.


@dataclass(frozen=True)
class Integrand:
    """A function on [0, 1]. `at(t, rough)` need give only a bound if `rough` is true.

    `rank` is the number of array axes in use, and `rough` says that a bound on the whole will do.
    `summands` are parts of it in which a narrow peak may hide.

    The rest is for balls. `on_nodes(nodes, piece)` gives the values at an array of points of one
    piece; if `is_many`, those of an array of integrands. `shared`, if there is one, is a bound on
    this integrand and on others like it, and keeps the plan that serves them all. The absolute
    error may be 2^`slack` times the usual one. There may be a pole at -`gap`.
    """

    at: Callable[[Value, bool], Value]
    rank: int = 0
    rough: bool = False
    summands: Sequence[Callable[[Value], Value]] = ()
    on_nodes: Callable[[np.ndarray, Value], np.ndarray] | None = None
    is_many: bool = False
    shared: Shared | None = None
    slack: int = 0
    gap: Value = 1


# What is remembered, and how much of it: ordinary values, then bulky ones.
_MEMORIES: list[tuple[OrderedDict[Hashable, tuple[Value, str, bool, set[str]]], int]] = [
    (OrderedDict(), 4096),
    (OrderedDict(), 6),
]


class Backend(ABC):
    """One pass at `bits` of precision, on the way to `digits` correct digits."""

    functions: ClassVar[dict[str, Callable[..., Value]]]
    arrays = False  # Whether the functions take whole arrays.
    rigorous = False  # Whether its numbers are balls.
    on_boxes = False  # Whether a ball may stand for a range of inputs, and not for one.
    hurried = False  # Whether a small value need be good only beside the large ones.
    evidence = "converged"

    def __init__(self, bits: int, digits: int) -> None:
        self.bits = bits
        self.digits = digits
        self.effort = bits  # The precision for engines that do their own arithmetic.
        self.boxes = 0  # How many a slow enclosure may halve. With none, its value is estimated.
        self.final = False  # Whether a method has given all the digits that it can.
        self.doubtful = False  # Whether rounding may have decided a sign.
        self.notes: set[str] = set()  # What the value rests on, or why its evidence is weak.
        self.work = 0  # Values of integrands and equations, and terms of series by the dozen.
        self.budget = math.inf
        self.cuts_on_boxes = 0  # See `ball_plans`.

    @abstractmethod
    def number(self, exact: Fraction) -> Value: ...

    @abstractmethod
    def pi(self) -> Value: ...

    @abstractmethod
    def sign(self, x: Value) -> int | None:
        """-1, 0 or 1, or None if that cannot be told."""

    @abstractmethod
    def size(self, x: Value) -> float:
        """An upper bound on log2 |x|, good to about one."""

    @abstractmethod
    def widen(self, x: Value, error: Value) -> Value:
        """x, known only to within ±error."""

    @abstractmethod
    def integrate(self, f: Integrand) -> Value: ...

    @abstractmethod
    def to_ball(self, x: Value) -> Any: ...

    @abstractmethod
    def from_ball(self, ball: Any) -> Value: ...

    def glance(self, f: Integrand, floor: Value) -> Value:
        """The integral from little work, to hold against the floor."""
        return self.integrate(f)

    def spend(self, work: int = 1) -> None:
        self.work += work
        if self.work > self.budget:
            raise Unsettled("the value needs too much work", final=True)

    def add(self, values: Sequence[Value]) -> Value:
        return sum(values[1:], values[0])

    def square(self, x: Value) -> Value:
        return x * x

    def mid(self, x: Value) -> Value:
        return x

    def hull(self, values: Sequence[Value]) -> Value:
        """One value that stands for any of these."""
        raise Unsettled("a condition could not be decided")

    def lift(self, value: Value) -> Value:
        """The value in this back end's numbers."""
        if type(value) is Fraction:
            return self.number(value)
        return value.tabulate(self.number) if type(value) is Ramp else value

    def apply(self, name: str, *values: Value) -> Value:
        function, lift = self.functions[name], self.lift
        if any(isinstance(value, np.ndarray | Ramp) for value in values):
            if Ramp in map(type, values):
                return each(lambda *xs: function(self, *map(lift, xs)), *values)
            return each(partial(function, self), *map(lift, values))
        return function(self, *map(lift, values))

    def weaken(self, evidence: str, final: bool = False, note: str = "") -> None:
        self.evidence = max(self.evidence, evidence, key=EVIDENCE.index)
        self.final |= final
        if note:
            self.notes.add(Caution(note))

    @property
    def key(self) -> Hashable:
        return type(self), self.bits, self.digits, self.boxes

    def remember(self, key: Hashable, compute: Callable[[], Value], bulky: bool = False) -> Value:
        """A costly value that other evaluations in this process may want again."""
        key, (memory, room) = (self.key, key), _MEMORIES[bulky]
        if key not in memory:
            evidence, final, notes = self.evidence, self.final, self.notes
            self.evidence, self.final, self.notes = type(self).evidence, False, set()
            try:
                memory[key] = compute(), self.evidence, self.final, self.notes
            finally:
                self.weaken(evidence, final)
                self.notes = notes
            if len(memory) > room:
                memory.popitem(last=False)
        value, evidence, final, notes = memory[key]
        self.weaken(evidence, final)
        self.notes |= notes
        return value


def reflection_bits(x: float, y: float, a: float, b: float, bits: int) -> int | None:
    """The extra precision with which to get I_x(a, b) as 1 - I_y(b, a), or None if not to.

    The series for I_x has positive terms, and is slow when x is above the mean or close to 1.
    """
    if x * b > y * a:
        return 10
    lost = 1.5 * (a + b) * y
    return int(lost) + 20 if y < 0.1 and (2 * lost + bits) * y < bits / 2 and lost < 8000 else None
