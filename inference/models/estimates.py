"""Estimates that were fitted elsewhere, with their covariance matrix."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from conecheck.derivations.language.errors import InputError, PrecisionError
from conecheck.inference.models.cones import Cone
from conecheck.inference.models.factors import Factor
from conecheck.inference.models.fits import Fit
from conecheck.inference.models.hypotheses import in_brief

ASYMMETRY = 1e-7  # In a correlation. An inverted information matrix has this much.
SINGULAR = 1e-13  # So small an eigenvalue may be negative by rounding.
LEVEL = re.compile(r"([^\[\]:]+)\[(T\.)?([^\[\]]+)\]")


def fit_of(beta: np.ndarray, V: np.ndarray, names: list[str], df: float) -> Fit:
    """V may be singular, as it is with few clusters, so long as the constraints do not feel it."""
    if V.shape != (len(beta), len(beta)):
        raise InputError(
            f"the covariance matrix is {V.shape[0]} by {V.shape[1]}, "
            f"but there are {len(beta)} estimates"
        )
    for name, estimate, row, variance in zip(names, beta, V, V.diagonal(), strict=True):
        if not (np.isfinite(estimate) and np.isfinite(row).all()):
            raise InputError(f"the estimate of {name}, or its covariance, is not a finite number")
        if variance < 0 or (variance == 0 and row.any()):
            raise InputError(f"the variance of {name} is {variance:g}, and must be positive")
    scale = np.sqrt(V.diagonal())
    divisor = np.where(scale > 0, scale, 1)
    R = V / divisor / divisor[:, None]
    if np.abs(R - R.T).max() > ASYMMETRY:
        raise InputError("the covariance matrix is not symmetric")
    values, vectors = np.linalg.eigh((R + R.T) / 2)
    if values[0] < -SINGULAR * values[-1] or values[-1] <= 0:
        raise InputError("the covariance matrix is not positive definite")
    return Fit(beta, scale[:, None] * vectors * np.sqrt(values.clip(0)), 1.0, df, 12)


def for_cone(fit: Fit, cone: Cone, units: np.ndarray) -> Fit:
    """The fit, with the digits that rounding in its covariance leaves to these constraints.

    That rounding is relative to the columns of `units`, which are changes in the estimates.
    """
    rows = cone.A / np.abs(cone.A).max(axis=1, keepdims=True)
    sizes = np.abs(rows @ units).sum(axis=1, keepdims=True)
    spread = rows @ fit.spread / np.where(sizes > 0, sizes, 1)
    least = np.linalg.svd(spread, compute_uv=False)[cone.equalities + cone.dimension - 1]
    if least < 1e-6:
        raise PrecisionError(
            f"the covariance matrix is singular for {in_brief(cone.constraints)}: "
            "some combination of them has no variance"
        )
    return replace(fit, digits=min(fit.digits, int(14 + 2 * np.log10(least))))


def factors_of(names: list[str], labels: Mapping[str, list[str]]) -> dict[str, Factor]:
    """The factors behind names such as dose[T.mid], so that a constraint can name their levels.

    `labels` has each factor's levels, where they are known. The one with no name is the baseline.
    """
    columns: dict[str, dict[str, int | None]] = defaultdict(dict)
    from_baseline = set()
    for i, name in enumerate(names):
        if found := LEVEL.fullmatch(name):
            columns[found[1]][found[3]] = i
            if found[2]:
                from_baseline.add(found[1])
    terms = [[part.partition("[")[0] for part in name.split(":")] for name in names]
    has_constant = names[0] == "Intercept" or bool(columns.keys() - from_baseline)
    factors = {}
    for name, own in columns.items():
        absent = [label for label in labels.get(name, ()) if label not in own]
        if name in from_baseline and len(absent) == 1 and has_constant:
            own = {absent[0]: None, **own}
        elif name in from_baseline or absent or name not in labels:
            continue
        crossed = (part for term in terms if name in term for part in term if part != name)
        factors[name] = Factor(name, list(own), own, tuple(dict.fromkeys(crossed)))
    return factors
