"""conecheck test estimates"""

from typing import Any

from conecheck.cli.data_flags import MATRIX, joined, matrix_of_constraints
from conecheck.cli.test.shared import on_file, simulated


def declare(group: Any) -> None:
    example = 'estimates.csv --cov [[1,0.5],[0.5,1]] --constraints "a > 0; b > 0"'
    parser = on_file(group, "estimates", "Linear constraints on any fit's estimates", example, None)
    add = parser.add_argument
    add("--cov", required=True, metavar="MATRIX", help=f"their covariance, {MATRIX}")
    add("--constraints", required=True, action=joined(";"), help='as in "a > 0; b > a"')
    add("--df", metavar="N", help="the degrees of freedom of its scale (default: inf)")
    matrix_of_constraints(parser)
    simulated(parser)
