"""A domain that includes infinity: its words, its input checks and its sampled points."""

import math

import pytest
import sympy as sp

import conecheck
from conecheck.derivations.language.domains import DEGREES, DEGREES_OR_INFINITY, Real, Vector
from conecheck.derivations.language.nodes import Piecewise
from conecheck.verify.sampling import corners, points

x, df = sp.symbols("x df")
SHRUNK = Piecewise((x, sp.Eq(df, sp.oo)), (x * df / (df + 1), True))


def shrunk(degrees, of_x=Real()):  # noqa: B008
    return conecheck.Formula("shrunk", SHRUNK, {x: of_x, df: degrees}, example="x=2 df=inf")


def test_the_words_name_infinity():
    assert DEGREES_OR_INFINITY.describe("df") == "1 <= df <= 10000000, a whole number, or inf"
    assert Real(0, or_infinity=True).describe("x") == "x > 0, or inf"
    assert Vector(Real(0, or_infinity=True)).describe("n").endswith("each > 0, or inf")


@pytest.mark.parametrize("infinity", [math.inf, "inf", "oo", "∞", sp.oo])
def test_infinity_is_an_input_where_the_domain_has_it(infinity):
    assert shrunk(DEGREES_OR_INFINITY).certify(2, infinity).text(3) == "2.00"


@pytest.mark.parametrize(
    ("degrees", "point", "message"),
    [
        (DEGREES, (2, math.inf), "df = inf is not a finite number"),
        (DEGREES_OR_INFINITY, (2, -math.inf), "df = -inf is not a finite number"),
        (DEGREES_OR_INFINITY, (math.inf, 3), "x = inf is not a finite number"),
        (DEGREES_OR_INFINITY, (2, 2.5), "a whole number, or inf"),
        (DEGREES_OR_INFINITY, (2, 10**8), "a whole number, or inf"),
    ],
)
def test_it_is_refused_elsewhere(degrees, point, message):
    with pytest.raises(conecheck.InputError, match=message):
        shrunk(degrees).certify(*point)


def test_a_matrix_with_an_infinite_entry_is_refused():
    with pytest.raises(conecheck.InputError, match="V is not finite"):
        conecheck.formula("cone.weights")([[math.inf, 0], [0, 1]])


def test_sampled_points_have_infinity_and_whole_numbers():
    formula = shrunk(DEGREES_OR_INFINITY)
    usual = list(points.sample(formula, 30, seed=0))
    far = corners.sample(formula, usual, 40, seed=0)
    way = corners.path(formula, {"x": 1.0, "df": 3}, {"x": 4.0, "df": math.inf}, 4)
    for found in (usual, far, way):
        assert {type(point["df"]) for point in found} == {int, float}
        assert {point["df"] for point in found if type(point["df"]) is float} == {math.inf}
        assert all(corners.is_inside(formula, point) for point in found)
    assert points.example(formula) == {"x": 2, "df": math.inf}
