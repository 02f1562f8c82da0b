"""conecheck test mean"""

from typing import Any

from conecheck.cli.data_flags import covariance, joined
from conecheck.cli.test.shared import on_file, simulated


def declare(group: Any) -> None:
    example = "pairs.csv --V0 [[1,0.5],[0.5,1]]"
    parser = on_file(
        group, "mean", "A mean vector of 0, against one that is not negative", example, None
    )
    covariance(parser, required=False)
    parser.add_argument("--columns", action=joined(","), metavar="A,B", help="default: all")
    parser.add_argument("--group", metavar="COLUMN", help="compare the two arms that it names")
    parser.add_argument("--control", metavar="LEVEL", help="the arm whose means may be lower")
    simulated(parser)
