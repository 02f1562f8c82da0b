"""conecheck test regression"""

from typing import Any

from conecheck.cli.data_flags import joined, matrix_of_constraints
from conecheck.cli.test.shared import on_file, simulated


def declare(group: Any) -> None:
    example = 'yield.csv --model "y ~ a + b" --constraints "a > 0; b > 0"'
    parser = on_file(
        group, "regression", "Linear constraints on coefficients", example, "y ~ a + b"
    )
    add = parser.add_argument
    add("--constraints", required=True, action=joined(";"), help='as in "a < b < c; 2*a + b == 1"')
    add("--weights", metavar="COLUMN", help="inverse variances of the rows")
    add("--errors", metavar="KIND", help="robust, HC0 to HC3, or HAC (default: ordinary)")
    add("--lags", type=int, metavar="N", help="the last lag of HAC errors")
    add("--cluster", metavar="COLUMN", help="rows that share its value may be correlated")
    add("--family", metavar="NAME", help="normal (the default), binomial or poisson")
    add("--trials", metavar="COLUMN", help="of a binomial response that is not 0 or 1")
    add("--exposure", metavar="COLUMN", help="the time or size behind a Poisson count")
    matrix_of_constraints(parser)
    simulated(parser)
