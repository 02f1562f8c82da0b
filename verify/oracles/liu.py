"""Liu's regions from Definitions 2.1 to 2.5, and their probabilities section by section."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from conecheck.verify.oracles.quadrature import Array, adaptive, boundary, normal
from conecheck.verify.oracles.registry import oracle

FLAT = tuple({"s": 0, "u": u} for u in (-2.5, -0.4, 0.6, 2.5))
NARROW = tuple({"s": -0.6, "alpha": 0.4, "u": u} for u in (-0.7, -0.3, 0.3, 0.7))


def normals(s: float) -> Array:
    """h_1 and h_2 of Example 2.1."""
    return np.array([[0, 1], np.array([1, s]) / np.hypot(1, s)])


@oracle("liu.c")
def vertex(s: float, alpha: float) -> float:
    return np.linalg.solve(normals(s), [-ndtri(alpha)] * 2)[0]


def section(s: float, u: Any, low: float, high: float) -> tuple[Any, Any]:
    """The v at which h_1'y and h_2'y are both between low and high, for y = (u, v)."""
    if s == 0:
        return low, np.where((low <= u) & (u <= high), high, low)
    first, last = ((level * np.hypot(1, s) - u) / s for level in (high, low))
    first = np.maximum(first, low)
    return first, np.maximum(np.minimum(last, high), first)


def chance(s: float, u: Any, low: float, high: float, mean: float = 0) -> Any:
    """P(v is in that section or in its image through the origin)."""
    pairs = section(s, u, low, high), section(s, u, -high, -low)
    return sum(ndtr(last - mean) - ndtr(first - mean) for first, last in pairs)


@oracle("liu.p", points=60, also=FLAT + NARROW)
def slack(s: float, alpha: float, u: Any) -> Any:
    return alpha - chance(s, u, -ndtri(alpha), np.inf)


def top(s: float, d: float, alpha: float, u: Any) -> Any:
    """Phi(l_1(u))."""
    c, P = vertex(s, alpha), slack(s, alpha, u)
    return np.where(
        u <= -c,
        alpha + d * P,
        np.where(u < c, ndtr(-ndtri(alpha) * u / c) + d * P, 1 - (1 - d) * P),
    )


def quantile(p: float) -> float:
    """Written as the paper has them, the edges lose their digits in the tails."""
    return ndtri(p) if 1e-5 < p < 1 - 1e-5 else np.nan


oracle("liu.l1", points=60, also=FLAT[:3] + NARROW)(
    lambda s, d, alpha, u: quantile(top(s, d, alpha, u))
)
oracle("liu.l2", points=60, also=FLAT[1:] + NARROW)(
    lambda s, d, alpha, u: quantile(top(s, d, alpha, u) - alpha)
)


@oracle("liu.rejects_lr", points=300)
def rejects_lr(z: Array, alpha: float) -> bool:
    return bool((ndtr(z) >= 1 - alpha).all() or (ndtr(z) <= alpha).all())


oracle("liu.in_l", points=400)(lambda s, alpha, u, v: rejects_lr(normals(s) @ [u, v], alpha))


def hugging(s: float, d: float, alpha: float) -> list[tuple[float, float]]:
    """Points just inside and just outside each piece of both edges of A_s."""
    places = vertex(s, alpha) * np.array([-1.5, -1.05, -0.9, -0.3, 0.2, 0.9, 1.05, 1.5])
    points = []
    for u, drop in product(places, (0, alpha)):
        v = ndtri(top(s, d, alpha, u) - drop)
        if np.isfinite(v):
            points += [(round(u, 5), round(v + step, 5)) for step in (-1e-3, 1e-3)]
    return points


SHAPES = [{"s": s, "d": 0.3, "alpha": a} for s, a in ((-1.7, 0.15), (-0.6, 0.4), (0, 0.15))]


@oracle(
    "liu.in_a",
    points=100,
    also=tuple({**shape, "u": u, "v": v} for shape in SHAPES for u, v in hugging(**shape)),
)
def in_a(s: float, d: float, alpha: float, u: float, v: float) -> bool:
    return bool(0 <= top(s, d, alpha, u) - ndtr(v) <= alpha)


@oracle("liu.coordinates", dimension=4)
def coordinates(h1: Array, h2: Array, y: Array) -> list[float]:
    h1, h2 = h1 / np.linalg.norm(h1), h2 / np.linalg.norm(h2)
    g1, g2 = h2 - (h1 @ h2) * h1, h1 - (h1 @ h2) * h2
    s = 1 / np.tan(np.arccos(h1 @ h2))
    return [s, g1 @ y / np.linalg.norm(g1), h1 @ y, g2 @ y / np.linalg.norm(g2), h2 @ y]


def pairs_near_edges() -> list[dict[str, float]]:
    found = []
    for shape, d in product(SHAPES, (0.3, 0.8)):
        h = normals(shape["s"])
        for y in hugging(shape["s"], d, shape["alpha"]):
            for z1, z2 in (h @ y, (h @ y)[::-1]):
                found.append(
                    {"z1": z1, "z2": z2, "r": h[0] @ h[1], "d": d, "alpha": shape["alpha"]}
                )
    return found


@oracle("liu.rejects_d", points=50, also=tuple(pairs_near_edges()))
def rejects_d(z1: float, z2: float, r: float, d: float, alpha: float) -> bool:
    h = np.array([[1, 0], [r, np.sqrt(1 - r * r)]])
    s, u1, v1, u2, v2 = coordinates(h[0], h[1], np.linalg.solve(h, [z1, z2]))
    s = s if r else 0
    return in_a(s, d, alpha, u1, v1) and in_a(s, d, alpha, u2, v2)


def chains_near_edges() -> list[dict[str, object]]:
    """Each of those pairs as a chain of two, and every fourth as a chain there and back."""
    pairs = pairs_near_edges()
    found = []
    for links, chosen in ((1, pairs), (2, pairs[::4])):
        for pair in chosen:
            z = [pair["z1"], pair["z2"], pair["z1"]][: links + 1]
            found.append({"z": z, "r": [pair["r"]] * links, "d": pair["d"], "alpha": pair["alpha"]})
    return found


@oracle("liu.rejects_g", points=100, also=tuple(chains_near_edges()))
def rejects_g(z: Array, r: Array, d: float, alpha: float) -> bool:
    return all(rejects_d(z[i], z[i + 1], r[i], d, alpha) for i in range(len(r)))


@oracle("liu.rejects_b", points=400, also=({"z1": 0.02, "z2": 0.2}, {"z1": -0.02, "z2": 0.2}))
def rejects_b(z1: float, z2: float, alpha: float) -> bool:
    return bool(z1 * z2 > 0 and ndtr(-abs(z1)) // alpha == ndtr(-abs(z2)) // alpha)


def over_u(given_u: Callable[[Array], Any], theta1: float) -> float:
    return adaptive(lambda u: normal(u - theta1) * given_u(u), theta1 + np.linspace(-8.5, 8.5, 35))


@oracle("liu.power_lr", points=6, also=({"s": 0, "theta1": 1},))
def power_lr(s: float, alpha: float, theta1: float, theta2: float) -> float:
    return over_u(lambda u: chance(s, u, -ndtri(alpha), np.inf, theta2), theta1)


@oracle("liu.power_b", points=6, also=({"s": 0, "theta1": 1},))
def power_b(s: float, alpha: float, theta1: float, theta2: float) -> float:
    cuts = -ndtri([*np.arange(0, 0.5, alpha), 0.5])
    intervals = list(zip(cuts[1:], cuts[:-1], strict=True))
    return over_u(lambda u: sum(chance(s, u, low, high, theta2) for low, high in intervals), theta1)


@oracle(
    "liu.power",
    points=1,
    also=tuple(
        {"s": s, "d": d, "theta1": 0.7, "theta2": 0.4}
        for s, d in ((0, 0.2), (0, 0.85), (-0.5, 0.15), (-0.5, 0.85))
    ),
)
def power(s: float, d: float, alpha: float, theta1: float, theta2: float) -> float:
    """At each u, S_1 is an interval of v. So is S_2: along it, v_2 falls and u_2 rises."""
    h1, h2 = normals(s)
    g2 = (h1 - (h1 @ h2) * h2) / np.sqrt(1 - (h1 @ h2) ** 2)

    def given_u(u: Array) -> Array:
        def room(v: Array) -> Array:
            return top(s, d, alpha, g2[0] * u + g2[1] * v) - ndtr(h2[0] * u + h2[1] * v)

        upper = top(s, d, alpha, u)
        low, high = (np.clip(ndtri(np.clip(p, 0, 1)), -40, 40) for p in (upper - alpha, upper))
        first = boundary(lambda v: room(v) < -1e-15, low, high)
        last = boundary(lambda v: room(v) <= alpha + 1e-15, low, high)
        return np.maximum(ndtr(last - theta2) - ndtr(first - theta2), 0)

    return over_u(given_u, theta1)


@oracle("liu.line_covariance")
def line_covariance(n: Array, xbar: Array, sxx: Array, low: float, high: float) -> Array:
    """From the covariance of all intercepts and slopes, which is the inverse of X'X."""
    products = np.zeros((2 * len(n), 2 * len(n)))
    for i, (count, mean, spread) in enumerate(zip(n, xbar, sxx, strict=True)):
        block = slice(2 * i, 2 * i + 2)
        products[block, block] = [[count, count * mean], [count * mean, spread + count * mean**2]]
    gaps = np.kron(np.diff(np.eye(len(n)), axis=0), [[1, low], [1, high]])
    return gaps @ np.linalg.solve(products, gaps.T)


oracle("liu.line_conditions")(lambda **design: -line_covariance(**design).diagonal(1))
