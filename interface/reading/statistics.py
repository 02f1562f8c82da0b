"""How papers print a mean, a spread and a size, in headings and in cells."""

import re
from dataclasses import dataclass

from conecheck.inference.models.names import fold

# What a heading may call each statistic. The standard error comes first, for its "of the mean".
WORDS = {
    "se": r"(standard|std?\.?)[ _.]?err(or)?\.?( of( the)? mean)?|s\.?e\.?(m\.?)?",
    "sd": r"(standard|std?\.?)[ _.]?dev(iation)?\.?|s\.?d\.?|std|^s$",
    "variance": r"variance|^var$",
    "mean": r"mean|average|avg|x̄|^m(?=$| ?[(±])",
    "n": r"n|nobs|sample[ _.]size|^(count|size)$",
}
SPREADS = {"sd": "standard deviations", "se": "standard errors", "variance": "variances"}
FIGURE = r"[-+−]?[\d.,]+(?:[eE][-+]?\d+)?"
SIZE = re.compile(r"[\s,;]*[(\[]?\b[nN] ?= ?(\d+(?:[,.]\d+)*)[)\]]?")
PAIR = re.compile(
    rf"({FIGURE}) ?(?:(?:±|\+/?[-−]) ?({FIGURE})|\( ?±? ?({FIGURE}) ?\))"
    r"(?: ?\((\d+)\))? ?(?:[*†‡]+|[a-h]{1,3})?"
)


@dataclass(frozen=True)
class Heading:
    """The statistics that a heading names, and its other words, which say what was measured."""

    text: str
    statistics: frozenset[str]
    subject: str

    @classmethod
    def of(cls, text: str) -> "Heading":
        rest, found = SIZE.sub("", text), set()
        for statistic, words in WORDS.items():
            rest, count = re.subn(rf"(?i)(?<![^\W_])(?:{words})(?![^\W_])", " ", rest)
            found |= {statistic} if count else set()
        rest = re.sub(r"\(.*?\)|\[.*?\]", " ", rest)
        return cls(text, frozenset(found), fold(re.sub(r"\W|\bof\b", " ", rest)))


def pair_in(cell: str) -> re.Match[str] | None:
    """Its groups are the mean, the spread after a sign or else in parentheses, and any size."""
    return PAIR.fullmatch(SIZE.sub("", cell))
