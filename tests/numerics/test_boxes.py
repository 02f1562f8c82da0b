"""An enclosure over a box holds the value at each of its points, and so does one of a slope."""

from fractions import Fraction

import pytest
import sympy as sp
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

from conecheck import InputError
from conecheck.derivations.language.guards import guarded
from conecheck.numerics.backends.balls import Balls
from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.evaluator import boxes
from conecheck.numerics.evaluator.intervals import Interval
from conecheck.numerics.evaluator.slopes import NoSlope, Slopes
from conecheck.numerics.evaluator.terms import lower
from conecheck.numerics.evaluator.walk import start
from conecheck.numerics.inputs.parse import expression
from conecheck.verify.inequalities.readings import precision

x, y = sp.symbols("x y")
BITS = 48

# Each has a value and an enclosure near x = 0.3, y = 0.6, and a kink, a jump or an edge elsewhere.
SLOPED = [
    "x*y/(1 + x^2) - x^3 + y^x + sqrt(y)",
    "exp(x)*log(y) + sin(3*x)*cos(2*y) + tan(x) + atan(x*y)",
    "asin(x) - 2*acos(x*y) + gamma(x) + factorial(y) + beta(x, y)",
    "abs(x - y) + max(x, y, 0.5) - 2*min(x^2, y) + floor(x + y)",
    "norm_cdf(x - y) + 2*norm_isf(y) + norm_pdf(x)",
    "chi2_sf(x, 3) - gamma_cdf(y, 0.5) + 2*beta_cdf(x, 2, 3) + f_sf(y, 2, 7) + t_sf(x, 4)",
    "t_isf(x, 5) + chi2_ppf(y, 2) + beta_isf(x*y, 2, 3)",
    "sum(x^i*y/i, i, 1, 4)",
    "hillier.critical2(x, 10, y/10) + hillier.size3(x, y, 0.2, 8, 2)",
    "hillier.statistic2(x, y - 0.4, 0.5, 10)",
]
UNSLOPED = [
    "chi2_sf(x, 5*y) + beta_cdf(0.4, x, y) + t_sf(x - 0.3, 9*y) + binomial(5*x, y)",
    "chi2_pdf(x - 0.3, 4) + ncf_sf(x, 2, 6, y) + ncx2_cdf(y, 3, x)",
    "integral(exp(-x*t^2), t, y, 2) + integral(t*exp(-t/y), t, x, inf)",
    "integral(y/t^(3 + x), t, 1, inf)",
    "sum(y^i/factorial(i), i, 0, inf) + product(x + i, i, 1, 3)",
    "inverse([[1, x], [x, 2]])[1, 2] + inverse_sqrt([[2, x/9], [x/9, 1]])[1, 1]",
    "hillier.directed_power(2, 10, 0.05, y, x)",
    "cone.pvalue([[1, 0.5], [0.5, 1]], x) + dunnett.pvalue(2, inf, y)",
    "cone.critical([[2, x], [x, 1]], y/10)",
    "dot(cone.weights([[1, x, 0.1], [x, 2, y], [0.1, y, 1]]), [1, 10, 100, 1000])",
]


def term(text):
    return lower(guarded(expression(text)))


def over(box):
    sides = {lower(name): Interval(*map(Fraction, side)) for name, side in box.items()}
    return boxes.over(boxes.Boxes(BITS, 5), sides)


def at(text, point):
    return start(Balls(BITS, 5), point).number(term(text))


def check_box(text, box, shares):
    """Whether there is an enclosure. If there is, every point must have its value in it."""
    scope = over(box)
    try:
        ball = scope.number(term(text))
    except (Unsettled, InputError):
        return False
    if not ball.is_finite():
        return False
    first, second = (
        {name: low + (high - low) * pair[name == y] for name, (low, high) in box.items()}
        for pair in shares
    )
    values = [at(text, point) for point in (first, second)]
    assert scope.backend.evidence == "proven"
    assert all(value.is_finite() and ball.overlaps(value) for value in values)
    try:
        slopes = {name: Slopes(scope, {lower(name): arb(1)}).of(term(text)) for name in box}
    except NoSlope:
        return "values"
    rise = sum(slopes[name] * scope.backend.lift(second[name] - first[name]) for name in box)
    assert rise.overlaps(values[1] - values[0])
    return "slopes"


@pytest.mark.parametrize("text", SLOPED + UNSLOPED)
def test_a_small_box_is_enclosed(text):
    box = {x: (Fraction("0.3"), Fraction("0.301")), y: (Fraction("0.6"), Fraction("0.601"))}
    with precision(BITS):
        found = check_box(text, box, [(0, 1), (1, 0)])
    assert found == ("slopes" if text in SLOPED else "values")


SIDES = st.builds(
    lambda low, width: (Fraction(low, 10), Fraction(low, 10) + Fraction(width)),
    st.sampled_from([3, 0, 5, 1, 7, 9, -2]),
    st.sampled_from(["0.1", "0.5", "0.01", "0.25", "1"]),
)
SHARES = st.sampled_from([0, 1, Fraction(1, 2), Fraction(1, 7)])


@pytest.mark.parametrize("text", SLOPED + UNSLOPED)
@settings(max_examples=settings().max_examples // 3)
@given(SIDES, SIDES, st.tuples(*[st.tuples(SHARES, SHARES)] * 2))
def test_an_enclosure_over_a_box_holds_the_values_at_its_points(text, across, along, shares):
    with precision(BITS):
        check_box(text, {x: across, y: along}, shares)


def enclosed(text, low, high):
    with precision(BITS):
        return over({x: (low, high)}).number(term(text))


def test_a_box_may_touch_a_closed_end_of_a_domain_but_not_cross_it():
    text = "hillier.size2(0.5, 10, x)"
    assert enclosed(text, 0, "0.1").is_finite()
    with pytest.raises(Unsettled):
        enclosed(text, "-1e-20", "0.1")


@pytest.mark.parametrize(
    "text",
    [
        "liu.power(-2, 0.5, 0.1, x, 1)",
        "cone.power([[1, 0.5], [0.5, 1]], [x, 1], 0.05)",
        "inverse_sqrt([[2, x], [x + 1e-9, 2]])[1, 1]",
    ],
)
def test_what_may_work_from_a_midpoint_is_refused(text):
    with pytest.raises(boxes.NotOnBoxes):
        enclosed(text, "0.1", "0.1001")
