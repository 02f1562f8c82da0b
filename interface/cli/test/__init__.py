"""conecheck test, with a module for each kind."""

from typing import Any

from conecheck.cli.data_flags import kinds
from conecheck.cli.test import bounds, doses, lines, mean, order, regression


def declare(commands: Any) -> None:
    group = kinds(commands, "test", "Run the papers' tests on your data")
    for kind in (regression, mean, order, doses, bounds, lines):
        kind.declare(group)
