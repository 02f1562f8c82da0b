"""Whether a cell is a critical value, and if so of which test.

No formula is listed. A critical value is a monotone, algebraic function of the one point at which
a tail has a given probability. What cannot be shown to be that is taken to be something else.
"""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np
import sympy as sp

from conecheck.derivations import catalogue
from conecheck.derivations.language import distributions
from conecheck.derivations.language.edge_cases import ROLES
from conecheck.derivations.language.engines import Engine
from conecheck.derivations.language.errors import InputError, PrecisionError
from conecheck.derivations.language.guards import guarded
from conecheck.derivations.language.nodes import (
    Call,
    Defined,
    Form,
    Given,
    Integral,
    Named,
    Piecewise,
    Root,
    rebuilt,
)
from conecheck.numerics.evaluate import Inputs, approximate, estimate, over_arrays
from conecheck.numerics.evaluator.roots import paths
from conecheck.numerics.evaluator.terms import lower
from conecheck.numerics.inputs.exact import exact
from conecheck.verify.audit.cells import Recipe

LEVEL_NAMES = ("alpha", "α")
MOST_NAMED = 0.5  # The largest level that is believed, if it has such a name.
MOST_UNNAMED = 0.25
CALLED_CRITICAL = re.compile("critical|reject|bound|quantile|percent", re.IGNORECASE)
REACHES = (30, 10_000)  # How many times farther out a tail is asked to have fallen away.
HALVINGS = 16
STEPS = 2.0 ** np.arange(-12, 12, 1 / 4)
X, LEVEL = sp.Dummy("x"), sp.Dummy("level")


class NotCritical(Exception):
    """The value is not shown to be a critical value."""


@dataclass(frozen=True)
class CriticalValue:
    """The value is `shown`, at the X between the limits where the sides are equal.

    The sides are in X and LEVEL, which is meant to be `nominal`.
    """

    shown: sp.Expr
    sides: tuple[sp.Expr, sp.Expr]
    limits: tuple[sp.Expr, sp.Expr]
    nominal: sp.Expr
    inputs: Inputs


@cache
def _renamed(variable: sp.Symbol) -> sp.Dummy:
    return sp.Dummy(variable.name)


def substituted(expr: sp.Basic, values: Mapping[sp.Symbol, sp.Basic]) -> sp.Basic:
    """The expression at these values, with nothing simplified and no symbol captured."""
    if expr.is_Symbol:
        return values.get(expr, expr)
    if not isinstance(expr, Form):
        return rebuilt(expr, [substituted(part, values) for part in expr.args])
    inner = {**values, **{variable: _renamed(variable) for variable in expr.variables}}
    parts = enumerate(expr.args)
    return rebuilt(expr, [substituted(x, values if i in expr.outside else inner) for i, x in parts])


def _written_out(call: Call | Defined) -> sp.Expr:
    if isinstance(call, Defined):
        return substituted(call.general(), dict(zip(call.parameters(), call.args, strict=True)))
    formula = catalogue.find(call.args[0].name)
    given = dict(zip(formula.parameters, call.args[1:], strict=False))
    return substituted(formula.working, dict.fromkeys(formula.parameters, sp.oo) | given)


def _has_root(expr: sp.Basic) -> bool:
    if "Root" in lower(expr).operations:
        return True
    return any(_has_root(catalogue.find(call.args[0].name).working) for call in expr.atoms(Call))


def _case_taken(cases: Piecewise, inputs: Inputs) -> sp.Expr:
    numbered = Piecewise(*((k, when) for k, (_, when) in enumerate(cases.args, start=1)))
    number = estimate(numbered, inputs, 3, "arb", passes=2).exact
    if number is None:
        raise NotCritical
    return cases.args[int(number) - 1][0]


