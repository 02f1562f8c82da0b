"""Liu's tests that some linear combinations are all positive or all negative."""

from itertools import pairwise

import numpy as np

from conecheck.derivations.language.distributions import norm_sf
from conecheck.derivations.language.errors import InputError
from conecheck.inference import liu_chain
from conecheck.inference.results import (
    Analysis,
    Basis,
    ComputedTest,
    by_tail,
    check_level,
    check_sigma,
    counted,
)
from conecheck.numerics.engines.cone.families import unit_diagonal
from conecheck.numerics.floats import value

MAX_LINES = 30


def analyse(
    z: np.ndarray,
    R: np.ndarray,
    names: list[str],
    alpha: float,
    d: float,
    null: str,
    alternative: str,
) -> Analysis:
    """z are the standardised estimates, and R their correlations."""
    check_level(alpha, below=0.5)
    if not 0 < d < 1:
        raise InputError(f"d = {d} violates 0 < d < 1")
    rows = [{"inequality": name, "z": x} for name, x in zip(names, z, strict=True)]
    found = Analysis("Liu's tests", [], {"statistics": rows}, alpha=alpha)
    name = "phi-d" if len(z) == 2 else "phi-g"
    least = max(z.min(), -z.max())

    def decision(rejects: float) -> str:
        return "reject" if rejects else "do not reject"

    try:
        chain = liu_chain.find(R, names)
    except liu_chain.NoChain as reason:
        sides = 2
        found.notes += [
            f"{name} does not exist here: {reason}.",
            "The likelihood ratio test's size may then exceed alpha, "
            "so it is run at alpha/2 and its p-value is doubled.",
        ]
    else:
        sides, r = 1, [min(R[i, j], 0) for i, j in pairwise(chain)]
        rejects = value("liu.rejects_g", z=z[chain], r=r, d=d, alpha=alpha)
        found.tests.append(
            ComputedTest(
                name, f"Liu's test, d = {d}", least, None, null, alternative, decision(rejects)
            )
        )
        found.notes.append(
            f"{name} has no p-value: its regions at different levels are not nested."
        )
        if len(z) > 2:
            found.notes.append(f"The chain D is: {', '.join(names[i] for i in chain)}.")
        if rejects and least <= 0:
            found.notes.append(
                f"{name} rejects though the estimates differ in sign. "
                "That is a known oddity of its region."
            )
    tail = by_tail(lambda x: sides * norm_sf(x), least) if least > 0 else counted(1)
    verdict = decision(value("liu.rejects_lr", z=z, alpha=alpha / sides))
    found.tests.insert(
        0,
        ComputedTest(
            "lr",
            "likelihood ratio test: the z nearest to 0",
            least,
            tail,
            null,
            alternative,
            verdict,
        ),
    )
    return found


def of_covariance(estimates: np.ndarray, V: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    R, scale = unit_diagonal(V)
    return estimates / scale, R


def lines(
    x: np.ndarray,
    y: np.ndarray,
    codes: np.ndarray,
    groups: list[str],
    interval: tuple[float, float],
    sigma: float | None,
    alpha: float,
    d: float,
) -> Analysis:
    """Group i has the code i, and the lines are compared in that order."""
    if not 2 <= len(groups) <= MAX_LINES:
        raise InputError(f"there must be from 2 to {MAX_LINES} lines, not {len(groups)}")
    unit, x_unit = np.abs(y).max() or 1.0, np.abs(x).max() or 1.0
    n, y, x, ends = np.bincount(codes), y / unit, x / x_unit, np.array(interval) / x_unit
    xbar, ybar = (np.bincount(codes, v) / n for v in (x, y))
    dx, dy = x - xbar[codes], y - ybar[codes]
    sxx = np.bincount(codes, dx * dx)
    for group, spread, size, centre in zip(groups, sxx, n, xbar, strict=True):
        if not spread > 1e-24 * size * centre**2:
            raise InputError(f"group {group} needs at least two different values of x for its line")
    slopes = np.bincount(codes, dx * dy) / sxx
    error, m = float(((dy - slopes[codes] * dx) ** 2).sum()), len(x) - 2 * len(groups)
    if sigma is None and (m < 1 or error < 1e-26):
        raise InputError(
            "the lines fit the data exactly, so sigma cannot be estimated; give --sigma"
        )
    if sigma is not None:
        check_sigma(sigma)
    s = np.sqrt(error / m) if sigma is None else sigma / unit
    V = value("liu.line_covariance", n=n, xbar=xbar, sxx=sxx, low=ends[0], high=ends[1])
    gaps = np.diff(ybar[:, None] + slopes[:, None] * (ends - xbar[:, None]), axis=0).ravel()
    names = [f"{b} - {a} at {end:g}" for a, b in pairwise(groups) for end in interval]
    span = f"for every x from {interval[0]:g} to {interval[1]:g}"
    ordered = f"the lines are in the order {' < '.join(groups)} {span}, or in the reverse order"
    found = analyse(
        *of_covariance(gaps / s, V),
        names,
        alpha,
        d,
        "the lines touch, cross or are in another order on the interval",
        ordered,
    )
    found.title, found.digits = "Ordered regression lines", int(np.clip(15 + np.log10(s), 1, 12))
    found.tables["estimates"] = [
        {
            "group": g,
            "n": int(size),
            "intercept": unit * (mean - b * centre),
            "slope": unit / x_unit * b,
        }
        for g, size, mean, b, centre in zip(groups, n, ybar, slopes, xbar, strict=True)
    ]
    if sigma is None:
        found.basis = Basis("asymptotic", "they take the estimate of sigma for its true value")
        found.notes.append(
            f"Liu assumes a known sigma. It is estimated here, as {s * unit:.4g} on {m} degrees of "
            "freedom, so the level is only approximate."
        )
    return found
