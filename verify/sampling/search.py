"""Hypothesis, set up for a search that repeats."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import hypothesis
from hypothesis import configuration


@contextmanager
def seeded_search(seed: int, examples: int) -> Iterator[Callable[[Any], Any]]:
    """A decorator for a seeded, quiet search that keeps its caches out of the user's folder.

    It climbs toward whatever its test gives to `hypothesis.target`.
    """
    before = getattr(configuration, "__hypothesis_home_directory", None)
    with tempfile.TemporaryDirectory() as folder:
        configuration.set_hypothesis_home_dir(folder)
        settings = hypothesis.settings(
            max_examples=examples,
            database=None,
            deadline=None,
            derandomize=False,
            phases=[hypothesis.Phase.generate, hypothesis.Phase.target, hypothesis.Phase.shrink],
            report_multiple_bugs=False,
            suppress_health_check=list(hypothesis.HealthCheck),
            verbosity=hypothesis.Verbosity.quiet,
        )
        try:
            yield lambda test: hypothesis.seed(seed)(settings(test))
        finally:
            configuration.set_hypothesis_home_dir(before)
