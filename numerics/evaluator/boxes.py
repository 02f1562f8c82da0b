"""The walk with whole intervals as parameters. A finite ball then holds the value at each point.

Most rules are ball arithmetic throughout, and serve as they are. Those here would not: a domain
must hold on the whole box, a root needs a bracket for all of it, and an engine may work from the
midpoint of what it is given.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache
from itertools import combinations

import sympy as sp
from flint import arb, arb_mat

from conecheck.derivations import catalogue
from conecheck.derivations.language.domains import Covariance
from conecheck.derivations.language.engines import Engine, Studentized, cone_weights
from conecheck.derivations.language.nodes import Root
from conecheck.numerics.backends.balls import Balls
from conecheck.numerics.backends.base import NOT_FINITE, Backend, Unsettled
from conecheck.numerics.backends.values import Value, deep, fingerprint, is_exact, leaves
from conecheck.numerics.evaluator import intervals, linear_algebra, walk
from conecheck.numerics.evaluator.domain_checks import check, check_covariance
from conecheck.numerics.evaluator.intervals import Interval
from conecheck.numerics.evaluator.roots import Equation
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.terms import Term, lower

WIDENINGS = (1.05, 1.25, 1.6, 2.5, 4, 8, 32)  # Of a root's bracket, beside a linear guess at it.
ONE_ROOT = "each root in {} is taken to be the only one between its limits"
NO_BRACKET = "no one bracket holds a root for the whole piece"


class Boxes(Balls):
    on_boxes = True


class NotOnBoxes(Exception):
    """There is no enclosure over a box, however small."""


@lru_cache(maxsize=256)
def _limits(symbols: tuple[Term, ...]) -> tuple[list[Term], Term]:
    """Two symbols for the ends of each of these, and the condition that it lies between them."""
    ends, conditions = [], []
    for symbol in symbols:
        low, high = sp.Dummy("low"), sp.Dummy("high")
        ends += [lower(low), lower(high)]
        conditions += [sp.Le(low, symbol.expr, evaluate=False)]
        conditions += [sp.Le(symbol.expr, high, evaluate=False)]
    return ends, lower(sp.And(*conditions))


def _scope(backend: Backend, values: Mapping[Term, Value], sides: Mapping[Term, Interval]) -> Scope:
    """A ball overshoots its interval. The exact ends keep [0, 1] inside a domain that ends at 0."""
    symbols, condition = _limits(tuple(sides))
    ends = [end for side in sides.values() for end in side]
    outer = Scope(backend, _rule, dict(zip(symbols, ends, strict=True)))
    return outer.bind(values, binder=condition)


def over(backend: Boxes, box: Mapping[Term, Interval]) -> Scope:
    """The scope in which each symbol runs over a finite interval."""
    values = {
        symbol: low if low == high else backend.lift(low).union(backend.lift(high))
        for symbol, (low, high) in box.items()
    }
    return _scope(backend, values, {x: side for x, side in box.items() if side.low < side.high})


def _apart(scope: Scope, arguments: Mapping[Term, Term]) -> Scope:
    """A scope that knows only these symbols, each with the value and the ends of a term."""
    values = {symbol: scope.value(term) for symbol, term in arguments.items()}
    if any(type(x) is arb and not x.is_finite() for x in leaves(tuple(values.values()))):
        raise Unsettled(NOT_FINITE)
    balls = (symbol for symbol, value in values.items() if type(value) is arb)
    inner = _scope(scope.backend, values, {x: intervals.bounds(scope, arguments[x]) for x in balls})
    inner.rough = scope.rough
    inner.moving = frozenset(symbol for symbol, term in arguments.items() if scope.moves(term))
    return inner


def _remembered(inner: Scope, term: Term, compute: Callable[[], Value]) -> Value:
    """Pieces that differ only in other parameters share the value."""
    if inner.rough or inner.moving or inner.parent is None:
        return compute()
    values = tuple(inner.known[symbol] for symbol in inner.own)
    ends = tuple(inner.parent.known[symbol] for symbol in inner.parent.own)
    return inner.backend.remember((term, tuple(inner.own), fingerprint(values), ends), compute)


def _require_symmetry(rows: Value) -> None:
    """Two balls that overlap need not stand for one number."""
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            if entry is not rows[j][i] and not is_exact((entry, rows[j][i])):
                raise NotOnBoxes("a symmetric matrix must have its mirrored entries written alike")


def called(scope: Scope, term: Term) -> tuple[Scope, Term, dict[Term, Term]]:
    """A formula's scope with its domain confirmed, its expression, and its arguments."""
    formula = catalogue.find(term.expr.args[0].name)
    given = [*term.args[1:], *[lower(sp.oo)] * (len(formula.names) + 1 - len(term.args))]
    arguments = dict(zip(map(lower, formula.parameters), given, strict=True))
    inner = _apart(scope, arguments)
    check(formula, inner)
    for symbol, domain in formula.parameters.items():
        if isinstance(domain, Covariance):
            _require_symmetry(inner.value(lower(symbol)))
    if catalogue.paper_of(formula.id) in catalogue.own_papers() and formula.working.has(Root):
        scope.backend.notes.add(ONE_ROOT.format(formula.id))
    return inner, lower(formula.working), arguments


