"""Hand-written helpers for each language. An exported file gets the text of those that it uses."""

import re
from functools import cache
from pathlib import Path

HERE = Path(__file__).parent
FILES = {
    "c": HERE / "helpers.c",
    "r": HERE / "helpers.R",
    "numpy": HERE / "numpy_helpers.py",
    "mpmath": HERE / "mpmath_helpers.py",
}
MARKER = re.compile(r"^(?://|#) @ (\w+)\n", re.MULTILINE)  # A comment "@ name" starts each helper.
COMMENT = re.compile(r'(//|# ).*|"""(?s:.*?)"""')


@cache
def helpers(target: str) -> dict[str, str]:
    """The text of each helper, by its name."""
    _preamble, *parts = MARKER.split(FILES[target].read_text("utf-8"))
    return {name: text.strip() for name, text in zip(parts[::2], parts[1::2], strict=True)}


def needed(target: str, code: str) -> list[str]:
    """The helpers that the code uses, and those that they use. Each comes after what it needs."""
    found = []
    for name, text in reversed(helpers(target).items()):
        if re.search(rf"(?<![\w.]){name}\b", COMMENT.sub("", code)):
            found.append(text)
            code += "\n" + text
    return found[::-1]
