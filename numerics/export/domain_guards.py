"""The conditions that keep each parameter of a formula inside its own domain."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import sympy as sp

from conecheck.derivations.language.domains import Covariance, Integer, Optional, Real, Vector
from conecheck.derivations.language.engines import ConeMixture, cone_weights
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Named, Piecewise
from conecheck.derivations.language.vectors import entry, size, total
from conecheck.numerics.export import runtime
from conecheck.numerics.export.statements import all_of, any_of

MAX_DIMENSION = 200  # As in the evaluator.
LIMITS = {cone_weights: "MAX_CONE", ConeMixture: "MAX_MIXTURE"}


def largest_dimension(nodes: Iterable[sp.Basic], target: str) -> int:
    """The largest p of a formula with these nodes. An engine's cone has the formula's p."""
    limits = (runtime.limit(target, LIMITS[type(x)]) for x in nodes if type(x) in LIMITS)
    return min(limits, default=MAX_DIMENSION)


def _inside(x: sp.Expr, domain: Real | Optional) -> sp.Basic:
    if isinstance(domain, Optional):
        domain = replace(domain.of, or_infinity=True)
    tests = domain.limits(x)
    if len(tests) < 2:
        tests.append(sp.Lt(sp.Abs(x, evaluate=False), sp.oo, evaluate=False))
    if isinstance(domain, Integer):
        tests.append(sp.Eq(sp.ceiling(x, evaluate=False), x, evaluate=False))
    finite = all_of(*tests)
    return any_of(finite, sp.Eq(x, sp.oo, evaluate=False)) if domain.or_infinity else finite


def _of_vector(x: sp.Symbol, domain: Vector, largest: int) -> Iterator[tuple[sp.Basic, str]]:
    if domain.length:
        yield sp.Eq(size(x), domain.length), f"{x} a vector of {domain.length} entries"
    else:
        least, most = domain.extra + 1, min(largest + domain.extra, MAX_DIMENSION)
        fits = all_of(size(x) >= least, size(x) <= most)
        yield fits, f"{x} a vector of {least} to {most} entries"
    misses = total(lambda i: Piecewise((0, _inside(entry(x, i), domain.of)), (1, True)), size(x))
    yield sp.Eq(Named(f"{x.name}_outside", misses), 0), domain.describe(x.name)


def conditions(formula: Formula, largest: int) -> Iterator[tuple[sp.Basic, str]]:
    """Each with its words. C and NumPy read a matrix that is no covariance as an empty one."""
    dimensions: list[tuple[sp.Symbol, sp.Expr]] = []
    for x, domain in formula.parameters.items():
        if isinstance(domain, Covariance):
            fits = all_of(size(x) >= 1, size(x) <= largest)
            yield fits, f"{domain.describe(x.name)}, with p <= {largest}"
            dimensions.append((x, size(x)))
        elif isinstance(domain, Vector):
            yield from _of_vector(x, domain, largest)
            if not domain.length:
                dimensions.append((x, size(x) - domain.extra))
        else:
            yield _inside(x, domain), domain.describe(x.name)
    for x, p in dimensions[1:]:
        first, its_p = dimensions[0]
        text = f"{formula.parameters[x].describe(x.name)}, with the p of {first}"
        yield sp.Eq(p, its_p, evaluate=False), text
