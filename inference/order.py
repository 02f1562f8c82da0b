"""Tests that groups are alike, against an order of their means or their variances."""

from dataclasses import dataclass, replace
from graphlib import TopologicalSorter
from itertools import combinations

import numpy as np
from scipy.special import fdtr

from conecheck.derivations.language.errors import InputError
from conecheck.inference import diagnostics, regression, shirahata_tests
from conecheck.inference.mixtures import Simulation
from conecheck.inference.models.cones import Cone
from conecheck.inference.models.fits import Fit
from conecheck.inference.models.hypotheses import in_words
from conecheck.inference.results import Analysis


@dataclass(frozen=True)
class Groups:
    """Means and sums of squares are in units of `unit`, so that no scale overflows."""

    names: list[str]
    n: np.ndarray
    means: np.ndarray
    squares: np.ndarray
    unit: float

    @classmethod
    def of(cls, y: np.ndarray, codes: np.ndarray, names: list[str]) -> "Groups":
        unit = float(np.abs(y).max()) or 1.0
        n, scaled = np.bincount(codes), y / unit
        means = np.bincount(codes, scaled) / n
        means += np.bincount(codes, scaled - means[codes]) / n
        return cls(names, n, means, np.bincount(codes, (scaled - means[codes]) ** 2), unit)

    def digits(self, squares: float, count: int) -> int:
        return int(np.clip(15 + np.log10(squares / count) / 2, 1, 12))


def check_order(cone: Cone) -> None:
    for constraint, row, constant in zip(cone.constraints, cone.A, cone.c, strict=True):
        if constraint.is_equality or constant or sorted(row[row != 0]) != [-1, 1]:
            raise InputError(
                f"{constraint} does not order two groups; `conecheck test regression` takes it"
            )


def falling_order(cone: Cone) -> list[int] | None:
    """The groups that the order names, from greatest to least, or None if it is not simple."""
    below = dict(zip(cone.A.argmax(axis=1).tolist(), cone.A.argmin(axis=1).tolist(), strict=True))
    chain = list(set(below) - set(below.values()))[:1]
    while chain[-1] in below:
        chain.append(below[chain[-1]])
    return chain if len(chain) == cone.A.any(axis=0).sum() else None


def stated_order(cone: Cone) -> list[int]:
    """The groups as the order names them, rising or falling as its first constraint does."""
    rises = cone.constraints[0].sign.startswith("<")
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for row in cone.A:
        low, high = int(row.argmin()), int(row.argmax())
        if rises:
            sorter.add(high, low)
        else:
            sorter.add(low, high)
    named = list(sorter.static_order())
    return named + [i for i in range(cone.A.shape[1]) if i not in named]


def _left_out(groups: Groups, cone: Cone) -> str:
    return ", ".join(
        name for name, column in zip(groups.names, cone.A.T, strict=True) if not column.any()
    )


def of_means(
    groups: Groups, cone: Cone, draws: int, seed: int, simulation: Simulation = None
) -> Analysis:
    check_order(cone)
    chain, links_all = falling_order(cone), cone.dimension == len(groups.names) - 1
    m, S2 = int(groups.n.sum()) - len(groups.n), groups.squares.sum()
    if m < 1 or S2 < 1e-26:
        raise InputError(
            "no group has two observations that differ, so the variance cannot be estimated"
        )
    s = np.sqrt(S2 / m) * groups.unit
    fit = Fit(
        groups.means * groups.unit, np.diag(s / np.sqrt(groups.n)), s, m, groups.digits(S2, m)
    )
    found = regression.analyse(fit, cone, groups.names, simulation, groups.n)
    found.notes += diagnostics.of_groups(groups.n, groups.means, groups.squares, groups.unit)
    null = "the means are equal" if links_all else "the means that the order compares are equal"
    if absent := _left_out(groups, cone):
        found.notes.append(
            f"The order leaves out {absent}, whose rows count only for the variance."
        )
    ordered = f"the means are in this order, and not all equal: {in_words(cone.constraints)}"
    by_name = {test.name: replace(test, null=null) for test in found.tests}
    of_the_order = [test for test in found.tests if test.name in ("type-b", "type-c")]
    found.title = "Ordered means"
    found.tests = [
        replace(by_name["lr"], name="bartholomew", alternative=ordered),
        replace(by_name["f-bar"], alternative=ordered),
    ]
    if chain and links_all and len(chain) <= shirahata_tests.MAX_GROUPS:
        found.tests += shirahata_tests.for_means(
            groups.n[chain], groups.means[chain], S2, draws, seed, null, ordered
        )
    else:
        found.notes.append(
            "Shirahata's tests need a simple order of all the groups, "
            f"and at most {shirahata_tests.MAX_GROUPS} of them."
        )
    found.tests.append(replace(by_name["f"], alternative=null.replace("equal", "not all equal")))
    found.tests += of_the_order
    found.finding = "the means differ, given that they are in this order"
    if not links_all:
        found.finding = "some compared means differ, given that they are in this order"
    rows = [
        {
            "group": row["coefficient"],
            "n": int(n),
            "mean": row["unrestricted"],
            "restricted": row["restricted"],
        }
        for row, n in zip(found.tables["estimates"], groups.n, strict=True)
    ]
    found.tables["estimates"] = [rows[i] for i in stated_order(cone)]
    return found


def of_variances(groups: Groups, cone: Cone, draws: int, seed: int) -> Analysis:
    check_order(cone)
    chain = falling_order(cone)
    if not chain or len(chain) > shirahata_tests.MAX_GROUPS:
        raise InputError(
            "the tests of variances need a simple order of at most "
            f"{shirahata_tests.MAX_GROUPS} groups"
        )
    notes = list(cone.notes)
    if absent := _left_out(groups, cone):
        notes.append(f"The order leaves out {absent}, whose rows are not tested.")
    for i in chain:
        if groups.n[i] < 2 or groups.squares[i] < 1e-28:
            raise InputError(
                f"group {groups.names[i]} is too small for its variance: "
                "it needs two observations that differ"
            )
    variances = groups.squares / np.maximum(groups.n - 1, 1)
    ordered = f"the variances are in this order, and not all equal: {in_words(cone.constraints)}"
    tests = shirahata_tests.for_variances(
        groups.n[chain], variances[chain], draws, seed, "the variances are equal", ordered
    )
    rows = [
        {
            "group": groups.names[i],
            "n": int(groups.n[i]),
            "standard_deviation": np.sqrt(variances[i]) * groups.unit,
        }
        for i in stated_order(cone)
        if i in chain
    ]
    analysis = Analysis(
        "Ordered variances",
        tests,
        {"estimates": rows},
        notes,
        groups.digits(variances[chain].min(), 1),
        finding="the variances differ, given that they are in this order",
        lead=lambda p_values: "lr",
    )
    high, low = np.array(list(combinations(chain, 2))).T
    diagnostics.warn_of_opposite(
        analysis,
        [f"{groups.names[i]} > {groups.names[j]}" for i, j in zip(high, low, strict=True)],
        fdtr(groups.n[high] - 1, groups.n[low] - 1, variances[high] / variances[low]),
        "Check the order.",
    )
    return analysis
