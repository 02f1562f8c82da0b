"""conecheck test bounds"""

from typing import Any

from conecheck.cli.test.shared import on_file


def declare(group: Any) -> None:
    example = 'yield.csv --model "y ~ a + b" --null "a*b == 1"'
    add = on_file(
        group, "bounds", "Nonlinear, inequality and non-nested hypotheses", example, "y ~ a + b"
    ).add_argument
    add("--null", "--constraints", required=True, action="append", help="repeat it for a family")
    add("--alternative", action="append", help="one for all, or one each (default: unrestricted)")
    add("--alpha", help="default: 0.05")
    add("--weights", metavar="COLUMN", help="inverse variances of the rows")
    add("--starts", type=int, metavar="N", help="for each nonlinear minimisation (default 20)")
    add("--seed", type=int, metavar="N", help="of the starts (default 0)")
