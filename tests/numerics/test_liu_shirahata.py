"""The two engines that follow a curve: Liu's power and Shirahata's significances."""

import numpy as np
import pytest
from mpmath import mp

import conecheck
from conecheck.inference import liu_chain
from conecheck.verify.oracles import liu

power = conecheck.formula("liu.power")


def test_thirty_digits_are_those_of_sixty():
    with mp.workdps(70):
        assert (
            abs(power(-2, 0.3, 0.1, 2, 1, digits=30) / power(-2, 0.3, 0.1, 2, 1, digits=60) - 1)
            < 1e-30
        )


def test_turning_the_mean_about_swaps_d_and_its_complement():
    with mp.workdps(40):
        assert (
            abs(
                power(-0.7, 0.2, 0.2, 1, 0.3, digits=30)
                - power(-0.7, 0.8, 0.2, -1, -0.3, digits=30)
            )
            < 1e-30
        )


@pytest.mark.parametrize(
    "point", [(-1e-4, 0.5, 0.1, 1, 1), (-30, 0.9, 0.45, 8, 0.2), (-1, 0.01, 0.01, 5, 2)]
)
def test_far_from_the_papers_example(point):
    assert float(power(*point, digits=14)) == pytest.approx(liu.power(*point), abs=1e-10)


def test_a_right_angle_is_the_limit():
    assert float(power(-1e-9, 0.4, 0.1, 1, 0.5, digits=12)) == pytest.approx(
        float(power(0, 0.4, 0.1, 1, 0.5, digits=12)), abs=1e-8
    )


@pytest.mark.parametrize(
    ("words", "phrase"),
    [
        ("liu.power s=0.1 d=0.5 alpha=0.1 theta1=0 theta2=0", "s <= 0"),
        ("liu.power s=-1 d=1 alpha=0.1 theta1=0 theta2=0", "0 < d < 1"),
        ("liu.power s=-1 d=0.5 alpha=0.5 theta1=0 theta2=0", "alpha < 1/2"),
        ("shirahata.bartlett n=[5,1,5] variances=[1,2,3]", "2 <= n[2]"),
        ("shirahata.t n=[1,1] means=[1,2] S2=1", "variance can be estimated"),
        ("shirahata.t n=[3,3] means=[1,2,3] S2=1", "calls for 2"),
    ],
)
def test_bad_input(cli, words, phrase):
    cli("eval", *words.split()).refused(phrase)


def test_fewer_digits_are_printed_with_a_note(cli):
    """Groups this large are left to float64."""
    given = {"n": "[700,500,300]", "variances": "[1.2,1.1,1]"}
    words = (f"{name}={value}" for name, value in given.items())
    found = cli("eval", "shirahata.lr_significance", *words, "--json").json
    digits = len(found["value"].lstrip("0."))
    assert 6 <= digits < 12 and f"only {digits} of the 20 digits" in found["note"]
    formula = conecheck.formula("shirahata.lr_significance")
    with pytest.raises(conecheck.PrecisionError, match="only"):
        formula(**given, digits=20)
    with pytest.warns(UserWarning, match="only"):
        assert float(formula(**given)) == pytest.approx(float(found["value"]), rel=1e-6)


def test_reversing_the_groups_changes_no_significance():
    significance = conecheck.formula("shirahata.means_significance")
    forward = significance(1, [9, 2, 4], [1.5, 0.4, 0], 50, digits=6)
    assert float(forward) == pytest.approx(
        float(significance(1, [4, 2, 9], [0, -0.4, -1.5], 50, digits=6)), rel=1e-6
    )


def linked(k, *pairs):
    R = np.where(np.eye(k, dtype=bool), 1, 0.1)
    for i, j in pairs:
        R[i, j] = R[j, i] = -0.1
    return R


def test_the_chain_is_found():
    assert liu_chain.find(linked(4, (0, 2), (2, 1), (1, 3)), list("abcd")) == [0, 2, 1, 3]


@pytest.mark.parametrize(
    ("R", "why"),
    [
        (linked(2), "obtuse"),
        (linked(3, (0, 1)), "obtuse at c"),
        (linked(4, (0, 1), (2, 3)), "each of a, b"),
        (linked(4, (0, 1), (0, 2), (0, 3)), "two ends"),
        (linked(6, *((i, j) for i in (0, 1) for j in range(2, 6))), "in every order"),
    ],
)
def test_where_there_is_no_chain(R, why):
    with pytest.raises(liu_chain.NoChain, match=why):
        liu_chain.find(R, list("abcdef"))
