"""Follmann's test of several endpoints, whose covariance matrix is estimated.

Under the null, the data are as likely as their mirror image. That has the same T^2, and the
opposite sum of means. So the sum is positive with the chance 1/2, whatever T^2 is.
"""

from typing import Any

import numpy as np
from scipy.linalg import qr, solve_triangular
from scipy.special import stdtr

from conecheck.derivations.language.distributions import f_sf
from conecheck.derivations.language.errors import InputError
from conecheck.inference import diagnostics
from conecheck.inference.results import Analysis, Basis, ComputedTest, by_tail, counted

MAX_ENDPOINTS = 1000
MAX_CONDITION = 1e11
UNLIKE_SPREADS = 3  # A ratio of standard deviations that calls for a note.
HIGHER_IS_BETTER = "Each column must be coded so that higher is better."


def _centred(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The means and the residuals. A second pass takes out the rounding of the first."""
    means = X.mean(axis=0)
    residuals = X - means
    slip = residuals.mean(axis=0)
    return means + slip, residuals - slip


def _hotelling(
    t: np.ndarray, residuals: np.ndarray, lengths: np.ndarray, names: list[str]
) -> tuple[float, int]:
    """T^2 from the t statistics, and its digits. The data were at most 1 in size."""
    root = qr(residuals / lengths, mode="raw")[1]
    sensitivity = np.linalg.cond(root) * np.sqrt(len(residuals)) / lengths.min()
    if not sensitivity < MAX_CONDITION:
        worst = names[np.abs(root.diagonal() * lengths).argmin()]
        raise InputError(f"the column {worst} is all but a linear function of the others")
    whitened = solve_triangular(root, t, trans="T")
    return float(whitened @ whitened), int(min(15 - np.log10(sensitivity), 12))


def _analyse(
    samples: list[np.ndarray], names: list[str], null: str, ordered: str, differing: str
) -> Analysis:
    """Of one sample's means, or of the second sample's less the first's."""
    p, rows = len(names), sum(map(len, samples))
    df = rows - len(samples)
    if p > MAX_ENDPOINTS:
        raise InputError(f"there are {p} columns; the limit is {MAX_ENDPOINTS}")
    if df < p:
        raise InputError(
            f"to estimate the covariance of {p} columns takes {p + len(samples)} rows, "
            f"but there are {rows}"
        )
    units = np.max([np.abs(X).max(axis=0) for X in samples], axis=0)
    units[units == 0] = 1
    means, parts = zip(*(_centred(X / units) for X in samples), strict=True)
    residuals = np.vstack(parts)
    lengths = np.linalg.norm(residuals, axis=0)
    if lengths.min() < np.sqrt(rows) / MAX_CONDITION:
        raise InputError(f"the column {names[lengths.argmin()]} does not vary about its mean")
    effects = means[0] if len(samples) == 1 else means[1] - means[0]
    errors = lengths * np.sqrt(sum(1 / len(X) for X in samples) / df)
    t = effects / errors
    T2, digits = _hotelling(t, residuals, lengths, names)
    F = (T2 * (df - p + 1) / (df * p), p, df - p + 1)

    def follmann(name: str, about: str, terms: np.ndarray, scales: np.ndarray) -> ComputedTest:
        """A sum that is 0 but for rounding is not positive."""
        if terms.sum() <= 1e-15 * scales.sum():
            return ComputedTest(name, about, 0.0, counted(1), null, ordered)
        return ComputedTest(name, about, T2, by_tail(lambda *x: f_sf(*x) / 2, *F), null, ordered)

    what = "means" if len(samples) == 1 else "differences"
    shares = units / units.max()
    tests = [
        follmann(
            "follmann",
            f"Hotelling's T^2, if the {what} have a positive sum",
            effects * shares,
            shares,
        ),
        follmann("follmann-standardised", "the same for the sum of their t", t, 1 / errors),
        ComputedTest(
            "hotelling", "T^2, which ignores the signs", T2, by_tail(f_sf, *F), null, differing
        ),
    ]
    columns: dict[str, Any] = {"column": names}
    if len(samples) == 2:
        columns |= {"control": means[0] * units, "treated": means[1] * units}
    columns |= {what[:-1]: effects * units, "standard_error": errors * units, "t": t}
    estimates = [
        dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
    ]
    spreads, notes = errors * shares, []
    if spreads.max() > UNLIKE_SPREADS * spreads.min():
        notes.append(
            f"{names[spreads.argmax()]} varies far more than {names[spreads.argmin()]}, and so "
            "weighs more in the sum. follmann-standardised does not depend on the units."
        )
    analysis = Analysis(
        "Several endpoints, with an estimated covariance matrix",
        tests,
        {"estimates": estimates},
        notes,
        digits,
        Basis("exact", "the rows are taken to be independent and normal, of one covariance matrix"),
    )
    diagnostics.warn_of_opposite(analysis, names, stdtr(df, t), HIGHER_IS_BETTER)
    return analysis


def one_sample(X: np.ndarray, names: list[str]) -> Analysis:
    ordered = "no mean is negative, and at least one is positive"
    found = _analyse([X], names, "every mean is 0", ordered, "some mean is not 0")
    found.finding = "some mean is positive, given that none is negative"
    return found


def two_arms(
    X: np.ndarray, names: list[str], is_treated: np.ndarray, control: str, treated: str
) -> Analysis:
    found = _analyse(
        [X[~is_treated], X[is_treated]],
        names,
        f"every mean is the same for {treated} as for {control}",
        f"no mean is lower for {treated} than for {control}, and at least one is higher",
        "some mean differs",
    )
    found.finding = (
        f"some mean is higher for {treated} than for {control}, given that none is lower"
    )
    return found
