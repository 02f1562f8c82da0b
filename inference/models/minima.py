"""The least sum of squares under constraints.

In the coordinates u of the Fit it is |u|^2. Linear constraints make a convex problem, which is
solved directly. Nonlinear ones are searched from several starts, and the minimum may be missed.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import minimize

from conecheck.derivations.language.errors import InputError, PrecisionError
from conecheck.inference.models.cones import with_independent_equalities
from conecheck.inference.models.fits import Fit, constraint_condition, standardised
from conecheck.inference.models.hypotheses import Constraint, in_words
from conecheck.inference.models.linear_forms import as_floats, coefficient, linear
from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.engines.cone.projection import nearest_mix
from conecheck.numerics.evaluate import over_arrays

FEASIBLE = 1e-7  # In standard errors.
PARALLEL = 1e-6  # The angle below which the slopes of equalities are taken to be dependent.
STATIONARY = 1e-4  # The angle within which u must lie to a mix of the binding constraints' slopes.
SIDES = 30  # How many points around a kink are tried.
RUNS = 4


@dataclass(frozen=True)
class Minimum:
    """`excess` is the sum of squares above the unrestricted one, in units of s^2."""

    excess: float
    beta: np.ndarray
    account: str
    is_global: bool = True


def _shortest(G: np.ndarray, h: np.ndarray) -> np.ndarray:
    """The shortest v with G v >= h, for unit rows G, by Lawson and Hanson's reduction.

    That loses digits unless |v| is near 1, so it is repeated in the unit of its last answer.
    """
    v, length = np.zeros(G.shape[1]), h.max(initial=0)
    target = np.eye(G.shape[1] + 1)[-1]
    for _ in range(RUNS):
        if not 0 < length < np.inf:
            break
        edges = np.vstack([G.T, h / length])
        residual = edges @ nearest_mix(edges, target) - target
        v = length * residual[:-1] / (residual @ residual)
        if residual @ residual > 0.01:
            break
        length = np.linalg.norm(v)
    return v


def _convex(fit: Fit, constraints: list[Constraint], rows: np.ndarray) -> np.ndarray:
    """The minimum under linear constraints, whose equalities are independent."""
    equal = np.array([c.is_equality for c in constraints])
    t, N = standardised(rows[:, :-1], rows[:, -1], fit)
    r = int(equal.sum())
    constraint_condition(N[equal], constraints)
    basis, triangle = np.linalg.qr(N[equal].T, mode="complete")
    u = basis[:, :r] @ solve_triangular(triangle[:r].T, -t[equal], lower=True)
    G, h = N[~equal] @ basis[:, r:], -(t + N @ u)[~equal]
    lengths = np.linalg.norm(G, axis=1)
    u = u + basis[:, r:] @ _shortest(G / lengths[:, None], h / lengths)
    if not (t + N @ u >= -FEASIBLE * (1 + np.linalg.norm(u))).all():
        raise PrecisionError(
            f"the least sum of squares under {in_words(constraints)} is beyond float64, "
            "since the constraints are so nearly dependent"
        )
    return u


@dataclass(frozen=True)
class _End:
    """A point that meets the constraints, and whether the descent converged there."""

    u: np.ndarray
    converged: bool

    @property
    def excess(self) -> float:
        return float(self.u @ self.u)


class _Search:
    def __init__(self, fit: Fit, constraints: list[Constraint]) -> None:
        self.fit, self.constraints = fit, constraints
        self.equal = np.array([c.is_equality for c in constraints])
        self.last: tuple[bytes, np.ndarray, np.ndarray] | None = None

    def local(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The constraints' values and slopes. The slopes are central differences in beta."""
        if self.last is None or self.last[0] != u.tobytes():
            k, beta = len(u), self.fit.beta + self.fit.spread @ u
            steps = 1e-6 * (np.abs(beta) + 1e-3 * np.abs(self.fit.spread).max(axis=1))
            points = beta[:, None] + steps[:, None] * np.hstack(
                [np.zeros((k, 1)), np.eye(k), -np.eye(k)]
            )
            values = {coefficient(i): row for i, row in enumerate(points)}
            try:
                found = np.array(
                    [
                        np.broadcast_to(over_arrays(c.expr, values), 2 * k + 1)
                        for c in self.constraints
                    ]
                )
            except (Unsettled, ValueError) as trouble:
                raise InputError(
                    f"cannot evaluate {in_words(self.constraints)}: {trouble}"
                ) from None
            slopes = (found[:, 1 : k + 1] - found[:, k + 1 :]) / (2 * steps)
            self.last = u.tobytes(), found[:, 0], slopes @ self.fit.spread
        return self.last[1:]

    def is_feasible(self, u: np.ndarray) -> bool:
        values, slopes = self.local(u)
        violations = np.where(self.equal, np.abs(values), -values)
        return bool(np.all(violations <= FEASIBLE * np.hypot.reduce(slopes, axis=1, initial=0)))

    def _normals(self, u: np.ndarray, binding: np.ndarray) -> np.ndarray:
        slopes = self.local(u)[1]
        found = np.vstack([slopes[binding], -slopes[binding & self.equal]])
        return found[found.any(axis=1) & np.isfinite(found).all(axis=1)]

    def is_stationary(self, u: np.ndarray) -> bool:
        """The condition of Karush, Kuhn and Tucker: u is a mix of the binding constraints' slopes.

        At a kink, such as that of abs or max, the slopes on every side of it count.
        """
        values, slopes = self.local(u)
        binding = values <= FEASIBLE * np.hypot.reduce(slopes, axis=1, initial=0)
        length, normals = np.linalg.norm(u), self._normals(u, binding)
        steps = STATIONARY * length * np.random.default_rng(0).standard_normal((SIDES, len(u)))
        for step in steps:
            mix = nearest_mix(normals.T, u) if len(normals) else np.empty(0)
            if np.linalg.norm(mix @ normals - u) <= STATIONARY * length:
                return True
            normals = np.vstack([normals, self._normals(u + step, binding)])
        return False

    def _independent_equalities(self, units: np.ndarray) -> list[int]:
        """SLSQP stops anywhere if the slopes of its equalities are dependent."""
        chosen: list[int] = []
        for i in map(int, np.flatnonzero(self.equal)):
            if np.linalg.matrix_rank(units[[*chosen, i]], tol=PARALLEL) > len(chosen):
                chosen.append(i)
        return chosen

    def _run(self, u: np.ndarray) -> tuple[np.ndarray, bool] | None:
        """One run of SLSQP, scaled by where it starts, and whether it reported success."""
        values, slopes = self.local(u)
        norms = np.hypot.reduce(slopes, axis=1, initial=0)
        if not np.isfinite(values + norms).all():
            return None
        norms[norms == 0] = 1
        distances = np.where(self.equal, np.abs(values), -values) / norms
        reach = max(1.0, float(np.linalg.norm(u)), float(distances.max()))

        def part(kind: str, rows: list[int]) -> dict:
            return {
                "type": kind,
                "fun": lambda x: (self.local(reach * x)[0] / norms / reach)[rows],
                "jac": lambda x: (self.local(reach * x)[1] / norms[:, None])[rows],
            }

        kinds = {
            "eq": self._independent_equalities(slopes / norms[:, None]),
            "ineq": np.flatnonzero(~self.equal).tolist(),
        }
        found = minimize(
            lambda x: (x @ x / 2, x),
            u / reach,
            jac=True,
            method="SLSQP",
            constraints=[part(kind, rows) for kind, rows in kinds.items() if rows],
            options={"ftol": 1e-14, "maxiter": 80},
        )
        return reach * found.x, bool(found.success)

    def descend(self, u: np.ndarray) -> _End | None:
        """Each run polishes the one before.

        SLSQP's success means only that it stopped moving, and it may fail at a true minimum. So a
        descent has converged at a stationary point, or where a success repeats the run before.
        """
        end = None
        for run in range(RUNS):
            if (found := self._run(u)) is None:
                break
            u, success = found
            if not (np.isfinite(u).all() and self.is_feasible(u)):
                if run:
                    break
                continue
            settled = end is not None and abs(end.excess - u @ u) <= 1e-9 * end.excess
            end = _End(u, (success and settled) or self.is_stationary(u))
            if run and end.converged:
                break
        return end


