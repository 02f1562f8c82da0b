"""One step of a derivation: a sentence and an equation, and whether the equation holds."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from random import Random
from typing import Any

import numpy as np
import sympy as sp

from conecheck.derivations.language.nodes import Form
from conecheck.derivations.language.vectors import vector
from conecheck.verify.proofs import spot_checks
from conecheck.verify.proofs.algebra import Algebra
from conecheck.verify.proofs.integrals import integrated
from conecheck.verify.proofs.writing_out import written_out

TOLERANCE = 1e-8


@dataclass(frozen=True)
class Setting:
    """What is known of the letters, which are real. Letters with one name are one letter.

    The expressions `positive` are so, and the letters `whole` are 0, 1, 2, ... `point` gives
    values for the spot check; a letter that it omits gets one between 0.2 and 0.5.
    """

    positive: tuple[sp.Expr, ...] = ()
    whole: tuple[sp.Symbol, ...] = ()
    point: Mapping[str, float] = field(default_factory=dict)

    def also(self, *positive: sp.Expr, **point: float) -> "Setting":
        return replace(self, positive=self.positive + positive, point={**self.point, **point})

    def letter(self, symbol: sp.Symbol) -> sp.Symbol:
        plain = sp.Symbol(symbol.name)
        known = {"integer": True, "nonnegative": True} if plain in self.whole else {"real": True}
        if plain in self.positive:
            known["positive"] = True
        return sp.Symbol(symbol.name, **known)

    def informed(self, expr: sp.Basic) -> sp.Basic:
        """With what is known on each letter. The variables that sums bind are kept apart."""
        letters = {x: self.letter(x) for x in expr.atoms(sp.Symbol) if not x.is_Dummy}
        return expr.xreplace(letters)

    def aligned(self, expr: sp.Basic) -> sp.Basic:
        """With bound variables as letters too, so that those of the two sides are the same."""
        for form in expr.atoms(Form):
            free = {x.name for x in form.args[0].free_symbols - set(form.variables)}
            if free & {x.name for x in form.variables}:
                raise ValueError(f"a bound variable has the name of a free one in {form}")
        return expr.xreplace({x: self.letter(x) for x in expr.atoms(sp.Symbol)})

    def value(self, expr: sp.Basic) -> Any:
        point = {x: np.float64(self.coordinate(x.name)) for x in expr.free_symbols}
        return spot_checks.value(expr, point)

    def coordinate(self, name: str) -> float:
        return self.point.get(name, round(Random(name).uniform(0.2, 0.5), 3))

    def algebra(self) -> Algebra:
        facts = [self.aligned(written_out(self.informed(x), Algebra())) for x in self.positive]
        if not all(self.value(fact) > 0 for fact in facts):
            raise ValueError("the point does not meet the conditions, so perhaps none does")
        return Algebra(facts)


@dataclass(frozen=True)
class Step:
    """`left` equals `right` once the replacements `where` are made in both.

    An `assumed` step is beyond SymPy, which is not asked. Its `setting`, if it has none, is that
    of its derivation.
    """

    text: str
    left: sp.Expr
    right: sp.Expr
    where: Mapping[sp.Expr, Any] = field(default_factory=dict)
    setting: Setting = field(default_factory=Setting)
    assumed: bool = False

    @cached_property
    def _algebra(self) -> Algebra:
        return self.setting.algebra()

    @cached_property
    def _sides(self) -> list[sp.Expr]:
        where = {old: sp.S(new) for old, new in self.where.items()}
        sides = (self.setting.informed(sp.S(x).xreplace(where)) for x in (self.left, self.right))
        return [self.setting.aligned(written_out(side, self._algebra)) for side in sides]

    @cached_property
    def values(self) -> tuple[float, float]:
        """The two sides at the setting's point; of vectors, the entries that differ most."""
        left, right = (np.ravel(self.setting.value(side)) for side in self._sides)
        worst = np.argmax(np.abs(left - right))
        return float(left[worst]), float(right[worst])

    def is_refuted(self) -> bool:
        left, right = self.values
        return not np.isclose(left, right, rtol=TOLERANCE, atol=1e-14)

    @cached_property
    def status(self) -> str:
        """Either "proved", or "failed" if the spot check refutes it, or else "assumed"."""
        if self.is_refuted():
            return "failed"
        pairs = zip(*map(_entries, self._sides), strict=True)
        is_proved = not self.assumed and all(self._is_zero(x - y) for x, y in pairs)
        return "proved" if is_proved else "assumed"

    def _is_zero(self, gap: sp.Expr) -> bool:
        if self._algebra.is_zero(integrated(gap, self._algebra)):
            return True
        return not gap.has(Form) and gap.has(sp.gamma) and sp.gammasimp(gap) == 0


def _entries(side: sp.Expr) -> list[sp.Expr]:
    return [x for part in side.args for x in _entries(part)] if isinstance(side, vector) else [side]


Steps = Iterator[Step]
