"""The weights of exported C, R and NumPy at p = 10, beside the subset sums of R's mvtnorm."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from measure import best_time, show

import conecheck
from conecheck.numerics.export import runtime

P = 10
# Each program prints the seconds of its first call and of its best, and then the weights.
C = """
#include <stdio.h>
#include <time.h>

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

int main(void) {
    const double V[] = {ENTRIES};
    double w[11], error[11], best = INFINITY;
    for (int run = 0; run < 20; run++) {
        const double start = now();
        orthant_weights(10, V, w, error);
        best = fmin(best, now() - start);
        if (run == 0 || run == 19) printf("%g ", best);
    }
    for (int j = 0; j <= 10; j++) printf("%.17g ", w[j]);
}
"""
R = """
V <- matrix(c(ENTRIES), 10)
seconds <- numeric(5)
for (run in 1:5) seconds[run] <- system.time(w <- orthant_weights(V)$value)[["elapsed"]]
cat(format(c(seconds[1], min(seconds), w), digits = 17))
"""


def numbers(*command):
    return np.array(subprocess.check_output(command).split(), dtype=float)


def source(target, code, V):
    entries = ",\n".join(map(str, V.ravel()))
    return "\n\n".join([*runtime.needed(target, code), code.replace("ENTRIES", entries)])


def in_c(V, folder):
    (folder / "weights.c").write_text("#include <math.h>\n" + source("c", C, V))
    subprocess.run(["cc", "-O2", "weights.c", "-o", "weights", "-lm"], cwd=folder, check=True)
    return numbers(folder / "weights")


def in_r(V, folder):
    (folder / "weights.R").write_text(source("r", R, V))
    return numbers("Rscript", folder / "weights.R")


def in_numpy(V, _):
    names = {"np": np}
    exec(source("numpy", "orthant_weights", V), names)
    first, _ = best_time(lambda: names["orthant_weights"](V), 1)
    best, (w, _) = best_time(lambda: names["orthant_weights"](V), 5)
    return [first, best, *w]


V = np.corrcoef(np.random.default_rng(P).normal(size=(P, 2 * P))).round(4)
exact = np.array(conecheck.formula("cone.weights")(V=V, digits=17), dtype=float)
with tempfile.TemporaryDirectory() as name:
    np.savetxt(path := Path(name) / "V.csv", V, delimiter=",")
    theirs, *w = numbers("Rscript", Path(__file__).with_name("subset_sums.R"), path)
    show("subset sums of mvtnorm, p = 10", theirs, f"error {abs(w - exact).max():.0e}")
    for label, run in (("C", in_c), ("base R", in_r), ("NumPy", in_numpy)):
        first, best, *w = run(V, Path(name))
        speed = f"{theirs / best:.0f} times as fast, {theirs / first:.0f} on its first call"
        show(f"  exported {label}", best, f"error {abs(w - exact).max():.0e}, {speed}")
