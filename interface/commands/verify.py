"""conecheck verify"""

from argparse import Namespace

from conecheck.api.checks import run_checks
from conecheck.commands.common import Output


def run(args: Namespace) -> Output:
    result = run_checks(
        *args.words, examples=args.examples, seed=args.seed, jobs=args.jobs, progress=True
    )
    return Output(repr(result), result.to_dict(), failed=not result.passed)
