"""A domain that includes infinity: its words, its input checks and its sampled points."""

import math
from fractions import Fraction

import pytest
import sympy as sp

import conecheck
from conecheck.derivations.language.domains import DEGREES, DEGREES_OR_INFINITY, Real, Vector
from conecheck.derivations.language.nodes import Piecewise
from conecheck.numerics.backends.balls import Balls
from conecheck.numerics.evaluator.domain_checks import check
from conecheck.numerics.evaluator.walk import start
from conecheck.verify.sampling import points

x, df = sp.symbols("x df")
SHRUNK = Piecewise((x, sp.Eq(df, sp.oo)), (x * df / (df + 1), True))


def shrunk(degrees, of_x=Real()):  # noqa: B008
    return conecheck.Formula("shrunk", SHRUNK, {x: of_x, df: degrees}, example="x=2 df=inf")


def test_the_words_name_infinity():
    assert DEGREES_OR_INFINITY.describe("df") == "1 <= df <= 10000000, a whole number, or inf"
    assert Real(0, or_infinity=True).describe("x") == "x > 0, or inf"
    assert Vector(Real(0, or_infinity=True)).describe("n").endswith("each > 0, or inf")


def test_infinity_passes_the_check_only_where_the_domain_has_it():
    scope = start(Balls(64, 10), {x: Fraction(2), df: math.inf})
    check(shrunk(DEGREES_OR_INFINITY), scope)
    with pytest.raises(conecheck.InputError, match="df = inf is not a finite number"):
        check(shrunk(DEGREES), scope)


def test_infinity_is_proposed():
    assert points.propose(max, shrunk(DEGREES_OR_INFINITY), 1, edges=False)["df"] == math.inf
    assert points.propose(max, shrunk(DEGREES), 1, edges=False)["df"] == 60