def _around_roots(expr: sp.Expr, inputs: Inputs, roots: set[Root]) -> sp.Expr:
    """The expression with X in place of each root, which is added to `roots`."""
    if not _has_root(expr):
        return expr
    if isinstance(expr, Root):
        roots.add(expr)
        return X
    if expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, sp.log | sp.Abs):
        return rebuilt(expr, [_around_roots(part, inputs, roots) for part in expr.args])
    if isinstance(expr, Named):
        inner = expr.args[1]
    elif isinstance(expr, Given):
        inner = expr.args[0]
    elif isinstance(expr, Piecewise | sp.Piecewise):
        inner = _case_taken(expr, inputs)
    elif isinstance(expr, Call | Defined) and not any(map(_has_root, expr.args)):
        inner = _written_out(expr)
    else:
        raise NotCritical  # Such as a power, which is a tail at a critical value.
    return _around_roots(inner, inputs, roots)


def _uses(expr: sp.Basic, is_integrated: bool = False) -> Iterator[str]:
    """How X enters distributions: as a tail's "point", "shifted" or not, or in some "other" way."""
    if X not in expr.free_symbols:
        return
    if type(expr) in ROLES:
        (distribution, role), (point, *shapes) = ROLES[type(expr)], expr.args
        if any(X in shape.free_symbols for shape in shapes) or (
            role == "pdf" and not is_integrated
        ):
            yield "other"
        is_centred = distribution in (distributions.NORMAL, distributions.T)
        has_constant = point.is_Add and any(not term.free_symbols for term in point.args)
        yield "shifted" if is_centred and has_constant else "point"
    elif isinstance(expr, Call | Defined):
        yield from _uses(_written_out(expr), is_integrated)
        return
    elif isinstance(expr, Engine | distributions.beta_ratio) or (
        isinstance(expr, Integral) and expr.has(*distributions.TAILS)
    ):
        yield "point"
    for part in expr.args:
        yield from _uses(part, is_integrated or isinstance(expr, Integral))


def _with_level(sides: list[sp.Expr], inputs: Inputs) -> tuple[tuple[sp.Expr, sp.Expr], sp.Expr]:
    """The sides in terms of LEVEL, and its nominal value."""
    uses = {use for side in sides for use in _uses(side)}
    if "other" in uses or any(map(_has_root, sides)):
        raise NotCritical
    terms = [term.free_symbols for side in sides for term in sp.Add.make_args(side)]
    for alpha in (symbol for symbol in inputs if symbol.name in LEVEL_NAMES):
        if isinstance(inputs[alpha], tuple):
            continue
        with_alpha = [symbols for symbols in terms if alpha in symbols]
        is_apart = with_alpha and not any(X in symbols for symbols in with_alpha)
        if is_apart and 0 < approximate(alpha, inputs) <= MOST_NAMED:
            left, right = (substituted(side, {alpha: LEVEL}) for side in sides)
            return (left, right), alpha
    # A bare probability is a level only for a distribution, and not for a shifted one: a power.
    tail, chance = sides if X in sides[0].free_symbols else sides[::-1]
    if uses != {"point"} or X in chance.free_symbols:
        raise NotCritical
    size = approximate(chance, inputs)
    if 0 < size <= MOST_UNNAMED:
        return (tail, LEVEL), chance
    if 0 < 1 - size <= MOST_UNNAMED:
        return (tail, 1 - LEVEL), sp.Add(1, sp.Mul(-1, chance, evaluate=False), evaluate=False)
    raise NotCritical


def _is_monotone(value: CriticalValue) -> bool:
    low, high = (approximate(limit, value.inputs) for limit in value.limits)
    grid = np.sort(np.concatenate([path(STEPS) for path in paths(low, high)]))
    shown = over_arrays(value.shown, {**value.inputs, X: grid})
    return bool((shown[1:] > shown[:-1]).all() or (shown[1:] < shown[:-1]).all())


