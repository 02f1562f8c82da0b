"""Tests from an estimate and its covariance: given, fitted by statsmodels, or refitted."""

import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.special import expit
from scipy.stats import chi2, norm
from statsmodels.genmod.families import Poisson

import conecheck
from conecheck.test import estimates, regression

RISING = "low < mid < high"
V = [[1, 0.5], [0.5, 1]]


@pytest.fixture(scope="module")
def data():
    rng, step = np.random.default_rng(1), np.tile([0, 1, 2], 30)
    site, x, n = np.repeat(np.arange(15), 6), rng.standard_normal(90), rng.integers(3, 20, 90)
    columns = {
        "dose": np.array(["low", "mid", "high"])[step],
        "y": 0.2 * step + x + rng.standard_normal(15)[site] + rng.standard_normal(90),
        "events": rng.binomial(n, expit(0.15 * step + x / 3 - 1)),
    }
    return pd.DataFrame(columns).assign(site=site, x=x, n=n)


def p_values(result):
    return [test.p_value for test in result]


def test_two_estimates_have_the_p_values_of_their_closed_form():
    """The weights are 1/6, 1/2 and 1/3, and the restricted estimate is (0, 3/2)."""
    result = estimates({"a": -1, "b": 1}, "a > 0; b > 0", cov=V)
    type_a, type_b = chi2.sf(3, [1, 2]) @ [1 / 2, 1 / 3], chi2.sf(1, [1, 2]) @ [1 / 2, 1 / 6]
    expected = [type_a, chi2.sf(4, 2), type_b, norm.sf(-1)]
    assert p_values(result) == pytest.approx(expected, rel=1e-12)
    assert result.basis == "asymptotic"
    assert estimates([-1, 1], "x1 > 0; x2 > 0", cov=V, df=9).basis == "exact"


@pytest.mark.parametrize("text", ["a,b\n-1,2\n", "term,estimate\na,-1\nb,2\n"])
def test_a_covariance_file_is_matched_by_name(cli, tmp_path, text):
    (tmp_path / "b.csv").write_text(text)
    (tmp_path / "V.csv").write_text('"","b","a"\n"b",4,1\n"a",1,1\n')
    words = "--cov", f"@{tmp_path / 'V.csv'}", "--constraints", "a > 0; b > 0", "--df", "inf"
    assert "0.116009" in cli("test", "estimates", str(tmp_path / "b.csv"), *words).out


@pytest.mark.parametrize(
    ("cov", "cause"),
    [
        ([[1, 0.5], [0.4, 1]], "not symmetric"),
        ([[1, 2], [2, 1]], "not positive definite"),
        ([[1, 1], [1, 1]], "singular"),
        ([[0, 0], [0, 1]], "singular"),
        ([[-1, 0], [0, 1]], "variance of a"),
        (np.eye(3), "3 by 3"),
        (None, "give cov"),
    ],
)
def test_a_bad_covariance_is_refused(cov, cause):
    with pytest.raises((conecheck.InputError, conecheck.PrecisionError), match=cause):
        estimates({"a": -1, "b": 1}, "a > 0; b > 0", cov=cov)


def test_digits_that_rounding_took_from_a_contrast_are_not_printed():
    result = estimates([0, 1e-5], "x2 > x1", cov=[[1, "1 - 1e-10"], ["1 - 1e-10", 1]])
    assert result.to_dict()["tests"][0]["statistic"] == "0.5"


def test_an_ols_fit_gives_the_exact_tests_of_regression(data):
    fitted = estimates(smf.ols("y ~ dose + x", data).fit(), RISING)
    own = regression(data, "y ~ dose + x", RISING)
    assert fitted.basis == "exact"
    assert p_values(fitted) == pytest.approx(
        [own[name].p_value for name in ("f-bar", "f", "type-b", "type-c")], rel=1e-10
    )


@pytest.mark.parametrize(
    "fit",
    [
        lambda data: smf.glm("events ~ dose + x", data, family=Poisson()).fit(),
        lambda data: smf.rlm("y ~ dose + x", data).fit(),
        lambda data: smf.mixedlm("y ~ dose + x", data, groups="site").fit(),
        lambda data: smf.gee("events ~ dose + x", "site", data, family=Poisson()).fit(),
        lambda data: smf.ols("y ~ dose + x", data).fit(cov_type="HC1"),
    ],
)
def test_one_constraint_on_any_fit_has_half_its_own_p_value(fit, data):
    result = estimates(fitted := fit(data), "mid < high")
    assert fitted.params["dose[T.mid]"] < 0
    assert result["type-a"].p_value == pytest.approx(fitted.pvalues["dose[T.mid]"] / 2, rel=1e-9)
    assert result.basis == "asymptotic"


def by_definition(data, family, errors):
    """Newton's method, and the sandwich of the rows' scores."""
    X = np.column_stack([*(data.dose == level for level in ("low", "mid", "high")), data.x])
    y, n = data["y" if family == "normal" else "events"].to_numpy(), data.n.to_numpy()
    beta = np.zeros(4)
    for _ in range(30):
        eta = X @ beta
        mean, slope = {
            "normal": (eta, np.ones(90)),
            "binomial": (n * expit(eta), n * expit(eta) * expit(-eta)),
            "poisson": (n * np.exp(eta), n * np.exp(eta)),
        }[family]
        bread = np.linalg.inv(X.T * slope @ X)
        beta += bread @ X.T @ (y - mean)
    scores, apart = X * (y - mean)[:, None], abs(np.subtract.outer(range(90), range(90)))
    if errors == "ordinary":
        return beta, bread
    leverage = (X @ bread * X).sum(axis=1) if family == "normal" else np.zeros(90)
    pairs = {
        "robust": np.diag((1 - leverage) ** -2),
        "HAC": (1 - apart / 4).clip(0),
        "cluster": np.equal.outer(*[data.site.to_numpy()] * 2) * 15 / 14 * 89 / 86,
    }[errors]
    return beta, bread @ scores.T @ pairs @ scores @ bread


