"""A progress bar on standard error, which shows only once a run proves long."""

import sys

from tqdm import tqdm


def progress_bar(total: int, unit: str, shown: bool) -> tqdm:
    shown = shown and sys.stderr is not None  # A program with no console has none.
    pace = 0.2 if shown and sys.stderr.isatty() else 5
    return tqdm(
        total=total, unit=f" {unit}", delay=1, leave=False, mininterval=pace, disable=not shown
    )
