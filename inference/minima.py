"""The least sum of squares under nonlinear constraints, from several starts."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from conecheck.derivations.errors import InputError
from conecheck.inference.fits import Fit
from conecheck.inference.hypotheses import Constraint, coefficient, in_words, linear
from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.evaluate import over_arrays

FEASIBLE = 1e-7  # In standard errors.


@dataclass(frozen=True)
class Minimum:
    """`excess` is the sum of squares above the unrestricted one, in units of s^2."""

    excess: float
    beta: np.ndarray
    account: str


class _Problem:
    """In the coordinates u of the Fit, the sum of squares is |u|^2."""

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
        return bool(np.all(violations <= FEASIBLE * np.linalg.norm(slopes, axis=1)))

    def descend(self, u: np.ndarray) -> np.ndarray | None:
        """Each run is scaled by where it starts, so the second polishes the first."""
        for _ in range(2):
            values, slopes = self.local(u)
            norms = np.linalg.norm(slopes, axis=1)
            if not np.isfinite(values + norms).all():
                return None
            norms[norms == 0] = 1
            distances = np.where(self.equal, np.abs(values), -values) / norms
            reach = max(1.0, float(np.linalg.norm(u)), float(distances.max()))

            def part(
                rows: np.ndarray, kind: str, reach: float = reach, norms: np.ndarray = norms
            ) -> dict:
                return {
                    "type": kind,
                    "fun": lambda x: (self.local(reach * x)[0] / norms / reach)[rows],
                    "jac": lambda x: (self.local(reach * x)[1] / norms[:, None])[rows],
                }

            parts = [
                part(rows, kind)
                for rows, kind in ((self.equal, "eq"), (~self.equal, "ineq"))
                if rows.any()
            ]
            options = {"ftol": 1e-14, "maxiter": 80}
            u = (
                reach
                * minimize(
                    lambda x: (x @ x / 2, x),
                    u / reach,
                    jac=True,
                    method="SLSQP",
                    constraints=parts,
                    options=options,
                ).x
            )
        return u if np.isfinite(u).all() and self.is_feasible(u) else None


def least(
    fit: Fit, constraints: list[Constraint], starts: int, seed: int, hint: np.ndarray | None = None
) -> Minimum:
    """`hint` is one more beta to start from. Linear constraints have one minimum, and need one
    start."""
    k = len(fit.beta)
    problem = _Problem(fit, constraints)
    with np.errstate(all="ignore"):
        if not constraints or problem.is_feasible(np.zeros(k)):
            return Minimum(0.0, fit.beta, "the unrestricted estimate satisfies it")
        rng, errors = np.random.default_rng(seed), np.hypot.reduce(fit.spread, axis=1)
        is_linear = all(linear(c.expr, k) is not None for c in constraints)
        betas = [fit.beta, *[hint] * (hint is not None)]
        for i in range(0 if is_linear else starts - 1):
            # Near the estimate, then at its own scale with any signs, then far out.
            near, wide = fit.beta + 3 * fit.spread @ rng.standard_normal(k), rng.standard_normal(k)
            betas.append(
                [near, wide * (np.abs(fit.beta) + errors), wide * 10 ** rng.uniform(-1, 1.5, k)][
                    i % 3
                ]
            )
        ends = [problem.descend(np.linalg.solve(fit.spread, beta - fit.beta)) for beta in betas]
    found = sorted((u for u in ends if u is not None), key=lambda u: u @ u)
    if not found:
        raise InputError(
            f"no coefficients were found that satisfy {in_words(constraints)}; "
            "the constraints may contradict or repeat each other"
        )
    best = float(found[0] @ found[0])
    agreeing = sum(u @ u <= best + 1e-6 * (1 + best) for u in found)
    account = (
        f"{len(found)} of {len(betas)} starts ended inside it, "
        f"and {agreeing} reached the least sum of squares"
    )
    return Minimum(
        best,
        fit.beta + fit.spread @ found[0],
        "it is linear, so its minimum is global" if is_linear else account,
    )
