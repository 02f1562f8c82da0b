"""The papers' tables, with every value as our copy prints it. See docs/auditing.md."""

from glob import escape
from pathlib import Path

from conecheck.derivations.catalogue import PAPERS


def bundled() -> dict[str, Path]:
    """The files by table id: each paper's tables in order, then its prose.

    They are called PAPER.NAME.csv, and those of a user's paper lie beside its file.
    """
    found: dict[str, Path] = {}
    for name, paper in PAPERS.items():
        folder = (paper.file or Path(__file__)).parent
        found |= {path.stem: path for path in sorted(folder.glob(f"{escape(name)}.*.csv"))}
    return found
