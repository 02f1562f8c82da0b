"""Run a command, print its output, and turn errors into exit codes."""

import errno
import json
import os
import sys
import warnings
from collections.abc import Sequence

from conecheck import writing
from conecheck.cli.commands import parse, run
from conecheck.derivations.language.errors import AccuracyWarning, InputError, PrecisionError

INTERNAL_ERROR = 70  # EX_SOFTWARE of sysexits.h.


def _say(message: object) -> None:
    """One line, whatever a file's name or a cell that is quoted in it may hold."""
    line = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(message))
    print(f"conecheck: {line}", file=sys.stderr)


def _print(text: str) -> None:
    try:
        print(text, flush=True)
    except OSError as error:
        # Python would try the rest of the text again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise
        if sys.platform == "win32" and error.errno == errno.EINVAL:  # Its word for a closed pipe.
            raise BrokenPipeError from None
        raise InputError(f"cannot write to standard output: {error.strerror}") from None


def _run(words: list[str]) -> int:
    with warnings.catch_warnings(record=True) as caught, writing.inputs_protected():
        args = parse(words)
        output = run(args)
    _print(json.dumps(output.document, indent=2) if args.json else output.text)
    # Only a warning about the arithmetic concerns the result.
    for kind, text in dict.fromkeys((w.category, str(w.message)) for w in caught):
        if kind is AccuracyWarning:
            _say(f"warning: {text}")
        elif kind is RuntimeWarning:
            _say(f"warning: the result may have lost digits ({text})")
    return int(output.failed)


def main(argv: Sequence[str] | None = None) -> int:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return _run(list(sys.argv[1:] if argv is None else argv))
    except (InputError, PrecisionError) as error:
        _say(error)
        return 2
    except MemoryError:
        _say("there is not enough memory")
        return 2
    except KeyboardInterrupt:
        print("\nconecheck: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        return 141
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        _say(f"internal error: {error!r}; PYTHONDEVMODE=1 shows where")
        return INTERNAL_ERROR
