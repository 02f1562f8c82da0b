"""Formulas that can be called."""

import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import fields, replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from mpmath import mpf

from conecheck.api import describing
from conecheck.derivations import catalogue
from conecheck.derivations.language import formula as record
from conecheck.derivations.language import printing
from conecheck.derivations.language.errors import AccuracyWarning, InputError, PrecisionError
from conecheck.derivations.language.guards import guarded
from conecheck.numerics import arguments, evaluate, solutions
from conecheck.numerics.backends.base import Caution
from conecheck.numerics.backends.values import deep, leaves
from conecheck.numerics.engines import proofs
from conecheck.numerics.evaluator.estimate import Estimate

if TYPE_CHECKING:
    from conecheck.api.derivations import Derivations

DEFAULT_DIGITS = 20


Made = list[tuple["Formula", traceback.StackSummary]]
_RECORD: ContextVar[Made | None] = ContextVar("record", default=None)


@contextmanager
def recording() -> Iterator[Made]:
    """The formulas that a user makes in here, each with where it was made."""
    made: Made = []
    token = _RECORD.set(made)
    try:
        yield made
    finally:
        _RECORD.reset(token)


class Formula(record.Formula):
    """An expression with its parameters' domains. Call it for digits; `certify` for a proof.

    ``help(formula)`` shows one formula's own parameters.

    Parameters
    ----------
    id : str
        Its name, as in "paper.size".
    expr : sympy.Expr
        Built from elementary functions and those of `conecheck.declare`.
    parameters : dict
        The domain of each SymPy symbol, in the order of the arguments.
    title, citation : str
        What its value is, and where it is printed.
    requires : tuple of Condition
        Relations that must hold between the parameters.
    example : str
        A typical point, as in "df=10 alpha=0.05".
    errata : tuple of Erratum
        What the paper prints instead, where it is wrong.
    remarks : tuple of str
        Faults in the paper that leave nothing to evaluate.
    fast : sympy.Expr
        An equal expression that is cheaper or safer to evaluate.
    meanings : dict
        What each parameter is, in a few words.

    Examples
    --------
    >>> import conecheck, sympy as sp
    >>> from conecheck.declare import Real, norm_sf
    >>> z = sp.Symbol("z")
    >>> two_sided = conecheck.Formula("z.pvalue", 2 * norm_sf(abs(z)), {z: Real()})
    >>> print(two_sided(z=1.96, digits=10))
    0.04999579030
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if taken := [name for name in self.names if name in describing.OPTIONS]:
            raise InputError(f"a parameter cannot be called {taken[0]}")
        describing.document(self)
        made = _RECORD.get()
        if made is not None and not isinstance(self, _Bundled):
            made.append((self, traceback.extract_stack()))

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
    ) -> mpf | Any:
        """The value to so many significant digits, or a PrecisionError.

        Parameters
        ----------
        *args, **given : number, str or array
            The formula's parameters. They are exact: "0.1" and 0.1 both mean 1/10, and text such
            as "acos(0.9)/2" is a constant.
        digits : int
            The default is 20; a method that cannot give 20 then gives what it can, and warns.
        engine : {"mpmath", "arb"}
            The arithmetic. Arb confirms mpmath's value wherever it can.
        verbatim : bool or int
            Evaluate what our copy of the paper prints: True, or the erratum's number.

        Returns
        -------
        mpmath.mpf
            It prints with those digits. A vector is a list of them.

        Examples
        --------
        >>> import conecheck
        >>> print(conecheck.formula("hillier.critical2")(rho=0.5, m=10, alpha=0.05, digits=4))
        2.249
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
    ) -> Estimate | Any:
        """An interval that is proved to hold the value, or a PrecisionError.

        Parameters
        ----------
        *args, **given, digits, verbatim
            As for a call.

        Returns
        -------
        Estimate
            With `value`, `radius`, `lower`, `upper` and `notes`. A vector is a list of them.

        Examples
        --------
        >>> import conecheck
        >>> "1/4" in conecheck.formula("cone.weights").certify(V=[[1, 0], [0, 1]])[0]
        True
        """
        try:
            with proofs.insisted():
                result = self._estimate(args, given, digits, "arb", verbatim)
        except PrecisionError as shortfall:
            if digits is not None or not is_partial(shortfall):
                raise
            result = deep(lambda part: part.vouched(DEFAULT_DIGITS), proven(self, shortfall.best))
            warnings.warn(f"{self.id}: {shortfall}", AccuracyWarning, stacklevel=2)
        return as_lists(proven(self, result))

    def simulate(self, *, draws: int, seed: int = 0, **given: Any) -> Estimate | Any:
        """For the `cone.*` formulas: an estimate by simulation.

        Parameters
        ----------
        draws, seed : int
            How many normal vectors are drawn, and from which seed.
        **given
            The formula's parameters.

        Returns
        -------
        Estimate
            Its `radius` is a standard error. A vector is a list of them.

        Examples
        --------
        >>> import conecheck
        >>> pvalue = conecheck.formula("cone.pvalue")
        >>> pvalue.simulate(V=[[1, 0], [0, 1]], t=4, draws=1000).evidence
        'simulated'
        """
        from conecheck.numerics.cone_simulation import simulate

        found = simulate(self.id, arguments.bind(self, given), draws, seed)
        return as_lists(deep(lambda part: part.vouched(DEFAULT_DIGITS), found))

    def vectorized(self) -> Callable[..., np.ndarray]:
        """The formula as a function in float64 that broadcasts over arrays.

        It is the code that `export` writes for NumPy. It gives NaN outside the domain, and where
        it estimates its error to be above 1e-11. A vector or a matrix is passed whole. A formula
        that does not export is evaluated point by point, and nothing vouches for its digits.

        Returns
        -------
        callable
            It takes the formula's parameters, and gives an array.

        Examples
        --------
        >>> import conecheck
        >>> critical = conecheck.formula("tukey.critical").vectorized()
        >>> critical(k=[2, 3, 4], df=20, alpha=0.05).round(3)
        array([2.95 , 3.578, 3.958])
        """
        from conecheck.api.vectorizing import vectorized

        return vectorized(self, self._named)

    @property
    def derivations(self) -> "Derivations":
        """Its derivations and proofs, step by step. A notebook typesets them."""
        from conecheck.api.derivations import derivations_of

        return derivations_of(self)

    def _named(self, args: Any, given: dict[str, Any]) -> dict[str, Any]:
        if len(args) > len(self.names) or set(self.names[: len(args)]) & set(given):
            raise InputError(f"{self.id} takes {', '.join(self.names)}, each once")
        return dict(zip(self.names, args, strict=False)) | given

    def _estimate(
        self, args: Any, given: dict[str, Any], digits: int | None, engine: str, verbatim: int
    ) -> Any:
        digits = evaluate.check_digits(DEFAULT_DIGITS if digits is None else digits)
        values = arguments.bind(self, self._named(args, given))
        expr = chosen(self, verbatim)
        found = evaluate.estimate(expr, values, digits, engine)
        notes = self._other_solutions(expr, values)
        return deep(lambda x: replace(x, notes=x.notes + notes).vouched(digits), found)

    def _other_solutions(self, expr: sp.Expr, values: evaluate.Inputs) -> tuple[str, ...]:
        """Notes on the other solutions of its equation, at these exact inputs."""
        return solutions.choose(expr, values).notes

    def __str__(self) -> str:
        call = f"{self.id}({', '.join(self.names)})"
        return "\n".join(printing.text_lines(call, printing.shown(self)))

    def _repr_latex_(self) -> str:
        lines = printing.latex_lines(printing.latex_name(self.id), printing.shown(self))
        rows = r" \\ ".join(f"{left} &= {right}" for left, right in lines)
        return rf"$$\begin{{aligned}} {rows} \end{{aligned}}$$"


