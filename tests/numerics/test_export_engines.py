"""The engines of exported code, against enclosures of the same quantities.

Each must be within its own estimate of its error, and that estimate must be small.
"""

import subprocess
from fractions import Fraction
from functools import cache
from math import inf, nan

import numpy as np
import pytest
from engine_runners import WARNINGS, C, Python, R, c_source
from mpmath import mp
from scipy import stats

import conecheck

DOUBLES = ["c", "r", "numpy"]
pytestmark = pytest.mark.xdist_group("export_engines")


@pytest.fixture(scope="module")
def runners():
    return {}


@pytest.fixture
def run(target, runners, tool, tmp_path_factory):
    if target not in runners:
        folder = tmp_path_factory.mktemp(target)
        if target == "c":
            runners[target] = C(tool("gcc"), folder)
        else:
            runners[target] = R(tool("Rscript"), folder) if target == "r" else Python(target)
    return runners[target]


def frozen(x):
    """The very doubles, as exact numbers."""
    return tuple(map(frozen, x)) if np.ndim(x) else Fraction(x) if abs(x) < inf else x


def dense(p):
    return np.cov(np.random.default_rng(p).normal(size=(p, 2 * p)))


def alike(p, rho):
    return rho + (1 - rho) * np.eye(p)


@cache
def _true(id, digits, **given):
    found = conecheck.formula(id)(digits=digits, **given)
    with mp.workdps(digits + 5):
        return np.array([mp.mpf(str(x)) for x in (found if id == "cone.weights" else [found])])


def true(id, digits=18, **given):
    return _true(id, digits, **{name: frozen(x) for name, x in given.items()})


def assert_within(found, truth, at_most, label=None):
    value, error = map(np.ravel, found)
    assert (abs(value - truth) <= error).all(), label
    assert (error <= at_most).all(), label


CONES = [
    ([[3]], 3e-15),
    (alike(2, 0), 3e-15),
    (dense(5), 1e-14),
    (dense(4) * np.outer(*2 * [[1e-150, 1, 1e150, 3]]), 1e-14),
    (alike(4, 0.999), 2e-12),
    (alike(4, -0.33333), 1e-10),
    (alike(3, 1 - 1e-10), 2e-5),
]


@pytest.mark.parametrize("target", DOUBLES)
def test_weights(run):
    k = 11  # A simple order, whose weights are Stirling's numbers, with its coordinates shuffled.
    order = np.random.default_rng(0).permutation(k - 1)
    chain = (2 * np.eye(k - 1) - np.eye(k - 1, k=1) - np.eye(k - 1, k=-1))[np.ix_(order, order)]
    stirling = np.poly(-np.arange(1.0, k))[::-1] / np.prod(np.arange(2.0, k + 1))
    calls = [("orthant_weights", V) for V, _ in CONES]
    *found, large, blocks = run([*calls, ("orthant_weights", chain), ("order_weights", [k, 1, 2])])
    for result, (V, at_most) in zip(found, CONES, strict=True):
        assert_within(result, true("cone.weights", V=V), at_most, V)
    assert_within(large, stirling, 1e-13)
    assert_within(blocks, np.convolve(stirling, [0.5, 0.5]), 1e-14 * blocks[0])


POWERS = [
    ([[4]], [3], inf, 1e-14),
    (alike(2, 0.5), [0, 0], 5, 1e-14),
    (dense(4), [0.5, -0.25, 0, 0.75], 7, 2e-13),
    (alike(3, -0.49), [0.1, -0.2, 0.3], inf, 1e-12),
    (alike(2, 0.25), [-29, 2], inf, 1e-12),
    (alike(2, -0.5), [-4, 2], 1, 1e-12),
]


def power_from(G, V, df):
    critical = float(true("cone.critical", V=V, alpha=0.0625, df=df)[0])
    u, v = np.ogrid[1 : len(G), : G.shape[1]]
    T = stats.chi2.sf(critical, u) if df == inf else stats.beta.sf(critical, u / 2, (v + df) / 2)
    return (G[1:] * T).sum()


