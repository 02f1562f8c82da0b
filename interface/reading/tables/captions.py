"""The values that the text above a grid gives to parameters, as `α = 0.05` does."""

import re

from conecheck.reading import notation
from conecheck.reading.tables.parameters import Parameters

STATEMENT = re.compile(
    r"(?<![\w.*/−–-])(?<![−–-] )([^\W\d][\w.]*)\s*=\s*"
    r"(∞|inf\w*|[-−]?(?:\d*[.,·])?\d+\s?%?)(?!\w|[.,·]\d|\s*(?:[,/]|and|or|to)\s*[.\d])"
)


def stated(texts: list[str], parameters: Parameters) -> dict[str, list[str]]:
    """Each name's values, from the last of the texts that has any."""
    found: dict[str, list[str]] = {}
    for text in texts:
        own: dict[str, list[str]] = {}
        for spelling, value in STATEMENT.findall(text):
            name = parameters.name_in(spelling)
            if name in parameters.known and name != parameters.across and notation.is_figure(value):
                own.setdefault(str(name), []).append(value.strip())
        found |= own
    return found
