"""Section 2: the statistic T for ordered means, its densities and its partial order."""

from collections.abc import Callable

from sympy import Abs, Dummy, Eq, Expr, Min, exp, factorial, oo, pi, rf, sqrt, symbols

from conecheck.derivations.language.domains import DEGREES, Condition, Integer, Real, Vector
from conecheck.derivations.language.formula import Erratum, Formula
from conecheck.derivations.language.nodes import Named, Piecewise, Proved, Series
from conecheck.derivations.language.vectors import (
    det,
    dot,
    entry,
    inverse,
    listed,
    over,
    quadratic,
    scaled,
    size,
    square,
    sum_of,
    times,
)
from conecheck.derivations.shirahata import NOTATION

n, means, S2, t, s, delta, tbar, y = symbols("n means S2 t s delta tbar y")
MEANINGS = NOTATION | {
    "t": "the t statistics of each mean minus the next, with the variance pooled over all groups",
    "s": "the t statistics of another sample, to compare with t",
    "delta": "the noncentralities: each true mean minus the next, over its true standard error",
    "tbar": "the transformed t statistics, as shirahata.transform gives them",
    "y": "the transformed t statistics, after their correlation is removed",
    "m": "the degrees of freedom within groups",
}

SIZES = Vector(Integer(1, 10**6, usual=(2, 7)), extra=1)
POINT = Vector(Real(usual=(-1.5, 2)))
INSIDE = Vector(Real(usual=(-0.5, 0.5)))
DATA: dict = {n: SIZES, means: Vector(Real(usual=(-1, 1)), extra=1), S2: Real(0, usual=(4, 20))}
EXAMPLE = "n=[7,5,3] means=[0.8,0.4,0] S2=12"

k = Named("k", size(n))
m = Named("m", sum_of(n) - k)
ESTIMABLE = Condition(
    m > 0, "some group has two observations, so that the variance can be estimated"
)


def a(i: Expr) -> Expr:
    return sqrt(m / (1 / entry(n, i) + 1 / entry(n, i + 1)))


def tridiagonal(rho: Callable[[Expr], Expr]) -> Expr:
    return square(
        lambda i, j: Piecewise((1, Eq(i, j)), (rho(Min(i, j)), Abs(i - j) <= 1), (0, True)), k - 1
    )


def rho(i: Expr) -> Expr:
    return -a(i) * a(i + 1) / (entry(n, i + 1) * m)


R = Named("R", tridiagonal(rho))
T = Named("T", listed(lambda i: a(i) * (entry(means, i) - entry(means, i + 1)) / sqrt(S2), k - 1))


def transformed(t: Expr) -> Expr:
    """(2.1)."""
    return scaled(1 / sqrt(m + quadratic(t, inverse(R))), times(inverse(R), t))


def noncentral(shift: int) -> Expr:
    """f(t; delta), with the gamma function of h at (m + k + shift + j)/2."""
    j, Q = Dummy("j"), Named("Q", quadratic(t, inverse(R)))
    x = Named("x", sqrt(2 / (m + Q)) * dot(delta, times(inverse(R), t)))
    term = rf(m / 2, (k + shift + j) / 2) * x**j / factorial(j)
    # Since gamma(z + 1/2) <= sqrt(z) gamma(z), this bounds every later ratio of terms.
    ratio = Abs(x) * sqrt((m + k + j) / 2) / (j + 1)
    h = Series(term, (j, Proved(Piecewise((2 * Abs(term), 2 * ratio <= 1), (oo, True)))))
    front = exp(-quadratic(delta, inverse(R)) / 2) * (m * pi) ** (-(k - 1) / 2) / sqrt(det(R))
    return front * (1 + Q / m) ** (-(m + k - 1) / 2) * h


def spherical(length2: Expr, p: Expr, m: Expr) -> Expr:
    """(2.5), at a point of this squared length in p dimensions."""
    inside = rf(m / 2, p / 2) / pi ** (p / 2) * (1 - length2) ** (m / 2 - 1)
    return Piecewise((inside, length2 < 1), (0, True))


