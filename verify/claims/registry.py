"""How claims are declared, and those of each paper."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module
from importlib.util import find_spec
from inspect import signature
from typing import Any, TypeVar, overload

import sympy as sp
from hypothesis import strategies as st

from conecheck.derivations.catalogue import PAPERS, formulas
from conecheck.derivations.language.domains import Domain
from conecheck.derivations.language.errors import InputError, unknown
from conecheck.derivations.language.formula import Formula
from conecheck.verify.claims.covering import Covered
from conecheck.verify.claims.searching import Claim, Measurement
from conecheck.verify.outcomes import Settings
from conecheck.verify.sampling import points, strategies

Function = TypeVar("Function", bound=Callable[..., Any])
Ranges = st.SearchStrategy[points.Point] | Mapping[str, Domain | st.SearchStrategy[Any]]


def merged(
    base: st.SearchStrategy[points.Point], **more: st.SearchStrategy[Any]
) -> st.SearchStrategy[points.Point]:
    return st.builds(dict, base, **more)


def thousandths(low: float, high: float) -> st.SearchStrategy[float]:
    return st.integers(round(1000 * low), round(1000 * high)).map(lambda n: n / 1000)


SEEDS = st.integers(0, 999)


def _statement(function: Callable[..., Any]) -> str:
    first_paragraph = (function.__doc__ or f"{function.__name__}.").split("\n\n")[0]
    return " ".join(first_paragraph.split())


def _drawn_from(source: Domain | st.SearchStrategy[Any]) -> st.SearchStrategy[Any]:
    if isinstance(source, st.SearchStrategy):
        return source
    if not isinstance(source, Domain):
        raise InputError(f"`over` gives each name a domain such as Real(0, 1), not {source!r}")
    alone = Formula("range", sp.S.Zero, {sp.Symbol("x"): source})
    return strategies.points(alone).map(lambda point: point.get("x"))


@dataclass(frozen=True)
class Declaration:
    """What `claim` was told. What it was not told follows from the paper's formulas."""

    function: Callable[..., Any]
    id: str
    over: Ranges
    about: tuple[str, ...]
    options: Mapping[str, Any]

    def _points(self, formulas: Mapping[str, Formula]) -> tuple[Any, tuple[str, ...]]:
        """The strategy, and the formulas that the claim is about."""
        if isinstance(self.over, st.SearchStrategy):
            return self.over, self.about
        parameters = signature(self.function).parameters.values()
        takes_all = any(p.kind is p.VAR_KEYWORD for p in parameters)
        named = [p for p in parameters if p.kind is not p.VAR_KEYWORD]
        own = {str(name): _drawn_from(source) for name, source in self.over.items()}
        needed = {p.name for p in named if p.default is p.empty} - own.keys()
        if not needed and not takes_all:
            return st.fixed_dictionaries(own), self.about
        for formula in [formulas[id] for id in self.about] or formulas.values():
            if needed <= set(formula.names):
                wanted = set(formula.names) if takes_all else {p.name for p in named}
                drawn = strategies.points(formula).map(partial(_only, wanted))
                return merged(drawn, **own), self.about or (formula.id,)
        raise InputError(
            f"no one formula has the parameters {', '.join(sorted(needed))}; give their ranges, "
            'as in @claim(over={"x": Real(0, 1)})'
        )

    def completed(self, paper: str, formulas: Mapping[str, Formula]) -> Claim:
        for id in set(self.about) - formulas.keys():
            raise unknown("formula", id, formulas)
        strategy, about = self._points(formulas)
        id = f"{paper}:{self.id.rpartition(':')[2] or self.function.__name__}"
        return Claim(id, _statement(self.function), self.function, strategy, about, **self.options)


def _only(names: set[str], point: points.Point) -> points.Point:
    return {name: value for name, value in point.items() if name in names}


DECLARED: list[Declaration | Measurement | Covered] = []


@overload
def claim(
    subject: str | Formula = "",
    over: Ranges | None = None,
    about: str = "",
    *,
    examples: int = ...,
    **options: Any,
) -> Callable[[Function], Function]: ...


@overload
def claim(subject: Function) -> Function: ...


def claim(
    subject: Any = "",
    over: Ranges | None = None,
    about: str = "",
    *,
    examples: int = Settings.examples,
    **options: Any,
) -> Any:
    """Declare a statement that must hold at every point, for `conecheck verify` to search.

    The function asserts it, or returns whether it holds. Its docstring is the statement in words.
    Under a bare ``@claim``, its arguments are drawn from the domain of the first formula of the
    paper that has them all.

    Parameters
    ----------
    subject : str or Formula
        The formula whose domain is searched; or a name for the check, as "paper:name".
    over : dict or Hypothesis strategy
        A domain or a strategy for some of the arguments, or one strategy for dicts of them all.
    about : str
        The ids of further formulas that it bears on, parted by spaces.
    examples : int
        How many points are tried. ``--examples`` scales it.
    **options
        ``loose=True`` marks a claim that its paper makes without proof, and ``witness`` is a
        counterexample to keep on record.

    Returns
    -------
    decorator
        It leaves the function as it is.

    Examples
    --------
    >>> from conecheck.declare import Real, claim
    >>> @claim(over={"p": Real(0, 1)})
    ... def variance_is_bounded(p):
    ...     "The variance of a coin is at most a quarter."
    ...     return p * (1 - p) <= 0.25
    >>> variance_is_bounded(0.3)
    True
    """
    if callable(subject) and not isinstance(subject, Formula):
        return claim()(subject)
    name = subject.id if isinstance(subject, Formula) else subject
    is_formula = "." in name and ":" not in name
    ids = f"{name} {about}" if is_formula else about

    def declare(function: Function) -> Function:
        settings = {"examples": examples, **options}
        ranges = {} if over is None else over
        id = "" if is_formula else name
        DECLARED.append(
            Declaration(function, id, ranges, tuple(dict.fromkeys(ids.split())), settings)
        )
        return function

    return declare


def measurement(id: str, about: str) -> Callable[[Callable[[], str]], Measurement]:
    """Declare a claim that has no threshold."""

    def declare(measure: Callable[[], str]) -> Measurement:
        declared = Measurement(id, _statement(measure), measure, tuple(about.split()))
        DECLARED.append(declared)
        return declared

    return declare


def covered(id: str, statement: str, inequality: str, **over: tuple[float, float] | range) -> None:
    """Declare a claim that is to be proven over a box."""
    about = tuple(dict.fromkeys(re.findall(r"[a-z]\w*\.\w+", inequality)))
    DECLARED.append(Covered(id, statement, inequality, over, about))


@cache
def _bundled(paper: str) -> list[Claim | Measurement | Covered]:
    if find_spec(f"{__package__}.{paper}"):
        import_module(f"{__package__}.{paper}")
    own = [found for found in DECLARED if found.id.startswith(f"{paper}:")]
    return [x.completed(paper, formulas()) if isinstance(x, Declaration) else x for x in own]


def claims(paper: str) -> list[Claim | Measurement | Covered]:
    if PAPERS[paper].file:
        return [found for found in PAPERS[paper].declared if isinstance(found, Claim)]
    return _bundled(paper)


def measurements(paper: str) -> list[Measurement]:
    return [found for found in claims(paper) if isinstance(found, Measurement)]