class _Bundled(Formula):
    """Its domain keeps each distribution inside its own, and its equations have one solution."""

    working = record.Formula.working

    def __reduce__(self) -> tuple[Any, ...]:
        return formula, (self.id,)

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
def _callable(found: record.Formula) -> Formula:
    if isinstance(found, Formula):
        return found
    return _Bundled(**{f.name: getattr(found, f.name) for f in fields(found) if f.init})


def formula(id: str | Formula) -> Formula:
    """The catalogue's formula with this id.

    Parameters
    ----------
    id : str
        As `conecheck list` shows it. A Formula is returned as it is.

    Returns
    -------
    Formula
        Call it for digits. `help` shows its parameters.

    Examples
    --------
    >>> import conecheck
    >>> conecheck.formula("hillier.critical2")
    <Formula hillier.critical2(rho, m, alpha)>
    """
    if not isinstance(id, str | Formula):
        raise InputError(f"expected a formula or its id, not {type(id).__name__}")
    return id if isinstance(id, Formula) else _callable(catalogue.find(id))


def formulas() -> list[Formula]:
    """The whole catalogue.

    Returns
    -------
    list of Formula
        Paper by paper.

    Examples
    --------
    >>> import conecheck
    >>> [f.id for f in conecheck.formulas() if f.id.startswith("dufour.pvalue")]
    ['dufour.pvalue_upper', 'dufour.pvalue_lower']
    """
    return [_callable(found) for found in catalogue.formulas().values()]
