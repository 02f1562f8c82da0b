"""An envelope holds its function, and a box function holds its values, wherever one looks."""

import pytest
import sympy as sp
from expressions import NoValue, TooClose, functions_of_x, x
from flint import acb, arb, ctx
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from mpmath import mp, mpf

from conecheck.derivations.language.guards import guarded
from conecheck.numerics.backends.ball_functions import FUNCTIONS
from conecheck.numerics.backends.balls import Balls
from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.evaluator.envelope_walk import Walk
from conecheck.numerics.evaluator.envelopes import variable
from conecheck.numerics.evaluator.spans import NoBound, Span
from conecheck.numerics.evaluator.terms import lower
from conecheck.numerics.evaluator.walk import start
from conecheck.numerics.inputs.parse import expression


def envelope_of(expr, first, side=1, q=1):
    """Where x is side * t^q."""
    with ctx.workprec(100):
        given = {lower(x): variable(first, (q, 0)) * Span.of(side)}
        return Walk(start(Balls(100, 20), {}), given).of(lower(guarded(expr)))


def limits_at(envelope, t):
    """The least and the greatest value that it allows, by mpmath."""

    def ends(span):
        return [mpf(end if isinstance(end, float) else end.mid()) for end in span]

    def monomial(order):
        q, ell = (mpf(power.numerator) / power.denominator for power in order)
        return t**q * mp.log(t) ** ell

    low = high = slack = mp.zero
    for coefficient, order, exponent in envelope.parts:
        logs = [sum(ends(span)[k] * monomial(o) for o, span in exponent.items()) for k in (0, 1)]
        if any(1e30 < abs(log) < mp.inf for log in logs):
            raise TooClose
        corners = [
            c * monomial(order) * mp.exp(log) if c and log > -mp.inf else mp.zero
            for c in ends(coefficient)
            for log in logs
        ]
        low, high = low + min(corners), high + max(corners)
        slack += max([abs(c) for c in corners if mp.isfinite(c)], default=0) * mp.eps**0.5
    return low - slack, high + slack


@settings(max_examples=4 * settings().max_examples)
@given(
    st.integers(1, 4).flatmap(functions_of_x),
    st.sampled_from([3, 24]),
    st.sampled_from([1, -1]),
    st.sampled_from([1, -1]),
)
def test_a_random_function_stays_in_its_envelope(sample, first, side, q):
    try:
        envelope = envelope_of(sample.expr, first, side, q)
    except (NoBound, Unsettled):
        reject()
    with mp.workdps(120):
        for t in (mpf(first) * factor for factor in (1, 1.3, 2.5, 7, 1000)):
            try:
                truth = sample.truth(side * t**q)
                low, high = limits_at(envelope, t)
            except TooClose:
                continue
            except NoValue:
                pytest.fail(f"an envelope was found, but there is no value at t = {t}")
            assert low - mp.eps**0.8 <= truth <= high + mp.eps**0.8


def noncentral(central, lam):
    return mp.fsum(
        mp.exp(-lam / 2) * (lam / 2) ** j / mp.factorial(j) * central(j) for j in range(150)
    )


def chi2_density(t, df):
    return (t / 2) ** (df / 2 - 1) * mp.exp(-t / 2) / mp.gamma(df / 2) / 2


def odds_density(r, a, b):
    return r ** (a - 1) * (1 + r) ** (-a - b) / mp.beta(a, b)


FADING = {
    "ncx2_pdf(x, 1/4, 9)": lambda t: noncentral(lambda j: chi2_density(t, 0.25 + 2 * j), mpf(9)),
    "ncx2_sf(x, 4, 9)": lambda t: noncentral(
        lambda j: mp.gammainc(2 + j, t / 2, regularized=True), mpf(9)
    ),
    "ncf_pdf(x, 6, 6, 2)": lambda t: noncentral(lambda j: odds_density(t, 3 + j, 3), mpf(2)),
    "ncf_sf(x, 6, 6, 2)": lambda t: noncentral(
        lambda j: mp.betainc(3, 3 + j, 0, 1 / (1 + t), regularized=True), mpf(2)
    ),
    "exp(-x)*integral(norm_pdf(z)*norm_cdf(z + x), z, -inf, inf)": (
        lambda t: mp.exp(-t) * mp.ncdf(t / mp.sqrt(2))
    ),
    "exp(-x)*integral(chi2_pdf(z, 1)*exp(-x*z), z, 0, inf)": lambda t: (
        mp.exp(-t) / mp.sqrt(1 + 2 * t)
    ),
    "exp(-x)*integral(cos(z)^2, z, -x, x)": lambda t: mp.exp(-t) * (t + mp.sin(2 * t) / 2),
    "exp(-x)*integral(exp(-z), z, x, -2)": lambda t: mp.exp(-t) * (mp.exp(-t) - mp.exp(2)),
    "log(x)^3/x^2": lambda t: mp.log(t) ** 3 / t**2,
    "x^3*norm_sf(x/9)": lambda t: t**3 * mp.ncdf(-t / 9),
}


@pytest.mark.parametrize("text", FADING)
def test_a_tail_bound_is_above_the_tail(text):
    envelope = envelope_of(expression(text), 24)
    places = [24 * mpf(1.25) ** k for k in range(8)]
    truths = [FADING[text](t) for t in places]
    for t, truth in zip(places, truths, strict=True):
        low, high = limits_at(envelope, t)
        assert low <= truth <= high
    below = sum(abs(truth) * t / 5 for t, truth in zip(places[1:], truths[1:], strict=True))
    assert 0 < below < mpf(envelope.integral_beyond(24))


@pytest.mark.parametrize(
    ("expr", "beyond"),
    [(x**-3, 1 / 1152), (sp.exp(-x), mp.exp(-24)), (sp.log(x) / x**2, (1 + mp.log(24)) / 24)],
)
def test_a_tail_bound_is_tight(expr, beyond):
    assert 1 - 1e-12 < mpf(envelope_of(expr, 24).integral_beyond(24)) / beyond < 1.2


ON_BOXES = {
    "log": (mp.log,),
    "sqrt": (mp.sqrt,),
    "norm_sf": (lambda z: mp.erfc(z / mp.sqrt(2)) / 2,),
    "power": (mp.power, -2.5, 0.5, 7, -3),
    "gamma_cdf": (lambda z, a: mp.gammainc(a, 0, z, regularized=True), 0.5, 1, 7.5),
    "square": (lambda z: z * z,),
}
sizes = st.sampled_from([0.03125, 0.25, 1, 3])


@settings(max_examples=4 * settings().max_examples)
@given(
    st.sampled_from(list(ON_BOXES)), st.integers(-8, 24), sizes, sizes, st.integers(0, 2), st.data()
)
def test_a_function_on_a_wide_box_holds_its_values(name, quarters, width, height, lift, data):
    truth, *options = ON_BOXES[name]
    others = [data.draw(st.sampled_from(options))] if options else []
    centre = complex(quarters / 4, lift / 2)
    box = acb(arb(centre.real, width), arb(centre.imag, height))
    if name == "square":
        found = Balls(53, 10).square(box)
    else:
        found = FUNCTIONS[name].complex(box, *map(acb, others))
    if not found.is_finite() or (name == "gamma_cdf" and centre.real < 0):
        reject()
    with mp.workdps(30):
        for u, v in ((u, v) for u in (-1, 0, 1) for v in (-1, 0, 1)):
            value = mp.mpc(truth(mp.mpc(centre) + mp.mpc(u * width, v * height), *others))
            parts = (arb(part, 1e-25) for part in (value.real, value.imag))
            assert found.overlaps(acb(*parts))
