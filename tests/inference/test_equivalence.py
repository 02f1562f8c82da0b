"""Equivalent ways of writing one analysis give one result."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import conecheck
from conecheck import test
from conecheck.api.data import load
from conecheck.reading import frames, sheets

WORDS = ["low", "Mid", "high dose", "ctl", "pi", "log", "a-b", "10 mg", "spät", "T.1", "3+"]
NUMBERS = ["0", "0.5", "1", "2", "10", "-1", "100", "0.001"]
LABELS = st.one_of(
    st.permutations(pool).map(lambda labels: labels[:3])
    for pool in (WORDS, NUMBERS, WORDS + NUMBERS)
)
POWERS = st.integers(-30, 30)
STYLES = st.sampled_from(
    [
        {},
        {"sep": "\t", "na_rep": "NA"},
        {"sep": ";", "decimal": ","},
        {"sep": " ", "na_rep": "NA"},
        {"quoting": 1, "lineterminator": "\r\n"},
        {"index": True, "encoding": "utf-16"},
    ]
)


@st.composite
def studies(draw):
    rng, n = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.integers(12, 16))
    data = pd.DataFrame(rng.normal(size=(n, 4)), columns=["y", "u", "v", "w"])
    data = data.assign(g=np.resize(["p", "q", "r"], n), flag=np.resize([True, False], n))
    return data.assign(y=data.y + data.u / 2 + np.resize([0, 0.5, 1], n))


def same(first, second):
    def figures(result):
        found = {t.name: t.statistic for t in result.tests}
        return found | {f"p of {t.name}": t.p_value or 0 for t in result.tests}

    assert figures(first) == pytest.approx(figures(second), rel=1e-6, abs=1e-9)


def saved(data, use, **style):
    with tempfile.TemporaryDirectory() as folder:
        data.to_csv(path := Path(folder, "data.csv"), **{"index": False} | style)
        return use(path)


def renamed(data, labels):
    return data.assign(g=data.g.map(dict(zip("pqr", labels, strict=True))))


@given(
    studies(), LABELS, st.sampled_from(["y ~ C(g) + u", "y ~ 0 + C(g) + u", "y ~ u + factor(g)"])
)
def test_renamed_levels_in_any_coding(data, labels, model):
    constraints = f"{' < '.join(labels)}; u > 0"
    found = saved(renamed(data, labels), lambda path: test.regression(path, model, constraints))
    same(found, test.regression(data, "y ~ g + u", "p < q < r; u > 0"))


@given(studies(), LABELS)
def test_renamed_groups(data, labels):
    found = test.order(renamed(data, labels), "y ~ g", "({1}, {2}) > {0}".format(*labels))
    same(found, test.order(data, "y ~ g", "p < (q, r)"))


@given(
    studies(),
    st.permutations("pqr"),
    st.sampled_from(["r - q > q - p", "q > 0.9*p; r > 1.1*p", "p + q + r > 1", "p > 0", "r > 2*q"]),
)
def test_the_baseline_never_changes_a_result_in_silence(data, levels, constraints):
    recoded = data.assign(g=pd.Categorical(data.g, levels))
    try:
        found = test.regression(recoded, "y ~ g", constraints)
    except conecheck.InputError as refusal:
        assert levels[0] not in constraints and "baseline" in str(refusal)
    else:
        if f"Each level of g stands for its difference from {levels[0]}." in found.notes:
            assert constraints == "p > 0"
            constraints = f"p > {levels[0]}"
        same(found, test.regression(data, "y ~ 0 + g", constraints))


@given(studies(), st.randoms(), st.lists(POWERS, min_size=7, max_size=7))
def test_redundant_rescaled_and_reordered_constraints(data, random, powers):
    needed = [("u", "==", "w + 0.1"), ("u", ">=", "v"), ("Intercept", ">=", "0.2")]
    implied = [("2*w", "==", "2*u - 0.2"), ("w", ">=", "v - 1"), ("w + Intercept", ">=", "v + 0.1")]
    written = needed + random.sample([*implied, ("v", "<=", "u")], random.randint(0, 4))
    random.shuffle(written)
    text = "; ".join(
        f"1e{power}*({left}) {sign} ({right})*1e{power}"
        for (left, sign, right), power in zip(written, powers, strict=False)
    )
    plain = "; ".join(map(" ".join, needed))
    for run in (test.regression, test.bounds):
        same(run(data, "y ~ u + v + w", text), run(data, "y ~ u + v + w", plain))


@given(studies(), POWERS, POWERS, POWERS)
def test_columns_in_other_units(data, i, j, k):
    scaled = data.assign(u=data.u * 10.0**i, v=data.v * 10.0**j, y=data.y * 10.0**k)
    constraints = "{u} > {v}; {v} > -0.3; {u} > -0.4"
    in_units = constraints.format(u=f"1e{i - k}*u", v=f"1e{j - k}*v")
    for run in (test.regression, test.bounds):
        plain = run(data, "y ~ u + v", constraints.format(u="u", v="v"))
        same(run(scaled, "y ~ u + v", in_units), plain)
    same(*(test.lines(given, "y ~ u", "flag") for given in (scaled, data)))


@given(studies(), st.integers(-100, 100), st.permutations(range(3)))
def test_a_mean_vector_in_another_unit_and_order(data, power, order):
    sample, V = data[["y", "u", "v"]][:8], np.array([[1, 0.5, 0], [0.5, 2, 0.3], [0, 0.3, 1]])
    moved = test.mean(sample.iloc[:, order] * 10.0**power, V=V[order][:, order] * 100.0**power)
    same(moved, test.mean(sample, V=V))


@given(studies(), st.randoms(), STYLES)
def test_a_frame_against_its_file_with_rows_and_columns_reordered(data, random, style):
    data.loc[3, "u"] = np.nan
    shuffled = data.iloc[random.sample(range(len(data)), len(data)), random.sample(range(6), 6)]
    terms = " + ".join(random.sample(["g", "u", "flag"], 3))
    constraints = "q > p; u > 0; " + random.choice(["flag > 0", "True > False"])
    found = saved(
        shuffled, lambda path: test.regression(path, f"y ~ {terms}", constraints), **style
    )
    same(found, test.regression(data, "y ~ g + u + flag", constraints))
    assert (found.rows, len(found.dropped)) == (len(data) - 1, 1)


CELLS = [
    "1",
    "0.5",
    "1.250",
    "1,5",
    " 2 ",
    "-3e2",
    "5%",
    "",
    "NA",
    "TRUE",
    "ctl",
    "# a",
    'a"b',
    "x",
]


@given(st.lists(st.tuples(*[st.sampled_from(CELLS)] * 2), min_size=1, max_size=5), STYLES)
def test_a_longer_file(rows, style):
    """Its rows, repeated past the head from which the layout is learnt, read as they do once."""

    def outcome(copies):
        def read(path):
            try:
                return load(path, frames.Wanted(["x", "g"], groups=["g"]), {})[0]
            except conecheck.InputError as refusal:
                return str(refusal).replace(str(path), "")

        block = [*((*row, 7) for row in rows), (1, 1, 7)]
        return saved(pd.DataFrame(block * copies, columns=["x", "g", "z"]), read, **style)

    copies = sheets.HEAD // len(rows) + 2
    short, long = outcome(1), outcome(copies)
    if isinstance(short, str):
        assert long == short
    else:
        pd.testing.assert_frame_equal(
            long.reset_index(drop=True), pd.concat([short] * copies, ignore_index=True)
        )