def above(x: Expr, y: Expr) -> Expr:
    """1 if x_i >= y_i for every i, else 0."""
    return Piecewise((1, over("min", lambda i: entry(x, i) - entry(y, i), size(x)) >= 0), (0, True))


statistic = Formula(
    id="shirahata.t",
    title="T: the t statistics of neighbouring means",
    citation="Shirahata, Section 2",
    expr=T.args[1],
    parameters=DATA,
    requires=(ESTIMABLE,),
    example=EXAMPLE,
)

correlations = Formula(
    id="shirahata.correlations",
    title="R: the correlations of the differences of neighbouring means",
    citation="Shirahata, Section 2",
    expr=R.args[1],
    parameters={n: SIZES},
    requires=(ESTIMABLE,),
    example="n=[7,5,3]",
    errata=(
        Erratum(
            verbatim=tridiagonal(lambda i: -a(i) / m),
            reason="rho_i is -a_i a_(i+1) / (a_(i+1) m). The denominator should be n_(i+1) m.",
        ),
    ),
)

density = Formula(
    id="shirahata.density",
    title="f(t; delta): the density of T, where delta is the mean of the standardised differences",
    citation="Shirahata, Section 2",
    expr=noncentral(-1),
    parameters={n: SIZES, t: POINT, delta: POINT},
    requires=(ESTIMABLE,),
    example="n=[7,5,3] t=[1,0.5] delta=[0.8,0.3]",
    errata=(
        Erratum(
            verbatim=noncentral(0),
            reason="The gamma function in h(t; delta) is at (m + k + j)/2. T has k - 1 entries, so "
            "it should be at (m + k - 1 + j)/2.",
        ),
    ),
    remarks=(
        "The parameter of f is defined as the raw differences of means. It is scaled as T is.",
    ),
)

transform = Formula(
    id="shirahata.transform",
    title="T-bar, in which the partial order is coordinate by coordinate",
    citation="Shirahata (2.1)",
    expr=transformed(t),
    parameters={n: SIZES, t: POINT},
    requires=(ESTIMABLE,),
    example="n=[7,5,3] t=[1,0.5]",
)

means_order = Formula(
    id="shirahata.means_order",
    title="1 if t is at least as significant as s against every alternative, else 0",
    citation="Shirahata (2.2)",
    expr=above(Named("tbar", transformed(t)), Named("sbar", transformed(s))),
    parameters={n: SIZES, t: POINT, s: POINT},
    requires=(ESTIMABLE,),
    example="n=[7,5,3] t=[1,0.5] s=[0.5,0.5]",
)

length2 = Named("q", quadratic(tbar, R))

jacobian = Formula(
    id="shirahata.jacobian",
    title="The Jacobian of T with respect to T-bar",
    citation="Shirahata (2.3)",
    expr=m ** ((k - 1) / 2) * det(R) * (1 - length2) ** (-(k + 1) / 2),
    parameters={n: SIZES, tbar: INSIDE},
    requires=(ESTIMABLE, Condition(length2 < 1, "tbar' R tbar < 1")),
    example="n=[7,5,3] tbar=[0.3,0.2]",
)

transformed_density = Formula(
    id="shirahata.transformed_density",
    title="The density of T-bar under the null",
    citation="Shirahata (2.4)",
    expr=sqrt(det(R)) * spherical(length2, k - 1, m),
    parameters={n: SIZES, tbar: Vector(Real(usual=(-0.8, 0.8)))},
    requires=(ESTIMABLE,),
    example="n=[7,5,3] tbar=[0.3,0.2]",
)

degrees = symbols("m")

spherical_density = Formula(
    id="shirahata.spherical_density",
    title="The density of y = R^(1/2) T-bar under the null",
    citation="Shirahata (2.5)",
    expr=spherical(dot(y, y), size(y), degrees),
    parameters={degrees: DEGREES, y: Vector(Real(usual=(-0.8, 0.8)))},
    example="m=12 y=[0.3,0.2]",
)