@pytest.mark.parametrize("target", DOUBLES)
def test_powers(run):
    found = run([("cone_mixture", V, theta, df == inf) for V, theta, df, _ in POWERS])
    for (G, error), (V, theta, df, at_most) in zip(found, POWERS, strict=True):
        truth = true("cone.power", V=V, theta=theta, alpha=0.0625, df=df)
        assert_within((power_from(G, V, df), error), truth, at_most, theta)


TAILS = [
    ("dunnett_sf", 2.5, 900, [10, 5, 5, 6], 1),
    ("dunnett_sf", 7, inf, [1, 100, 3], 2),
    ("dunnett_sf", -1.5, 1e7, [1000, 1, 2], 1),
    ("dunnett_sf", 1e10, 1, [400, 4], 2),
    ("dunnett_sf", 7.5, inf, [3] * 101, 2),
    ("range_sf", 4, 120, 4),
    ("range_sf", 11, inf, 100),
    ("range_sf", 40, 6.5, 2),
    ("range_sf", 50, inf, 4),
    ("williams_sf", 6.5, inf, 20),
    ("williams_sf", -300, 1, 1),
    ("williams_sf", 0, 3, 5),
    ("hayter_sf", 10, inf, 5),
    ("hayter_sf", 4, inf, 20),
    ("hayter_sf", 12, 300, 2),
    ("hayter_sf", -0.5, inf, 4),
]


def true_tail(name, t, df, *design, digits=18):
    if name == "dunnett_sf":
        return true("dunnett.pvalue_sizes", digits, t=t, df=df, sizes=design[0], sides=design[1])
    id, statistic = {"r": ("tukey", "q"), "w": ("williams", "t"), "h": ("hayter", "h")}[name[0]]
    return true(f"{id}.pvalue", digits, df=df, k=design[0], **{statistic: t})


@pytest.mark.parametrize("target", DOUBLES)
def test_tails(run):
    for found, call in zip(run(TAILS), TAILS, strict=True):
        truth = true_tail(*call)
        assert_within(found, truth, 1e-12 * truth, call)


@pytest.mark.parametrize("target", DOUBLES)
def test_tails_at_their_ends(run):
    ends = {(-inf, 3): 1, (inf, 3): 0, (1e300, 1e20): 0, (-1e300, 2): 1, (1e-300, 1e300): 0.5}
    ends[1e200, 1] = 1e-200 / np.pi
    found = run([("williams_sf", t, df, 1) for t, df in ends])
    for result, truth in zip(found, ends.values(), strict=True):
        assert_within(result, truth, 1e-12 * truth + 1e-300, truth)


def test_numpy_tails_broadcast():
    t, df, k = np.array([[2.0], [nan]]), [5, inf, 0.5], [3, 4, 3]
    (value, error), *each = Python("numpy")(
        [("range_sf", t, df, k), ("range_sf", 2, 5, 3), ("range_sf", 2, inf, 4)]
    )
    np.testing.assert_equal(value, [[each[0][0], each[1][0], nan], [nan] * 3])
    np.testing.assert_equal(np.isnan(error), np.isnan(value))


@pytest.mark.parametrize(
    ("name", "design"),
    [("range_sf", [5]), ("williams_sf", [5]), ("hayter_sf", [5]), ("dunnett_sf", [[4, 2, 3], 2])],
)
def test_numpy_tails_share_their_inner_integrals(name, design):
    """That is what makes a root quick, and it must not change a value."""
    run, fresh, sizes = Python("numpy"), Python("numpy"), []
    run([(name, t, 20, *design) for t in (2, 6)])
    run.names["norm_sf"] = lambda x: sizes.append(np.size(x)) or stats.norm.sf(x)
    between = [(name, 3.3, 21, *design)]
    found = run(between)
    assert sizes == []
    assert found == fresh(between)


