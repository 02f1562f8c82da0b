"""Tests on data in a warm process, beside the subset sums of mvtnorm that restriktor uses."""

import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measure import best_time, show

import conecheck

GRID = "a < b < c; d < e < f; g < h < i; a < d < g; b < e < h; c < f < i"
ROWS = 100


def sample(k, seed):
    """Data, model and constraints. Each seed has its own matrix, so no weights are remembered."""
    rng, names = np.random.default_rng(seed), [f"x{i}" for i in range(k)]
    X = rng.normal(size=(ROWS, k)) + 0.7 * rng.normal(size=(ROWS, 1))
    data = pd.DataFrame(X, columns=names).assign(y=0.05 * X.sum(axis=1) + rng.normal(size=ROWS))
    return data, "y ~ " + " + ".join(names), "; ".join(f"{name} > 0" for name in names)


def median_time(k, **options):
    times = []
    for case in [sample(k, seed) for seed in range(1, 22)]:
        start = time.perf_counter()
        conecheck.test.regression(*case, **options)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def slopes_covariance(data):
    X = data.drop(columns="y").to_numpy()
    V = np.linalg.inv(np.cov(X.T))
    return (V + V.T) / 2


def subset_sums(V):
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "V.csv"), V, delimiter=",")
        script = Path(__file__).with_name("subset_sums.R")
        return float(subprocess.check_output(["Rscript", script, path]).split()[0])


def regression(k):
    case = sample(k, 0)
    test, V = conecheck.test.regression(*case)["f-bar"], slopes_covariance(case[0])
    seconds = median_time(k)
    true = conecheck.formula("cone.f_pvalue")(
        V=V, t=test.statistic, df=ROWS - k - 1, r=0, digits=16
    )
    error = abs(test.p_value / float(true) - 1)
    show(f"test.regression, {k} constraints", seconds, f"relative error of p {error:.0e}")
    if shutil.which("Rscript"):
        theirs = subset_sums(V)
        show("  mvtnorm's subset sums, the weights alone", theirs, f"{theirs / seconds:.1f} times")


def grid():
    rng = np.random.default_rng(0)
    columns = {"cell": np.repeat(list("abcdefghi"), 5), "x": rng.normal(size=45)}
    data = pd.DataFrame(columns).assign(y=rng.normal(size=45) + np.arange(45) / 40)
    for test, model in (("order", "y ~ cell"), ("regression", "y ~ cell + x")):
        run = getattr(conecheck.test, test)
        seconds, _ = best_time(lambda run=run, model=model: run(data, model, GRID), repeats=1)
        show(f"test.{test}, a 3 by 3 grid, {model}", seconds)


for k in (3, 4, 5, 6, 7, 8, 10):
    regression(k)
show("test.regression, 7 constraints, robust errors", median_time(7, errors="robust"))
grid()
