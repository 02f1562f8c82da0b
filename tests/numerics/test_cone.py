"""The cone engine: its routes against each other and against closed forms, and its limits."""

from fractions import Fraction
from math import comb, factorial

import numpy as np
import pytest
from mpmath import mp, mpf
from scipy.linalg import block_diag

import conecheck
from conecheck.numerics.engines.cone.families import families
from conecheck.numerics.engines.cone.number_arrays import FLOAT64

exact = conecheck.formula("cone.weights")
power = conecheck.formula("cone.power")
rng = np.random.default_rng(0)


def dense(p):
    A = np.random.default_rng(p).standard_normal((p, 2 * p))
    return (A @ A.T).round(3)


def differences(sizes, tree):
    eye = np.eye(len(sizes), dtype=int)
    D = eye[1:] - eye[0] if tree else np.diff(eye, axis=0)
    return D @ np.diag([Fraction(1, int(n)) for n in sizes]) @ D.T


def shuffled(V):
    order, scale = (
        rng.permutation(len(V)),
        np.array([Fraction(10) ** int(k) for k in rng.integers(-5, 5, len(V))]),
    )
    return (V * np.outer(scale, scale))[np.ix_(order, order)]


def test_the_general_route_gives_stirlings_numbers_to_thirty_digits():
    found = exact(V=differences([1] * 7, tree=False), digits=30)
    with mp.workdps(40):
        for w, count in zip(found, [720, 1764, 1624, 735, 175, 21, 1], strict=True):
            assert abs(w * 5040 / count - 1) < 1e-30


def test_float64_matches_many_digits():
    assert conecheck.weights(dense(8)) == pytest.approx(
        np.array(exact(V=dense(8), digits=16), float), abs=1e-14
    )


def test_the_identity():
    assert conecheck.weights(np.eye(3)).tolist() == [1 / 8, 3 / 8, 3 / 8, 1 / 8]
    assert conecheck.weights(np.eye(60)) == pytest.approx([comb(60, j) / 2**60 for j in range(61)])


def test_a_tiny_p_value():
    p = conecheck.formula("cone.pvalue").certify(V=[[1, 0], [0, 1]], t=100)
    assert p.text(9) == "5.58385992e-23"


def test_nearly_independent_coordinates():
    s = 9.358e-3
    V = np.array([[s, -8.165e-3, -1.689e-8], [-8.165e-3, s, 1.854e-8], [-1.689e-8, 1.854e-8, s]])
    assert conecheck.weights(V)[3] == pytest.approx(0.0406218, abs=1e-7)


@pytest.mark.parametrize("scale", [1e-16, 1e-200, 1e200])
def test_scale_changes_nothing(scale):
    assert conecheck.weights(dense(6) * scale) == pytest.approx(
        conecheck.weights(dense(6)), abs=1e-14
    )


def test_correlations_next_to_one():
    """With equal correlations the orthant probability is an integral in one dimension."""
    V = np.where(np.eye(5, dtype=bool), 1, 0.999999)
    with mp.workdps(30):
        steep = mp.sqrt(999_999)
        inside = mp.quad(
            lambda x: mp.npdf(x / steep) / steep * mp.ncdf(x) ** 5, [-15, -5, 0, 5, 15]
        )
        expected = inside + mp.ncdf(-15 / steep)
        assert abs(exact(V=V)[5] - expected) < 1e-20
    assert conecheck.weights(V)[5] == pytest.approx(float(expected), abs=1e-13)


@pytest.mark.parametrize("tree", [False, True])
class TestOrders:
    def test_the_polynomial_route_matches_the_general_one(self, tree):
        V = differences(rng.integers(1, 30, 9), tree)
        general = families(FLOAT64, V.astype(float), finer=True).weights()
        assert conecheck.weights(shuffled(V).astype(float)) == pytest.approx(general, abs=1e-13)
        assert conecheck.weights(np.linalg.inv(V.astype(float)))[::-1] == pytest.approx(
            general, abs=1e-13
        )
        precise = exact(V=shuffled(V), digits=16, engine="arb")
        assert np.array(precise, float) == pytest.approx(general, abs=1e-14)
        with mp.workdps(30):
            assert abs(sum(precise[::2]) - 0.5) < 1e-16

    def test_fifty_unequal_groups(self, tree):
        V = shuffled(differences(rng.integers(2, 200, 51), tree))
        w = conecheck.weights(V.astype(float))
        assert (w[::2].sum(), w[1::2].sum()) == pytest.approx((0.5, 0.5), abs=1e-13)


def test_fifty_equal_groups_are_exact():
    w = exact.certify(V=shuffled(differences([3] * 51, tree=False)))
    with mp.workdps(200):
        assert 1 / mpf(factorial(51)) in w[50]
    assert conecheck.weights(differences([3] * 51, tree=True))[50] == pytest.approx(
        1 / 51, abs=1e-14
    )


def test_blocks_convolve():
    parts = [dense(5), dense(2), dense(4)] * 5
    expected = [1]
    for part in parts:
        expected = np.convolve(expected, conecheck.weights(part))
    V = shuffled(np.vectorize(lambda x: Fraction(str(x)))(block_diag(*parts)))
    assert np.array(exact(V=V, digits=15), float) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("df", [None, 12])
