"""Arrays of float64 and arrays of Arb's balls, behind one small interface."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from flint import acb, arb, arb_mat, ctx, fmpq

from conecheck.numerics.backends import gauss_rules
from conecheck.numerics.backends.base import Unsettled


def as_ball(x: Any) -> arb:
    """A float, a Fraction or a ball."""
    return arb(fmpq(x.numerator, x.denominator)) if isinstance(x, Fraction) else arb(x)


def _ufunc(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return np.frompyfunc(function, 1, 1)


class Float64:
    bits = 53
    dtype: Any = float
    pi = math.pi

    def array(self, values: Any) -> np.ndarray:
        return np.asarray(values).astype(float)

    def matrix(self, values: np.ndarray) -> Any:
        """A right-hand factor for `product`, in the form that is quickest to use again."""
        return self.array(values)

    def product(self, left: np.ndarray, right: Any) -> np.ndarray:
        return left @ right

    def inverses(self, matrices: np.ndarray) -> np.ndarray:
        return np.linalg.inv(matrices)

    def norm_sf(self, x: np.ndarray) -> np.ndarray:
        from scipy.special import ndtr

        return ndtr(-x)

    def faddeeva(self, z: np.ndarray) -> np.ndarray:
        """exp(-z^2) erfc(-iz)."""
        from scipy.special import wofz

        return wofz(z)

    def complex(self, x: np.ndarray) -> np.ndarray:
        return x.astype(complex)

    def real(self, z: np.ndarray) -> np.ndarray:
        return z.real

    def centres(self, x: np.ndarray) -> np.ndarray:
        return x

    def collocation(self, n: int) -> tuple[np.ndarray, np.ndarray]:
        return _collocation(self, n)


@dataclass(frozen=True)
class Balls(Float64):
    """NumPy's sqrt, exp and sinh work on these too: it calls the method of that name."""

    bits: int
    dtype = object

    @property
    def pi(self) -> arb:  # type: ignore[override]
        return arb.pi()

    def array(self, values: Any) -> np.ndarray:
        return np.asarray(_ufunc(as_ball)(np.asarray(values, dtype=object)), dtype=object)

    def matrix(self, values: np.ndarray) -> arb_mat:
        return values if isinstance(values, arb_mat) else arb_mat(values.tolist())

    def product(self, left: np.ndarray, right: Any) -> np.ndarray:
        entries = (self.matrix(left.reshape(-1, left.shape[-1])) * self.matrix(right)).entries()
        return objects(entries).reshape(*left.shape[:-1], -1)

    def inverses(self, matrices: np.ndarray) -> np.ndarray:
        try:
            entries = [x for matrix in matrices for x in arb_mat(matrix.tolist()).inv().entries()]
        except ZeroDivisionError:
            raise Unsettled("V is too nearly singular") from None
        return objects(entries).reshape(matrices.shape)

    def norm_sf(self, x: np.ndarray) -> np.ndarray:
        return _ufunc(arb.erfc)(x / arb(2).sqrt()) / 2

    def faddeeva(self, z: np.ndarray) -> np.ndarray:
        def at(z: acb) -> acb:
            with ctx.workprec(3 * ctx.prec):
                return (-(z.mid() ** 2)).exp() * (-1j * z.mid()).erfc()

        return _ufunc(at)(z)

    def complex(self, x: np.ndarray) -> np.ndarray:
        return _ufunc(acb)(x)

    def real(self, z: np.ndarray) -> np.ndarray:
        return _ufunc(lambda z: z.real)(z)

    def centres(self, x: np.ndarray) -> np.ndarray:
        """Over a long recursion, radii overstate the rounding that two orders show anyway."""
        return _ufunc(lambda ball: (+ball).mid())(x)


Field = Float64
FLOAT64 = Float64()


def objects(items: list[Any]) -> np.ndarray:
    return np.fromiter(items, dtype=object, count=len(items))


@lru_cache(maxsize=64)
def _collocation(field: Field, n: int) -> tuple[np.ndarray, np.ndarray]:
    with ctx.workprec(field.bits + 60):
        nodes, matrix = gauss_rules.collocation(n)
    return field.array(nodes), field.array(matrix)


def merged(high: np.ndarray, low: np.ndarray) -> np.ndarray:
    """The results of two orders as balls: the better one, give or take the difference.

    Float64 results also get the size of their rounding errors.
    """
    slack = abs(high - low) + (0 if high.dtype == object else 2e-15 * abs(high))
    return objects(
        [x + arb(0, arb(e).abs_upper()) for x, e in zip(high.tolist(), slack.tolist(), strict=True)]
    )
