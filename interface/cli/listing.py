"""conecheck list"""

from argparse import Namespace
from textwrap import wrap
from typing import Any

from conecheck.cli.common import Output, papers
from conecheck.cli.parser import command


def declare(group: Any) -> None:
    parser = command(group, "list", run, "List the formulas and tables", "list hillier")
    parser.add_argument("words", nargs="*", metavar="PAPER", help="default: all")


def run(args: Namespace) -> Output:
    from conecheck.derivations import catalogue
    from conecheck.numerics.export.targets import targets_of
    from conecheck.report.text import columns
    from conecheck.verify.audit.tables import bundled

    sections, formulas, tables = [], [], []
    for paper in papers(args.words):
        own = catalogue.formulas_of(paper).values()
        ids = [id for id in bundled() if id.startswith(f"{paper}.")]
        targets = {f.id: targets_of(f) for f in own}
        rows = [(f"{f.id}({', '.join(f.names)})", " ".join(targets[f.id])) for f in own]
        lines = columns(rows, indent="  ").splitlines() if rows else []
        section = [f"{paper}: {catalogue.PAPERS[paper].reference}"]
        for line, f in zip(lines, own, strict=True):
            section += [line, *wrap(f.title, 98, initial_indent=" " * 6, subsequent_indent=" " * 6)]
        if ids:
            section.append(f"  tables: {', '.join(ids)}")
        sections.append("\n".join(section))
        formulas += [
            {"id": f.id, "parameters": f.names, "title": f.title, "targets": targets[f.id]}
            for f in own
        ]
        tables += ids
    return Output("\n\n".join(sections), {"formulas": formulas, "tables": tables})
