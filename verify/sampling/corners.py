"""Points far from the usual range: ends, all magnitudes, ties, and the edges of the conditions."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from conecheck.derivations.language.domains import (
    Covariance,
    Domain,
    Integer,
    Optional,
    Real,
    Vector,
    has_default,
)
from conecheck.derivations.language.formula import Formula
from conecheck.verify.sampling import points
from conecheck.verify.sampling.points import Point

HUGE = 1e300  # It stands for an infinite end, and its reciprocal for the least step from 0.
DECADES = (2, 3, 8, 20, 300)  # A magnitude lies within one of these many decades of 1.


def as_seen(point: Point) -> dict[str, Any]:
    """The exact values of the doubles that code is given, and not the nearby decimals."""
    exact = np.frompyfunc(lambda x: x if x == math.inf else Fraction(x), 1, 1)
    return {name: exact(np.asarray(x).astype(object)) for name, x in point.items()}


def is_inside(formula: Formula, point: Point) -> bool:
    return points.is_valid(formula, as_seen(point))


def _ends(domain: Real) -> tuple[float, float]:
    """The first and the last double of the domain."""
    found = []
    for end, mark, inward in zip((domain.low, domain.high), domain.ends, (1, -1), strict=True):
        x = float(end)
        if math.isinf(x):
            x = -inward * (2.0**53 if isinstance(domain, Integer) else HUGE)
        elif isinstance(domain, Integer):
            is_excluded = mark in "()" and x.is_integer()
            x = x + inward if is_excluded else math.ceil(inward * x) * inward
        elif mark in "()" or inward * (end - Fraction(x)) > 0:
            x = math.nextafter(x, inward * math.inf) if x else inward / HUGE
        found.append(x)
    return found[0], found[1]


def _extremes(domain: Real) -> list[float | int]:
    ends = [points.typed(end, domain) for end in _ends(domain)]
    return [*ends, math.inf] if domain.or_infinity else ends


def _magnitude(rng: np.random.Generator) -> float:
    return float(f"{10 ** (rng.choice(DECADES) * rng.uniform(-1, 1)):.3g}")


def _number(rng: np.random.Generator, domain: Real, others: list[float]) -> float | int:
    """An end, a step from an end or from 0, a declared edge, or a tie with another input."""
    if domain.or_infinity and rng.integers(5) == 0:
        return math.inf
    low, high = _ends(domain)

    def tie() -> float:
        return rng.choice([-1, 1]) * rng.choice(others or [1])

    kinds: list[Callable[[], float]] = [
        lambda: rng.choice([low, high]),
        lambda: rng.choice([0, *points.edges_of(domain)]),
        lambda: rng.choice([low + _magnitude(rng), high - _magnitude(rng)]),
        lambda: rng.choice([-1, 1]) * _magnitude(rng),
        lambda: rng.choice([-1, 1]) * _magnitude(rng),
        lambda: rng.uniform(low, high) if high - low < HUGE else rng.uniform(-1000, 1000),
        lambda: rng.choice([tie(), tie() * (1 + rng.choice([-1, 1]) * 10 ** -rng.uniform(0, 16))]),
    ]
    while True:
        draw = kinds[rng.integers(len(kinds))]
        for x in (float(draw()) for _ in range(8)):
            if low <= x <= high:
                return points.typed(x, domain)


def _value(rng: np.random.Generator, domain: Domain, usual: Any, others: list[float]) -> Any:
    if isinstance(domain, Optional):
        return _number(rng, domain.of, others)
    if isinstance(domain, Vector):
        return np.array([_number(rng, domain.of, [*others, *usual]) for _ in usual])
    if isinstance(domain, Covariance):
        hard = points.covariance(lambda a, b: int(rng.integers(a, b + 1)), len(usual), edges=True)
        return hard * _magnitude(rng)
    return _number(rng, domain, others)


def _between(formula: Formula, start: Point, end: Point, share: float) -> Point:
    """A point on the way from one to the other. Magnitudes change in equal ratios.

    There is no way to or from infinity: such an input takes its last value at once.
    """

    def part(name: str, domain: Domain) -> Any:
        x, y = (end | start)[name], end[name]
        if np.array_equal(x, y) or np.isinf(x).any() or np.isinf(y).any():
            return y
        inner = domain.of if isinstance(domain, Optional | Vector) else domain
        straight = np.asarray((1 - share) * x + share * y)
        if isinstance(inner, Real):
            curved = np.sign(x) * np.abs(x) ** (1 - share) * np.abs(y) ** share
            straight = np.where(np.sign(x) * np.sign(y) > 0, curved, straight)
        value = np.rint(straight).astype(int) if isinstance(inner, Integer) else straight
        return value if value.ndim else value.item()

    domains = zip(formula.names, formula.parameters.values(), strict=True)
    return {name: part(name, domain) for name, domain in domains if name in end}


def path(formula: Formula, start: Point, end: Point, steps: int) -> list[Point]:
    return [start, *(_between(formula, start, end, k / steps) for k in range(1, steps)), end]


def _pulled_inside(formula: Formula, inside: Point, outside: Point, halvings: int) -> Point:
    """A point near the edge of the conditions between the parameters."""
    for _ in range(halvings):
        middle = _between(formula, inside, outside, 0.5)
        inside, outside = (middle, outside) if is_inside(formula, middle) else (inside, middle)
    return inside


def sample(formula: Formula, usual: list[Point], count: int, seed: int) -> list[Point]:
    """Usual points with one, some or all of their inputs moved.

    The first take each end of each domain alone.
    """
    rng = points.generator(seed, f"{formula.id} corners")
    domains = {
        x.name: domain for x, domain in formula.parameters.items() if not has_default(domain)
    }
    ends = [
        {name: end}
        for name, domain in domains.items()
        if isinstance(domain, Real)
        for end in _extremes(domain)
    ][: count // 2]
    found = []
    for number in range(count if domains else 0):
        start = usual[number % len(usual)]
        moved = start | (ends[number] if number < len(ends) else {})
        names = rng.permutation(list(domains))[: rng.integers(1, len(domains) + 1)].tolist()
        for name in names if number >= len(ends) else ():
            scalars = [x for other, x in moved.items() if other != name and np.ndim(x) == 0]
            others = list(filter(math.isfinite, scalars))
            moved[name] = _value(rng, domains[name], start.get(name), others)
        moved = {name: moved[name] for name in formula.names if name in moved}
        if not is_inside(formula, moved):
            moved = _pulled_inside(formula, start, moved, int(rng.choice([6, 20, 60])))
        found.append(moved)
    return found