def _starts(fit: Fit, count: int, seed: int) -> list[np.ndarray]:
    """The estimate, then in turn: near it, at its own scale with any signs, and far out."""
    rng, errors = np.random.default_rng(seed), np.hypot.reduce(fit.spread, axis=1)
    k, betas = len(fit.beta), [fit.beta]
    for i in range(count - 1):
        near, wide = fit.beta + 3 * fit.spread @ rng.standard_normal(k), rng.standard_normal(k)
        choices = near, wide * (np.abs(fit.beta) + errors), wide * 10 ** rng.uniform(-1, 1.5, k)
        betas.append(choices[i % 3])
    return betas


def _searched(search: _Search, betas: list[np.ndarray]) -> Minimum:
    fit, words = search.fit, in_words(search.constraints)
    ends = [search.descend(np.linalg.solve(fit.spread, beta - fit.beta)) for beta in betas]
    found = sorted(filter(None, ends), key=lambda end: end.excess)
    if not found:
        raise InputError(
            f"no coefficients were found that satisfy {words}, from {len(betas)} starts; "
            "there may be none"
        )
    best = found[0]
    agreeing = [end for end in found if end.excess <= best.excess + 1e-6 * (1 + best.excess)]
    if not any(end.converged for end in agreeing):
        raise PrecisionError(
            f"the search for the least sum of squares under {words} did not converge; "
            "try more --starts, or write the constraints in a smoother form"
        )
    account = (
        f"{len(found)} of {len(betas)} starts ended inside it, "
        f"and {len(agreeing)} reached the least sum of squares"
    )
    return Minimum(best.excess, fit.beta + fit.spread @ best.u, account, is_global=False)


def constrained_minimum(
    fit: Fit, constraints: list[Constraint], starts: int, seed: int, hint: np.ndarray | None = None
) -> Minimum:
    """`hint` is one more beta to start from."""
    k = len(fit.beta)
    constraints = with_independent_equalities(constraints, k)
    search = _Search(fit, constraints)
    with np.errstate(all="ignore"):
        if not constraints or search.is_feasible(np.zeros(k)):
            return Minimum(0.0, fit.beta, "the unrestricted estimate satisfies it")
        rows = [row for c in constraints if (row := linear(c.expr, k)) is not None]
        if len(rows) == len(constraints):
            u = _convex(fit, constraints, as_floats(np.array(rows)))
            account = "it is linear, so its minimum is global"
            return Minimum(float(u @ u), fit.beta + fit.spread @ u, account)
        return _searched(search, _starts(fit, starts, seed) + ([] if hint is None else [hint]))
