"""Dunnett's and Williams' tests on data, beside SciPy, R and plain simulation."""

import subprocess
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import conecheck
from conecheck.inference import doses
from conecheck.inference.models import dose_levels
from conecheck.verify.oracles import classics

TOXICITY = Path(__file__).parents[2] / "examples/toxicity.csv"
FRAME = pd.read_csv(TOXICITY, comment="#")
DOSES = ["0.5", "1", "2", "4"]
LEVELS = [0, 0.5, 1, 2, 4]
CONTROL, *SAMPLES = (FRAME.weight[FRAME.dose == dose].to_numpy() for dose in LEVELS)


def falling(data=FRAME, control=0, **options):
    return conecheck.test.doses(data, "weight ~ dose", control, decreasing=True, **options)


def p_values(result, name, labels=DOSES):
    return [result[f"{name}[{dose}]"].p_value for dose in labels]


def with_means(means, labels=None):
    """Groups of four, with a standard deviation near 1."""
    dose = np.repeat(labels or range(len(means)), 4)
    return {"dose": dose, "weight": np.add.outer(means, [-1, -1, 1, 1]).ravel()}


def test_dunnett_is_scipys():
    theirs = stats.dunnett(*SAMPLES, control=CONTROL, alternative="less", rng=1)
    result = falling()
    assert p_values(result, "dunnett") == pytest.approx(theirs.pvalue, abs=5e-4)
    statistics = [result[f"dunnett[{dose}]"].statistic for dose in DOSES]
    assert statistics == pytest.approx(-theirs.statistic, rel=1e-12)


def test_both_of_dunnetts_tests_are_multcomps(tool, lacking):
    script = f"""
    if (!suppressMessages(require(multcomp))) quit(status = 3)
    set.seed(1)
    d <- read.csv("{TOXICITY.as_posix()}", comment.char = "#"); d$dose <- factor(d$dose)
    h <- glht(aov(weight ~ dose, d), mcp(dose = "Dunnett"), alternative = "less")
    for (type in c("single-step", "free")) cat(summary(h, adjusted(type))$test$pvalues, "")
    """
    run = subprocess.run([tool("Rscript"), "-"], input=script, capture_output=True, text=True)
    if run.returncode == 3:
        lacking("multcomp")
    result = falling()
    ours = p_values(result, "dunnett") + p_values(result, "dunnett-step-down")
    assert ours == pytest.approx([float(p) for p in run.stdout.split()], abs=1e-3)


def test_stepping_down_is_the_closed_test():
    """A dose's p-value is the largest of those of the sets of doses that hold it."""
    result, sizes = falling(), [len(sample) for sample in SAMPLES]
    t = [result[f"dunnett[{dose}]"].statistic for dose in DOSES]
    sets = {
        chosen: classics.dunnett_sizes(
            [8, *(sizes[i] for i in chosen)], 19, max(t[i] for i in chosen)
        )
        for count in (1, 2, 3, 4)
        for chosen in combinations(range(4), count)
    }
    closed = [max(p for chosen, p in sets.items() if i in chosen) for i in range(4)]
    assert p_values(result, "dunnett-step-down") == pytest.approx(closed, abs=1e-11)


def test_williams_is_a_simulation_of_its_definition():
    rng, n, draws = np.random.default_rng(0), np.array([3, 9, 2, 6, 2]), 200_000
    y = np.repeat([0, 0.9, 0.5, 1.8, 0.9], n) + np.resize([1, -1], n.sum())
    codes = np.repeat(range(5), n)
    result = conecheck.test.doses({"y": y, "dose": codes}, "y ~ dose", 0)

    def t_bar(means, s, j):
        pooled = [np.average(means[:, i : j + 1], 1, n[i : j + 1]) for i in range(1, j + 1)]
        return (np.max(pooled, axis=0) - means[:, 0]) / (s * np.sqrt(1 / n[0] + 1 / n[j]))

    means = np.bincount(codes, y) / n
    s = np.sqrt(((y - means[codes]) ** 2).sum() / 17)
    null = rng.standard_normal((draws, 5)) / np.sqrt(n), np.sqrt(rng.chisquare(17, draws) / 17)
    most = 0
    for j in (4, 3, 2, 1):
        (seen,) = t_bar(means[None], s, j)
        most = max(most, np.mean(t_bar(*null, j) > seen))
        assert result[f"williams[{j}]"].statistic == pytest.approx(seen)
        assert result[f"williams[{j}]"].p_value == pytest.approx(
            most, abs=4 * (most / draws) ** 0.5
        )


@pytest.mark.parametrize(
    ("sizes", "df", "t"),
    [([8, 4, 5, 3], 16, 9), ([1, 9, 1, 12], "inf", 12), ([5, 2], 10**6, 3)],
)
def test_float64_is_within_its_stated_error(sizes, df, t):
    for name, statistic in (("williams", doses.WILLIAMS), ("dunnett", doses.DUNNETT)):
        proven = conecheck.formula(f"{name}.pvalue_sizes").certify(sizes, df, t, digits=14)
        assert proven.value in doses.tail(statistic, t, df, np.array(sizes))


