"""conecheck power and conecheck samplesize, which differ in one flag."""

from argparse import Namespace
from typing import Any

from conecheck.cli import pictures
from conecheck.cli.common import Output, file_options
from conecheck.cli.data_flags import covariance, joined, keywords, kinds, labels_and_layout
from conecheck.cli.parser import Parser, command, reading
from conecheck.derivations.language.errors import InputError


def _studies(commands: Any, name: str, purpose: str, own_flag: str) -> None:
    group = kinds(commands, name, purpose)

    def study(kind: str, summary: str, example: str) -> Parser:
        parser = command(group, kind, run, summary, f"{name} {kind} {example} {own_flag}")
        if name == "power":
            parser.add_argument("--n", type=int, required=True, help="the sample size")
        else:
            parser.add_argument("--power", help="the power to reach (default 0.8)")
        parser.add_argument("--alpha", help="default: 0.05")
        add = parser.add_argument
        add("--simulate", type=int, metavar="DRAWS", help="for a power that is past the limits")
        add("--seed", type=int, metavar="N", help="of that simulation (default 0)")
        pictures.declare(parser, "power against sample size")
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
    add("--constraints", action=joined(";"), help='as in "a > 0; b > 0"')
    labels_and_layout(parser)

    parser = study("mean", "A mean vector; n counts rows", "--theta 0.5,0.3 --V0 [[1,0.5],[0.5,1]]")
    parser.add_argument("--theta", required=True, metavar="X,Y", help="the mean of one row")
    covariance(parser)

    add = study(
        "order", "Ordered means; n counts observations a group", "--means 0,0.3,0.6"
    ).add_argument
    add("--means", required=True, metavar="X,Y,Z", help="rising or falling; or as a=0,b=1")
    add("--order", action=joined(";"), help='the alternative, as in "1 < (2, 3) < 4" or "a < b"')
    add("--sigma", help="the standard deviation within groups (default 1)")
    add("--tree", action="store_true", help="the first group is a control for all the others")
    add("--allocation", metavar="2,1,1", help="group sizes as multiples of n (default: all 1)")


def declare(commands: Any) -> None:
    _studies(commands, "power", "Exact power, beside the unrestricted test's", "--n 30")
    _studies(commands, "samplesize", "The least sample that gives a power", "--power 0.9")


def run(args: Namespace) -> Output:
    from conecheck.api import plans

    pictures.check(args)
    given = keywords(args)
    if args.plot is not None and given.get("data") == "-":
        raise InputError("--plot needs the pilot design in a file, and not on standard input")
    if args.kind != "regression":
        given = {key: x for key, x in given.items() if key not in file_options(args)}
    result = getattr(plans, args.command)(args.kind, **given)
    if args.plot is not None:
        from conecheck.plot.studies import power_by_size

        if args.command == "samplesize":
            given.setdefault("power", 0.8)
        pictures.save(args.plot, lambda ax: power_by_size(args.kind, ax=ax, **given))
    return Output(repr(result), result.to_dict())
