"""conecheck errata"""

from argparse import Namespace
from textwrap import fill
from typing import Any

from conecheck.cli.common import Output, papers
from conecheck.cli.parser import command


def declare(group: Any) -> None:
    summary = "List where our copies of the papers are wrong"
    parser = command(group, "errata", run, summary, "errata hillier")
    parser.add_argument("words", nargs="*", metavar="PAPER", help="default: all")


def _wrapped(text: str) -> str:
    return fill(
        text,
        98,
        initial_indent="  ",
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def run(args: Namespace) -> Output:
    from conecheck.api.errata import collect

    found = collect(papers(args.words))
    sections = ["Our copies of the papers are scans: each fault may be the scanner's."]
    sections += [
        f"{e['id']}: {e['citation']}\n{_wrapped(e['reason'])}\n  {e['command']}\n"
        f"  verbatim:  {e['verbatim']}\n  corrected: {e['corrected']}"
        for e in found["errata"]
    ]
    sections += [
        f"{r['id']}: nothing to evaluate\n{_wrapped(r['remark'])}" for r in found["remarks"]
    ]
    sections += [
        f"{f['id']}: a claim that is false\n{_wrapped(f['claim'])}\n"
        f"{_wrapped('False ' + f['counterexample'] + '.')}\n  conecheck verify {f['id']}"
        for f in found["findings"]
    ]
    sections += [
        f"{m['id']}: a claim with no threshold, measured\n{_wrapped(m['claim'])}\n"
        f"{_wrapped(m['measured'])}\n  conecheck verify {m['id']}"
        for m in found["measurements"]
    ]
    return Output("\n\n".join(sections), found)
