"""conecheck verify"""

from argparse import Namespace
from typing import Any

from conecheck.cli.common import Output
from conecheck.cli.parser import command


def declare(group: Any) -> None:
    parser = command(
        group,
        "verify",
        run,
        "Check the formulas by proofs, independent oracles and properties",
        "verify",
        "verify hillier.power2 liu --examples 200 --seed 7",
        "verify --with paper.py --mutants",
    )
    add = parser.add_argument
    add(
        "words",
        nargs="*",
        metavar="PAPER|ID",
        help="papers, formulas or checks (default: all, or yours)",
    )
    add("--examples", type=int, default=20, metavar="N", help="inputs a property (default 20)")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--mutants", action="store_true", help="also spoil each formula, to test its oracle")
    add("--jobs", type=int, metavar="N", help="processes (default: all cores)")


def run(args: Namespace) -> Output:
    from conecheck.api.checks import run_checks

    result = run_checks(
        *args.words,
        examples=args.examples,
        seed=args.seed,
        jobs=args.jobs,
        mutants=args.mutants,
        progress=True,
    )
    return Output(repr(result), result.to_dict(), failed=not result.passed)
