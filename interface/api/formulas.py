"""Formulas that can be called."""

import warnings
from dataclasses import fields, replace
from functools import cache, cached_property
from typing import Any

import sympy as sp
from mpmath import mpf

from conecheck.derivations import catalogue
from conecheck.derivations.language import formula as record
from conecheck.derivations.language import printing
from conecheck.derivations.language.errors import AccuracyWarning, InputError, PrecisionError
from conecheck.derivations.language.guards import guarded
from conecheck.numerics import arguments, evaluate, solutions
from conecheck.numerics.backends.base import Caution
from conecheck.numerics.backends.values import deep, leaves
from conecheck.numerics.evaluator.estimate import Estimate

DEFAULT_DIGITS = 20
OPTIONS = ("digits", "engine", "verbatim")


class Formula(record.Formula):
    """An expression with its parameters' domains. Call it for digits; `certify` for a proof.

    Inputs are exact: "0.1" and 0.1 both mean 1/10, and text such as "acos(0.9)/2" is a constant.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if taken := [name for name in self.names if name in OPTIONS]:
            raise InputError(f"a parameter cannot be called {taken[0]}")

    @cached_property
    def working(self) -> sp.Expr:
        """The expression that is evaluated, with each distribution held to its domain."""
        return guarded(super().working)

    def __call__(
        self,
        *args: Any,
        digits: int | None = None,
        engine: str = "mpmath",
        verbatim: bool | int = False,
        **given: Any,
    ) -> mpf | list[Any]:
        """The value to so many significant digits, or a PrecisionError; a list for a vector.

        It is an mpf that prints with those digits. The default is 20; a method that cannot give 20
        then gives what it can, and warns. `verbatim` evaluates what our copy of the paper prints:
        True or the erratum's number.
        """
        try:
            result = self._estimate(args, given, digits, engine, verbatim)
        except PrecisionError as shortfall:
            if digits is not None or not is_partial(shortfall):
                raise
            warnings.warn(f"{self.id}: {shortfall}", AccuracyWarning, stacklevel=2)
            result = deep(lambda part: part.vouched(DEFAULT_DIGITS), shortfall.best)
        else:
            for note in leaves(result)[0].notes:
                if isinstance(note, Caution):
                    warnings.warn(f"{self.id}: {note}", AccuracyWarning, stacklevel=2)
        return as_lists(deep(lambda part: part.value, result))

    def certify(
        self, *args: Any, digits: int | None = None, verbatim: bool | int = False, **given: Any
    ) -> Estimate | list[Any]:
        """A rigorous enclosure, with `value`, `radius`, `lower`, `upper` and `notes`."""
        return as_lists(proven(self, self._estimate(args, given, digits, "arb", verbatim)))

    def simulate(self, *, draws: int, seed: int = 0, **given: Any) -> Estimate | list[Any]:
        """For the `cone.*` formulas: a seeded estimate, whose `radius` is its standard error."""
        from conecheck.numerics.cone_simulation import simulate

        found = simulate(self.id, arguments.bind(self, given), draws, seed)
        return as_lists(deep(lambda part: part.vouched(DEFAULT_DIGITS), found))

    def _estimate(
        self, args: Any, given: dict[str, Any], digits: int | None, engine: str, verbatim: int
    ) -> Any:
        digits = evaluate.check_digits(DEFAULT_DIGITS if digits is None else digits)
        if len(args) > len(self.names) or set(self.names[: len(args)]) & set(given):
            raise InputError(f"{self.id} takes {', '.join(self.names)}, each once")
        values = arguments.bind(self, dict(zip(self.names, args, strict=False)) | given)
        expr = chosen(self, verbatim)
        found = evaluate.estimate(expr, values, digits, engine)
        notes = self._other_solutions(expr, values)
        return deep(lambda x: replace(x, notes=x.notes + notes).vouched(digits), found)

    def _other_solutions(self, expr: sp.Expr, values: evaluate.Inputs) -> tuple[str, ...]:
        return solutions.choose(expr, values).notes

    def __str__(self) -> str:
        return "\n".join(printing.text_lines(f"{self.id}({', '.join(self.names)})", self.expr))

    def _repr_latex_(self) -> str:
        lines = printing.latex_lines(printing.latex_name(self.id), self.expr)
        rows = r" \\ ".join(f"{left} &= {right}" for left, right in lines)
        return rf"$$\begin{{aligned}} {rows} \end{{aligned}}$$"


class _Bundled(Formula):
    """Its domain keeps each distribution inside its own, and its equations have one solution."""

    working = record.Formula.working

    def _other_solutions(self, expr: sp.Expr, values: evaluate.Inputs) -> tuple[str, ...]:
        return ()


def chosen(formula: record.Formula, verbatim: int) -> sp.Expr:
    if not verbatim:
        return formula.working
    if not formula.errata:
        raise InputError(
            f"{formula.id} is as our copy prints it; `conecheck errata` lists the others"
        )
    if not 1 <= verbatim <= len(formula.errata):
        raise InputError(f"{formula.id} has errata 1 to {len(formula.errata)}, not {verbatim}")
    return formula.errata[verbatim - 1].verbatim


def is_partial(shortfall: PrecisionError) -> bool:
    """Whether some digits were reached, or the value is a simulation's."""
    parts = [] if shortfall.best is None else leaves(shortfall.best)
    return bool(parts) and all(part.digits > 0 or part.is_simulated for part in parts)


def proven(formula: record.Formula, result: Any) -> Any:
    for part in leaves(result):
        if part.evidence != "proven":
            cause = f"{formula.id} has no rigorous enclosure here, only an error estimate"
            raise PrecisionError(part.with_notes(cause), result)
    return result


def as_lists(value: Any) -> Any:
    return [as_lists(part) for part in value] if isinstance(value, tuple) else value


@cache
def _public(id: str) -> Formula:
    found = catalogue.find(id)
    return _Bundled(**{f.name: getattr(found, f.name) for f in fields(found) if f.init})


def formula(id: "str | Formula") -> Formula:
    """The catalogue's formula with this id."""
    if not isinstance(id, str | Formula):
        raise InputError(f"expected a formula or its id, not {type(id).__name__}")
    return id if isinstance(id, Formula) else _public(id)


def formulas() -> list[Formula]:
    """The whole catalogue."""
    return [_public(id) for id in catalogue.formulas()]
