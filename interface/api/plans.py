"""`conecheck.power` and `conecheck.samplesize`."""

from collections.abc import Callable
from dataclasses import replace
from inspect import signature
from typing import Literal, Unpack

import numpy as np

from conecheck.api import planned_orders
from conecheck.api.annotations import Data, Design, Matrix, Number, Reading, Vector
from conecheck.api.data import array, check_reading, load_for, number, within_float64
from conecheck.api.progress import with_progress
from conecheck.api.results import Plan, dropped_rows
from conecheck.derivations.language.errors import InputError, shorten, unknown
from conecheck.inference import planning
from conecheck.inference.mean import Covariance
from conecheck.inference.models import cones, designs, fits, hypotheses, model_terms
from conecheck.inference.planning import Study
from conecheck.inference.results import check_level
from conecheck.numerics.cone_simulation import check_draws
from conecheck.numerics.evaluator.estimate import Estimate

DIGITS = 10
Kind = Literal["regression", "mean", "order"]


def _check_margins(
    given: np.ndarray, terms: np.ndarray, constraints: list[hypotheses.Constraint]
) -> None:
    """Where inequalities are not independent, some margins are sums of terms from the others."""
    for margin, row, constraint in zip(given, terms, constraints, strict=True):
        if abs(margin - row.sum()) > 1e-9 * np.abs(row).sum():
            raise InputError(
                f"the other margins make that of {constraint} {row.sum():.10g}, not {margin:.10g}"
            )


