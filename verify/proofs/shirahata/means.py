"""The density of T, its correlations, and the Jacobian and density of its transform."""

from sympy import Expr, Matrix, diag, exp, factorial, gamma, oo, pi, rf, sqrt, symbols

from conecheck.derivations.language.nodes import Integral, Named
from conecheck.derivations.language.vectors import det, dot, inverse, quadratic, size, times, vector
from conecheck.derivations.shirahata import means
from conecheck.derivations.shirahata.means import S2, delta, n, t, tbar, y
from conecheck.verify.proofs.common import chi_pdf, correlations, exponential_series, normal_pdf
from conecheck.verify.proofs.notation import jacobian, rows, series, stated
from conecheck.verify.proofs.registry import proof
from conecheck.verify.proofs.steps import Setting, Step, Steps

m, p, s, w, q, j, rho, Q, L, lam, D = symbols("m p s w q j rho Q L lam D")
SETTING = Setting(positive=(m, p, s, D), whole=(j,), point={"m": 6, "p": 3, "s": 2, "j": 3})
sizes = symbols("n1:5")


@proof(
    "shirahata:proof-correlations",
    "shirahata.t shirahata.correlations",
    Setting(
        positive=(*sizes, S2, sum(sizes[:3]) - 3, sum(sizes) - 4),
        point={"n1": 7, "n2": 5, "n3": 3, "n4": 4, "xbar1": 1},
    ),
)
def correlations_of_differences() -> Steps:
    """T is Z sqrt(m)/S, where Z is normal with the correlations R, for three and four groups."""
    for k in (3, 4):
        ns, xbar = sizes[:k], symbols(f"xbar1:{k + 1}")
        Z = [(xbar[i] - xbar[i + 1]) / sqrt(1 / ns[i] + 1 / ns[i + 1]) for i in range(k - 1)]
        yield Step(
            f"For k = {k}, in units of sigma, Z holds the standardised differences of the means",
            vector(*(Named(f"Z{i}", z) * sqrt(means.m / S2) for i, z in enumerate(Z, start=1))),
            stated(means.statistic),
            where={n: vector(*ns), means.means: vector(*xbar)},
        )
        slopes = Matrix(Z).jacobian(xbar)
        yield Step(
            "The means are independent, with the variances 1/n_i, so Z has these covariances",
            rows(slopes * diag(*(1 / size for size in ns)) * slopes.T),
            stated(means.correlations),
            where={n: vector(*ns)},
        )


@proof(
    "shirahata:proof-density-of-t",
    "shirahata.density",
    SETTING.also(Q, 1 + rho, 1 - rho),
    partial=True,
)
def density_of_t() -> Steps:
    """f(t; delta) is the density of T = Z sqrt(m)/S, for Z ~ N(delta, R) and S^2 ~ chi^2(m)."""

    def forms(t: Expr, delta: Expr, R: Expr) -> dict[Expr, Expr]:
        W = inverse(R)
        return {Q: quadratic(t, W), L: dot(delta, times(W, t)), lam: quadratic(delta, W), D: det(R)}

    ts, deltas, R = symbols("t1 t2"), symbols("delta1 delta2"), Named("R", correlations(rho))
    z = [Named(f"z{i}", x * s / sqrt(m)) for i, x in enumerate(ts, start=1)]
    front = exp(-lam / 2) / ((2 * pi * m) ** (p / 2) * sqrt(D))
    joint = front * s**p * exp(-Q * s**2 / (2 * m)) * chi_pdf(s, m)
    tilt = L * s / sqrt(m)
    yield Step(
        "For three groups, this is the density of (T, S) at (t, s). With p = k - 1 it has this "
        "form for every k, and nothing below depends on k",
        normal_pdf(vector(z[0] - deltas[0], z[1] - deltas[1]), R)
        * chi_pdf(s, m)
        * jacobian(vector(*z, s), vector(*ts, s)),
        joint * exp(tilt),
        where={p: 2, **forms(vector(*ts), vector(*deltas), R)},
    )
    yield exponential_series(j)
    central = exp(-lam / 2) * (m * pi) ** (-p / 2) / sqrt(D) * (1 + Q / m) ** (-(m + p) / 2)
    term = rf(m / 2, (p + j) / 2) * (sqrt(2 / (m + Q)) * L) ** j / factorial(j)
    yield Step(
        "Expand exp(L s/sqrt(m)), and integrate s out of term j",
        Integral(joint * tilt**j / factorial(j), s, 0, oo),
        central * term,
    )
    yield Step(
        "The sum may be taken outside the integral, as it converges absolutely",
        Integral(joint * exp(tilt), s, 0, oo),
        central * series(term, j),
        assumed=True,
    )
    names = {form: name for name, form in forms(t, delta, means.R).items()}
    yield Step(
        "That is f(t; delta)",
        central * series(term, j),
        stated(means.density),
        where={**names, means.k: p + 1, means.m: m},
    )


@proof(
    "shirahata:proof-jacobian",
    "shirahata.jacobian shirahata.transformed_density",
    SETTING.also(1 - q),
)
def transform() -> Steps:
    """(2.3) is the Jacobian of t = R tbar sqrt(m/(1 - q)), where q = tbar'R tbar."""
    general = {means.length2: q, det(means.R): D, means.k: p + 1, means.m: m}
    for k in (2, 3, 4):
        point = symbols(f"tbar1:{k}")
        R = correlations(*{2: [], 3: [rho], 4: [symbols("rho1"), 0, symbols("rho2")]}[k])
        image = Matrix([row.args for row in R.args]) * Matrix(point)
        length2 = image.dot(point).expand()
        yield Step(
            f"By differentiation, for k = {k}",
            jacobian(vector(*image * sqrt(m / (1 - Named("q", length2)))), vector(*point)),
            stated(means.jacobian),
            where={tbar: vector(*point), means.R: R, means.k: k, means.m: m},
            setting=SETTING.also(*([1 - point[0], 1 + point[0]] if k == 2 else [1 - length2])),
        )
    yield Step(
        "For every k, by the determinant lemma from the first form of (2.3)",
        (m / (1 - q) ** 3) ** (p / 2) * D * (1 - q) ** p * (1 + q / (1 - q)),
        stated(means.jacobian),
        where=general,
    )
    null = rf(m / 2, p / 2) / ((m * pi) ** (p / 2) * sqrt(D))
    yield Step(
        "Multiply it by f(t; 0), in which t'R^-1 t is Q, for the density (2.4)",
        stated(means.jacobian) * null * (1 + Named("Q", m * q / (1 - q)) / m) ** (-(m + p) / 2),
        stated(means.transformed_density),
        where=general,
    )


@proof("shirahata:proof-sphere", "shirahata.spherical_density", SETTING.also(w, 1 - w))
def sphere() -> Steps:
    """(2.5) integrates to one, for every k and m."""
    shell = pi ** (p / 2) * w ** (p / 2 - 1) / gamma(p / 2)
    yield Step(
        "Integrate over shells of squared radius w, each weighted by its volume",
        Integral(shell * stated(means.spherical_density), w, 0, 1),
        1,
        where={dot(y, y): w, size(y): p},
    )
