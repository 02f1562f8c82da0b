"""The tests of doses and of several endpoints, simulated under their nulls."""

from functools import partial

import numpy as np

from conecheck.inference import doses, endpoints
from conecheck.inference.order import Groups
from conecheck.inference.results import Analysis
from conecheck.verify.checks.null_simulations import ALPHA, Case, Draw, Generator, judge_p_values
from conecheck.verify.outcomes import too_few, too_many

SIZES = [5, 9, 4, 2]  # A small top dose is where Williams' tables for equal groups fail.
NAMES = ["0", "1", "2", "3"]


def _doses(top_effect: float, rng: Generator) -> Draw:
    codes = np.repeat(range(len(SIZES)), SIZES)

    def draw() -> Analysis:
        y = 7 - top_effect * (codes == 3) + 2 * rng.standard_normal(len(codes))
        return doses.analyse(Groups.of(y, codes, NAMES), [0, 1, 2, 3], True, True, ALPHA)

    return draw


def _family_errors(null_doses: list[str], samples: list[Analysis]) -> str | None:
    """Each test finds some false effect at the rate alpha. A single step falls short of that
    where there is a true effect too."""
    for name in doses.ABOUT:
        family = {f"{name}[{dose}]" for dose in null_doses}
        count = sum(
            any(
                float(test.significance()) <= ALPHA
                for test in sample.tests
                if test.significance and test.name in family
            )
            for sample in samples
        )
        is_exact = name != "dunnett" or len(null_doses) == len(NAMES) - 1
        if too_many(count, len(samples), ALPHA) or (
            is_exact and too_few(count, len(samples), ALPHA)
        ):
            return (
                f"{name} finds a false effect at the rate {count / len(samples):.3f}, not {ALPHA}"
            )
    return None


def _top_dose(samples: list[Analysis]) -> str | None:
    """At the highest dose, Williams' p-value is a function of its statistic alone."""
    top = [Analysis("", [sample.tests[len(NAMES) - 2]]) for sample in samples]
    return judge_p_values(top) or _family_errors(NAMES[1:], samples)


def _endpoints(two_arms: bool, rng: Generator) -> Draw:
    root, names = np.array([[1, 0.6, -3], [0, 2, 4], [0, 0, 5]]), ["a", "b", "c"]

    def draw() -> Analysis:
        if not two_arms:
            return endpoints.one_sample(rng.standard_normal((5, 3)) @ root, names)
        X = 4 + rng.standard_normal((7, 3)) @ root
        return endpoints.two_arms(X, names, np.arange(7) < 2, "control", "treated")

    return draw


DOSES = "williams.pvalue_sizes dunnett.pvalue_sizes"
CASES: dict[str, Case] = {
    "classics:test-doses": (partial(_doses, 0), _top_dose, 500, DOSES),
    "classics:test-doses-one-effect": (
        partial(_doses, 30),
        partial(_family_errors, NAMES[1:-1]),
        300,
        DOSES,
    ),
    "csw:test-endpoints": (partial(_endpoints, False), judge_p_values, 1500, "follmann.pvalue"),
    "csw:test-two-arms": (partial(_endpoints, True), judge_p_values, 1500, "follmann.pvalue"),
}
