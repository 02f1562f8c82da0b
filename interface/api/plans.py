"""`conecheck.power` and `conecheck.samplesize`."""

from collections.abc import Callable
from dataclasses import replace
from inspect import signature
from typing import Any

import numpy as np

from conecheck.api.data import array, check_reading, load_for, number, within_float64
from conecheck.api.results import Plan, dropped_rows
from conecheck.derivations.language.errors import InputError, shorten, unknown
from conecheck.inference import planning
from conecheck.inference.mean import Covariance
from conecheck.inference.models import cones, designs, fits, hypotheses, model_terms
from conecheck.inference.planning import Study
from conecheck.inference.results import check_level

DIGITS = 10


def _regression(
    effect: Any,
    sigma: Any = 1,
    covariance: Any = None,
    others: int | None = None,
    data: Any = None,
    model: str | None = None,
    constraints: str | None = None,
    **reading: Any,
) -> Study:
    check_reading(reading)
    gamma = array("effect", effect, 1)
    if data is None and not (model or constraints):
        others = 1 if others is None else others
        if not isinstance(others, int | np.integer) or not 0 <= others <= 10**6:
            raise InputError("others counts the other coefficients: a whole number, 0 to 1000000")
        M = Covariance(
            np.eye(len(gamma)) if covariance is None else covariance, len(gamma), "effect"
        ).V
        return planning.regression(
            np.linalg.inv(M), gamma, number("sigma", sigma), len(gamma) + others
        )
    if data is None or not model or not constraints:
        raise InputError("a pilot design needs data, a model and constraints")
    if covariance is not None or others is not None:
        raise InputError("a pilot design gives the covariance and the others; leave them out")
    terms = model_terms.read(model, response=False)
    data, notes = load_for(data, terms, reading)
    design = designs.design(data, terms)
    cone = cones.reduced(
        hypotheses.read(constraints, design.names, design.factors), len(design.names)
    )
    if not cone.inequalities:
        raise InputError("the constraints have no inequality, so there is no one-sided test")
    if len(gamma) != cone.inequalities:
        raise InputError(
            "effect must give the margin of each inequality: "
            f"{hypotheses.in_words(cone.constraints[cone.equalities :])}"
        )
    if len(design.X) < len(design.names):
        raise InputError(f"{len(design.X)} rows are too few for {len(design.names)} coefficients")
    R, scale = fits.qr_factor([design.X], None)
    fits.condition(R, design.names)
    N, r = cone.A / scale @ np.linalg.inv(R), cone.equalities
    lengths = np.hypot.reduce(N, axis=1, initial=0)
    fits.constraint_condition(N / lengths[:, None], cone.constraints, most=3e7)
    # Each margin is in its own standard errors, and is what is left once the equalities hold.
    left = np.linalg.qr(N.T / lengths).R[r:, r:]
    study = planning.regression(
        len(design.X) * left.T @ left,
        gamma / lengths[r:],
        number("sigma", sigma),
        len(design.names) - r,
    )
    return replace(study, notes=(*cone.notes, *design.notes, *notes, *dropped_rows(design.dropped)))


def _mean(theta: Any, V: Any = None, V0: Any = None) -> Study:
    if (V is None) == (V0 is None):
        raise InputError(
            "give either V, the known covariance matrix, or V0, whose scale will be estimated"
        )
    theta = array("theta", theta, 1)
    return planning.mean(
        Covariance(V0 if V is None else V, len(theta), "theta").V, theta, V is not None
    )


def _order(means: Any, sigma: Any = 1, tree: bool = False, allocation: Any = None) -> Study:
    means = array("means", means, 1)
    shares = np.ones(len(means)) if allocation is None else array("allocation", allocation, 1)
    return planning.order(means, number("sigma", sigma), tree, shares)


STUDIES: dict[str, Callable[..., Study]] = {
    "regression": _regression,
    "mean": _mean,
    "order": _order,
}


def _study(test: str, design: dict[str, Any]) -> Study:
    if test not in STUDIES:
        raise unknown("test", test, STUDIES)
    try:
        signature(STUDIES[test]).bind(**design)
    except TypeError as error:
        raise InputError(f"for {test}: {error}") from None
    return STUDIES[test](**design)


def _plan(
    study: Study, title: str, sizes: dict[str, int | None], alpha: float, notes: list[str]
) -> Plan:
    powers = {name: None if n is None else study.power(name, n, alpha) for name, n in sizes.items()}
    floats = {name: None if p is None else float(p) for name, p in powers.items()}
    texts = {name: None if p is None else p.text(DIGITS) for name, p in powers.items()}
    return Plan(
        f"{study.title}: {title} at the level {alpha:g}. n counts {study.unit}.",
        sizes,
        floats,
        texts,
        [*notes, *study.notes],
    )


@within_float64
def power(test: str, *, n: int, alpha: float = 0.05, **design: Any) -> Plan:
    """The exact power of the "regression", "mean" or "order" tests. See docs/data.md for
    `design`."""
    check_level(alpha := number("alpha", alpha))
    if not isinstance(n, int | np.integer) or not 0 < n <= 10**15:
        raise InputError(f"n must be a whole number from 1 to 10^15, not {shorten(repr(n))}")
    study = _study(test, design)
    notes = ["The effect is outside the alternative."] * bool((study.theta < 0).any())
    return _plan(study, "power", dict.fromkeys(study.tests, int(n)), alpha, notes)


@within_float64
def samplesize(test: str, *, power: float = 0.8, alpha: float = 0.05, **design: Any) -> Plan:
    """The least sample size at which each test has this power."""
    check_level(alpha := number("alpha", alpha))
    study, target = _study(test, design), number("power", power)
    sizes = {name: study.size(name, target, alpha) for name in study.tests}
    (best, n), *_, (usual, more) = sizes.items()
    if n is None:
        raise InputError(
            "the effect is too small or too large: "
            "the limits are 10^7 degrees of freedom and a noncentrality of 1000"
        )
    notes = [f"{best} saves {1 - n / more:.0%} of the sample that {usual} needs."] if more else []
    notes += [
        f"{name} does not reach this power within the limits."
        for name, size in sizes.items()
        if size is None
    ]
    return _plan(study, f"the least n with a power of {target:g}", sizes, alpha, notes)
