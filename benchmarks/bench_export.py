"""Exported C and NumPy on 10,000 points, beside a plain SciPy version called point by point."""

import ctypes
import subprocess
import tempfile
from pathlib import Path
from runpy import run_path

import numpy as np
from measure import best_time, show
from scipy.optimize import brentq
from scipy.special import betainc, fdtrc, gamma

import conecheck

POINTS = 10_000


def critical2(rho, m, alpha):
    def excess(f):
        interior = np.arccos(rho) / (2 * np.pi) * fdtrc(2, m, f)
        return interior + fdtrc(1, m + 1, 2 * (m + 1) * f / m) / 2 - alpha

    return brentq(excess, 0, 1e4, xtol=1e-13)


def power2(rho, m, alpha, lam, theta0, terms=60):
    a, x = np.arccos(rho), m / (m + 2 * critical2(rho, m, alpha))
    j = np.arange(terms)
    i, g = j[:, None], (lam / 2) ** (j / 2) / gamma(j / 2 + 1)
    K = sum(np.cos(t) ** i * np.sin(-t) ** j for t in (theta0, a - theta0)) / 2
    edges = np.sum(g[i] * g * K * betainc((m + j + 1) / 2, (i + 1) / 2, x))

    def arc(t):
        acute = betainc(0.5, (j + 1) / 2, np.sin(t) ** 2)
        return acute if t <= np.pi / 2 else 1 + (-1) ** j * (1 - acute)

    interior = np.sum(g * (arc(theta0) + arc(a - theta0)) / 2 * betainc(m / 2, j / 2 + 1, x))
    return np.exp(-lam / 2) / 2 * (edges + interior)


def compiled(id, count, folder):
    """The exported C behind a loop in C, so that the cost of a call from Python is left out."""
    arguments = ", ".join(f"x[{count} * i + {j}]" for j in range(count))
    loop = f"""void each(const double *x, double *y, int n) {{
        for (int i = 0; i < n; i++) y[i] = {id.replace(".", "_")}({arguments});
    }}"""
    source, library = folder / f"{id}.c", folder / f"{id}.so"
    source.write_text(conecheck.export(id, to="c") + loop)
    subprocess.run(["gcc", "-O2", "-shared", "-fPIC", source, "-o", library, "-lm"], check=True)
    each = ctypes.CDLL(str(library)).each

    def call(x):
        y = np.empty(len(x))
        each(x.ctypes, y.ctypes, len(x))
        return y

    return call


def compare(id, plain, x, folder):
    conecheck.export(id, to="numpy", path=(module := folder / f"{id}.py"))
    in_numpy, in_c = run_path(module)[id.replace(".", "_")], compiled(id, x.shape[1], folder)
    baseline, expected = best_time(lambda: np.array([plain(*point) for point in x.tolist()]), 1)
    show(f"{id}, SciPy point by point", baseline)
    for name, work in (("C", lambda: in_c(x)), ("NumPy", lambda: in_numpy(*x.T))):
        seconds, found = best_time(work)
        remark = f"{baseline / seconds:.1f} times as fast, within {abs(found - expected).max():.0e}"
        show(f"  exported {name}", seconds, remark)


rng = np.random.default_rng(0)
rho, m = rng.uniform(-0.9, 0.9, POINTS), rng.integers(5, 100, POINTS)
alpha, lam = rng.uniform(0.01, 0.1, POINTS), rng.uniform(0, 10, POINTS)
points = np.column_stack([rho, m, alpha, lam, np.arccos(rho) * rng.random(POINTS)])
with tempfile.TemporaryDirectory() as name:
    compare("hillier.critical2", critical2, points[:, :3].copy(), Path(name))
    compare("hillier.power2", power2, points, Path(name))
