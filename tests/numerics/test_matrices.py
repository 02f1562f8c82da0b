"""Vectors, finite ranges and matrix algebra, against exact results."""

from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from flint import arb, arb_mat, ctx
from mpmath import mp, mpf

from conecheck import InputError, PrecisionError
from conecheck.derivations.language.nodes import Integral, Series
from conecheck.derivations.language.vectors import (
    det,
    entry,
    inverse,
    inverse_sqrt,
    over,
    size,
    vector,
)
from conecheck.numerics.evaluate import estimate
from conecheck.numerics.evaluator import linear_algebra

x = sp.Symbol("x")
ROOT = sp.Matrix([[4, 1, -1], [1, 3, 1], [-1, 1, 5]]) / 3
THREE = vector(5, 7, 11)


def matrix(M):
    return vector(*(vector(*row) for row in M.tolist()))


def assert_encloses(expr, truth):
    found = np.ravel(estimate(expr, {}, 30, "arb"))
    with mp.workdps(90):
        for part, exact in zip(found, np.ravel(truth), strict=True):
            assert abs(part.value - mpf(sp.N(exact, 90))) <= part.radius
            assert part.evidence == "proven"


@pytest.mark.parametrize("scale", [1, sp.pi, sp.Rational(1, 10**12)])
def test_inverse_root_and_determinant(scale):
    M = ROOT**2 * scale**2
    assert_encloses(inverse(matrix(M)), M.inv())
    assert_encloses(inverse_sqrt(matrix(M)), ROOT.inv() / scale)
    assert_encloses(det(matrix(M)), M.det())


def test_exact_matrices_stay_exact():
    assert estimate(det(matrix(ROOT)), {}, 5, "arb").exact == Fraction(46, 27)


@pytest.mark.parametrize("scale", [1, 100, sp.Rational(1, 100)])
def test_the_root_of_an_uncertain_matrix_holds_that_of_each_member(scale):
    with ctx.workprec(100):
        unit = arb(float(scale))
        found = linear_algebra._inverse_sqrt(arb_mat([[unit * arb(1, 1e-6)]]))[0, 0]
        for end in (1 - 1e-6, 1 + 1e-6):
            assert found.contains((unit * end).rsqrt())
        assert found.rad() < 1e-5 * found


@pytest.mark.parametrize(
    "expr",
    [
        inverse(matrix(sp.ones(2))),
        inverse_sqrt(matrix(sp.diag(2, -3))),
        inverse_sqrt(matrix(sp.diag(-2, -3))),
    ],
)
def test_what_has_no_inverse_or_root_has_no_value(expr):
    with pytest.raises(PrecisionError, match=r"singular|positive definite"):
        estimate(expr, {}, 10, "arb", passes=1)


@pytest.mark.parametrize(
    ("operation", "truth"),
    [("sum", 18), ("product", 77), ("max", 11), ("min", 7), ("list", [7, 11])],
)
def test_a_range_includes_both_ends(operation, truth):
    assert_encloses(over(operation, lambda i: entry(THREE, i), size(THREE), first=2), truth)


def test_entries():
    assert_encloses(entry(matrix(sp.Matrix([[1, 2], [3, 4]])), 1, 2), 2)
    assert_encloses(Integral(entry(vector(x, 3 * x), 2), x, 0, 2), 6)
    halving = Series(entry(THREE, sp.Min(x + 1, 3)) / 2**x, (x, 22 / 2**x))
    assert_encloses(halving, 14)


@pytest.mark.parametrize(
    ("expr", "phrase"),
    [
        (entry(THREE, 0), "outside 1 to 3"),
        (entry(THREE, 4), "outside 1 to 3"),
        (entry(THREE, sp.Rational(3, 2)), "whole number"),
        (entry(THREE, sp.pi), "whole number"),
        (entry(THREE, 1, 1), "vector is needed"),
        (over("sum", lambda i: THREE, 2), "number is needed"),
        (over("sum", lambda i: i, 0, first=-linear_algebra.MAX_RANGE), "at most"),
    ],
)
def test_refusals(expr, phrase):
    with pytest.raises(InputError, match=phrase):
        estimate(expr, {}, 10, "arb")
