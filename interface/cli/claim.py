"""conecheck claim"""

from argparse import Namespace
from typing import Any

from conecheck.cli.common import Output, named_values
from conecheck.cli.parser import command, reading


def declare(group: Any) -> None:
    parser = command(
        group,
        "claim",
        run,
        "Search an inequality or an equation for a counterexample, or prove it",
        'claim "hillier.size2(rho, 10, 3.2) <= 0.05" --over rho=-0.9,0.9 --prove',
        'claim "t_isf(alpha, df) > norm_isf(alpha)" --over alpha=0.01,0.1 --over df=1..30',
        'claim "hillier.critical2(rho, m, 0.05) < 3" --over rho=0,0.9 --set m=10',
    )
    add = parser.add_argument
    add("statement", metavar='"LEFT <= RIGHT"', help="two expressions, and <, <=, ==, >= or >")
    several: dict[str, Any] = {"action": "extend", "nargs": "+", "default": []}
    add("--over", metavar="NAME=LOW,HIGH", help="a range; NAME=1..20 is whole numbers", **several)
    add("--set", metavar="NAME=VALUE", help="a number, [1,0.5], or @file", **several)
    add("--prove", action="store_true", help="cover the whole box with enclosures")
    add("--examples", type=int, default=200, metavar="N", help="points to search (default 200)")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--time-limit", type=float, default=60, metavar="SECONDS", help="default: 60")
    reading(parser)


def run(args: Namespace) -> Output:
    from conecheck.api.claims import claim

    result = claim(
        args.statement,
        over=named_values(args.over, args),
        set=named_values(args.set, args),
        prove=args.prove,
        examples=args.examples,
        seed=args.seed,
        time_limit=args.time_limit,
        progress=True,
    )
    return Output(repr(result), result.to_dict(), failed=not result)
