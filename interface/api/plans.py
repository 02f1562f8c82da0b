"""`conecheck.power` and `conecheck.samplesize`."""

from collections.abc import Callable
from inspect import signature
from typing import Any

import numpy as np

from conecheck.api.data import array, load, number
from conecheck.api.results import Plan
from conecheck.derivations.errors import InputError, unknown
from conecheck.inference import cones, designs, fits, hypotheses, planning
from conecheck.inference.means import Covariance
from conecheck.inference.planning import Study
from conecheck.inference.results import check_level

DIGITS = 10


def _regression(
    effect: Any,
    sigma: Any = 1,
    covariance: Any = None,
    others: int = 1,
    data: Any = None,
    model: str | None = None,
    constraints: str | None = None,
    **reading: Any,
) -> Study:
    gamma = array("effect", effect, 1)
    if data is None and not (model or constraints):
        if others < 0:
            raise InputError("others counts the other coefficients, and cannot be negative")
        M = Covariance(
            np.eye(len(gamma)) if covariance is None else covariance, len(gamma), "effect"
        ).V
        return planning.regression(
            np.linalg.inv(M), gamma, number("sigma", sigma), len(gamma) + others
        )
    if data is None or not model or not constraints or covariance is not None:
        raise InputError("a pilot design needs data, a model and constraints, and no covariance")
    design = designs.design(
        load(data, designs.variables(model, False), reading)[0], model, response=False
    )
    cone = cones.reduced(
        hypotheses.read(constraints, design.names, design.levels), len(design.names)
    )
    if len(gamma) != cone.inequalities:
        raise InputError(
            "effect must give the margin of each inequality: "
            f"{hypotheses.in_words(cone.constraints[cone.equalities :])}"
        )
    R, scale = fits.triangle([design.X], None)
    fits.condition(R, design.names)
    N, r = cone.A / scale @ np.linalg.inv(R), cone.equalities
    V = np.linalg.inv(np.linalg.inv(len(design.X) * N @ N.T)[r:, r:])
    return planning.regression((V + V.T) / 2, gamma, number("sigma", sigma), len(design.names) - r)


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
        notes,
    )


def power(test: str, *, n: int, alpha: float = 0.05, **design: Any) -> Plan:
    """The exact power of the "regression", "mean" or "order" tests. See docs/data.md for
    `design`."""
    check_level(alpha := number("alpha", alpha))
    if not isinstance(n, int | np.integer):
        raise InputError(f"n must be a whole number, not {n!r}")
    study = _study(test, design)
    notes = ["The effect is outside the alternative."] * bool((study.theta < 0).any())
    return _plan(study, "power", dict.fromkeys(study.tests, int(n)), alpha, notes)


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
