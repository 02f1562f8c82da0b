"""The values that the text above a grid gives to parameters, as in `α = 0.05` or `5% points`."""

import re

from conecheck.reading import notation
from conecheck.reading.tables.parameters import Parameters

STATEMENT = re.compile(
    r"(?<![\w.*/−–-])(?<![−–-] )([^\W\d][\w.]*)\s*=\s*"
    r"(∞|inf\w*|[-−]?(?:\d*[.,·])?\d+\s?%?)(?!\w|[.,·]\d|\s*(?:[,/]|and|or|to)\s*[.\d])"
)
SHARE = r"[1-4]?\d(?:[.,·]\d+)? ?(?:%|per ?cent\b\.?)"
LEVEL = re.compile(
    rf"(?<![\w.,])(?<!and )(?<!or )(?<!, )({SHARE}|0?[.,·][0-4]\d*) "
    rf"(?:significance )?(?:level|point|critical value)|^(?:upper )?({SHARE})$",
    re.I,
)
LEVEL_ALONE = re.compile(rf"(?:\D* )?(?:{LEVEL.pattern})\D*", re.I)


def stated(texts: list[str], parameters: Parameters) -> dict[str, list[str]]:
    """Each name's values, from the last of the texts that has any."""
    found: dict[str, list[str]] = {}
    for text in texts:
        own: dict[str, list[str]] = {}
        for spelling, value in STATEMENT.findall(text):
            name = parameters.name_in(spelling)
            if name in parameters.known and name != parameters.across and notation.is_figure(value):
                own.setdefault(str(name), []).append(value.strip())
        if "alpha" in parameters.known and parameters.across != "alpha" and "alpha" not in own:
            for worded, bare in LEVEL.findall(text):
                own.setdefault("alpha", []).append(re.sub(r"(?i) ?per.*", "%", worded or bare))
        found |= own
    return found
