"""conecheck export"""

import sys
from argparse import Namespace
from typing import Any

from conecheck.cli.common import Output
from conecheck.cli.parser import command


def declare(group: Any) -> None:
    parser = command(
        group,
        "export",
        run,
        "Write formulas as self-contained C, R, NumPy, mpmath or LaTeX",
        "export hillier.critical2 --to r",
        "export cone.weights cone.pvalue --to r -o chibar.R",
        "export hillier.power2 kudo.power2 --to c -o power.c --check --tests",
    )
    add = parser.add_argument
    add("words", nargs="+", metavar="ID", help="`conecheck list` shows each formula's targets")
    add("--to", required=True, type=str.lower, choices=["c", "r", "numpy", "mpmath", "latex"])
    add("-o", "--output", metavar="PATH", help="NAME.c also gets NAME.h; default: print")
    add("--force", action="store_true", help="overwrite an existing file")
    add("--check", action="store_true", help="run the code across its domain; record the error")
    add("--tests", action="store_true", help="also write test_PATH, with reference values")
    add("--examples", type=int, default=40, metavar="N", help="N usual and 4N far points (N = 40)")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--tolerance", type=float, default=1e-11, metavar="X", help="default: 1e-11")


def run(args: Namespace) -> Output:
    from conecheck.api.exports import produce

    options = (args.check, args.tests, args.force, args.examples, args.seed, args.tolerance)
    result = produce(tuple(args.words), args.to, args.output, *options)
    for failure in result.failures:
        print(f"conecheck: {failure}", file=sys.stderr)
    checks = [
        {
            "id": id,
            "passed": check.passed,
            "error": f"{check.error:.1e}",
            "points": check.points,
            "unjudged": check.unjudged,
            "declined": check.declined,
        }
        for id, check in result.checks.items()
    ]
    summary = [
        f"{id}: worst error {check.error:.1e} in {check.points} points. {check.left_out}"
        for id, check in result.checks.items()
    ]
    summary += [f"Wrote {path}" for path in result.written] or ["Nothing was written."]
    return Output(
        "\n".join(summary) if args.output else result.source.rstrip("\n"),
        {"source": result.source, "checks": checks, "written": result.written},
        failed=bool(result.failures),
    )
