"""The tests of Chongcharoen, Singh and Wright, from their rejection regions."""

from collections.abc import Callable
from itertools import combinations, compress, product

import numpy as np
from scipy import linalg, special

from conecheck.verify.oracles.quadrature import Array, adaptive, chi, gauss, normal, over_chi, solve
from conecheck.verify.oracles.regions import Length, Region, correlation, power, whiten
from conecheck.verify.oracles.registry import oracle

TWO = [[1.232, -0.118], [-0.118, 0.539]]
FOUR = [[1, 0.3, -0.2, 0.1], [0.3, 2, 0.5, -0.4], [-0.2, 0.5, 1, 0.2], [0.1, -0.4, 0.2, 1.5]]
FIVE = (np.eye(5) + 0.25 * np.cos(np.add.outer(np.arange(5), np.arange(5)) ** 2)).round(2).tolist()
ZERO = ({"t": 0},)
EQUALITIES = ({"V": TWO, "r": 1}, {"V": [[2.0]], "r": 2})


@oracle("cone.weights", points=8, dimension=4, also=({"V": FOUR}, {"V": FIVE}))
def weights(V: Array) -> Array:
    return Region(whiten(V)).weights()


def null_tail(V: Array, df: float | None, r: int) -> Callable[[float], float]:
    """The size of the test that rejects beyond x, on the scale of `Region.probability`.

    Each equality is one more coordinate, which the fit may take on either side of 0. The two sides
    are mirror images, and on one of them it is an inequality that does not bind.
    """
    p = len(V)
    region = Region(linalg.block_diag(whiten(V), np.eye(r)))
    faces = (used for size in range(p + r + 1) for used in combinations(range(p + r), size))
    kept = [set(range(p, p + r)) <= set(used) for used in faces]
    region.faces = [region.faces[0], *compress(region.faces[1:], kept[1:])]
    return lambda x: 2**r * region.probability(x, df)


def finite(df: float | None) -> float | None:
    return None if df == np.inf else df


@oracle(
    "cone.pvalue", also=(*ZERO, *EQUALITIES, {"df": np.inf}, {"t": 0.4, "df": 5, "r": 1, "V": TWO})
)
def pvalue(V: Array, t: float, df: float | None = None, r: int = 0) -> float:
    if t == 0:
        return 1
    df = finite(df)
    return null_tail(V, df, r)(t if df is None else t / (1 - t))


@oracle("cone.critical", points=6, also=({"df": 7}, *EQUALITIES, {"df": 7, "r": 1, "V": TWO}))
def critical(V: Array, alpha: float, df: float | None = None, r: int = 0) -> float:
    df = finite(df)
    x = solve(null_tail(V, df, r), alpha)
    return x if df is None else x / (1 + x)


@oracle("cone.power", points=6, also=({"V": FOUR, "theta": [1, 0.5, -0.3, 0.8], "df": 9},))
def cone_power(V: Array, theta: Array, alpha: float, df: int | None = None) -> float:
    return power(whiten(V), whiten(V) @ theta, alpha, finite(df))


@oracle("cone.f_pvalue", points=6, also=(*ZERO, {"r": 2}, {"df": np.inf, "r": 1, "V": TWO}))
def f_pvalue(V: Array, t: float, df: float, r: int) -> float:
    """Each equality is one more coordinate, which the fit may take on either side of 0."""
    if df == np.inf:
        return pvalue(V, t, r=r)

    def tail(gained: int) -> float:
        return over_chi(lambda s: special.gammaincc(gained / 2, t * s * s / df / 2), df)

    tails = [tail(j + r) if j + r else 0 for j in range(len(V) + 1)]
    return 1 if t == 0 else float(weights(V) @ tails)


@oracle("shorack.pvalue", points=6, also=ZERO)
def shorack(V: Array, n: int, t: float) -> float:
    return pvalue(V, t, n * len(V) - len(V))


