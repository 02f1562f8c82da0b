"""A caller's number, text or array as an exact value."""

import math
import re
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np
import sympy as sp
from mpmath import mpf

from conecheck.derivations.language import vectors
from conecheck.derivations.language.errors import InputError, shorten
from conecheck.derivations.language.guards import guarded
from conecheck.numerics.backends.values import Value
from conecheck.numerics.inputs import literals, parse

# As floats, Decimals and the numbers of mpmath and SymPy print them.
INFINITIES = {
    **dict.fromkeys(("inf", "infinity", "oo"), math.inf),
    **dict.fromkeys(("-inf", "-infinity", "-oo"), -math.inf),
}


def _from_text(text: str) -> Value:
    text = parse.tidy(text)
    if (value := parse.number(text)) is not None:
        return value
    if re.fullmatch(r"\[[-+\d.eE/,\s\[\]]*\]", text) and len(text) > parse.MAX_LENGTH:
        # A large matrix of plain numbers is read a row or an entry at a time.
        parts = re.findall(r"\[[^][]*\]", text[1:-1]) or text[1:-1].split(",")
        return tuple(map(_from_text, parts))
    if re.fullmatch(r"[+-]?\d+(,\d+)+(\.\d*)?", text):
        raise InputError(
            f"{shorten(text)!r} is ambiguous: use a decimal point, or [ ] for a vector"
        )
    return exact(parse.expression(text))


def exact(given: Any) -> Value:
    """A Fraction, ±math.inf, a constant SymPy expression or a tuple of them.

    The float 0.1 is 1/10.
    """
    if isinstance(given, str):
        return _from_text(given)
    if isinstance(given, sp.MatrixBase):
        return exact(list(given) if given.cols == 1 < given.rows else given.tolist())
    if isinstance(given, vectors.vector):
        return tuple(map(exact, given.args))
    if isinstance(given, sp.Expr) and not given.is_Number:
        if given.free_symbols:
            raise InputError(f"{min(map(str, given.free_symbols))!r} is not a number")
        return guarded(given)
    if isinstance(given, Rational) and not isinstance(given, bool):
        return Fraction(int(given.numerator), int(given.denominator))
    if isinstance(given, mpf) and given._mpf_[1]:
        if abs(given._mpf_[2]) > 4 * parse.MAX_EXPONENT:
            raise InputError(f"an exponent may be at most {parse.MAX_EXPONENT}")
        return (-1) ** given._mpf_[0] * int(given.man) * Fraction(2) ** int(given.exp)
    if isinstance(given, sp.Float) and given.is_finite:
        return literals.as_typed(given)
    if isinstance(given, float | np.floating | Decimal | mpf | sp.Number):
        if (value := parse.number(str(given))) is None:
            if (infinity := INFINITIES.get(str(given).lstrip("+").lower())) is not None:
                return infinity
            raise InputError(f"{given} is not a finite number")
        return value
    if hasattr(given, "__array__"):
        array = np.asarray(given)
        if array.ndim or isinstance(given, np.ndarray):
            return tuple(map(exact, array)) if array.ndim else exact(array[()])
    if isinstance(given, list | tuple):
        return tuple(map(exact, given))
    raise InputError(f"{shorten(repr(given))} is not a number")
