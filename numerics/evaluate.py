"""Digits on demand: walk an expression at rising precision until they are settled."""

import math
import threading
from collections.abc import Callable, Mapping
from fractions import Fraction

import numpy as np
import sympy as sp
from flint import ctx
from mpmath import mp, mpf

from conecheck.derivations.errors import InputError, PrecisionError, unknown
from conecheck.numerics.backends.balls import Balls
from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.backends.multiprecision import Multiprecision
from conecheck.numerics.estimate import Estimate
from conecheck.numerics.terms import lower
from conecheck.numerics.values import Value, deep, leaves
from conecheck.numerics.walk import start, walk

MAX_DIGITS = 2000
GUARD_BITS = 26
SPARE_BITS = 4096  # How much cancellation is worked through before giving up.
NOT_FINITE = "the expression has no finite real value here"

Inputs = Mapping[sp.Symbol, Value]

# mpmath's and Arb's precisions are shared by all threads.
PRECISION_LOCK = threading.RLock()


def check_digits(digits: object) -> int:
    if not isinstance(digits, int | np.integer) or isinstance(digits, bool):
        raise InputError(f"digits must be a whole number, not {digits!r}")
    if not 1 <= digits <= MAX_DIGITS:
        raise InputError(f"digits must be from 1 to {MAX_DIGITS}, not {digits}")
    return int(digits)


def _arb_pass(expr: sp.Expr, inputs: Inputs, bits: int, digits: int) -> tuple[Value, bool]:
    backend = Balls(bits, digits)

    def settle(value: Value) -> Estimate:
        ball = backend.lift(value)
        if isinstance(ball, float) or not ball.is_finite():
            raise Unsettled(NOT_FINITE)
        with mp.workprec(max(bits, ball.bits()) + 64):
            exact = value if isinstance(value, Fraction) else None
            return Estimate(mpf(ball.mid()), mpf(ball.rad()), backend.evidence, exact)

    with ctx.workprec(bits):
        return deep(settle, walk(backend, expr, inputs)), backend.final


def _mpmath_pass(expr: sp.Expr, inputs: Inputs, bits: int, digits: int) -> tuple[Value, bool]:
    # An input such as 1 + 1e-300 would round to the same number in both passes.
    exact = [x for x in leaves(tuple(inputs.values())) if isinstance(x, Fraction)]
    lengths = (min(x.numerator.bit_length(), x.denominator.bit_length()) for x in exact)
    whole = max([lower(expr).longest_number, *lengths])
    results = []
    for more, lean in ((0, 1), (20, -1)):
        backend = Multiprecision(max(bits, whole + 30) + more, digits, effort=bits, lean=lean)
        with mp.workprec(backend.bits), ctx.workprec(backend.bits):
            results.append(deep(backend.lift, walk(backend, expr, inputs)))

    def settle(first: Value, second: Value) -> Estimate:
        if isinstance(second, float):
            raise Unsettled(NOT_FINITE)
        gap = abs(first - second) + mp.ldexp(abs(second), -bits)
        if backend.evidence == "simulated":
            return Estimate((first + second) / 2, gap / 2, backend.evidence)
        return Estimate((first + second) / 2, gap, backend.evidence)

    with mp.workprec(backend.bits):
        return deep(settle, *results), backend.final


ENGINES: dict[str, Callable[[sp.Expr, Inputs, int, int], tuple[Value, bool]]] = {
    "mpmath": _mpmath_pass,
    "arb": _arb_pass,
}


def estimate(
    expr: sp.Expr, inputs: Inputs, digits: int = 20, engine: str = "mpmath", passes: int = 100
) -> Value:
    """An Estimate, or a tuple of them, with so many correct digits; else a PrecisionError."""
    digits = check_digits(digits)
    if engine not in ENGINES:
        raise unknown("engine", engine, ENGINES)
    bits = needed = math.ceil(digits * math.log2(10)) + GUARD_BITS
    best, final = None, False
    while not final:
        try:
            with PRECISION_LOCK:
                best, final = ENGINES[engine](expr, inputs, bits, digits)
        except Unsettled as trouble:
            reason, final, accuracy = str(trouble), trouble.final, 0.0
        else:
            parts = leaves(best)
            if all(part.settles(digits) or (final and part.digits >= digits) for part in parts):
                return best
            accuracy = min(part.accuracy for part in parts)
            reason = _shortfall(min(parts, key=lambda part: part.accuracy), digits)
        passes -= 1
        final |= bits >= needed + SPARE_BITS or not passes
        more = max(needed - int(accuracy), 0) + 32 if accuracy > 4 else bits
        bits = min(-(-(bits + more) // 32) * 32, needed + SPARE_BITS)
    raise PrecisionError(reason, best)


def closest(expr: sp.Expr, inputs: Inputs, digits: int, engine: str) -> Value:
    """As `estimate`, but with fewer digits if only fewer are reached."""
    try:
        return estimate(expr, inputs, digits, engine)
    except PrecisionError as shortfall:
        if shortfall.best is None:
            raise
        return shortfall.best


def _shortfall(worst: Estimate, digits: int) -> str:
    if worst.is_simulated:
        return "the value is simulated, and good only to its standard error"
    if worst.accuracy <= 1 and worst.radius > 1e-9:
        return NOT_FINITE + ", or none that can be computed"
    if worst.accuracy <= 1:
        return f"the value cannot be told from 0: its size is below {mp.nstr(2 * worst.radius, 2)}"
    return f"only {worst.digits} of the {digits} digits asked for were reached"


def approximate(expr: sp.Expr, inputs: Inputs, digits: int = 12) -> Value:
    """The value in float64, as a float or nested tuples of them. Nothing vouches for its digits."""
    from conecheck.numerics.backends.doubles import Doubles  # SciPy is slow to import.

    backend = Doubles(digits)
    try:
        with np.errstate(all="ignore"), PRECISION_LOCK:
            return deep(lambda x: float(backend.lift(x)), walk(backend, expr, inputs))
    except Unsettled as trouble:
        raise PrecisionError(str(trouble)) from None


def over_arrays(expr: sp.Expr, inputs: Inputs) -> np.ndarray:
    """The value in float64 where some inputs, or entries of vectors, are arrays of one length."""
    from conecheck.numerics.backends.doubles import Doubles

    with np.errstate(all="ignore"), PRECISION_LOCK:
        scope = start(Doubles(), inputs)
        scope.rank = 1
        return np.asarray(scope.number(lower(expr)))
