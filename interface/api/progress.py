"""A progress bar on standard error, which shows only once a run proves long."""

import sys

from tqdm import tqdm


def progress_bar(total: int, unit: str, shown: bool) -> tqdm:
    pace = 0.2 if sys.stderr.isatty() else 5
    return tqdm(
        total=total, unit=f" {unit}", delay=1, leave=False, mininterval=pace, disable=not shown
    )
