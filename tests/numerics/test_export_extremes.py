"""Exported code at far tails, flat roots and mass that hides within rounding of a point."""

import math
import subprocess

import pytest
import sympy as sp
from mpmath import mp, mpf
from sympy import exp, oo

import conecheck
from conecheck.declare import (
    Integral,
    Real,
    Root,
    chi2_cdf,
    chi2_sf,
    f_sf,
    norm_cdf,
    norm_pdf,
    norm_sf,
)

a, x = sp.symbols("a x")
within = norm_cdf(x + 2) - norm_cdf(x)  # Far out it rounds to 0.


def f_tail(f, m, n):
    return mp.betainc(mpf(n) / 2, mpf(m) / 2, 0, n / (n + m * f), regularized=True)


# The expression, its true value, points where the code must give that, and where it may decline.
CASES = {
    "f_tail": (f_sf(a, 75, 1500), lambda a: f_tail(a, 75, 1500), [30, 34, 35, 36], []),
    "f_tail_few": (f_sf(a, 3, 200), lambda a: f_tail(a, 3, 200), [3e4], []),
    "upper_gamma": (
        chi2_sf(a, 75),
        lambda a: mp.gammainc(37.5, a / 2, regularized=True),
        [1300, 1600],
        [],
    ),
    "lower_gamma": (
        chi2_cdf(a, 75),
        lambda a: mp.gammainc(37.5, 0, a / 2, regularized=True),
        [1e-6],
        [],
    ),
    "flat_root": (Root(x**3, a, x, -oo, oo), lambda a: -mp.cbrt(-a), [-8], [-1e-300, -1e-320]),
    "end_peak": (Integral(1 + a * exp(-a * x), x, 0, 1), lambda a: 2, [1e18, 1e30], [1e200]),
    "end_pole": (Integral(1 + a * x ** (a - 1), x, 0, 1), lambda a: 2, [2], [1e-14]),
    "far_end_pole": (Integral(1 + a * (1 - x) ** (a - 1), x, 0, 1), lambda a: 2, [], [1e-40]),
    "range_of_three": (
        Integral(3 * norm_pdf(x) * within ** (1 + a), x, -oo, oo, 3 * norm_sf(abs(x))),
        lambda a: (
            3 * mp.quad(lambda x: mp.npdf(x) * (mp.ncdf(x + 2) - mp.ncdf(x)) ** 2, [-12, 0, 9])
        ),
        [1],
        [],
    ),
    "spike": (
        Integral(1 + a / (a**2 + (x - 1) ** 2), x, 0, 2),
        lambda a: 2 + 2 * mp.atan(1 / a),
        [0.01],
        [1e-35],
    ),
}


def in_python(source, calls):
    exec(source, code := {})
    for call in calls:
        try:
            yield float(eval(call, code))
        except ArithmeticError:
            yield math.nan


def by_program(target, source, calls, tool, folder):
    if target == "c":
        lines = "".join(f'printf("%.17g\\n", {call});\n' for call in calls)
        (folder / "far.c").write_text(f"{source}#include <stdio.h>\nint main(void) {{\n{lines}}}\n")
        subprocess.run([tool("gcc"), "far.c", "-o", "far", "-lm"], cwd=folder, check=True)
        command = [folder / "far"]
    else:
        lines = "".join(f'cat(sprintf("%.17g\\n", {call}))\n' for call in calls)
        (folder / "far.R").write_text(source + lines)
        command = [tool("Rscript"), folder / "far.R"]
    return map(float, subprocess.run(command, capture_output=True, check=True).stdout.split())


@pytest.mark.parametrize("target", ["c", "r", "numpy", "mpmath"])
def test_the_value_is_right_or_declined(target, tool, tmp_path):
    formulas = [conecheck.Formula(name, case[0], {a: Real()}) for name, case in CASES.items()]
    source = conecheck.export(*formulas, to=target)
    points = [(name, at) for name, case in CASES.items() for at in case[2] + case[3]]
    calls = [f"{name}({float(at)!r})" for name, at in points]
    if target in ("c", "r"):
        values = by_program(target, source, calls, tool, tmp_path)
    else:
        values = in_python(source, calls)
    for (name, at), value in zip(points, values, strict=True):
        _, truth, needed, _ = CASES[name]
        if at in needed or not math.isnan(value):
            with mp.workdps(30):
                expected = float(truth(mpf(at)))
            assert value == pytest.approx(expected, rel=1e-11, abs=0), (name, at)