def _regression(
    effect: Vector,
    sigma: Number = 1,
    covariance: Matrix | None = None,
    others: int | None = None,
    data: Data | None = None,
    model: str | None = None,
    constraints: str | None = None,
    **reading: Unpack[Reading],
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
    A, r = cone.A, cone.equalities
    if faces := planning.Faces.of(cone):
        margins, gamma = gamma, gamma[faces.chosen]
        A = np.vstack([A[:r], A[r:][faces.chosen]])
        _check_margins(margins, faces.combinations * gamma, cone.constraints[r:])
    N = A / scale @ np.linalg.inv(R)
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
    if faces:
        faces = replace(faces, combinations=faces.combinations * lengths[r:])
    notes = [*cone.notes, *design.notes, *notes, *dropped_rows(design.dropped)]
    return replace(study, notes=tuple(notes), faces=faces)


def _mean(theta: Vector, V: Matrix | None = None, V0: Matrix | None = None) -> Study:
    if (V is None) == (V0 is None):
        raise InputError(
            "give either V, the known covariance matrix, or V0, whose scale will be estimated"
        )
    theta = array("theta", theta, 1)
    return planning.mean(
        Covariance(V0 if V is None else V, len(theta), "theta").V, theta, V is not None
    )


STUDIES: dict[str, Callable[..., Study]] = {
    "regression": _regression,
    "mean": _mean,
    "order": planned_orders.study,
}


def study_of(test: str, design: Design, simulate: int | None = None, seed: int = 0) -> Study:
    check_draws(1000 if simulate is None else simulate, seed)
    if test not in STUDIES:
        raise unknown("test", test, STUDIES)
    try:
        signature(STUDIES[test]).bind(**design)
    except TypeError as error:
        raise InputError(f"for {test}: {error}") from None
    simulation = None if simulate is None else (simulate, seed)
    return replace(STUDIES[test](**design), simulation=simulation)


def check_size(n: object) -> None:
    if not isinstance(n, int | np.integer) or not 0 < n <= planning.MAX_SIZE:
        raise InputError(f"n must be a whole number from 1 to 10^15, not {shorten(repr(n))}")


def _plan(
    study: Study, title: str, sizes: dict[str, int | None], alpha: float, notes: list[str]
) -> Plan:
    powers: dict[str, Estimate | None] = dict.fromkeys(sizes)
    for i, (name, n) in enumerate(sizes.items()):
        if n is None:
            continue
        if i == 0 or study.is_within_limits(name, n, alpha):
            powers[name] = study.power(name, n, alpha)
        else:
            notes.append(f"The power of {name} is past the limits.")
    floats = {name: None if p is None else float(p) for name, p in powers.items()}
    texts = {name: None if p is None else p.text(DIGITS) for name, p in powers.items()}
    notes += [
        f"The power of {name} is from a seeded simulation, "
        f"with a standard error of {p.error_text(DIGITS)}."
        for name, p in powers.items()
        if p is not None and p.is_simulated
    ]
    return Plan(
        f"{study.title}: {title} at the level {alpha:g}. n counts {study.unit}.",
        sizes,
        floats,
        texts,
        [*notes, *study.notes],
    )


@with_progress
@within_float64
def power(
    test: Kind,
    *,
    n: int,
    alpha: float = 0.05,
    simulate: int | None = None,
    seed: int = 0,
    **design: Unpack[Design],
) -> Plan:
    """The exact powers of the one-sided tests of a study, beside that of the usual test.

    Parameters
    ----------
    test : {"regression", "mean", "order"}
        The kind of study, named as in `conecheck.test`.
    n : int
        The sample size: the rows, or for "order" the observations in each group.
    alpha : float, default 0.05
        The level.
    simulate : int, optional
        Simulate the likelihood ratio test's power with so many draws, where it is past the limits.
    seed : int, default 0
        Of that simulation.
    **design
        The true state of things, by the keywords below.

    Other Parameters
    ----------------
    effect : vector
        For "regression": the margin by which each inequality holds, such as the coefficients
        themselves if they are to be positive.
    sigma : float, default 1
        For "regression" and "order": the standard deviation of the errors.
    covariance : matrix, optional
        For "regression": that of the tested regressors, given the others. By default the identity.
    others : int, default 1
        For "regression": how many other coefficients there are, with the intercept.
    data, model, constraints : optional
        For "regression", in place of `covariance` and `others`: a pilot design, with a model such
        as "~ a + b" and constraints such as "a > 0; b > 0".
    encoding, decimal, sheet, keep_case, missing, wide, spread : optional
        How a file of pilot data is read, as in `conecheck.test.regression`.
    theta : vector
        For "mean": the mean of one row.
    V, V0 : matrix
        For "mean", one of the two: the covariance matrix of a row, known or known up to a constant.
        The power is that at the constant 1.
    means : vector or dict
        For "order": the groups' means, or a dict of them by name. Without `order`, the alternative
        is that they rise from first to last, or that they fall if these do.
    order : str, optional
        For "order": the alternative, as `conecheck.test.order` takes it, such as "1 < (2, 3) < 4".
        Means with no names are numbered from 1. "increasing" and "decreasing" serve too.
    tree : bool, default False
        For "order": whether the alternative is only that the first group is below each other one,
        or above if these means are.
    allocation : vector of int, optional
        For "order": the groups' sizes as multiples of n. By default all are 1.

    Returns
    -------
    Plan
        Each test's power. The likelihood ratio test is first, and the usual test is last.

    Examples
    --------
    >>> import conecheck
    >>> plan = conecheck.power("order", n=20, means=[0, 0.3, 0.6])
    >>> [(test.name, round(test.power, 3)) for test in plan]
    [('bartholomew', 0.557), ('f', 0.361)]
    """
    check_level(alpha := number("alpha", alpha))
    check_size(n)
    study = study_of(test, design, simulate, seed)
    notes = [] if study.is_in_alternative else ["The effect is outside the alternative."]
    return _plan(study, "power", dict.fromkeys(study.tests, int(n)), alpha, notes)


@with_progress
@within_float64
def samplesize(
    test: Kind,
    *,
    power: float = 0.8,
    alpha: float = 0.05,
    simulate: int | None = None,
    seed: int = 0,
    **design: Unpack[Design],
) -> Plan:
    """The least sample size at which each test of a study has the power that you want.

    Parameters
    ----------
    test : {"regression", "mean", "order"}
        The kind of study, named as in `conecheck.test`.
    power : float, default 0.8
        The power to reach.
    alpha : float, default 0.05
        The level.
    simulate : int, optional
        Simulate the likelihood ratio test's power with so many draws, where it is past the limits.
    seed : int, default 0
        Of that simulation.
    **design
        The true state of things: `effect` for "regression", `theta` with `V` or `V0` for "mean",
        and `means` for "order". `conecheck.power` describes these and the other keywords.

    Returns
    -------
    Plan
        Each test's sample size, and its exact power there. A size counts rows, or for "order" the
        observations in each group.

    Examples
    --------
    >>> import conecheck
    >>> conecheck.samplesize("regression", power=0.9, effect=[0.5, 0.3]).n
    {'lr': 32, 'f': 41}
    """
    check_level(alpha := number("alpha", alpha))
    study, target = study_of(test, design, simulate, seed), number("power", power)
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
