"""What the commands share."""

import os
import re
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from conecheck.derivations.language.errors import InputError, shorten, unknown


@dataclass(frozen=True)
class Output:
    text: str
    document: dict[str, Any]
    failed: bool = False


def papers(words: list[str]) -> list[str]:
    from conecheck.derivations import catalogue

    for word in words:
        if word not in catalogue.PAPERS:
            raise unknown("paper", word, catalogue.PAPERS)
    return words or list(catalogue.PAPERS)


def file_options(args: Namespace) -> dict[str, Any]:
    return {"encoding": args.encoding, "decimal": args.decimal, "sheet": args.sheet}


def value(text: str, args: Namespace) -> Any:
    """The text itself or, for @file, the numbers in the file."""
    if re.search(r"\.[a-z]{3,4}$", name := text.strip("[]"), re.I) and os.path.isfile(name):
        raise InputError(f"to read the numbers in a file, write @{name}")
    if not text.startswith("@"):
        return text
    from conecheck.reading import matrices, sources

    return matrices.read(text[1:], sources.Options(**file_options(args)))


def named_values(words: Iterable[str], args: Namespace) -> dict[str, Any]:
    found = {}
    for word in words:
        name, sign, text = (part.strip() for part in word.partition("="))
        if not (name and sign and text):
            raise InputError(f"expected NAME=VALUE, not {shorten(word)!r}")
        if name in found:
            raise InputError(f"{name} is given twice")
        found[name] = value(text, args)
    return found
