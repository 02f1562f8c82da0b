"""What `conecheck list` says of each paper.

To declare every formula takes SymPy over a second, so the bundled papers' entries are kept in
listing.json. `make docs` writes it, and a test holds it against the catalogue.
"""

import json
from pathlib import Path
from typing import Any

STORED = Path(__file__).with_name("listing.json")


def entry(paper: str) -> dict[str, Any]:
    """From the catalogue itself."""
    from conecheck.derivations import catalogue
    from conecheck.numerics.export.targets import targets_of
    from conecheck.verify.audit.tables import bundled

    formulas = [
        {"id": f.id, "parameters": f.names, "title": f.title, "targets": targets_of(f)}
        for f in catalogue.formulas_of(paper).values()
    ]
    tables = [id for id in bundled() if id.startswith(f"{paper}.")]
    return {"reference": catalogue.PAPERS[paper].reference, "formulas": formulas, "tables": tables}


def bundled_entries() -> dict[str, dict[str, Any]]:
    return json.loads(STORED.read_text("utf-8"))


def own_entries() -> dict[str, dict[str, Any]]:
    from conecheck.derivations import catalogue

    return {paper: entry(paper) for paper in catalogue.own_papers()}
