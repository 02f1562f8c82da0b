"""conecheck test"""

from argparse import Namespace
from typing import Any

from conecheck.cli.common import Output
from conecheck.cli.data_flags import covariance, joined, keep_case, keywords, kinds
from conecheck.cli.parser import Parser, command, reading


def _on_file(group: Any, name: str, summary: str, example: str, model: str | None) -> Parser:
    parser = command(group, name, run, summary, f"test {name} {example}")
    parser.add_argument("data", metavar="FILE", help="CSV, TSV or xlsx; - for standard input")
    if model:
        parser.add_argument("--model", required=True, help=f'as in "{model}"')
    reading(parser)
    keep_case(parser)
    return parser


def _simulated(parser: Parser) -> None:
    parser.add_argument("--simulate", type=int, metavar="DRAWS", help="simulate the cone's weights")
    parser.add_argument("--seed", type=int, metavar="N", help="of any simulation (default 0)")


def declare(commands: Any) -> None:
    group = kinds(commands, "test", "Run the papers' tests on your data")
    example = 'yield.csv --model "y ~ a + b" --constraints "a > 0; b > 0"'
    parser = _on_file(
        group, "regression", "Linear constraints on coefficients", example, "y ~ a + b"
    )
    parser.add_argument(
        "--constraints", required=True, action=joined(";"), help='as in "a < b < c; 2*a + b == 1"'
    )
    parser.add_argument("--weights", metavar="COLUMN", help="inverse variances of the rows")
    _simulated(parser)

    example = "pairs.csv --V0 [[1,0.5],[0.5,1]]"
    parser = _on_file(
        group, "mean", "A mean vector of 0, against one that is not negative", example, None
    )
    covariance(parser)
    parser.add_argument("--columns", action=joined(","), metavar="A,B", help="default: all")
    _simulated(parser)

    example = 'doses.csv --model "y ~ dose" --order "low < mid < high"'
    add = _on_file(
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

    example = 'yield.csv --model "y ~ a + b" --null "a*b == 1"'
    add = _on_file(
        group, "bounds", "Nonlinear, inequality and non-nested hypotheses", example, "y ~ a + b"
    ).add_argument
    add("--null", "--constraints", required=True, action="append", help="repeat it for a family")
    add("--alternative", action="append", help="one for all, or one each (default: unrestricted)")
    add("--alpha", help="default: 0.05")
    add("--weights", metavar="COLUMN", help="inverse variances of the rows")
    add("--starts", type=int, metavar="N", help="for each nonlinear minimisation (default 20)")
    add("--seed", type=int, metavar="N", help="of the starts (default 0)")

    example = 'growth.csv --model "y ~ x" --group site --interval 0,10'
    add = _on_file(
        group, "lines", "Regression lines that keep one order", example, "y ~ x"
    ).add_argument
    add("--group", required=True, metavar="COLUMN", help="which line each row belongs to")
    add("--order", action=joined(","), metavar="A,B,C", help="needed for three or more lines")
    add("--interval", metavar="LOW,HIGH", help="default: the range of x")
    add("--sigma", help="the known error standard deviation (default: estimated)")
    add("--alpha", help="default: 0.05")
    add("--d", help="the constant of phi_d (default 0.5)")


def run(args: Namespace) -> Output:
    from conecheck import test

    result = getattr(test, args.kind)(**keywords(args))
    return Output(repr(result), result.to_dict())
