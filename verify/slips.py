"""The likely slip behind a cell that differs."""

import math
from collections.abc import Mapping
from fractions import Fraction

from conecheck.verify.cells import Printed


def _readings(printed: Printed, true: Fraction) -> list[int]:
    """The true value in units of the last printed place: rounded, then truncated."""
    return [round(true / printed.unit), math.trunc(true / printed.unit)]


def suggest(printed: Printed, true: Fraction, neighbours: Mapping[str, Fraction]) -> str | None:
    """`neighbours` are the true values of the cells around, by where they are."""
    shown = int(printed.value / printed.unit)
    meant = _readings(printed, true)
    if -shown in meant:
        return "wrong sign"
    if shown and any(shown in _readings(printed, true * Fraction(10) ** k) for k in (-2, -1, 1, 2)):
        return "misplaced decimal point"
    changes = []
    for right in meant:
        a, b = (str(abs(n)).zfill(len(str(max(abs(shown), abs(right))))) for n in (shown, right))
        changes.append([(i, x, y) for i, (x, y) in enumerate(zip(a, b, strict=True)) if x != y])
    for change in changes:
        match change:
            case [(i, x, y), (j, u, v)] if j == i + 1 and (x, u) == (v, y):
                return f"swapped digits: {x}{u} for {y}{v}"
    for where, value in neighbours.items():
        if shown == _readings(printed, value)[0]:
            return f"the value of the {where}"
    for change in changes:
        if len(change) == 1 and printed.digits > 1 and abs(shown - meant[0]) > 2:
            return f"one wrong digit: {change[0][1]} for {change[0][2]}"
    return None
