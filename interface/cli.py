"""The command line: run a command, print its output, and turn errors into exit codes."""

import json
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from conecheck.arguments import parse
from conecheck.derivations.errors import InputError, PrecisionError


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        args = parse(words)
        output = import_module(f"conecheck.commands.{args.module}").run(args)
        print(json.dumps(output.document, indent=2) if args.json else output.text, flush=True)
    except (InputError, PrecisionError) as error:
        print(f"conecheck: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("\nconecheck: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return int(output.failed)
