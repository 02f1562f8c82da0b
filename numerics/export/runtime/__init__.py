"""Hand-written helpers for each language. In the text files, a line `@ name` starts each one."""

import re
from functools import cache
from pathlib import Path


@cache
def helpers(target: str) -> dict[str, str]:
    _, *parts = re.split(
        r"^@ (\w+)\n", Path(__file__).with_name(f"{target}.txt").read_text("utf-8"), flags=re.M
    )
    return {name: text.strip() for name, text in zip(parts[::2], parts[1::2], strict=True)}


def needed(target: str, code: str) -> list[str]:
    """The helpers that the code uses, and those that they use. Each comes after what it needs."""
    found = []
    for name, text in reversed(helpers(target).items()):
        if re.search(rf"(?<![\w.]){name}\b", re.sub(r'(//|# ).*|"""(?s:.*?)"""', "", code)):
            found.append(text)
            code += "\n" + text
    return found[::-1]
