"""The names in constraints, and the coefficient or level that each one means."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import permutations

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.inference.models.factors import Factor, Level, labels_meant, unknown_label, value_of

Meaning = int | Level
PLACEHOLDER = re.compile(r"name\d+_")
NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?%?"
COMMENT = r"(?:#|(?<![^\s;])!(?!=)).*"


@dataclass
class Mention:
    """A name as it was written, with all that it may mean. A number starts with no meaning."""

    text: str
    meanings: list[Meaning]

    @property
    def level(self) -> Level | None:
        meaning = self.meanings[0] if len(self.meanings) == 1 else None
        return meaning if isinstance(meaning, Level) else None

    @property
    def is_level_alone(self) -> bool:
        """Whether it names a level without naming the factor."""
        if self.level is None:
            return False
        return bool(labels_meant(self.text.casefold(), [self.level.label.casefold()]))

    @property
    def is_as_in_r(self) -> bool:
        """Whether it joins factor and level, as R does in the name of a coefficient."""
        if self.level is None or self.is_level_alone:
            return False
        return not self.text.casefold().endswith(f"[{self.level.label.casefold()}]")


def _key(form: str) -> str:
    """Within the parentheses of a term, spaces do not count."""
    form = unicodedata.normalize("NFC", form)
    return form.replace(" ", "").replace("**", "^") if re.match(r"[\w.]+\(", form) else form


def _pattern(key: str) -> str:
    if not re.match(r"[\w.]+\(", key):
        return re.escape(key)
    return " *".join(r"(?:\^|\*\*)" if sign == "^" else re.escape(sign) for sign in key)


def _interactions(name: str) -> set[str]:
    """An interaction of two or three terms in any order, with its levels also as R spells them."""
    parts = name.split(":")
    if not 2 <= len(parts) <= 3:
        return set()
    orders = [":".join(order) for order in permutations(parts)]
    return {
        form
        for order in orders
        for form in (order, order.replace("[T.", "["), re.sub(r"\[T\.|[\[\]]", "", order))
    }


def _as_in_r(name: str) -> set[str]:
    """As R names a coefficient, and then restriktor, which has dots for colons and parentheses."""
    forms = {re.sub(r"\[T\.|[\[\]]", "", name), *_interactions(name)}
    if name in ("Intercept", "(Intercept)"):
        forms |= {"Intercept", "(Intercept)"}
    spaced = {re.sub(r" ([\^/]) ", r"\1", x).replace("=", " = ") for x in forms if "[" not in x}
    dotted = {re.sub(signs, ".", form) for form in spaced for signs in ("[:()]", r"[^\w.]")}
    return {form for form in dotted if value_of(form) is None}


def _spellings(names: Sequence[str], factors: Collection[Factor]) -> dict[str, list[Meaning]]:
    found: dict[str, list[Meaning]] = {}

    def add(forms: set[str], meaning: Meaning) -> None:
        for key in {_key(form) for form in forms if form}:
            known = found.setdefault(key, [])
            if meaning not in [m.column if isinstance(m, Level) else m for m in known]:
                known.append(meaning)

    for factor in factors:
        for label, column in factor.columns.items():
            prefixes = (factor.name, factor.plain_name)
            forms = {f"{p}[{label}]" for p in prefixes} | {p + label for p in prefixes}
            add(forms | {label}, Level(factor, label))
            if factor.has_baseline and column is not None:
                add({f"{p}[T.{label}]" for p in prefixes}, column)
                add({factor.name} if factor.is_logical else set(), column)
    for i, name in enumerate(names):
        plain = name.replace("[T.", "[")
        add({name, plain, name.replace(" ", ""), name.replace(" ** ", "^")}, i)
    taken = set(found)
    for i, name in enumerate(names):
        add({form for form in _interactions(name) if _key(form) not in taken}, i)
    taken = set(found)
    for i, name in enumerate(names):
        add({form for form in _as_in_r(name) if _key(form) not in taken}, i)
    return found


class Mentions(dict[str, Mention]):
    """Each name in a text, by the placeholder that hides it. Names may hold spaces and signs."""

    def __init__(self, names: Sequence[str], factors: Collection[Factor], kind: str) -> None:
        self.names, self.factors, self.kind = names, factors, kind
        self.comments: list[re.Match[str]] = []
        self.spellings = _spellings(names, factors)
        words = sorted((key for key in self.spellings if value_of(key) is None), key=len)
        longest_first = "|".join(map(_pattern, reversed(words))) or "(?!)"
        self.pattern = re.compile(
            rf"`([^`]*)`|(?<![\w.])(?:({longest_first})|({NUMBER}))(?![\w(\[]|\.\w)"
            rf"|({COMMENT})",
            re.I,
        )

    def levels_numbered(self, text: str) -> list[Level]:
        return [Level(f, label) for f in self.factors for label in labels_meant(text, f.columns)]

    def _meanings(self, text: str) -> list[Meaning]:
        key = _key(text)
        if key in self.spellings:
            return self.spellings[key]
        alike = [m for form, m in self.spellings.items() if form.casefold() == key.casefold()]
        found = [meaning for meanings in alike for meaning in meanings]
        found += self.levels_numbered(text)
        if not found:
            raise self.unknown(text)
        return list(dict.fromkeys(found))

    def coefficient(self, text: str) -> int:
        """The position of the one coefficient that is named so."""
        mention = Mention(text, self._meanings("Intercept" if text == "(Intercept)" else text))
        self.settle([mention])
        (meaning,) = mention.meanings
        if (column := meaning.column if isinstance(meaning, Level) else meaning) is None:
            assert isinstance(meaning, Level)
            raise meaning.factor.baseline_as_a_coefficient(text)
        return column

    def swallowed(self) -> list[str]:
        """Notes on comments that follow a constraint and may have been meant to end at a ";"."""
        return [
            f"A comment runs to the end of its line, so {shorten(found[0])!r} is not tested."
            for found in self.comments
            if re.search(";.*[<>=]", found[0])
            and found.string[: found.start()].rpartition("\n")[2].strip()
        ]

    def _placeholder(self, found: re.Match[str]) -> str:
        quoted, word, number, comment = found.groups()
        if comment:
            self.comments.append(found)
            return ""
        if number and not (self.levels_numbered(number) or self.levels_numbered(f"-{number}")):
            return number
        text = quoted or word or number or ""
        return self.add(text, [] if number else self._meanings(text))

    def add(self, text: str, meanings: list[Meaning]) -> str:
        name = f"name{len(self)}_"
        self[name] = Mention(text, meanings)
        return name

    def hide(self, text: str) -> str:
        return self.pattern.sub(self._placeholder, unicodedata.normalize("NFC", text))

    def show(self, text: str) -> str:
        return PLACEHOLDER.sub(lambda x: self[x[0]].text if x[0] in self else x[0], text)

    def within(self, text: str) -> list[Mention]:
        return [self[name] for name in PLACEHOLDER.findall(text) if name in self]

    def unknown(self, text: str) -> InputError:
        for factor in self.factors:
            if text.casefold() == factor.plain_name.casefold():
                return factor.named_as_a_number()
        labels = [label for factor in self.factors for label in factor.columns]
        return unknown_label(
            self.kind, text, labels if self.kind == "group" else [*self.names, *labels]
        )

    def settle(self, mentions: list[Mention]) -> None:
        """A label that several factors share belongs to the one whose levels stand beside it."""
        beside = [mention.level.factor for mention in mentions if mention.level]
        for mention in mentions:
            if len(mention.meanings) < 2:
                continue
            levels = [m for m in mention.meanings if isinstance(m, Level)]
            near: list[Meaning] = [level for level in levels if level.factor in beside]
            if len(near) != 1 or len(levels) < len(mention.meanings):
                options = (self.names[m] if isinstance(m, int) else m for m in mention.meanings)
                raise InputError(
                    f"{mention.text} is ambiguous: it may be {' or '.join(map(str, options))}"
                )
            mention.meanings = near
