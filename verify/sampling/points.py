"""Points in a formula's domain, built from whole-number choices.

The choices come from a seeded generator here, and from Hypothesis in `strategies`.
"""

import math
import zlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import sympy as sp

from conecheck.derivations.language.domains import (
    Covariance,
    Domain,
    Integer,
    Optional,
    Real,
    Vector,
    has_default,
)
from conecheck.derivations.language.errors import InputError
from conecheck.derivations.language.formula import Formula
from conecheck.numerics import arguments, evaluate
from conecheck.numerics.inputs.exact import exact

Choose = Callable[[int, int], int]  # A whole number between two others, inclusive.
Point = dict[str, Any]
TRIES = 200


def usual_range(domain: Real) -> tuple[float, float]:
    if domain.usual:
        return domain.usual
    low, high = float(domain.low), float(domain.high)
    if math.isinf(low):
        low = high - 10 if high < math.inf else -5
    return low, high if high < math.inf else low + 10


def edges_of(domain: Real) -> list[float]:
    """The declared hard values or, for a domain that declares no range, its closed ends."""
    ends = zip((domain.low, domain.high), domain.ends, strict=True)
    closed = [float(end) for end, mark in ends if mark in "[]" and sp.S(end).is_finite]
    declared = [evaluate.approximate(sp.S(exact(text)), {}) for text in domain.edges]
    return declared if domain.usual else declared + closed


def typed(x: float, domain: Real) -> float | int:
    """A whole number as an int. Infinity stays a float."""
    return round(x) if isinstance(domain, Integer) and math.isfinite(x) else x


def number(choose: Choose, domain: Real, edges: bool) -> float | int:
    if domain.or_infinity and choose(0, 4) == 4:
        return math.inf
    if edges and (hard := edges_of(domain)) and choose(0, 3) == 3:
        return typed(hard[choose(0, len(hard) - 1)], domain)
    low, high = usual_range(domain)
    if isinstance(domain, Integer):
        return choose(math.ceil(low), math.floor(high))
    places = max(3, 3 - math.floor(math.log10(high - low)))
    return float(f"{choose(math.ceil(low * 10**places), math.floor(high * 10**places))}e-{places}")


def covariance(choose: Choose, p: int, edges: bool) -> np.ndarray:
    """A product of triangular factors in tenths. The edges are nearly singular or badly scaled."""
    kind = choose(0, 7) if edges else 0
    if kind == 7:
        return np.where(np.eye(p, dtype=bool), 1, 0.999999)
    L = np.tril([[choose(7, 13) if i == j else choose(-6, 6) for j in range(p)] for i in range(p)])
    scale = np.logspace(0, -8, p) if kind == 6 else np.ones(p)
    return (L @ L.T) / 100 * np.outer(scale, scale)


def _value(choose: Choose, domain: Domain, p: int, edges: bool) -> Any:
    if has_default(domain):
        return None
    if isinstance(domain, Optional):
        return number(choose, domain.of, edges) if choose(0, 1) else None
    if isinstance(domain, Covariance):
        return covariance(choose, p, edges)
    if isinstance(domain, Vector):
        length = domain.length or p + domain.extra
        return np.array([number(choose, domain.of, edges) for _ in range(length)])
    return number(choose, domain, edges)


def is_valid(formula: Formula, point: Point) -> bool:
    try:
        arguments.bind(formula, point)
    except InputError:
        return False
    return True


def propose(choose: Choose, formula: Formula, dimension: int, edges: bool) -> Point:
    """A point in each parameter's own domain. It may break a condition between them."""
    p = (
        choose(1, dimension)
        if any(isinstance(d, Vector | Covariance) for d in formula.parameters.values())
        else 1
    )
    values = {s.name: _value(choose, domain, p, edges) for s, domain in formula.parameters.items()}
    return {name: value for name, value in values.items() if value is not None}


def generator(seed: int, name: str) -> np.random.Generator:
    """Each check has its own stream, so that it repeats when it is run alone."""
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


def sample(
    formula: Formula, count: int, seed: int, dimension: int = 3, edges: bool = False
) -> Iterator[Point]:
    rng = generator(seed, formula.id)
    for _ in range(count):
        proposals = (
            propose(lambda a, b: int(rng.integers(a, b + 1)), formula, dimension, edges)
            for _ in range(TRIES)
        )
        point = next((point for point in proposals if is_valid(formula, point)), None)
        if point is None:
            raise InputError(
                f"no point was found that meets the conditions of {formula.id}; "
                "give its domains a `usual` range that does, or give it an `example`"
            )
        yield point


def example(formula: Formula, changes: str = "") -> Point:
    """The formula's example as floats and arrays."""

    def converted(text: str, domain: Domain) -> Any:
        while isinstance(domain, Vector | Optional):
            domain = domain.of
        value = np.array(exact(text)).astype(float)
        if isinstance(domain, Integer) and np.isfinite(value).all():
            value = np.array(exact(text)).astype(int)
        return value if value.ndim else value.item()

    domains = dict(zip(formula.names, formula.parameters.values(), strict=True))
    return {
        name: converted(text, domains[name])
        for name, text in formula.example_inputs(changes).items()
    }


def spell(point: Point) -> str:
    """A point as `conecheck eval` takes it."""
    return " ".join(
        f"{name}={np.asarray(value).tolist()}".replace(" ", "") for name, value in point.items()
    )
