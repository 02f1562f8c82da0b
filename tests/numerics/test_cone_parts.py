"""Each part of the cone engine, on small problems that can be solved another way."""

import math
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
import sympy as sp
from flint import arb, ctx
from mpmath import mp, mpf
from scipy import special, stats
from scipy.linalg import block_diag
from sympy.functions.combinatorial.numbers import stirling

import conecheck
from conecheck.derivations.language.distributions import chi2_sf
from conecheck.derivations.language.engines import ConeMixture
from conecheck.derivations.language.vectors import vector
from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.engines.cone import (
    order_powers,
    orders,
    orthants,
    power,
    structure,
    weights,
)
from conecheck.numerics.engines.cone.families import Families, families, prepared
from conecheck.numerics.engines.cone.number_arrays import FLOAT64, Balls, merged, objects
from conecheck.numerics.engines.cone.subsets import principal, subsets
from conecheck.numerics.evaluate import estimate

BALLS = Balls(70)
fields = pytest.mark.parametrize(
    ("field", "tolerance"), [(FLOAT64, 3e-14), (BALLS, 1e-19)], ids=["float64", "balls"]
)
trees = pytest.mark.parametrize("tree", [False, True], ids=["simple", "tree"])


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(110), mp.workprec(110):
        yield


def exact(values):
    return np.vectorize(lambda x: Fraction(str(x)), otypes=[object])(values)


def distance(found, truth):
    gaps = BALLS.array(found) - BALLS.array(truth)
    return max(abs(float(gap.mid())) for gap in gaps.ravel())


def contrasts(k, tree):
    eye = np.eye(k, dtype=int)
    return eye[1:] - eye[0] if tree else np.diff(eye, axis=0)


def differences(sizes, tree):
    D = contrasts(len(sizes), tree)
    return D @ np.diag(1 / exact(sizes)) @ D.T


def correlations(V):
    return prepared(BALLS, exact(V))[0]


def test_subsets_are_those_of_itertools():
    table, M = subsets(5), np.arange(25).reshape(5, 5)
    for s in range(6):
        assert sorted(map(tuple, table.members[s])) == list(combinations(range(5), s))
        assert table.masks[s].tolist() == [sum(2**i for i in S) for S in table.members[s]]
        assert table.rank[table.masks[s]].tolist() == list(range(math.comb(5, s)))
    assert principal(M, np.array([[1, 3]])).tolist() == [[[6, 8], [16, 18]]]


def one_factor(loadings):
    """P(X > 0) for X_i = loading_i Z + noise, by the trapezoidal rule in sinh."""
    total, step = arb(0), arb(1) / 40
    for n in range(-130, 131):
        z = (n * step).sinh()
        chances = ((-c * z / arb(2).sqrt()).erfc() / 2 for c in loadings)
        total += (-z * z / 2).exp() * (n * step).cosh() * math.prod(chances)
    return total * step / (2 * arb.pi()).sqrt()


@fields
@pytest.mark.parametrize("c", [[0.5, -0.6, 0.3], [0.5, -0.4, 0.3, 0.2, 0.6], [0.01, 0.02, 0.1, 0]])
def test_every_orthant_of_a_one_factor_matrix(c, field, tolerance):
    """For V = I - cc', the inverse of each principal part is I + cc'/(1 - c'c) on that part."""
    c = exact(c)
    V = (np.eye(len(c), dtype=int) - np.outer(c, c)) * np.outer(*[np.arange(1, len(c) + 1)] * 2)
    truth = []
    for mask in range(2 ** len(c)):
        part = BALLS.array([x for i, x in enumerate(c) if mask >> i & 1])
        truth.append(one_factor(part / arb(1 - part @ part).sqrt()))
    for finer, allowed in ((False, 8 * tolerance), (True, tolerance / 8)):
        found = families(field, V, finer)
        assert distance(found.outside, truth) < allowed
        assert distance([found.weights()[::2].sum()], [0.5]) < allowed


def test_the_spectrum_is_the_range_of_the_eigenvalues():
    K = np.where(np.eye(4, dtype=bool), 1, 0.6)
    assert orthants.spectrum(K, np.linalg.inv(K)) == pytest.approx((0.4, 2.8))
    least, greatest = orthants.spectrum(np.eye(4), np.eye(4))
    assert 0.5 < least < 1 < greatest < 2
    with pytest.raises(Unsettled, match="nearly singular"):
        orthants.nodes_for(1e-300, 4, 1000, 4)


def test_stirlings_numbers():
    assert orders.stirling(4) == [Fraction(n, 120) for n in (24, 50, 35, 10, 1)]


