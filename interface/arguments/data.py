"""The flags of the commands that work on data. A flag that is left out keeps Python's default."""

import argparse
from typing import Any

from conecheck.arguments.parser import Parser, command, reading

MATRIX = "as [[1,0.5],[0.5,1]] or @file"


def _joined(separator: str) -> type[argparse.Action]:
    """The action of a flag that holds a list. If it is repeated, every part counts."""

    class Joined(argparse.Action):
        def __call__(self, parser: Any, args: Any, text: Any, flag: Any = None) -> None:
            before = getattr(args, self.dest)
            setattr(args, self.dest, text if before is None else before + separator + text)

    return Joined


def _keep_case(parser: Parser) -> None:
    parser.add_argument(
        "--keep-case", action="store_true", help="groups a and A, or 1.1 and 1.10, are different"
    )


def _on_file(group: Any, name: str, summary: str, example: str, model: str | None) -> Parser:
    parser = command(group, name, "data", summary, f"test {name} {example}")
    parser.add_argument("data", metavar="FILE", help="CSV, TSV or xlsx; - for standard input")
    if model:
        parser.add_argument("--model", required=True, help=f'as in "{model}"')
    reading(parser)
    _keep_case(parser)
    return parser


def _simulated(parser: Parser) -> None:
    parser.add_argument("--simulate", type=int, metavar="DRAWS", help="simulate the cone's weights")
    parser.add_argument("--seed", type=int, metavar="N", help="of any simulation (default 0)")


def _covariance(parser: Parser) -> None:
    either = parser.add_mutually_exclusive_group(required=True)
    either.add_argument("--V", metavar="MATRIX", help=f"one row's known covariance, {MATRIX}")
    either.add_argument("--V0", metavar="MATRIX", help="the same, known up to a constant")


def _tests(group: Any) -> None:
    example = 'yield.csv --model "y ~ a + b" --constraints "a > 0; b > 0"'
    parser = _on_file(
        group, "regression", "Linear constraints on coefficients", example, "y ~ a + b"
    )
    parser.add_argument(
        "--constraints", required=True, action=_joined(";"), help='as in "a < b < c; 2*a + b == 1"'
    )
    parser.add_argument("--weights", metavar="COLUMN", help="inverse variances of the rows")
    _simulated(parser)

    example = "pairs.csv --V0 [[1,0.5],[0.5,1]]"
    parser = _on_file(
        group, "mean", "A mean vector of 0, against one that is not negative", example, None
    )
    _covariance(parser)
    parser.add_argument("--columns", action=_joined(","), metavar="A,B", help="default: all")
    _simulated(parser)

    example = 'doses.csv --model "y ~ dose" --order "low < mid < high"'
    add = _on_file(
        group, "order", "Ordered means or variances of groups", example, "y ~ group"
    ).add_argument
    add(
        "--order",
        "--constraints",
        required=True,
        action=_joined(";"),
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
    add("--order", action=_joined(","), metavar="A,B,C", help="needed for three or more lines")
    add("--interval", metavar="LOW,HIGH", help="default: the range of x")
    add("--sigma", help="the known error standard deviation (default: estimated)")
    add("--alpha", help="default: 0.05")
    add("--d", help="the constant of phi_d (default 0.5)")


def _plans(group: Any, name: str, own_flag: str) -> None:
    def study(kind: str, summary: str, example: str) -> Parser:
        parser = command(group, kind, "data", summary, f"{name} {kind} {example} {own_flag}")
        if name == "power":
            parser.add_argument("--n", type=int, required=True, help="the sample size")
        else:
            parser.add_argument("--power", help="the power to reach (default 0.8)")
        parser.add_argument("--alpha", help="default: 0.05")
        reading(parser)
        return parser

    parser = study(
        "regression", "Coefficients that are not negative; n counts rows", "--effect 0.3,0.2"
    )
    add = parser.add_argument
    add("--effect", required=True, metavar="X,Y", help="the margin by which each inequality holds")
    add("--sigma", help="the error standard deviation (default 1)")
    add("--covariance", metavar="MATRIX", help="of the regressors, given the others (default: I)")
    add("--others", type=int, metavar="N", help="other coefficients (default 1, the intercept)")
    add("data", nargs="?", metavar="FILE", help="or a pilot design, with --model and --constraints")
    add("--model", help='as in "~ a + b"')
    add("--constraints", action=_joined(";"), help='as in "a > 0; b > 0"')
    _keep_case(parser)

    parser = study("mean", "A mean vector; n counts rows", "--theta 0.5,0.3 --V0 [[1,0.5],[0.5,1]]")
    parser.add_argument("--theta", required=True, metavar="X,Y", help="the mean of one row")
    _covariance(parser)

    add = study(
        "order", "Rising means; n counts observations a group", "--means 0,0.3,0.6"
    ).add_argument
    add("--means", required=True, metavar="X,Y,Z", help="in the order of the alternative")
    add("--sigma", help="the standard deviation within groups (default 1)")
    add("--tree", action="store_true", help="the first group is a control below all others")
    add("--allocation", metavar="2,1,1", help="group sizes as multiples of n (default: all 1)")


def declare(group: Any) -> None:
    def kinds(name: str, summary: str) -> Any:
        parser = group.add_parser(name, help=summary, description=summary)
        return parser.add_subparsers(dest="kind", metavar="KIND", required=True)

    _tests(kinds("test", "Run the papers' tests on your data"))
    _plans(kinds("power", "Exact power, beside the unrestricted test's"), "power", "--n 30")
    _plans(kinds("samplesize", "The least sample that gives a power"), "samplesize", "--power 0.9")
