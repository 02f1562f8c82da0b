"""conecheck audit"""

import shlex
from argparse import Namespace
from dataclasses import replace

from conecheck import writing
from conecheck.api.audits import audit
from conecheck.commands.common import Output, file_options, named_values

REPORTS = ("html", "csv", "latex")
PASSED_ON = ("digits", "engine", "jobs", "formula", "expr", "solve", "between", "across", "scale")


def run(args: Namespace) -> Output:
    paths = {kind: path for kind in REPORTS if (path := getattr(args, kind)) is not None}
    writing.check_destinations(list(paths.values()))
    result = audit(
        *args.words,
        set=named_values(args.set, args),
        draws=args.draws,
        progress=True,
        **{name: getattr(args, name) for name in PASSED_ON},
        **file_options(args),
    )
    result = replace(result, _command=shlex.join(["conecheck", *args.argv]))
    writing.write({path: getattr(result, f"to_{kind}")() for kind, path in paths.items()})
    return Output(repr(result), result.to_dict(), args.strict and result.counts["differs"] > 0)
