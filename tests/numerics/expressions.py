"""Random expressions, each with a value that plain mpmath computes apart from the evaluator.

Nothing here is simplified by SymPy, so an expression has no value wherever a part of it has none.
"""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp
from hypothesis import strategies as st
from mpmath import mp, mpf

from conecheck import declare as d
from conecheck.derivations.language.nodes import Over

x, y, j = sp.symbols("x y j")


class NoValue(Exception):
    """The expression is not real here, or a function is outside its domain."""


class TooClose(Exception):
    """The reference itself cannot tell, or the numbers are too large to be worth trying."""


@dataclass(frozen=True)
class Sample:
    expr: sp.Expr
    truth: Callable[..., mpf]

    def __repr__(self):
        return str(self.expr)


def number(value):
    value = sp.Rational(value)
    return Sample(value, lambda: mpf(value.p) / value.q)


def apart(gap):
    """The gap, if its sign is beyond doubt."""
    if abs(gap) < mp.sqrt(mp.eps):
        raise TooClose
    return gap


def positive(value):
    if apart(value) < 0:
        raise NoValue
    return value


def inside(value, low, high):
    positive(value - low), positive(high - value)
    return value


def modest(value):
    if abs(value) > 200:
        raise TooClose
    return value


def plus(*terms):
    return sp.Add(*terms, evaluate=False)


def times(*factors):
    return sp.Mul(*factors, evaluate=False)


def minus(a, b):
    return plus(a, times(-1, b))


def power(a, b):
    return sp.Pow(a, b, evaluate=False)


def plain(function):
    return lambda *args: function(*args, evaluate=False)


def upper_gamma(point, shape):
    return mp.gammainc(shape, max(point, 0), mp.inf, regularized=True)


def lower_beta(point, a, b):
    return mp.betainc(a, b, 0, min(max(point, 0), 1), regularized=True)


def t_tail(t, df):
    beyond = lower_beta(df / (df + t * t), mpf(df) / 2, 0.5) / 2
    return beyond if t > 0 else 1 - beyond


def noncentral_3(point, lam):
    """With three degrees of freedom there is a closed form."""
    r, s = mp.sqrt(point), mp.sqrt(inside(lam, 0, 1000))
    return mp.ncdf(s - r) + mp.ncdf(-s - r) + (mp.npdf(r - s) - mp.npdf(r + s)) / s


