"""What the commands that work on data share. A flag that is left out keeps Python's default."""

import argparse
from argparse import Namespace
from typing import Any

from conecheck.cli.common import file_options, value
from conecheck.cli.parser import Parser

MATRIX = "as [[1,0.5],[0.5,1]] or @file"
PLUMBING = ("json", "run", "argv", "command", "kind", "plot")
MATRICES = ("V", "V0", "covariance", "cov")
VECTORS = ("theta", "effect", "means", "allocation", "interval", "rhs")


def kinds(group: Any, name: str, summary: str) -> Any:
    """A command that is followed by its kind."""
    parser = group.add_parser(name, help=summary, description=summary)
    return parser.add_subparsers(dest="kind", metavar="KIND", required=True)


def joined(separator: str) -> type[argparse.Action]:
    """The action of a flag that holds a list. If it is repeated, every part counts."""

    if separator == ";":
        separator = "\n"  # It parts constraints too, and ends a comment.

    class Joined(argparse.Action):
        def __call__(self, parser: Any, args: Any, text: Any, flag: Any = None) -> None:
            before = getattr(args, self.dest)
            setattr(args, self.dest, text if before is None else before + separator + text)

    return Joined


def labels_and_layout(parser: Parser) -> None:
    add = parser.add_argument_group("labels, missing values and layout").add_argument
    add("--keep-case", action="store_true", help="groups a and A, or 1.1 and 1.10, are different")
    add("--missing", action=joined(","), metavar="CODES", help="as in 999,NA or, by column, y=999")
    add("--wide", action=joined(","), metavar="A,B,C", help="the columns that each hold a group")
    add("--spread", metavar="sd|se", help="what follows the mean in a cell such as 12.3 (1.4)")


def matrix_of_constraints(parser: Parser) -> None:
    about = f"--constraints may be a matrix R, {MATRIX}, for R beta >= rhs"
    add = parser.add_argument_group("a matrix of constraints", about).add_argument
    add("--rhs", metavar="X,Y", help="the right side of each row (default 0)")
    add("--neq", type=int, metavar="N", help="how many of the first rows are equalities")


def covariance(parser: Parser, required: bool = True) -> None:
    either = parser.add_mutually_exclusive_group(required=required)
    either.add_argument("--V", metavar="MATRIX", help=f"one row's known covariance, {MATRIX}")
    either.add_argument("--V0", metavar="MATRIX", help="the same, known up to a constant")


def keywords(args: Namespace) -> dict[str, Any]:
    """Each flag is the Python keyword of the same name."""
    given = {key: x for key, x in vars(args).items() if key not in PLUMBING and x is not None}
    for key in given.keys() & {*MATRICES, *VECTORS}:
        text = given[key].strip()
        if key in VECTORS and not text.startswith(("[", "@")):
            text = f"[{text}]"
        given[key] = value(text, args)
    for key in given.keys() & {"constraints", "order"}:
        if given[key].startswith("@"):
            from conecheck.reading import matrices, sources

            given[key] = matrices.constraints(given[key][1:], sources.Options(**file_options(args)))
    return given