def radial(a: float, b: float, exponent: int) -> float:
    scale = np.exp(max(a, 0) ** 2 / 2)
    return scale * adaptive(
        lambda r: r**exponent * np.exp(a * r - r * r / 2) / scale, b + np.arange(16)
    )


oracle("kudo.psi1")(lambda a, b: radial(a, b, 1))
oracle("kudo.psi2")(lambda a, b: radial(a, b, 2))


def interior(theta: list[float], R: Array, c: float) -> float:
    return float(Length(whiten(R).T, whiten(R) @ theta).beyond(np.sqrt(c)))


def kudo(theta: list[float], R: Array, c: float) -> float:
    return Region(whiten(R), whiten(R) @ theta).probability(c)


oracle("kudo.p1")(lambda theta1, c: interior([theta1], np.eye(1), c))
for name, chance in (("p", interior), ("power", kudo)):
    oracle(f"kudo.{name}2")(
        lambda theta1, theta2, rho, c, of=chance: of([theta1, theta2], correlation(rho), c)
    )
    oracle(f"kudo.{name}3", points=6)(
        lambda theta1, theta2, theta3, rho12, rho13, rho23, c, of=chance: of(
            [theta1, theta2, theta3], correlation(rho12, rho13, rho23), c
        )
    )


def positive_parts(p: int, tail: Callable[[int], float]) -> float:
    """Each pattern of signs of p independent normals is equally likely."""
    counts = [sum(signs) for signs in product((0, 1), repeat=p)]
    return float(np.mean(np.array([0, *map(tail, range(1, p + 1))])[counts]))


@oracle("tgg.pvalue", also=ZERO)
def tgg_pvalue(p: int, t: float) -> float:
    cuts = np.sqrt(t) + np.arange(14)
    return 1 if t == 0 else positive_parts(p, lambda j: adaptive(lambda r: chi(r, j), cuts))


@oracle("tgg.pvalue_estimated", also=ZERO)
def tgg_pvalue_estimated(p: int, n: int, t: float) -> float:
    def tail(j: int) -> float:
        return over_chi(lambda s: special.gammaincc(j / 2, t / (1 - t) * s * s / 2), n * p - j)

    return 1 if t == 0 else positive_parts(p, tail)


def root_inverse(V: Array) -> Array:
    return np.linalg.inv(linalg.sqrtm(V).real)


@oracle("tgg.power", points=4, also=({"df": 7},))
def tgg_power(V: Array, theta: Array, alpha: float, df: int | None = None) -> float:
    return power(np.eye(len(V)), root_inverse(V) @ theta, alpha, df)


def half_space(p: int, mu: float, Delta2: float, c: float, df: int | None = None) -> float:
    """P(L > 0 and |Y|^2 > c, or > c chi2_df), in polar coordinates about the direction of L."""
    reach = np.hypot(mu, np.sqrt(Delta2)) + 10
    angle, da = gauss(90)

    def density(r: Array) -> Array:
        if p == 1:
            return normal(r - mu)
        along, across = (
            r[:, None] * np.cos(angle * np.pi / 2),
            r[:, None] * np.sin(angle * np.pi / 2),
        )
        # The density of the length of the other p - 1 coordinates.
        rest = (
            chi(across, p - 1)
            * np.exp(-Delta2 / 2)
            * special.hyp0f1((p - 1) / 2, Delta2 * across**2 / 4)
        )
        return r * ((normal(along - mu) * rest) @ da) * np.pi / 2

    if df is None:
        return adaptive(density, np.linspace(np.sqrt(c), max(reach, np.sqrt(c)), 8))
    return adaptive(
        lambda r: density(r) * special.gammainc(df / 2, r * r / c / 2), np.linspace(0, reach, 8)
    )


oracle("follmann.power_known", points=6)(half_space)


@oracle("follmann.power_estimated", points=3)
def follmann_estimated(p: int, n: int, mu: float, Delta2: float, c: float) -> float:
    return half_space(p, mu, Delta2, c / (n - 1), p * (n - 1))