CAPPED = (lambda a: d.ncx2_sf(4, 3, a), lambda a: noncentral_3(4, a))
UNARY = [
    (plain(sp.exp), lambda a: mp.exp(modest(a))),
    (plain(sp.log), lambda a: mp.log(positive(a))),
    (lambda a: power(a, sp.S.Half), lambda a: mp.sqrt(positive(a))),
    (lambda a: power(a, -1), lambda a: 1 / apart(a)),
    (plain(sp.sin), mp.sin),
    (plain(sp.cos), mp.cos),
    (plain(sp.tan), lambda a: mp.sin(a) / apart(mp.cos(a))),
    (plain(sp.atan), mp.atan),
    (plain(sp.asin), lambda a: mp.asin(inside(a, -1, 1))),
    (plain(sp.acos), lambda a: mp.acos(inside(a, -1, 1))),
    (plain(sp.gamma), lambda a: mp.pi / apart(mp.sinpi(modest(a))) * mp.rgamma(1 - a)),
    (plain(sp.loggamma), lambda a: mp.loggamma(positive(a))),
    (plain(sp.Abs), abs),
    (plain(sp.sign), lambda a: mp.sign(apart(a))),
    (plain(sp.ceiling), lambda a: mp.ceil(a) + 0 * apart(a - mp.nint(a))),
    (d.norm_sf, lambda a: mp.ncdf(-modest(a))),
    (d.norm_cdf, lambda a: mp.ncdf(modest(a))),
    (d.norm_pdf, lambda a: mp.npdf(modest(a))),
    (d.norm_isf, lambda a: mp.sqrt(2) * mp.erfinv(1 - 2 * inside(a, 0, 1))),
    (lambda a: d.chi2_sf(a, 0), lambda a: mpf(apart(a) < 0)),
    (lambda a: d.chi2_sf(a, 5), lambda a: upper_gamma(modest(a) / 2, 2.5)),
    (
        lambda a: d.chi2_cdf(3, a),
        lambda a: mp.gammainc(modest(positive(a)) / 2, 0, 1.5, regularized=True),
    ),
    (lambda a: d.chi2_isf(a, 2), lambda a: -2 * mp.log(inside(a, 0, 1))),
    (lambda a: d.beta_cdf(a, sp.S.Half, 3), lambda a: lower_beta(apart(a), 0.5, 3)),
    (lambda a: d.f_sf(a, 2, 7), lambda a: (1 + max(a, 0) * 2 / mpf(7)) ** -3.5),
    (lambda a: d.f_isf(a, 2, 2), lambda a: 1 / inside(a, 0, 1) - 1),
    (lambda a: d.t_sf(a, 4), lambda a: t_tail(a, 4)),
    CAPPED,
    # Cancellation.
    (lambda a: minus(plus(a, 10**35), 10**35), lambda a: a),
    (
        lambda a: minus(1, d.norm_cdf(plus(a, 11))),
        lambda a: mp.ncdf(-modest(a) - 11) + 0 * apart(mp.ncdf(-a - 11)),
    ),
    (
        lambda a: power(plus(1, times(a, sp.Rational(1, 10**45))), 10**45),
        lambda a: (1 + modest(a) / 10**45) ** 10**45,
    ),
    (
        lambda a: plus(1, power(minus(sp.sin(a, evaluate=False), a), sp.S.Half)),
        lambda a: 1 + mp.sqrt(positive(mp.sin(a) - a)),
    ),
    # A series, and a root.
    (
        lambda a: d.Series(sp.sin(a, evaluate=False) ** j / 2**j, (j, 2 / 2**j)),
        lambda a: 1 / (1 - mp.sin(a) / 2),
    ),
    (lambda a: d.Root(x**3 + x, plus(power(a, 3), a), x, -sp.oo, sp.oo), apart),
]
BINARY = [
    (plus, lambda a, b: a + b),
    (minus, lambda a, b: a - b),
    (times, lambda a, b: a * b),
    (
        lambda a, b: power(plus(sp.Abs(a, evaluate=False), 1), b),
        lambda a, b: mp.exp(modest(b * mp.log1p(abs(a)))),
    ),
    (
        lambda a, b: d.Piecewise((a, sp.Gt(a, b, evaluate=False)), (b, True)),
        lambda a, b: b + max(apart(a - b), 0),
    ),
    (lambda a, b: sp.Min(plus(a, 0), plus(b, 0), evaluate=False), min),
]

decimals = st.builds(sp.Rational, st.integers(-3000, 3000), st.sampled_from([1000, 997]))
scaled = st.builds(lambda m, e: m * sp.Integer(10) ** e, decimals, st.sampled_from([-30, -8, 1]))
leaves = st.one_of(decimals.map(number), scaled.map(number), st.just(Sample(sp.pi, lambda: +mp.pi)))


def applied(rule, *parts):
    build, compute = rule
    return Sample(build(*(p.expr for p in parts)), lambda: compute(*(p.truth() for p in parts)))


def values(depth):
    if not depth:
        return leaves
    inner = values(depth - 1)
    return st.one_of(
        st.builds(applied, st.sampled_from(UNARY), inner),
        st.builds(applied, st.sampled_from(BINARY), inner, values(max(depth - 2, 0))),
    )


