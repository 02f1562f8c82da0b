"""Cones with more faces than dimensions, partial orders, and the quick route to a p-value."""

import io
import math
import re
import sys
import threading

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import conecheck
from conecheck.api import progress
from conecheck.inference.geometry import Frame
from conecheck.inference.mixtures import Mixture, in_arb
from conecheck.inference.models import cones, hypotheses
from conecheck.numerics.engines.cone.number_arrays import FLOAT64
from conecheck.numerics.engines.polyhedra import pieces
from conecheck.numerics.progress import steps

GRID = "a < b < c; d < e < f; g < h < i; a < d < g; b < e < h; c < f < i"


def mixture(text, sizes, by_lower_sets=False):
    sizes = np.array(sizes, dtype=float)
    cone = cones.reduced(hypotheses.read(text, list("abcdefghi"[: len(sizes)]), {}), len(sizes))
    N = cone.A / np.sqrt(sizes)
    normals = Frame.of(N / np.linalg.norm(N, axis=1, keepdims=True), cone).normals
    return Mixture(cone, normals, sizes=sizes if by_lower_sets else None)


def groups(labels, n=4, seed=0):
    g = np.repeat(list(labels), n)
    y = np.random.default_rng(seed).standard_normal(len(g)) + np.linspace(0, 1.5, len(g))
    return pd.DataFrame({"g": g, "y": y})


def test_a_square_cone_has_the_weights_of_its_spherical_square():
    """Its four faces have the angle pi/3, and its area is 4 asin(1/3)."""
    w = mixture("c > a + b; c > a - b; c > b - a; c > -a - b", [1, 1, 1]).weights.astype(float)
    area, faces = math.asin(1 / 3) / math.pi, 1 / 3
    assert w == pytest.approx([0.5 - faces, 0.5 - area, faces, area], abs=1e-14)


@pytest.mark.parametrize(
    ("text", "sizes"),
    [
        ("a < (b, c) < d", [1, 1, 1, 1]),
        ("(a, b) < (c, d)", [3, 5, 4, 900]),
        ("(a, b, c) < (d, e, f)", [3, 5, 4, 9, 2, 7]),
        (GRID, [3, 5, 4, 9, 2, 7, 6, 6, 1]),
    ],
)
def test_pieces_and_lower_sets_give_the_same_weights(text, sizes):
    first, second = (mixture(text, sizes, way).weights for way in (False, True))
    assert all(x.overlaps(y) for x, y in zip(first, second, strict=True))
    assert all(x.rad() < 1e-12 * x.mid() for x in second)
    assert first.astype(float) == pytest.approx(second.astype(float), abs=1e-13)


def test_the_fit_is_the_least_squares_one_under_an_equality_too():
    data = groups("dcabe", seed=3)
    result = conecheck.test.regression(data, "y ~ 0 + g", "(a, b) > (c, d); e == a + 0.5")
    means = data.groupby("g").y.mean().to_numpy()
    conditions = [
        {"type": "ineq", "fun": lambda x: np.subtract.outer(x[:2], x[2:4]).ravel()},
        {"type": "eq", "fun": lambda x: x[4] - x[0] - 0.5},
    ]
    best = minimize(lambda x: ((x - means) ** 2).sum(), means, constraints=conditions, tol=1e-13)
    assert result.estimates.restricted.to_numpy() == pytest.approx(best.x, abs=1e-6)


@pytest.mark.parametrize(
    "order", ["a < (b, c) < d", "(a, b) < (c, d) < e", "a < e", "a < b; c < e"]
)
def test_an_order_agrees_with_regression_and_with_simulation(order):
    data = groups("abcde")
    exact = conecheck.test.order(data, "y ~ g", order)["bartholomew"]
    same = conecheck.test.regression(data, "y ~ g", order)["lr"]
    drawn = conecheck.test.order(data, "y ~ g", order, simulate=4000)["bartholomew"]
    assert exact.p_value == pytest.approx(same.p_value, rel=1e-11)
    assert abs(drawn.p_value - exact.p_value) < 4 * drawn.standard_error < exact.p_value


