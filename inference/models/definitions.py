"""Names that constraints define for themselves, as in `gain := high - low; gain > 0`."""

import re

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.inference.models.mentions import Mentions
from conecheck.numerics.inputs import parse

NAME = re.compile(r"(?<![\w.])[^\W\d][\w.]*+(?![(\[])")


def _defined(lines: list[str], known: Mentions) -> dict[str, str]:
    found: dict[str, str] = {}
    for line in lines:
        name, _, meaning = (part.strip() for part in line.partition(":="))
        if name in known or name in found:
            raise InputError(f"{known.show(name)} already has a meaning, and cannot be defined")
        if not NAME.fullmatch(name) or not meaning or re.search("[<>=]", meaning):
            written = shorten(known.show(line.strip()))
            raise InputError(f"{written!r} is not a definition such as 'd := a - b'")
        try:
            parse.syntax(NAME.sub("x", meaning))
        except InputError:
            raise InputError(f"cannot read the definition of {name}") from None
        found[name] = meaning
    return found


def expanded(lines: list[str], known: Mentions) -> tuple[list[str], list[str]]:
    """The other lines, with each defined name written out, and notes. `known` hides their names."""
    meanings, used = _defined([line for line in lines if ":=" in line], known), set()

    def written_out(text: str, within: tuple[str, ...] = ()) -> str:
        for name in dict.fromkeys(name for name in NAME.findall(text) if name in meanings):
            if name in within or len(within) > parse.MAX_DEPTH:
                raise InputError(f"{name} is defined by itself, or through too many other names")
            if name not in used:
                meanings[name] = written_out(meanings[name], (*within, name))
                used.add(name)
        text = NAME.sub(lambda x: f"({meanings[x[0]]})" if x[0] in meanings else x[0], text)
        if within and len(text) > parse.MAX_LENGTH:
            raise InputError(f"written out, {within[-1]} has over {parse.MAX_LENGTH} characters")
        return text

    others = [written_out(line) for line in lines if ":=" not in line]
    idle = [name for name in meanings if name not in used]
    return others, [f"{name} is defined, but no constraint uses it." for name in idle]
