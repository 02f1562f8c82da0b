"""Tests of linear equalities and inequalities on regression coefficients."""

from fractions import Fraction

import numpy as np
from scipy.linalg import solve_triangular

from conecheck.derivations.language.distributions import f_sf, t_sf
from conecheck.inference.models.cones import Cone
from conecheck.inference.models.fits import Fit, constraint_condition, project, standardised
from conecheck.inference.models.hypotheses import in_words
from conecheck.inference.results import (
    ONE_VARIANCE,
    Analysis,
    ComputedTest,
    PValues,
    by_formula,
    by_tail,
)
from conecheck.numerics.engines.cone.projection import nearest_mix
from conecheck.numerics.floats import value

Simulation = tuple[int, int] | None


def share(part: float, rest: float) -> Fraction:
    """part / (part + rest), exactly: near 1, a float would lose the p-value's digits."""
    return Fraction(part) / (Fraction(part) + Fraction(rest))


def unless_violated(p_values: PValues, clause: str) -> str:
    """A test of type A takes the constraints as given, and so misleads if the data reject them."""
    p = p_values.get("type-b")
    if p is None or p > 0.05:
        return clause
    return f"{clause}, but type-b rejects the constraints themselves"


def _best_direction(edges: np.ndarray) -> np.ndarray:
    """The unit vector that is nearest to the farthest edge, as in Hillier's Section 5.

    Past k = 3, where his formulas stop, it is the nearest point of the edges' convex hull.
    """
    k, edges = edges.shape[1], edges / np.linalg.norm(edges, axis=0)
    if k in (2, 3):
        R, scales = edges.T @ edges, {f"sigma{i + 1}": 1 for i in range(k)}
        rho = {f"rho{i + 1}{j + 1}": R[i, j] for i in range(k) for j in range(i + 1, k) if k == 3}
        mix = value(f"hillier.direction{k}", **scales, **rho)
    else:
        mix = nearest_mix(np.vstack([edges, np.ones(k)]), np.eye(k + 1)[k])
    return edges @ mix / np.linalg.norm(edges @ mix)


def analyse(fit: Fit, cone: Cone, names: list[str], simulation: Simulation = None) -> Analysis:
    r, q, m = cone.equalities, cone.inequalities, fit.m
    t, N = standardised(cone.A, cone.c, fit)
    sensitivity = constraint_condition(N, cone.constraints)
    basis, triangle = np.linalg.qr(N.T)
    # The inequalities' covariance matrix has the square of their condition number.
    constraint_condition(triangle[r:, r:].T, cone.constraints, most=3e7)
    whiten = solve_triangular(triangle.T, np.eye(r + q), lower=True)
    # With the equalities first, the last q whitened coordinates are what is left once they hold.
    z, edges = whiten @ t, whiten[r:, r:]
    mix, gain, unmet = project(edges, z[r:]) if q else (np.empty(0), 0.0, 0.0)
    lost = float(z[:r] @ z[:r]) + unmet

    given = f"the constraints hold: {in_words(cone.constraints)}"
    flat = "all constraints hold as equalities: " + "; ".join(
        f"{c.left} == {c.right}" for c in cone.constraints
    )
    ordered = f"{given}, with at least one inequality strict"
    free = "the coefficients are unrestricted"
    F = float(z @ z) / (r + q)
    tests = [
        ComputedTest(
            "f", "F test, which ignores the signs", F, by_tail(f_sf, F, r + q, m), flat, free
        )
    ]
    if q:
        V, E = triangle[r:, r:].T @ triangle[r:, r:], share(gain, m + lost)
        direction = _best_direction(edges)
        along = direction @ z[r:]
        rest = z[r:] - along * direction
        directed = along / np.sqrt((m + z[:r] @ z[:r] + rest @ rest) / (m + r + q - 1))
        tests = [
            ComputedTest(
                "lr",
                "likelihood ratio test, E-bar^2",
                float(E),
                by_formula("cone.pvalue", simulation, V=V, t=E, df=m + r),
                flat,
                ordered,
            ),
            ComputedTest(
                "f-bar",
                "F-bar, with the unrestricted variance",
                gain,
                by_formula("cone.f_pvalue", simulation, V=V, t=gain, df=m, r=0),
                flat,
                ordered,
            ),
            ComputedTest(
                "directed-t",
                "t test in the most central direction",
                directed,
                by_tail(t_sf, directed, m + r + q - 1),
                flat,
                ordered,
            ),
            *tests,
            ComputedTest(
                "type-b",
                "F-bar against the constraints",
                lost,
                by_formula("cone.f_pvalue", simulation, V=edges.T @ edges, t=lost, df=m, r=r),
                given,
                "at least one constraint is violated",
            ),
        ]
    if q and not r:
        null = "at least one inequality is violated or an equality"
        strict = "every inequality holds strictly"
        tests.append(
            ComputedTest(
                "type-c", "the least t statistic", t.min(), by_tail(t_sf, t.min(), m), null, strict
            )
        )

    held = np.concatenate([np.zeros(r), mix])
    restricted = fit.beta.astype(float)
    if lost > 0:
        restricted += fit.spread @ basis @ (whiten @ held - z)
    restricted[np.abs(restricted) < 1e-12 * (np.abs(fit.beta) + np.abs(fit.spread).max(axis=1))] = 0
    errors = np.hypot.reduce(fit.spread, axis=1)
    tables = {
        "constraints": [
            {"constraint": str(c), "t": x, "binds": bool(h == 0)}
            for c, x, h in zip(cone.constraints, t, held, strict=True)
        ],
        "estimates": [
            {"coefficient": name, "unrestricted": b, "standard_error": abs(e), "restricted": held_b}
            for name, b, e, held_b in zip(names, fit.beta, errors, restricted, strict=True)
        ],
    }
    digits = min(fit.digits, int(15 - np.log10(sensitivity)))
    found = Analysis(
        "Constrained regression", tests, tables, list(cone.notes), digits, ONE_VARIANCE
    )
    found.finding = "some equality fails"
    if q:
        found.finding = "some inequality is strict, given that the constraints hold"
        found.conclusion = unless_violated
    return found
