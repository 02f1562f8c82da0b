"""Digits on demand: walk an expression at rising precision until they are settled.

mpmath's error estimates can be fooled, so Arb confirms its answers wherever Arb can.
"""

import math
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import sympy as sp
from flint import ctx
from mpmath import mp, mpf

from conecheck.derivations.language.errors import InputError, PrecisionError, unknown
from conecheck.numerics.backends.balls import Balls
from conecheck.numerics.backends.base import (
    NOT_FINITE,
    Backend,
    BadInput,
    Caution,
    Undefined,
    Unenclosed,
    Unsettled,
)
from conecheck.numerics.backends.multiprecision import Multiprecision
from conecheck.numerics.backends.values import Value, deep, is_infinite, leaves
from conecheck.numerics.engines import proofs  # With it, the engines register their rules.
from conecheck.numerics.evaluator.estimate import Estimate
from conecheck.numerics.evaluator.terms import lower
from conecheck.numerics.evaluator.walk import start, walk

MAX_DIGITS = 2000
GUARD_BITS = 33  # Enough that few values need a second pass.
SPARE_BITS = 4096  # How much cancellation is worked through before giving up.
MAX_WORK = 1_000_000  # The work of a pass, weighed by its precision, after which none follows.
SECOND_OPINION = 3000  # The work of a pass of mpmath, past which Arb's answer is left to stand.
ENGINES = ("mpmath", "arb")
UNCONFIRMED = Caution("no enclosure confirms these digits, which rest on mpmath's own estimate")

Inputs = Mapping[sp.Symbol, Value]

# mpmath's and Arb's precisions are shared by all threads.
PRECISION_LOCK = threading.RLock()


def check_digits(digits: object) -> int:
    if not isinstance(digits, int | np.integer) or isinstance(digits, bool):
        raise InputError(f"digits must be a whole number, not {digits!r}")
    if not 1 <= digits <= MAX_DIGITS:
        raise InputError(f"digits must be from 1 to {MAX_DIGITS}, not {digits}")
    return int(digits)


class NoEnclosure(PrecisionError):
    """Arb has no way to enclose the value, though there may be one."""


