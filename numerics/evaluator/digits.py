"""Printing a number with the digits that are known to be right, and no others."""

import re
from decimal import Decimal
from typing import Any

from mpmath import mp, mpf

MAX_PLACES = 10_000
SPECIFICATION = re.compile(
    r"(?P<fill>.?[<>^=])?(?P<sign>[-+ ]?)(?P<zero>0?)(?P<width>\d*)(?P<group>,?)"
    r"(?P<precision>\.\d+)?(?P<kind>[eEfFgG%]?)"
)


def decimal(x: mpf, digits: int) -> str:
    """x to so many significant digits, trailing zeros kept."""
    if not x:
        return "0"
    with mp.workprec(max(x._mpf_[3], 4 * digits) + 20):
        text = str(mp.nstr(x, digits, strip_zeros=False, min_fixed=-6, max_fixed=digits + 1))
    return text.replace(".e", "e").removesuffix(".")


def _significant(text: str) -> int:
    return len(re.sub(r"\D", "", text.lower().partition("e")[0]).lstrip("0"))


def _written(text: str, style: str, kind: str) -> str:
    """A decimal in a format. One of extreme size gets an exponent, whatever the format."""
    mantissa, _, power = text.partition("e")
    if text == "0":
        return format(0.0, style + kind) if "." in style else format(0, style)
    if abs(int(power or 0)) <= MAX_PLACES:
        return format(Decimal(text), style + kind)
    if int(power) < 0 and "." in style and kind in "fF%":
        return format(Decimal(mantissa).scaleb(-MAX_PLACES), style + kind)
    mantissa, _, carried = format(Decimal(mantissa), style + "e").partition("e")
    return f"{mantissa}e{int(power) + int(carried):+d}"


class Vouched(mpf):
    """An mpf that prints its `digits` correct digits, whatever mpmath's precision is.

    Arithmetic on it gives a plain mpf. `radius` is its error.
    """

    digits: int
    radius: mpf

    def __new__(cls, value: mpf, digits: int, radius: mpf) -> "Vouched":
        number: Vouched = object.__new__(cls)
        number._mpf_ = value._mpf_
        number.digits, number.radius = digits, radius
        return number

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (mp.make_mpf(self._mpf_), self.digits, self.radius)

    def __str__(self) -> str:
        return decimal(self, self.digits)

    def __repr__(self) -> str:
        return f"mpf('{self}')"

    def _styled(self, style: str, precision: str, kind: str) -> str:
        """With the places asked for if they are known, and else with the vouched digits."""
        if precision:
            enough = self._mpf_[3] + 20
            ends = (mp.fadd(self, side * self.radius, prec=2 * enough) for side in (0, -1, 1))
            centre, low, high = (
                _written(decimal(x, enough), style + precision, kind) for x in ends
            )
            if low == high or _significant(centre) <= self.digits:
                return centre
        known = _written(str(self), style, kind)
        return known if _significant(known) <= self.digits else _written(str(self), style, "e")

    def __format__(self, specification: str) -> str:
        if not specification:
            return str(self)
        if not (parts := SPECIFICATION.fullmatch(specification)):
            raise ValueError(f"invalid format specifier {specification!r} for a number")
        style = parts["sign"] + parts["group"]
        text = self._styled(style, parts["precision"] or "", parts["kind"] or "g")
        text = re.sub(r"(?<=[eE][-+])(\d)$", r"0\1", text)  # As a float writes its exponent.
        if parts["zero"] and not parts["fill"]:
            return text.zfill(int(parts["width"] or 0))
        return format(text, (parts["fill"] or ">").replace("=", ">") + parts["width"])
