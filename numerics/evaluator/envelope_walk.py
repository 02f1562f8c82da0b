"""The envelope of an expression, read off its form, where a variable runs out to a limit."""

from collections.abc import Mapping
from fractions import Fraction
from functools import reduce

import numpy as np

from conecheck.derivations.language import distributions
from conecheck.derivations.language.domains import DEGREES, NONCENTRALITY
from conecheck.derivations.language.nodes import Defined
from conecheck.numerics.backends.base import Backend
from conecheck.numerics.backends.values import Value, is_complex, is_infinite
from conecheck.numerics.evaluator import cases, envelope_functions, linear_algebra
from conecheck.numerics.evaluator.definitions import BY_GAMMA, definition, opened
from conecheck.numerics.evaluator.envelope_functions import FUNCTIONS, OF_MANY, Shape, span_of
from conecheck.numerics.evaluator.envelopes import Envelope
from conecheck.numerics.evaluator.inner_integrals import inner_integral
from conecheck.numerics.evaluator.majorants import MAJORANTS
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.spans import SIGNED_UNIT, UNIT, NoBound, Span
from conecheck.numerics.evaluator.terms import Term, lower

PROBABILITIES = {tail for each in distributions.DISTRIBUTIONS for tail in (each.sf, each.cdf)}
COMBINED = {"sum": "Add", "product": "Mul", "max": "Max", "min": "Min"}
CAPS = (DEGREES.high, NONCENTRALITY.high)
MOST_ITEMS = 1000


def as_span(backend: Backend, value: Value) -> Span:
    """The span of a number, or of all those in an array."""
    if isinstance(value, Fraction):
        return Span.of(value)
    if isinstance(value, tuple) or is_infinite(value) or is_complex(value):
        raise NoBound
    numbers = np.ravel(backend.lift(value))
    if backend.arrays:
        numbers = np.array([numbers.min(), numbers.max()])
    return reduce(Span.__or__, (Span.of(backend.to_ball(x)) for x in numbers))


def _is_a_cap(requirement: Term) -> bool:
    """Whether it only limits how large a parameter we compute with. The function exists past it."""
    if requirement.op == "Or":
        return any(map(_is_a_cap, requirement.args))
    return requirement.op == "LessThan" and requirement.expr.rhs in CAPS