@fields
@pytest.mark.parametrize("sizes", [[3, 1, 7, 2], [1, 40, 40, 0.05], [2, 3, 3, 3]])
@trees
def test_the_weights_of_an_order_are_the_closed_forms(tree, sizes, field, tolerance):
    if field is BALLS and tree:
        field, tolerance = Balls(24), 1e-7  # Its cost grows quickly with the bits.
    truth = families(BALLS, differences(sizes, tree)).weights()
    w = field.array(exact(sizes))
    for finer in (False, True):
        if tree:
            found = orders.tree_order(field, w[1:] / w[0], finer)
        else:
            found = orders.simple_order(field, w, finer)
        assert distance(found, truth) < tolerance


def test_equal_groups_in_a_long_order():
    k = 24
    assert distance(orders.simple_order(FLOAT64, np.ones(k), False), orders.stirling(k - 1)) < 1e-14
    tree = orders.tree_order(FLOAT64, np.ones(k - 1), False)
    assert (tree[-1], tree[::2].sum()) == pytest.approx((1 / k, 0.5), abs=1e-14)


@pytest.mark.parametrize("sizes", [[3, 1, 7, 2, 5, 4], [2] * 6, [1, 100] * 3])
def test_a_simple_order_is_found_in_any_arrangement(sizes):
    shuffle = np.ix_(*[[2, 0, 4, 3, 1]] * 2)
    R = correlations(differences(sizes, tree=False))[shuffle]
    chain, w = structure.chain(R, 0), FLOAT64.array(structure.simple_order(R, 0))
    assert distance(correlations(differences(w, False)), R[np.ix_(chain, chain)]) < 1e-14
    assert w.max() / w.min() <= 1.3 * max(sizes) / min(sizes)
    assert (w == 1).all() == (len(set(sizes)) == 1)
    assert structure.tree_order(R, 0) is None


def test_a_tree_order_is_found():
    R = correlations(differences([2, 1, 7, 2, 5], tree=True))
    assert distance(structure.tree_order(R, 0), [0.5, 3.5, 1, 2.5]) < 1e-25
    assert structure.simple_order(R, 0) is None


def linked(k, pairs, rho=-0.3):
    V = np.eye(k)
    for i, j in pairs:
        V[i, j] = V[j, i] = rho
    return V


def nudged(V):
    V[0, -1] = V[-1, 0] = V[0, -1] + Fraction(1, 10**10)
    return V


@pytest.mark.parametrize(
    "V",
    [
        linked(4, [(0, 1), (1, 2), (2, 3), (3, 0)]),
        linked(4, [(0, 1), (0, 2), (0, 3)]),
        linked(5, [(0, 1), (1, 2), (2, 3), (3, 1), (3, 4)]),
        linked(4, [(0, 1), (1, 2), (2, 3)], rho=0.3),
        [[1, 0.6, 0.6], [0.6, 1, 0.3], [0.6, 0.3, 1]],  # A tree would need a share above 1.
        nudged(differences([3, 1, 7, 2, 5], tree=False)),
        nudged(differences([3, 1, 7, 2, 5], tree=True)),
    ],
)
def test_what_is_no_order(V):
    R = correlations(V)
    assert structure.simple_order(R, structure.ROUNDING) is None
    assert structure.tree_order(R, structure.ROUNDING) is None
    assert order_powers.find(exact(V), BALLS.array(np.ones(len(R)))) is None


def test_only_float64_takes_a_tiny_entry_for_zero():
    V = linked(5, [(0, 3), (3, 2)]) + linked(5, [(1, 4)], 1e-16) + linked(5, [(0, 4)], 0)
    V = exact(V * np.outer(*[[1e9, 1e-9, 1, 1, 1e5]] * 2))
    for field, blocks in ((FLOAT64, [[0, 2, 3], [1], [4]]), (BALLS, [[0, 2, 3], [1, 4]])):
        assert [block.tolist() for block in structure.independent_blocks(field, V)] == blocks
    assert len(structure.independent_blocks(FLOAT64, linked(2, [(0, 1)], 1e-12) * 1e-30)) == 1


def test_two_orders_merge_into_a_ball_that_holds_both():
    for high, low in (np.array([[1.0], [1.25]]), BALLS.array([[1], [1.25]])):
        (ball,) = merged(high, low)
        assert ball.mid() == 1 and 0.25 <= ball.rad() < 0.26
    (ball,) = merged(np.array([1e6]), np.array([1e6]))
    assert 1e-10 < ball.rad() < 1e-8
    assert merged(objects([arb(3)]), objects([arb(3)]))[0].is_exact()