# Functions of x that are smooth from -2 to 2.
SMOOTH = [
    (sp.S.One, lambda t: 1),
    (sp.exp(sp.sin(3 * x)), lambda t: mp.exp(mp.sin(3 * t))),
    (1 / (1 + 25 * x**2), lambda t: 1 / (1 + 25 * t**2)),
    (sp.sqrt(x + 3) * sp.atan(x + 3), lambda t: mp.sqrt(t + 3) * mp.atan(t + 3)),
    (sp.acos(x / 3), lambda t: mp.acos(t / 3)),
    (sp.loggamma(x + 5), lambda t: mp.loggamma(t + 5)),
    (d.norm_sf(2 * x), lambda t: mp.ncdf(-2 * t)),
    (d.norm_isf(d.norm_sf(x)) + 3, lambda t: t + 3),
    (d.chi2_sf(x + 3, 4), lambda t: mp.exp(-(t + 3) / 2) * (t + 5) / 2),
    (d.f_sf(x + 3, 2, 4), lambda t: (2 / (t + 5)) ** 2),
    (d.Integral(sp.exp(y), y, -3, x), lambda t: mp.exp(t) - mp.exp(-3)),
    (d.Series((x / 30) ** j, (j, 2 / 10**j)), lambda t: 30 / (30 - t)),
]
# Functions of u = x - c with a feature at 0, which is about 1/k wide.
FEATURES = [
    (lambda u, k: d.Piecewise((k, u > 0), (1, True)), lambda u, k: k if u > 0 else 1),
    (
        lambda u, k: d.Piecewise((k, abs(u) < 1 / k), (1, True)),
        lambda u, k: k if k * abs(u) < 1 else 1,
    ),
    (lambda u, k: 2 + sp.sign(u), lambda u, k: 2 + mp.sign(u)),
    (lambda u, k: 1 + d.chi2_sf(u, 0), lambda u, k: 1 + (u < 0)),
    (lambda u, k: 1 + abs(u), lambda u, k: 1 + abs(u)),
    (lambda u, k: 1 + sp.sqrt(sp.Max(u, 0)), lambda u, k: 1 + mp.sqrt(max(u, 0))),
    (lambda u, k: 1 + k * d.norm_pdf(k * u), lambda u, k: 1 + k * mp.npdf(k * u)),
    (lambda u, k: 1 + d.norm_cdf(k * u), lambda u, k: 1 + mp.ncdf(k * u)),
    (lambda u, k: 1 + k / (1 + (k * u) ** 2), lambda u, k: 1 + k / (1 + (k * u) ** 2)),
]
places = st.builds(sp.Rational, st.integers(-1900, 1900), st.just(997))


@st.composite
def integrals(draw):
    (smooth, by_hand), (feature, at) = (
        draw(st.sampled_from(SMOOTH)),
        draw(st.sampled_from(FEATURES)),
    )
    low, high = draw(st.lists(places, min_size=2, max_size=2, unique=True))
    centre = low + (high - low) * sp.Rational(draw(st.integers(0, 103)), 101)
    k = draw(st.sampled_from([3, 10**3, 10**6]))

    def truth():
        a, b, c = (number(value).truth() for value in (low, high, centre))
        near = (c + side * mpf(4) ** n / k for n in range(11) for side in (-1, 1))
        cuts = [t for t in (c, *near, -0.3, 0, 0.3) if min(a, b) < t < max(a, b)]
        value, error = mp.quad(
            lambda t: by_hand(t) * at(t - c, k), sorted([a, b, *cuts], reverse=a > b), error=True
        )
        assert error < 1e-25 * abs(value)
        return value

    return Sample(d.Integral(smooth * feature(x - centre, sp.Integer(k)), x, low, high), truth)


@st.composite
def jumps(draw):
    """An equation whose rising side jumps at a place, and a level below, in or above the jump."""
    place, height = draw(places) * sp.pi, sp.Integer(10) ** -draw(st.sampled_from([0, 12, 40]))
    share = sp.Rational(draw(st.sampled_from([-7, 1, 2, 9])), 3)
    stair = draw(
        st.sampled_from(
            [
                d.Piecewise((1, x > place), (0, True)),
                (1 + sp.sign(x - place)) / 2,
                d.chi2_cdf(x - place, 0),
                sp.ceiling((x - place) / 100),
            ]
        )
    )

    def truth():
        if 0 < share < 1:
            raise NoValue
        return mpf((place + height * (share if share < 0 else share - 1)).evalf(mp.dps))

    return Sample(d.Root(x + height * stair, place + height * share, x, -9, 9), truth)


def constant_in_x(sample):
    return Sample(sample.expr, lambda at: sample.truth())


def applied_in_x(rule, *parts):
    build, compute = rule
    expr = build(*(part.expr for part in parts))
    return Sample(expr, lambda at: compute(*(part.truth(at) for part in parts)))


def lower_gamma(point, shape):
    return mp.gammainc(shape, 0, max(point, 0), regularized=True)


