"""conecheck test lines"""

from typing import Any

from conecheck.cli.data_flags import joined
from conecheck.cli.test.shared import on_file


def declare(group: Any) -> None:
    example = 'growth.csv --model "y ~ x" --group site --interval 0,10'
    add = on_file(
        group, "lines", "Regression lines that keep one order", example, "y ~ x"
    ).add_argument
    add("--group", required=True, metavar="COLUMN", help="which line each row belongs to")
    add("--order", action=joined(","), metavar="A,B,C", help="needed for three or more lines")
    add("--interval", metavar="LOW,HIGH", help="default: the range of x")
    add("--sigma", help="the known error standard deviation (default: estimated)")
    add("--alpha", help="default: 0.05")
    add("--d", help="the constant of phi_d (default 0.5)")