@pytest.mark.parametrize(("lam", "bits"), [(0.01, 60), (9, 30), (100, 53), (900, 200)])
@pytest.mark.parametrize("p", [1, 3])
def test_the_bound_on_the_terms_left_out_bounds_them(p, lam, bits):
    """For V = I and a mean along one axis, term j has the mass e^-h h^(j/2) / gamma(j/2 + 1)."""
    n, bound = power._length(arb(lam), p, bits)
    h = mpf(lam) / 2
    mass = mp.fsum(mp.exp(-h) * h ** (j / 2) / mp.gamma(j / 2 + 1) for j in range(n, n + 400))
    assert 2 ** (-2 * bits) < mass <= mpf(bound.upper()) < 2**-bits


@pytest.mark.parametrize(("theta", "digits"), [(-3, 10), (0.5, 30), (6, 20), (25, 20)])
def test_a_proven_power_holds_that_of_the_normal_test(theta, digits):
    found = conecheck.formula("cone.power").certify(
        V=[[4]], theta=[2 * theta], alpha="0.05", digits=digits
    )
    with mp.workdps(80):
        truth = mp.ncdf(theta - mp.sqrt(2) * mp.erfinv(mpf("0.9")))
        assert abs(found.value - truth) <= found.radius


def table(field, V, theta, known):
    found, rigorous = power.mixture(field, exact(V), BALLS.array(exact(theta)), known, True)
    return field.product(found.inside.T, found.outside), found.left_out, rigorous


def transform(G, s, t):
    """E exp(-s |projection|^2 - t |residual|^2), from the mixing weights."""
    u, v = (arb(1 + 2 * x).rsqrt() ** np.arange(n) for x, n in zip((s, t), G.shape, strict=True))
    return u @ BALLS.array(G) @ v


def half_line(mean, s):
    """E exp(-s X^2) over X > 0, for X normal with this mean."""
    k, mean = arb(1 + 2 * s), arb(mean)
    return (-s * mean**2 / k).exp() * (-mean / (2 * k).sqrt()).erfc() / (2 * k.sqrt())


@fields
@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize("p", [3, 9])
def test_the_mixture_of_independent_coordinates(p, known, field, tolerance):
    theta, s, t = (np.arange(p) - 2) / 16, 0.25, 0 if known else 0.125
    G, left_out, rigorous = table(field, 4 * np.eye(p), 2 * theta, known)
    truth = math.prod(half_line(mean, s) + half_line(-mean, t) for mean in theta)
    error = abs(transform(G, s, t) - truth)
    assert error < tolerance and left_out < 30 * tolerance
    assert rigorous == (field is BALLS) and not (rigorous and error > left_out)


def test_what_is_trimmed_is_counted():
    G = np.outer(0.01 ** np.arange(9), (-0.001) ** np.arange(7))
    kept, dropped = power._trimmed(G, 25)
    assert kept.tolist() == G[:4, :3].tolist()
    assert float(dropped) == pytest.approx(abs(G).sum() - abs(kept).sum(), rel=1e-6)
    assert power._trimmed(G, 200)[1] == 0


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize("means", [[0.3, -0.2, 0.5, 0.1, 0.6], [-1.5, 0, 0.2, 0.5, 0.3]])
@trees
def test_the_mixture_of_an_order_is_that_of_the_general_route(tree, means, known):
    sizes, scale = [3, 1, 4, 2, 0.5], exact([1, 10, 0.5, 3])
    means = np.array(means) / (1 if known else 8)  # A long mean is slow with two variables.
    V = differences(sizes, tree) * np.outer(scale, scale)
    theta = contrasts(5, tree) @ exact(means) * scale
    found = order_powers.find(V, BALLS.array(theta)).table(known, finer=False)
    general = table(FLOAT64, V, theta, known)[0]
    rows, columns = np.minimum(found.shape, general.shape)
    assert abs(found[:rows, :columns] - general[:rows, :columns]).max() < 2e-14
    assert found.sum() == pytest.approx(1, abs=1e-13)


def test_a_long_order_beside_a_free_coordinate():
    V = block_diag(differences([1] * 14, tree=False), [[1]])
    G, left_out, rigorous = table(FLOAT64, V, [0] * 13 + [0.5], known=True)
    null = transform(np.array(orders.stirling(13))[:, None], 0.25, 0)
    truth = null * (half_line(0.5, 0.25) + half_line(-0.5, 0))
    assert abs(transform(G, 0.25, 0) - truth) < 1e-14 and 0 < left_out < 1e-13 and not rigorous


