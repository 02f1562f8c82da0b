"""conecheck test regression"""

from typing import Any

from conecheck.cli.data_flags import joined
from conecheck.cli.test.shared import on_file, simulated


def declare(group: Any) -> None:
    example = 'yield.csv --model "y ~ a + b" --constraints "a > 0; b > 0"'
    parser = on_file(
        group, "regression", "Linear constraints on coefficients", example, "y ~ a + b"
    )
    parser.add_argument(
        "--constraints", required=True, action=joined(";"), help='as in "a < b < c; 2*a + b == 1"'
    )
    parser.add_argument("--weights", metavar="COLUMN", help="inverse variances of the rows")
    simulated(parser)
