"""Shirahata's tests and his competitors. The groups are in the order in which the values fall."""

from collections.abc import Callable
from functools import cache

import numpy as np

from conecheck.derivations.language.distributions import f_sf
from conecheck.inference.results import ComputedTest, by_formula, by_tail, counted
from conecheck.numerics.evaluator.estimate import Estimate
from conecheck.numerics.floats import value, values

MAX_GROUPS = 20
BATCHES = 10
MAX_DRAWS = 200_000  # A batch takes memory and time in the square of its size.
ABOUT = ("P(A)/P(A or B)", "P(A)", "P(A) - P(B)", "-P(B)")
Significance = Callable[[], Estimate]


def _dominated(points: np.ndarray) -> np.ndarray:
    """For each column, the share of columns that are at most it in every row. Sets are bit rows."""
    count = points.shape[1]
    at = np.arange(count)
    common = np.full((count, -(-count // 64)), ~np.uint64(0))
    for row in points:
        order = row.argsort()
        single = np.zeros_like(common)
        single[at, order // 64] = np.uint64(1) << (order % 64).astype(np.uint64)
        common[order] &= np.bitwise_or.accumulate(single, axis=0)
    return np.bitwise_count(common).sum(axis=1) / count


def _proportion(batches: np.ndarray, draws: int) -> Significance:
    return counted(batches.mean(), max(batches.std(ddof=1) / np.sqrt(len(batches)), 1 / draws))


def _simulated(seen: np.ndarray, drawn: np.ndarray) -> tuple[float, float, list[Significance]]:
    """P(A), P(B) and the four significances. In a batch, the data are ranked as one more draw."""
    ranks = []
    for batch in np.array_split(drawn, BATCHES, axis=1):
        points = np.column_stack([seen, batch])
        t = values("shirahata.statistics", A=_dominated(-points), B=_dominated(points))
        ranks.append((t <= t[:, :1]).mean(axis=1))
    A, B = (
        ((side * drawn.T >= side * seen).all(axis=1).sum() + 0.5) / (drawn.shape[1] + 1)
        for side in (1, -1)
    )
    return A, B, [_proportion(column, drawn.shape[1]) for column in np.array(ranks).T]


def _trials(
    A: float, B: float, significances: list[Significance], simulated: bool, null: str, ordered: str
) -> list[ComputedTest]:
    bounds = {"p_at_least": float(A), "p_at_most": float(1 - B)}
    statistics = values("shirahata.statistics", A=np.array(A), B=np.array(B))
    return [
        ComputedTest(
            f"t{i + 1}",
            f"Shirahata's {ABOUT[i]}",
            float(t),
            p,
            null,
            ordered,
            more=bounds,
            digits=2 if simulated else 8,
        )
        for i, (t, p) in enumerate(zip(statistics, significances, strict=True))
    ]


def _in_plane(problem: str, data: dict) -> tuple[float, float, list[Significance]]:
    A, B = (value(f"shirahata.{problem}_{part}", **data) for part in "ab")
    return (
        A,
        B,
        [by_formula(f"shirahata.{problem}_significance", i=i, **data) for i in (1, 2, 3, 4)],
    )


def _on_line(significance: Significance) -> tuple[float, float, list[Significance]]:
    """With two groups the order is total, and all four are the one-sided test."""
    return float(significance()), 1 - float(significance()), [significance] * 4


def for_means(
    n: np.ndarray, means: np.ndarray, S2: float, draws: int, seed: int, null: str, ordered: str
) -> list[ComputedTest]:
    data = {"n": n, "means": means, "S2": S2}
    contrast = by_formula("shirahata.contrast_pvalue", **data)
    if len(n) <= 3:
        found = _in_plane("means", data) if len(n) == 3 else _on_line(contrast)
    else:
        rng = np.random.default_rng(seed)
        averages = rng.standard_normal((len(n), draws)) / np.sqrt(n)[:, None]
        t = values(
            "shirahata.t",
            n=tuple(n),
            means=tuple(averages),
            S2=rng.chisquare(n.sum() - len(n), draws),
        )
        seen = value("shirahata.transform", n=n, t=value("shirahata.t", **data))
        found = _simulated(seen, values("shirahata.transform", n=tuple(n), t=tuple(t)))
    trend = ComputedTest(
        "contrast",
        "t test of a linear trend",
        value("shirahata.contrast", **data),
        contrast,
        null,
        ordered,
    )
    return [*_trials(*found, len(n) > 3, null, ordered), trend]


def for_variances(
    n: np.ndarray, variances: np.ndarray, draws: int, seed: int, null: str, ordered: str
) -> list[ComputedTest]:
    data = {"n": n, "variances": variances}

    @cache
    def drawn() -> tuple[np.ndarray, ...]:
        rng = np.random.default_rng(seed)
        return tuple(rng.chisquare(size - 1, draws) / (size - 1) for size in n)

    def competitor(name: str, about: str, alternative: str) -> ComputedTest:
        seen = max(value(f"shirahata.{name}", **data), 0)

        def by_draws() -> Estimate:
            extreme = values(f"shirahata.{name}", n=tuple(n), variances=drawn()) >= seen - 1e-10
            return _proportion(
                np.array(
                    [
                        (part.sum() + 1 / BATCHES) / (len(part) + 1 / BATCHES)
                        for part in np.array_split(extreme, BATCHES)
                    ]
                ),
                draws,
            )()

        exact = by_formula(f"shirahata.{name}_significance", **data)
        return ComputedTest(
            name,
            about,
            seen if seen > 1e-12 else 0,
            exact if len(n) == 3 else by_draws,
            null,
            alternative,
        )

    if len(n) <= 3:
        ratio = by_tail(f_sf, variances[0] / variances[1], n[0] - 1, n[1] - 1)
        found = _in_plane("variances", data) if len(n) == 3 else _on_line(ratio)
    else:
        f = values("shirahata.f", n=tuple(n), variances=drawn())
        seen = value("shirahata.shares", n=n, f=value("shirahata.f", **data))
        found = _simulated(seen, values("shirahata.shares", n=tuple(n), f=tuple(f)))
    return [
        *_trials(*found, len(n) > 3, null, ordered),
        competitor("lr", "likelihood ratio test", ordered),
        competitor(
            "bartlett",
            "Bartlett's test, which ignores the order",
            "the variances are not all equal",
        ),
    ]
