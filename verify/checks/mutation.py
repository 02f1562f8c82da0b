"""Can the checks fail? Spoil each formula in small ways, and see whether its oracle notices."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import numpy as np
import sympy as sp
from sympy.core.symbol import Str

from conecheck.derivations import catalogue
from conecheck.derivations.language import printing
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Integral, Root, Series, rebuilt, unfold
from conecheck.numerics import arguments
from conecheck.numerics.evaluate import approximate
from conecheck.verify.checks import comparisons, tail_bounds
from conecheck.verify.outcomes import Check, Outcome, Settings, verdict
from conecheck.verify.sampling import points
from conecheck.verify.time_limits import OutOfTime, within

PATIENCE = 10  # Processor seconds after which a mutant is taken to have no value.


@dataclass(frozen=True)
class Mutant:
    kind: str
    old: sp.Basic
    new: sp.Basic
    expr: sp.Expr

    def __str__(self) -> str:
        return f"{self.kind}: {printing.text(self.old)[:90]} -> {printing.text(self.new)[:90]}"


def _replaced(expr: sp.Basic, changes: dict[sp.Basic, sp.Basic]) -> sp.Basic:
    def visit(node: sp.Basic) -> sp.Basic:
        if node not in changes:
            args = [visit(part) for part in node.args]
            same = all(new is old for new, old in zip(args, node.args, strict=True))
            changes[node] = node if same else rebuilt(node, args)
            return node if same else changes[node]
        return node if changes[node] == node else changes[node]

    return visit(expr)


def _bearing(node: sp.Basic) -> range:
    """The arguments that make the value. Tail bounds and the brackets of roots do not."""
    count = {Series: 1, Root: 2, Integral: 4}.get(type(node), len(node.args))
    return range(count)


def _subexpressions(expr: sp.Basic) -> list[sp.Basic]:
    found = {expr: None}
    for node in (queue := [expr]):
        fresh = [node.args[i] for i in _bearing(node) if node.args[i] not in found]
        found |= dict.fromkeys(fresh)
        queue += dict.fromkeys(fresh)
    return list(found)


def _local(node: sp.Basic) -> Iterator[tuple[str, sp.Basic]]:
    for i in _bearing(node):
        part, changes = node.args[i], []
        if isinstance(part, Str):
            continue
        if node.is_Add:
            changes.append(("sign", sp.Mul(-1, part, evaluate=False)))
        if node.is_Pow and i == 1:
            changes.append(("exponent", sp.Add(part, 1, evaluate=False)))
        elif part.is_Rational:
            changes.append(("constant", part + 1))
        for kind, new in changes:
            yield kind, rebuilt(node, [*node.args[:i], new, *node.args[i + 1 :]])


def mutants(formula: Formula) -> Iterator[Mutant]:
    """A subexpression that occurs several times is changed in all its places at once."""
    for form in comparisons.forms(formula):
        expr = unfold(form, keep=printing.is_vocabulary)
        yield Mutant("constant", sp.Symbol("value"), sp.Symbol("twice the value"), 2 * expr)
        for node in _subexpressions(expr):
            for kind, new in _local(node):
                yield Mutant(kind, node, new, _replaced(expr, {node: new}))
        for x, y in combinations(formula.parameters, 2):
            yield Mutant("swap", sp.Tuple(x, y), sp.Tuple(y, x), _replaced(expr, {x: y, y: x}))


class FailsItself(ArithmeticError):
    """The formula fails its oracle, so its mutants tell nothing."""


def _failure(formula: Formula, expr: sp.Expr, entries: list[comparisons.Reference]) -> str | None:
    """As in `conecheck verify`, an expression that breaks has failed."""
    tolerance, unit = (
        comparisons.oracle_of(formula).tolerance,
        comparisons.unit_of(formula, entries),
    )
    try:
        for entry in entries:
            if within(PATIENCE, partial(comparisons.error_of, expr, entry, unit)) > tolerance:
                return "caught"
    except OutOfTime:
        return "stalled"
    except Exception:
        return "caught"
    return None


def _own_values(formula: Formula) -> list[comparisons.Reference]:
    """The formula's own values at ten times as many points as its oracle sees, and at least 30."""
    oracle = comparisons.oracle_of(formula)
    drawn = points.sample(formula, max(30, 10 * oracle.points), 1, oracle.dimension)
    found = [(point, arguments.bind(formula, point)) for point in drawn]
    entries = [(p, values, np.array(approximate(formula.working, values))) for p, values in found]
    return [entry for entry in entries if np.isfinite(entry[2]).all()]


