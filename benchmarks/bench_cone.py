"""The cone engine on dense matrices, beside subset sums of R's mvtnorm and of SciPy."""

import subprocess
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
from measure import best_time, process, show
from scipy.stats import multivariate_normal

import conecheck

REPLACE_BY_WEIGHTS = """
import sys, numpy, conecheck
numpy.save(sys.argv[1], conecheck.weights(numpy.load(sys.argv[1])))
"""


def dense(p):
    A = np.random.default_rng(p).normal(size=(p, 2 * p))
    return np.corrcoef(A).round(4)


def orthant(P):
    """P(X > 0), where X has the precision matrix P."""
    if not len(P):
        return 1
    return multivariate_normal.cdf(np.zeros(len(P)), cov=np.linalg.inv(P))


def by_scipy(V):
    w, P = np.zeros(len(V) + 1), np.linalg.inv(V)
    for inside in map(np.array, product([False, True], repeat=len(V))):
        w[inside.sum()] += orthant(P[np.ix_(inside, inside)]) * orthant(V[np.ix_(~inside, ~inside)])
    return w


def by_r(path):
    script = Path(__file__).with_name("subset_sums.R")
    seconds, *w = map(float, subprocess.check_output(["Rscript", script, path]).split())
    return seconds, np.array(w)


def alternating_sum(w):
    """It is 0 for true weights. The engine does not impose that, so it shows the error."""
    return abs(w @ (-1) ** np.arange(len(w)))


def against_others(folder):
    V = dense(10)
    np.savetxt(folder / "V.csv", V, delimiter=",")
    exact = np.array(conecheck.formula("cone.weights")(V=V, digits=20), dtype=float)
    # The matrices differ in scale, so that no timing is that of a cached result.
    scales = iter(range(2, 100))
    ours, w = best_time(lambda: conecheck.weights(V * next(scales)), 10)
    show("weights, p = 10", ours, f"error {abs(w - exact).max():.0e}")
    others = {"R mvtnorm": by_r(folder / "V.csv"), "SciPy": best_time(lambda: by_scipy(V), 1)}
    for name, (seconds, w) in others.items():
        remark = f"error {abs(w - exact).max():.0e}, {seconds / ours:.0f} times as long"
        show(f"  subset sums of {name}", seconds, remark)


def large(folder):
    for p in (15, 18):
        np.save(path := folder / "V.npy", dense(p))
        seconds, megabytes = process("-c", REPLACE_BY_WEIGHTS, path)
        remark = f"{megabytes:.0f} MB, alternating sum {alternating_sum(np.load(path)):.0e}"
        show(f"weights, p = {p}, in a new process", seconds, remark)


def many_digits():
    V, theta = dense(6), [0.5, 1, 0, 0.3, 1.2, 0.1]
    p3 = {
        "theta1": 1,
        "theta2": 0.5,
        "theta3": 0.3,
        "rho12": 0.3,
        "rho13": -0.2,
        "rho23": 0.5,
        "c": 5,
    }
    for label, id, given in (
        ("weights, p = 6", "cone.weights", {"V": V}),
        ("power, p = 6", "cone.power", {"V": V, "theta": theta, "alpha": 0.05}),
        ("power, p = 6, df = 20", "cone.power", {"V": V, "theta": theta, "alpha": 0.05, "df": 20}),
        ("kudo.p3", "kudo.p3", p3),
    ):
        f = conecheck.formula(id)
        show(f"{label}, 30 digits", best_time(lambda f=f, x=given: f(digits=30, **x), 1)[0])


def orders():
    for name in ("simple_order", "simple_tree"):
        V = np.array(conecheck.formula(f"csw.{name}")(w=list(range(5, 56))), dtype=float)
        seconds, w = best_time(lambda V=V: conecheck.weights(V), 1)
        show(f"weights, {name}, p = 50", seconds, f"alternating sum {alternating_sum(w):.0e}")
        theta = np.full(50, 2 / np.sqrt(np.linalg.inv(V).sum()))
        for df in (None, 100):
            given = {"V": V, "theta": theta, "alpha": 0.05, "df": df, "digits": 10}
            seconds, _ = best_time(lambda x=given: conecheck.formula("cone.power")(**x), 1)
            show(f"  power at a noncentrality of 4, df = {df}, 10 digits", seconds)


with tempfile.TemporaryDirectory() as name:
    against_others(Path(name))
    large(Path(name))
many_digits()
orders()