@dataclass
class _Problem:
    expr: sp.Expr
    inputs: Inputs
    digits: int
    budget: float = math.inf  # The work that one pass may do.
    work: int = 0  # That of the last pass.
    final: bool = False

    def _walk(self, backend: Backend) -> Value:
        backend.budget = self.budget
        try:
            with mp.workprec(backend.bits), ctx.workprec(backend.bits):
                found = walk(backend, self.expr, self.inputs)
                if any(map(is_infinite, leaves(found))):
                    raise Undefined("the value is infinite")
                return deep(lambda value: [value, backend.lift(value)], found)
        finally:
            self.work, self.final = backend.work, backend.final

    def by_arb(self, bits: int) -> Value:
        backend = Balls(bits, self.digits)
        backend.boxes = proofs.EFFORT.get()

        def settle(pair: list[Value]) -> Estimate:
            value, ball = pair
            if backend.size(ball) == math.inf:
                raise Unsettled(NOT_FINITE)
            exact = value if isinstance(value, Fraction) else None
            with mp.workprec(max(bits, ball.bits()) + 64):
                centre, radius = mpf(ball.mid()), mpf(ball.rad())
            return Estimate(centre, radius, backend.evidence, exact, tuple(sorted(backend.notes)))

        return deep(settle, self._walk(backend))

    def by_mpmath(self, bits: int) -> Value:
        results = []
        for more, lean in ((4, 1), (24, -1)):
            backend = Multiprecision(bits + more, self.digits, effort=bits, lean=lean)
            results.append(deep(lambda pair: pair[1], self._walk(backend)))

        def settle(first: Value, second: Value) -> Estimate:
            if max(map(backend.size, (first, second))) == math.inf:
                raise Unsettled(NOT_FINITE)
            gap = abs(first - second) + mp.ldexp(abs(second), -bits)
            radius = gap / 2 if backend.evidence == "simulated" else gap
            notes = tuple(sorted(backend.notes))
            return Estimate((first + second) / 2, radius, backend.evidence, notes=notes)

        with mp.workprec(backend.bits):
            return deep(settle, *results)

    def refined(self, engine: str, passes: int) -> Value:
        """Pass after pass, each with as many more bits as the last one seemed to lack."""
        one_pass = self.by_arb if engine == "arb" else self.by_mpmath
        digits, best, failure = self.digits, None, PrecisionError
        bits = needed = math.ceil(digits * math.log2(10)) + GUARD_BITS
        shortfalls = 0
        while True:
            try:
                with PRECISION_LOCK:
                    best = one_pass(bits)
            except BadInput as fault:
                raise InputError(str(fault)) from None
            except Unsettled as trouble:
                reason, final, accuracy = str(trouble), trouble.final, 0.0
                if isinstance(trouble, Undefined):
                    best = None
                passes = min(passes, trouble.passes)
                failure = NoEnclosure if isinstance(trouble, Unenclosed) else PrecisionError
            else:
                parts, final, failure = leaves(best), self.final, PrecisionError
                if all(part.settles(digits) or (final and part.digits >= digits) for part in parts):
                    return best
                worst = min(parts, key=lambda part: part.accuracy)
                accuracy, reason = worst.accuracy, worst.with_notes(_shortfall(worst, digits))
            passes, shortfalls = passes - 1, shortfalls + 1
            is_dear = self.work * (1 + bits / 256) > MAX_WORK
            if final or is_dear or not passes or bits >= needed + SPARE_BITS:
                raise failure(reason, best)
            # A loss that is not made good at the second try grows with the precision.
            is_fixed_loss = accuracy > 4 and shortfalls <= 2
            more = max(needed - int(accuracy), 0) + 32 if is_fixed_loss else bits
            bits = min(-(-(bits + more) // 32) * 32, needed + SPARE_BITS)

    def unconfirmed(self, passes: int, note: Caution) -> Value:
        """mpmath's value alone. What it reaches has the note, whether or not that is enough."""

        def noted(found: Value) -> Value:
            return deep(lambda part: replace(part, notes=(*part.notes, note)), found)

        try:
            return noted(self.refined("mpmath", passes))
        except PrecisionError as shortfall:
            shortfall.best = None if shortfall.best is None else noted(shortfall.best)
            raise

    def confirmed(self, passes: int) -> Value:
        """mpmath's value if Arb's bears it out, and else Arb's."""
        try:
            balls = self.refined("arb", passes)
        except NoEnclosure:
            return self.unconfirmed(passes, UNCONFIRMED)
        self.budget = SECOND_OPINION
        try:
            found = self.refined("mpmath", min(passes, 4))
        except (PrecisionError, InputError):
            return balls

        def better(value: Estimate, ball: Estimate) -> Estimate:
            is_near = value.lower <= ball.upper and ball.lower <= value.upper
            if is_near and value.text(self.digits) == ball.text(self.digits):
                return replace(value, exact=ball.exact, notes=ball.notes)
            return ball

        return deep(better, found, balls)


def estimate(
    expr: sp.Expr,
    inputs: Inputs,
    digits: int = 20,
    engine: str = "mpmath",
    passes: int = 100,
    confirm: bool = True,
    fall_back: bool = False,
) -> Value:
    """An Estimate, or a tuple of them, with so many correct digits; else a PrecisionError.

    Without `confirm` mpmath is on its own, as it must be when it is compared with Arb. With
    `fall_back` it stands in where Arb has no enclosure, and a note says so.
    """
    problem = _Problem(expr, inputs, check_digits(digits))
    if engine not in ENGINES:
        raise unknown("engine", engine, ENGINES)
    if engine == "mpmath" and confirm:
        return problem.confirmed(passes)
    try:
        return problem.refined(engine, passes)
    except NoEnclosure as failure:
        if fall_back:
            return problem.unconfirmed(passes, Caution(f"{failure}, so mpmath estimated the value"))
        raise PrecisionError(f"{failure}; the mpmath engine may give an estimate") from None


def enclose(expr: sp.Expr, inputs: Inputs, digits: int) -> Value:
    """As `estimate` by Arb, but with an enclosure even where that is slow and has few digits."""
    with proofs.insisted():
        return estimate(expr, inputs, digits, "arb")


def closest(expr: sp.Expr, inputs: Inputs, digits: int, engine: str, confirm: bool = True) -> Value:
    """As `estimate`, but with fewer digits if only fewer are reached."""
    try:
        return estimate(expr, inputs, digits, engine, confirm=confirm)
    except PrecisionError as shortfall:
        if shortfall.best is None:
            raise
        return shortfall.best


def _shortfall(worst: Estimate, digits: int) -> str:
    if worst.is_simulated:
        return "the value is simulated, and good only to its standard error"
    if not worst.digits and worst.radius > 1e-9:
        return "no digit was reached: the expression is at a jump, or cancels too far"
    if worst.accuracy <= 1:
        return f"the value cannot be told from 0: its size is below {mp.nstr(2 * worst.radius, 2)}"
    return f"only {worst.digits} of the {digits} digits asked for were reached"


@contextmanager
def _in_float64(digits: int = 12) -> Iterator[Backend]:
    from conecheck.numerics.backends.doubles import Doubles  # SciPy is slow to import.

    try:
        with np.errstate(all="ignore"), PRECISION_LOCK:
            yield Doubles(digits)
    except BadInput as fault:
        raise InputError(str(fault)) from None
    except Unsettled as trouble:
        raise PrecisionError(str(trouble)) from None


def approximate(expr: sp.Expr, inputs: Inputs, digits: int = 12) -> Value:
    """The value in float64, as a float or nested tuples of them. Nothing vouches for its digits."""
    with _in_float64(digits) as backend:
        return deep(lambda x: float(backend.lift(x)), walk(backend, expr, inputs))


def over_arrays(expr: sp.Expr, inputs: Inputs) -> np.ndarray:
    """The value in float64 where some inputs, or entries of vectors, are arrays of one length."""
    with _in_float64() as backend:
        scope = start(backend, inputs)
        scope.rank = 1
        return np.asarray(scope.number(lower(expr)))