def tally(
    id: str, share: float = 1, seed: int = 0, settings: Settings | None = None
) -> tuple[Counter[str], list[str]]:
    """Counts of the mutants' fates, and a line for each one that was not caught.

    A mutant is "caught" if the formula's default oracle check fails on it, and "stalled" if that
    check gets no value from it. Otherwise it is "equivalent" if it has the formula's own value at
    many more points, and else "missed".
    """
    formula, rng = catalogue.find(id), points.generator(seed, id)
    chosen = [mutant for mutant in mutants(formula) if rng.random() < share]
    counts: Counter[str] = Counter()
    lines, wider = [], None
    entries = comparisons.references(formula, settings or Settings()) if chosen else []
    if any(_failure(formula, form, entries) for form in comparisons.forms(formula)):
        raise FailsItself(
            f"{id} itself fails its oracle in float64, so every mutant would seem caught"
        )
    for mutant in chosen:
        if not (fate := _failure(formula, mutant.expr, entries)):
            wider = wider or _own_values(formula)
            fate = "missed" if _failure(formula, mutant.expr, wider) else "equivalent"
        if fate != "caught":
            lines.append(f"{fate}: {id}, {mutant}")
        counts[fate] += 1
    return counts, lines


def _all_are_caught(formula: Formula, settings: Settings) -> Outcome:
    if not comparisons.has_oracle(formula):
        return comparisons.UNCHECKED
    try:
        counts, lines = tally(formula.id, settings=settings)
    except FailsItself as fault:
        return Outcome("undecided", str(fault))
    summary = ", ".join(f"{count} {fate}" for fate, count in counts.most_common())
    missed = [line.partition(", ")[2] for line in lines if line.startswith("missed")]
    if missed:
        summary += f". The oracle needs a point, in `also`, that shows {'; '.join(missed[:3])}"
    return verdict(not missed, f"{counts.total()} mutants: {summary}")


def check(formula: Formula) -> Check:
    run = partial(_all_are_caught, formula)
    return Check(f"{formula.id}:mutants", "mutation", (formula.id,), run)


def _bound_mutants(bound: tail_bounds.Bound) -> Iterator[Mutant]:
    yield Mutant("constant", sp.Symbol("bound"), sp.Symbol("a tenth of it"), bound.expr / 10)
    later = _replaced(bound.expr, {bound.variable: bound.variable + 4})
    yield Mutant("shift", bound.variable, bound.variable + 4, later)
    for node in _subexpressions(bound.expr):
        if node.has(bound.variable):
            for kind, new in _local(node):
                yield Mutant(kind, node, new, _replaced(bound.expr, {node: new}))


def tally_of_bounds(id: str) -> tuple[Counter[str], list[str]]:
    """The same for the mutants of a formula's tail bounds, and its default `tails` check.

    A mutant that passes is "still a bound" if it also holds at five times as many points.
    """
    formula = catalogue.find(id)
    counts: Counter[str] = Counter()
    lines = []
    for bound in tail_bounds.bounds(formula):
        usual, wider = (
            list(bound.remainders(formula, tail_bounds.places(formula, count, seed)))
            for count, seed in ((comparisons.TAIL_POINTS, 0), (5 * comparisons.TAIL_POINTS, 1))
        )
        for mutant in _bound_mutants(bound):
            spoiled = replace(bound, expr=mutant.expr)
            fate = "caught"
            if not spoiled.breach(usual):
                fate = "missed" if spoiled.breach(wider) else "still a bound"
                lines.append(f"{fate}: {id}, {mutant}")
            counts[fate] += 1
    return counts, lines