@pytest.mark.parametrize("errors", ["ordinary", "robust", "HAC", "cluster"])
@pytest.mark.parametrize("family", ["binomial", "poisson", "normal"])
def test_refits_agree_with_their_definitions(data, family, errors):
    options = {"cluster": "site"} if errors == "cluster" else {"errors": errors}
    options |= {"binomial": {"trials": "n"}, "poisson": {"exposure": data.n}}.get(family, {})
    model = f"{'y' if family == 'normal' else 'events'} ~ dose + I(1e9*x)"
    result = regression(data, model, RISING, family=family, **options)
    if (family, errors) == ("normal", "ordinary"):
        assert result == regression(data, model, RISING)
        return
    beta, cov = by_definition(data, family, errors)
    df = 14 if errors == "cluster" else math.inf
    expected = estimates(beta, RISING, cov=cov, df=df, names="low, mid, high, x")
    assert p_values(result) == pytest.approx(p_values(expected), rel=1e-8)
    assert result.basis == "asymptotic"


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        ("y ~ dose", {"family": "poisson"}, "row 0: the response must be a whole number"),
        ("events ~ dose", {"family": "binomial"}, "--trials"),
        ("n ~ dose", {"family": "binomial", "trials": [5] * 90}, "trials less the events"),
        ("none ~ dose", {"family": "poisson"}, "infinite"),
        ("split ~ dose + x", {"family": "binomial"}, "infinite"),
        ("events ~ dose", {"family": "poisson", "errors": "HC3"}, "normal family"),
        ("events ~ dose", {"family": "poisson", "weights": "n"}, "normal family"),
        ("y ~ dose", {"lags": 2}, "HAC"),
        ("y ~ dose", {"errors": "HAC", "lags": -1}, "from 0 to 89"),
        ("y ~ dose", {"errors": "HAC", "cluster": "site"}, "either"),
        ("y ~ dose", {"errors": "sandwich"}, "sandwich"),
        ("y ~ dose", {"cluster": "dose"}, "singular"),
        ("y ~ dose + first", {"errors": "robust"}, "row 0 alone"),
    ],
)
def test_what_cannot_be_refitted_is_refused_with_its_cause(data, model, options, cause):
    more = {"none": data.events * (data.dose != "low"), "split": 1 * (data.x > 0)}
    with pytest.raises((conecheck.InputError, conecheck.PrecisionError), match=cause):
        regression(data.assign(**more, first=np.eye(90)[0]), model, RISING, **options)


@pytest.mark.parametrize(
    "run",
    [
        regression,
        conecheck.test.order,
        lambda data, model, order: estimates(smf.ols(model, data).fit(), order),
    ],
)
def test_plainly_broken_assumptions_get_a_note(data, run):
    def notes(y):
        return " ".join(run(data.assign(y=y), "y ~ dose", "low < (mid, high)").notes)

    assert "0 or 1" in notes(1.0 * (data.y > 0))
    assert "plainly unequal" in notes(data.x * np.where(data.dose == "high", 4, 1))
    assert "conecheck test regression" not in notes(data.y)


def test_overdispersed_counts_get_a_note(data):
    def notes(factor):
        counts = data.assign(events=factor * data.events)
        return regression(counts, "events ~ dose + x", RISING, family="poisson", exposure="n").notes

    assert "--errors robust" in notes(5)[0]
    assert not notes(1)


@pytest.mark.parametrize(
    "text",
    [
        '"","x"\n"x1",-1\n"x2",1\n',
        '"";"x"\n"x1";-1,0\n"x2";1\n',
        '"x"\n"x1" -1\n"x2" 1\n',
        '"x"\n"x1"\t-1\n"x2"\t1\n',
        ",0\nx1,-1\nx2,1\n",
        ",x1,x2\n0,-1,1\n",
        '"","x1","x2"\n"fit",-1,1\n',
        '"","Estimate","Std. Error","t value","Pr(>|t|)"\n"x1",-1,1,-1,0.3\n"x2",1,1,1,<0.4\n',
        '"","term","estimate","std.error"\n"1","x1",-1,1\n"2","x2",1,1\n',
        ",Coef.,Std.Err.,[0.025,0.975]\nx1,-1,1,-3,1\nx2,1,1,-1,3\n",
        pd.Series({"x1": -1, "x2": 1}).to_frame(),
        pd.DataFrame({"se": [1, 1], "coef": [-1, 1]}, ["x1", "x2"]),
    ],
    ids=range(12),
)
def test_estimates_as_r_and_pandas_write_them(write, text):
    result = estimates(write(text) if isinstance(text, str) else text, "x1 > 0; x2 > 0", cov=V)
    assert result.estimates.unrestricted.to_dict() == {"x1": -1, "x2": 1}


@pytest.mark.parametrize(
    ("text", "phrase"),
    [(",u,v\na,1,2\nb,3,4\n", "headed Estimate"), (",x\na,1\nb,NA\n", "row 3.*not a finite")],
)
def test_a_table_without_a_clear_column_of_estimates_is_refused(write, text, phrase):
    with pytest.raises(conecheck.InputError, match=phrase):
        estimates(write(text), "a > 0", cov=V)
