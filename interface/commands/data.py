"""conecheck test, conecheck power and conecheck samplesize"""

from argparse import Namespace
from typing import Any

from conecheck import test
from conecheck.api import plans
from conecheck.commands.common import Output, file_options, value

PLUMBING = ("json", "module", "argv", "command", "kind")
ARRAYS = ("V", "V0", "covariance", "theta", "effect", "means", "allocation", "interval")


def _arguments(args: Namespace) -> dict[str, Any]:
    """Each flag is the Python keyword of the same name."""
    given = {key: x for key, x in vars(args).items() if key not in PLUMBING and x is not None}
    for key in set(ARRAYS) & set(given):
        text = given[key].strip()
        given[key] = value(
            text if text.startswith(("[", "@")) or key in ARRAYS[:3] else f"[{text}]", args
        )
    return given


def run(args: Namespace) -> Output:
    given = _arguments(args)
    if args.command == "test":
        result = getattr(test, args.kind)(**given)
    else:
        if args.kind != "regression":
            given = {key: x for key, x in given.items() if key not in file_options(args)}
        result = getattr(plans, args.command)(args.kind, **given)
    return Output(repr(result), result.to_dict())
