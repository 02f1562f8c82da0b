"""Constraints as text: `a < b < c; 2*a + b == 1; (a, b) > (c, d)`."""

import ast
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import chain, pairwise, product

import numpy as np
import sympy as sp

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.inference.models import definitions
from conecheck.inference.models import factors as coding
from conecheck.inference.models.factors import Factor, Level, Use, value_of
from conecheck.inference.models.linear_forms import coefficient, forms
from conecheck.inference.models.mentions import Mention, Mentions
from conecheck.numerics.inputs import parse

MAX_CONSTRAINTS = 200
MAX_QUOTED = 8
SIGNS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "=="}


@dataclass(frozen=True)
class Constraint:
    """`expr`, in the symbols b0, b1, ..., is 0 if `sign` is "==", and else not negative.

    `notes` say how it was read, where there was a choice.
    """

    left: str
    sign: str
    right: str
    expr: sp.Expr
    notes: tuple[str, ...] = ()

    @property
    def is_equality(self) -> bool:
        return self.sign == "=="

    def __str__(self) -> str:
        return f"{self.left} {self.sign} {self.right}"


@dataclass(frozen=True)
class _Comparison:
    """A constraint whose sides are still text, with placeholders for names."""

    left: str
    sign: str
    right: str
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.left} {self.sign} {self.right}"


def _members(side: ast.expr) -> list[ast.expr]:
    return side.elts if isinstance(side, ast.Tuple) and side.elts else [side]


def _numbers_added(side: str) -> list[str]:
    """The terms of a sum that are each one placeholder, or the whole side if it is a signed one."""
    if re.fullmatch(r"[-+]? *name\d+_", side):
        return [side]
    return re.findall(r"(?:^|(?<=[-+(])) *(name\d+_) *(?=[-+)]|$)", side)


def _are_opposed(weights: np.ndarray) -> bool:
    """Whether levels with these weights, a row for each linear form, are more than one sum."""
    rows = [row for row in weights if row.any()]
    return weights.shape[1] > 1 and (len(rows) > 1 or weights.min() < 0 < weights.max())