BAD_MATRICES = [
    [[0]],
    [[-1]],
    [[inf]],
    [[1, nan], [nan, 1]],
    [[1, 0.5], [0.4, 1]],
    alike(2, 1),
    alike(3, -0.6),
    np.eye(19),
]
BAD = [
    *(("orthant_weights", V) for V in BAD_MATRICES),
    *(("cone_mixture", V, [0] * len(V), False) for V in BAD_MATRICES),
    *(("cone_mixture", [[1]], [theta], True) for theta in (32, nan, inf)),
    *(("order_weights", [2, k]) for k in (0, 2.5, nan, inf, 10**4)),
    *(("dunnett_sf", 1, 5, n, 1) for n in ([3], [3, 0], [0, 3], [3, nan], [1, 1e7], [1] * 102)),
    ("dunnett_sf", 1, 5, [3, 3], 3),
    *(
        (name, *given)
        for name in ("range_sf", "williams_sf", "hayter_sf")
        for given in ((nan, 5, 3), (1, nan, 3), (1, 0.5, 3), (1, 5, 0), (1, 5, 2.5), (1, 5, 101))
    ),
]


@pytest.mark.parametrize("target", [*DOUBLES, "mpmath"])
def test_bad_input_gives_nan(run):
    calls = [[x.tolist() if isinstance(x, np.ndarray) else x for x in call] for call in BAD]
    for found, call in zip(run(calls), calls, strict=True):
        assert all(np.isnan(np.array(part, dtype=float)).all() for part in found), call


def test_mpmath_works_at_the_precision_of_its_caller():
    V, theta = [[4, -1, 0.5], [-1, 1, 0.25], [0.5, 0.25, 2]], [1, -0.5, 0.25]
    tails = [
        ("dunnett_sf", 2.5, inf, [4, 2, 3], 2),
        ("range_sf", 9, inf, 3),
        ("williams_sf", 3, 500, 1),
        ("williams_sf", 2, inf, 3),
        ("hayter_sf", 3, inf, 3),
        ("hayter_sf", -1, inf, 3),
    ]
    run = Python("mpmath")
    with mp.workdps(25):
        weights, blocks, (G, error) = run(
            [("orthant_weights", V), ("order_weights", [3, 2]), ("cone_mixture", V, theta, True)]
        )
        assert_within(weights, true("cone.weights", 30, V=V), 1e-23)
        assert_within(blocks, np.array([2, 5, 4, 1]) / mp.mpf(12), 1e-23)
        half = true("cone.critical", 30, V=V, alpha=0.0625)[0] / 2
        power = mp.fsum(
            G[u][0] * mp.gammainc(u / 2, half) / mp.gamma(u / 2) for u in range(1, len(G))
        )
        assert_within((power, error), true("cone.power", 30, V=V, theta=theta, alpha=0.0625), 1e-22)
        for found, call in zip(run(tails), tails, strict=True):
            truth = true_tail(*call, digits=30)
            assert_within(found, truth, 1e-22 * truth, call)


SHORT_OF_MEMORY = """
int main(void) {
    const double V[] = {2, 1, 0, 1, 2, -1, 0, -1, 2}, theta[] = {1, 0, -1};
    double w[4], error[4];
    for (int most = 0; most < 9; most++) {
        allowed = most;
        orthant_weights(3, V, w, error);
        if (held || !isnan(w[3]) != (allowed >= 0)) return 1;
        allowed = most;
        const mixture_table table = cone_mixture(3, V, theta, 0);
        free(table.G);
        if (held || !isnan(table.error) != (allowed >= 0)) return 2;
    }
    return allowed < 0;
}
"""
COUNTED = """#include <stdlib.h>
static int allowed, held;
static void *scarce(size_t n, size_t s) { return --allowed < 0 ? NULL : (held++, calloc(n, s)); }
static void returned(void *block) { held -= block != NULL, free(block); }
#define calloc scarce
#define free returned
"""


def test_c_as_cpp_gives_nan_and_leaks_nothing_when_any_allocation_fails(tool, tmp_path):
    source, program = tmp_path / "short.cpp", tmp_path / "short"
    source.write_text("#include <math.h>\n" + COUNTED + c_source(SHORT_OF_MEMORY))
    subprocess.run([tool("g++"), *WARNINGS, source, "-o", program], check=True)
    subprocess.run([program], check=True)
