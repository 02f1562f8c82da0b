"""Power and sample size for any order, in either direction, and far out."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import conecheck
from conecheck import power, samplesize
from conecheck.api.plans import study_of
from conecheck.inference import cone_powers
from conecheck.numerics import floats

DIAMOND = "1 < (2, 3) < 4"
MEANS = [0, 0.5, 0.3, 1]


def first(test="order", **design):
    return power(test, **design)[0].power


def test_a_diamond_is_a_simulation_of_its_test():
    """The fit is by the max-min formula over upper and lower sets, and no weights are used."""
    rng, draws, n = np.random.default_rng(0), 200_000, np.array([6, 3, 9, 3])
    upper = [{3}, {1, 3}, {2, 3}, {1, 2, 3}, {0, 1, 2, 3}]
    lower = [{0}, {0, 1}, {0, 2}, {0, 1, 2}, {0, 1, 2, 3}]

    def e_bar(means):
        y = means + rng.standard_normal((draws, 4)) / np.sqrt(n)

        def pooled(groups):
            return np.average(y[:, list(groups)], 1, n[list(groups)])

        fit = [
            np.max(
                [np.min([pooled(U & L) for L in lower if i in L], 0) for U in upper if i in U], 0
            )
            for i in range(4)
        ]
        grand = pooled(range(4))
        return n @ (fit - grand) ** 2 / (n @ (y.T - grand) ** 2 + rng.chisquare(17, draws))

    rate = np.mean(e_bar(MEANS) > np.quantile(e_bar(0), 0.95))
    design = {"means": MEANS, "order": DIAMOND, "allocation": [2, 1, 3, 1], "n": 3}
    assert first(**design) == pytest.approx(rate, abs=0.007)
    assert first(**design, simulate=4000) == pytest.approx(rate, abs=0.04)
    assert first(**design | {"means": [2] * 4}) == pytest.approx(0.05, rel=1e-12)


@pytest.mark.parametrize("n", [2, 40])
def test_pieces_and_rescaling_give_the_proven_power_of_a_chain(n):
    """With a redundant face between them, two faces are cut into three pieces."""
    study = study_of("order", {"means": [0, 0.9, 0.6], "allocation": [1, 2, 3]})
    normals, mean = study._whitened
    engine = cone_powers.Exact(np.vstack([normals, normals.sum(0)]), mean, [(0, 2), (1, 2), (2,)])
    found = engine.power(n, study.df(n), 0.05)
    assert study.power("bartholomew", n, 0.05).value in found
    assert found.digits >= 11


def test_the_ways_to_write_an_order_agree(cli):
    expected = pytest.approx(first(n=8, means=MEANS, order=DIAMOND), rel=1e-11)
    named, order = {"both": 1, "a": 0.5, "none": 0, "b": 0.3}, "none < (a, b) < both"
    assert first(n=8, means=named, order=order) == expected
    assert first(n=8, means=pd.Series(named), order=order) == expected
    assert first(n=8, means=MEANS[::-1], order="1 > (2, 3) > 4") == expected
    plan = power("order", n=8, means=MEANS, order="0 < (low dose, 10) < 100")
    assert plan[0].power == expected
    assert "low dose = 0.5" in plan.notes[0]
    run = cli(
        "power",
        "order",
        "--n",
        8,
        "--means",
        "both=1,a=1/2,none=0,b=0.3",
        "--order",
        order,
        "--json",
    )
    assert float(run.json["tests"][0]["power"]) == pytest.approx(expected.expected)


def test_chains_trees_and_falling_means():
    rising, falling = [8.5, 9, 9.5, 10], [10, 9.5, 9, 8.5]
    assert samplesize("order", means=falling).n == samplesize("order", means=rising).n
    assert "fall" in power("order", n=5, means=falling).notes[0]
    assert first(n=5, means=falling, order="decreasing") == first(
        n=5, means=rising, order="1<2<3<4"
    )
    assert first(n=5, means=falling, order="increasing") < 0.01
    tree = first(n=5, means=[0, -1, -0.5], tree=True)
    assert tree == pytest.approx(first(n=5, means=[0, 1, 0.5], order="1 < (2, 3)"))


def test_groups_outside_the_order_count_for_the_variance():
    expected = stats.nct.sf(stats.t.isf(0.05, 9), 9, np.sqrt(2))
    assert first(n=4, means=[0, 7, 1], order="1 < 3") == pytest.approx(expected)


def test_the_sample_size_for_a_partial_order_is_the_least():
    design = {"means": [0, 0, 1, 1], "order": "(1, 2) < (3, 4)"}
    n = samplesize("order", **design).n["bartholomew"]
    assert first(n=n - 1, **design) < 0.8 <= first(n=n, **design)


def test_a_pilot_design_with_more_faces_than_dimensions():
    pilot = {"data": {"g": list("abcd")}, "model": "~ 0 + g", "constraints": "(a, b) > (c, d)"}
    expected = first(n=5, means=[1, 0.8, 0, 0.3], order="(1, 2) > (3, 4)")
    found = first("regression", n=20, effect=[1, 0.7, 0.8, 0.5], **pilot)
    assert found == pytest.approx(expected, rel=1e-10)
    with pytest.raises(conecheck.InputError, match=r"b > d 0\.5, not 0\.6"):
        first("regression", n=20, effect=[1, 0.7, 0.8, 0.6], **pilot)


def test_a_vast_sample_or_effect():
    for n in (5000, 10**15):
        assert power("order", n=n, means=[0, 0.5, 1]).power == {"bartholomew": 1, "f": 1}
    assert samplesize("order", means=[0, 50]).n == {"bartholomew": 2, "f": 2}
    far = power("mean", n=10_000, theta=[1, -0.99], V=np.eye(2)).power
    assert far["kudo"] == far["tgg"] == far["chi2"] == 1
    assert far["follmann"] == pytest.approx(stats.norm.cdf(0.5**0.5))


@pytest.mark.parametrize("known", ["V", "V0"])
def test_a_power_is_called_sure_only_where_the_formula_agrees(known):
    study = study_of("mean", {"theta": [1, -0.8], known: [[1, -0.3], [-0.3, 2]]})
    for formula in list(study.tests.values())[:-1]:
        n = next(n for n in range(2, 900) if study._far_out(formula, n, 0.05))
        given = {"V": study.V, "theta": n**0.5 * study.theta, "alpha": 0.05, "df": study.df(n)}
        exact = floats.value(formula, **given)
        assert float(study._far_out(formula, n, 0.05)) == pytest.approx(exact, abs=1e-12)


def test_a_refusal_offers_simulation_which_then_serves(cli):
    call = "power", "order", "--means", "3,0,0,-1", "--order", DIAMOND, "--n", 400
    cli(*call).refused("--simulate")
    found = cli(*call, "--simulate", 1000, "--json").json
    assert found["tests"][0]["power"] == "0"
    assert "standard error" in found["notes"][1]


def test_a_rival_past_the_limits_does_not_stop_a_simulation():
    plan = power("order", means=[0, 100, 200], n=2, alpha=1e-9, simulate=1000)
    # So far out, only w_2 = 1/6 counts, and the projection is all but its mean.
    critical = (6e-9) ** (-2 / 3)
    assert plan.power["bartholomew"] == pytest.approx(
        stats.chi2.cdf(40_000 / critical, 3), rel=0.25
    )
    assert plan.power["f"] is None
    assert "f is past the limits" in plan.notes[0]


def test_a_simulated_power_is_within_its_error():
    design = {"n": 9, "theta": [0.5, 0.2], "V": [[1, 0.4], [0.4, 1]]}
    assert first("mean", **design, simulate=10_000) == pytest.approx(
        first("mean", **design), abs=0.03
    )


@pytest.mark.parametrize(
    ("design", "phrase"),
    [
        ({"order": "a < b"}, "names 2 groups"),
        ({"order": "1 < 2", "tree": True}, "either"),
        ({"order": "1 == 2"}, "does not order"),
        ({"order": "1 < 2 < 1"}, "contradict"),
        ({"means": "a=0,1"}, "a name of its own"),
        ({"simulate": 5}, "draws"),
        ({"order": DIAMOND, "alpha": 0.9}, "no critical value"),
    ],
)
def test_refusals(design, phrase):
    with pytest.raises(conecheck.InputError, match=phrase):
        power("order", **{"n": 5, "means": MEANS} | design)
