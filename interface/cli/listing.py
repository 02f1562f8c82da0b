"""conecheck list"""

from argparse import Namespace
from textwrap import fill, indent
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
        lines = columns(rows, indent="  ").splitlines()
        listing = "\n".join(
            f"{line}\n{indent(fill(f.title, 92), ' ' * 6)}"
            for line, f in zip(lines, own, strict=True)
        )
        heading = f"{paper}: {catalogue.PAPERS[paper].reference}"
        sections.append(f"{heading}\n{listing}\n  tables: {', '.join(ids)}")
        formulas += [
            {"id": f.id, "parameters": f.names, "title": f.title, "targets": targets[f.id]}
            for f in own
        ]
        tables += ids
    return Output("\n\n".join(sections), {"formulas": formulas, "tables": tables})
