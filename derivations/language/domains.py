"""Where a parameter may lie. Input checks, test strategies and exported guards come from here."""

import math
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from conecheck.derivations.language.nodes import Piecewise


@dataclass(frozen=True)
class Real:
    """An interval. `ends` is "()", "[)", "(]" or "[]".

    `usual` is the range that checks draw most points from, and `edges` are hard values that they
    also try. Neither restricts what a user may ask for. With `or_infinity`, +inf belongs to the
    domain too. It does not otherwise, whatever `high` and `ends` are.
    """

    low: Any = -sp.oo
    high: Any = sp.oo
    ends: str = "()"
    usual: tuple[float, float] | None = None
    edges: tuple[str, ...] = ()
    or_infinity: bool = False

    def __post_init__(self) -> None:
        for name in ("low", "high"):  # As everywhere, 0.1 means 1/10.
            if isinstance(end := getattr(self, name), float) and math.isfinite(end):
                object.__setattr__(self, name, sp.Rational(str(end)))

    def limits(self, x: sp.Expr) -> list[sp.Rel]:
        """What a finite x must satisfy."""
        below = sp.Ge if self.ends[0] == "[" else sp.Gt
        above = sp.Le if self.ends[1] == "]" else sp.Lt
        sides = [(below, sp.S(self.low)), (above, sp.S(self.high))]
        return [relation(x, end, evaluate=False) for relation, end in sides if end.is_finite]

    def describe(self, name: str) -> str:
        finite = self._describe_finite(name)
        return f"{finite}, or inf" if self.or_infinity else finite

    def _describe_finite(self, name: str) -> str:
        low, high = sp.S(self.low), sp.S(self.high)
        left, right = ("<=" if end in "[]" else "<" for end in self.ends)
        if low.is_finite and high.is_finite:
            return f"{low} {left} {name} {right} {high}"
        if low.is_finite:
            return f"{name} {left.replace('<', '>')} {low}"
        return f"{name} {right} {high}" if high.is_finite else f"{name} real"


@dataclass(frozen=True)
class Integer(Real):
    """The whole numbers from `low` to `high`."""

    low: Any = 0
    ends: str = "[]"

    def _describe_finite(self, name: str) -> str:
        return f"{super()._describe_finite(name)}, a whole number"


@dataclass(frozen=True)
class Vector:
    """A list of numbers. All vectors and matrices of a formula share one dimension p.

    This one has p + `extra` entries, or exactly `length` if that is given.
    """

    of: Real = Real(usual=(-2, 2))
    extra: int = 0
    length: int | None = None

    def describe(self, name: str) -> str:
        count = self.length or ("p" if self.extra == 0 else f"p + {self.extra}")
        return f"{name} a vector of {count} entries, {self.of.describe('each')}"


@dataclass(frozen=True)
class Covariance:
    """A symmetric positive definite p by p matrix."""

    def describe(self, name: str) -> str:
        return f"{name} a symmetric positive definite p by p matrix"


@dataclass(frozen=True)
class Optional:
    """A parameter that may be left out. The expression then sees infinity, which may be given.

    If it has a `default`, infinity only marks its absence and may not be given. The expression
    reads it through `filled`, and sampled points leave it out.
    """

    of: Real
    default: int | None = None

    def filled(self, x: sp.Symbol) -> sp.Expr:
        return Piecewise((self.default, sp.Eq(x, sp.oo)), (x, True))

    def describe(self, name: str) -> str:
        if self.default is None:
            return f"{replace(self.of, or_infinity=True).describe(name)} (optional)"
        return f"{self.of.describe(name)} (optional, {self.default} if left out)"


Domain = Real | Vector | Covariance | Optional


def has_default(domain: Domain) -> bool:
    return isinstance(domain, Optional) and domain.default is not None


@dataclass(frozen=True)
class Condition:
    """A relation between parameters, and how to say it."""

    holds: Any
    text: str


CORRELATION = Real(-1, 1, usual=(-0.95, 0.95), edges=("-0.999999", "0", "0.999999"))
DEGREES = Integer(1, 10**7, usual=(1, 60), edges=("1", "1000000"))
DEGREES_OR_INFINITY = replace(DEGREES, or_infinity=True)
LEVEL = Real(0, 1, usual=(0.002, 0.45), edges=("1e-30", "0.05"))
HALF_LEVEL = Real(0, sp.Rational(1, 2), usual=(0.005, 0.4), edges=("1e-30", "0.499"))
NONCENTRALITY = Real(0, 1000, "[]", usual=(0.1, 15), edges=("0", "200"))
NONNEGATIVE = Real(0, ends="[)", usual=(0.05, 8), edges=("0", "1e-12", "150"))
POSITIVE = Real(0, usual=(0.2, 5))
MEAN = Real(-1000, 1000, "[]", usual=(-1.5, 2.5), edges=("0", "-6", "8"))


def correlations3(rho12: sp.Expr, rho13: sp.Expr, rho23: sp.Expr) -> Condition:
    """Three correlations belong to one matrix when its determinant is positive."""
    determinant = 1 - rho12**2 - rho13**2 - rho23**2 + 2 * rho12 * rho13 * rho23
    return Condition(determinant > 0, "the correlation matrix is positive definite")