def _invertible(value: CriticalValue, root: Root) -> CriticalValue:
    """With limits between which `shown` is monotone. A square is so on one side of 0."""
    if value.shown is X or _is_monotone(value):
        return value
    if value.limits == (-sp.oo, sp.oo):
        half = (sp.S.Zero, sp.oo) if approximate(root, value.inputs) > 0 else (-sp.oo, sp.S.Zero)
        return _invertible(replace(value, limits=half), root)
    raise NotCritical


def _open_problem(recipe: Recipe) -> tuple[sp.Expr, Inputs]:
    """The recipe's expression and inputs, with the level kept as a symbol."""
    if recipe.declared:
        return recipe.problem()
    kept = [name for name in LEVEL_NAMES if name in recipe.names and name != recipe.solve]
    others = {name: text for name, text in recipe.names.items() if name not in kept}
    inputs = {sp.Symbol(name): exact(recipe.closed(name)) for name in kept}
    sides = [guarded(replace(recipe, names=others).expand(side)) for side in recipe.sides()]
    if not recipe.solve:
        return sides[0], inputs
    return Root(*sides, *recipe.problem()[0].args[2:]), inputs


def _is_called_something_else(recipe: Recipe, expr: sp.Expr) -> bool:
    """A multiple of a quantile may be any constant of a test. Only its title can tell."""
    formulas = [catalogue.find(call.args[0].name) for call in expr.atoms(Call) if _has_root(call)]
    if recipe.declared:
        formulas.append(recipe.declared)
    return any(f.title and not CALLED_CRITICAL.search(f"{f.id} {f.title}") for f in formulas)


def recognised(recipe: Recipe) -> CriticalValue:
    """What the form of the recipe shows. `falls_away` must bear it out."""
    expr, inputs = _open_problem(recipe)
    roots: set[Root] = set()
    shown = _around_roots(expr, inputs, roots)
    if len(roots) != 1 or any(symbol.name in LEVEL_NAMES for symbol in shown.free_symbols):
        raise NotCritical
    if shown is not X and _is_called_something_else(recipe, expr):
        raise NotCritical
    (root,) = roots
    left, right, x, low, high = root.args
    sides, nominal = _with_level([substituted(side, {x: X}) for side in (left, right)], inputs)
    return _invertible(CriticalValue(shown, sides, (low, high), nominal, inputs), root)


def _gaps(value: CriticalValue, x: float) -> np.ndarray:
    """The first side less the second, at a level of 0 and at a tenth of the nominal one."""
    left, right = value.sides
    gap = sp.Add(left, sp.Mul(-1, right, evaluate=False), evaluate=False)
    levels = np.array([0, approximate(value.nominal, value.inputs) / 10])
    return over_arrays(gap, {**value.inputs, X: np.float64(x), LEVEL: levels})


def _farthest_gaps(value: CriticalValue, start: float, far: float) -> np.ndarray:
    """At the far point or, if the tail's domain ends before it, next to that end."""
    with suppress(InputError):
        return _gaps(value, far)
    for _ in range(HALVINGS):
        middle = (start + far) / 2
        try:
            _gaps(value, middle)
        except InputError:
            far = middle
        else:
            start = middle
    return _gaps(value, start)


def falls_away(value: CriticalValue, start: float) -> bool:
    """Whether the level sinks towards 0 as X goes from the start to a limit, as a tail's does.

    Only a known distribution may do so inwards, or x^2 would pass for one.
    """
    low, high = sorted(approximate(limit, value.inputs) for limit in value.limits)
    ends = [high, low] if start >= 0 else [low, high]
    is_known = any(use for side in value.sides for use in _uses(side))
    for end, reach in product(ends if is_known else ends[:1], REACHES):
        if math.isinf(end):
            far = math.copysign(max(abs(start), 1) * reach, end)
        else:
            far = end + (start - end) / reach
        with suppress(PrecisionError):
            at_zero, at_a_tenth = _farthest_gaps(value, start, far)
            if abs(at_zero) < 1e-12 or np.sign(at_zero) * np.sign(at_a_tenth) < 0:
                return True
    return False
