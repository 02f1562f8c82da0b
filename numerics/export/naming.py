"""Identifiers for generated code."""

import re
from collections.abc import Collection

import sympy as sp

from conecheck.derivations.language.distributions import HALF
from conecheck.numerics.export.statements import helper

POWERS = {HALF: "sqrt", -1: "inverse", -HALF: "inverse_sqrt", 2: "square"}


class Names:
    """Identifiers that are safe in every target, and distinct."""

    def __init__(self, taken: Collection[str]) -> None:
        self.taken = set(taken)

    def new(self, wish: str, avoiding: Collection[str] = ()) -> str:
        stem = re.sub(r"[^A-Za-z0-9]+", "_", wish).strip("_")[:60]
        stem = stem if stem[:1].isalpha() else f"x{stem}"
        name, number = stem, 1
        while name in self.taken or name in avoiding:
            number += 1
            name = f"{stem}_{number}"
        self.taken.add(name)
        return name


def _spelled_sum(value: sp.Expr) -> str | None:
    """a_plus_b or a_minus_b, for a short sum of two atoms."""
    if not (value.is_Add and len(value.args) == 2):
        return None
    first, second = sorted(value.args, key=lambda x: (x.could_extract_minus_sign(), x.is_Number))
    word, second = ("minus", -second) if second.could_extract_minus_sign() else ("plus", second)
    fits = first.is_Symbol and second.is_Atom and len(f"{first}{second}") < 20
    return f"{first}_{word}_{second}" if fits else None


def described(value: sp.Expr) -> str:
    """A name for a part that the paper gives none, such as sin_theta0 or a_minus_b."""
    if value.is_Add:
        return _spelled_sum(value) or "term"
    if value.is_Mul:
        return "factor"
    if value.is_Pow:
        kind = POWERS.get(value.exp, "power")
    else:
        kind = value.args[0].name if isinstance(value, helper) else type(value).__name__.lower()
    symbols = [x.name for x in value.atoms(sp.Symbol)]
    if len(symbols) == 1 and len(symbols[0]) < 16:
        return f"{kind}_{symbols[0]}"
    return kind if value.is_Pow else f"{kind}_value"
