"""conecheck test order"""

from typing import Any

from conecheck.cli.data_flags import joined
from conecheck.cli.test.shared import on_file


def declare(group: Any) -> None:
    example = 'doses.csv --model "y ~ dose" --order "low < mid < high"'
    add = on_file(
        group, "order", "Ordered means or variances of groups", example, "y ~ group"
    ).add_argument
    add(
        "--order",
        "--constraints",
        required=True,
        action=joined(";"),
        help='as in "a < b < c" or "control < (a, b)"',
    )
    add("--variances", action="store_true", help="the order is that of the variances")
    add("--draws", type=int, metavar="N", help="for more than three groups (default 100000)")
    add("--seed", type=int, metavar="N", help="default: 0")
