"""conecheck audit"""

import shlex
from argparse import Namespace
from dataclasses import replace
from typing import Any

from conecheck import writing
from conecheck.cli.common import Output, file_options, named_values
from conecheck.cli.parser import command, reading

REPORTS = ("html", "csv", "latex")
PASSED_ON = ("digits", "engine", "jobs", "formula", "expr", "solve", "between", "across", "scale")
LAYOUT = ("down", "header_row", "leading_digits", "page", "table", "panel", "printed")


def declare(group: Any) -> None:
    parser = command(
        group,
        "audit",
        run,
        "Compute every cell of printed tables, and judge what was printed",
        "audit hillier.table3 --digits 50",
        "audit table.csv --formula hillier.critical2 --across m --set alpha=0.05",
        'audit table.csv --expr "chi2_sf(c, df) = alpha" --solve c',
        'audit book.pdf --page 412 --expr "t_sf(c, df) = alpha" --solve c --across alpha',
    )
    add = parser.add_argument
    add("words", nargs="*", metavar="PAPER|TABLE|FILE", help="default: all that is bundled")
    add("--digits", type=int, default=20, help="significant digits of each value (default 20)")
    add("--engine", choices=["arb", "mpmath"], default="arb", help="only arb proves (default)")
    add("--prove", action="store_true", help="also enclose the cells for which that is slow")
    add("--jobs", type=int, metavar="N", help="processes (default: all cores)")
    add("--strict", action="store_true", help="exit 1 if a cell differs")
    add("--html", metavar="FILE", help="write a report that works offline")
    add("--csv", metavar="FILE", help="write every cell with its true value")
    add("--latex", metavar="FILE", help="write the corrected tables")
    add = parser.add_argument_group("your own table").add_argument
    add("--formula", metavar="ID", help="the formula that it tabulates")
    add("--expr", help='or an expression, or an equation "LHS = RHS"')
    add("--solve", metavar="NAME", help="the unknown of the equation")
    add("--between", metavar="LOW,HIGH", help="where to look for it (default: anywhere)")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="fix a parameter")
    add("--scale", metavar="FACTOR", help="the table prints the value times this")
    add("--draws", type=int, metavar="N", help="the table was simulated with N draws a cell")
    add = parser.add_argument_group("its layout").add_argument
    add("--printed", metavar="HEADING", help="the column of values in a list (default: printed)")
    add("--across", metavar="NAME", help="read a grid whose columns are values of NAME")
    add("--down", metavar="NAME", help="the rows are values of NAME, whatever the corner says")
    add("--header-row", metavar="ROW", help="the number or label of the header's row to use")
    add("--leading-digits", choices=["carry", "none"], help="whether .796 under 1.812 is 1.796")
    add("--page", metavar="N", help="the pages of a PDF file to read, as in 3 or 3-5")
    add("--table", metavar="N", help="which of a file's tables to read, as in 2 or 1,3")
    add("--panel", metavar="N", help="which of a table's panels to read")
    reading(parser)


def run(args: Namespace) -> Output:
    from conecheck.api.audits import audit

    paths = {kind: path for kind in REPORTS if (path := getattr(args, kind)) is not None}
    writing.check_destinations(list(paths.values()))
    result = audit(
        *args.words,
        set=named_values(args.set, args),
        draws=args.draws,
        progress=True,
        prove=args.prove,
        **{name: getattr(args, name) for name in PASSED_ON + LAYOUT},
        **file_options(args),
    )
    result = replace(result, _command=shlex.join(["conecheck", *args.argv]))
    writing.write({path: getattr(result, f"to_{kind}")() for kind, path in paths.items()})
    return Output(repr(result), result.to_dict(), args.strict and result.counts["differs"] > 0)
