"""The names that a table's formula needs, and how a table's headings spell them."""

import re
from collections.abc import Collection

from conecheck.derivations.language.domains import Optional, Vector
from conecheck.derivations.language.errors import InputError, unknown
from conecheck.inference.models.names import fold, match
from conecheck.numerics.inputs.parse import CONSTANTS, bound_names
from conecheck.reading.directives import PER_CELL, Settings
from conecheck.verify.audit.cells import NAME, Recipe

DEGREES = re.compile(r"(error)?(nu|v|dof|df|degrees?offreedom)(\(?(df|nu|v)\)?)?(?P<index>\d?)")
SIDES_OF_F = {"numerator": "df1", "denominator": "df2"}


def _usual(name: str) -> str:
    """One spelling for `ν`, `d.f.` and `Degrees of freedom`, and for their numbered forms."""
    name = re.sub(r"[.$\\{}↓→:,]", "", fold(name))
    if found := DEGREES.fullmatch(name):
        return f"df{found['index']}"
    sides = [usual for word, usual in SIDES_OF_F.items() if word in name]
    return sides[0] if len(sides) == 1 else name


def meant(spelling: str, names: Collection[str]) -> str | None:
    """The name that a heading stands for, if there is exactly one."""
    alike = [name for name in names if _usual(name) == _usual(spelling)]
    return match(spelling, names) or (alike[0] if len(alike) == 1 else None)


class Parameters:
    """`open` has the names that the table itself must give, in the formula's order."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        formula = settings.values.get(("formula", ""), "")
        self.recipe = Recipe(formula, {}, settings.get("solve"), settings.get("between"))
        self.needed = self.recipe.needs() if formula else []
        self.defined = {**settings.hidden, **settings.fixed}
        texts = [*self.defined.values(), *map(settings.get, PER_CELL[1:]), settings.get("between")]
        self.mentioned = NAME.findall(" ; ".join(texts))
        # A column or a setting that bears a constant's name stands in its place.
        self.mentioned += [name for name in NAME.findall(str(formula)) if name in CONSTANTS]
        self.known = {*self.needed, *self.mentioned, *self.defined}
        declared = self.recipe.declared
        domains = {s.name: d for s, d in declared.parameters.items()} if declared else {}
        self.vectors = {name for name, domain in domains.items() if isinstance(domain, Vector)}
        optional = [name for name, domain in domains.items() if isinstance(domain, Optional)]
        self.optional = [name for name in optional if name not in self.defined]
        self.required = set(self.needed) - set(optional)
        self.open = self._open()
        self.across = self._flag("across", settings.get("across"), ("", "formula"))
        down = re.findall(r"[^,\s]+", settings.get("down"))
        self.down = [self._flag("down", name, ()) for name in down]
        for name in self.down:
            if name in settings.fixed or self.down.count(name) > 1:
                raise InputError(f"{name} is given twice: by --down, and by --set or --down")

    def _flag(self, flag: str, name: str, others: Collection[str]) -> str:
        name = match(name, self.known) or name
        if name not in (*others, *self.known):
            raise unknown(f"name to read {flag}:", name, self.needed)
        return name

    def _open(self) -> list[str]:
        names = [name for name in self.needed if name in self.required]
        for name in names:  # It grows by the names that each definition uses.
            used = NAME.findall(self.defined.get(name, ""))
            names += [other for other in dict.fromkeys(used) if other not in names]
        texts = [str(self.recipe.formula), *self.defined.values()]
        bound = {name for text in texts for name in bound_names(text)} - set(self.needed)
        settled = {*self.defined, *CONSTANTS, self.recipe.solve, *bound}
        return [name for name in names if name not in settled]

    def name_in(self, heading: str) -> str | None:
        """The name that a column with this heading gives values to."""
        exact = match(heading, {*self.known, "printed", *PER_CELL})
        return exact or meant(heading, [*self.open, *self.optional])