class _Reader:
    def __init__(self, names: list[str], factors: Iterable[Factor], kind: str) -> None:
        self.names, self.factors, self.kind = names, list(factors), kind
        self.known = Mentions(names, self.factors, kind)

    def read(self, text: str) -> list[Constraint]:
        limit = 5 * parse.MAX_LENGTH
        if not isinstance(text, str) or len(text) > limit:
            raise InputError(f"constraints must be text of at most {limit} characters")
        hidden, found = self.known.hide(text).replace("≤", "<=").replace("≥", ">="), []
        lines = [line for line in re.split(r"[;\n&]|\band\b", hidden) if line.strip()]
        lines, notes = definitions.expanded(lines, self.known)
        for line in lines:
            try:
                found += self._line(re.sub(r"(?<![<>=!])=(?!=)", "==", line))
            except InputError as error:
                whole = self.known.show(str(error).replace(shorten(line), line))
                raise InputError(whole) from None
        if not 0 < len(found) <= MAX_CONSTRAINTS:
            raise InputError(f'give from 1 to {MAX_CONSTRAINTS} constraints, as in "a > 0; b > a"')
        found[0] = replace(found[0], notes=(*notes, *self.known.swallowed(), *found[0].notes))
        uses = [self._uses(comparison) for comparison in found]
        for factor in self.factors:
            apart = (c for c, own in zip(found, uses, strict=True) if factor not in own)
            every = [own[factor] for own in uses if factor in own]
            coding.check_baseline(factor, every, any(map(self._names_intercept, apart)))
        return [self._constraint(c, own, uses) for c, own in zip(found, uses, strict=True)]

    def _line(self, line: str) -> list[_Comparison]:
        for mention in self.known.within(" ".join(re.findall(r"name\d+_:|(?<=:)name\d+_", line))):
            if mention.level and mention.level.column is None:
                raise mention.level.factor.baseline_as_a_coefficient(mention.text)
        tree, source = parse.syntax(line)
        parts = _members(tree)
        is_list = len(parts) > 1 and all(isinstance(part, ast.Compare) for part in parts)
        if is_list and not re.search(r"\d,\d", self.known.show(line)):  # That is a decimal comma.
            texts = [ast.get_source_segment(source, part) or "" for part in parts]
            return [comparison for text in texts for comparison in self._line(text)]
        if not isinstance(tree, ast.Compare) or any(type(op) not in SIGNS for op in tree.ops):
            written = shorten(self.known.show(line.strip()))
            raise InputError(f"{written!r} is not a comparison by <, <=, ==, >= or >")
        sides = [
            [ast.get_source_segment(source, x) or "" for x in _members(side)]
            for side in (tree.left, *tree.comparators)
        ]
        if sum(len(x) * len(y) for x, y in pairwise(sides)) > MAX_CONSTRAINTS:
            raise InputError(f"there may be at most {MAX_CONSTRAINTS} constraints")
        for text in chain(*sides):
            self._check_names(text)
        self.known.settle(self.known.within(source))
        factors = self._numbered(self.known.within(source), list(chain(*sides)))
        found = [
            self._with_levels(_Comparison(left, SIGNS[type(op)], right), factors)
            for op, pair in zip(tree.ops, pairwise(sides), strict=True)
            for left, right in product(*pair)
        ]
        for comparison in found:
            first, second = (self.known.get(x) for x in (comparison.left, comparison.right))
            alike = first and second and first.level and first.level == second.level
            if alike and self.known.show(comparison.left) != self.known.show(comparison.right):
                raise InputError(
                    f"both sides of {comparison} name one level; if a file spells it in two ways, "
                    "--keep-case keeps them apart"
                )
        return found

    def _check_names(self, text: str) -> None:
        written = self.known.show(text)
        if self.kind == "group" and not self.known.within(text):
            raise self.known.unknown(written)
        for name in re.findall(r"(?<![\w.])[^\W\d][\w.]*(?=\[)", text):
            if any(name == factor.plain_name for factor in self.factors):
                raise self.known.unknown(written)
        for symbol in parse.expression(text, calculus=False).free_symbols:
            if symbol.name not in self.known:
                raise self.known.unknown(symbol.name)

    def _written(self, text: str) -> str:
        return self.known.show(text).replace(" ", "")

    def _names_something(self, text: object) -> bool:
        return any(mention.meanings for mention in self.known.within(str(text)))

    def _numbered(self, mentions: list[Mention], sides: list[str]) -> list[Factor]:
        """The factors whose levels the numbers of a chain may be.

        They are those of which it names a level alone or, if it names nothing, the best to fit.
        """
        if self.kind != "group" and any(mention.meanings for mention in mentions):
            return list({m.level.factor: None for m in mentions if m.level and m.is_level_alone})
        numbers = [self._written(term) for side in sides for term in _numbers_added(side)]
        counts = Counter(level.factor for x in numbers for level in self.known.levels_numbered(x))
        return [factor for factor, count in counts.items() if count == max(counts.values())]

    def _as_levels(self, side: str, factors: list[Factor]) -> str:
        for term in _numbers_added(side):
            text = self._written(term)
            levels = [x for x in self.known.levels_numbered(text) if x.factor in factors]
            if levels and not self._names_something(term):
                name = self.known.add(text, [*levels])
                self.known.settle([self.known[name]])
                side = side.replace(term, name)
        return side

    def _shifts(self, comparison: _Comparison) -> bool:
        return any(use.shifts for use in self._uses(comparison).values())

    def _with_levels(self, given: _Comparison, factors: list[Factor]) -> _Comparison:
        """Numbers are levels where that, and only that, makes it a contrast of levels.

        With the levels 0, low and high, 0 is a level in low > 0 and a constant in high - low > 0.
        """
        named = self._names_something(given)
        if named and not self._shifts(given):
            return given
        left, right = (self._as_levels(side, factors) for side in (given.left, given.right))
        other = _Comparison(left, given.sign, right)
        changed = [
            m for m in self.known.within(str(other)) if m.level and value_of(m.text) is not None
        ]
        if other != given and not self._shifts(other):
            notes = [f"{m.text} is read as the level {m.level}, not as a number." for m in changed]
            return replace(other, notes=tuple(notes) if named and self.kind != "group" else ())
        for side in (left, right) if factors and (not named or self.kind == "group") else ():
            if not self._names_something(side):
                kind = "group" if self.kind == "group" else f"level of {factors[0].plain_name}:"
                raise coding.unknown_label(kind, self.known.show(side), factors[0].labels)
        if not named and factors:
            raise InputError(
                f"{given} is no contrast of the levels of {factors[0].plain_name}; "
                f"name them in full, as in {Level(factors[0], factors[0].labels[-1])}"
            )
        if not named:
            raise InputError(
                f"{given} names no coefficient; for numbers that are the levels of a column g, "
                "write C(g) in the model, and g[1] in a product"
            )
        terms = [term for side in (given.left, given.right) for term in _numbers_added(side)]
        numbers = [self._written(term) for term in terms if not self._names_something(term)]
        near = [level for text in numbers for level in self.known.levels_numbered(text)]
        notes = [
            f"{level.label} is read as a number; the level is written {level}."
            for level in near
            if level.factor in self._uses(given)
        ]
        return replace(given, notes=tuple(notes))

    def _expr(self, comparison: _Comparison, levels: Mapping[Level, sp.Expr]) -> sp.Expr:
        def value(mention: Mention) -> sp.Expr:
            if not mention.meanings:
                return sp.Rational(value_of(mention.text))
            (meaning,) = mention.meanings
            return levels[meaning] if isinstance(meaning, Level) else coefficient(meaning)

        def side(text: str) -> sp.Expr:
            names = re.findall(r"name\d+_", text)
            values = {name: value(self.known[name]) for name in names}
            return parse.expression(text, values, calculus=False)

        larger, smaller = side(comparison.left), side(comparison.right)
        if "<" in comparison.sign:
            larger, smaller = smaller, larger
        return sp.Add(larger, sp.Mul(-1, smaller, evaluate=False), evaluate=False)

    def _names_intercept(self, comparison: _Comparison) -> bool:
        mentions = self.known.within(str(comparison))
        return self.names[0] == "Intercept" and any(m.meanings == [0] for m in mentions)

    def _uses(self, comparison: _Comparison) -> dict[Factor, Use]:
        """Here each level has a coefficient of its own, to show whether their sum counts."""
        mentions, k = self.known.within(str(comparison)), len(self.names)
        levels = list(dict.fromkeys(m.level for m in mentions if m.level))
        if not levels:
            return {}
        expr = self._expr(comparison, {level: coefficient(k + j) for j, level in enumerate(levels)})
        rows = forms(expr, k + len(levels))
        intercept = self._names_intercept(comparison)
        found = {}
        for factor in dict.fromkeys(level.factor for level in levels):
            own = [level for level in levels if level.factor is factor]
            places = [k + levels.index(level) for level in own]
            alone = any(m.is_level_alone for m in mentions if m.level in own)
            found[factor] = Use(
                self.known.show(str(comparison)),
                own,
                shifts=any(row[places].sum() != (row[0] if intercept else 0) for row in rows),
                is_ratio=alone and _are_opposed(np.array(rows)[:, places]),
                names_intercept=intercept,
                as_in_r={m.level: m.text for m in mentions if m.level in own and m.is_as_in_r},
            )
        return found

    def _constraint(
        self, comparison: _Comparison, own: dict[Factor, Use], uses: list[dict[Factor, Use]]
    ) -> Constraint:
        notes, levels = list(comparison.notes), {}
        for factor, use in own.items():
            others = [other for other in self.factors if other is not factor]
            every = [found[factor] for found in uses if factor in found]
            add_intercept, said = coding.reading(factor, others, use, every)
            notes += said
            for level in use.levels:
                effect = sp.S.Zero if level.column is None else coefficient(level.column)
                levels[level] = coefficient(0) + effect if add_intercept else effect
        for mention in self.known.within(str(comparison)):
            for name in (self.names[i] for i in mention.meanings if isinstance(i, int)):
                if where := [f.at_baseline for f in self.factors if name in f.crossed]:
                    notes.append(f"{name} is the slope where {' and '.join(where)}.")
        left, right = self.known.show(comparison.left), self.known.show(comparison.right)
        return Constraint(
            left, comparison.sign, right, self._expr(comparison, levels), tuple(notes)
        )


def read(text: str, names: list[str], factors: Mapping[str, Factor]) -> list[Constraint]:
    return _Reader(names, factors.values(), "coefficient").read(text)


def read_order(text: str, factor: str, labels: list[str]) -> list[Constraint]:
    """An order of groups. Here a number can only be a group's name."""
    groups = Factor(factor, labels, {label: i for i, label in enumerate(labels)})
    return _Reader([f"{factor}[{label}]" for label in labels], [groups], "group").read(text)


def in_words(constraints: list[Constraint]) -> str:
    return "; ".join(map(str, constraints))


def in_brief(constraints: list[Constraint]) -> str:
    """For a message, which is one line."""
    first = "; ".join(shorten(constraint) for constraint in constraints[:MAX_QUOTED])
    more = len(constraints) - MAX_QUOTED
    return f"{first} and {more} more" if more > 0 else first


def notes_of(constraints: Iterable[Constraint]) -> list[str]:
    return list(dict.fromkeys(note for constraint in constraints for note in constraint.notes))