def test_past_the_limit_simulation_is_offered_and_serves():
    low, high = "abcdefghij", "klmnopqrst"
    order = f"({', '.join(low)}) < ({', '.join(high)})"
    with pytest.raises(conecheck.InputError, match="--simulate"):
        conecheck.test.order(groups(low + high), "y ~ g", order)
    assert conecheck.test.order(groups(low + high), "y ~ g", order, simulate=1000)[0].standard_error


def test_too_many_inequalities_are_refused_with_the_keyword_that_serves():
    X = np.random.default_rng(0).standard_normal((40, 21))
    signs, V = "; ".join(f"x{i + 1} > 0" for i in range(21)), X.T @ X
    with pytest.raises(conecheck.InputError, match=r"21 inequalities.*`simulate=`"):
        conecheck.test.estimates(X[0], signs, cov=V)
    assert conecheck.test.estimates(X[0], signs, cov=V, simulate=1000)[0].standard_error


@pytest.mark.parametrize(
    ("k", "common", "slope"), [(2, 0, 0.1), (4, 0.5, 30), (5, 0, -30), (5, 40, 9)]
)
def test_p_values_are_those_of_the_formulas_to_twelve_digits(k, common, slope):
    rng = np.random.default_rng(k)
    X = rng.standard_normal((60, k)) + common * rng.standard_normal((60, 1))
    names = list("abcde"[:k])
    data = pd.DataFrame(X, columns=names).assign(y=slope * X.sum(axis=1) + rng.standard_normal(60))
    result = conecheck.test.regression(
        data, "y ~ 0 + " + " + ".join(names), "; ".join(f"{name} > 0" for name in names)
    )
    K = X.T @ X
    V = np.linalg.inv(K)
    for name, matrix in (("f-bar", (V + V.T) / 2), ("type-b", K)):
        t = result[name].statistic
        p = conecheck.formula("cone.f_pvalue")(V=matrix, t=t, df=60 - k, r=0, digits=15)
        assert result[name].p_value == pytest.approx(float(p), rel=1e-12 * (1 + common), abs=0)


@pytest.mark.parametrize(("rows", "common"), [(90, 0.7), (90, 15), (6, 0)])
@pytest.mark.parametrize("power", [1, -1])
def test_the_quick_weights_hold_the_enclosed_ones(rows, common, power):
    rng = np.random.default_rng(rows)
    X = rng.standard_normal((rows, 6)) + common * rng.standard_normal((rows, 1))
    normals, piece = np.linalg.cholesky(np.linalg.matrix_power(X.T @ X, power)), [tuple(range(6))]
    with in_arb():
        quick = pieces.weights(FLOAT64, normals, piece, quick=True)
        enclosed = pieces.weights(pieces.CAREFUL, normals, piece)
    assert all(x.contains(y) and x.rad() < 1e-11 for x, y in zip(quick, enclosed, strict=True))


def test_a_log_gets_lines_and_no_bar(monkeypatch):
    monkeypatch.setattr(sys, "stderr", log := io.StringIO())
    with progress.progress_bar(10, "cells", True) as bar:
        bar.delay = bar.mininterval = 0
        bar.update(3)
    assert re.fullmatch(r"Working: \d+ s, 3 of 10 cells\n", log.getvalue())


def test_long_work_shows_its_steps(monkeypatch):
    written = threading.Event()

    class Log(io.StringIO):
        def flush(self):
            written.set()

    @progress.with_progress
    def work():
        for _ in steps("ab", "piece"):
            assert written.wait(30)

    monkeypatch.setattr(progress, "PATIENCE", 0.2)
    monkeypatch.setattr(sys, "stderr", log := Log())
    work()
    assert log.getvalue().startswith("Working: ")
    assert log.getvalue().endswith(", piece 1 of 2\n")
