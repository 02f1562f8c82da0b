"""The papers' tables, with every value as our copy prints it. See docs/auditing.md."""

from pathlib import Path

from conecheck.derivations.catalogue import PAPERS


def bundled() -> dict[str, Path]:
    """The files by table id: each paper's tables in order, then its prose."""
    folder = Path(__file__).parent
    return {path.stem: path for paper in PAPERS for path in sorted(folder.glob(f"{paper}.*.csv"))}
