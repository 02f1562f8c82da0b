"""conecheck list"""

from argparse import Namespace
from textwrap import wrap
from typing import Any

from conecheck.cli.common import Output
from conecheck.cli.parser import command
from conecheck.derivations.language.errors import unknown
from conecheck.report.columns import columns


def declare(group: Any) -> None:
    parser = command(group, "list", run, "List the formulas and tables", "list hillier")
    parser.add_argument("words", nargs="*", metavar="PAPER", help="default: all")


def _section(paper: str, entry: dict[str, Any]) -> str:
    formulas = entry["formulas"]
    rows = [(f"{f['id']}({', '.join(f['parameters'])})", " ".join(f["targets"])) for f in formulas]
    calls = columns(rows, indent="  ").splitlines() if rows else []
    lines = wrap(f"{paper}: {entry['reference']}", 98, subsequent_indent=" " * 4)
    for call, f in zip(calls, formulas, strict=True):
        lines += [call, *wrap(f["title"], 98, initial_indent=" " * 6, subsequent_indent=" " * 6)]
    if entry["tables"]:
        lines.append(f"  tables: {', '.join(entry['tables'])}")
    return "\n".join(lines)


def run(args: Namespace) -> Output:
    from conecheck.api import listing

    entries = listing.bundled_entries()
    if args.papers:
        entries |= listing.own_entries()
    for word in args.words:
        if word not in entries:
            raise unknown("paper", word, entries)
    chosen = {paper: entries[paper] for paper in args.words or entries}
    document = {
        key: [item for entry in chosen.values() for item in entry[key]]
        for key in ("formulas", "tables")
    }
    return Output("\n\n".join(_section(*item) for item in chosen.items()), document)
