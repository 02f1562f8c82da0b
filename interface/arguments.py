"""The commands and their flags. Nothing heavy is imported here, so that --help is quick."""

import argparse
import re
from typing import Any, NoReturn

from conecheck import __version__
from conecheck.derivations.errors import InputError, unknown


class Parser(argparse.ArgumentParser):
    def __init__(self, *args: Any, **options: Any) -> None:
        options |= {"formatter_class": argparse.RawDescriptionHelpFormatter, "allow_abbrev": False}
        super().__init__(*args, **options)
        # A value may start with a minus sign, as in --between -1,1.
        self._negative_number_matcher = re.compile(r"-[\d.]")

    def error(self, message: str) -> NoReturn:
        if choice := re.search(r"(\S+): invalid choice: '(.*)' \(choose from (.*)\)", message):
            kind = choice[1].strip("-").lower().replace("to", "target")
            raise unknown(kind, choice[2], re.findall(r"[\w-]+", choice[3]))
        raise InputError(f"{message} (see `{self.prog} --help`)")


def _command(group: Any, name: str, module: str, summary: str, *examples: str) -> Parser:
    epilog = "examples:\n" + "\n".join(f"  conecheck {example}" for example in examples)
    parser: Parser = group.add_parser(name, help=summary, description=summary, epilog=epilog)
    parser.add_argument("--json", action="store_true", help="print one JSON document")
    parser.set_defaults(module=module)
    return parser


def _reading(parser: Parser) -> None:
    add = parser.add_argument_group("reading files").add_argument
    add("--encoding", help="the text encoding, if it is not UTF-8 or marked")
    add("--decimal", metavar="MARK", help="the decimal mark, . or , where a file leaves it open")
    add("--sheet", metavar="NAME", help="the sheet to read from a workbook")


def _audit(group: Any) -> None:
    parser = _command(
        group,
        "audit",
        "audit",
        "Compute every cell of printed tables, and judge what was printed",
        "audit hillier.table3 --digits 50",
        "audit table.csv --formula hillier.critical2 --across m --set alpha=0.05",
        'audit table.csv --expr "chi2_sf(c, df) = alpha" --solve c',
    )
    add = parser.add_argument
    add("words", nargs="*", metavar="PAPER|TABLE|FILE", help="default: all that is bundled")
    add("--digits", type=int, default=20, help="significant digits of each value (default 20)")
    add("--engine", choices=["arb", "mpmath"], default="arb", help="only arb proves (default)")
    add("--jobs", type=int, metavar="N", help="processes (default: all cores)")
    add("--strict", action="store_true", help="exit 1 if a cell differs")
    add("--html", metavar="FILE", help="write a report that works offline")
    add("--csv", metavar="FILE", help="write every cell with its true value")
    add("--latex", metavar="FILE", help="write the corrected tables")
    add = parser.add_argument_group("your own table").add_argument
    add("--formula", metavar="ID", help="the formula that it tabulates")
    add("--expr", help='or an expression, or an equation "LHS = RHS"')
    add("--solve", metavar="NAME", help="the unknown of the equation")
    add("--between", metavar="LOW,HIGH", help="where to look for it (default: positive first)")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="fix a parameter")
    add("--across", metavar="NAME", help="read a grid whose columns are values of NAME")
    add("--scale", metavar="FACTOR", help="the table prints the value times this")
    add("--draws", type=int, metavar="N", help="the table was simulated with N draws a cell")
    _reading(parser)


def _eval(group: Any) -> None:
    parser = _command(
        group,
        "eval",
        "evaluate",
        "Evaluate a formula to any number of digits",
        "eval hillier.critical2 rho=0.5 m=10 alpha=0.05 --digits 50",
        "eval cone.weights V=[[1,1/2],[1/2,1]] --certify",
        "eval cone.weights V=@covariance.csv --simulate 100000 --seed 1",
    )
    add = parser.add_argument
    add("id", metavar="ID", help="see `conecheck list`")
    add("words", nargs="*", metavar="NAME=VALUE", help="a number, [1,0.5], or @file")
    add("--digits", type=int, default=20, help="significant digits (default 20, at most 2000)")
    add("--certify", action="store_true", help="give a rigorous enclosure")
    add("--engine", choices=["arb", "mpmath"], default="mpmath", help="default: mpmath")
    add("--verbatim", action="store_true", help="evaluate what our copy of the paper prints")
    add("--erratum", type=int, metavar="N", help="the same, where a formula has several errata")
    add("--simulate", type=int, metavar="DRAWS", help="simulate a cone.* formula instead")
    add("--seed", type=int, default=0, help="the seed of that simulation (default 0)")
    _reading(parser)


def _catalogue(group: Any) -> None:
    parser = _command(group, "list", "listing", "List the formulas and tables", "list hillier")
    parser.add_argument("words", nargs="*", metavar="PAPER", help="default: all")
    summary = "Show a formula with its domain, source, corrections and proofs"
    parser = _command(group, "show", "show", summary, "show hillier.power2")
    parser.add_argument("id", metavar="ID")
    summary = "List where our copies of the papers are wrong"
    parser = _command(group, "errata", "errata", summary, "errata hillier")
    parser.add_argument("words", nargs="*", metavar="PAPER", help="default: all")


def _verify(group: Any) -> None:
    parser = _command(
        group,
        "verify",
        "verify",
        "Check the formulas by proofs, independent oracles and properties",
        "verify",
        "verify hillier.power2 liu --examples 200 --seed 7",
    )
    add = parser.add_argument
    add("words", nargs="*", metavar="PAPER|ID", help="papers, formulas or checks (default: all)")
    add("--examples", type=int, default=20, metavar="N", help="inputs a property (default 20)")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--jobs", type=int, metavar="N", help="processes (default: all cores)")


def build() -> Parser:
    parser = Parser(
        prog="conecheck",
        description="Checked formulas and tables for one-sided and order-restricted tests.",
        epilog="Exit 0: done. Exit 1: a check failed. Exit 2: bad input.",
    )
    parser.add_argument("--version", action="version", version=f"conecheck {__version__}")
    group = parser.add_subparsers(metavar="COMMAND", required=True)
    for declare in (_audit, _eval, _catalogue, _verify):
        declare(group)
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
