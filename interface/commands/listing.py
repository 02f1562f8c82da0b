"""conecheck list"""

from argparse import Namespace

from conecheck.commands.common import Output, papers
from conecheck.derivations import catalogue
from conecheck.report.text import columns
from conecheck.verify.tables import bundled


def run(args: Namespace) -> Output:
    sections, formulas, tables = [], [], []
    for paper in papers(args.words):
        own = catalogue.formulas_of(paper).values()
        ids = [id for id in bundled() if id.startswith(f"{paper}.")]
        rows = [(f.id, " ".join(f.names), f.title) for f in own]
        heading = f"{paper}: {catalogue.PAPERS[paper].reference}"
        sections.append(f"{heading}\n{columns(rows, indent='  ')}\n  tables: {', '.join(ids)}")
        formulas += [{"id": f.id, "parameters": f.names, "title": f.title} for f in own]
        tables += ids
    return Output("\n\n".join(sections), {"formulas": formulas, "tables": tables})
