"""Between spaces, a short row lacks its last cells unless its spacing says otherwise."""

import numpy as np
import pandas as pd
import pytest

import conecheck
from conecheck import test

DATA = pd.DataFrame(np.random.default_rng(12).normal(size=(36, 3)).round(3), columns=list("yab"))


def spaced(layout, blank, repeats):
    """The columns y, a and b, of which one is blank in the last row but one."""
    rows = [["y", "a", "b"], *DATA.astype(str).to_numpy().tolist() * repeats]
    rows[-2] = ["" if name == blank else cell for name, cell in zip("yab", rows[-2], strict=True)]
    return "".join(layout.format(*row).rstrip() + "\n" for row in rows)


@pytest.mark.parametrize("repeats", [1, 80])
@pytest.mark.parametrize("layout", ["{} {} {}", "{:>9}{:>9}{:>9}", "{:9}{:9}{:9}"])
class TestShortRowsBetweenSpaces:
    def test_a_blank_at_the_end_is_missing(self, write, layout, repeats):
        path = write(spaced(layout, "b", repeats))
        result = test.regression(path, "y ~ a", "a == 0")
        assert result.estimates.unrestricted["a"] == pytest.approx(np.polyfit(DATA.a, DATA.y, 1)[0])
        assert f"at their ends (row {36 * repeats})" in result.notes[0]
        assert test.regression(path, "y ~ a + b", "a == 0").dropped == [36 * repeats]

    @pytest.mark.parametrize("blank", "ya")
    def test_a_gap_before_the_end_is_refused(self, write, layout, repeats, blank):
        with pytest.raises(conecheck.InputError, match=f"row {36 * repeats}: .* write NA"):
            test.regression(write(spaced(layout, blank, repeats)), "y ~ a", "a == 0")


def test_a_heading_with_a_space_does_not_shift_the_columns(write):
    text = "plot id y a b\n" + DATA.to_csv(sep=" ", header=False)
    with pytest.raises(conecheck.InputError, match="no row fills the header"):
        test.regression(write(text), "y ~ a", "a > 0")
