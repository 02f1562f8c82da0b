"""On random expressions an enclosure holds the truth, and a plain call has its digits."""

import pytest
from expressions import NoValue, TooClose, infinite_integrals, integrals, jumps, sums, values
from hypothesis import assume, given, reject, settings
from hypothesis import strategies as st
from mpmath import mp

from conecheck import Formula, InputError, PrecisionError


def check(sample, digits, reference_digits):
    formula = Formula("random", sample.expr, {})
    try:
        with mp.workdps(reference_digits):
            truth = sample.truth()
    except TooClose:
        reject()
    except NoValue:
        for call in (formula, formula.certify):
            with pytest.raises((InputError, PrecisionError)):
                call(digits=digits)
        return
    with mp.workdps(reference_digits):
        assume(mp.sqrt(mp.eps) < abs(truth) < 1 / mp.sqrt(mp.eps))
        ball, slack = formula.certify(digits=digits), abs(truth) * mp.eps**0.6
        assert ball.lower - slack <= truth <= ball.upper + slack
        assert abs(formula(digits=digits) - truth) <= abs(truth) * 10.0**-digits


@settings(max_examples=8 * settings().max_examples)
@given(st.integers(1, 4).flatmap(values), st.sampled_from([3, 6, 20, 45]))
def test_nested_functions(sample, digits):
    check(sample, digits, 400)


@settings(max_examples=settings().max_examples // 2)
@given(integrals(), st.sampled_from([4, 10]))
def test_integrals_with_steps_and_peaks(sample, digits):
    check(sample, digits, 40)


@given(jumps(), st.sampled_from([4, 20]))
def test_roots_at_and_beside_jumps(sample, digits):
    check(sample, digits, 120)


@settings(max_examples=settings().max_examples // 4)
@given(infinite_integrals(), st.sampled_from([4, 8]))
def test_integrals_with_no_tail_bound(sample, digits):
    check(sample, digits, 40)


@settings(max_examples=settings().max_examples // 2)
@given(sums(), st.sampled_from([4, 20]))
def test_sums_and_products(sample, digits):
    check(sample, digits, 120)
