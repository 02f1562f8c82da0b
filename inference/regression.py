"""Tests of linear equalities and inequalities on regression coefficients, or on any estimates."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from conecheck.inference.geometry import projection
from conecheck.inference.mixtures import (
    Mixture,
    Simulation,
    f_bar_tail,
    f_p_value,
    ratio_tail,
    t_p_value,
)
from conecheck.inference.models.cones import Cone
from conecheck.inference.models.fits import Fit
from conecheck.inference.models.hypotheses import in_words
from conecheck.inference.results import ONE_VARIANCE, Analysis, Basis, ComputedTest, PValues
from conecheck.numerics.engines.cone.projection import nearest_mix
from conecheck.numerics.floats import value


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


class _Tests:
    """The tests of one fit against one cone."""

    def __init__(
        self,
        fit: Fit,
        cone: Cone,
        names: list[str],
        simulation: Simulation,
        sizes: np.ndarray | None = None,
    ) -> None:
        self.cone, self.found = cone, projection(fit, cone, names)
        self.mixture = Mixture(cone, self.found.frame.normals, simulation, sizes)
        self.r, self.d, self.m = cone.equalities, cone.dimension, fit.m
        self.given = f"the constraints hold: {in_words(cone.constraints)}"
        self.ordered = f"{self.given}, with at least one inequality strict"
        self.flat = "all constraints hold as equalities: " + "; ".join(
            f"{c.left} == {c.right}" for c in cone.constraints
        )

    def likelihood_ratio(self) -> ComputedTest:
        gain, rest, df = self.found.gain, self.m + self.found.lost, self.m + self.r + self.d
        return ComputedTest(
            "lr",
            "likelihood ratio test, E-bar^2",
            gain / (gain + rest),
            lambda: self.mixture.p_value(gain, lambda j: ratio_tail(gain, rest, j, df - j)),
            self.flat,
            self.ordered,
        )

    def f_bar(self) -> ComputedTest:
        gain = self.found.gain
        return ComputedTest(
            "f-bar",
            "F-bar, with the unrestricted variance",
            gain,
            lambda: self.mixture.p_value(gain, lambda j: f_bar_tail(gain, j, self.m)),
            self.flat,
            self.ordered,
        )

    def directed_t(self) -> ComputedTest:
        r, z, df = self.r, self.found.z, self.m + self.r + self.d - 1
        direction = _best_direction(self.found.frame.whiten[r:, r:])
        along = direction @ z[r:]
        rest = z[r:] - along * direction
        t = along / np.sqrt((self.m + z[:r] @ z[:r] + rest @ rest) / df)
        about = "t test in the most central direction"
        return ComputedTest(
            "directed-t", about, t, lambda: t_p_value(t, df), self.flat, self.ordered
        )

    def usual(self, name: str, about: str, divisor: int) -> ComputedTest:
        total = float(self.found.z @ self.found.z)
        return ComputedTest(
            name,
            f"{about}, which ignores the signs",
            total / divisor,
            lambda: f_p_value(total, self.r + self.d, self.m),
            self.flat,
            "the coefficients are unrestricted",
        )

    def of_the_constraints(self, statistic: str) -> list[ComputedTest]:
        """Type B, and type C unless there is an equality."""
        lost, least, most = self.found.lost, self.found.t.min(), self.r + self.d
        type_b = ComputedTest(
            "type-b",
            f"{statistic} against the constraints",
            lost,
            lambda: self.mixture.p_value(lost, lambda j: f_bar_tail(lost, most - j, self.m)),
            self.given,
            "at least one constraint is violated",
        )
        type_c = ComputedTest(
            "type-c",
            "the least t statistic",
            least,
            lambda: t_p_value(least, self.m),
            "at least one inequality is violated or an equality",
            "every inequality holds strictly",
        )
        return [type_b] if self.r else [type_b, type_c]

    def analysis(self, title: str, tests: list[ComputedTest], basis: Basis) -> Analysis:
        found = Analysis(
            title, tests, self.found.tables, list(self.cone.notes), self.found.digits, basis
        )
        found.finding = "some equality fails"
        if self.d:
            found.finding = "some inequality is strict, given that the constraints hold"
            found.conclusion = unless_violated
        return found


def analyse(
    fit: Fit,
    cone: Cone,
    names: list[str],
    simulation: Simulation = None,
    sizes: np.ndarray | None = None,
) -> Analysis:
    """For least squares. `sizes` are given if the coefficients are the means of ordered groups."""
    of = _Tests(fit, cone, names, simulation, sizes)
    tests = [of.usual("f", "F test", of.r + of.d)]
    if cone.inequalities:
        directed = [of.directed_t()] if cone.is_simplicial else []
        tests = [
            of.likelihood_ratio(),
            of.f_bar(),
            *directed,
            *tests,
            *of.of_the_constraints("F-bar"),
        ]
    return of.analysis("Constrained regression", tests, ONE_VARIANCE)


def of_estimates(
    fit: Fit, cone: Cone, names: list[str], basis: Basis, simulation: Simulation = None
) -> Analysis:
    """Wald's tests, which need only an estimate and its covariance."""
    of = _Tests(fit, cone, names, simulation)
    tests = [of.usual("wald", "Wald's test", 1)]
    if cone.inequalities:
        statistic = "chi-bar^2" if math.isinf(fit.m) else "F-bar"
        type_a = replace(of.f_bar(), name="type-a", about=f"Wald's {statistic}")
        tests = [type_a, *tests, *of.of_the_constraints(statistic)]
    return of.analysis("Constrained estimates", tests, basis)