def _call(scope: Scope, term: Term) -> Value:
    inner, body, _ = called(scope, term)
    return _remembered(inner, body, lambda: inner.value(body))


def _bracket(scope: Scope, term: Term) -> arb:
    """Two points at which the sides differ in opposite ways, whatever the parameters are."""
    backend, equation = scope.backend, Equation(scope, term)
    middles = {
        x: deep(lambda v: v.mid() if type(v) is arb else v, scope.value(x)) for x in scope.own
    }
    centre = Scope(backend, walk.rule, middles)
    guess = centre.number(term).mid()
    scale, gap = abs(guess) if guess != 0 else arb(1), Equation(centre, term).gap
    nudge = (scale * 2.0**-12).mid()
    slope = ((gap((guess + nudge).mid()) - gap(guess)) / nudge).mid()
    reach = equation.gap(guess).abs_upper() / slope
    if not reach.is_finite():
        raise Unsettled(NO_BRACKET)
    reach += slope.sgn() * scale * arb(2) ** (8 - backend.bits)

    def end(sign: int) -> arb:
        for factor in WIDENINGS:
            x = (guess + sign * factor * reach).mid()
            is_inside = equation.low < x < equation.high or equation.high < x < equation.low
            if is_inside and backend.sign(equation.gap(x)) == sign:
                return x
        raise Unsettled(NO_BRACKET)

    ball = end(-1).union(end(1))
    if not any(equation.is_continuous(ball, rough) for rough in (True, False)):
        raise Unsettled(NO_BRACKET)
    return ball


def _root(scope: Scope, term: Term) -> Value:
    inner = _apart(scope, {symbol: symbol for symbol in term.inputs})
    return _remembered(inner, term, lambda: _bracket(inner, term))


@lru_cache(maxsize=64)
def _general(node: type, count: int) -> Term:
    return lower(node(*(sp.Dummy() for _ in range(count))))


def _studentized(scope: Scope, term: Term) -> Value:
    """A tail falls as its point rises, and so lies between its values at the two ends."""
    side, rest = intervals.bounds(scope, term.args[0]), scope.values(term)[1:]
    if not side.is_finite:
        raise Unsettled(NOT_FINITE)
    general = _general(term.expr.func, len(term.args))
    ends = [dict(zip(general.args, (end, *rest), strict=True)) for end in set(side)]
    return scope.backend.hull([Scope(scope.backend, walk.rule, x).number(general) for x in ends])


def _orthant(V: arb_mat) -> arb:
    """The chance that two or three normal variables are all positive."""
    pairs = combinations(range(p := V.nrows()), 2)
    angles = sum((V[i, j] / (V[i, i] * V[j, j]).sqrt()).asin() for i, j in pairs)
    return (1 + 2 * angles / arb.pi()) / 2**p


def _few_weights(backend: Backend, rows: Value) -> Value:
    """Those of even rank sum to a half, and so do the odd."""
    check_covariance(backend, "V", rows)
    _require_symmetry(rows)
    V, half = arb_mat(linear_algebra.balls(backend, rows)), arb(0.5)
    last = _orthant(V)
    if len(rows) == 2:
        return half - last, half, last
    try:
        first = _orthant(V.inv())
    except ZeroDivisionError:
        raise Unsettled(NOT_FINITE) from None
    return first, half - last, half - first, last


def _engine(scope: Scope, term: Term) -> Value:
    if isinstance(term.expr, Studentized) and is_exact(tuple(scope.values(term)[1:])):
        return _studentized(scope, term)
    if isinstance(term.expr, cone_weights) and len(rows := scope.value(term.args[0])) in (2, 3):
        return _few_weights(scope.backend, rows)
    raise NotOnBoxes(f"the engine for {term.op} gives no enclosure over a range of its arguments")


def _inverse_sqrt(scope: Scope, term: Term) -> Value:
    value = walk.rule(scope, term)
    _require_symmetry(scope.value(term.args[0]))
    return value


RULES = {"Call": _call, "Root": _root, "inverse_sqrt": _inverse_sqrt}


def _rule(scope: Scope, term: Term) -> Value:
    rule = _engine if isinstance(term.expr, Engine) else RULES.get(term.op)
    if rule is None or not scope.backend.rigorous or scope.is_complex(term):
        return walk.rule(scope, term)
    if scope.varies(term):
        return scope.one_by_one(term)
    inputs = {symbol: scope.value(symbol) for symbol in term.inputs}
    if is_exact(tuple(inputs.values())):
        return Scope(scope.backend, walk.rule, inputs).value(term)
    return rule(scope, term)
