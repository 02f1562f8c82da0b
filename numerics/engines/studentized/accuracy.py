"""The accuracy of one pass, and the arithmetic that goes with it: float64, or balls."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb, arb_poly

from conecheck.numerics.engines.cone.number_arrays import FLOAT64, Balls, Field, objects

Number = Any  # A float or a ball.
SPARE_BITS = 28  # A df of 10^7 magnifies rounding by 2^24.
LONG_KERNEL = 5000  # Past this, a convolution in float64 goes by Fourier transforms.


@dataclass(frozen=True)
class Accuracy:
    """A relative error of 2^-bits. In float64 the bounds only steer the work, and are dropped."""

    bits: int
    in_balls: bool

    @cached_property
    def field(self) -> Field:
        return Balls(self.bits + SPARE_BITS) if self.in_balls else FLOAT64

    @property
    def nats(self) -> float:
        """Minus the logarithm of the error that each of several parts may add."""
        return (self.bits + 4) * math.log(2)

    def number(self, x: Any) -> Number:
        return self.field.array(x)[()]

    def norm_sf(self, x: Any) -> Any:
        return self.field.norm_sf(x)

    def norm_pdf(self, x: np.ndarray) -> np.ndarray:
        return np.exp(x * x / -2) / np.sqrt(2 * self.field.pi)

    def lattice(self, step: float, first: int, last: int) -> np.ndarray:
        """The multiples of a step. They are exact, as long as the step is `short`."""
        return self.field.array(step * np.arange(first, last + 1))

    def give_or_take(self, x: Any, error: Number) -> Any:
        return x + arb(0, arb(error).abs_upper()) if self.in_balls else x

    def between(self, one: Number, other: Number) -> Number:
        return arb(one).union(arb(other)) if self.in_balls else (one + other) / 2

    def is_negligible(self, error: Number, beside: Number) -> bool:
        """This only decides when to stop: the error is added in any case."""
        if self.in_balls:
            return bool(arb(error).abs_lower() * 2 ** (self.bits + 2) <= beside.mid())
        return not abs(error) * 2.0 ** (self.bits + 2) > beside

    def sine_integral(self, x: np.ndarray) -> np.ndarray:
        if self.in_balls:
            return objects([ball.si() for ball in x])
        from scipy.special import sici

        return sici(x)[0]

    def convolver(self, kernel: np.ndarray) -> Any:
        """The function that NumPy calls convolve(kernel, x, "valid")."""
        if not self.in_balls and len(kernel) > LONG_KERNEL:
            from scipy.signal import fftconvolve

            return lambda x: fftconvolve(kernel, x, "valid")
        if not self.in_balls:
            return lambda x: np.convolve(kernel, x, "valid")
        factor = arb_poly(kernel.tolist())

        def convolved(x: np.ndarray) -> np.ndarray:
            product = factor * arb_poly(x.tolist())
            return objects([product[i] for i in range(len(x) - 1, len(kernel))])

        return convolved


def short(step: float) -> float:
    """A slightly smaller step with a mantissa of eight bits."""
    mantissa, exponent = math.frexp(step)
    return math.ldexp(math.floor(mantissa * 256), exponent - 8)