@oracle("follmann.pvalue")
def follmann_pvalue(p: int, t: float, df: int | None = None) -> float:
    return half_space(p, 0, 0, t if df is None else t * p / df, df)


def one_sided(mean: Array, normal_vector: Array, alpha: float, df: int | None) -> float:
    """For Y ~ N(mean, I), where L is the part of Y along this vector."""
    unit = normal_vector / np.linalg.norm(normal_vector)
    rest = mean - (unit @ mean) * unit
    c = solve(lambda c: half_space(len(mean), 0, 0, c, df), alpha)
    return half_space(len(mean), unit @ mean, rest @ rest, c, df)


@oracle("follmann.power", points=5, dimension=5, also=({"df": 7},))
def follmann_power(V: Array, theta: Array, alpha: float, df: int | None = None) -> float:
    return one_sided(whiten(V) @ theta, np.linalg.cholesky(V).sum(axis=0), alpha, df)


@oracle("follmann.modified_power", points=5, dimension=5, also=({"df": 7},))
def modified_power(V: Array, theta: Array, alpha: float, df: int | None = None) -> float:
    return one_sided(root_inverse(V) @ theta, np.ones(len(V)), alpha, df)


@oracle("follmann.choice", dimension=5)
def choice(V: Array) -> list[float]:
    def least(sum_of: Array) -> float:
        return float(special.ndtr(sum_of / np.sqrt(sum_of @ V @ sum_of)).min())

    return [least(np.ones(len(V))), least(root_inverse(V).sum(axis=0))]


def correlations_of(contrasts: Array, w: Array) -> Array:
    V = contrasts @ np.diag(1 / w) @ contrasts.T
    return V / np.sqrt(np.outer(V.diagonal(), V.diagonal()))


@oracle("csw.simple_order", dimension=5)
def simple_order(w: Array) -> Array:
    return correlations_of(np.diff(np.eye(len(w)), axis=0), w)


@oracle("csw.simple_tree", dimension=5)
def simple_tree(w: Array) -> Array:
    return correlations_of(np.eye(len(w))[1:] - np.eye(len(w))[0], w)


@oracle("csw.scale", points=5, dimension=5, also=({"df": 7},))
def scale(V: Array, v: Array, alpha: float, power: float, df: int | None = None) -> float:
    def rejects(c: float, lam: float) -> float:
        if df is None:
            return float(1 - special.chndtr(c, len(V), lam))
        return over_chi(lambda s: 1 - special.chndtr(c * s * s, len(V), lam), df)

    c = solve(lambda c: rejects(c, 0), alpha)
    return np.sqrt(solve(lambda lam: rejects(c, min(lam, 1e4)), power)) / np.linalg.norm(
        whiten(V) @ v
    )


ON_A_LINE = tuple({"V": [[2.0]], "x": [1.0], "y": [y]} for y in (3.0, -3.0))


@oracle("csw.angle", dimension=5, points=30, also=ON_A_LINE)
def angle(V: Array, x: Array, y: Array) -> float:
    a, b = (whiten(V) @ z / np.linalg.norm(whiten(V) @ z) for z in (x, y))
    # An arccosine in float64 is not good to 1e-10 next to 0 or 180 degrees.
    return np.degrees(2 * np.arctan2(np.linalg.norm(a - b), np.linalg.norm(a + b)))


@oracle("csw.permutation_power", points=3, tolerance=0.025)
def permutation_power(V: Array, theta: Array, n: int, alpha: float) -> float:
    """Both sides simulate. The tolerance is over five standard errors of their difference."""
    samples = np.random.default_rng(5).multivariate_normal(theta, V, (30_000, n)) / np.sqrt(
        V.diagonal()
    )
    seen = samples.mean(axis=1).max(axis=1)
    flipped = (
        (samples * np.array(signs)[:, None]).mean(axis=1).max(axis=1)
        for signs in product((1, -1), repeat=n)
    )
    return float(np.mean(sum(other >= seen for other in flipped) / 2**n <= alpha))
