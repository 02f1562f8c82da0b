"""Critical values of the classics, beside SciPy's and R's, each with its error.

The errors are relative, against our proven values. R needs the package mvtnorm.
"""

import itertools
import math
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import command, show
from scipy import stats

import conecheck

# The layout of the table of Harter and Gleason: 6 levels, 26 df and 24 numbers of means.
LEVELS = (0.1, 0.05, 0.025, 0.01, 0.005, 0.001)
DEGREES = (*range(1, 21), 24, 30, 40, 60, 120, math.inf)
MEANS = (*range(2, 21), 30, 40, 60, 80, 100)
SAMPLE = list(itertools.product((3, 10, 20, 100), (2, 5, 20, 120), (0.05, 0.01, 0.001)))
IN_R = {
    "qtukey": "qtukey(1 - alpha, k, df)",
    "mvtnorm::qmvt": "mvtnorm::qmvt(1 - alpha, df = df, corr = (diag(k) + 1) / 2)$quantile",
}


def in_python(function, points):
    start = time.process_time()
    values = [float(function(*point)) for point in points]
    return time.process_time() - start, values


def in_r(expression, points):
    script = f"""set.seed(1); points <- read.table(file("stdin"))
        one <- function(k, df, alpha) {expression}
        time <- system.time(values <- mapply(one, points[[1]], points[[2]], points[[3]]))
        cat(time[[1]], sprintf("%.17g", values))"""
    table = "".join(" ".join(map(str, point)) + "\n" for point in points)
    run = subprocess.run(["Rscript", "-e", script], input=table, capture_output=True, text=True)
    if run.returncode:
        return None
    seconds, *values = map(float, run.stdout.split())
    return seconds, values


def compare(id, points, rivals):
    formula = conecheck.formula(id)
    # A root is remembered, so other levels are what lets the engine see each k.
    in_python(formula.vectorized(), [(k, df, 1.5 * alpha) for k, df, alpha in points])
    rows = {"float64, once k is seen": in_python(formula.vectorized(), points)}
    rows["proven to 20 digits"] = in_python(formula.certify, points)
    rows |= {name: rival(points) for name, rival in rivals.items()}
    true = np.array(rows["proven to 20 digits"][1])
    for name, row in rows.items():
        if row is None:
            print(f"{id}, {name}: not installed")
            continue
        errors = np.abs(row[1] / true - 1)
        remark = f"a value; error: median {np.nanmedian(errors):.0e}, worst {np.nanmax(errors):.0e}"
        show(f"{id}, {name}", row[0] / len(points), remark)


def scipy_isf(points):
    return in_python(lambda k, df, alpha: stats.studentized_range.isf(alpha, k, df), points)


def whole_table():
    """What is printed does not bear on the time, as long as it is near the truth."""
    points = list(itertools.product(LEVELS, DEGREES, MEANS))
    critical = conecheck.formula("tukey.critical").vectorized()
    rows = (f"{a},{k},{df},{float(critical(k, df, a)):#.4g}\n" for a, df, k in points)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "range.csv")
        path.write_text("alpha,k,df,printed\n" + "".join(rows))
        label = f"audit of {len(points)} cells of the studentized range"
        command(label, "audit", path, "--formula", "tukey.critical")


compare("tukey.critical", SAMPLE, {"SciPy": scipy_isf, "R": lambda x: in_r(IN_R["qtukey"], x)})
compare("dunnett.critical", SAMPLE[:24], {"R": lambda x: in_r(IN_R["mvtnorm::qmvt"], x)})
for name in ("williams", "hayter"):
    compare(f"{name}.critical", SAMPLE[:12], {})
whole_table()
