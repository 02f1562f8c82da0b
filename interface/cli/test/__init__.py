"""conecheck test, with a module for each kind."""

from typing import Any

from conecheck.cli.data_flags import kinds
from conecheck.cli.test import bounds, doses, estimates, lines, mean, order, regression


def declare(commands: Any) -> None:
    group = kinds(commands, "test", "Run the papers' tests on your data")
    for kind in (regression, estimates, mean, order, doses, bounds, lines):
        kind.declare(group)
