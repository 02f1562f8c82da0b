"""Formulas against rejection rates that are simulated from raw data."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from conecheck.numerics.floats import value, values
from conecheck.verify.oracles import liu, samples
from conecheck.verify.outcomes import (
    FALSE_ALARM,
    Check,
    Outcome,
    Settings,
    too_few,
    too_many,
    verdict,
)
from conecheck.verify.sampling import points

Rates = Iterator[
    tuple[str, np.ndarray, float]
]  # A name, each draw's rejection, and the formula's rate.
Simulation = Callable[[int, np.random.Generator], Rates]
ALPHA = 0.1


def _matrix(p: int, rng: np.random.Generator) -> np.ndarray:
    return points.covariance(lambda low, high: int(rng.integers(low, high + 1)), p, edges=False)


def _hillier(draws: int, rng: np.random.Generator) -> Rates:
    m, rho, three = 6, -0.6, {"rho12": 0.5, "rho13": -0.2, "rho23": 0.3}
    M = np.array([[1, rho], [rho, 1]])
    f = value("hillier.critical2", rho=rho, m=m, alpha=ALPHA)
    yield "size, k = 2", samples.regression(M, np.zeros(2), m, draws, rng) > f, ALPHA
    power = value("hillier.power2", rho=rho, m=m, alpha=ALPHA, lam=4, theta0=0)
    yield "power, k = 2", samples.regression(M, np.array([2, 0]), m, draws, rng) > f, power
    M = np.array([[1, 0.5, -0.2], [0.5, 1, 0.3], [-0.2, 0.3, 1]])
    f = value("hillier.critical3", **three, m=m, alpha=ALPHA)
    yield "size, k = 3", samples.regression(M, np.zeros(3), m, draws, rng) > f, ALPHA
    M, gamma = _matrix(5, rng), np.array([1, 0, 0.5, 0, 0.8])
    test = {"M": M, "m": m, "alpha": ALPHA}
    rejected = samples.regression(M, gamma, m, draws, rng) > value("hillier.critical", **test)
    yield "power, k = 5", rejected, value("hillier.power", gamma=gamma, **test)


def _csw(draws: int, rng: np.random.Generator) -> Rates:
    p, n = 5, 4
    V, df = _matrix(p, rng), (n - 1) * p
    for theta in (np.zeros(p), np.array([1, 0, 0.5, 0, 0.8])):
        found = samples.multivariate(V, theta, n, draws, rng)
        for name, id, null_V, extra in (
            ("kudo", "cone.power", V, {}),
            ("shorack", "cone.power", V, {"df": df}),
            ("tgg", "tgg.power", np.eye(p), {}),
            ("tgg_estimated", "tgg.power", np.eye(p), {"df": df}),
        ):
            rejected = found[name] > value("cone.critical", V=null_V, alpha=ALPHA, **extra)
            yield name, rejected, value(id, V=V, theta=theta, alpha=ALPHA, **extra)
        for name, id, extra in (
            ("follmann", "follmann.power", {}),
            ("follmann_estimated", "follmann.power", {"df": df}),
            ("modified", "follmann.modified_power", {}),
        ):
            rejected = values("follmann.pvalue", p=p, t=found[name], **extra) < ALPHA
            yield name, rejected, value(id, V=V, theta=theta, alpha=ALPHA, **extra)


def _bartholomew(draws: int, rng: np.random.Generator) -> Rates:
    """Ten unequal groups take the polynomial-time route."""
    n, means = rng.integers(2, 7, 10), np.linspace(0, 1, 10)
    D = np.diff(np.eye(10), axis=0)
    test = {"V": D @ np.diag(1 / n) @ D.T, "alpha": ALPHA, "df": int(n.sum()) - 10}
    critical = value("cone.critical", **test)
    yield "size", samples.bartholomew(n, 0 * means, draws, rng) > critical, ALPHA
    yield (
        "power",
        samples.bartholomew(n, means, draws, rng) > critical,
        value("cone.power", theta=D @ means, **test),
    )


def _liu(draws: int, rng: np.random.Generator) -> Rates:
    s, d, mean = -1.2, 0.35, {"theta1": 2.5, "theta2": 0.8}
    h = liu.normals(s)
    z = h @ (rng.standard_normal((2, 10 * draws)) + np.array([[x] for x in mean.values()]))
    pair = {"z1": z[0], "z2": z[1], "alpha": ALPHA}
    test = {"s": s, "alpha": ALPHA, **mean}
    yield (
        "phi_d",
        values("liu.rejects_d", r=h[0] @ h[1], d=d, **pair),
        value("liu.power", d=d, **test),
    )
    yield "phi_b", values("liu.rejects_b", **pair), value("liu.power_b", **test)
    yield "LRT", values("liu.rejects_lr", z=tuple(z), alpha=ALPHA), value("liu.power_lr", **test)


def _shirahata(draws: int, rng: np.random.Generator) -> Rates:
    n, means, S2, variances = (
        np.array([7, 5, 3]),
        np.array([0.8, 0.4, 0]),
        12,
        np.array([3, 1.5, 1]),
    )
    averages, squares = samples.groups(n, np.zeros(3), 10 * draws, rng)
    on_means = {"n": n, "means": means, "S2": S2}

    def scores(averages: np.ndarray, within: np.ndarray | float) -> np.ndarray:
        """The cumulative deviations from the grand mean, over the root of the whole sum of
        squares."""
        centred = averages - (averages @ n / n.sum())[..., None]
        return (
            np.cumsum(n * centred, axis=-1)[..., :2] / np.sqrt(within + centred**2 @ n)[..., None]
        )

    def shares(squares: np.ndarray) -> np.ndarray:
        return np.cumsum(squares, axis=-1)[..., :2] / squares.sum(axis=-1, keepdims=True)

    on_variances = {"n": n, "variances": variances}
    for problem, data, gaps in (
        ("means", on_means, scores(averages, squares.sum(axis=1)) - scores(means, S2)),
        ("variances", on_variances, shares(squares) - shares((n - 1) * variances)),
    ):
        yield f"P(A), {problem}", (gaps >= 0).all(axis=1), value(f"shirahata.{problem}_a", **data)
        yield f"P(B), {problem}", (gaps <= 0).all(axis=1), value(f"shirahata.{problem}_b", **data)
    for name in ("bartlett", "lr"):
        drawn = values(f"shirahata.{name}", n=tuple(n), variances=tuple((squares / (n - 1)).T))
        seen = value(f"shirahata.{name}", **on_variances)
        yield name, drawn >= seen, value(f"shirahata.{name}_significance", **on_variances)


def compare(id: str, simulation: Simulation, draws: int, settings: Settings) -> Outcome:
    scores = []
    for name, rejected, rate in simulation(
        settings.scaled(draws), points.generator(settings.seed, id)
    ):
        count, total = int(np.sum(rejected)), len(rejected)
        if too_many(count, total, rate) or too_few(count, total, rate):
            return verdict(
                False, f"{name}: {count} rejections in {total} draws rule out the rate {rate:.5f}"
            )
        scores.append(abs(count - total * rate) / np.sqrt(total * rate * (1 - rate)))
    return verdict(
        True,
        f"{len(scores)} rates, largest |z| {max(scores):.1f}; "
        f"each has a false-alarm rate of {FALSE_ALARM:g}",
    )


SIMULATIONS: dict[str, tuple[Simulation, str]] = {
    "hillier:simulation": (
        _hillier,
        "hillier.critical2 hillier.critical3 hillier.power2 hillier.critical hillier.power",
    ),
    "csw:simulation": (
        _csw,
        "cone.critical cone.power tgg.power follmann.power follmann.modified_power follmann.pvalue",
    ),
    "csw:simulation-of-orders": (_bartholomew, "cone.weights cone.critical cone.power"),
    "liu:simulation": (_liu, "liu.power liu.power_b liu.power_lr"),
    "shirahata:simulation": (
        _shirahata,
        "shirahata.means_a shirahata.means_b shirahata.variances_a shirahata.variances_b "
        "shirahata.bartlett_significance shirahata.lr_significance",
    ),
}


def checks() -> Iterator[Check]:
    for id, (simulation, about) in SIMULATIONS.items():
        yield Check(id, "oracle", tuple(about.split()), partial(compare, id, simulation, 20_000))
