"""conecheck export"""

import sys
from argparse import Namespace

from conecheck.api.exports import produce
from conecheck.commands.common import Output


def run(args: Namespace) -> Output:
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
