"""Exported densities, quantiles and infinite degrees of freedom. The references are SciPy's."""

import math

import pytest
import sympy as sp
from scipy import stats

import conecheck
from conecheck.derivations.language import distributions as d
from conecheck.derivations.language.domains import DEGREES, DEGREES_OR_INFINITY, Real
from conecheck.derivations.language.vectors import vector
from conecheck.verify.code import exports

x, n, m = sp.symbols("x n m")
INF = math.inf
MIXED = conecheck.Formula(
    "mixed",
    (1 - d.t_cdf(x, 2 * n - 2)) * d.t_isf(sp.Rational(1, 20), m) + d.f_pdf(x - 20, n, m),
    {x: Real(), n: DEGREES_OR_INFINITY, m: DEGREES_OR_INFINITY},
)
VALUES = {
    (19, 30, 5): stats.t(58).sf(19) * stats.t(5).isf(0.05),
    (19, INF, INF): stats.norm.sf(19) * stats.norm.isf(0.05),
    (22, INF, 6): stats.invgamma(3, scale=3).pdf(2),
    (22, 40, INF): stats.gamma(20, scale=1 / 20).pdf(2),
}
REFUSED = [(21, INF, INF), (1, -INF, 3), (INF, 3, 3), (1, 2.5, 3)]


@pytest.mark.parametrize("target", ["c", "r", "numpy", "mpmath"])
def test_every_target_takes_the_limits(target, tool):
    if target in ("c", "r"):
        tool({"c": "gcc", "r": "Rscript"}[target])
    with exports.running(conecheck.export(MIXED, to=target), target, MIXED) as run:
        found = run([dict(zip("xnm", point, strict=True)) for point in [*VALUES, *REFUSED]])
    assert found[: len(VALUES)] == pytest.approx(list(VALUES.values()), rel=1e-11, abs=0)
    assert not any(isinstance(y, float) and not math.isnan(y) for y in found[len(VALUES) :])


def test_finite_degrees_leave_no_limit_in_the_code():
    def code(degrees):
        tail = conecheck.Formula("tail", d.t_sf(x, n), {x: Real(), n: degrees})
        return conecheck.export(tail, to="c")

    assert "norm_sf" in code(DEGREES_OR_INFINITY)
    assert "norm_sf" not in code(DEGREES)


def test_every_function_is_typeset():
    calls = [function(*(x, n, m, 2)[: min(function.nargs)]) for function in d.TAILS]
    every = conecheck.Formula("every", vector(*calls), dict.fromkeys((x, n, m), Real()))
    text = conecheck.export(every, to="latex")
    assert "#2" not in text and "operatorname" not in text
    assert len({sp.latex(call) for call in calls}) == len(calls)
