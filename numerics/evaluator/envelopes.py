"""Envelopes: what is certain of a function of t for all t from some start on.

An envelope is a sum of parts c m(t) exp(c1 m1(t) + c2 m2(t) + ...). Each m is a monomial
t^q (log t)^l and each c is a span. It says that at every such t the function has a real value, and
equals the sum for some choice of numbers from the spans. The start is above e, so that every
monomial is positive. Each operation here keeps that true, or raises NoBound.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache, reduce
from operator import add
from typing import NamedTuple

from flint import arb

from conecheck.numerics.evaluator.spans import ONE, UNIT, ZERO, End, NoBound, Span

Power = Fraction | int
Order = tuple[Power, Power]  # The q and l of a monomial. A greater order grows faster.
Polynomial = dict[Order, Span]

FLAT, LOGARITHM, LINEAR = (0, 0), (0, 1), (1, 0)
MOST_PARTS = 6  # A longer sum is gathered into one part.


def _sum(spans: Iterable[Span]) -> Span:
    return reduce(add, spans, ZERO)


def _collected(terms: Iterable[tuple[Order, Span]]) -> Polynomial:
    polynomial: Polynomial = {}
    for order, span in terms:
        polynomial[order] = polynomial[order] + span if order in polynomial else span
    return {order: span for order, span in polynomial.items() if not span.is_zero}


def _scaled(polynomial: Polynomial, factor: Span) -> Polynomial:
    return _collected((order, span * factor) for order, span in polynomial.items())


def _ball(power: Power) -> arb:
    return arb(power.numerator) / power.denominator


def _monomial(order: Order, log_t: arb) -> arb:
    q, ell = map(_ball, order)
    return (q * log_t + ell * log_t.log()).exp()


@lru_cache(maxsize=1024)
def _reach(order: Order, start: int) -> Span:
    """The values of a monomial. One that falls to 0 rises first, up to log t = -l/q."""
    if order == FLAT:
        return ONE
    q, ell = order
    if order > FLAT:
        return Span(Span.of(1 / _reach((-q, -ell), start).high).low, math.inf)
    log_t = arb(start).log()
    if ell > 0:
        log_t = log_t.max(_ball(ell) / _ball(-q))
    return ZERO | Span.of(_monomial(order, log_t))


def _highest(polynomial: Polynomial, start: int) -> End:
    """The terms that grow are taken together, so that the fastest can outweigh the others."""
    tops = {order: span.high for order, span in polynomial.items() if span.high != 0}
    if any(isinstance(top, float) for top in tops.values()):
        return math.inf
    spans = {order: Span(top, top) for order, top in tops.items()}
    total = _sum(span * _reach(order, start) for order, span in spans.items() if order <= FLAT)
    if growing := [order for order in spans if order > FLAT]:
        q, ell = max(growing)
        share = _sum(spans[o] * _reach((o[0] - q, o[1] - ell), start) for o in growing)
        total += share * _reach((q, ell), start)
    return total.high


def _range(polynomial: Polynomial, start: int) -> Span:
    return Span(-_highest(_scaled(polynomial, -ONE), start), _highest(polynomial, start))


class Part(NamedTuple):
    coefficient: Span
    order: Order
    exponent: Polynomial

    def times(self, other: "Part") -> "Part":
        order = self.order[0] + other.order[0], self.order[1] + other.order[1]
        exponent = self.exponent or other.exponent
        if self.exponent and other.exponent:
            exponent = _collected([*self.exponent.items(), *other.exponent.items()])
        return Part(self.coefficient * other.coefficient, order, exponent)

    def over(self, other: "Part") -> "Part":
        """Divided by all of the other but its coefficient."""
        q, ell = other.order
        return self.times(Part(ONE, (-q, -ell), _scaled(other.exponent, -ONE)))

    def logarithm(self) -> Polynomial:
        """That of all but the coefficient. Here 0 < log log t < (3/8) log t."""
        q, ell = self.order
        rate = Span.of(q) + Span.of(Fraction(3, 8) * ell) * UNIT if ell else Span.of(q)
        return _collected([*self.exponent.items(), (LOGARITHM, rate)])

    def range(self, start: int) -> Span:
        if not self.exponent:
            return self.coefficient * _reach(self.order, start)
        return self.coefficient * _range(self.logarithm(), start).exp()

    def fades(self, start: int) -> bool:
        """Whether it is bounded, and tends to 0."""
        if not self.exponent:
            return self.order < FLAT and self.coefficient.is_finite
        logarithm = self.logarithm()
        falls = bool(logarithm) and logarithm[max(logarithm)].high < 0
        return falls and self.range(start).is_finite

    def without_exponent(self, start: int) -> "Part":
        """A weaker form: a power of t that it keeps up with, times what is left."""
        logarithm = self.logarithm()
        fastest, q = max(logarithm, default=FLAT), Fraction(0)
        if fastest > LOGARITHM and logarithm[fastest].low > 0:
            q = Fraction(1)
        elif fastest == LOGARITHM and 0 < logarithm[fastest].low < 1000:
            q = Fraction(math.floor(float(logarithm[fastest].low) * 64 - 0.5), 64)
        return Part(self.over(Part(ONE, (q, 0), {})).range(start), (q, 0), {})


@dataclass(frozen=True, eq=False)
class Envelope:
    start: int
    parts: tuple[Part, ...]

    def of_parts(self, parts: Iterable[Part]) -> "Envelope":
        """One with the same start."""
        parts = list(parts)
        plain = _collected((p.order, p.coefficient) for p in parts if not p.exponent)
        kept = [Part(span, order, {}) for order, span in plain.items()]
        kept += [part for part in parts if part.exponent and not part.coefficient.is_zero]
        whole = Envelope(self.start, tuple(kept))
        return whole if len(kept) <= MOST_PARTS else Envelope(self.start, (whole.leading,))

    def constant(self, span: Span) -> "Envelope":
        return Envelope(self.start, () if span.is_zero else (Part(span, FLAT, {}),))

    def __add__(self, other: "Envelope | Span") -> "Envelope":
        other = self.constant(other) if isinstance(other, Span) else other
        return self.of_parts(self.parts + other.parts)

    def __mul__(self, other: "Envelope | Span") -> "Envelope":
        if isinstance(other, Span):
            scaled = (Part(c * other, order, exponent) for c, order, exponent in self.parts)
            return Envelope(self.start, () if other.is_zero else tuple(scaled))
        return self.of_parts(a.times(b) for a in self.parts for b in other.parts)

    def __neg__(self) -> "Envelope":
        return self * -ONE

    def __sub__(self, other: "Envelope | Span") -> "Envelope":
        return self + -other

    @cached_property
    def leading(self) -> Part:
        """The whole as one part, in the form of the part that outgrows the others."""
        if len(self.parts) <= 1:
            return self.parts[0] if self.parts else Part(ZERO, FLAT, {})

        def share(part: Part, other: Part) -> Span:
            return ONE if part is other else part._replace(coefficient=ONE).over(other).range(start)

        start, greatest = self.start, self.parts[0]
        for part in self.parts[1:]:
            if not share(part, greatest).is_finite:
                greatest = part
        shares = [share(part, greatest) for part in self.parts]
        if all(span.is_finite for span in shares):
            terms = (p.coefficient * span for p, span in zip(self.parts, shares, strict=True))
            return greatest._replace(coefficient=_sum(terms))
        # None does. An exponent with the highest of their coefficients is above them all.
        logarithms = [part.logarithm() for part in self.parts]
        tops = {
            o: max(x.get(o, ZERO).high for x in logarithms) for each in logarithms for o in each
        }
        if any(isinstance(top, float) for top in tops.values()):
            raise NoBound
        exponent = _collected((order, Span(top, top)) for order, top in tops.items())
        return Part(_sum(part.coefficient * UNIT for part in self.parts), FLAT, exponent)

    @cached_property
    def range(self) -> Span:
        span = _sum(part.range(self.start) for part in self.parts)
        if span.is_finite or len(self.parts) == 1:
            return span
        return span & self.leading.range(self.start)

    @property
    def sign(self) -> int:
        """1 or -1 if the function has that sign throughout, and else 0."""
        return self.range.sign or self.leading.coefficient.sign

    @property
    def fades(self) -> bool:
        return all(part.fades(self.start) for part in self.parts)

    @property
    def is_constant(self) -> bool:
        """Whether it says no more than a span does."""
        return all(part.order == FLAT and not part.exponent for part in self.parts)

    def _settling(self) -> tuple[Span, "Envelope"] | None:
        """A constant and a rest that fades, if it is the sum of these."""
        rest = Envelope(self.start, tuple(p for p in self.parts if p.exponent or p.order != FLAT))
        if not rest.fades:
            return None
        return _sum(p.coefficient for p in self.parts if not p.exponent and p.order == FLAT), rest

    def _by_mean_value(
        self, function: Callable[[Span], Span], slope: Callable[[Span], Span]
    ) -> "Envelope | None":
        """f(c + r) = f(c) + f'(between) r. So 1 - cdf^k is still seen to fade."""
        if not (found := self._settling()):
            return None
        constant, rest = found
        if not rest.parts:
            return self.constant(function(constant))
        between = constant + (rest.range | ZERO)
        return rest * slope(between) + function(constant)

    def _is_near_a_constant(self) -> bool:
        """Whether it stays within half of a constant that it tends to."""
        found = self._settling()
        return bool(found and abs(found[1].range * Span.of(2)).high < abs(found[0]).low)

    def power(self, y: Power | Span) -> "Envelope":
        if self.is_constant:
            return self.constant(self.range.power(y))
        if y == 1:
            return self
        if y == 2 and len(self.parts) > 1 and all(p.coefficient.is_finite for p in self.parts):
            return self * self
        if self._is_near_a_constant():
            factor, less = (y, y - ONE) if isinstance(y, Span) else (Span.of(y), y - 1)
            found = self._by_mean_value(lambda c: c.power(y), lambda c: factor * c.power(less))
            assert found is not None
            return found
        part = self.leading
        coefficient = part.coefficient.power(y)
        if isinstance(y, Span):
            return self.of_parts([Part(coefficient, FLAT, _scaled(part.logarithm(), y))])
        order = part.order[0] * y, part.order[1] * y
        return self.of_parts([Part(coefficient, order, _scaled(part.exponent, Span.of(y)))])

    def exp(self) -> "Envelope":
        if found := self._by_mean_value(Span.exp, Span.exp):
            return found
        start = self.start
        parts = [part.without_exponent(start) if part.exponent else part for part in self.parts]
        exponent = _collected((p.order, p.coefficient) for p in parts if p.order > FLAT)
        bounded = _sum(part.range(start) for part in parts if part.order <= FLAT)
        return self.of_parts([Part(bounded.exp(), FLAT, exponent)])

    def log(self) -> "Envelope":
        if self.sign <= 0:
            raise NoBound
        if self._is_near_a_constant():
            found = self._by_mean_value(Span.log, lambda c: c.power(-1))
            assert found is not None
            return found
        part = self.leading
        if part.coefficient.sign <= 0:
            return self.constant(self.range.log())
        terms = (Part(span, order, {}) for order, span in part.logarithm().items())
        return self.of_parts(terms) + part.coefficient.log()

    def integral_beyond(self, t: int) -> arb:
        """A bound on the integral of its size from t on, and so on the sum over t + 1, t + 2, ...

        If u E'(u) <= -1 - d for all u >= t, then exp E(u) falls and is below exp E(t) (t/u)^(1+d).
        So its integral is at most exp E(t) t / d.
        """
        total, log_t = arb(0), arb(t).log()
        for part in self.parts:
            size = abs(part.coefficient).high
            tops = {order: span.high for order, span in part.exponent.items()}
            if any(isinstance(top, float) for top in (size, *tops.values())):
                raise NoBound
            q, ell = part.order
            slope: list[tuple[Order, Span]] = [(FLAT, Span.of(q + 1)), ((0, -1), Span.of(ell))]
            for (q, ell), top in tops.items():
                slope.append(((q, ell), Span(top, top) * Span.of(q)))
                slope.append(((q, ell - 1), Span(top, top) * Span.of(ell)))
            margin = -_highest(_collected(slope), t)
            if not margin > 0:
                raise NoBound
            exponent = sum((top * _monomial(o, log_t) for o, top in tops.items()), arb(0))
            total += size * _monomial(part.order, log_t) * exponent.upper().exp() * t / margin
        if not total.is_finite():
            raise NoBound
        return total.upper()

    @property
    def diverges(self) -> bool:
        """Whether it certainly keeps one sign, and a size of at least c/t."""
        return bool(self.leading.times(Part(ONE, LINEAR, {})).range(self.start).sign)


def variable(start: int, order: Order = LINEAR) -> Envelope:
    return Envelope(start, (Part(ONE, order, {}),))
