"""What every kind of `conecheck test` has."""

from argparse import Namespace
from typing import Any

from conecheck.cli import pictures
from conecheck.cli.common import Output
from conecheck.cli.data_flags import keywords, labels_and_layout
from conecheck.cli.parser import Parser, command, reading


def on_file(group: Any, name: str, summary: str, example: str, model: str | None) -> Parser:
    parser = command(group, name, run, summary, f"test {name} {example}")
    parser.add_argument("data", metavar="FILE", help="CSV, xlsx, SPSS, ...; - for standard input")
    if model:
        parser.add_argument("--model", required=True, help=f'as in "{model}"')
    reading(parser)
    labels_and_layout(parser)
    return parser


def on_groups(group: Any, name: str, summary: str, example: str) -> Parser:
    parser = on_file(group, name, summary, example, None)
    parser.add_argument("--model", help='as in "y ~ dose"; a wide file or summary needs none')
    return parser


def simulated(parser: Parser) -> None:
    parser.add_argument("--simulate", type=int, metavar="DRAWS", help="simulate the cone's weights")
    parser.add_argument("--seed", type=int, metavar="N", help="of any simulation (default 0)")


def run(args: Namespace) -> Output:
    from conecheck import test

    pictures.check(args)
    result = getattr(test, args.kind)(**keywords(args))
    if getattr(args, "plot", None) is not None:
        from conecheck.plot.studies import means

        pictures.save(args.plot, lambda ax: means(result, ax))
    return Output(repr(result), result.to_dict())
