"""conecheck test order"""

from typing import Any

from conecheck.cli import pictures
from conecheck.cli.data_flags import joined
from conecheck.cli.test.shared import on_groups, simulated


def declare(group: Any) -> None:
    example = 'doses.csv --model "y ~ dose" --order "low < mid < high"'
    parser = on_groups(group, "order", "Ordered means or variances of groups", example)
    add = parser.add_argument
    add(
        "--order",
        "--constraints",
        required=True,
        action=joined(";"),
        help='as in "a < b < c" or "none < (a, b) < both"',
    )
    add("--variances", action="store_true", help="the order is that of the variances")
    add("--draws", type=int, metavar="N", help="for more than three groups (default 100000)")
    pictures.declare(parser, "the means and their restricted fit")
    simulated(parser)
