"""The conditions that keep each parameter of a formula inside its own domain."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from conecheck.derivations.language.domains import Covariance, Integer, Optional, Real, Vector
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Named, Piecewise
from conecheck.derivations.language.vectors import entry, size, total
from conecheck.numerics.export.statements import all_of, any_of

MAX_DIMENSION = 200  # As in the evaluator.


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


def _of_vector(x: sp.Symbol, domain: Vector) -> Iterator[tuple[sp.Basic, str]]:
    if domain.length:
        yield sp.Eq(size(x), domain.length), f"{x} a vector of {domain.length} entries"
    else:
        least = domain.extra + 1
        fits = all_of(size(x) >= least, size(x) <= MAX_DIMENSION)
        yield fits, f"{x} a vector of {least} to {MAX_DIMENSION} entries"
    misses = total(lambda i: Piecewise((0, _inside(entry(x, i), domain.of)), (1, True)), size(x))
    yield sp.Eq(Named(f"{x.name}_outside", misses), 0), domain.describe(x.name)


def conditions(formula: Formula) -> Iterator[tuple[sp.Basic, str]]:
    """Each with its words. A runtime reads a matrix that is no covariance as an empty one."""
    dimensions: list[tuple[sp.Symbol, sp.Expr]] = []
    for x, domain in formula.parameters.items():
        if isinstance(domain, Covariance):
            fits = all_of(size(x) >= 1, size(x) <= MAX_DIMENSION)
            yield fits, f"{domain.describe(x.name)}, with p <= {MAX_DIMENSION}"
            dimensions.append((x, size(x)))
        elif isinstance(domain, Vector):
            yield from _of_vector(x, domain)
            if not domain.length:
                dimensions.append((x, size(x) - domain.extra))
        else:
            yield _inside(x, domain), domain.describe(x.name)
    for x, p in dimensions[1:]:
        first, its_p = dimensions[0]
        text = f"{formula.parameters[x].describe(x.name)}, with the p of {first}"
        yield sp.Eq(p, its_p, evaluate=False), text
