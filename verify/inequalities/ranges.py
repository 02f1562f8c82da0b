"""The range of one parameter of a claim."""

import math
import re
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

import sympy as sp

from conecheck.derivations.language.domains import Integer, Real
from conecheck.derivations.language.errors import InputError, PrecisionError, shorten
from conecheck.numerics import evaluate
from conecheck.numerics.evaluator.intervals import End
from conecheck.numerics.inputs.exact import exact

FAR = 10**6  # How far out an infinite range is tried.
LARGEST = 10**300
INSET = Fraction(1, 10**9)  # How near to an open end it is tried.
MANY_SIZES = 1000  # Past this ratio of its ends, a range is searched on a logarithmic scale.
END_DIGITS = 30
USAGE = "LOW,HIGH, or FIRST..LAST for whole numbers"


def rounded(x: Fraction, digits: int, rounding: str = "ROUND_HALF_EVEN") -> Decimal:
    return Context(digits, rounding).divide(x.numerator, x.denominator)


def spell(x: End) -> str:
    """The text that reads back as exactly this number."""
    if isinstance(x, float):
        return str(x)
    decimal = rounded(x, 60)
    if decimal != x:
        return str(x)
    return f"{decimal if abs(x) < 10**20 else decimal.normalize(Context(60)):g}"


@dataclass(frozen=True)
class Range:
    """A proof covers `low` to `high`. A counterexample lies from `first` to `last`.

    The two pairs differ at an end that is open, infinite or irrational.
    """

    low: End
    high: End
    first: Fraction
    last: Fraction
    is_whole: bool
    text: str

    def nearest(self, x: Fraction) -> Fraction:
        return min(max(Fraction(round(x)) if self.is_whole else x, self.first), self.last)

    def at(self, share: float) -> Fraction:
        """The value so far along the range, on a scale that gives each size its part."""
        first, last = self.first, self.last
        if share <= 0 or share >= 1:
            return first if share <= 0 else last
        if last - first >= FAR:
            start, end = math.asinh(first), math.asinh(last)
            x = math.sinh(start + share * (end - start))
        elif 0 < self.low * MANY_SIZES < last and first * LARGEST > 1:
            x = float(first) ** (1 - share) * float(last) ** share
        else:
            return self.nearest(first + (last - first) * Fraction(f"{share:.12f}"))
        return self.nearest(Fraction(f"{x:.12g}"))


def _around(end: Any) -> tuple[End, End]:
    """An end as two exact numbers that it lies between."""
    value = exact(end)
    if isinstance(value, tuple):
        raise InputError("an end of a range is one number, not a vector")
    if isinstance(value, sp.Expr):
        try:
            found = evaluate.estimate(value, {}, END_DIGITS + 5, "arb")
        except PrecisionError as trouble:
            raise InputError(f"cannot compute {shorten(end)}: {trouble}") from None
        if found.exact is None:
            below = rounded(exact(found.lower), END_DIGITS, "ROUND_FLOOR")
            return Fraction(below), Fraction(
                rounded(exact(found.upper), END_DIGITS, "ROUND_CEILING")
            )
        value = found.exact
    if isinstance(value, Fraction) and abs(value) > LARGEST:
        raise InputError("an end of a range may be at most 1e300 in size, or inf")
    return value, value


def _between(low: Any, high: Any, is_whole: bool, ends: str = "[]") -> Range:
    (below, first), (last, above) = _around(low), _around(high)
    if not below <= above or below == math.inf or above == -math.inf:
        raise InputError("its lower end must come first")
    names = [
        spell(x) if x == y else str(end) for x, y, end in ((below, first, low), (last, above, high))
    ]
    is_open = ends[0] == "(" and below > -math.inf, ends[1] == ")" and above < math.inf
    if below == -math.inf:
        first, ends = 2 * min(last, Fraction(0)) - FAR, "(" + ends[1]
    if above == math.inf:
        last, ends = 2 * max(first, Fraction(0)) + FAR, ends[0] + ")"
    inset = INSET * min(last - first, 1)
    first, last = Fraction(first + inset * is_open[0]), Fraction(last - inset * is_open[1])
    text = f"{ends[0]}{names[0]}, {names[1]}{ends[1]}"
    if is_whole:
        first, last = Fraction(math.ceil(first)), Fraction(math.floor(last))
        below, above = (x if abs(x) == math.inf else y for x, y in ((below, first), (above, last)))
        text = f"{spell(below)}..{spell(above)}"
    if first > last:
        raise InputError(f"it holds no {'whole' if is_whole else 'rational'} number")
    return Range(below, above, first, last, is_whole, text)


def of_domains(domains: list[Real]) -> Range:
    """The values that all these domains allow."""
    lower = max(domains, key=lambda domain: (sp.S(domain.low), domain.ends[0] == "("))
    upper = min(domains, key=lambda domain: (sp.S(domain.high), domain.ends[1] == "]"))
    is_whole = any(isinstance(domain, Integer) for domain in domains)
    return _between(lower.low, upper.high, is_whole, lower.ends[0] + upper.ends[1])


def read(given: Any, is_whole: bool) -> Range:
    """A range from a pair, a Python range, a domain or text. It may be known to be whole."""
    if isinstance(given, Real):
        return _between(given.low, given.high, is_whole or isinstance(given, Integer), given.ends)
    if isinstance(given, range):
        if given.step != 1 or not given:
            raise InputError("a Python range must go up in steps of 1, and not be empty")
        return _between(given[0], given[-1], True)
    if isinstance(given, str):
        if found := re.fullmatch(r"\s*([-+]?\w+)\s*\.\.\s*([-+]?\w+)\s*", given):
            return _between(found[1], found[2], True)
        # Commas inside brackets belong to a function.
        given = [end.strip() for end in re.split(r",(?![^()]*\))", given)]
    try:
        low, high = given
    except (TypeError, ValueError):
        raise InputError(f"write it as {USAGE}") from None
    return _between(low, high, is_whole)
