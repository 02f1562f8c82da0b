"""What the declarations of commands share."""

import argparse
import re
from collections.abc import Callable
from typing import Any, NoReturn

from conecheck.derivations.language.errors import InputError, unknown


class _Once(argparse.Action):
    """argparse would keep the last of two values, and drop the first in silence."""

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        if parser.given.setdefault(self.dest, value) != value:
            raise InputError(f"{flag} is given twice, with different values")
        setattr(namespace, self.dest, value)


class Parser(argparse.ArgumentParser):
    def __init__(self, *args: Any, **options: Any) -> None:
        options |= {"formatter_class": argparse.RawDescriptionHelpFormatter, "allow_abbrev": False}
        super().__init__(*args, **options)
        self.given: dict[str, Any] = {}
        self.register("action", None, _Once)
        # A value may start with a minus sign, as in --between -1,1 or the claim -x>=-1.
        self._negative_number_matcher = re.compile(r"-[\d.]|-[^-].*([<>]|==)")

    def error(self, message: str) -> NoReturn:
        if choice := re.search(r"(\S+): invalid choice: '(.*)' \(choose from (.*)\)", message):
            kind = choice[1].strip("-").lower().replace("to", "target")
            raise unknown(kind, choice[2], re.findall(r"[\w-]+", choice[3]))
        raise InputError(f"{message} (see `{self.prog} --help`)")


def command(group: Any, name: str, run: Callable[..., Any], summary: str, *examples: str) -> Parser:
    epilog = "examples:\n" + "\n".join(f"  conecheck {example}" for example in examples)
    parser: Parser = group.add_parser(name, help=summary, description=summary, epilog=epilog)
    parser.add_argument("--json", action="store_true", help="print one JSON document")
    parser.set_defaults(run=run)
    return parser


def reading(parser: Parser) -> None:
    add = parser.add_argument_group("reading files").add_argument
    add("--encoding", help="the text encoding, if it is not UTF-8 or marked")
    add("--decimal", metavar="MARK", help="the decimal mark, . or , where a file leaves it open")
    add("--sheet", metavar="NAME", help="the sheet to read from a workbook")
