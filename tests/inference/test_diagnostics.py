"""The note on unequal variances, against SciPy's Bartlett test."""

import numpy as np
import pytest
from scipy import optimize, stats

from conecheck.inference.diagnostics import PLAIN, UNEQUAL, of_groups


@pytest.mark.parametrize("sizes", [(4, 6), (3, 5, 8, 12)])
def test_the_note_begins_where_bartletts_test_rejects(sizes):
    rng = np.random.default_rng(0)
    first, *others = (stats.zscore(rng.normal(size=n)) for n in sizes)

    def notes(scale):
        groups = [scale * first, *others]
        squares = np.array([x @ x for x in groups])
        return of_groups(np.array(sizes), np.zeros(len(sizes)), squares, 1)

    edge = optimize.brentq(lambda s: stats.bartlett(s * first, *others).pvalue - PLAIN, 1, 1e3)
    assert notes(0.999 * edge) == []
    assert notes(1.001 * edge) == [UNEQUAL]
