"""An estimate beside a cone of constraints, in coordinates that make it standard normal."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import qr, solve_triangular

from conecheck.inference.models.cones import Cone
from conecheck.inference.models.fits import Fit, constraint_condition, project, standardised
from conecheck.numerics.engines.polyhedra import draws


@dataclass(frozen=True)
class Frame:
    """Constraints with the unit rows N depend on u only through z = basis.T @ u.

    The first coordinates of z are those of the equalities. Once these hold, the inequalities ask
    that `normals` times the rest is not negative. `chosen` are independent rows of N, and `whiten`
    takes their values to z.
    """

    chosen: list[int]
    basis: np.ndarray
    whiten: np.ndarray
    normals: np.ndarray
    sensitivity: float

    @classmethod
    def of(cls, N: np.ndarray, cone: Cone) -> "Frame":
        r, chosen = cone.equalities, list(range(len(N)))
        if not cone.is_simplicial:
            free = np.linalg.qr(N[:r].T, mode="complete").Q[:, r:]
            best = qr((N[r:] @ free).T, mode="r", pivoting=True)[1]
            chosen = [*range(r), *(r + best[: cone.dimension])]
        sensitivity = constraint_condition(N[chosen], cone.constraints)
        basis, triangle = np.linalg.qr(N[chosen].T)
        # The inequalities' covariance matrix has the square of their condition number.
        constraint_condition(triangle[r:, r:].T, cone.constraints, most=3e7)
        whiten = solve_triangular(triangle.T, np.eye(len(chosen)), lower=True)
        normals = triangle[r:, r:].T if cone.is_simplicial else N[r:] @ basis[:, r:]
        return cls(chosen, basis, whiten, normals, sensitivity)


@dataclass(frozen=True)
class Projection:
    """The restricted fit. `t` are the constraints' t statistics, and `z` is the estimate.

    In units of s^2, `gain` is the fall in the sum of squares from the apex to the cone, and `lost`
    is the fall from the cone to no restriction.
    """

    frame: Frame
    t: np.ndarray
    z: np.ndarray
    gain: float
    lost: float
    tables: dict[str, list[dict[str, Any]]]
    digits: int


def _nearest(frame: Frame, z: np.ndarray, cone: Cone) -> tuple[np.ndarray, float, np.ndarray]:
    """The nearest point to z that meets the inequalities, its squared distance, and which bind."""
    r = cone.equalities
    if not cone.inequalities:
        return z, 0.0, np.empty(0, dtype=bool)
    if cone.is_simplicial:
        edges = frame.whiten[r:, r:]
        mix, _, unmet = project(edges, z)
        return edges @ mix, unmet, mix == 0
    (fitted,), (residual,), _ = draws.split(frame.normals, z[None])
    slack = frame.normals @ fitted / np.linalg.norm(frame.normals, axis=1)
    return fitted, float(residual @ residual), slack <= draws.ROUNDING * np.linalg.norm(z)


def projection(fit: Fit, cone: Cone, names: list[str]) -> Projection:
    r = cone.equalities
    t, N = standardised(cone.A, cone.c, fit)
    frame = Frame.of(N, cone)
    z = frame.whiten @ t[frame.chosen]
    fitted, unmet, binds = _nearest(frame, z[r:], cone)
    lost = float(z[:r] @ z[:r]) + unmet

    restricted = fit.beta.astype(float)
    if lost > 0:
        restricted += fit.spread @ frame.basis @ (np.concatenate([np.zeros(r), fitted]) - z)
    restricted[np.abs(restricted) < 1e-12 * (np.abs(fit.beta) + np.abs(fit.spread).max(axis=1))] = 0
    errors = np.hypot.reduce(fit.spread, axis=1)
    binds = np.concatenate([np.ones(r, dtype=bool), binds])
    tables = {
        "constraints": [
            {"constraint": str(c), "t": x, "binds": bool(held)}
            for c, x, held in zip(cone.constraints, t, binds, strict=True)
        ],
        "estimates": [
            {"coefficient": name, "unrestricted": b, "standard_error": abs(e), "restricted": held}
            for name, b, e, held in zip(names, fit.beta, errors, restricted, strict=True)
        ],
    }
    digits = min(fit.digits, int(15 - np.log10(frame.sensitivity)))
    return Projection(frame, t, z, float(fitted @ fitted), lost, tables, digits)
