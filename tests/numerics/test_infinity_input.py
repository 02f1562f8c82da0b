"""Infinity as an input, and in the arithmetic of an expression."""

import math
from decimal import Decimal

import numpy as np
import pytest
import sympy as sp
from mpmath import mp

import conecheck
from conecheck import InputError, PrecisionError
from conecheck.numerics.evaluate import ENGINES, estimate
from conecheck.numerics.inputs.exact import exact
from conecheck.numerics.inputs.parse import expression

WRITTEN = ["inf", "Inf", "infinity", "Infinity", "oo", "∞", " +∞ "]
NUMBERS = [math.inf, np.inf, np.float32("inf"), Decimal("inf"), mp.inf, sp.oo]


@pytest.mark.parametrize("given", [*WRITTEN, *NUMBERS], ids=repr)
def test_each_spelling_is_infinity(given):
    negative = f"-{given}" if isinstance(given, str) else -given
    assert exact(given) is math.inf
    assert exact([1, negative]) == (1, -math.inf)


@pytest.mark.parametrize("given", ["nan", math.nan, mp.nan, sp.nan])
def test_nan_is_still_refused(given):
    with pytest.raises(InputError, match="not a finite number"):
        exact(given)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2/inf", 1),
        ("1 + pi/sqrt(2*inf - 3)", 1),
        ("3 + exp(-inf) + (1/2)^inf + 2^-inf", 3),
        ("min(inf, 2) + max(-inf, 3) + min(4, (-inf)^2)", 9),
        ("min(2^inf, 5) + min((1/2)^-inf, 7)", 12),
        ("atan((-inf)^2) - 2*atan((-inf)^3)", 3 * math.pi / 2),
        ("atan(-inf)", -math.pi / 2),
        ("norm_cdf(inf) + 2*chi2_sf(inf, 3) + 4*chi2_cdf(inf, 3) + 8*chi2_sf(-inf, 3)", 13),
    ],
)
def test_arithmetic_takes_the_limit(text, value, engine):
    found = estimate(expression(text), {}, 12, engine, confirm=False)
    assert float(found) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("inf + 1", "is infinite"),
        ("1/(inf - inf)", "inf - inf"),
        ("inf/inf", "inf/inf"),
        ("(1 + 1/inf)^inf", r"1\^inf"),
        ("inf^0", r"inf\^0"),
        ("(-2)^inf", "infinite power of a negative"),
        ("(-inf)^(1/2)", "fractional power"),
        ("sin(inf)", r"sin\(inf\)"),
        ("1 + 1/(inf + log(-1))", "no finite real value"),
    ],
)
def test_a_form_with_no_limit_is_refused(text, phrase):
    with pytest.raises(PrecisionError, match=phrase):
        estimate(expression(text), {}, 12)


def test_an_infinite_matrix_is_refused():
    with pytest.raises(InputError, match="finite"):
        conecheck.formula("cone.weights")(V="[[inf,0],[0,1]]")
    with pytest.raises(InputError, match="finite"):
        estimate(expression("inverse([[inf,0],[0,1]])"), {})


@pytest.mark.parametrize("name", ["inf", "oo"])
def test_a_column_keeps_its_name(name, write):
    found = conecheck.audit(write(f"{name},printed\n4,0.25\n"), expr=f"1/{name} + 1/∞")
    assert found.counts["agrees"] == 1
    assert any(f"{name} is the column" in note for note in found.notes)
