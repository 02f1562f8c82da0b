"""Constraints are reduced whatever their scale, and no solver's answer is taken on trust."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import conecheck
from conecheck import test
from conecheck.inference.models import cones, elimination, hypotheses, minima
from conecheck.numerics.engines.cone import projection

rng = np.random.default_rng(5)
DATA = pd.DataFrame(rng.normal(size=(30, 4)), columns=["y", "a", "b", "c"])
X = np.column_stack([np.ones(30), DATA[["a", "b", "c"]]])
MODEL = "y ~ a + b + c"
ROWS = st.lists(st.lists(st.integers(-2, 2), min_size=3, max_size=3), min_size=1, max_size=6)


def kept(text):
    cone = cones.reduced(hypotheses.read(text, ["a", "b", "c"], {}), 3)
    return hypotheses.in_words(cone.constraints)


def statistic(null, **options):
    return test.bounds(DATA, MODEL, null, starts=3, **options)["bounds"].statistic


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a > 0; a > 0.01; b > 1e6", "a > 0.01; b > 1e6"),
        ("a > 1e-30; a > 0; b > 1e30", "a > 1e-30; b > 1e30"),
        ("a > 1e9 + 1; a > 1e9", "a > 1e9 + 1"),
        ("1e20*(a + b) > 0; a + c > 0; b + c > 0", "1e20*(a + b) > 0; a + c > 0; b + c > 0"),
        ("a > 1e-20*b; b > 0; a > 0", "a > 1e-20*b; b > 0"),
        ("a > 0.1; b > 0.2; a + b > 0.30000000000000004", "a > 0.1; b > 0.2"),
        ("a > b; sqrt(2)*a > sqrt(8)*b/2", "a > b"),
        ("a == 1; b == 2; a + b == 3; a > 0; c > 0", "a == 1; b == 2; c > 0"),
        ("c > 0; a >= 0; b >= 0; a + b <= 0", "a == 0; b == 0; c > 0"),
        ("a == b; a > 0; b > 1", "a == b; b > 1"),
    ],
)
def test_what_is_kept(text, expected):
    assert kept(text) == expected


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("c > 1e12; a >= 1e-12; a <= 0", "contradict each other: a >= 1e-12; a <= 0"),
        ("a == 1e-12; a == 2e-12; b > 1e12", "contradict each other: a == 1e-12; a == 2e-12"),
        ("a == b; a > b", "contradict each other: a == b; a > b"),
        ("c > 1e12; 0 < a < 1e-12", "0 < a; a < 1e-12 make a region that is not a cone"),
        ("a > a", "can never hold"),
        ("a >= a", "restrict nothing"),
        ("a > 1e400", "from 1e-300 to 1e300"),
    ],
)
def test_what_is_refused(text, phrase):
    with pytest.raises(conecheck.InputError, match=phrase):
        kept(text)


@given(ROWS, st.lists(st.integers(-2, 2), min_size=3, max_size=3), st.randoms())
def test_elimination_agrees_with_scipy_at_any_scale(rows, target, random):
    inside = optimize.linprog(np.zeros(len(rows)), A_eq=np.transpose(rows), b_eq=target).status == 0
    ten = elimination.unit(1, 0)[0] * 10
    units = np.array([ten ** random.randint(-40, 40) for _ in range(3)])
    *scaled, goal = (row * units * ten ** random.randint(-40, 40) for row in [*rows, target])
    assert (elimination.positive_combination(goal, scaled) is not None) == inside
    assert elimination.rank(scaled) == np.linalg.matrix_rank(rows)


@given(ROWS, st.lists(st.integers(-3, 3), min_size=3, max_size=3), st.integers(0, 2))
def test_a_linear_minimum_is_the_least_over_all_faces(rows, point, equalities):
    """The point meets the constraints, and the first of them are equalities."""
    A = np.array([[0, 1, 1, 0], *([0, *row] for row in rows)])
    limits = A @ [0, *point] - (np.arange(len(A)) > 3)
    signs = ["=="] * equalities + [">="] * len(A)
    null = [
        f"{a}*a + {b}*b + {c}*c {sign} {limit}"
        for (_, a, b, c), sign, limit in zip(A, signs, limits, strict=False)
    ]
    free, spread = np.linalg.lstsq(X, DATA.y, rcond=None)[0], np.linalg.inv(X.T @ X)
    squares = []
    for face in (f for size in range(4) for f in combinations(range(equalities, len(A)), size)):
        held = [*range(equalities), *face]
        C = A[held]
        beta = free - spread @ C.T @ np.linalg.pinv(C @ spread @ C.T) @ (C @ free - limits[held])
        if (A @ beta > limits - 1e-9).all() and np.allclose(C @ beta, limits[held]):
            squares.append(((DATA.y - X @ beta) ** 2).sum())
    expected = min(squares) / ((DATA.y - X @ free) ** 2).sum() - 1
    assert statistic("; ".join(null)) == pytest.approx(expected, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize(
    "null",
    ["a == 0; b == 0; a + b == 0", "1e-30*a == 0; 1e30*b == 0", "a >= 0; b >= 0; a + b <= 0"],
)
def test_dependent_linear_equalities_give_the_f_test(null):
    (found,) = test.bounds(DATA, MODEL, null).tests
    expected = test.regression(DATA, MODEL, "a == 0; b == 0")["f"].p_value
    assert [found.p_value, found.details["p_at_least"]] == pytest.approx([expected] * 2)


@pytest.mark.parametrize(
    ("null", "plainly"),
    [
        ("a/b == 3; 2*a/b == 6", "a == 3*b"),
        ("a == 1; b == 2; a*b == 2", "a == 1; b == 2"),
        ("a == 0; a*b == 0", "a == 0"),
        ("exp(a) >= 1; exp(a) <= 1", "a == 0"),
        ("(a - b)^2 <= 0", "a == b"),
        ("min(a, b) >= 1", "a >= 1; b >= 1"),
    ],
)
def test_dependent_degenerate_and_kinked_constraints(null, plainly):
    result = test.bounds(DATA, MODEL, null, starts=3)
    assert result["bounds"].statistic == pytest.approx(statistic(plainly), rel=1e-6)
    assert not any("global" in note for note in result.notes)
    assert "starts missed under the null" in result.notes[-1]


def test_the_liberal_bound_does_not_depend_on_another_coefficient_s_size():
    null = "b == 0; Intercept == 1e12"
    assert "liberal_bound" not in test.bounds(DATA, MODEL, null, "b >= 1")["bounds"].details
    assert "liberal_bound" in test.bounds(DATA, MODEL, null, "b >= 0")["bounds"].details


def test_a_search_that_does_not_converge_is_refused(monkeypatch):
    def stuck(function, start, **options):
        return optimize.OptimizeResult(x=start, success=False)

    monkeypatch.setattr(minima, "minimize", stuck)
    with pytest.raises(conecheck.PrecisionError, match="did not converge"):
        test.bounds(DATA, MODEL, "a^2 + b^2 >= 0.5")


def never_ends(*_, **__):
    raise RuntimeError("Maximum number of iterations reached.")


def stops_short(edges, y, **_):
    return optimize.nnls(edges, y)[0] * 0.99, 0


@pytest.mark.parametrize("solver", [never_ends, stops_short])
def test_a_faulty_projection_is_refused(monkeypatch, cli, solver):
    monkeypatch.setattr(projection, "nnls", solver)
    cli("eval", "cone.weights", "V=[[1,0.5],[0.5,1]]", "--simulate", 1000).refused("projection")
    for run in (
        lambda: test.regression(DATA, MODEL, "a > -5; b > -5"),
        lambda: test.bounds(DATA, MODEL, "a > 5; b > 5"),
        lambda: test.mean(DATA + 1, V=np.eye(4)),
    ):
        with pytest.raises(conecheck.PrecisionError, match="projection"):
            run()


@pytest.mark.parametrize(
    ("run", "phrase"),
    [
        (lambda: test.regression(DATA, MODEL, "a > b; a > 1.0000000001*b"), "nearly dependent"),
        (lambda: test.regression(DATA, MODEL, "a > 1e200"), "standard errors"),
        (lambda: test.regression(DATA * [1e200, 1e-200, 1, 1], MODEL, "a > 0"), "range of float64"),
        (lambda: test.regression(DATA * [1e-200, 1e200, 1, 1], MODEL, "a > 0"), "too small"),
        (lambda: test.mean(DATA * 1e200, V=np.eye(4)), "range of float64"),
        (lambda: test.mean(X[:, 1:3], V="[[1,1-1e-30],[1-1e-30,1]]"), "nearly singular"),
        (lambda: conecheck.samplesize("regression", effect=[1e200]), "range of float64"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_what_float64_cannot_hold_is_refused(run, phrase):
    with pytest.raises(conecheck.PrecisionError, match=phrase):
        run()


@pytest.mark.parametrize("first", [">", "=="])
def test_many_dense_faces_are_refused_briefly_and_with_few_pivots(first, monkeypatch):
    pivot, pivots = elimination.pivot, []
    monkeypatch.setattr(elimination, "pivot", lambda *args: pivots.append(pivot(*args)))
    draws = np.random.default_rng(1)
    names = [f"x{j}" for j in range(20)]
    data = pd.DataFrame(draws.normal(size=(50, 21)), columns=["y", *names])
    rows = draws.integers(-9, 10, (40, 20))
    rows[1:, 0] = 30
    sums = ["".join(f"{w:+}*{x}" for w, x in zip(row, names, strict=True)) for row in rows]
    text = f"{sums[0]} {first} 0; " + "; ".join(f"{total} > 0" for total in sums[1:])
    with pytest.raises(conecheck.InputError, match="past the limit") as caught:
        test.regression(data, "y ~ " + " + ".join(names), text)
    assert len(pivots) < 300 and len(str(caught.value)) < 700
