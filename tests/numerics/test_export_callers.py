"""Exported code among a caller's own names, kinds of data and compiler flags."""

import math
import subprocess
from functools import cache

import numpy as np
import pytest
import sympy as sp
from mpmath import mp

import conecheck
from conecheck.declare import Formula, Real, Vector, norm_sf, scaled
from conecheck.numerics.export.runtime import mpmath_cone_weights

V, x = sp.symbols("V x")
IDS = ("cone.weights", "cone.power")
ALIKE = (0.9999 + 1e-4 * np.eye(5)).tolist()  # Doubles give some of its weights, and not all.


@cache
def loaded(target):
    exec(conecheck.export(*IDS, to=target), code := {})
    return code


R_SESSION = """
pi <- 0.3
root <- distance <- pgamma <- uniroot <- sum <- function(...) base::stop("the caller's")
before <- ls(all.names = TRUE)
source("code.R")
V <- rbind(c(1, 0.5), c(0.5, 1))
refusal <- function(call) tryCatch(call, error = conditionMessage)
options(warn = 2)
stopifnot(
  setequal(ls(all.names = TRUE), c(before, "before", "V", "refusal", "cone_weights",
    "cone_power", "outer", "scaled")),
  refusal(root()) == "the caller's",
  abs(cone_weights(V) - c(1, 3, 2) / 6) < 1e-14,
  abs(cone_power(V, c(0, 0), 0.05) - 0.05) < 1e-14,
  identical(outer(c(0, NA, 0)), c(0.5, NA, 0.5)),
  identical(outer(NA), NA_real_),
  identical(scaled(c(1, 2), c(NA, 2)), cbind(NA, c(2, 4))),
  cone_power(matrix(1), -8, 0.05) >= 0,
  is.nan(suppressWarnings(cone_weights(0.9999 + diag(5) * 1e-4))),
  grepl("p <= 14", refusal(cone_weights(diag(15)))),
  grepl("V is not symmetric", refusal(cone_weights(V + upper.tri(V) / 9))),
  grepl("V is not positive definite", refusal(cone_weights(1 - diag(2)))),
  grepl("V has a missing", refusal(cone_weights(V * NA)))
)
for (bad in list(factor(4), "4", TRUE, 4i, Sys.Date(), list(4), NULL)) {
  stopifnot(grepl("^x must be numeric", refusal(outer(bad))))
}
"""


def test_r_keeps_apart_from_its_session_and_reads_only_numbers(tmp_path, tool):
    """The helpers call base R's own `outer`."""
    outer = Formula("outer", norm_sf(x), {x: Real()})
    stretched = Formula("scaled", scaled(x, V), {V: Vector(), x: Real()})
    conecheck.export(*IDS, outer, stretched, to="r", path=tmp_path / "code.R")
    (tmp_path / "session.R").write_text(R_SESSION)
    command = [tool("Rscript"), "session.R"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


@pytest.mark.parametrize("target", ["numpy", "mpmath"])
def test_python_offers_only_the_formulas_and_takes_none_as_left_out(target):
    assert loaded(target)["__all__"] == ["cone_weights", "cone_power"]
    power = loaded(target)["cone_power"]
    assert power([[1]], [0], 0.25, None) == power([[1]], [0], 0.25, df=None) == pytest.approx(0.25)
    with pytest.raises(TypeError):
        power([[1]], [0], None)


@pytest.mark.parametrize(("target", "name"), [("c", "erfc"), ("numpy", "abs"), ("mpmath", "max")])
def test_no_formula_replaces_a_function_that_the_helpers_call(target, name):
    with pytest.raises(conecheck.InputError, match="cannot name a function"):
        conecheck.export(Formula(name, norm_sf(x), {x: Real()}), to=target)


def test_numpy_reads_only_numbers():
    twice = Formula("twice", 2 * x, {x: Real()}).vectorized()
    np.testing.assert_equal(twice(np.ma.array([1, 2], mask=[0, 1])), [2, np.nan])
    for bad in (np.array([0.1j]), np.datetime64("2020-01-01"), np.timedelta64(1, "D")):
        with pytest.raises(conecheck.InputError):
            twice(bad)
        with pytest.raises(TypeError, match="real numbers"):
            loaded("numpy")["cone_power"]([[1]], [0], bad)


def test_numpy_gives_a_probability_and_a_whole_array_or_none():
    assert 0 <= loaded("numpy")["cone_power"]([[1]], [-8], 0.05) < 1e-15
    assert np.isnan(loaded("numpy")["cone_weights"](ALIKE)).all()


def test_mpmath_names_the_fault_of_a_matrix():
    faults = {
        "p <= 10": np.eye(11),
        "V is not symmetric": [[1, 0.5], [0.4, 1]],
        "V is not positive definite": [[1, 2], [2, 1]],
        "V has a missing": [[math.nan]],
        "V is not a square": [[1, 0]],
    }
    for words, matrix in faults.items():
        with pytest.raises(ValueError, match=words):
            loaded("mpmath")["cone_weights"](matrix)


def test_mpmath_weighs_a_nearly_singular_matrix():
    rho = "0.999999999999"
    with mp.workdps(25):
        found = loaded("mpmath")["cone_weights"]([[1, rho], [rho, 1]])[0]
    with mp.workdps(50):
        assert mp.almosteq(found, mp.acos(rho) / (2 * mp.pi), 1e-25, 0)


def test_mpmath_follows_a_long_path_in_short_steps():
    near = 1 - 2.0**-20
    matrix = np.kron([[1, near], [near, 1]], np.eye(2)).tolist()
    weights, errors = mpmath_cone_weights.orthant_weights(matrix)
    w0 = math.acos(near) / (2 * math.pi)
    truth = np.convolve(*2 * [[w0, 0.5, 0.5 - w0]])
    assert max(abs(truth - weights)) <= errors[0] < 1e-8


C_CALLER = """#include <math.h>
#include "code.h"
int main(void) {
    double alike[25], V[] = {1, 0, 0, 1}, w[6], one = 1, far = -8;
    for (int k = 0; k < 25; k++) alike[k] = k % 6 ? 0.9999 : 1;
    if (cone_weights(5, alike, 6, w) != 0) return 1;
    for (int k = 0; k < 6; k++) if (!isnan(w[k])) return 2;
    if (cone_weights(2, V, 4, V) != 3 || fabs(V[1] - 0.5) > 1e-14) return 3;
    return cone_power(1, &one, 1, &far, 0.05, INFINITY) >= 0 ? 0 : 4;
}
"""


def test_c_works_in_place_declines_whole_and_refuses_fast_math(tmp_path, tool):
    conecheck.export(*IDS, to="c", path=tmp_path / "code.c")
    header = " ".join((tmp_path / "code.h").read_text().replace("//", "").split())
    assert "p <= 18" in header and "p <= 12" in header
    (tmp_path / "main.c").write_text(C_CALLER)
    subprocess.run([tool("gcc"), "main.c", "code.c", "-lm"], cwd=tmp_path, check=True)
    assert subprocess.run([tmp_path / "a.out"]).returncode == 0
    for flag in ("-ffast-math", "-ffinite-math-only", "-Ofast"):
        done = subprocess.run(["gcc", flag, "-E", "code.c"], cwd=tmp_path, capture_output=True)
        assert done.returncode and b"-ffast-math" in done.stderr
