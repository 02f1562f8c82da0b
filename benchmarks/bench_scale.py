"""A user's large table, and regressions on large files."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import command
from scipy.stats import chi2


def table(path):
    df, alpha = (x.ravel() for x in np.meshgrid(np.arange(1, 101), np.arange(1, 101) / 500))
    printed = [f"{c:.3f}" for c in chi2.isf(alpha, df)]
    pd.DataFrame({"df": df, "alpha": alpha, "printed": printed}).to_csv(path, index=False)
    equation = "chi2_sf(c, df) = alpha"
    command("audit, 10,000 roots", "audit", path, "--expr", equation, "--solve", "c", "--strict")


def regression(path, rows):
    rng, names = np.random.default_rng(0), [f"x{i}" for i in range(10)]
    data = pd.DataFrame(rng.normal(size=(rows, 10)) + rng.normal(size=(rows, 1)), columns=names)
    data.assign(y=0.001 * data.sum(axis=1) + rng.normal(size=rows)).round(6).to_csv(
        path, index=False
    )
    model, constraints = "y ~ " + " + ".join(names), "; ".join(f"{x} > 0" for x in names)
    words = "test", "regression", path, "--model", model, "--constraints", constraints
    command(f"test regression, 10 constraints, {rows:,} rows", *words)


with tempfile.TemporaryDirectory() as name:
    table(Path(name, "table.csv"))
    for rows in (250_000, 500_000, 1_000_000):
        regression(Path(name, "data.csv"), rows)
