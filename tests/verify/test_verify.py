"""`conecheck verify` passes, can fail, and serves a user's own work."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import conecheck
from conecheck import strategies
from conecheck.derivations import catalogue
from conecheck.verify.checks import comparisons, mutation, runner
from conecheck.verify.claims.requirements import require
from conecheck.verify.claims.searching import Claim
from conecheck.verify.oracles.registry import oracles
from conecheck.verify.outcomes import Settings

QUICK = settings(max_examples=25, deadline=None, database=None, derandomize=True)
FALSE_CLAIMS = {
    "csw:beats-follmann",
    "dufour:product-liberal",
    "dufour:concavity-liberal",
    "liu:chain-exists",
}


def test_every_formula_has_an_oracle():
    assert set(oracles()) == set(catalogue.formulas())


def test_every_check_is_about_formulas_that_exist():
    assert {id for check in runner.everything().values() for id in check.about} == set(
        catalogue.formulas()
    )


@pytest.mark.parametrize("paper", catalogue.PAPERS)
def test_every_check_passes_and_leaves_no_files(cli, paper, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = cli("verify", paper, "--examples", settings().max_examples // 3, "--jobs", 1, "--json")
    checks = run.json["checks"]
    assert [c for c in checks if not c["passed"]] == [] and run.code == 0
    assert {c["id"] for c in checks if c["status"] == "finding"} == {
        id for id in FALSE_CLAIMS if id.startswith(paper)
    }
    assert not list(tmp_path.iterdir())


def test_false_claims_are_in_the_errata(cli):
    assert {f["id"] for f in cli("errata", "--json").json["findings"]} == FALSE_CLAIMS


def test_a_spoilt_formula_fails_with_its_input_and_command(cli, monkeypatch):
    formula = catalogue.find("hillier.size2")
    (check, *_) = comparisons.checks(
        replace(formula, expr=formula.expr * (1 + sp.Rational(1, 10**7)))
    )
    monkeypatch.setitem(runner.everything(), check.id, check)
    run = cli("verify", check.id, "--seed", 4)
    assert run.code == 1
    assert "at rho=" in run.out and f"conecheck verify {check.id} --examples 20 --seed 4" in run.out


def test_a_counterexample_is_shrunk():
    claim = Claim(
        "x:y",
        "m is small.",
        lambda m, **_: require(m < 17, "it is not"),
        strategies.points("hillier.size2"),
        (),
    )
    outcome = claim.run(Settings())
    assert outcome.status == "failed" and " m=17 " in outcome.detail


@pytest.mark.parametrize("paper", catalogue.PAPERS)
def test_a_seeded_sample_of_mutants_is_caught(paper):
    """benchmarks/mutants.py runs them all. The significances' mutants take seconds each."""
    total, share = Counter(), 0.1 if paper == "dufour" else 0.02  # Its formulas are short.
    for id in catalogue.formulas_of(paper):
        if "significance" not in id:
            total += mutation.tally(id, share=share, seed=1)[0]
    assert total["missed"] == 0 and total["caught"] >= 3


@QUICK
@given(
    strategies.correlation_matrices(), strategies.designs(), strategies.points("hillier.critical3")
)
def test_the_public_strategies(R, X, point):
    assert np.allclose(R.diagonal(), 1) and np.linalg.eigvalsh(R)[0] > 0
    assert np.linalg.matrix_rank(X) == X.shape[1] < X.shape[0]
    assert conecheck.formula("hillier.critical3")(**point, digits=5, engine="arb") > 0


def follmann(level):
    def test(V, rng):
        X = rng.multivariate_normal(np.zeros(len(V)), V, 1000)
        usual = (X * np.linalg.solve(V, X.T).T).sum(axis=1)
        return (usual > stats.chi2.isf(0.1, level(len(V)))) & (X.sum(axis=1) > 0)

    return test


def test_check_size_catches_follmanns_test_with_the_wrong_quantile():
    null = strategies.correlation_matrices()
    assert conecheck.check_size(follmann(lambda p: p), null, 0.05)
    wrong = conecheck.check_size(follmann(lambda p: p - 1), null, 0.05)
    assert not wrong and wrong.lower > 0.05 and "exceeds" in str(wrong)


def test_check_size_finds_the_one_bad_point():
    def test(mean, rng):
        return rng.normal(mean) > 1.645

    found = conecheck.check_size(test, [*np.linspace(-3, -0.5, 30), 0.3], 0.05, draws=5000)
    assert not found and found.point == 0.3
    with pytest.raises(conecheck.InputError, match="True for a rejection"):
        conecheck.check_size(lambda mean, rng: 0.03, st.just(0), 0.05)


def test_check_implementation_catches_one_minus_a_cdf():
    def size(tail):
        return lambda rho, m, f: (
            math.acos(rho) / (2 * math.pi) * tail(f, 2, m) + tail(2 * (m + 1) * f / m, 1, m + 1) / 2
        )

    def careful(x, n, m):
        """SciPy 1.16's own loses digits for a tiny x and a huge m."""
        if n * x < m:
            return special.betaincc(n / 2, m / 2, n * x / (m + n * x))
        return special.betainc(m / 2, n / 2, m / (m + n * x))

    assert conecheck.check_implementation("hillier.size2", size(careful))
    wrong = conecheck.check_implementation("hillier.size2", size(lambda *x: 1 - stats.f.cdf(*x)))
    assert not wrong and wrong.error > 0.1 and wrong.expected < 1e-12
    broken = conecheck.check_implementation("hillier.size2", lambda rho, m, f: 1 / (m - m))
    assert broken.error == math.inf and "ZeroDivisionError" in broken.found
