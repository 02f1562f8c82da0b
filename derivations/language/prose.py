"""The mathematics in a sentence, such as a condition of a domain, as LaTeX."""

import re
from collections.abc import Callable, Collection, Iterator
from itertools import groupby

import sympy as sp

SIGNS = {
    **{sign: sign for sign in "<>=+-/(),'"},
    **{"<=": r"\leq", ">=": r"\geq", "!=": r"\neq", "*": r"\cdot", "...": r"\ldots"},
    **{"inf": r"\infty", "oo": r"\infty", "acos": r"\arccos"},
}
TOKEN = re.compile(r"[<>!]=|\.\.\.|\^-?[A-Za-z\d]+(?![\w^'])|\d+(?:\.\d+)?|\w+|.", re.ASCII)
LETTER = re.compile(r"([A-Za-z]|alpha|lam|pi|rho|theta)(\d*|_[A-Za-z\d])", re.ASCII)


def _typeset(word: str, names: Collection[str], tex: Callable[[sp.Basic], str]) -> str | None:
    """A word in LaTeX, if it is all mathematics."""
    parts = []
    for token in TOKEN.findall(word):
        if token in names or LETTER.fullmatch(token):
            parts.append(tex(sp.Symbol(token)))
        elif token in SIGNS or "0" <= token[0] <= "9":
            parts.append(SIGNS.get(token, token.replace("_", r"\_")))
        elif token.startswith("^") and parts and len(token) > 1:
            parts.append(f"^{{{token[1:]}}}")
        else:
            return None
    return " ".join(parts) if not word.startswith("'") else None


def runs(
    sentence: str, names: Collection[str], tex: Callable[[sp.Basic], str]
) -> Iterator[tuple[bool, str]]:
    """Its parts in order: whether each is mathematics, and its LaTeX or else its text."""
    words = sentence.split()
    typeset = [_typeset(word, names, tex) for word in words]
    for at, word in enumerate(words):
        beside = words[max(at - 1, 0) : at + 2]
        if word == "a" and not re.search(r"(^| )[-+<>=]+( |$)", " ".join(beside)):  # The article.
            typeset[at] = None
    text = ""
    for is_math, group in groupby(zip(words, typeset, strict=True), lambda pair: bool(pair[1])):
        plain, latex = (" ".join(filter(None, side)) for side in zip(*group, strict=True))
        if is_math and re.search(r"[A-Za-z<>=]", plain):
            yield from [(False, text)] if text else []
            yield True, latex.removesuffix(" ,")
            text = ", " if plain.endswith(",") else " "
        else:
            text += f"{plain} "
    yield from [(False, text.rstrip())] if text.strip() else []
