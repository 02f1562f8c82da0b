"""The envelope of each primitive function, from the envelopes of its arguments."""

from collections.abc import Callable
from fractions import Fraction

from flint import arb

from conecheck.numerics.backends import ball_tails
from conecheck.numerics.evaluator.envelopes import Envelope
from conecheck.numerics.evaluator.spans import ONE, SIGNED_UNIT, UNIT, ZERO, NoBound, Span

Shape = Fraction | Span  # A parameter of a distribution.
HALF = Span.of(Fraction(1, 2))


def span_of(shape: Shape) -> Span:
    return shape if isinstance(shape, Span) else Span.of(shape)


def _log_root_two_pi() -> Span:
    return Span.of((2 * arb.pi()).log() / 2)


def _grows(g: Envelope, past: arb | float) -> bool:
    return bool(g.range.low > past and not g.is_constant and not g.range.is_finite)


def _size(g: Envelope) -> Envelope:
    if g.sign:
        return g if g.sign > 0 else -g
    return g.of_parts([g.leading._replace(coefficient=abs(g.leading.coefficient))])


def _max(f: Envelope, g: Envelope) -> Envelope:
    if sign := (f - g).sign:
        return f if sign > 0 else g
    if f.is_constant and g.is_constant:
        return f.constant(Span(*(max(ends) for ends in zip(f.range, g.range, strict=True))))
    return f + _size(g - f) * UNIT


def _sign(g: Envelope) -> Envelope:
    if not g.sign:
        raise NoBound
    return g.constant(Span.of(g.sign))


def _odd(anywhere: Span) -> Callable[[Envelope], Envelope]:
    """sin or atan. Each is g times a factor between 1 - g^2 and 1."""

    def rule(g: Envelope) -> Envelope:
        if g.fades:
            return g * (ONE | (ONE - g.range.power(2)))
        return g.constant(anywhere)

    return rule


def _cos(g: Envelope) -> Envelope:
    if g.fades:
        return g.power(2) * (ZERO | -HALF) + ONE
    return g.constant(SIGNED_UNIT)


def _atan(g: Envelope) -> Envelope:
    quarter_turn = arb.pi() / 2
    return _odd(g.range.through(arb.atan, (-quarter_turn, quarter_turn)))(g)


def _on_unit_interval(monotone: Callable[[arb], arb]) -> Callable[[Envelope], Envelope]:
    def rule(g: Envelope) -> Envelope:
        if not -1 <= g.range.low <= g.range.high <= 1:
            raise NoBound
        return g.constant(Span.around(map(monotone, g.range)))

    return rule


def _loggamma(g: Envelope) -> Envelope:
    """Stirling's formula, whose remainder is between 0 and 1/(12 g)."""
    remainder = ZERO | (g.range * Span.of(12)).power(-1)
    return (g - HALF) * g.log() - g + (_log_root_two_pi() + remainder)


def _norm_sf(g: Envelope) -> Envelope:
    """For g > 0 it is the density over g, times a factor between 1/(1 + 1/g^2) and 1."""
    if _grows(-g, 1):
        return -_norm_sf(-g) + ONE
    if _grows(g, 1):
        factor = (ONE + g.range.power(-2)).power(-1)
        return (g.power(2) * -HALF - _log_root_two_pi()).exp() * g.power(-1) * factor
    return g.constant(g.range.through(ball_tails.norm_sf, (arb(1), arb(0))) & UNIT)


def _log_gamma_of(a: Span) -> Span:
    if not a.is_finite:
        raise NoBound
    return Span.of(arb(a.low).union(a.high).lgamma())


def gamma_tail(g: Envelope, shape: Shape, upper: bool) -> Envelope:
    """The tail that fades is found, and the other is 1 minus that.

    The upper one is the density times the mean of (1 + U/g)^(a - 1) for an exponential U, which
    is between 1 and 1/(1 - (a - 1)/g). The lower one is g^a / gamma(a + 1) times a number
    between exp(-g) and 1.
    """
    a = span_of(shape)
    if g.sign < 0:
        return g.constant(Span.of(int(upper)))
    if a.is_finite and _grows(g, a.high):
        less = shape - ONE if isinstance(shape, Span) else shape - 1
        factor = ONE | (ONE - (a - ONE) * g.range.power(-1)).power(-1)
        small, is_upper = g.power(less) * (-g - _log_gamma_of(a)).exp() * factor, True
    elif a.is_finite and g.sign > 0 and g.fades:
        factor = (-_log_gamma_of(a + ONE) - (g.range | ZERO)).exp()
        small, is_upper = g.power(shape) * factor, False
    else:
        return g.constant(UNIT)
    return small if upper == is_upper else -small + ONE


def beta_ratio(x: Envelope, y: Envelope, first: Shape, second: Shape) -> Envelope:
    """For a small x it is x^a / (a B(a, b)) times a number between (1 - x)^(b - 1) and 1."""
    a, b = span_of(first), span_of(second)
    if x.sign < 0 or y.sign < 0:
        return x.constant(Span.of(int(y.sign < 0)))
    if not (a.is_finite and b.is_finite):
        return x.constant(UNIT)
    if x.sign > 0 and x.fades and x.range.high < 0.5:
        log_front = _log_gamma_of(a + b) - _log_gamma_of(a + ONE) - _log_gamma_of(b)
        factor = (ONE - (x.range | ZERO)).power(b - ONE)
        return x.power(first) * (log_front.exp() * factor)
    if y.sign > 0 and y.fades and y.range.high < 0.5:
        return -beta_ratio(y, x, second, first) + ONE
    return x.constant(UNIT)


FUNCTIONS: dict[str, Callable[..., Envelope]] = {
    "exp": Envelope.exp,
    "log": Envelope.log,
    "Abs": _size,
    "sign": _sign,
    "positive_part": lambda g: _max(g, g.constant(ZERO)),
    "sin": _odd(SIGNED_UNIT),
    "cos": _cos,
    "atan": _atan,
    **{f.__name__: _on_unit_interval(f) for f in (arb.tan, arb.asin, arb.acos)},
    "loggamma": _loggamma,
    "gamma": lambda g: _loggamma(g).exp(),
    "rgamma": lambda g: (-_loggamma(g)).exp(),
    "norm_sf": _norm_sf,
}
OF_MANY: dict[str, Callable[[Envelope, Envelope], Envelope]] = {
    "Add": Envelope.__add__,
    "Mul": Envelope.__mul__,
    "Max": _max,
    "Min": lambda f, g: -_max(-f, -g),
}
