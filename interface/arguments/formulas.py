"""The flags of the commands that work on formulas and tables."""

from typing import Any

from conecheck.arguments.parser import command, reading


def _audit(group: Any) -> None:
    parser = command(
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
    add("--between", metavar="LOW,HIGH", help="where to look for it (default: anywhere)")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="fix a parameter")
    add("--across", metavar="NAME", help="read a grid whose columns are values of NAME")
    add("--scale", metavar="FACTOR", help="the table prints the value times this")
    add("--draws", type=int, metavar="N", help="the table was simulated with N draws a cell")
    reading(parser)


def _eval(group: Any) -> None:
    parser = command(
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
    reading(parser)


def _catalogue(group: Any) -> None:
    parser = command(group, "list", "listing", "List the formulas and tables", "list hillier")
    parser.add_argument("words", nargs="*", metavar="PAPER", help="default: all")
    summary = "Show a formula with its domain, source, corrections and proofs"
    parser = command(group, "show", "show", summary, "show hillier.power2")
    parser.add_argument("id", metavar="ID")
    summary = "List where our copies of the papers are wrong"
    parser = command(group, "errata", "errata", summary, "errata hillier")
    parser.add_argument("words", nargs="*", metavar="PAPER", help="default: all")


def _verify(group: Any) -> None:
    parser = command(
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


def _export(group: Any) -> None:
    parser = command(
        group,
        "export",
        "export",
        "Write formulas as self-contained C, R, NumPy, mpmath or LaTeX",
        "export hillier.critical2 --to r",
        "export hillier.power2 kudo.power2 --to c -o power.c --check --tests",
    )
    add = parser.add_argument
    add("words", nargs="+", metavar="ID", help="`conecheck list` shows each formula's targets")
    add("--to", required=True, type=str.lower, choices=["c", "r", "numpy", "mpmath", "latex"])
    add("-o", "--output", metavar="PATH", help="default: standard output")
    add("--force", action="store_true", help="overwrite an existing file")
    add("--check", action="store_true", help="run the code across its domain; record the error")
    add("--tests", action="store_true", help="also write test_PATH, with reference values")
    add("--examples", type=int, default=40, metavar="N", help="N usual and 4N far points (N = 40)")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--tolerance", type=float, default=1e-11, metavar="X", help="default: 1e-11")


def declare(group: Any) -> None:
    for one in (_audit, _eval, _catalogue, _verify, _export):
        one(group)
