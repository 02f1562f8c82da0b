"""The cone engine's bounds, where they matter: coarse enclosures must hold the true values."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from flint import arb, arb_mat, ctx, fmpq
from mpmath import mp, mpf

import conecheck
from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.engines.cone import chebyshev, orthant_balls, orthants, power, weights
from conecheck.numerics.engines.cone.number_arrays import Balls

FINE = Balls(90)


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(128), mp.workprec(128):
        yield


def random_matrix(p, seed, ridge=1):
    """Of whole numbers over 16. A small ridge leaves it nearly singular."""
    A = np.random.default_rng(seed).integers(-4, 5, (p, p - 1))
    return A @ A.T / 16 + ridge * np.eye(p)


def on_a_coarse_path(K, panels, nodes):
    K = arb_mat(K.tolist())
    return orthant_balls.along(K, orthant_balls.Path(*orthant_balls.spectrum(K), panels, nodes))


def holds(coarse, fine):
    return all(ball.contains(value) for ball, value in zip(coarse, fine, strict=True))


def test_the_rule_integrates_polynomials_exactly():
    x, integrals = chebyshev.rule(7, 128)
    for k in range(7):
        found = (arb_mat([[node**k for node in x]]) * integrals).entries()
        for ball, end in zip(found, [*x, arb(1)], strict=True):
            assert ball.overlaps(end ** (k + 1) / (k + 1)) and ball.rad() < 1e-33


@pytest.mark.parametrize("n", [2, 5, 20])
def test_the_bound_on_the_interpolant_is_within_a_small_factor(n):
    """T_n vanishes at the points, so its interpolant is off by 1."""
    height = arb(3) / 4
    semi_axis = (1 + 4 * height**2).sqrt()
    largest = semi_axis.chebyshev_t(n)
    assert 1 < largest * chebyshev.error(n, height) < 4


@pytest.mark.parametrize("seed", range(4))
def test_the_rate_is_within_its_bound_on_the_edge_of_the_strip(seed):
    """For a pair, P = 1/4 - arcsin(r) / 2 pi with r the correlation in A(u) itself."""
    rho = np.random.default_rng(seed).uniform(-1, 1)
    path = orthant_balls.Path(arb(1 - abs(rho)), arb(1 + abs(rho)), 1, 2)
    height = orthant_balls.REACH - orthant_balls.MARGIN
    bound = path.error(2) / path.step / chebyshev.error(2, height / path.step)

    def chance(u):
        return -mp.asin(np.sign(rho) * (1 - mp.exp(u)) / (1 + mp.exp(u))) / (2 * mp.pi)

    assert 0.5 < abs(mp.diff(chance, 1j * height)) < float(bound)


@pytest.mark.parametrize("ridge", [1, 2**-8, 2**-30])
@pytest.mark.parametrize("seed", range(3))
def test_a_coarse_path_holds_the_closed_forms(seed, ridge):
    K = random_matrix(3, seed, ridge)
    truth = orthants.closed_forms(FINE, FINE.array(K))
    for panels, nodes in ((1, 2), (1, 9), (3, 6), (8, 20)):
        found = on_a_coarse_path(K, panels, nodes)
        assert holds(found[[3, 5, 6, 7]], truth[[3, 5, 6, 7]])
    assert found[-1].rad() < 1e-6


@pytest.mark.parametrize(("p", "ridge"), [(4, 1), (4, 2**-20), (5, 2**-4), (6, 0.25)])
def test_a_coarse_enclosure_holds_a_fine_one(p, ridge):
    K = FINE.array(random_matrix(p, p, ridge))
    fine = orthant_balls.enclosures(K, 70)
    for bits in (4, 12, 30):
        coarse = orthant_balls.enclosures(K, bits)
        assert holds(coarse, fine) and coarse[-1].rad() < 2 ** (4 - bits)


@pytest.mark.parametrize("ridge", [1, 2**-30])
def test_the_spectrum_is_enclosed_closely(ridge):
    K = random_matrix(6, 0, ridge)
    least, greatest = map(float, orthant_balls.spectrum(arb_mat(K.tolist())))
    values = np.linalg.eigvalsh(K)
    assert 0.9 * values[0] < least <= values[0] * (1 + 1e-5)
    assert values[-1] <= greatest < 1.1 * values[-1]


def test_what_may_not_be_positive_definite_has_no_enclosure():
    indefinite = FINE.array(random_matrix(4, 0, -0.125))
    too_wide = FINE.array(random_matrix(4, 0, 0.125)) + arb(0, 0.125)
    for K in (indefinite, too_wide):
        with pytest.raises(Unsettled, match="nearly singular"):
            orthant_balls.enclosures(K, 20)


@pytest.mark.parametrize("seed", range(3))
def test_wide_entries_hold_the_matrices_at_their_corners(seed):
    K, width = random_matrix(4, seed, 0.25), 2**-12
    wide = orthant_balls.enclosures(FINE.array(K) + arb(0, width), 40)
    signs = np.triu(np.random.default_rng(seed).choice([-1, 1], (4, 4)))
    corner = K + width * (signs + np.triu(signs, 1).T)
    assert holds(wide, orthant_balls.enclosures(FINE.array(corner), 40))
    assert wide[-1].rad() < 0.02


def test_equal_groups_in_order_have_their_known_last_weight():
    """Seven means are in one given order with chance 1/7!, and the first is least with 1/7."""
    chain = 2 * np.eye(6) - np.eye(6, k=1) - np.eye(6, k=-1)
    tree = np.eye(6) + 1
    for V, truth in ((chain, fmpq(1, math.factorial(7))), (tree, fmpq(1, 7))):
        for bits in (16, 60):
            found, is_proven = weights.as_balls(Balls(bits), FINE.array(V))
            assert is_proven and found[6].contains(truth) and found[6].rad() < 2 ** (10 - bits)


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize("seed", range(2))
def test_a_coarse_mixture_holds_a_fine_one(seed, known):
    V = FINE.array(random_matrix(4, seed, 0.5))
    theta = FINE.array(np.random.default_rng(seed).uniform(-1, 2, 4))

    def chance(bits):
        found, is_proven = power.mixture(Balls(bits), V, theta, known, False)
        assert is_proven
        inside, outside = (
            part @ (1 / FINE.array(np.arange(part.shape[1]) // 8 + 1))
            for part in (found.inside, found.outside)
        )
        return inside @ outside + arb(0, found.left_out.upper())

    fine = chance(70)
    for bits in (14, 24):
        assert chance(bits).contains(fine) and chance(bits).rad() < 2 ** (14 - bits)


def test_every_formula_is_certified_for_irrational_and_badly_scaled_entries():
    V = "[[2e20, sqrt(2)*1e10, 0, 1e-10], [sqrt(2)*1e10, pi, 1, 0], [0, 1, 3, 0], "
    V += "[1e-10, 0, 0, 1e-40]]"
    cone = {id: conecheck.formula(f"cone.{id}") for id in ("critical", "pvalue", "power")}
    c = cone["critical"].certify(V=V, alpha="0.05", df=9)
    size = cone["pvalue"].certify(V=V, t=c.text(20), df=9)
    assert abs(size.value - mpf("0.05")) < 1e-19
    assert "0.05" in cone["power"].certify(V=V, theta=[0] * 4, alpha="0.05")


def test_an_order_with_unequal_groups_is_proven():
    sizes = [Fraction(1, n) for n in (1, 4, 1, 5, 9, 2, 6, 5)]
    V = np.diag(sizes) + Fraction(1, 3)
    found = conecheck.formula("cone.weights").certify(V=V, digits=13)
    assert [float(w) for w in found] == pytest.approx(conecheck.weights(V.astype(float)), abs=1e-13)


@pytest.mark.parametrize("known", [True, False])
def test_a_wide_mean_holds_the_chances_at_its_ends(known):
    """The chance that X > 0 moves fastest at a mean of 0, where the bound is all but reached."""
    V, theta = np.array([[Fraction(1, 4)]]), np.array([arb(0, 2**-6)])
    found, _ = power.about(FINE, V, theta, known, False)
    chance = found.inside[:, 1:].sum(axis=1) @ found.outside.sum(axis=1)
    move = FINE.norm_sf(FINE.array([-(2**-5)]))[0] - chance
    assert move < found.left_out < 1.001 * move


def test_the_drift_covers_every_corner_of_the_mean():
    V, radii = random_matrix(3, 1, 2**-6) * np.outer([1, 8, 64], [1, 8, 64]), [0.01, 0.02, 0.5]
    bound = power.drift(FINE, FINE.array(V), np.array([arb(1, r) for r in radii]))
    corners = np.array(list(product([-1, 1], repeat=3))) * radii
    longest = max(move @ np.linalg.solve(V, move) for move in corners) ** 0.5
    assert math.erf(longest / 8**0.5) < bound < longest