def test_power_by_blocks_matches_power_without_them(df):
    """An entry of 1e-12 joins the blocks, and barely changes the power."""
    V, theta = block_diag(dense(3), dense(3), dense(2), [[2]]), np.linspace(0, 1.5, 9)
    joined = V + 1e-12 * (V == 0)
    by_blocks = power.certify(V=V, theta=theta, alpha=0.05, df=df, digits=13)
    assert float(by_blocks) == pytest.approx(
        float(power(V=joined, theta=theta, alpha=0.05, df=df, digits=9)), abs=1e-9
    )


def test_the_engine_meets_the_papers_integral_to_thirty_digits():
    V, theta = "[[1,0.4,-0.3],[0.4,1,0.2],[-0.3,0.2,1]]", "[1,0.5,0.8]"
    c = conecheck.formula("cone.critical")(V=V, alpha="0.05", digits=40)
    integral = conecheck.formula("kudo.power3")(1, "0.5", "0.8", "0.4", "-0.3", "0.2", c, digits=30)
    with mp.workdps(40):
        assert abs(integral - power(V=V, theta=theta, alpha="0.05", digits=30)) < 1e-30


def test_an_estimate_is_never_certified():
    with pytest.raises(conecheck.PrecisionError, match="no rigorous enclosure"):
        exact.certify(V=dense(13), digits=8)


@pytest.mark.parametrize(
    ("V", "phrase"),
    [
        ([[1, 0, 0], [0, 1, 0]], "not square"),
        (np.array([[1, 0.5], [0.4, 1]]), "not symmetric"),
        (np.array([[1, np.nan], [np.nan, 1]]), "not a finite number"),
        (np.array([[1.0, 2], [2, 1]]), "not positive definite"),
        ([[1, 1], [1, 1]], "not positive definite"),
        (dense(21), "the limit is 20.*--simulate"),
    ],
)
def test_bad_matrices(V, phrase):
    with pytest.raises(conecheck.InputError, match=phrase):
        conecheck.weights(V)


@pytest.mark.parametrize("df", [None, 20])
@pytest.mark.parametrize("kind", ["simple_order", "simple_tree"])
def test_the_power_of_an_order_meets_the_general_route(kind, df, monkeypatch):
    rng = np.random.default_rng(4)
    R = np.array(conecheck.formula(f"csw.{kind}")(w=rng.integers(2, 30, 9)), dtype=float)
    monkeypatch.setattr("conecheck.numerics.engines.cone.weights.MAX_BALLS", 7)
    order, scale = rng.permutation(8), rng.uniform(0.5, 2, 8)
    V, theta = R[np.ix_(order, order)] * np.outer(scale, scale), rng.uniform(-0.1, 0.2, 8)
    given = {"V": V, "theta": theta, "alpha": 0.05, "df": df, "digits": 10, "engine": "arb"}
    quick = conecheck.formula("cone.power")(**given)
    monkeypatch.setattr("conecheck.numerics.engines.cone.order_powers.find", lambda *_: None)
    assert abs(quick - conecheck.formula("cone.power")(**given)) < 1e-12


@pytest.mark.parametrize("kind", ["simple_order", "simple_tree"])
def test_the_power_of_an_order_past_the_general_limit(kind):
    V = np.array(conecheck.formula(f"csw.{kind}")(w=list(range(5, 27))), dtype=float)
    power, given = conecheck.formula("cone.power"), {"V": V, "alpha": 0.05}
    assert abs(power(theta=[0] * 21, digits=10, engine="arb", **given) - 0.05) < 1e-11
    theta = [0.05 if kind == "simple_order" else 1] * 21
    simulated = power.simulate(theta=theta, draws=10_000, **given)
    exact_power = power(theta=theta, digits=10, engine="arb", **given)
    assert abs(exact_power - simulated.value) < 5 * simulated.radius < exact_power - 0.05
    with pytest.raises(conecheck.InputError, match="at most 12 digits"):
        power(theta=theta, **given)


def test_past_twelve_coordinates_only_float64_is_offered():
    with pytest.raises(conecheck.InputError, match="at most 12 digits"):
        exact(V=dense(13))
    assert np.array(exact(V=dense(13), digits=8), float) == pytest.approx(
        conecheck.weights(dense(13)), rel=1e-8
    )


def test_simulation_is_seeded_and_honest(cli):
    V = dense(5)
    for id, given in (
        ("weights", {}),
        ("pvalue", {"t": 3}),
        ("critical", {"alpha": 0.1}),
        ("power", {"theta": [2] * 5, "alpha": 0.1, "df": 9}),
    ):
        formula = conecheck.formula(f"cone.{id}")
        found = formula.simulate(V=V, draws=20_000, seed=3, **given)
        for estimate, truth in zip(
            np.ravel(found), np.ravel(formula(V=V, digits=8, **given)), strict=True
        ):
            assert abs(estimate.value - truth) < 5 * estimate.radius < 0.1
    words = ("eval", "cone.weights", f"V={dense(25).tolist()}", "--simulate", 2000, "--json")
    first = cli(*words).json
    assert first == cli(*words).json != cli(*words, "--seed", 1).json
    assert first["evidence"] == "simulated" and len(first["standard_error"]) == 26
