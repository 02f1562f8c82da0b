"""On random expressions exported code is right, or it declines."""

import math

import sympy as sp
from expressions import NoValue, TooClose, integrals, jumps, values
from hypothesis import assume, event, given, reject, settings
from hypothesis import strategies as st
from mpmath import mp

import conecheck


def check(sample, target, reference_digits):
    try:
        with mp.workdps(reference_digits):
            truth = sample.truth()
    except TooClose:
        reject()
    except NoValue:
        truth = None
    source = conecheck.export(conecheck.Formula("sample", sample.expr, {}), to=target)
    exec(source, code := {})
    try:
        value = code["sample"]()
    except (ArithmeticError, ValueError):
        assert target == "mpmath"
        value = math.nan
    event(f"{target} declines a value: {math.isnan(value) and truth is not None}")
    if not math.isnan(value):
        assert truth is not None
        if target == "mpmath":
            assert abs(value - truth) <= 1e-15 * abs(truth) + 10.0 ** (-0.6 * reference_digits)
        else:
            floor = 1 if "Error: absolute" in source else 1e-290
            assert abs(value - truth) <= 1e-11 * max(abs(truth), floor)


targets = st.sampled_from(["numpy", "mpmath"])


@settings(max_examples=2 * settings().max_examples)
@given(st.integers(1, 4).flatmap(values), targets)
def test_nested_functions(sample, target):
    check(sample, target, 400)


@settings(max_examples=settings().max_examples // 3)
@given(integrals(), targets)
def test_integrals_with_steps_and_peaks(sample, target):
    check(sample, target, 40)


@settings(max_examples=settings().max_examples // 3)
@given(jumps(), targets)
def test_roots_at_and_beside_jumps(sample, target):
    """A jump within the tolerance passes for a root."""
    assume(all(number.q < 10**9 for number in sample.expr.atoms(sp.Rational)))
    check(sample, target, 120)
