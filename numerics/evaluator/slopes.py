"""A ball that holds a term's derivative at every point of a box.

The term must already have a finite ball there. At a kink the ball holds the slopes on both sides,
which is all that the mean value theorem needs.
"""

from collections.abc import Callable, Mapping

from flint import arb

from conecheck.derivations.language.nodes import Defined
from conecheck.numerics.backends import ball_tails, wide_boxes
from conecheck.numerics.backends.values import Value
from conecheck.numerics.evaluator import arithmetic, boxes, cases, linear_algebra
from conecheck.numerics.evaluator.definitions import definition, opened
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.terms import Term


class NoSlope(Exception):
    """The term may jump, or no bound on its derivative is known."""


def _normal_density(x: arb) -> arb:
    return (-wide_boxes.square(x) / 2).exp() / (2 * arb.pi()).sqrt()


def _gamma_density(x: arb, a: arb) -> arb:
    return ((a - 1) * x.log() - x - a.lgamma()).exp()


def _beta_density(x: arb, y: arb, a: arb, b: arb) -> arb:
    log_beta = a.lgamma() + b.lgamma() - (a + b).lgamma()
    return ((a - 1) * x.log() + (b - 1) * y.log() - log_beta).exp()


# Each function's derivative in its first argument. Off a support the logarithms have no value.
DERIVATIVES: dict[str, Callable[..., arb]] = {
    "exp": arb.exp,
    "log": lambda x: 1 / x,
    "sin": arb.cos,
    "cos": lambda x: -x.sin(),
    "tan": lambda x: 1 + wide_boxes.square(x.tan()),
    "atan": lambda x: 1 / (1 + wide_boxes.square(x)),
    "asin": lambda x: (1 - wide_boxes.square(x)).rsqrt(),
    "acos": lambda x: -(1 - wide_boxes.square(x)).rsqrt(),
    "gamma": lambda x: x.gamma() * x.digamma(),
    "Abs": arb.sgn,
    "positive_part": lambda x: (1 + x.sgn()) / 2,
    "norm_sf": lambda x: -_normal_density(x),
    "norm_isf": lambda p: -1 / _normal_density(ball_tails.norm_isf(p)),
    "gamma_cdf": _gamma_density,
    "gamma_sf": lambda x, a: -_gamma_density(x, a),
    "beta_ratio": _beta_density,
}


class Slopes:
    """The derivatives of terms in one scope, given those of the symbols that move."""

    def __init__(self, scope: Scope, seeds: Mapping[Term, arb]) -> None:
        self.scope, self.moving, self.known = scope, frozenset(seeds), dict(seeds)

    def moves(self, term: Term) -> bool:
        return not self.moving.isdisjoint(term.free)

    def of(self, term: Term) -> arb:
        if not self.moves(term):
            return arb(0)
        if term not in self.known:
            if not (slope := self._derivative(term)).is_finite():
                raise NoSlope
            self.known[term] = slope
        return self.known[term]

    def _ball(self, term: Term) -> arb:
        ball: Value = self.scope.number(term)
        if type(ball) is not arb:
            raise NoSlope
        return ball

    def _derivative(self, term: Term) -> arb:
        if term.op in DERIVATIVES:
            # The second argument of beta_ratio is one minus its first.
            if any(map(self.moves, term.args[2 if term.op == "beta_ratio" else 1 :])):
                raise NoSlope
            return DERIVATIVES[term.op](*map(self._ball, term.args)) * self.of(term.args[0])
        if isinstance(term.expr, Defined) or term.op in ("factorial", "beta"):
            parameters, body = definition(term.expr.func)
            values = dict(zip(parameters, self.scope.values(term), strict=True))
            arguments = dict(zip(parameters, term.args, strict=True))
            return self._inside(opened(self.scope, term, values), body, arguments)
        if term.op not in RULES:
            raise NoSlope
        return RULES[term.op](self, term)

    def _inside(self, scope: Scope, body: Term, arguments: Mapping[Term, Term]) -> arb:
        seeds = {symbol: self.of(term) for symbol, term in arguments.items() if self.moves(term)}
        return Slopes(scope, seeds).of(body)

    def _product(self, term: Term) -> arb:
        value, slope = arb(1), arb(0)
        for factor in term.args:
            ball = self._ball(factor)
            value, slope = value * ball, slope * ball + value * self.of(factor)
        return slope

    def _power(self, term: Term) -> arb:
        base, exponent = term.args
        x, y = self._ball(base), self._ball(exponent)
        if self.moves(exponent):
            return self._ball(term) * (self.of(exponent) * x.log() + y * self.of(base) / x)
        lowered = self.scope.value(exponent) - 1
        power = x if lowered == 1 else arithmetic.power(self.scope.backend, x, lowered)
        return y * power * self.of(base)

    def _extreme(self, term: Term) -> arb:
        sign = 1 if term.op == "Max" else -1
        balls = [sign * self._ball(part) for part in term.args]
        pairs = zip(term.args, balls, strict=True)
        possible = [self.of(part) for part, x in pairs if not any(x < other for other in balls)]
        return self.scope.backend.hull(possible)

    def _step(self, term: Term) -> arb:
        if not self._ball(term).is_exact():
            raise NoSlope
        return arb(0)

    def _piecewise(self, term: Term) -> arb:
        for value, condition in (pair.args for pair in term.args):
            if (verdict := cases.holds(self.scope, condition)) is None:
                break
            if verdict:
                return self.of(value)
        raise NoSlope

    def _others(self, variable: Term) -> dict[Term, arb]:
        return {symbol: self.known[symbol] for symbol in self.moving - {variable}}

    def _sum(self, term: Term) -> arb:
        _, body, index, *limits = term.args
        if term.expr.operation != "sum" or any(map(self.moves, limits)):
            raise NoSlope
        for limit in limits:
            self._ball(limit)  # It refuses an infinite one.
        scopes = linear_algebra.item_scopes(self.scope, term)
        return sum((Slopes(scope, self._others(index)).of(body) for scope in scopes), arb(0))

    def _root(self, term: Term) -> arb:
        """By the implicit function theorem."""
        left, right, x = term.args[:3]
        scope = self.scope.bind({x: self._ball(term)})
        across, along = (Slopes(scope, seeds) for seeds in (self._others(x), {x: arb(1)}))
        return (across.of(right) - across.of(left)) / (along.of(left) - along.of(right))


RULES: dict[str, Callable[[Slopes, Term], arb]] = {
    "Add": lambda slopes, term: sum(map(slopes.of, term.args), arb(0)),
    "Mul": Slopes._product,
    "Pow": Slopes._power,
    **dict.fromkeys(("Max", "Min"), Slopes._extreme),
    **dict.fromkeys(("sign", "ceiling"), Slopes._step),
    "Piecewise": Slopes._piecewise,
    "Given": lambda slopes, term: slopes.of(term.args[0]),
    "Over": Slopes._sum,
    "Root": Slopes._root,
    "Call": lambda slopes, term: slopes._inside(*boxes.called(slopes.scope, term)),
}
