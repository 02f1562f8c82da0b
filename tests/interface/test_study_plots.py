"""The pictures of means and of power, and the flag that saves them."""

from pathlib import Path

import pytest
from matplotlib.figure import Figure

import conecheck

DOSES = Path(__file__).parents[2] / "examples/doses.csv"
ORDER = "test", "order", DOSES, "--model", "y ~ dose", "--order", "low < mid < high"


def test_the_means_and_their_fit_are_drawn_in_the_stated_order():
    data = {"y": [6, 7, 4, 5, 7, 8], "g": ["$\\x$"] * 2 + ["z"] * 2 + ["m"] * 2}
    result = conecheck.test.doses(data, "y ~ g", "z", order=["m", "$\\x$"])
    ax = conecheck.plot.means(result, Figure().subplots())
    assert [label.get_text() for label in ax.get_xticklabels()] == ["z", "m", "$\\x$"]
    assert list(ax.lines[0].get_ydata()) == pytest.approx([4.5, 7.5, 6.5])
    assert [bar[0, 1] for bar in ax.collections[0].get_segments()] == pytest.approx([4.5, 7, 7])
    ax.figure.draw_without_rendering()  # A label is not read as TeX.


def test_the_curves_are_the_powers():
    ax = conecheck.plot.power_by_size("order", means=[0, 2], n=11, ax=Figure().subplots())
    sizes, powers = ax.lines[0].get_data()
    assert sizes[0] == 2 and sizes[-1] > 11
    assert powers[2] == conecheck.power("order", means=[0, 2], n=sizes[2])[0].power


@pytest.mark.parametrize(
    ("call", "name", "start"),
    [(ORDER, "a.PNG", b"\x89PNG"), (("samplesize", "order", "--means", "3,0"), "a.svg", b"<?xml")],
)
def test_the_flag_writes_a_picture(cli, tmp_path, call, name, start):
    assert cli(*call, "--plot", tmp_path / name).out == cli(*call).out
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_refusal_writes_nothing(cli, tmp_path):
    cli(*ORDER, "--plot", tmp_path / "a.txt").refused(".png")
    cli(*ORDER, "--plot", tmp_path / "no/a.png").refused("folder")
    cli(*ORDER, "--variances", "--plot", tmp_path / "a.png").refused("no means")
    assert not list(tmp_path.iterdir())
