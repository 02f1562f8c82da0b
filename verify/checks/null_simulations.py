"""The tests on data, simulated under their nulls.

A p-value falls as its statistic grows more extreme. So it is enough to compute the statistic of
every sample, and the p-value of a few: the j-th most extreme of N should have the p-value of the
j-th least of N uniform numbers.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.stats import beta

from conecheck.inference import bounds, lines, mean, order, refits, regression
from conecheck.inference.models import cones, designs, estimates, fits, hypotheses, model_terms
from conecheck.inference.results import NORMAL, Analysis
from conecheck.verify.outcomes import (
    FALSE_ALARM,
    Check,
    Outcome,
    Settings,
    too_few,
    too_many,
    verdict,
)
from conecheck.verify.sampling import points

Draw = Callable[[], Analysis]
Generator = np.random.Generator
# What prepares the draws, what judges them, how many there are, and the formulas that they check.
Case = tuple[Callable[[Generator], Draw], Callable[[list[Analysis]], str | None], int, str]
ALPHA = 0.2
SMALL_IS_EXTREME = ("t1", "t2", "t3", "t4")
CONSERVATIVE = ("type-c",)
REFITS = {"robust": 250, "hac": 200, "clustered": 250, "binomial": 250, "poisson": 250}


def _regression(constraints: str, rng: Generator) -> Draw:
    names = ["Intercept", "a", "b", "c"]
    X = np.column_stack(
        [np.ones(9), rng.standard_normal((9, 3)) @ [[1, 0.6, -0.4], [0, 1, 0.5], [0, 0, 1]]]
    )
    weights, cone = (
        rng.uniform(0.3, 3, 9),
        cones.reduced(hypotheses.read(constraints, names, {}), 4),
    )

    def draw() -> Analysis:
        y = X @ [5, 1, 1, 0] + 3 * rng.standard_normal(9) / np.sqrt(weights)
        return regression.analyse(fits.least_squares(X, y, names, weights), cone, names)

    return draw


def _estimates(rng: Generator) -> Draw:
    """A cone with more faces than dimensions, and a scale with 5 degrees of freedom."""
    names, root = list("abcd"), np.tril(rng.uniform(0.3, 1, (4, 4)))
    cone = cones.reduced(hypotheses.read("(a, b) > (c, d)", names, {}), 4)

    def draw() -> Analysis:
        beta, V = 2 + root @ rng.standard_normal(4), root @ root.T * rng.chisquare(5) / 5
        return regression.of_estimates(estimates.fit_of(beta, V, names, 5), cone, names, NORMAL)

    return draw


def _refitted(kind: str, rng: Generator) -> Draw:
    """Three groups of consecutive rows, on which the ordinary normal tests are far out."""
    least = 1000 if kind == "hac" else 150  # Newey-West errors near their limit slowly.
    codes = np.repeat([0, 1, 2], [3 * least, 2 * least, least])
    n, clusters, sizes = len(codes), np.arange(len(codes)) // 5, 1.0 + 4 * codes
    design = designs.design({"g": codes}, model_terms.read("~ 0 + C(g)", response=False))
    cone = cones.reduced(hypotheses.read("0 < 1 < 2", design.names, design.factors), 3)

    def noise() -> np.ndarray:
        return rng.standard_normal(n)

    response, errors = {
        "robust": (lambda: noise() * 3.0**codes, refits.Errors("HC3")),
        "hac": (lambda: np.convolve(noise(), [1, 1, 1], "same"), refits.Errors("HAC", 25)),
        "clustered": (
            lambda: noise() + noise()[clusters],
            refits.Errors("cluster", None, clusters),
        ),
        "binomial": (lambda: rng.binomial(sizes.astype(int), 0.3), refits.Errors()),
        "poisson": (lambda: rng.poisson(sizes), refits.Errors()),
    }[kind]

    def draw() -> Analysis:
        sample = replace(design, y=response().astype(float))
        if kind in ("binomial", "poisson"):
            refit = refits.of_counts(sample, cone, kind, sizes, errors)
        else:
            refit = refits.robust(sample, cone, None, errors)
        return regression.of_estimates(refit.fit, cone, design.names, refit.basis)

    return draw


def _mean(known: bool, rng: Generator) -> Draw:
    V = np.array([[1, 0.6, -0.3], [0.6, 2, 0.2], [-0.3, 0.2, 0.5]])
    covariance, scale = mean.Covariance(V, 3), 1 if known else 7
    return lambda: mean.analyse(
        scale * rng.multivariate_normal(np.zeros(3), V, 9), ["a", "b", "c"], covariance, known
    )


def _order(analyse: Callable[..., Analysis], stated: str, rng: Generator) -> Draw:
    names, codes = ["a", "b", "c"], np.repeat([0, 1, 2], [6, 3, 4])
    cone = cones.reduced(hypotheses.read_order(stated, "group", names), 3)
    return lambda: analyse(
        order.Groups.of(4 + rng.standard_normal(13), codes, names), cone, 1000, 0
    )


def _bounds(null: str, rng: Generator) -> Draw:
    names, X = ["a", "b", "c"], rng.standard_normal((12, 3))
    nulls = [hypotheses.read(null, names, {})]
    limits = bounds.Bounds.of(nulls, [[]], 12, 3, ALPHA)

    def draw() -> Analysis:
        fit = fits.least_squares(X, X @ [1, 1, 0] + rng.standard_normal(12), names)
        return bounds.analyse(fit, nulls, [[]], limits, names, 2, 0)

    return draw


def _lines(gap: float, rng: Generator) -> Draw:
    """The lines meet at one end of the interval, which is on the null's boundary."""
    x, codes = np.tile(np.linspace(2, 8, 6), 2), np.repeat([0, 1], 6)
    return lambda: lines.lines(
        x, codes * gap * x + rng.standard_normal(12), codes, ["a", "b"], (0, 10), 1, ALPHA, 0.5
    )


