"""The list of commands, and the reading of a command line."""

import argparse
import re

from conecheck import __version__
from conecheck.cli import audit, claim, errata, evaluate, export, listing, plans, show, test, verify
from conecheck.cli.common import Output
from conecheck.cli.parser import Parser
from conecheck.derivations.language.errors import InputError

ON_FORMULAS = ("audit", "eval", "list", "show", "errata", "verify", "claim", "export")


def build() -> Parser:
    parser = Parser(
        prog="conecheck",
        description="Checked formulas and tables for one-sided and order-restricted tests.",
        epilog="Exit 0: done. Exit 1: a check failed. Exit 2: bad input. Exit 70: our fault.",
    )
    parser.add_argument("--version", action="version", version=f"conecheck {__version__}")
    group = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for module in (audit, evaluate, listing, show, errata, verify, claim, export, test, plans):
        module.declare(group)
    for name in ON_FORMULAS:
        group.choices[name].add_argument(
            "--with",
            dest="papers",
            action="append",
            default=[],
            metavar="FILE.py",
            help="run this file, and use the paper that it declares",
        )
    return parser


def parse(words: list[str]) -> argparse.Namespace:
    """Flags may stand anywhere among the other words."""
    parser = build()
    args, rest = parser.parse_known_args(words or ["--help"])
    if rest and (not hasattr(args, "words") or any(re.match("-.", word) for word in rest)):
        raise InputError(
            f"unrecognized arguments: {' '.join(rest)} (see `conecheck {words[0]} --help`)"
        )
    if rest:
        args.words += rest
    args.argv = words
    return args


def run(args: argparse.Namespace) -> Output:
    if not getattr(args, "papers", None):
        return args.run(args)
    from conecheck.api.papers import with_paper

    with with_paper(*args.papers):
        return args.run(args)
