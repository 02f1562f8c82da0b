"""Columns of numbers that label the rows, and measure nothing."""

import re

import numpy as np

ROW_NAME = re.compile(
    r"#|(\w+[ _.])?(id|no|nr)\.?|index|row|obs\w*|rep(licate)?|run|case|unnamed: 0"
    r"|subj(ect)?|participant|patient|animal|mouse|rat|sample|\w+(?-i:I[Dd])|(subj|pat)\w*id",
    re.I,
)
GROUP_NAME = re.compile(r"group|arm|treatment|trt|block|site|cent(er|re)|sex|gender", re.I)
FEWEST_COUNTED = 6  # A score with fewer values may well take each equally often.


def _counts_rows(values: np.ndarray) -> bool:
    """Whether they run 1, 2, 3, ... down the rows, or take such values equally often."""
    distinct, counts = np.unique(values, return_counts=True)
    is_even = (np.diff(distinct) == 1).all() and counts.min() == counts.max()
    return len(distinct) >= FEWEST_COUNTED and bool(is_even or np.mean(np.diff(values) == 1) > 0.75)


def may_be_labels(heading: str, values: np.ndarray) -> bool:
    """Whether these are whole numbers that count the rows, or are headed as ids or groups are."""
    is_headed = not heading or ROW_NAME.fullmatch(heading) or GROUP_NAME.fullmatch(heading)
    return not (values % 1).any() and bool(is_headed or _counts_rows(values))