def judge_p_values(samples: list[Analysis]) -> str | None:
    count = len(samples)
    for tests in zip(*(sample.tests for sample in samples), strict=True):
        name = tests[0].name
        if name == "boyett-shuster":  # Its p-value is conditional on the sample.
            rejections = sum(float(t.significance()) <= ALPHA for t in tests if t.significance)
            if too_many(rejections, count, ALPHA) or too_few(rejections, count, ALPHA - 2**-9):
                return f"{name} rejects at the rate {rejections / count:.3f}, at the level {ALPHA}"
            continue
        ranked = sorted(
            tests, key=lambda test: test.statistic, reverse=name not in SMALL_IS_EXTREME
        )
        for rank in (count // 20 + 1, count // 4 + 1):
            significance = ranked[rank - 1].significance
            p = float(significance()) if significance else np.nan
            low, high = beta.ppf([FALSE_ALARM / 2, 1 - FALSE_ALARM / 2], rank, count + 1 - rank)
            if not low <= p <= (1 if name in CONSERVATIVE else high):
                return f"{name} gives the p-value {p:.3f} to the sample of rank {rank} in {count}"
    return None


def _decisions(samples: list[Analysis]) -> str | None:
    """(2.20): rejections at a rate of at most alpha, and acceptances of at most 1 - alpha."""
    for tests in zip(*(sample.tests for sample in samples), strict=True):
        for decision, most in (("reject", ALPHA), ("accept", 1 - ALPHA)):
            count = sum(test.decision == decision for test in tests)
            if too_many(count, len(tests), most):
                return f"{tests[0].name} says {decision} at the rate {count / len(tests):.3f}"
    return None


CASES: dict[str, Case] = {
    "hillier:test-regression": (
        partial(_regression, "a > 1; b > a; c > 0"),
        judge_p_values,
        1000,
        "cone.pvalue cone.f_pvalue",
    ),
    "hillier:test-with-equalities": (
        partial(_regression, "a == b; a > 1; c < 0"),
        judge_p_values,
        1000,
        "cone.pvalue cone.f_pvalue",
    ),
    "hillier:test-estimates": (_estimates, judge_p_values, 400, "cone.f_pvalue"),
    **{
        f"hillier:test-{kind}": (partial(_refitted, kind), judge_p_values, count, "cone.pvalue")
        for kind, count in REFITS.items()
    },
    "csw:test-mean": (partial(_mean, True), judge_p_values, 2000, "cone.pvalue follmann.pvalue"),
    "csw:test-mean-estimated": (
        partial(_mean, False),
        judge_p_values,
        2000,
        "cone.pvalue follmann.pvalue",
    ),
    "csw:test-tree": (
        partial(_order, order.of_means, "b < (a, c)"),
        judge_p_values,
        1000,
        "cone.pvalue",
    ),
    "shirahata:test-means": (
        partial(_order, order.of_means, "b < a < c"),
        judge_p_values,
        600,
        "shirahata.means_significance",
    ),
    "shirahata:test-variances": (
        partial(_order, order.of_variances, "b < a < c"),
        judge_p_values,
        600,
        "shirahata.variances_significance",
    ),
    "dufour:test-bounds": (
        partial(_bounds, "c == 0; a*b == 1"),
        _decisions,
        200,
        "dufour.conservative dufour.liberal",
    ),
    "liu:test-lines": (partial(_lines, 0.3), _decisions, 600, "liu.rejects_g liu.rejects_lr"),
}


def _run(id: str, case: Case, settings: Settings) -> Outcome:
    prepare, judge, count, _ = case
    draw = prepare(points.generator(settings.seed, id))
    samples = [draw() for _ in range(max(100, min(settings.scaled(count), 50 * count)))]
    names = ", ".join(dict.fromkeys(test.name.partition("[")[0] for test in samples[0].tests))
    held = (
        f"{names}: the level holds in {len(samples)} null samples, "
        f"at a false-alarm rate of {FALSE_ALARM:g} a comparison"
    )
    return verdict((failure := judge(samples)) is None, failure or held)


def checks(cases: dict[str, Case] = CASES) -> Iterator[Check]:
    for id, case in cases.items():
        yield Check(id, "oracle", tuple(case[-1].split()), partial(_run, id, case))
