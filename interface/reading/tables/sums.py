"""A grid like the normal table, where a column holds the next digit of the row's number."""

import re
from collections.abc import Iterable
from decimal import Decimal
from itertools import pairwise

from conecheck.reading.tables.parameters import Parameters

DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)")


def increments(labels: Iterable[str], headings: list[str]) -> list[str] | None:
    """What each column adds, if all of it lies between one row and the next.

    The headings are `.00 .01 ...`, or else the digits `0 1 ...` of the next decimal place.
    """
    labels = list(labels)
    if not labels or not all(map(DECIMAL.fullmatch, labels + headings)):
        return None
    places = max(len(label.partition(".")[2]) for label in labels)
    sizes = sorted({abs(Decimal(label)) for label in labels})
    gaps = [high - low for low, high in pairwise(sizes)]
    step = min(gaps, default=Decimal(1).scaleb(-places))
    if places and all(re.fullmatch(r"\d", heading) for heading in headings):
        return [format(Decimal(heading).scaleb(-places - 1), "f") for heading in headings]
    finer = all(
        len(heading.partition(".")[2]) > places or not Decimal(heading) for heading in headings
    )
    return headings if finer and all(abs(Decimal(x)) < step for x in headings) else None


def is_sum(parameters: Parameters, name: str) -> bool:
    """Whether the formula has the name read across only in a sum with this one, as in `z + d`."""
    text = " ; ".join([str(parameters.recipe.formula), *parameters.defined.values()])
    across, name = re.escape(parameters.across), re.escape(name)
    part = rf"(?:{across}(?:\s*/\s*10+)?)"
    pair = rf"(?<![\w*/^.])(?:{name}\s*\+\s*{part}|{part}\s*\+\s*{name})(?!\s*[\w*/^.])"
    rest, count = re.subn(pair, "", text)
    return count > 0 and not re.search(rf"\b{across}\b", rest)


def signed(label: str, increment: str) -> str:
    """What a column adds to a row. In a negative row, even -0.0, it adds to the magnitude."""
    if label.startswith("-") and Decimal(increment):
        return f"-{increment.lstrip('+-')}"
    return increment


def total(label: str, increment: str) -> str:
    value = Decimal(label) + Decimal(signed(label, increment))
    return format(value if value else abs(value), "f")