def test_many_doses_and_very_unequal_groups():
    found = doses.tail(doses.WILLIAMS, 2, 30, np.full(21, 3))
    assert conecheck.formula("williams.pvalue")(20, 30, 2) in found
    # A vast top dose swamps the others, and leaves Student's t.
    found = doses.tail(doses.WILLIAMS, 2, 30, np.array([2, 1, 10**5]))
    assert float(found) == pytest.approx(stats.t.sf(2, 30), rel=1e-4)


def test_a_p_value_below_float64_keeps_its_digits():
    data = {
        "dose": np.repeat([0, 1], 400),
        "weight": np.repeat([20, 0], 400) + np.resize([1, -1], 800),
    }
    assert {test["p_value"][-5:] for test in falling(data).to_dict()["tests"]} == {"e-802"}


def test_the_direction_and_the_unit():
    mirrored = conecheck.test.doses(FRAME.assign(weight=-1e200 * FRAME.weight), "weight ~ dose", 0)
    assert [test.p_value for test in mirrored] == pytest.approx(
        [test.p_value for test in falling()]
    )


@pytest.mark.parametrize(
    ("means", "lead", "words", "row"),
    [
        (
            [9, 9, 5, 4],
            "2",
            "from 2 up lower the mean, and the highest dose with no effect shown is 1",
            ("1", "2"),
        ),
        ([9, 9, 9, 9], "3", "so the highest dose with no effect shown is 3", ("3", None)),
        ([9, 5, 5, 4], "1", "there is no dose with no effect shown", (None, "1")),
    ],
)
def test_the_highest_dose_with_no_effect(means, lead, words, row):
    result = falling(with_means(means))
    assert result.summary.startswith(f"Report williams[{lead}]")
    assert words in result.summary
    assert tuple(result.to_dict()["doses"][0].values()) == ("williams", *row)


def test_the_level_moves_the_verdict():
    assert "0.0001% level no dose" in falling(with_means([9, 9, 5, 4]), alpha=1e-6).summary


def test_an_effect_that_vanishes_at_the_top_is_noted():
    notes = " ".join(falling(with_means([9, 9, 4, 12])).notes)
    assert "at 2, but not at every higher dose" in notes
    assert "disagree" in notes


@pytest.mark.parametrize(
    ("labels", "rising"),
    [
        ("0 10 100 2", "2 10 100"),
        ("control 10% 5% 0.5%", "0.5% 5% 10%"),
        ("vehicle dose-10 dose-9", "dose-9 dose-10"),
        ("none -1 -3 1e-1", "-3 -1 1e-1"),
        ("placebo high Low mid", "Low mid high"),
        ("0 10 0,125 2,5", "0,125 2,5 10"),
        ("0 1,000 500", None),
        ("100 25 50", "50 25"),
        ("50 25 100", None),
        ("control 5mg 1g", None),
        ("control a b", None),
    ],
)
def test_doses_are_ranked_by_their_labels(labels, rising):
    labels = labels.split()
    ranks = dose_levels.ranked(labels, 0)
    assert (ranks and " ".join(labels[i] for i in ranks)) == rising


def test_plainly_unequal_variances_are_noted():
    spread = FRAME.assign(weight=FRAME.weight + (FRAME.dose == 0) * np.resize([9, -9], 24))
    assert "plainly unequal" in falling(spread).notes[0]
    assert not falling().notes


def test_wide_tables_and_summaries_give_the_same():
    expected = pytest.approx([test.p_value for test in falling()])
    summary = FRAME.groupby("dose").weight.agg(mean="mean", sd="std", n="size").reset_index()
    assert [test.p_value for test in falling(summary)] == expected
    wide = pd.DataFrame(map(pd.Series, [CONTROL, *SAMPLES]), index=["0", *DOSES]).T
    assert [test.p_value for test in falling(wide)] == expected
    with pytest.raises(conecheck.InputError, match="--wide"):
        falling(wide.assign(tank=np.arange(8.0) ** 2))


def test_doses_with_no_known_order():
    data = with_means([9, 8, 5], ["none", "weak", "strong"])
    result = falling(data, "none")
    assert "williams[weak]" not in result
    assert result.summary.endswith("a mean below that of none for strong.")
    assert "--order" in result.notes[0]
    numbered = p_values(falling(with_means([9, 8, 5])), "williams", [1, 2])
    for order in ("weak < strong", "none, weak, strong", ["weak", "strong"]):
        ordered = falling(data, "none", order=order)
        assert p_values(ordered, "williams", ["weak", "strong"]) == pytest.approx(numbered)


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("--control 3", "unknown group"),
        ("--control 0 --order 1<2", "each dose once"),
        ("--control 0 --alpha 2", "alpha"),
    ],
)
def test_refusals(cli, flags, phrase):
    cli("test", "doses", TOXICITY, "--model", "weight ~ dose", *flags.split()).refused(phrase)


@pytest.mark.parametrize(
    ("data", "phrase"),
    [
        (with_means([1]), "0 doses"),
        (with_means(np.zeros(52)), "51 doses"),
        ({"dose": [0, 1], "weight": [1, 2]}, "variance"),
    ],
)
def test_data_that_cannot_be_tested(data, phrase):
    with pytest.raises(conecheck.InputError, match=phrase):
        falling(data)
