"""A claim is called false only on a clear breach, and those that are so called are false."""

import re

import numpy as np
import pytest
import sympy as sp
from hypothesis import strategies as st
from scipy import optimize, stats

import conecheck
from conecheck.verify.claims import dufour
from conecheck.verify.claims.covering import Covered
from conecheck.verify.claims.quantities import Quantity, apart, closed, exactly, rate
from conecheck.verify.claims.requirements import require_at_most, require_equal
from conecheck.verify.claims.searching import Claim, Climb
from conecheck.verify.outcomes import Settings


def outcome(sides, loose=True, **options):
    """Of the claim that the first side is at most the second, for n from 1 to 9."""

    def test(n):
        require_at_most(*sides(n), "it")

    points = st.fixed_dictionaries({"n": st.integers(1, 9)})
    return Claim("x:y", "So.", test, points, (), loose=loose, **options).run(Settings())


def test_the_widest_breach_is_shown():
    found = outcome(lambda n: (closed(sp.sqrt(n)), exactly(2)))
    assert (found.status, found.detail) == (
        "finding",
        "So. False at n=9, it is 3, above 2 (proven).",
    )


def test_a_slight_breach_is_undecided_and_its_sides_differ_in_print():
    found = outcome(lambda n: (closed(sp.pi + sp.Rational(n, 10**8)), closed(sp.pi)))
    assert found.status == "undecided" and "3.141592744, above 3.141592654" in found.detail


def test_a_breach_in_float64_alone_is_no_finding_but_fails_a_theorem():
    def sides(n):
        return Quantity.of(1.5, exactly(1).again), exactly(1)

    assert outcome(sides).status == "passed"
    theorem = outcome(sides, loose=False)
    assert theorem.status == "failed" and "not at high precision" in theorem.detail


def test_what_cannot_be_computed_again_is_not_called_false():
    assert outcome(lambda n: (2.0, exactly(1))).status == "undecided"


def test_a_simulation_needs_its_error_well_inside_the_gap():
    assert outcome(lambda n: (rate(100, 1000), exactly(0.05))).status == "undecided"
    assert outcome(lambda n: (rate(10_000, 100_000), exactly(0.05))).status == "finding"


def test_a_witness_must_be_clear():
    def sides(n):
        return closed(1 + sp.Rational(1, 10**n)), exactly(1)

    assert outcome(sides, witness={"n": 1}).status == "finding"
    assert outcome(sides, witness={"n": 5}).status == "failed"


def test_a_climb_reaches_a_breach_that_the_drawn_points_miss():
    def sides(n):
        return exactly(1), exactly(1 + abs(n - 4.37) - 0.01)

    climbing = Climb(lambda point, share: {"n": 9 * share}, lambda n: -abs(n - 4.37), 1, 40)
    assert outcome(sides, loose=False).status == "passed"
    assert outcome(sides, loose=False, climbing=climbing).status == "failed"


@pytest.mark.parametrize(
    ("inequality", "status"),
    [("x^2 < 5", "passed"), ("x^2 < 3.999", "failed"), ("sqrt(x - 1) < 5", "undecided")],
)
def test_a_claim_over_a_box_passes_only_if_it_is_proven(inequality, status):
    found = Covered("x:y", "So.", inequality, {"x": (0, 2)}, ()).run(Settings())
    assert found.status == status and "for x in [0, 2]" in found.detail


def test_the_search_of_a_users_null_is_steered():
    def test(mean, rng):
        return rng.random(5000) < 0.07 / (1 + abs(mean - 7137) / 1000) ** 0.5

    found = conecheck.check_size(test, st.integers(-(10**5), 10**5), 0.05, draws=5000)
    assert not found and abs(found.point - 7137) < 1000


@pytest.mark.parametrize("found", [0.9, 1.1, np.nan])
def test_equality_fails_on_either_side(found):
    with pytest.raises(AssertionError):
        require_equal(found, 1, "it")


@pytest.mark.parametrize("x", [1e-300, 0.0148231, 1, 99999.5])
def test_neighbouring_floats_are_printed_apart(x):
    for other in (np.nextafter(x, np.inf), x * (1 + 1e-9), 0):
        first, second = apart(x, other)
        assert first != second


def detail(id):
    (check,) = conecheck.run_checks(id, jobs=1).checks
    return check.status, check.detail


def sides_of(id):
    status, text = detail(id)
    assert status == "finding"
    return [float(x) for x in re.search(r"is ([\d.]+), \w+ ([\d.]+) \(", text).groups()]


def test_follmanns_test_wins_on_raw_samples():
    rho, rng = 0.9, np.random.default_rng(0)
    V = np.array([[1, rho], [rho, 1]])
    x = rng.multivariate_normal([2, 2], V, 400_000)
    pull = x @ np.linalg.inv(V)
    usual = (x * pull).sum(axis=1)
    on_an_edge = (pull.clip(0) ** 2).max(axis=1) * (1 - rho**2)
    ratio = np.where((x > 0).all(axis=1), usual, on_an_edge)
    inside = 1 / 4 + np.arcsin(rho) / (2 * np.pi)
    c = optimize.brentq(lambda c: stats.chi2.sf(c, [1, 2]) @ [0.5, inside] - 0.05, 0, 20)
    follmann = (usual > stats.chi2.isf(0.1, 2)) & (x.sum(axis=1) > 0)
    assert sides_of("csw:beats-follmann") == pytest.approx(
        [follmann.mean(), (ratio > c).mean()], abs=0.003
    )


def test_the_limit_in_dufours_product_is_the_rate_on_raw_samples():
    T = dufour.product_example(8, 0.05)[2]
    simulated = (stats.f.isf(0.05, 1, 3) / 3 < T).mean()
    assert sides_of("dufour:product-liberal") == pytest.approx([simulated, 0.05], abs=0.004)


@pytest.mark.parametrize("corners", [5, 10, 15])
def test_dufours_translog_model_has_the_design_that_the_counterexample_needs(corners):
    angles = 2 * np.pi * np.arange(corners) / corners
    x1, x2 = (np.append(f(angles), np.zeros(corners)) for f in (np.cos, np.sin))
    X = np.column_stack([x1**0, x1, x2, x1**2, 2 * x1 * x2 / np.sqrt(2), x2**2])
    covariance = np.linalg.inv(X.T @ X)[3:, 3:]
    assert covariance == pytest.approx(covariance[0, 0] * np.eye(3), abs=1e-12)


def test_hilliers_interpolation_is_measured_and_not_called_false(cli):
    def critical(rho, m=10):
        def size(f):
            share = 2 * f / (2 * f + m)
            tails = stats.beta.sf(share, [0.5, 1], [(m + 1) / 2, m / 2])
            return tails @ [0.5, np.arccos(rho) / (2 * np.pi)]

        return optimize.brentq(lambda f: size(f) - 0.01, 1, 20)

    status, text = detail("hillier:interpolation")
    line = 0.45 * critical(0.7) + 0.55 * critical(0.9)
    assert status == "passed" and "False" not in text
    assert f"rho=0.81 m=10 alpha=0.01, where it gives {line:.4f} for {critical(0.81):.4f}" in text
    errata = cli("errata", "hillier", "--json").json
    assert errata["findings"] == [] and errata["measurements"][0]["measured"] in text
