"""The tail bounds that enclosures rest on, held in float64 against the terms that follow them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import sympy as sp

from conecheck.derivations.language.errors import PrecisionError
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Integral, Series, unfold
from conecheck.numerics import arguments
from conecheck.numerics.evaluate import Inputs, approximate, over_arrays
from conecheck.numerics.evaluator.terms import lower
from conecheck.verify.sampling import points

CUTS = np.array([0, 1, 2, 3, 5, 8, 13, 21, 34])
TERMS = 70  # Of each index of a series.
REACH = 6  # Of an integral, past each cut.
FAR = 2000  # A bound must have fallen away by this cut.
OUTER = np.float64(0.7)  # The value of a variable that an outer integral or root binds.


@dataclass(frozen=True)
class Remainder:
    """At one point: where the variable starts, and a part of what follows each cut."""

    point: points.Point
    values: Inputs
    start: float
    following: np.ndarray


@dataclass(frozen=True)
class Bound:
    """The bound on one index of a series, or on the far end of an integral."""

    node: Series | Integral
    variable: sp.Symbol
    expr: sp.Expr

    def _of_series(self, values: Inputs) -> np.ndarray:
        indices = sorted(self.node.variables, key=lambda index: index != self.variable)
        grids = np.meshgrid(*[np.arange(TERMS, dtype=float)] * len(indices), indexing="ij")
        at = {index: grid.ravel() for index, grid in zip(indices, grids, strict=True)}
        sizes = np.abs(over_arrays(self.node.args[0], {**values, **at})).reshape(TERMS, -1)
        return np.array([sizes[n:].sum() for n in CUTS])

    def _of_integral(self, values: Inputs, start: float) -> np.ndarray:
        nodes, weights = np.polynomial.legendre.leggauss(24)
        found = []
        for n in CUTS:
            at = {self.variable: start + n + REACH * (nodes + 1) / 2}
            found.append(np.abs(over_arrays(self.node.args[0], {**values, **at})) @ weights)
        return np.array(found) * REACH / 2

    def remainders(self, formula: Formula, at: Iterable[points.Point]) -> Iterator[Remainder]:
        """Those that exist: the node may stand in a case that does not apply at a point."""
        for point in at:
            values = dict.fromkeys(self.node.free_symbols, OUTER) | arguments.bind(formula, point)
            try:
                if isinstance(self.node, Series):
                    start, following = 0.0, self._of_series(values)
                else:
                    start = approximate(self.node.args[2], values)
                    following = self._of_integral(values, start)
            except PrecisionError:
                continue
            if np.isfinite(following).all():
                yield Remainder(point, values, start, following)

    def breach(self, remainders: Iterable[Remainder]) -> str | None:
        """What is wrong with the bound, if anything."""
        for rest in remainders:
            cuts = np.append(CUTS, FAR)
            found = over_arrays(self.expr, {**rest.values, self.variable: rest.start + cuts})
            *bounds, far = np.abs(found) + 0 * cuts
            # The slack is for the quadrature, which is not exact where a bound is.
            for n, bound, part in zip(CUTS, bounds, rest.following, strict=True):
                if not part <= 1.001 * bound + 1e-290:
                    return f"{self._name(rest, n)} is {bound:.4g}, but {part:.4g} follows"
            if not far < 1e-12:
                return f"{self._name(rest, FAR)} has not fallen below {far:.4g}"
        return None

    def _name(self, rest: Remainder, n: int) -> str:
        cut = f"{self.variable.name} = {rest.start + n:g}"
        return f"at {points.spell(rest.point)}, the bound from {cut} on"


def is_cut(formula: Formula) -> bool:
    """Whether it has a tail bound."""
    return any("Proved" in lower(form).operations for form in (formula.expr, formula.working))


def bounds(formula: Formula) -> list[Bound]:
    """Those of the paper's expression and of the faster one, and of the functions in them."""
    nodes = set().union(
        *(unfold(x).atoms(Series, Integral) for x in (formula.expr, formula.working))
    )
    found = []
    for node in sorted(nodes, key=str):
        if isinstance(node, Series):
            found += [Bound(node, index, tail) for index, tail in node.args[1:]]
        else:
            found += [Bound(node, node.args[1], tail) for tail in node.args[4:]]
    return found


def _corners(formula: Formula, count: int, seed: int) -> list[points.Point]:
    """Points with every number at an end of its usual range, where a bound is most strained."""
    rng = points.generator(seed, f"corners of {formula.id}")

    def an_end(low: int, high: int) -> int:
        return high if rng.integers(2) else low

    proposals = (points.propose(an_end, formula, 3, edges=False) for _ in range(count))
    return [point for point in proposals if points.is_valid(formula, point)]


def places(formula: Formula, count: int, seed: int) -> list[points.Point]:
    inner = points.sample(formula, count, seed)
    return [points.example(formula), *inner, *_corners(formula, count, seed)]
