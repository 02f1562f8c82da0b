"""Seeded estimates of the cone formulas, for a matrix past the exact engine's limit."""

import math
from collections.abc import Mapping

import numpy as np
import sympy as sp
from mpmath import mpf
from scipy.linalg import solve_triangular

from conecheck.derivations.csw import cone
from conecheck.derivations.language.errors import InputError, PrecisionError
from conecheck.derivations.language.nodes import unfold
from conecheck.derivations.language.printing import is_vocabulary
from conecheck.numerics.backends.values import Value
from conecheck.numerics.engines.cone.projection import nearest_mixes
from conecheck.numerics.evaluate import approximate
from conecheck.numerics.evaluator.estimate import Estimate

BATCHES = 20
DRAWS_AT_ONCE = 5000
FORMULAS = {f.id: f for f in (cone.weights, cone.pvalue, cone.f_pvalue, cone.critical, cone.power)}
CRITICAL_POINT = cone.threshold(cone.V, cone.alpha, cone.df)


def check_draws(draws: object, seed: object, most: int = 10**7) -> None:
    if not isinstance(draws, int) or not 1000 <= draws <= most:
        raise InputError(f"the number of draws must be from 1000 to {most}, not {draws}")
    if not isinstance(seed, int) or seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {seed}")


def _projections(
    V: np.ndarray, theta: np.ndarray, draws: int, rng: np.random.Generator
) -> np.ndarray:
    """For each draw: how many entries are positive, and the two squared lengths."""
    scale = np.sqrt(V.diagonal())
    try:
        factor = np.linalg.cholesky(V / np.outer(scale, scale))
    except np.linalg.LinAlgError:
        raise PrecisionError("V is too nearly singular to be simulated in float64") from None
    whiten = solve_triangular(factor, np.eye(len(V)), lower=True)
    centre, found = whiten @ (theta / scale), []
    for start in range(0, draws, DRAWS_AT_ONCE):
        points = centre + rng.standard_normal((min(DRAWS_AT_ONCE, draws - start), len(V)))
        mixes = nearest_mixes(whiten, points)
        fitted = mixes @ whiten.T
        lengths = [(x**2).sum(axis=1) for x in (fitted, points - fitted)]
        found.append([np.count_nonzero(mixes, axis=1), *lengths])
    return np.hstack(found)


def simulate(id: str, inputs: Mapping[sp.Symbol, Value], draws: int, seed: int) -> Value:
    """The formula with simulated weights. Its standard error comes from independent batches."""
    if id not in FORMULAS:
        raise InputError(f"only {', '.join(FORMULAS)} can be simulated")
    check_draws(draws, seed)
    rng = np.random.default_rng(seed)
    V = np.array(approximate(cone.V, inputs))
    counts = _projections(V, np.zeros(len(V)), draws, rng)[0].astype(int)
    w = sp.Dummy("w")
    target = CRITICAL_POINT if id == "cone.power" else FORMULAS[id].expr
    expr = unfold(target, keep=is_vocabulary).xreplace({cone.weights.expr: w})
    if id == "cone.power":
        _, inside, outside = _projections(V, np.array(approximate(cone.theta, inputs)), draws, rng)
        df = float(inputs[cone.df])
        statistic = inside if math.isinf(df) else inside / (outside + rng.chisquare(df, draws))

    def from_draws(part: slice) -> np.ndarray:
        shares = np.bincount(counts[part], minlength=len(V) + 1) / len(counts[part])
        value = approximate(expr, {**inputs, w: tuple(shares)})
        return np.array(np.mean(statistic[part] > value) if id == "cone.power" else value)

    value = from_draws(slice(None))
    batches = [from_draws(slice(k, None, BATCHES)) for k in range(BATCHES)]
    error = np.std(batches, axis=0, ddof=1) / math.sqrt(BATCHES)
    if id in ("cone.weights", "cone.power"):  # A proportion of 0 or 1 is not known exactly.
        error = np.maximum(error, 1 / draws)
    parts = [
        Estimate(mpf(x), mpf(e), "simulated")
        for x, e in zip(value.flat, np.ravel(error), strict=True)
    ]
    return tuple(parts) if value.ndim else parts[0]
