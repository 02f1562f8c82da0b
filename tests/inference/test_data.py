"""The tests on data, against direct computations with NumPy and SciPy."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import conecheck
from conecheck import test

EXAMPLES = Path(__file__).parents[2] / "examples"
rng = np.random.default_rng(1)
X = rng.normal(size=(25, 3)) @ [[1, 0.5, 0], [0, 1, -0.4], [0, 0, 1]]
DATA = pd.DataFrame(X, columns=["a", "b", "c"]).assign(
    y=2 + X @ [0.6, -0.2, 0.3] + rng.normal(size=25), w=rng.uniform(1, 3, 25)
)
GROUPS = pd.DataFrame({"g": np.repeat(["p", "q", "r", "s"], [5, 7, 4, 6])}).assign(
    y=np.repeat([0, 0.8, 0.5, 1.5], [5, 7, 4, 6]) + rng.normal(size=22)
)
MODEL = "y ~ a + b + c"


def squares(*columns, y=DATA.y):
    design = np.column_stack([np.ones(len(y)), *columns])
    return np.linalg.lstsq(design, y, rcond=None)[1][0]


def figures(result):
    return [x for t in result.tests for x in (t.statistic, t.p_value or 0)]


class TestRegression:
    def test_the_statistics_come_from_the_constrained_fit(self):
        result = test.regression(DATA, MODEL, "(a, b, c) > 0")
        fit = optimize.lsq_linear(
            np.column_stack([np.ones(25), X]), DATA.y, ([-np.inf, 0, 0, 0], np.inf), "bvls"
        )
        null, cone, free = squares(), 2 * fit.cost, squares(X)
        assert result.estimates.restricted.tolist() == pytest.approx(fit.x, abs=1e-10)
        assert result["lr"].statistic == pytest.approx(1 - cone / null)
        assert result["f-bar"].statistic == pytest.approx(21 * (null - cone) / free)
        assert result["type-b"].statistic == pytest.approx(21 * (cone - free) / free)
        assert result["f"].p_value == pytest.approx(stats.f.sf(7 * (null - free) / free, 3, 21))
        R = np.corrcoef(X.T)
        size = conecheck.formula("hillier.size3")(
            R[0, 1], R[0, 2], R[1, 2], 21, 7 * (null - cone) / cone
        )
        assert result["lr"].p_value == pytest.approx(float(size), rel=1e-9)

    def test_one_constraint_is_the_one_sided_t_test(self):
        line = stats.linregress(DATA.a, DATA.y, alternative="greater")
        result = test.regression(DATA, "y ~ a", "a > 0")
        for name in ("lr", "f-bar", "directed-t", "type-c"):
            assert result[name].p_value == pytest.approx(line.pvalue, rel=1e-9)

    def test_the_directed_t_test_for_two_coefficients(self):
        both = DATA.a / DATA.a.std() + DATA.b / DATA.b.std()
        expected = stats.linregress(both, DATA.y, alternative="greater").pvalue
        assert test.regression(DATA, "y ~ a + b", "a > 0; b > 0")[
            "directed-t"
        ].p_value == pytest.approx(expected)

    def test_an_equality_is_maintained(self):
        constrained = test.regression(DATA, MODEL, "a == c; a > 0; b > 0")
        merged = test.regression(DATA, "y ~ I(a + c) + b", "I(a + c) > 0; b > 0")
        assert constrained["lr"].p_value == pytest.approx(merged["lr"].p_value)
        assert [t.name for t in test.regression(DATA, MODEL, "a = 2*b + 1").tests] == ["f"]

    @pytest.mark.parametrize("factor", [1e-9, 1e-200, 1e200])
    def test_rescaling_changes_nothing(self, factor):
        scaled = DATA.assign(y=DATA.y * factor)
        assert figures(test.regression(scaled, MODEL, "a > b > 0")) == pytest.approx(
            figures(test.regression(DATA, MODEL, "a > b > 0"))
        )

    def test_weights(self):
        root = np.sqrt(DATA.w)
        scaled = DATA.mul(root, axis=0).assign(one=root)
        expected = figures(test.regression(scaled, "y ~ 0 + one + a + b", "a > b > 0"))
        for weights in ("w", DATA.w.to_numpy()):
            assert figures(
                test.regression(DATA, "y ~ a + b", "a > b > 0", weights=weights)
            ) == pytest.approx(expected)

    def test_levels_by_any_name_and_coding(self):
        expected = figures(test.regression(GROUPS, "y ~ 0 + g", "g[p] < g[q] < g[r] < g[s]"))
        for model, constraints in (
            ("y ~ g", "p < q < r < s"),
            ("Y ~ C(g)", "gp < gq\nQ <= R; `s` >= r"),
        ):
            assert figures(test.regression(GROUPS, model, constraints)) == pytest.approx(expected)

    def test_redundant_constraints_are_reduced(self):
        result = test.regression(DATA, MODEL, "a > b; b > c; a > c; 2*a > 2*b")
        assert figures(result) == pytest.approx(figures(test.regression(DATA, MODEL, "a > b > c")))
        assert sum("follows from" in note for note in result.notes) == 2
        pinned = test.regression(DATA, MODEL, "a >= b; b >= a; c > 0")
        assert figures(pinned) == pytest.approx(
            figures(test.regression(DATA, MODEL, "a == b; c > 0"))
        )

    def test_a_p_value_below_the_range_of_a_float_is_not_zero(self):
        x = np.arange(2000.0)
        result = test.regression({"x": x, "y": x + np.cos(x)}, "y ~ x", "x > 0")
        assert int(result.to_dict()["tests"][0]["p_value"].partition("e")[2]) < -5000

    @pytest.mark.parametrize(
        ("model", "constraints", "phrase"),
        [
            (MODEL, "c > 0; a > b; b > a", "contradict each other: a > b; b > a"),
            (MODEL, "a == 1; a == 2", "contradict"),
            (MODEL, "0 < a < 1", "not a cone"),
            (MODEL, "a*b > 0", "not linear"),
            (MODEL, "aa > 0", "did you mean a"),
            (MODEL, "a != 0", "not a comparison"),
            (MODEL, "", "from 1 to 200 constraints"),
            ("y ~ a + z", "a > 0", "unknown column 'z'"),
            ("y ~ a + I(2*a)", "a > 0", "collinear"),
            ("y ~ log(a)", "a > 0", "not a finite number"),
            ("y ~ a +", "a > 0", "cannot read the model"),
            ("a + b", "a > 0", "no response"),
            ("y ~ I(y)", "I(y) > 0", "exactly"),
            ("y ~ (a + b + c)^99", "a > 0", "limits"),
        ],
    )
    def test_refusals(self, model, constraints, phrase):
        with pytest.raises(conecheck.InputError, match=phrase):
            test.regression(DATA, model, constraints)

    @pytest.mark.parametrize(
        "term",
        [
            "I(open('touched', 'w'))",
            "{open('touched', 'w')}",
            "a.to_csv('touched')",
            "C(a, a.to_csv('touched'))",
        ],
    )
    def test_a_model_is_never_executed(self, term, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        with pytest.raises(conecheck.InputError):
            test.regression(DATA, f"y ~ b + {term}", "b > 0")
        assert not (tmp_path / "touched").exists()


class TestMean:
    SAMPLE = rng.normal(0.4, 1, (10, 2))

    def test_one_column_is_the_z_or_t_test(self):
        x = self.SAMPLE[:, :1]
        known, estimated = test.mean(x, V=[[4]]), test.mean(x, V0=[[4]])
        for name in ("kudo", "tgg", "follmann", "follmann-modified"):
            assert known[name].p_value == pytest.approx(stats.norm.sf(x.sum() / 2 / np.sqrt(10)))
        for name in ("shorack", "tgg", "follmann"):
            assert estimated[name].p_value == pytest.approx(
                stats.ttest_1samp(x[:, 0], 0, alternative="greater").pvalue
            )
        flips = stats.permutation_test(
            (x[:, 0],), np.mean, permutation_type="samples", alternative="greater"
        )
        assert known["boyett-shuster"].p_value == flips.pvalue

    def test_the_constant_in_v0_and_the_scale_of_the_data_do_not_matter(self):
        V = np.array([[1, 0.5], [0.5, 2]])
        assert figures(test.mean(self.SAMPLE * 1e-9, V0=V * 7)) == pytest.approx(
            figures(test.mean(self.SAMPLE, V0=V))
        )

    def test_many_rows_get_random_flips(self):
        flips = test.mean(np.random.default_rng(0).normal(0.1, 1, (200, 2)), V=np.eye(2))[
            "boyett-shuster"
        ]
        assert 0 < flips.standard_error < 0.005
        assert flips.p_value == pytest.approx(1 - stats.norm.cdf(flips.statistic) ** 2, abs=0.04)


class TestOrder:
    def test_three_groups_reproduce_the_formulas(self):
        data = GROUPS[GROUPS.g != "r"]
        result, groups = test.order(data, "y ~ g", "p < q < s"), data.groupby("g").y
        given = {
            "n": groups.size()[::-1],
            "means": groups.mean()[::-1],
            "S2": (groups.var() * (groups.size() - 1)).sum(),
        }
        assert result["bartholomew"].p_value == pytest.approx(
            float(conecheck.formula("shirahata.e_bar_pvalue")(**given))
        )
        assert result["f"].p_value == pytest.approx(stats.f_oneway(*(y for _, y in groups)).pvalue)
        for name in ("t1", "t2", "t3", "t4"):
            assert (
                result[name].details["p_at_least"]
                < result[name].p_value
                < result[name].details["p_at_most"]
            )

    @pytest.mark.parametrize("variances", [False, True])
    def test_four_groups_are_simulated_within_the_bounds(self, variances):
        def run(data, seed=0):
            return test.order(
                data, "y ~ g", "p < q < r < s", variances=variances, draws=20_000, seed=seed
            )

        result = run(GROUPS)
        assert figures(result) == pytest.approx(figures(run(GROUPS.assign(y=GROUPS.y * 1e-9))))
        other = run(GROUPS, seed=1)
        assert figures(other) != figures(result)
        for first, second in zip(result.tests, other.tests, strict=True):
            if first.name in ("t1", "t2", "t3", "t4"):
                assert first.details["p_at_least"] < first.p_value < first.details["p_at_most"]
                assert abs(first.p_value - second.p_value) < 8 * first.standard_error

    def test_the_simulation_agrees_with_the_integration_for_three_groups(self):
        from conecheck.inference.shirahata_tests import _simulated

        n, variances = np.array([7, 5, 3]), np.array([3, 1.5, 1])
        drawn = np.random.default_rng(2).dirichlet((n - 1) / 2, 50_000).cumsum(axis=1)[:, :2].T
        *_, found = _simulated(np.cumsum((n - 1) * variances)[:2] / 26, drawn)
        for i, significance in enumerate(found, start=1):
            exact = conecheck.formula("shirahata.variances_significance")(i, n, variances, digits=5)
            assert abs(significance().value - exact) < 5 * significance().radius

    def test_a_tree_and_numbered_groups(self):
        doses = GROUPS.assign(g=GROUPS.g.map({"p": 0, "q": 0.5, "r": 5, "s": 50}))
        tree = test.order(doses, "y ~ g", "0 < (0.5, 5, 50)")
        assert tree["bartholomew"].p_value == pytest.approx(
            test.regression(GROUPS, "y ~ g", "p < (q, r, s)")["lr"].p_value
        )
        assert [t.name for t in tree.tests] == ["bartholomew", "f-bar", "f", "type-b", "type-c"]

    @pytest.mark.parametrize(
        ("rows", "order", "phrase"),
        [
            (22, "p < 2*q < r < s", "does not order"),
            (17, "p < q < r < s", "group s is too small"),
            (22, "p < (q, r, s)", "simple order"),
        ],
    )
    def test_refusals(self, rows, order, phrase):
        with pytest.raises(conecheck.InputError, match=phrase):
            test.order(GROUPS[:rows], "y ~ g", order, variances=True)


class TestBounds:
    def test_a_linear_null_is_the_f_test(self):
        (found,) = test.bounds(DATA, MODEL, "b == 0; c == 0").tests
        assert found.p_value == pytest.approx(
            test.regression(DATA, MODEL, "b == 0; c == 0")["f"].p_value
        )
        assert found.details["liberal_bound"] == pytest.approx(found.details["conservative_bound"])

    def test_the_global_minimum_on_a_curve_with_two_branches(self):
        grid = np.concatenate([side * np.geomspace(0.05, 20, 4000) for side in (1, -1)])
        least = min(squares(DATA.c, y=DATA.y - a * DATA.a - DATA.b / a) for a in grid)
        result = test.bounds(DATA, MODEL, "a*b == 1")
        assert result["bounds"].statistic == pytest.approx(least / squares(X) - 1, rel=1e-4)
        assert "liberal_bound" not in result["bounds"].details and any(
            "20 starts" in n for n in result.notes
        )

    def test_non_nested_models(self):
        (found,) = test.bounds(DATA, MODEL, "a == 0", "b == 0").tests
        assert found.statistic == pytest.approx(squares(X[:, 1:]) / squares(X[:, ::2]) - 1)
        assert "liberal_bound" not in found.details

    @pytest.mark.parametrize(
        ("null", "alternative", "ranks"),
        [
            ("c == 0; a*b == 1", "a*b == 1", "q = 3. There is no liberal"),
            ("c == 0; a*b <= 1", None, "q = 3, p = 1, d = 0"),
            ("b == 0; c == 0", "c >= 0", "q = 2, p = 2, d = 1"),
            ("b == 0; c == 0", "c >= 1", "q = 2. There is no liberal"),
            ("(a + b)^2 + a + b <= 0.01", None, "q = 1. There is no liberal"),
            (["a == 0; b == 0", "a == 0; c > 1"], None, "q = 3, p = 1, d = 0"),
        ],
    )
    def test_the_liberal_bound_appears_only_where_it_holds(self, null, alternative, ranks):
        assert any(
            ranks in note for note in test.bounds(DATA, MODEL, null, alternative, starts=3).notes
        )

    def test_all_three_decisions(self):
        """The inequalities do not bind, so the bounds are the F tails on 1 and 3 degrees."""
        T = squares(X[:, :2]) / squares(X) - 1
        low, high = stats.f.sf(21 * T, 1, 21), stats.f.sf(7 * T, 3, 21)
        decisions = [
            test.bounds(DATA, MODEL, "c == 0; a >= -5; b >= -5", alpha=a)["bounds"].decision
            for a in (0.99 * low, (low + high) / 2, 1.01 * high)
        ]
        assert decisions == ["accept", "inconclusive", "reject"]

    def test_an_empty_null(self):
        with pytest.raises(conecheck.InputError, match="no coefficients were found"):
            test.bounds(DATA, MODEL, "a^2 + 1 == 0", starts=3)


class TestLines:
    def test_the_statistics_are_the_gaps_at_both_ends(self):
        data = pd.read_csv(EXAMPLES / "growth.csv", comment="#")
        result = test.lines(data, "y ~ x", "site", interval=(0, 10), sigma=0.6)
        (north, cov), (south, _) = (
            np.polyfit(g.x, g.y, 1, cov="unscaled") for _, g in data.groupby("site")
        )
        z = [
            np.polyval(south - north, x) / (0.6 * np.sqrt(2 * np.array([x, 1]) @ cov @ [x, 1]))
            for x in (0, 10)
        ]
        assert result["lr"].p_value == pytest.approx(stats.norm.sf(min(z)))
        assert result["phi-d"].p_value is None and not any("estimated" in n for n in result.notes)
        assert any("assumes a known sigma" in n for n in test.lines(data, "y ~ x", "site").notes)
        narrow = test.lines(data, "y ~ x", "site", interval=(4, 6))
        assert [t.name for t in narrow.tests] == ["lr"] and "obtuse" in narrow.notes[0]

    def test_three_lines_need_another_chain_than_the_papers(self):
        x, g = np.tile(np.linspace(-1, 1, 8), 3), np.repeat(["a", "b", "c"], 8)
        data = {"x": x, "g": g, "y": np.repeat([0, 9, 18], 8) + np.cos(np.arange(24))}
        result = test.lines(data, "y ~ x", "g", order=["a", "b", "c"], interval=(-2, 2))
        assert result["phi-g"].decision == "reject"
        assert "The chain D is: b - a at -2, b - a at 2, c - b at 2, c - b at -2." in result.notes

    def test_phi_d_rejects_where_the_likelihood_ratio_test_cannot(self):
        result = test.inequalities([1, 1], [[1, -0.8], [-0.8, 1]], alpha=0.1)
        assert [t.decision for t in result.tests] == ["do not reject", "reject"]


class TestPlans:
    def test_power_is_hilliers(self):
        plan = conecheck.power(
            "regression", n=13, effect=[np.sqrt(2 / 13), 0], covariance=[[1, 0.5], [0.5, 1]]
        )
        assert plan.power["lr"] == pytest.approx(
            float(conecheck.formula("hillier.power2")(0.5, 10, 0.05, 2, 0))
        )
        assert plan.power["f"] == pytest.approx(stats.ncf.sf(stats.f.isf(0.05, 2, 10), 2, 10, 2))

    def test_a_pilot_design_gives_the_covariance(self):
        pilot = conecheck.power(
            "regression",
            n=40,
            effect=[0.3, 0.2],
            data=DATA,
            model="~ a + b",
            constraints="a > 0; b > 0",
        )
        direct = conecheck.power(
            "regression", n=40, effect=[0.3, 0.2], covariance=np.cov(X[:, :2].T, ddof=0)
        )
        assert pilot.power == pytest.approx(direct.power)

    @pytest.mark.parametrize(
        ("kind", "design"),
        [
            ("order", {"means": [0, 1, 1], "tree": True, "allocation": [2, 1, 1]}),
            ("mean", {"theta": [0.5, 0], "V": np.eye(2)}),
            ("regression", {"effect": [0.01, 0.02]}),
        ],
    )
    def test_the_sample_size_is_the_least_that_serves(self, kind, design):
        plan = conecheck.samplesize(kind, power=0.9, **design)
        for name, n in plan.n.items():
            assert conecheck.power(kind, n=n - 1, **design).power[name] < 0.9 <= plan.power[name]
        assert next(iter(plan.n.values())) < list(plan.n.values())[-1]

    def test_refusals(self, cli):
        cli("samplesize", "order", "--means", "1,0,2").refused("must lie in the alternative")
        cli("samplesize", "order", "--means", "0,1e-9").refused("too small")
        cli("samplesize", "order", "--means", "0,1", "--power", "1").refused("power < 1")
        cli("power", "order", "--means", "0,1", "--n", 1).refused("no degrees of freedom")
        cli("power", "mean", "--theta", "1,1", "--V", "[[1]]", "--n", 5).refused("1 by 1")


def test_the_command_line_states_hypotheses_and_dropped_rows(cli):
    words = (
        "test",
        "order",
        EXAMPLES / "doses.csv",
        "--model",
        "y ~ dose",
        "--order",
        "low < mid < high",
    )
    text, document = cli(*words).out, cli(*words, "--json").json
    assert "H0: the means are equal" in text and "Dropped for missing values: 1 (row 6)" in text
    assert document["dropped_rows"] == ["6"]
    assert {t["evidence"] for t in document["tests"]} == {"converged"}
    tests = {t["name"]: t for t in document["tests"]}
    assert tests.pop("type-b")["p_value"] == "1"
    assert all(
        isinstance(t["statistic"], str) and 0 < float(t["p_value"]) < 1 for t in tests.values()
    )
