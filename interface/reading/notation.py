"""What printed tables write in place of a plain number."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from conecheck.reading.numbers import is_numeral

RAISED = str.maketrans("0123456789-−+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁺")
INFINITY = re.compile(
    r"[$\\(]*([-−+]?)\s?(?:∞|ꝏ|♾\ufe0f?|oo|\\?infty|inf(?:in(?:it[ey])?)?\.?|&infin;)(?:\$|\\\))?"
    r"\*?(?:\s?\((?:z|normal)\*?\)|\s?=\s?z)?",
    re.I,
)
OPEN_ENDED = re.compile(r"(?:[>≥⩾]|>=|over) ?\d+|\d+\+", re.I)  # As in >120.
# 0.0⁴393 is 0.0000393, and 0.9³52 is 0.99952.
REPEATED = re.compile(
    r"([-−+]?\d*[.,·])([09])"
    r"(?:([⁰¹²³⁴-⁹]{1,2}|[₀-₉]{1,2})|[\^_]?[({](\d{1,2})[)}]|[\^_](\d))\s?(\d[\d ]*)"
)
TIMES_TEN = re.compile(r"(.*\d)\s?[×x*·⋅]\s?10(?:\^[({]?([-−+]?\d+)[)}]?|([⁻⁺]?[⁰¹²³⁴-⁹]+))")
POWER_IN_BRACKETS = re.compile(r"\(([-−+]?\s?\d{1,3})\)\s?(\d[.·][\d ]+)")
FOOTNOTE = re.compile(r"(?<=[\d%])\s?(?:\^?[*∗†‡§]+|\^[a-z]|[ᵃ-ᵍ]|\[\w{1,2}\])$")
SUBSCRIPTED = re.compile(
    r"(?P<symbol>(?:χ|chi|X)\^?2|[^\W\d_]+?)[\s_.(\[<≤]*?"
    r"(?P<number>0?[.,]\d+|\d+(?:\.\d+)?\s?%)[)\]]?",
    re.I,
)


class Heading(NamedTuple):
    """The number over a column, with the name in `k = 2` or the symbol in `t.95`."""

    number: str
    name: str = ""
    symbol: str = ""


def raised(text: str) -> str:
    """A superscript in plain text."""
    if re.fullmatch(r"[-−+]?\d+", text):
        return text.translate(RAISED)
    return f"^{text}" if text else ""


def infinity(cell: str) -> str | None:
    """`inf` or `-inf`, if the cell is any spelling of one."""
    if not (found := INFINITY.fullmatch(cell)):
        return None
    return "-inf" if found[1] in ("-", "−") else "inf"


def _digits(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace(" ", "")


def spelled_out(cell: str) -> str:
    """The cell with no footnote's mark, and with repeated digits and powers of ten in full."""
    cell = FOOTNOTE.sub("", cell)
    if found := REPEATED.fullmatch(cell):
        count = int(_digits(found[3] or found[4] or found[5]))
        return found[1] + found[2] * count + _digits(found[6])
    if found := TIMES_TEN.fullmatch(cell):
        return f"{found[1]}e{_digits(found[2] or found[3])}"
    if found := POWER_IN_BRACKETS.fullmatch(cell):
        return f"{_digits(found[2])}e{_digits(found[1])}"
    return cell


def _figure(text: str) -> str | None:
    text = spelled_out(text.strip())
    if is_numeral(text) or re.fullmatch(r"\d+/\d+", text):
        return text
    return infinity(text)


@lru_cache(maxsize=4096)
def heading(cell: str) -> Heading | None:
    """The number that a cell holds, whether bare or as in `k = 2`, `t.95` and R's `X0.05`."""
    if OPEN_ENDED.fullmatch(cell):
        return Heading("inf")
    if number := _figure(cell):
        return Heading(number)
    name, sign, value = cell.rpartition("=")
    if sign:
        number = _figure(value)
        return Heading(number, name.strip()) if number else None
    bare = re.sub(r"[${}\\]", "", unicodedata.normalize("NFKC", cell)).replace("^_", "_")
    if found := SUBSCRIPTED.fullmatch(bare):
        return Heading(found["number"], symbol=found["symbol"])
    return None


def is_figure(cell: str) -> bool:
    """Whether the cell is a number or infinity, with no word beside it."""
    found = heading(cell)
    return found is not None and not found.name and not found.symbol