def tail_at_the_origin(p):
    """P(chi-bar-squared > 3) for equal groups in order, from one pass, and its true value.

    Four coordinates need the path, and eight are done in float64.
    """
    u, v, V, theta = sp.symbols("u v V theta")
    rows = differences([1] * (p + 1), tree=False).tolist()
    given = {V: tuple(map(tuple, rows)), theta: (Fraction(0),) * p}
    found = estimate(ConeMixture(chi2_sf(3, u), u, v, V, theta), given, 8, "arb", passes=1)
    tails = [mp.gammainc(j / 2, 1.5, regularized=True) for j in range(1, p + 1)]
    counts = [int(stirling(p + 1, j + 1, kind=1)) for j in range(1, p + 1)]
    return found, mp.fdot(counts, tails) / math.factorial(p + 1)


@pytest.mark.parametrize("p", [3, 4, 8])
def test_a_mixture_is_within_its_error(p):
    found, truth = tail_at_the_origin(p)
    assert abs(found.value - truth) <= found.radius < 1e-12
    assert found.evidence == ("converged" if p == 8 else "proven")


def test_the_error_of_a_mixture_shows_when_two_orders_disagree(monkeypatch):
    families_of, fault = weights.families_of, 2**-34

    def spoilt(field, V, finer):
        found = families_of(field, V, finer)
        return found if finer else Families(found.inside * (1 + fault), found.outside)

    monkeypatch.setattr(weights, "families_of", spoilt)
    found, truth = tail_at_the_origin(8)
    assert abs(found.value - truth) < 1e-14 and found.radius > 0.99 * fault * truth


def test_a_mixture_tells_the_residuals_degrees_of_freedom():
    """u + v counts the whole length, and the projection is 0 in the negative quadrant."""
    u, v = sp.symbols("u v")
    V, theta = vector(vector(1, 0), vector(0, 1)), vector(sp.S.Half, 0)
    found = estimate(ConeMixture(chi2_sf(3, u + v), u, v, V, theta), {}, 12, "arb")
    x, w = special.roots_sh_legendre(40)

    def density(r, angle):
        return r * stats.norm.pdf(r * np.cos(angle) - 0.5) * stats.norm.pdf(r * np.sin(angle))

    r, angle = np.meshgrid(3**0.5 + 10 * x, np.pi * (1 + x / 2))
    negative = 5 * np.pi * w @ density(r, angle) @ w
    assert float(found) == pytest.approx(stats.ncx2.sf(3, 2, 0.25) - negative, rel=1e-11)


def test_what_is_left_out_covers_a_coarse_product_of_blocks(monkeypatch):
    trimmed = power._trimmed
    monkeypatch.setattr(power, "_trimmed", lambda G, bits: trimmed(G, 20))
    G, left_out, _ = table(BALLS, np.eye(9), [0.5] * 9, known=True)
    assert 1e-7 < abs(G.sum() - 1) <= left_out < 1e-3


def test_the_fields_special_functions():
    for field in (FLOAT64, BALLS):
        x = field.array([1.5])
        assert distance(field.norm_sf(x), [stats.norm.sf(1.5)]) < 1e-16
        scaled = field.real(field.faddeeva(field.complex(x) * 1j))
        assert distance(scaled, [math.exp(2.25) * math.erfc(1.5)]) < 1e-15


def test_powers_that_are_out_of_reach_are_refused():
    with pytest.raises(Unsettled, match="at most 1000"):
        table(FLOAT64, [[1]], [31.64], known=True)
    V = np.where(np.eye(12, dtype=bool), 1, 0.3)
    P = Families(np.ones(2**12), np.ones(2**12))
    with pytest.raises(conecheck.InputError, match="too many"):
        power._table(BALLS, exact(V), BALLS.array([17] * 12), P, True)
    with pytest.raises(conecheck.InputError, match="only float64"):
        table(BALLS, linked(13, combinations(range(13), 2), -0.05), [0] * 13, known=True)
    for tree in (False, True):
        with pytest.raises(conecheck.InputError, match="too many"):
            order_powers.Order(np.ones(100), np.linspace(-3, 3, 100), tree).table(False, False)


@pytest.mark.parametrize("means", [[-3, 1, 2], [3, -2, -1]])
@trees
def test_the_mixture_of_an_order_far_from_the_origin(tree, means):
    V, theta = differences([1, 2, 1], tree), contrasts(3, tree) @ means
    order = order_powers.Order(
        np.array([1.0, 2, 1]), means - np.average(means, weights=[1, 2, 1]), tree
    )
    found, general = order.table(known=True, finer=True), table(FLOAT64, V, theta, True)[0]
    assert abs(transform(found, 0.01, 0) - transform(general, 0.01, 0)) < 1e-13


def test_the_power_with_an_estimated_variance_is_that_of_the_t_test():
    found = conecheck.formula("cone.power").certify(V=[[1]], theta=[1.5], alpha=0.05, df=7)
    assert float(found) == pytest.approx(stats.nct.sf(stats.t.isf(0.05, 7), 7, 1.5), rel=1e-10)
