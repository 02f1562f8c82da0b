"""Hand-written helpers for each language. An exported file gets the text of those that it uses."""

import re
from functools import cache
from pathlib import Path

HERE = Path(__file__).parent
NAMES = {"c": "{}.c", "r": "{}.R", "numpy": "numpy_{}.py", "mpmath": "mpmath_{}.py"}
# Each part is one file a language, and uses only the parts before it.
PARTS = ("helpers", "gauss", "cone_weights", "cone_mixture", "order_weights", "studentized")
MARKER = re.compile(r"^(?://|#) @ (\w+)\n", re.MULTILINE)  # A comment "@ name" starts each helper.
COMMENT = re.compile(r'(//|# ).*|"""(?s:.*?)"""')


def files(target: str) -> list[Path]:
    return [HERE / NAMES[target].format(part) for part in PARTS]


@cache
def helpers(target: str) -> dict[str, str]:
    """The text of each helper, by its name."""
    found = {}
    for path in files(target):
        _preamble, *parts = MARKER.split(path.read_text("utf-8"))
        for name, text in zip(parts[::2], parts[1::2], strict=True):
            if name in found:
                raise ValueError(f"{path.name} defines {name} a second time")
            found[name] = text.strip()
    return found


def needed(target: str, code: str) -> list[str]:
    """The helpers that the code uses, and those that they use. Each comes after what it needs."""
    found, words = [], _words(code)
    for name, text in reversed(helpers(target).items()):
        if name in words:
            found.append(text)
            words |= _words(text)
    return found[::-1]


@cache
def called(target: str) -> frozenset[str]:
    """The names of the functions that the helpers call."""
    code = COMMENT.sub("", "\n".join(helpers(target).values()))
    return frozenset(re.findall(r"(?<![\w.])(\w+)\(", code))


def limit(target: str, name: str) -> int:
    """The whole number that a helper defines."""
    return int(re.findall(r"\d+", helpers(target)[name])[0])


def _words(code: str) -> set[str]:
    """Its names, apart from attributes and comments."""
    return set(re.findall(r"(?<![\w.])\w+", COMMENT.sub("", code)))
