"""The size of the likelihood ratio test: (7) and (8)."""

from collections.abc import Generator

from sympy import Expr, S, acos, asin, atan, binomial, cos, gamma, oo, pi, sin, sqrt, symbols

from conecheck.derivations.hillier import regions, size
from conecheck.derivations.hillier.size import rho, rho12, rho13, rho23
from conecheck.derivations.language.distributions import f_sf
from conecheck.derivations.language.nodes import Integral, Named
from conecheck.derivations.language.vectors import dot, entry, inverse, times, vector
from conecheck.verify.proofs.common import DEFINITE, correlations
from conecheck.verify.proofs.hillier.density import SHARES, b, b1, b2, f, m, polar, s
from conecheck.verify.proofs.notation import jacobian, stated, value_at
from conecheck.verify.proofs.registry import proof
from conecheck.verify.proofs.steps import Step, Steps

t, phi, whole = symbols("t phi kF")
R = Named("R", correlations(rho12, rho13, rho23))
THREE = SHARES.also(*DEFINITE)
Derived = Generator[Step, None, Expr]


def cutoff(k: int) -> Expr:
    return Named("c", k * f / (m + k * f))


def tail(k: int, kept: int) -> Expr:
    """The F tail of a fit that keeps so many of the k regressors."""
    return f_sf(k * (m + k - kept) * f / (kept * m), kept, m + k - kept)


def null_density(k: int) -> Derived:
    yield Step(
        "By (6) the test rejects when the regressors that the fit keeps explain more than a share "
        "c of the sum of squares. That sum is m + kF, where kF is k times the usual F statistic. "
        "At that share the test's statistic is f",
        regions.on_scale_of_f(cutoff(k) * (m + whole), whole, k),
        f,
    )
    joint, _ = yield from polar(S(k), S.Zero)
    half = S(k) / 2
    constant = Named("C", gamma(m / 2 + half) / (2 * pi**half * gamma(m / 2)))
    density = constant * b ** (half - 1) * (1 - b) ** (m / 2 - 1)
    yield Step("Integrate out s, for the density of (b, h)", Integral(joint, s, 0, oo), density)
    return density


def inside(k: int, density: Expr) -> Derived:
    """The chance of a rejection, for each unit of the cone's measure."""
    chance = tail(k, k) / (2 * (k - 1) * pi)
    yield Step(
        "Inside the cone the test rejects for b > c. This is the chance of that, for each unit of "
        f"the cone's {'angle' if k == 2 else 'area'}",
        Integral(density, b, cutoff(k), 1),
        chance,
    )
    return chance


def outside(k: int, kept: int, density: Expr, text: str) -> Derived:
    """The chance of a rejection where h is at an angle t < pi/2 from the part that is kept."""
    extent, angle = Named("b", b1 + b2), Named("t", atan(sqrt(b2 / b1)))
    element = cos(angle) ** (kept - 1) * sin(angle) ** (k - kept - 1)
    constant = density.as_independent(b)[0]
    powers = b1 ** (S(kept) / 2 - 1) * b2 ** (S(k - kept) / 2 - 1)
    shares = constant * powers * (1 - b1 - b2) ** (m / 2 - 1) / 2
    yield Step(
        f"{text}. Change to b1 = b cos^2 t and b2 = b sin^2 t",
        density.subs(b, extent) * element * jacobian(vector(extent, angle), vector(b1, b2)),
        shares,
    )
    chance = tail(k, kept) / (4 if k == 2 else 4 * pi)
    yield Step(
        "There the test rejects for b1 > c. Integrate out b2, and then b1",
        Integral(Integral(shares, b2, 0, 1 - b1), b1, cutoff(k), 1),
        chance,
    )
    return chance


@proof("hillier:proof-of-7", "hillier.size2 hillier.critical2", SHARES)
def seven() -> Steps:
    """(7) is the sum of the integrals over its three regions."""
    density = yield from null_density(2)
    cone = yield from inside(2, density)
    edge = yield from outside(2, 1, density, "Beside an edge, h is at an angle t < pi/2 from it")
    yield Step(
        "The cone has the angle acos(rho), and two edges",
        acos(rho) * cone + 2 * edge,
        stated(size.size2),
    )


def cosine(M: Expr, x: Expr, y: Expr) -> Expr:
    return dot(x, times(M, y)) / (sqrt(dot(x, times(M, x))) * sqrt(dot(y, times(M, y))))


@proof("hillier:proof-of-8", "hillier.size3 hillier.critical3", THREE)
def eight() -> Steps:
    """(8) is the sum of the integrals over its seven regions."""
    density = yield from null_density(3)
    cone = yield from inside(3, density)
    text = "Over a face, h has a latitude t < pi/2. A radian of longitude has the area cos(t) dt"
    face = yield from outside(3, 2, density, text)
    text = "Around an edge, h is t < pi/2 from it. A radian of longitude has the area sin(t) dt"
    edge = yield from outside(3, 1, density, text)
    yield Step(
        "The edges are unit vectors with the inner products R, so a face spans acos(rho_ij). "
        "Remove edge 3 from the other two, for the cosine of the angle between its faces",
        cosine(R, Named("e1", vector(1, 0, -rho13)), Named("e2", vector(0, 1, -rho23))),
        size.rho12_3,
    )
    normals = inverse(R)
    yield Step(
        "The longitudes around edge 3 run between the normals of its two faces, which have the "
        "inner products inverse(R) and so this cosine. The other edges are alike",
        entry(normals, 1, 2) / sqrt(entry(normals, 1, 1) * entry(normals, 2, 2)),
        -size.rho12_3,
    )
    partials = (size.rho12_3, size.rho13_2, size.rho23_1)

    def lune(angle: Expr) -> Expr:
        return Integral(Integral(sin(t), t, 0, pi), phi, 0, angle)

    area = Named("area", sum(map(acos, partials)) - pi)
    yield Step(
        "The three lunes between pairs of faces have the area of a hemisphere and twice the cone. "
        "That gives the cone's area",
        (sum(lune(acos(partial)) for partial in partials) - lune(pi)) / 2,
        area,
    )
    yield Step(
        "Add the cone, the three faces and the three edges",
        area * cone
        + (acos(rho12) + acos(rho13) + acos(rho23)) * face
        + sum(acos(-partial) for partial in partials) * edge,
        stated(size.size3),
    )


@proof("hillier:proof-binomial", "hillier.size3", SHARES)
def binomial_weights() -> Steps:
    """With no correlation, (8) has binomial weights."""
    yield Step(
        "Every angle is a right angle",
        stated(size.size3),
        sum(binomial(3, kept) / 8 * tail(3, kept) for kept in (1, 2, 3)),
        where={rho12: 0, rho13: 0, rho23: 0},
    )


@proof(
    "hillier:proof-weights",
    "hillier.size2 hillier.size3 hillier.largest_size2 hillier.largest_size3",
    THREE,
)
def weights_sum_to_one() -> Steps:
    """The weights of (7) and (8), with the chance w_0 of a fit at 0, sum to one."""
    for k, formula, largest, rhos in (
        (2, size.size2, size.largest_size2, [rho]),
        (3, size.size3, size.largest_size3, [rho12, rho13, rho23]),
    ):
        weights = value_at(stated(formula), f, 0)
        yield Step(
            f"For k = {k}, every tail is 1 at f = 0, which leaves the weights. Add w_0, which is "
            "Sheppard's chance that every regressor's inner product with y is negative",
            weights + (1 + 2 * sum(map(asin, rhos)) / pi) / 2**k,
            1,
        )
        yield Step("The weights make the paper's bound on alpha", weights, stated(largest))