# More functions whose size far out is not plain.
FAR_UNARY = [
    (CAPPED[0], lambda a: noncentral_3(4, modest(a))),  # Past its cap it still has a value.
    (lambda a: power(a, 2), lambda a: a**2),
    (lambda a: power(a, 5), lambda a: a**5),
    (lambda a: power(a, -sp.pi), lambda a: positive(a) ** -mp.pi),
    (lambda a: minus(1, a), lambda a: 1 - a),
    (lambda a: sp.exp(times(-1, a), evaluate=False), lambda a: mp.exp(-modest(a))),
    (lambda a: d.chi2_cdf(a, 1), lambda a: lower_gamma(modest(a) / 2, 0.5)),
    (lambda a: d.chi2_cdf(a, 7), lambda a: lower_gamma(modest(a) / 2, 3.5)),
    (lambda a: d.beta_cdf(a, 3, sp.S.Half), lambda a: lower_beta(apart(a), 3, 0.5)),
    (lambda a: sp.Max(plus(a, 0), 1, evaluate=False), lambda a: max(a, 1)),
]


def functions_of_x(depth):
    """Samples whose truth takes the value of x."""
    if not depth:
        return st.just(Sample(x, lambda at: at))
    inner, unary = functions_of_x(depth - 1), [rule for rule in UNARY[:-2] if rule is not CAPPED]
    other = st.one_of(functions_of_x(max(depth - 2, 0)), decimals.map(number).map(constant_in_x))
    return st.one_of(
        st.builds(applied_in_x, st.sampled_from(unary + 3 * FAR_UNARY), inner),
        st.builds(applied_in_x, st.sampled_from(BINARY), inner, other),
    )


# Densities, each with the lower end of its support and its distribution function.
DENSITIES = [
    (d.norm_pdf, d.norm_cdf, -sp.oo, mp.ncdf),
    (lambda u: d.chi2_pdf(u, 1), lambda u: d.chi2_cdf(u, 1), 0, lambda u: lower_gamma(u / 2, 0.5)),
    (lambda u: d.chi2_pdf(u, 9), lambda u: d.chi2_cdf(u, 9), 0, lambda u: lower_gamma(u / 2, 4.5)),
    (
        lambda u: sp.exp(-u - sp.exp(-u)),
        lambda u: sp.exp(-sp.exp(-u)),
        -sp.oo,
        lambda u: mp.exp(-mp.exp(-u)),
    ),
    (
        lambda u: 1 / (sp.pi * (1 + u**2)),
        lambda u: sp.atan(u) / sp.pi + sp.S.Half,
        -sp.oo,
        lambda u: mp.atan(u) / mp.pi + 0.5,
    ),
]


@st.composite
def infinite_integrals(draw):
    """A density times a power of its distribution function, moved and stretched, with no tail."""
    density, below, first, by_hand = draw(st.sampled_from(DENSITIES))
    scale, k = draw(st.sampled_from([sp.Rational(1, 64), 1, 30])), draw(st.integers(0, 6))
    centre = 0 if first == 0 else scale * draw(st.sampled_from([0, 3, -2000]))
    cut = draw(st.one_of(st.just(first), places.map(abs)))
    u = (x - centre) / scale

    def truth():
        start = 0 if cut == first else by_hand(number(cut).truth())
        return (1 - mpf(start) ** (k + 1)) / (k + 1)

    f = density(u) * below(u) ** k / scale
    return Sample(d.Integral(f, x, centre + scale * cut, sp.oo), truth)


# Terms in j and a number from -1 to 1, each with its sum from 0 on.
TERMS = [
    (lambda a: a**j, lambda a: 1 / (1 - a)),
    (lambda a: j**2 * a**j, lambda a: a * (1 + a) / (1 - a) ** 3),
    (lambda a: (40 * a) ** j / sp.factorial(j), lambda a: mp.exp(40 * a)),
    (lambda a: sp.binomial(2 * j, j) * (a / 4) ** j, lambda a: 1 / mp.sqrt(1 - a)),
    (lambda a: a**j * sp.cos(j), lambda a: (1 / (1 - a * mp.expj(1))).real),
]


@st.composite
def sums(draw):
    """An infinite sum, with its first terms in a finite one, times a finite product."""
    term, total = draw(st.sampled_from(TERMS))
    a, n = draw(places.filter(bool)) / 2, draw(st.integers(0, 5))
    whole = plus(Over("sum", term(a), j, n, sp.oo), Over("sum", term(a), j, 0, n - 1))
    factor = Over("product", a + j, j, 1, n)
    return Sample(times(whole, factor), lambda: total(b := number(a).truth()) * mp.rf(b + 1, n))
