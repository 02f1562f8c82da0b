"""Names as people write them."""

import re
import unicodedata
from collections.abc import Collection

from conecheck.numerics.inputs.parse import tidy

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", ".", "-", "?", "—"}


def means_missing(cell: str) -> bool:
    return tidy(cell).lower() in MISSING


def fold(name: str) -> str:
    """A name without what varies between spellings of it: case, padding and Greek letters.

    A hyphen that joins words is padding. A sign is not, nor is the dash of a range.
    """
    name = unicodedata.normalize("NFKC", name).casefold()
    name = re.sub("[α-ω]", lambda letter: unicodedata.name(letter[0]).split()[-1].lower(), name)
    name = re.sub(r"[\s_]", "", name)
    return re.sub(r"lamb?da", "lam", re.sub(r"(?<=[^\W\d])-(?=\w)|(?<=\w)-(?=[^\W\d])", "", name))


def match(spelling: str, names: Collection[str]) -> str | None:
    """The name that is meant, if there is exactly one."""
    if spelling in names:
        return spelling
    alike = [name for name in names if fold(name) == fold(spelling)]
    return alike[0] if len(alike) == 1 else None