class Walk:
    """The symbols that are `given` have envelopes, and the others have their values in the scope.

    Those that are `whole` take whole values only.
    """

    def __init__(
        self, scope: Scope, given: Mapping[Term, Envelope], whole: frozenset[Term] = frozenset()
    ) -> None:
        self.scope, self.given, self.whole = scope, given, whole
        self.known = dict(given)
        self.constant = next(iter(given.values())).constant

    def is_fixed(self, term: Term) -> bool:
        return term.free.isdisjoint(self.given)

    def of(self, term: Term) -> Envelope:
        if term not in self.known:
            self.known[term] = self._found(term)
        return self.known[term]

    def _found(self, term: Term) -> Envelope:
        if self.is_fixed(term):
            return self.constant(span_of(self._shape(term)))
        if term.op in OF_MANY:
            return reduce(OF_MANY[term.op], map(self.of, term.args))
        if term.op in FUNCTIONS:
            return FUNCTIONS[term.op](self.of(term.args[0]))
        if isinstance(term.expr, Defined) or term.expr.func in BY_GAMMA:
            return self._defined(term)
        if term.op not in RULES:
            raise NoBound
        return RULES[term.op](self, term)

    def _shape(self, term: Term) -> Shape:
        """The term as a span or, if it is fixed and rational, as itself."""
        if not self.is_fixed(term):
            return self.of(term).range
        value = self.scope.value(term)
        return value if isinstance(value, Fraction) else as_span(self.scope.backend, value)

    def _is_whole(self, term: Term) -> bool:
        if self.is_fixed(term):
            return getattr(self.scope.value(term), "denominator", 0) == 1
        if term.op in ("Add", "Mul"):
            return all(map(self._is_whole, term.args))
        return term in self.whole

    def _power(self, term: Term) -> Envelope:
        base, exponent = self.of(term.args[0]), term.args[1]
        if self.is_fixed(exponent):
            return base.power(self._shape(exponent))
        y = self.of(exponent)
        if base.sign > 0:
            return (y * base.log()).exp()
        is_real = base.range.low >= 0 or self._is_whole(exponent)
        if not (is_real and y.sign > 0 and base.range.is_finite):
            raise NoBound
        if base.range.is_zero:
            return base
        top = abs(base.range).high
        return (y * Span(top, top).log()).exp() * SIGNED_UNIT

    def _tail(self, term: Term) -> Envelope:
        half = len(term.args) // 2
        points = [self.of(point) for point in term.args[:half]]
        shapes = [self._shape(shape) for shape in term.args[half:]]
        if not all(span_of(shape).low > 0 for shape in shapes):
            raise NoBound
        if term.op == "beta_ratio":
            return envelope_functions.beta_ratio(points[0], points[1], shapes[0], shapes[1])
        return envelope_functions.gamma_tail(points[0], shapes[0], upper=term.op == "gamma_sf")

    def _defined(self, term: Term) -> Envelope:
        parameters, body = definition(term.expr.func)
        fixed, given, whole = {}, {}, set()
        for parameter, argument in zip(parameters, term.args, strict=True):
            if self.is_fixed(argument):
                fixed[parameter] = self.scope.value(argument)
            else:
                given[parameter] = self.of(argument)
                if self._is_whole(argument):
                    whole.add(parameter)
        inner = Walk(opened(self.scope, term, fixed), given, frozenset(whole))
        try:
            if term.expr.func in MAJORANTS:
                return inner.majorant(term.expr.func)
            return inner.of(body)
        except NoBound:
            if term.expr.func not in PROBABILITIES:
                raise
        # With positive parameters it has a value, and no jump.
        if not all(span_of(self._shape(part)).low > 0 for part in term.args[1:]):
            raise NoBound
        return self.constant(UNIT)

    def majorant(self, function: type) -> Envelope:
        x, *degrees, lam = parameters = definition(function)[0]
        are_positive = all(self.of(symbol).sign > 0 for symbol in (x, *degrees))
        if not (are_positive and self.of(lam).range.low >= 0):
            raise NoBound
        bound = self.of(lower(MAJORANTS[function](*(symbol.expr for symbol in parameters))))
        if function in PROBABILITIES and not bound.fades:
            raise NoBound
        return bound * UNIT

    def _signs(self, left: Term, right: Term) -> set[int]:
        """The signs that left - right may take."""
        for side, other, sign in ((left, right, 1), (right, left, -1)):
            if self.is_fixed(side) and is_infinite(limit := self.scope.value(side)):
                self.of(other)
                return {sign if limit > 0 else -sign}
        gap = self.of(left) - self.of(right)
        if gap.sign:
            return {gap.sign}
        low, high = gap.range
        return {sign for sign, may in ((-1, low < 0), (0, True), (1, high > 0)) if may}

    def _holds(self, term: Term) -> bool | None:
        """Whether a condition holds throughout, fails throughout, or may do either."""
        if self.is_fixed(term):
            verdict = cases.holds(self.scope, term)
            return verdict if isinstance(verdict, bool) else None
        if term.expr.is_Relational:
            allowed = cases.SIGNS[term.expr.rel_op]
            verdicts: set[bool | None] = {sign in allowed for sign in self._signs(*term.args)}
            return verdicts.pop() if len(verdicts) == 1 else None
        if term.op not in ("And", "Or", "Not"):
            raise NoBound
        verdicts, decisive = set(map(self._holds, term.args)), term.op == "Or"
        if term.op == "Not":
            return None if None in verdicts else not verdicts.pop()
        if decisive in verdicts:
            return decisive
        return None if None in verdicts else not decisive

    def _piecewise(self, term: Term) -> Envelope:
        possible = []
        for value, condition in (pair.args for pair in term.args):
            verdict = self._holds(condition)
            if verdict is None and self.scope.moving:  # A root needs it to be continuous.
                raise NoBound
            if verdict is not False:
                possible.append(self.of(value))
            if verdict and len(possible) == 1:
                return possible[0]
            if verdict:
                return reduce(Envelope.__add__, (case * UNIT for case in possible))
        raise NoBound

    def _given(self, term: Term) -> Envelope:
        conditions = (requirement.args[0] for requirement in term.args[1:])
        if not all(_is_a_cap(each) or self._holds(each) for each in conditions):
            raise NoBound
        return self.of(term.args[0])

    def _over(self, term: Term) -> Envelope:
        _, body, index, *limits = term.args
        if not all(map(self.is_fixed, limits)) or term.expr.operation not in COMBINED:
            raise NoBound
        if is_infinite(self.scope.value(limits[-1])):
            raise NoBound
        scopes = linear_algebra.item_scopes(self.scope, term)
        if not 0 < len(scopes) <= MOST_ITEMS:
            raise NoBound
        given = {symbol: x for symbol, x in self.given.items() if symbol is not index}
        parts = (Walk(scope, given, self.whole - {index}).of(body) for scope in scopes)
        return reduce(OF_MANY[COMBINED[term.expr.operation]], parts)

    def _integral(self, term: Term) -> Envelope:
        body, x, start, end = term.args[:4]

        def integrand(inner: Envelope) -> Envelope:
            """For any of the values that the outer variables take."""
            given = {symbol: inner.constant(outer.range) for symbol, outer in self.given.items()}
            return Walk(self.scope, given | {x: inner}).of(body)

        def limit(term: Term) -> Envelope | float:
            if self.is_fixed(term) and is_infinite(value := self.scope.value(term)):
                return float(value)
            return self.of(term)

        return inner_integral(integrand, limit(start), limit(end), self.constant)


RULES = {
    "Pow": Walk._power,
    **dict.fromkeys(("gamma_sf", "gamma_cdf", "beta_ratio"), Walk._tail),
    "Piecewise": Walk._piecewise,
    "Given": Walk._given,
    **dict.fromkeys(("Over", "Each"), Walk._over),
    "Integral": Walk._integral,
}
