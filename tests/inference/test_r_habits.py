"""Models mean what they do in R's lm, and constraints what they do in restriktor."""

import subprocess

import numpy as np
import pandas as pd
import pytest

import conecheck
from conecheck import test
from conecheck.inference.models import designs, model_terms
from conecheck.inference.models.mentions import Mentions

rng = np.random.default_rng(5)
NUMBERS = ["y", "Sepal.Length", "yield", "lambda"]
DATA = pd.DataFrame(rng.uniform(1, 3, (36, 4)).round(3), columns=NUMBERS).assign(
    **{"class": np.repeat(["p", "q", "r"], 12), "mg": [1, 2, 10] * 12}
)
DATA.loc[4, "y"] = None
MODELS = [
    "y ~ .",
    "log10(y) ~ . - mg + log2(mg)",
    "y ~ (. - class - mg)^2",
    "log(yield) ~ class * Sepal.Length",
    "scale(y) ~ scale(lambda) + I(scale(log1p(yield))^2)",
    "y ~ scale(yield, scale = FALSE) + scale(mg, center = FALSE) + log(lambda, base = 3)",
    "y ~ poly(lambda, 3) + poly(mg, 1)",
    "y ~ class * poly(yield, 2, raw = TRUE)",
    "y ~ poly(log(yield), degree = 2):class",
    "y ~ as.factor(mg) * class",
    "y ~ 0 + factor(mg) + class/yield",
    "y ~ class:yield + mg:yield",
    'y ~ relevel(factor(class), ref = "q") + factor(mg, levels = c(10, 1, 2))',
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    place = tmp_path_factory.mktemp("r")
    DATA.to_csv(place / "data.csv", index=False)
    (place / "models").write_text("\n".join(MODELS) + "\n")
    return place


def test_the_coefficients_and_their_names_are_those_of_lm(folder, tool):
    script = """d <- read.csv("data.csv"); options(digits = 15)
        for (model in readLines("models")) {
            b <- coef(lm(as.formula(model), d))
            cat(b, "\\n"); cat(gsub("[:()]", ".", names(b)), sep = ";"); cat("\\n") }"""
    command = [tool("Rscript"), "-e", script]
    lines = subprocess.check_output(command, cwd=folder, text=True).splitlines()
    for model, values, names in zip(MODELS, lines[::2], lines[1::2], strict=True):
        expected = list(map(float, values.split()))
        design = designs.design(DATA, model_terms.read(model))
        found = np.linalg.lstsq(design.X, design.y)[0]
        assert found.tolist() == pytest.approx(expected, rel=1e-8), model
        if "relevel" not in model:
            known = Mentions(design.names, list(design.factors.values()), "coefficient")
            places = [known.coefficient(name) for name in names.split(";")]
            assert places == list(range(len(found))), model


def test_a_dot_in_a_file_leaves_out_the_weights(folder):
    result = test.regression(folder / "data.csv", "y ~ . - Class", "yield == 0", weights="mg")
    assert list(result.estimates.index) == ["Intercept", *NUMBERS[1:]]
    assert "'.' stands for Sepal.Length + yield + lambda + Class." in result.notes


MODEL = "y ~ yield * lambda + class"
PLAIN = "Intercept == 1; yield:lambda > 0; class[T.r] - class[T.q] > -0.5"
R = [[1, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 1], [0, 0, 0, -1, 1, 0]]


def outcome(constraints, **options):
    result = test.regression(DATA, MODEL, constraints, **options)
    return [number for found in result for number in (found.statistic, found.p_value)]


@pytest.fixture(scope="module")
def expected():
    return pytest.approx(outcome(PLAIN))


@pytest.mark.parametrize(
    "constraints",
    [
        """# A comment, with `odd` signs; yield < 0
        .Intercept. = 1  ! and another
        yield.lambda > 0
        classr - classq > -0.5""",
        "(Intercept) == 1, lambda.yield > 0 & r - q > -0.5",
        "gap.1 > 0; gap.1 := 2*d + 1; d := classr - classq; .Intercept. == 1; yield:lambda > 0",
        PLAIN.split(";"),
    ],
    ids=range(4),
)
def test_restriktor_s_syntax(expected, constraints):
    assert outcome(constraints) == expected


def test_a_matrix_by_position_or_by_name(expected):
    assert outcome(R, rhs=[1, 0, -0.5], neq=1) == expected
    names = ["(Intercept)", "yield", "lambda", "classq", "classr", "yield:lambda"]
    shuffled = pd.DataFrame(R, columns=names).iloc[:, ::-1].drop(columns="yield")
    assert outcome(shuffled, rhs=[1, 0, -0.5], neq=1) == expected


def test_constraints_on_the_command_line(cli, write, folder, expected):
    start = "test", "regression", folder / "data.csv", "--model", MODEL, "--json", "--constraints"
    matrix = write("\n".join(",".join(map(str, row)) for row in R))
    first, rest = PLAIN.split(";", 1)
    for words in (
        [str(R), "--rhs", "1,0,-0.5", "--neq", 1],
        [f"@{matrix}", "--rhs", "1,0,-0.5", "--neq", 1],
        [f"@{write(PLAIN, 'text')}"],
        [f"{first} # a comment", "--constraints", rest],
    ):
        tests = cli(*start, *words).json["tests"]
        assert [float(t[key]) for t in tests for key in ("statistic", "p_value")] == expected


def test_a_matrix_for_estimates():
    result = test.estimates([-1, 1], np.eye(2), cov=[[1, 0.5], [0.5, 1]])
    assert result["type-a"].p_value == pytest.approx(0.116009, abs=1e-6)


def test_what_is_not_tested_is_named():
    notes = test.regression(DATA, MODEL, "d := yield\nlambda == 0 # first; yield > 0").notes
    assert "d is defined, but" in notes[0] and "yield > 0' is not tested" in notes[1]


@pytest.mark.parametrize(
    ("constraints", "options", "phrase"),
    [
        ("yield := lambda; yield > 0", {}, "already has a meaning"),
        ("d := e; e := d; d > 0", {}, "defined by itself"),
        ("d := yield) + (lambda; 2*d > 0", {}, "cannot read the definition"),
        ("d := __import__('os'); d > 0", {}, "not a decimal number|unknown function"),
        (";".join(f"d{i} := d{i + 1} + d{i + 1}" for i in range(40)) + "; d0 > 0", {}, "has over"),
        ("yield != 0", {}, "not a comparison"),
        ("yield > 0,5 > lambda", {}, "not a comparison"),
        ("yield > 0", {"neq": 1}, "go with a matrix"),
        ([[0, 1]], {}, "one for each of Intercept, yield"),
        (R, {"rhs": [0]}, "a number for each row"),
        (R, {"neq": 4}, "from 0 to 3"),
        (pd.DataFrame({"classp": [1]}), {}, "is the baseline"),
    ],
    ids=range(12),
)
def test_refusals(constraints, options, phrase):
    with pytest.raises(conecheck.InputError, match=phrase):
        outcome(constraints, **options)


@pytest.mark.parametrize(
    "constraints",
    ["classp < 0", "classp < classq < 0", "classq > 0.9*classp", "classp < classq; Intercept > 1"],
)
def test_r_s_name_for_the_baseline_shows_that_another_was_meant(constraints):
    with pytest.raises(conecheck.InputError, match=r"classp .*baseline.*relevel\(class, ref"):
        test.regression(DATA, "y ~ class", constraints)


def test_so_does_that_name_in_an_interaction():
    with pytest.raises(conecheck.InputError, match=r"classp .*relevel"):
        test.regression(DATA, "y ~ class*yield", "classp:yield > 0")


def test_r_s_names_are_coefficients_and_never_means():
    def lr(model, constraints):
        return test.regression(DATA, f"y ~ {model}", constraints)["lr"].statistic

    assert lr('relevel(class, ref = "r")', "classp < 0") == pytest.approx(lr("class", "p < r"))
    assert lr("class", "classp < classq < classr") == lr("class", "p < q < r")
    with pytest.raises(conecheck.InputError, match=r"classq .*difference from p"):
        lr("class", "p > 1; classq > 0")


COUNTS = DATA.assign(n=rng.integers(8, 20, 36), dead=rng.integers(0, 8, 36))
GLMS = [
    ("binomial", "cbind(dead, n - dead) ~ class + yield"),
    ("binomial", "cbind(dead, n) ~ offset(y/2) + yield"),
    ("poisson", "dead ~ yield + offset(log(n)) + class + offset(y)"),
]


def test_cbind_and_offset_are_those_of_glm(tmp_path, tool):
    COUNTS.to_csv(path := tmp_path / "counts.csv", index=False)
    script = 'd <- read.csv("counts.csv"); options(digits = 15)' + "".join(
        f'; cat(coef(summary(glm({model}, {family}, d, epsilon = 1e-14)))[, 1:2], "\\n")'
        for family, model in GLMS
    )
    lines = subprocess.check_output([tool("Rscript"), "-e", script], cwd=tmp_path, text=True)
    for (family, model), line in zip(GLMS, lines.splitlines(), strict=True):
        found = test.regression(path, model, "yield > 0", family=family).estimates
        expected = list(map(float, line.split()))
        assert [*found.unrestricted, *found.standard_error] == pytest.approx(expected), model


@pytest.mark.parametrize(
    ("model", "options", "phrase"),
    [
        ("cbind(dead, n) ~ yield", {"family": "poisson"}, "--family binomial"),
        ("cbind(dead, n) ~ yield", {"family": "binomial", "trials": "n"}, "either cbind or"),
        ("cbind(dead, n, n) ~ yield", {"family": "binomial"}, "events, and the rest"),
        ("cbind(dead, dead - n) ~ yield", {"family": "binomial"}, "must be a whole number"),
        ("dead ~ yield + offset(n)", {}, "subtract it"),
        ("dead ~ yield * offset(n)", {"family": "poisson"}, "a term by itself"),
        ("dead ~ yield - offset(n)", {"family": "poisson"}, "a term by itself"),
        ("dead ~ yield + offset(factor(n))", {"family": "poisson"}, "one number"),
    ],
)
def test_a_misplaced_cbind_or_offset_is_refused(model, options, phrase):
    with pytest.raises(conecheck.InputError, match=phrase):
        test.regression(COUNTS, model, "yield > 0", **options)
