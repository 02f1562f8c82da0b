"""A claim's text and ranges, read and checked."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy as sp

from conecheck.derivations import catalogue
from conecheck.derivations.language import guards, vectors
from conecheck.derivations.language.domains import Domain, Integer, Optional, Real
from conecheck.derivations.language.errors import InputError, shorten, unknown
from conecheck.derivations.language.nodes import Call, Over
from conecheck.numerics.backends.values import Value
from conecheck.numerics.evaluator.cases import SIGNS
from conecheck.numerics.inputs import parse
from conecheck.numerics.inputs.exact import exact
from conecheck.verify.inequalities import ranges
from conecheck.verify.inequalities.ranges import Range

MAX_RANGES = 12
SPELLINGS = {"≤": "<=", "≥": ">=", "=": "=="}
ANY_WHOLE = Integer(-sp.oo)

Point = dict[str, Fraction]


@dataclass(frozen=True)
class Statement:
    """`left relation right`, for all values of the parameters in their `ranges`."""

    text: str
    left: sp.Expr
    relation: str
    right: sp.Expr
    ranges: dict[str, Range]
    fixed: dict[str, str]  # The values that the sides already hold, as a command takes them.

    @property
    def signs(self) -> tuple[int, ...]:
        """The signs of left minus right at which it holds."""
        return SIGNS[self.relation]

    @property
    def box(self) -> str:
        return ", ".join(f"{name} in {found.text}" for name, found in self.ranges.items())

    def excess(self, gap: Any) -> Any:
        """How far left minus right is on the wrong side of 0."""
        return abs(gap) if self.relation == "==" else gap if "<" in self.relation else -gap


def inputs(point: Mapping[str, Value]) -> dict[sp.Symbol, Value]:
    return {sp.Symbol(name): value for name, value in point.items()}


@contextmanager
def _about(subject: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None


def _split(text: str) -> tuple[str, str, str]:
    if not isinstance(text, str):
        raise InputError('a claim is text, as in "x*(1 - x) <= 1/4"')
    parts = [part.strip() for part in re.split(r"([<>=!≤≥≠]+)", parse.tidy(text))]
    if len(parts) > 3:
        raise InputError("a claim has one comparison; state a chain of them one at a time")
    if len(parts) < 3 or not all(parts):
        raise InputError(f"write a claim as LEFT <= RIGHT, not {shorten(text)!r}")
    relation = SPELLINGS.get(parts[1], parts[1])
    if relation not in SIGNS or relation == "!=":
        raise InputError(f"a claim compares with <, <=, ==, >= or >, not {shorten(relation)}")
    return parts[0], relation, parts[2]


def _expression(value: Value) -> sp.Expr:
    return vectors.vector(*map(_expression, value)) if isinstance(value, tuple) else sp.S(value)


def _spelt(given: Any) -> str:
    if isinstance(given, str | sp.Expr):
        return str(given)
    if isinstance(given, list | tuple):
        return f"[{','.join(map(_spelt, given))}]"
    value = exact(given)
    return _spelt(value) if isinstance(value, tuple) else ranges.spell(value)


def _parsed(text: str, names: Mapping[str, sp.Expr]) -> sp.Expr:
    return parse.expression(text, names)


def _arguments(node: sp.Basic) -> Iterator[tuple[sp.Basic, Domain | None]]:
    """The arguments of a node, each with the domain that the node gives it."""
    if isinstance(node, Call):
        domains = catalogue.find(node.args[0].name).parameters.values()
        yield from zip(node.args[1:], domains, strict=False)
    elif type(node) is Over:
        yield from ((limit, ANY_WHOLE) for limit in node.args[3:])
    elif isinstance(node, vectors.entry):
        yield from ((index, ANY_WHOLE) for index in node.args[1:])
    elif type(node) in guards.DOMAINS:
        yield from zip(node.args, guards.DOMAINS[type(node)].values(), strict=True)


def _domains(node: sp.Basic, free: set[sp.Symbol]) -> Iterator[tuple[str, Domain]]:
    """The domains of the places where a parameter stands by itself."""
    for argument, domain in _arguments(node):
        if argument in free and domain is not None:
            yield argument.name, domain.of if isinstance(domain, Optional) else domain
    for part in node.args:
        yield from _domains(part, free & part.free_symbols)


def _range(name: str, given: Any, domains: list[Domain]) -> Range:
    numbers = [domain for domain in domains if isinstance(domain, Real)]
    if len(numbers) < len(domains):
        raise InputError(
            f"{name} is a vector or a matrix: set its value, or write it out by its entries, "
            "as in [[1,rho],[rho,1]], and give those their ranges"
        )
    if given is None and all(domain is ANY_WHOLE for domain in numbers):
        raise InputError(f"{name} needs a range or a value, as in --over {name}=0,1")
    with _about(f"the range of {name}"):
        if given is None:
            return ranges.of_domains(numbers)
        return ranges.read(given, any(isinstance(domain, Integer) for domain in numbers))


def read(text: str, over: Mapping[str, Any], fixed: Mapping[str, Any]) -> Statement:
    """A parameter with neither a range nor a value takes the domain that its formulas give it."""
    left, relation, right = _split(text)
    for given in (over, fixed):
        if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
            raise InputError('ranges and values are given by name, as in {"x": (0, 1)}')
    for name in over.keys() & fixed.keys():
        raise InputError(f"{name} has both a range and a value")
    symbols = {name: sp.Symbol(name) for name in (*over, *fixed)}
    free = _parsed(left, symbols).free_symbols | _parsed(right, symbols).free_symbols
    names = sorted(symbol.name for symbol in free)
    for name in symbols.keys() - names:
        raise unknown("parameter of the claim:", name, names)
    for name, value in fixed.items():
        with _about(name):
            symbols[name] = _expression(exact(value))
    sides = _parsed(left, symbols), _parsed(right, symbols)
    domains = defaultdict(list)
    for side in sides:
        for name, domain in _domains(side, side.free_symbols):
            domains[name].append(domain)
    varied = [name for name in dict.fromkeys([*over, *names]) if name not in fixed]
    if len(varied) > MAX_RANGES:
        raise InputError(f"a claim may range over at most {MAX_RANGES} parameters")
    box = {name: _range(name, over.get(name), domains[name]) for name in varied}
    first, second = map(guards.guarded, sides)
    values = {name: _spelt(value) for name, value in fixed.items()}
    return Statement(f"{left} {relation} {right}", first, relation, second, box, values)
