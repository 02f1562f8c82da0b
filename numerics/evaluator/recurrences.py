"""Tail probabilities along the index of a series, by recurrences that only add positive terms."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from conecheck.numerics.backends.base import Backend
from conecheck.numerics.backends.values import Ramp, Value

MAX_STEPS = 2_000_000


def _runs(shape: Ramp | Fraction) -> Iterator[tuple[Fraction, int, np.ndarray, np.ndarray]]:
    """Split a parameter into runs of whole steps: the start, the length, who is in it and where."""
    ramp = shape if isinstance(shape, Ramp) else Ramp(shape, np.zeros((), dtype=int))
    for parity in (0, 1):
        member = ramp.halves % 2 == parity
        if member.any():
            first = int(ramp.halves[member].min())
            steps = np.where(member, (ramp.halves - first) // 2, 0)
            yield ramp.start + Fraction(first, 2), int(steps.max()) + 1, member, steps


def applies(*shapes: Value) -> bool:
    """Whether the parameters are positive and move in half steps over a modest range."""
    if not all(isinstance(shape, Ramp | Fraction) for shape in shapes):
        return False
    runs = [run for shape in shapes for run in _runs(shape)]
    return all(start > 0 and length < MAX_STEPS for start, length, *_ in runs)


def _numbers(backend: Backend, start: Fraction, length: int) -> np.ndarray:
    return backend.number(start) + np.arange(length, dtype=object)


def _climb(first: Value, ratios: np.ndarray) -> np.ndarray:
    return np.multiply.accumulate(np.array([first, *ratios], dtype=object))


def _descend(last: Value, steps: np.ndarray) -> np.ndarray:
    """The sequence that ends at `last` and falls by `steps`."""
    return np.add.accumulate(np.array([last, *steps[::-1]], dtype=object))[::-1]


def gamma_tails(backend: Backend, name: str, x: Value, shape: Ramp) -> np.ndarray:
    """Q(a + 1, x) - Q(a, x) = P(a, x) - P(a + 1, x) = x^a exp(-x) / gamma(a + 1)."""
    result = np.empty(shape.halves.shape, dtype=object)
    for start, length, member, steps in _runs(shape):
        first = backend.apply("power", x, start) * backend.apply("exp", -x)
        first /= backend.apply("gamma", start + 1)
        gaps = _climb(first, x / _numbers(backend, start + 1, length - 1))[:-1]
        if name == "gamma_sf":
            run = _descend(backend.apply(name, x, start), gaps[::-1])[::-1]
        else:
            run = _descend(backend.apply(name, x, start + length - 1), gaps)
        result[member] = run[steps[member]]
    return result


def _beta_grid(
    backend: Backend, x: Value, y: Value, a: Fraction, rows: int, b: Fraction, columns: int
) -> np.ndarray:
    """I_x(a + r, b + c). With T = x^a y^b / B(a, b), it falls by T/a in a and rises by T/b in b."""
    a_s, b_s = _numbers(backend, a, rows), _numbers(backend, b, columns + 1)
    sums = _numbers(backend, a + b, rows + columns)
    corner = backend.apply("power", x, a) * backend.apply("power", y, b)
    corner *= backend.apply("gamma", a + b)
    corner /= backend.apply("gamma", a) * backend.apply("gamma", b)
    T = _climb(corner, (sums[:rows] / a_s * x)[:-1])
    grid = np.empty((rows, columns), dtype=object)
    grid[:, 0] = _descend(backend.apply("beta_ratio", x, y, a + rows - 1, b), (T / a_s)[:-1])
    rise, scaled_sums = T / b_s[0], sums * y
    for c in range(1, columns):
        grid[:, c] = grid[:, c - 1] + rise
        rise = rise * scaled_sums[c - 1 : c - 1 + rows] * (1 / b_s[c])
    return grid


def beta_ratios(backend: Backend, x: Value, y: Value, a: Value, b: Value) -> np.ndarray:
    shapes = (shape.halves.shape for shape in (a, b) if isinstance(shape, Ramp))
    result = np.empty(np.broadcast_shapes(*shapes), dtype=object)
    for a0, rows, in_rows, row in _runs(a):
        for b0, columns, in_columns, column in _runs(b):
            member = in_rows & in_columns
            if member.any():
                grid = _beta_grid(backend, x, y, a0, rows, b0, columns)
                result[member] = grid[row, column][member]
    return result
