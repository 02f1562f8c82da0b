"""Integrals of a function from its series of sinc functions, which are convolutions."""

from functools import lru_cache
from typing import Any

import numpy as np

from conecheck.numerics.engines.studentized.accuracy import Accuracy, Number


def areas(accuracy: Accuracy, step: float, count: int, shift: Number) -> np.ndarray:
    """The integrals of the sinc function of the node 0, out to each node plus the shift."""
    pi, nodes = accuracy.field.pi, accuracy.lattice(1, 1 - count, count - 1)
    return accuracy.sine_integral((nodes + shift / step) * pi) * (step / pi)


@lru_cache(maxsize=64)
def integrator(accuracy: Accuracy, step: float, count: int) -> Any:
    """From a function at so many nodes, an antiderivative of its series there."""
    return accuracy.convolver(areas(accuracy, step, count, 0))
